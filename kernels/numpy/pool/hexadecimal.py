"""Between records and lines of hex digits, which may have a UUID's dashes."""

import binascii

import numpy as np

from ...record_layout import UUID_DASHES, UUID_LETTERS
from ...types import Bytes, Integers

_DASH, _NEWLINE = b"-\n"
_GROUPS = np.dtype("V8,V4,V4,V4,V12")
# The same groups in a line, where a dash or the line feed follows each.
_DASHED_GROUPS = np.dtype("V8,V1,V4,V1,V4,V1,V4,V1,V12,V1")[["f0", "f2", "f4", "f6", "f8"]]


def read_hex(text: Bytes, starts: Integers, lengths: Integers) -> tuple[Bytes, Integers] | None:
    """Give the joined records of all of a text's lines, and their sizes, or None if one is bad."""
    dashed = lengths == UUID_LETTERS
    for place in UUID_DASHES if dashed.any() else ():
        dashed &= text.take(starts + place, mode="clip") == _DASH
    digits, counts = text.tobytes().translate(None, b"-\r\n"), lengths - len(UUID_DASHES) * dashed
    if (counts & 1).any() or counts.sum() != len(digits):
        return None
    try:
        return np.frombuffer(binascii.unhexlify(digits), np.uint8), counts >> 1
    except binascii.Error:
        return None


def write_hex(records: Bytes, dashed: bool) -> Bytes:
    """Make a row of digits of each record, with a line feed last. `dashed` is for 16 bytes."""
    count, width = len(records), 2 * records.shape[1]
    digits = np.frombuffer(binascii.hexlify(records.data), np.uint8).reshape(count, width)
    lines = np.full((count, (UUID_LETTERS if dashed else width) + 1), _DASH, np.uint8)
    if dashed:
        lines.view(_DASHED_GROUPS)[...] = digits.view(_GROUPS)
    else:
        lines[:, :-1] = digits
    lines[:, -1] = _NEWLINE
    return lines
