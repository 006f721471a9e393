"""Files with a record on each line, as hex digits or as text."""

import binascii
import codecs
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ..columns.base import Decoded, Spans
from ..io.source import DataError, Stream, malformed
from ..io.text import decoded
from ..kernels.types import Bytes
from ..runtime import backends
from ..spec import MAX_LENGTH

# "uuid" is hex with a UUID's dashes.
LineFormat = Literal["hex", "uuid", "text"]
_NEWLINE, _RETURN, _DASH, _MARK = b"\n\r-?"
_UUID_LETTERS, _DASHES = 36, (8, 13, 18, 23)
_GROUPS = np.dtype("V8,V4,V4,V4,V12")
# The same groups in a line, where a dash or the line feed follows each.
_DASHED_GROUPS = np.dtype("V8,V1,V4,V1,V4,V1,V4,V1,V12,V1")[["f0", "f2", "f4", "f6", "f8"]]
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


def text_records(stream: Stream) -> Iterator[RecordBatch]:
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
        lines = _lines(block)
        if len(lines.starts):
            yield RecordBatch(stream.name, number, lines)
        rest, number = block[len(lines.data) :], number + len(lines.starts)
        if len(rest) > _MAX_LINE:
            raise malformed("Split it", stream.name, number, "the line is too long for a record")
    stream.finish()


def from_hex(batch: RecordBatch) -> RecordBatch:
    """Read the lines of a batch as hex digits. Blanks and invisible marks are passed over."""
    if parsed := _parsed(batch):
        return parsed
    plain = decoded(batch.spans.data.tobytes()).encode().translate(None, b" \t")
    if parsed := _parsed(batch._replace(spans=_lines(plain))):
        return parsed
    lines = (line.removesuffix(b"\r") for line in plain.split(b"\n"))
    row, line = next((row, line) for row, line in enumerate(lines) if not _HEX.fullmatch(line))
    if strange := re.search("[^0-9a-fA-F-]", line.decode()):
        fault = f"{strange[0]!a} is not a hex digit"
    else:
        fault = "its dashes are not a UUID's" if b"-" in line else "it has an odd number of digits"
    raise batch.fault(row, "Mend or remove the line, or give --records text", fault)


def to_lines(rows: Decoded, line_format: LineFormat, backend: str) -> Bytes:
    """Write a line for each record, and one of question marks for each that was refused."""
    records, lengths, ok = rows
    if line_format != "text":
        records = np.frombuffer(binascii.hexlify(records.data), np.uint8).reshape(len(records), -1)
        lengths = None if lengths is None else 2 * lengths
    width = _UUID_LETTERS if line_format == "uuid" else records.shape[1]
    lines = np.empty((len(records), width + 1), np.uint8)
    if line_format == "uuid":
        lines.fill(_DASH)
        lines.view(_DASHED_GROUPS)[...] = records.view(_GROUPS)
    else:
        lines[:, :width] = records
    lines[~ok] = _MARK
    if lengths is None:
        lines[:, width] = _NEWLINE
        return lines.reshape(-1)
    lengths = np.where(ok, lengths, width)
    lines[np.arange(len(lines)), lengths] = _NEWLINE
    return backends.text_kernel(backend, "records.concatenate", lines, lengths + 1)


def has_line_feeds(records: Bytes) -> bool:
    return bool((records == _NEWLINE).any())


def _lines(block: bytes) -> Spans:
    """Locate the lines that end in a line feed. Their text ends with the last of them."""
    text = np.frombuffer(block, np.uint8, block.rfind(b"\n") + 1)
    ends = np.flatnonzero(text == _NEWLINE)
    starts = np.append(0, ends + 1)[:-1]
    lengths = ends - starts
    if b"\r" in block:
        lengths -= text[ends - 1] == _RETURN
    return Spans(text, starts, lengths)


def _parsed(batch: RecordBatch) -> RecordBatch | None:
    """Read lines that each match `_HEX`. If one does not, give None."""
    text, starts, lengths = batch.spans
    dashed = lengths == _UUID_LETTERS
    for place in _DASHES if dashed.any() else ():
        dashed &= text.take(starts + place, mode="clip") == _DASH
    if dashed.all() and len(text) == len(starts) * _DASHED_GROUPS.itemsize:
        digits = text.view(_DASHED_GROUPS).astype(_GROUPS).data  # It is faster than deleting.
    else:
        digits = memoryview(text.tobytes().translate(None, b"-\r\n"))
    counts = lengths - len(_DASHES) * dashed
    if (counts & 1).any() or counts.sum() != digits.nbytes:
        return None
    try:
        data = np.frombuffer(binascii.unhexlify(digits), np.uint8)
    except binascii.Error:
        return None
    sizes = counts >> 1
    return batch._replace(spans=Spans(data, sizes.cumsum() - sizes, sizes), dashed=bool(dashed[0]))
