"""Laying the steps' ranges side by side in the spare room."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..kernels.program import Bytes, Step
from .witnesses import unit


def room_needed(steps: Sequence[Step], n: int, q: int) -> int:
    return sum(step.count * unit(step, n, q) for step in steps)


def floor_log(value: int, radix: int) -> int:
    """The largest k with `radix ** k <= value`, or 0 if there is none."""
    k = max(0, value.bit_length() - 1) * 4096 // (radix**4096).bit_length()  # From below.
    power = radix ** (k + 1)
    while power <= value:
        k, power = k + 1, power * radix
    return k


def largest_k(steps: Sequence[Step], n: int, q: int, radix: int, states: int) -> int:
    """The longest message that leaves room for the steps among `states` states, or 0."""
    k = floor_log(max(0, states - room_needed(steps, n, q)), radix)
    if k and _starts(steps, n, q, 1)[1] > states:
        return 0
    while k and _starts(steps, n, q, radix**k)[1] > states:  # Alignment took a little more.
        k -= 1
    return k


def place(steps: Sequence[Step], n: int, q: int, messages: int) -> tuple[Step, ...]:
    """The steps, each with its range above the first `messages` states."""
    placed = []
    for step, start in zip(steps, _starts(steps, n, q, messages)[0], strict=True):
        head = _head(step, q)
        marker, low = divmod(start, q**head)
        digits = _digits(marker, q, step.cut - step.digits - head)
        placed.append(replace(step, head=head, start=low, marker=digits))
    return tuple(placed)


def _head(step: Step, q: int) -> int:
    return min(step.cut - step.digits, floor_log(1 << 62, q))


def _starts(steps: Sequence[Step], n: int, q: int, messages: int) -> tuple[list[int], int]:
    """Where each range starts, in its own units, and the first state that is left free."""
    starts, end = [0] * len(steps), messages
    # Coarsest unit first, so that each range ends on a multiple of the next one's unit.
    for index, step in sorted(enumerate(steps), key=lambda pair: pair[1].cut - pair[1].digits):
        size, span = unit(step, n, q), q ** _head(step, q)
        start = -(-end // size)
        if start % span + step.count > span:
            # Kernels add the witness in one machine word, so it may not carry out of the head.
            start += -start % span
        starts[index], end = start, (start + step.count) * size
    return starts, end


def _digits(value: int, q: int, length: int) -> Bytes:
    """`length` digits in base q, least significant first."""
    if length <= 32 or not value:
        digits = np.zeros(length, np.uint8)
        for index in range(length if value else 0):
            value, digits[index] = divmod(value, q)
        return digits
    high, low = divmod(value, q ** (length // 2))
    return np.concatenate([_digits(low, q, length // 2), _digits(high, q, length - length // 2)])
