"""Putting a label and a check on a pool's payloads, and taking them off (see docs/format.md)."""

import numpy as np

from ...program import GAMMA, MIXERS
from ...strand_layout import Frame
from ...types import Bytes, Integers
from ..bits import below, mix, signed
from ..toolkit.jit import entry
from ..toolkit.margins import with_margins
from ..toolkit.span import at, set_word_at, span_of, word_at
from ..toolkit.wrapping import wrapping_add, wrapping_mul

_GAMMA, _FIRST, _SECOND = map(signed, (GAMMA, *MIXERS))
_FIRST_INVERSE, _SECOND_INVERSE = (signed(pow(factor, -1, 1 << 64)) for factor in MIXERS)


def wrap(frame: Frame, payloads: Bytes, labels: Integers) -> Bytes:
    """Scramble each payload by its label, and append the label hidden under a check."""
    messages, shape = np.empty((len(labels), frame.width), np.uint8), _shape(frame)
    with_margins(
        lambda a, b, i, count: _wrap(a, b, labels[i:], count, *shape), payloads, messages, 8
    )
    return messages


def unwrap(frame: Frame, messages: Bytes) -> tuple[Bytes, Integers]:
    """Give the payloads and labels. A damaged message gives a label as good as random."""
    payloads, shape = np.empty((len(messages), frame.payload), np.uint8), _shape(frame)
    labels = np.empty(len(messages), np.int64)
    with_margins(
        lambda a, b, i, count: _unwrap(a, b, labels[i:], count, *shape), messages, payloads, 8
    )
    return payloads, labels


def _shape(frame: Frame) -> tuple[int, int, int]:
    return frame.payload, frame.field, signed(frame.seed)


@entry
def _wrap(
    source: Bytes, target: Bytes, labels: Integers, count: int, size: int, bits: int, seed: int
) -> None:
    width, mask = size + (bits + 7 >> 3), below(bits)
    for row in range(count):
        payload, message = at(span_of(source), row * size), at(span_of(target), row * width)
        label, check = span_of(labels)[row], seed
        counter = mix(label)
        for byte in range(0, size, 8):
            counter = wrapping_add(counter, _GAMMA)
            word = (word_at(payload, byte) ^ mix(counter)) & below(8 * (size - byte))
            set_word_at(message, byte, word)
            check = mix(check ^ word)
        label = wrapping_mul(label, _FIRST) & mask
        label = wrapping_mul(label ^ label >> 32, _SECOND) & mask
        set_word_at(message, size, label ^ label >> 32 ^ check & mask)


@entry
def _unwrap(
    source: Bytes, target: Bytes, labels: Integers, count: int, size: int, bits: int, seed: int
) -> None:
    width, mask = size + (bits + 7 >> 3), below(bits)
    for row in range(count):
        message, check = at(span_of(source), row * width), seed
        for byte in range(0, size, 8):
            check = mix(check ^ word_at(message, byte) & below(8 * (size - byte)))
        label = (word_at(message, size) ^ check) & mask
        label = wrapping_mul(label ^ label >> 32, _SECOND_INVERSE) & mask
        span_of(labels)[row] = wrapping_mul(label ^ label >> 32, _FIRST_INVERSE) & mask
    for row in range(count):  # A loop of its own, so that it does not wait for each check.
        message, payload = at(span_of(source), row * width), at(span_of(target), row * size)
        counter = mix(span_of(labels)[row])
        for byte in range(0, size, 8):
            counter = wrapping_add(counter, _GAMMA)
            set_word_at(payload, byte, word_at(message, byte) ^ mix(counter))
