"""Files with a record on each line, as hex digits or as text."""

import codecs
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ..columns.base import Decoded, Spans
from ..io.source import DataError, Stream, malformed
from ..io.text import decoded
from ..kernels.types import Bytes
from ..runtime.backends import text_kernel
from ..spec import MAX_LENGTH

# "uuid" is hex with a UUID's dashes.
LineFormat = Literal["hex", "uuid", "text"]
_NEWLINE, _RETURN, _MARK = b"\n\r?"
BLOCK_BYTES = 1 << 20
_MAX_LINE = 4 * MAX_LENGTH  # No code has room for the record of a longer one.
_HEX = re.compile(rb"([0-9a-f]{2})*|[0-9a-f]{8}(-[0-9a-f]{4}){4}[0-9a-f]{8}", re.IGNORECASE)


class RecordBatch(NamedTuple):
    """The records of consecutive lines of a file, from the line numbered `first`."""

    file: str
    first: int
    spans: Spans
    dashed: bool = False  # The first has a UUID's dashes.

    def fault(self, row: int, remedy: str, fault: str) -> DataError:
        return malformed(remedy, self.file, self.first + row, fault)


def text_records(stream: Stream, backend: str) -> Iterator[RecordBatch]:
    """Read each line's bytes, without its ending.

    A lone carriage return ends a line only in a file whose start has no line feed.
    """
    if stream.peek(3) == codecs.BOM_UTF8:
        stream.read(3)
    returns, rest, number = b"\n" not in stream.peek(_MAX_LINE + 1), b"", 1
    while (data := stream.read(BLOCK_BYTES)) or rest:
        if not data:
            stream.finish()  # The last line of a file that is cut short is no record.
        block = rest + ((data.replace(b"\r", b"\n") if returns else data) or b"\n")
        lines = _lines(block, backend)
        if len(lines.starts):
            yield RecordBatch(stream.name, number, lines)
        rest, number = block[len(lines.data) :], number + len(lines.starts)
        if len(rest) > _MAX_LINE:
            raise malformed("Split it", stream.name, number, "the line is too long for a record")
    stream.finish()


def from_hex(batch: RecordBatch, backend: str) -> RecordBatch:
    """Read the lines of a batch as hex digits. Blanks and invisible marks are passed over."""
    if parsed := _parsed(batch, backend):
        return parsed
    plain = decoded(batch.spans.data.tobytes()).encode().translate(None, b" \t")
    if parsed := _parsed(batch._replace(spans=_lines(plain, backend)), backend):
        return parsed
    lines = (line.removesuffix(b"\r") for line in plain.split(b"\n"))
    row, line = next((row, line) for row, line in enumerate(lines) if not _HEX.fullmatch(line))
    if strange := re.search("[^0-9a-fA-F-]", line.decode()):
        fault = f"{strange[0]!a} is not a hex digit"
    else:
        fault = "its dashes are not a UUID's" if b"-" in line else "it has an odd number of digits"
    raise batch.fault(row, "Correct or remove the line, or give --records text", fault)


def to_lines(rows: Decoded, line_format: LineFormat, backend: str) -> Bytes:
    """Write a line for each record, and one of question marks for each that was refused."""
    records, lengths, ok = rows
    if line_format == "text":
        lines = np.insert(records, records.shape[1], _NEWLINE, axis=1)
    else:
        lines = text_kernel(backend, "hexadecimal.write_hex", records, line_format == "uuid")
        lengths = None if lengths is None else 2 * lengths
    if not ok.all():
        lines[~ok, :-1] = _MARK
    if lengths is None:
        return lines.reshape(-1)
    lengths = np.where(ok, lengths, lines.shape[1] - 1)
    lines[np.arange(len(lines)), lengths] = _NEWLINE
    return text_kernel(backend, "records.concatenate", lines, lengths + 1)


def has_line_feeds(records: Bytes) -> bool:
    return bool((records == _NEWLINE).any())


def _lines(block: bytes, backend: str) -> Spans:
    """Locate the lines that end in a line feed. Their text ends with the last of them."""
    text = np.frombuffer(block, np.uint8, block.rfind(b"\n") + 1)
    ends = text_kernel(backend, "letters.unusual", text)
    is_feed = text.take(ends) == _NEWLINE
    if has_others := not is_feed.all():
        ends = ends[is_feed]
    starts = np.append(0, ends + 1)[:-1]
    lengths = ends - starts
    if has_others:
        lengths -= text.take(ends - 1) == _RETURN
    return Spans(text, starts, lengths)


def _parsed(batch: RecordBatch, backend: str) -> RecordBatch | None:
    """Read lines that each match `_HEX`. If one does not, give None."""
    if not (found := text_kernel(backend, "hexadecimal.read_hex", *batch.spans)):
        return None
    data, sizes = found
    dashed = bool(batch.spans.lengths[0] > 2 * sizes[0])
    return batch._replace(spans=Spans(data, sizes.cumsum() - sizes, sizes), dashed=dashed)
