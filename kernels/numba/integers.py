"""A row as one binary number: adding to it, comparing it, and its digits in another base.

Sums gather in limbs that stand 32 bits apart, and take their carries at the end.
"""

from ..flat import BITS, KEY_SYMBOLS, MESSAGES, PITCH, N, Q
from .bits import get, put, signed
from .toolkit.jit import helper, kernel
from .toolkit.lanes import quotient, shr
from .toolkit.span import Span, at

LIMB = (1 << 32) - 1
_SIGN = signed(1 << 63)


@helper
def clear(words: Span, count: int) -> None:
    for index in range(count):
        words[index] = 0


@helper
def add(limbs: Span, value: int, exponent: int) -> None:
    """Add `value << exponent`. The value is not negative."""
    limb, offset = at(limbs, exponent >> 5), exponent & 31
    upper = value >> 32 - offset
    limb[0] += value << offset & LIMB
    limb[1] += upper & LIMB
    limb[2] += upper >> 32


@helper
def carry_into(row: Span, limbs: Span, words: int) -> None:
    carry = 0
    for word in range(words):
        low = limbs[2 * word] + carry
        high = limbs[2 * word + 1] + (low >> 32)
        row[word], carry = low & LIMB | high << 32, high >> 32


@helper
def _group(q: int) -> tuple[int, int]:
    """Count the digits that are taken at once. Give their base too, which is below 2 ** 31."""
    size, base = 1, q
    while base * q < 1 << 31:
        size, base = size + 1, base * q
    return size, base


@kernel
def from_digits(plan: Span, rows: Span, todo: Span, count: int, values: Span, limbs: Span) -> None:
    """Turn the digits of the tile's first `count` rows into numbers, by Horner's rule."""
    q, bits, k, words = plan[Q], plan[BITS], plan[KEY_SYMBOLS], plan[N] * plan[BITS] + 63 >> 6
    size, base = _group(q)
    for index in range(count):
        row, used = at(rows, index * plan[PITCH]), 0
        clear(limbs, 2 * words + 1)
        for start in range(quotient(k - 1, size) * size, -1, -size):
            carry = 0
            for position in range(min(start + size, k) - 1, start - 1, -1):
                carry = carry * q + get(row, position, bits)
            for limb in range(used):
                carry += limbs[limb] * base
                limbs[limb], carry = carry & LIMB, carry >> 32
            limbs[used], used = carry, used + (carry != 0)
        carry_into(row, limbs, words)


@kernel
def to_digits(plan: Span, rows: Span, todo: Span, count: int, values: Span, limbs: Span) -> None:
    q, bits, k, words = plan[Q], plan[BITS], plan[KEY_SYMBOLS], plan[N] * plan[BITS] + 63 >> 6
    size, base = _group(q)
    for index in range(count):
        row, used = at(rows, index * plan[PITCH]), 2 * words
        for word in range(words):
            limbs[2 * word] = row[word] & LIMB
            limbs[2 * word + 1] = shr(row[word], 32)
            row[word] = 0
        for start in range(0, k, size):
            rest = 0
            while used and not limbs[used - 1]:
                used -= 1
            for limb in range(used - 1, -1, -1):
                rest = rest << 32 | limbs[limb]
                limbs[limb] = quotient(rest, base)
                rest -= limbs[limb] * base
            for position in range(start, min(start + size, k)):
                put(row, position, bits, rest - quotient(rest, q) * q)
                rest = quotient(rest, q)


@helper
def _is_below(row: Span, limit: Span, word: int) -> bool:
    """Compare two numbers, whose last word is at this index."""
    while word and row[word] == limit[word]:
        word -= 1
    return row[word] ^ _SIGN < limit[word] ^ _SIGN  # So they compare as unsigned.


@kernel
def excess(plan: Span, rows: Span, todo: Span, count: int, found: Span, scratch: Span) -> None:
    """Give each listed state zero if it is a message."""
    end, pitch, last = at(plan, plan[MESSAGES]), plan[PITCH], plan[N] * plan[BITS] - 1 >> 6
    for index in range(count):
        row = at(rows, todo[index] * pitch)
        found[index] = _is_below(row, at(end, pitch), last) or not _is_below(row, end, last)
