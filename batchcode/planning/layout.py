"""Laying the steps' ranges side by side in the spare room.

A code may have thousands of steps, and its states 65,536 digits. So each step costs only a
multiplication by a small power here, and never a power or a conversion of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .. import deadline
from ..kernels.program import Step
from ..kernels.ranges import head_digits
from ..kernels.types import Bytes


def depth(step: Step) -> int:
    """Count the top digits of a state that the step's range and witness take."""
    return step.cut - step.digits


def total_count(steps: Sequence[Step], q: int) -> tuple[int, int]:
    """Add up the steps' witnesses in the finest of their units. Give that unit's depth too."""
    total = finest = 0
    for step in sorted(steps, key=depth):
        total, finest = total * q ** (depth(step) - finest) + step.count, depth(step)
    return total, finest


def room_needed(steps: Sequence[Step], n: int, q: int) -> int:
    total, finest = total_count(steps, q)
    return total * q ** (n - finest)


def floor_log(value: int, radix: int) -> int:
    """Find the largest k with `radix ** k <= value`, or 0 if there is none."""
    k = max(0, value.bit_length() - 1) * 4096 // (radix**4096).bit_length()  # From below.
    power = radix ** (k + 1)
    while power <= value:
        k, power = k + 1, power * radix
    return k


def largest_k(steps: Sequence[Step], n: int, q: int, radix: int, states: int) -> int:
    """Find the longest message that leaves room for the steps among `states` states, or 0."""
    k = floor_log(max(0, states - room_needed(steps, n, q)), radix)
    if k and end(steps, n, q, radix**k) <= states:
        return k
    if k and end(steps, n, q, 1) > states:
        return 0
    while k and end(steps, n, q, radix**k) > states:  # Alignment took a little more.
        k -= 1
    return k


def place(steps: Sequence[Step], n: int, q: int, messages: int) -> tuple[Step, ...]:
    """Give each step a range above the first `messages` states."""
    placed = list(steps)
    digits, above = np.zeros(n, np.uint8), None
    for index, start, low, carried in _starts(steps, n, q, messages):
        step = steps[index]
        head = _head(step, q)
        # A marker is the digits above the head. Later steps share them, until a carry reaches them.
        top = n - depth(step) + head
        if above is None or carried:
            digits, above = np.zeros(n, np.uint8), top
            digits[top:] = _digits(start // q**head, q, n - top)
        elif top < above:
            fresh = start // q**head % q ** (above - top)
            digits[top:above], above = _digits(fresh, q, above - top), top
        placed[index] = replace(step, head=head, start=low, marker=digits[top:])
    return tuple(placed)


def _head(step: Step, q: int) -> int:
    return min(depth(step), head_digits(q))


def end(steps: Sequence[Step], n: int, q: int, messages: int) -> int:
    """Give the first state above the messages and the steps' ranges."""
    free, finest = messages, n
    for index, start, _, _ in _starts(steps, n, q, messages):
        free, finest = start + steps[index].count, depth(steps[index])
    return free * q ** (n - finest)


def _starts(
    steps: Sequence[Step], n: int, q: int, messages: int
) -> Iterator[tuple[int, int, int, bool]]:
    """Yield each step's index, its range's start in its own units, that start's head, and a flag.

    The last says whether a carry has left a head since the step before.
    """
    free, before, carried = 0, None, False
    # Coarsest unit first, so that each range ends on a multiple of the next one's unit.
    for index, step in sorted(enumerate(steps), key=lambda pair: depth(pair[1])):
        deadline.check()
        span = q ** _head(step, q)
        if before is None:
            start = -(-messages // q ** (n - depth(step)))
        else:
            start = free * q ** (depth(step) - before)
        low = start % span
        if low and low + step.count > span:
            # Kernels add the witness in one machine word, so it may not carry out of the head.
            start, low, carried = start + span - low, 0, True
        yield index, start, low, carried
        free, before, carried = start + step.count, depth(step), low + step.count >= span


def _digits(value: int, q: int, length: int) -> Bytes:
    """Write a value as `length` digits in base q, least significant first."""
    if length <= 32 or not value:
        digits = np.zeros(length, np.uint8)
        for index in range(length if value else 0):
            value, digits[index] = divmod(value, q)
        return digits
    high, low = divmod(value, q ** (length // 2))
    return np.concatenate([_digits(low, q, length // 2), _digits(high, q, length - length // 2)])
