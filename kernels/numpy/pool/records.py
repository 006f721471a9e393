"""Between records and the packed messages that hold them with their length and check."""

import numpy as np

from ...program import GAMMA
from ...record_layout import RecordLayout
from ...types import Bytes, Flags, Integers
from ..keystream import mix
from .letters import windows

_TRAILER_BYTES = 16  # Room for the longest length and check.


def wrap(
    layout: RecordLayout, data: Bytes, starts: Integers, lengths: Integers, width: int
) -> Bytes:
    """Make a message of `width` bytes of each record, whose length must suit the layout."""
    if layout.ragged:
        data = np.concatenate([data, np.zeros(layout.size, np.uint8)])
    return _messages(layout, windows(data, layout.size)[starts], lengths, width)


def unwrap(
    layout: RecordLayout, messages: Bytes, records: Bytes, lengths: Integers, ok: Flags
) -> None:
    """Write each message's record, and its length if ragged, or zeros if it is not `ok`.

    A message that `wrap` does not make is marked as not `ok`.
    """
    size = layout.size
    records[:], lengths[:] = messages[:, :size], size
    if layout.ragged:
        field = _padded(messages[:, size : size + 4], 4).view("<u4")[:, 0]
        np.minimum(field & (1 << layout.length_bits) - 1, size, out=lengths)
    ok &= (_messages(layout, records, lengths, messages.shape[1]) == messages).all(axis=1)
    records[~ok], lengths[~ok] = 0, 0


def concatenate(rows: Bytes, lengths: Integers) -> Bytes:
    """Join the first `lengths` bytes of each row."""
    return rows[np.arange(rows.shape[1]) < lengths[:, None]]


def _messages(layout: RecordLayout, records: Bytes, lengths: Integers, width: int) -> Bytes:
    size, shift = layout.size, layout.length_bits
    if layout.ragged:
        records = records * (np.arange(size) < lengths[:, None])
    words = _padded(records, size + -size % 8).view("<u8")
    keys = np.arange(1, words.shape[1] + 1, dtype=np.uint64) * np.uint64(GAMMA)
    check = mix(lengths.view(np.uint64)) + mix(words + keys).sum(axis=1)
    check &= np.uint64((1 << layout.check_bits) - 1)
    trailers = np.zeros((len(records), 2), "<u8")
    trailers[:, 0] = check
    if layout.ragged:
        trailers[:, 0] = check << shift | lengths.view(np.uint64)
        trailers[:, 1] = check >> 64 - shift
    messages = _padded(records, width)
    messages[:, size : size + _TRAILER_BYTES] = trailers.view(np.uint8)[:, : width - size]
    return messages


def _padded(rows: Bytes, width: int) -> Bytes:
    padded = np.zeros((len(rows), width), np.uint8)
    padded[:, : rows.shape[1]] = rows
    return padded
