"""Putting a label and a check on a pool's payloads, and taking them off (see docs/format.md)."""

import numpy as np

from ...program import GAMMA, MIXERS
from ...strand_layout import Frame
from ...types import Bytes, Integers
from ..keystream import Words, mix


def wrap(frame: Frame, payloads: Bytes, labels: Integers) -> Bytes:
    """Scramble each payload by its label, and append the label hidden under a check."""
    words = _scrambled(frame, _words(payloads), labels.view(np.uint64))
    field: Words = labels.view(np.uint64)
    mask = (1 << frame.field) - 1
    for factor in MIXERS:
        field = field * factor & mask
        field ^= field >> 32
    field ^= _check(frame, words) & mask
    parts = words.view(np.uint8)[:, : frame.payload], field[:, None].view(np.uint8)
    return np.ascontiguousarray(np.hstack(parts)[:, : frame.width])


def unwrap(frame: Frame, messages: Bytes) -> tuple[Bytes, Integers]:
    """Give the payloads and labels. A damaged message gives a label as good as random."""
    words, mask = _words(messages[:, : frame.payload]), (1 << frame.field) - 1
    labels = (_words(messages[:, frame.payload :])[:, 0] ^ _check(frame, words)) & mask
    for factor in reversed(MIXERS):
        labels = (labels ^ labels >> 32) * pow(factor, -1, 1 << 64) & mask
    payloads = _scrambled(frame, words, labels).view(np.uint8)[:, : frame.payload]
    return np.ascontiguousarray(payloads), labels.view(np.int64)


def _words(rows: Bytes) -> Words:
    return np.pad(rows, ((0, 0), (0, -rows.shape[1] % 8))).view(np.uint64)


def _scrambled(frame: Frame, words: Words, labels: Words) -> Words:
    counters = np.arange(1, words.shape[1] + 1, dtype=np.uint64) * np.uint64(GAMMA)
    words = words ^ mix(mix(labels)[:, None] + counters)
    words[:, -1] &= (1 << 8 * (frame.payload - 8 * words.shape[1] + 8)) - 1
    return words


def _check(frame: Frame, words: Words) -> Words:
    check = np.full(len(words), frame.seed, np.uint64)
    for column in words.T:
        check = mix(check ^ column)
    return check
