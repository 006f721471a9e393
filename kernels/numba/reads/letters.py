"""Reading a packed trace, rolling and hashing k-mers, and the edit distance of two traces."""

from ...program import GAMMA
from ..bits import signed
from ..toolkit.jit import helper
from ..toolkit.lanes import popcount, shr
from ..toolkit.span import Span
from ..toolkit.wrapping import wrapping_add, wrapping_mul

_HALF = 32  # The band reaches this far to each side of the diagonal.
_TOP, _GAMMA = -(1 << 63), signed(GAMMA)


@helper
def letter_at(row: Span, place: int) -> int:
    """Give `grade << 2 | base`, from a row with two letters a byte."""
    return row[place >> 1] >> 4 * (place & 1) & 15


@helper
def complement(letter: int) -> int:
    """Pair A with T and C with G, which are 0 to 3 in the order ACGT. A grade is kept."""
    return letter ^ 3


@helper
def spell(row: Span, length: int, flipped: int, letters: Span) -> None:
    """Unpack a trace, or its reverse complement, into a byte for each letter."""
    if flipped:
        for place in range(length):
            letters[length - 1 - place] = complement(letter_at(row, place))
    else:
        for place in range(length):
            letters[place] = letter_at(row, place)


@helper
def rolled(forward: int, backward: int, base: int, k: int) -> tuple[int, int]:
    """Advance a k-mer and its reverse complement by one base."""
    return (forward << 2 | base) & (1 << 2 * k) - 1, backward >> 2 | complement(base) << 2 * k - 2


@helper
def canonical_hash(forward: int, backward: int, salt: int) -> int:
    """Hash the lesser of a k-mer and its reverse complement. The high bits are the best mixed."""
    mixed = wrapping_mul(wrapping_add(min(forward, backward), salt), _GAMMA)
    return wrapping_mul(mixed ^ shr(mixed, 29), _GAMMA)


@helper
def distance(letters: Span, length: int, row: Span, other: int) -> int:
    """Give the banded edit distance of `length` letters and the first `other` of a row.

    This is Myers's bit-vector method, with Hyyrö's band that slides down the diagonal. In column
    j, bit b is for the letter `j + b - _HALF`. `up` and `down` say where the distance rises and
    falls from the letter before.
    """
    if abs(length - other) >= _HALF - 1:
        return max(length, other)
    low = high = inside = 0
    for place in range(min(length, _HALF - 1)):
        low |= (letters[place] & 1) << _HALF + 1 + place
        high |= (letters[place] >> 1 & 1) << _HALF + 1 + place
        inside |= 1 << _HALF + 1 + place
    up, down, edits = -1 << _HALF, (1 << _HALF) - 1, 0
    for column in range(other):
        low, high, inside = shr(low, 1), shr(high, 1), shr(inside, 1)
        if column + _HALF <= length:
            entering = letters[column + _HALF - 1]
            low, high = low | entering << 63, high | entering >> 1 << 63
            inside |= _TOP
        base = letter_at(row, column)
        equal = ~((low ^ -(base & 1)) | (high ^ -(base >> 1 & 1))) & inside
        level = wrapping_add(equal & up, up) ^ up | equal | down
        gain, loss = down | ~(level | up), level & up
        edits += ~level >> _HALF & 1
        up, down = loss | ~(shr(level, 1) | gain), shr(level, 1) & gain
    # From the diagonal's end, go along the last column to the corner.
    between = (1 << abs(length - other)) - 1 << _HALF - max(0, other - length)
    change = popcount(up & between) - popcount(down & between)
    return edits + (change if length > other else -change)
