"""A trace's letters, two to a byte in its row, and the edit distance between two traces."""

from ..toolkit.jit import helper
from ..toolkit.lanes import popcount, shr
from ..toolkit.span import Span
from ..toolkit.wrapping import wrapping_add

_HALF = 32  # The band reaches this far to each side of the diagonal.
_TOP = -(1 << 63)


@helper
def letter_at(row: Span, place: int) -> int:
    """`grade << 2 | base`."""
    return row[place >> 1] >> 4 * (place & 1) & 15


@helper
def spell(row: Span, length: int, flipped: int, letters: Span) -> None:
    """A byte for each letter of the trace, or of its reverse complement."""
    if flipped:
        for place in range(length):
            letters[length - 1 - place] = letter_at(row, place) ^ 3
    else:
        for place in range(length):
            letters[place] = letter_at(row, place)


@helper
def distance(letters: Span, length: int, row: Span, other: int) -> int:
    """The edits between `length` letters and the first `other` of a row, within a band.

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
