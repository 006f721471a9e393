"""Text as people save it, turned into plain UTF-8."""

import codecs
from collections.abc import Iterator

from . import source
from .source import CutShortError, DataError, Stream, malformed

MAX_RECORD_BYTES = 16 << 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": ("Save it as .xlsx or CSV", "an old or encrypted workbook"),
    b"\x93NUMPY": ("Give --raw", "a NumPy array"),
    b"CRAM\x03": ("Convert it to FASTQ or unaligned BAM", "a CRAM file"),
}
# Invisible marks that editors leave in text, and what stands for them.
_INVISIBLE = [("\ufeff", b""), ("\u200b", b""), ("\xa0", b" "), ("\u202f", b" "), ("\u3000", b" ")]


def as_text(stream: Stream) -> Stream:
    """An uncompressed stream in UTF-8. Encodings that extend ASCII pass as they are."""
    head = stream.peek(64)
    for mark, (remedy, what) in _NOT_TEXT.items():
        if head.startswith(mark):
            raise DataError(f"{remedy}. {stream.name} is {what}")
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    for zeros, others, name in [(1, 0, "utf-16-le"), (0, 1, "utf-16-be")]:
        if not encoding and len(head) > 1 and not any(head[zeros::2]) and all(head[others::2]):
            encoding = name
    if not encoding:
        if b"\0" in head:
            raise DataError(f"Check that it is the right file. {stream.name} is not a text file")
        return stream
    decoder = codecs.getincrementaldecoder(encoding)()

    def read(count: int) -> bytes:
        data = stream.pass_on(max(count, 8))
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError:
            fault = f"{stream.name} is damaged {encoding} text"
            if not data:
                raise CutShortError(f"{fault}: it is cut short") from None
            raise DataError(f"Save it as UTF-8. {fault}") from None
        return text.encode() or (data and read(count))

    return Stream(stream.name, read)


def without_strays(text: bytes) -> bytes:
    """Whole lines as UTF-8, without invisible marks."""
    if text.isascii():
        return text
    if not _is_utf8(text):
        text = b"".join(map(_as_utf8, text.splitlines(keepends=True)))
    for stray, plain in _INVISIBLE:
        text = text.replace(stray.encode(), plain)
    return text


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeError:
        return False
    return True


def _as_utf8(line: bytes) -> bytes:
    """A line that is not UTF-8 is taken as Windows-1252, in which Excel saves CSV."""
    return line if _is_utf8(line) else line.decode("cp1252", "replace").encode()


def decoded(line: bytes) -> str:
    return without_strays(line).decode()


def text_lines(stream: Stream) -> Iterator[str]:
    """Every line, with its ending."""
    rest, count = b"", 0
    while data := stream.read(max(source.BLOCK_BYTES, len(rest))):
        *whole, rest = (rest + data).splitlines(keepends=True)
        count += len(whole)
        yield from map(decoded, whole)
        if len(rest) > MAX_RECORD_BYTES:
            raise too_long(stream.name, count + 1)
    yield decoded(rest)


def too_long(name: str, line: int) -> DataError:
    limit = MAX_RECORD_BYTES >> 20
    return malformed("Split it", name, line, f"the line or record is over the limit of {limit} MiB")


def read_whole(stream: Stream, limit: int) -> bytes:
    """All of a small text."""
    text = stream.read(limit + 1)
    if len(text) > limit:
        raise DataError(
            f"Check that it is the right file. {stream.name} is over the limit of {limit >> 20} MiB"
        )
    stream.finish()
    return without_strays(text)
