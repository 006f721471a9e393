"""Turning a user's bytes into text. All parsers see UTF-8 without invisible characters."""

import codecs
import io
import math
from collections.abc import Iterator

from . import source
from .source import CutShortError, DataError, Stream, malformed

MAX_RECORD_BYTES = 16 << 20
_ASCII_BASED, _UTF_16 = ["utf_8", "cp1252"], ["utf_16", "utf_16_le", "utf_16_be"]
# Invisible characters that editors leave in text, and their replacements.
_INVISIBLE = {"\u200b": "", "\ufeff": "", "\xa0": " ", "\u202f": " ", "\u3000": " "}


def _encoding_of(data: bytes, encodings: list[str], max_noise: float = math.inf) -> str:
    """Choose among `encodings`, preferring UTF-8, and then Windows-1252.

    The library's own ranking is made for prose, and misjudges short lists of sequences.
    """
    from charset_normalizer import from_bytes

    found = from_bytes(data, threshold=max_noise, cp_isolation=encodings, language_threshold=1)
    names = [match.encoding for match in found]
    return min(names, key=lambda name: (name != "utf_8", name != "cp1252"), default="utf_8")


def as_text(stream: Stream) -> Stream:
    """Return a stream whose lines can be split as ASCII's: UTF-16 is converted to UTF-8."""
    head = stream.peek(256)
    if b"\0" not in head:
        return stream
    # The sample is whole 16-bit units. Ending at one with a zero byte, it splits no surrogate pair.
    size = min(max(head.rfind(0) + 2, 64), len(head)) & ~1
    encoding = _encoding_of(head[:size], _ASCII_BASED + _UTF_16, max_noise=1)
    if encoding not in _UTF_16:
        if b"\0" not in head[:64]:  # One damaged record, which is left to fail by itself.
            return stream
        raise DataError(
            f"Check that it is the right file. {stream.name} is not a text file in UTF-8, UTF-16 "
            "or Windows-1252"
        )
    decoder = codecs.getincrementaldecoder(encoding)()

    def read(count: int) -> bytes:
        data = stream.pass_on(max(count, 8))
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError:
            fault = f"{stream.name} is damaged utf-16 text"
            if not data:
                raise CutShortError(f"{fault}: it is cut short") from None
            raise DataError(f"Save it as UTF-8. {fault}") from None
        return text.encode() or (data and read(count))

    return Stream(stream.name, read)


def decoded(lines: bytes) -> str:
    """Decode whole lines from `as_text`. A byte that cannot be decoded becomes U+FFFD."""
    if (lines := lines.replace(codecs.BOM_UTF8, b"")).isascii():
        return lines.decode()
    return visible(lines.decode(_encoding_of(lines, _ASCII_BASED), "replace"))


def visible(text: str) -> str:
    """Remove zero-width characters, and make all spaces plain."""
    for invisible, plain in _INVISIBLE.items():
        text = text.replace(invisible, plain)
    return text


def split_lines(lines: bytes) -> list[str]:
    """Decode whole lines, and split them at LF, CRLF and CR. Each keeps its ending."""
    return io.StringIO(decoded(lines), newline="").readlines()


def text_lines(stream: Stream) -> Iterator[str]:
    """Yield every line of a stream, with its ending."""
    rest, count = b"", 0
    while data := stream.read(max(source.BLOCK_BYTES, len(rest))):
        data = rest + data
        end = whole_lines_end(data) if stream.peek(1) else len(data)
        lines, rest = split_lines(data[:end]), data[end:]
        count += len(lines)
        yield from lines
        if len(rest) > MAX_RECORD_BYTES:
            raise too_long(stream.name, count + 1)


def whole_lines_end(block: bytes) -> int:
    """Find the end of a block's last whole line. A CR at the very end may be half of a CRLF."""
    return block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1


def too_long(name: str, line: int) -> DataError:
    limit = MAX_RECORD_BYTES >> 20
    return malformed("Split it", name, line, f"the line or record is over the limit of {limit} MiB")


def read_whole(stream: Stream, limit: int) -> bytes:
    """Read a text of at most `limit` bytes, and return it as UTF-8."""
    text = stream.read(limit + 1)
    if len(text) > limit:
        raise DataError(
            f"Check that it is the right file. {stream.name} is over the limit of {limit >> 20} MiB"
        )
    stream.finish()
    return decoded(text).encode()
