"""Taking and undoing nested steps: see kernels/ranges.py for their table.

Each row may have another rule and another cut, so these kernels work on one row at a time. They do
so in several passes over the list, since a vector's load would wait for a narrow store before it.
"""

from .. import ranges as column
from ..flat import (
    BITS,
    FAMILY,
    GUIDE_DIGITS,
    GUIDE_KEY,
    GUIDE_SHIFT,
    GUIDE_SPAN,
    HEAD_DIGITS,
    HOME,
    LANES,
    PERIOD,
    PITCH,
    RANGE_GUIDE,
    RANGES,
    RESUMES,
    SHIFT,
    TO_NUMBER,
    TO_WINDOW,
    N,
    Q,
)
from ..graphs.numberings import LIMB_BITS
from ..program import FORGED, Family
from ..ranges import RANGE_FIELDS, RANK_BITS
from .bits import below, first_bits, get, lowest_bits, put, read, write
from .listed import find
from .nested_scan import RANK_MASK, cursors_of, range_at
from .numbering import AREA, NUMBER, RESULT, TAIL_LIMB, numbering_at
from .toolkit.jit import call, helper, kernel
from .toolkit.lanes import (
    Lanes,
    above,
    funnel,
    leading_zeros,
    quotient,
    select,
    shr,
    trailing_zeros,
)
from .toolkit.memory import load, store
from .toolkit.span import Span, at
from .view import implied_symbol, symbol_in_view

_PERIODIC, _LISTED, _PAIR = int(Family.PERIODIC), int(Family.LISTED), int(Family.PAIR)
# In rows of up to this many words, moving all of them costs less than a loop of varying length.
_SHORT_ROW = 4 * LANES


@helper
def _head(row: Span, position: int, digits: int, q: int, bits: int) -> int:
    """Read the number that `digits` symbols from this position spell."""
    if q == 1 << bits:
        return read(row, position * bits) & (1 << digits * bits) - 1
    head = 0
    for each in range(position + digits - 1, position - 1, -1):
        head = head * q + get(row, each, bits)
    return head


@helper
def _flip(row: Span, bit: int, changes: int) -> None:
    """XOR 64 bits from this one on, without a branch."""
    row[bit >> 6] ^= changes << (bit & 63)
    row[(bit >> 6) + 1] ^= shr(shr(changes, 1), ~bit & 63)


@helper
def _replace_head(row: Span, unit: int, digits: int, q: int, bits: int, old: int, new: int) -> None:
    if q == 1 << bits:
        _flip(row, unit * bits, old ^ new)
    else:
        for position in range(unit, unit + digits):
            put(row, position, bits, new - quotient(new, q) * q)
            new = quotient(new, q)


@helper
def _moved(row: Span, word: int, shift: int) -> Lanes:
    """Load the vector that starts `shift` bits after this word does."""
    return funnel(load(row, word + (shift >> 6)), load(row, word + (shift >> 6) + 1), shift)


@helper
def _close_cut(row: Span, pitch: int, kept: int, cut: int, length: int) -> None:
    """Remove the `cut` bits that follow the first `kept`, and append zeros."""
    edge = select(pitch > _SHORT_ROW, kept >> 6 & -LANES, 0)
    last = select(pitch > _SHORT_ROW, length - cut >> 6 & -LANES, 0)
    word = edge
    while word < pitch:
        own, first = load(row, word), first_bits(word)
        closed = own ^ (own ^ _moved(row, word, cut)) & above(kept - first)
        store(row, word, closed & below(length - cut - first))
        for inner in range(word + LANES, last, LANES):  # These need no mask.
            store(row, inner, _moved(row, inner, cut))
        word = max(word + LANES, last)


@helper
def _open_cut(row: Span, pitch: int, kept: int, cut: int) -> None:
    """Insert `cut` zeros after the first `kept` bits."""
    edge = select(pitch > _SHORT_ROW, kept >> 6 & -LANES, 0)
    last = min(select(pitch > _SHORT_ROW, kept + cut >> 6 & -LANES, pitch), pitch - LANES)
    for word in range(pitch - LANES, last, -LANES):  # These need no mask.
        store(row, word, _moved(row, word, -cut))
    for word in range(last, edge - 1, -LANES):
        first = first_bits(word)
        later = _moved(row, word, -cut) & above(kept + cut - first)
        store(row, word, load(row, word) & below(kept - first) | later)


@helper
def _has_seed(step: Span, found: Span) -> bool:
    """Tell whether a periodic cut begins with the period's last symbol, which the rank names."""
    return found[column.CUT_FROM] == found[column.START] + step[SHIFT] + step[PERIOD] - 1


@helper
def _excluded(step: Span, row: Span, found: Span) -> int:
    """Give the symbol before a periodic window, or q if there is none."""
    start = found[column.START]
    return select(start, symbol_in_view(step, row, max(start - 1, 0)), step[Q])


@helper
def _rank(plan: Span, row: Span, place: int, area: Span) -> int:
    """Give a violation's rank, and write its number's tail over the start of its cut."""
    found, bits = range_at(plan, place), plan[BITS]
    step, first = at(plan, found[column.STEP]), found[column.CUT_FROM]
    if found[column.NUMBERING] >= 0:
        numbering = numbering_at(step, found[column.NUMBERING])
        call(step[TO_NUMBER], step, row, numbering, found[column.READ_FROM], area, area)
        top = quotient(found[column.TAIL] * bits, LIMB_BITS)
        for limb in range(top):
            write(row, first * bits + limb * LIMB_BITS, LIMB_BITS, area[NUMBER + limb])
        return area[NUMBER + top]
    if step[FAMILY] == _PERIODIC and _has_seed(step, found):
        symbol = get(row, first, bits)
        return symbol - (symbol > _excluded(step, row, found))
    return find(step, row, first) if step[FAMILY] == _LISTED else place & RANK_MASK


@kernel
def apply(group: Span, rows: Span, todo: Span, count: int, places: Span, area: Span) -> None:
    plan, added = at(group, group[HOME]), at(area, AREA)
    n, q, bits, pitch, most = plan[N], plan[Q], plan[BITS], plan[PITCH], plan[HEAD_DIGITS]
    for index in range(count):
        row, found = at(rows, todo[index] * pitch), range_at(plan, places[index])
        added[index] = (
            found[column.HEAD] + _rank(plan, row, places[index], area) * found[column.ROOM]
        )
        kept = (found[column.CUT_FROM] + found[column.TAIL]) * bits
        _close_cut(row, pitch, kept, found[column.CUT_TO] * bits - kept, n * bits)
    for index in range(count):
        row, unit = at(rows, todo[index] * pitch), range_at(plan, places[index])[column.UNIT]
        digits = min(most, n - unit)
        head = _head(row, unit, digits, q, bits)
        _replace_head(row, unit, digits, q, bits, head, head + added[index])
    cursors, _ = cursors_of(plan, area)
    for index in range(count if plan[RESUMES] else 0):
        cursors[todo[index]] = range_at(plan, places[index])[column.CUT_FROM]


@kernel
def claim(group: Span, rows: Span, todo: Span, count: int, places: Span, _: Span) -> None:
    """Give each state the place of the range that holds it, or a negative number."""
    plan = at(group, group[HOME])
    n, q, bits, pitch, most = plan[N], plan[Q], plan[BITS], plan[PITCH], plan[HEAD_DIGITS]
    guide, ranges, leading = at(plan, plan[RANGE_GUIDE]), at(plan, plan[RANGES]), plan[GUIDE_DIGITS]
    span, first_key, shift = plan[GUIDE_SPAN], plan[GUIDE_KEY], plan[GUIDE_SHIFT]
    for index in range(count):
        row, bit = at(rows, todo[index] * pitch), max(n * bits - 64, 0)
        while bit and not read(row, bit):
            bit = max(bit - 64, 0)
        length = bit + 63 + bits - leading_zeros(read(row, bit)) >> trailing_zeros(bits)
        position = max(length - leading, 0)
        key = position * span + _head(row, position, leading, q, bits) - first_key
        number = guide[key >> shift] if key >= 0 else -1
        while number >= 0:
            found = at(ranges, number * RANGE_FIELDS)
            unit = found[column.UNIT]
            if _head(row, unit, min(most, n - unit), q, bits) >= found[column.HEAD]:
                break
            number -= 1
        places[index] = number << RANK_BITS


@helper
def _take_rank(plan: Span, row: Span, found: Span) -> int:
    """Take the range's start and the rank off the state. Give the rank, or -1 if no step fits."""
    n, q, bits, unit = plan[N], plan[Q], plan[BITS], found[column.UNIT]
    digits = min(plan[HEAD_DIGITS], n - unit)
    head = _head(row, unit, digits, q, bits)
    rank = quotient(head - found[column.HEAD], found[column.ROOM])
    rest = head - found[column.HEAD] - rank * found[column.ROOM]
    _replace_head(row, unit, digits, q, bits, head, rest)
    # A room is rounded up, so it may hold more than the symbols after the cut can spell.
    end = n - found[column.CUT_TO] + found[column.CUT_FROM] + found[column.TAIL]
    for bit in range(end * bits, unit * bits, 64):
        rank = select(read(row, bit) & below(unit * bits - bit), -1, rank)
    return rank


@helper
def _fill(plan: Span, row: Span, place: int, rank: int, area: Span) -> int:
    """Write a violation's symbols into its cut. Give its place, or FORGED."""
    found, bits = range_at(plan, place), plan[BITS]
    step, first, end = at(plan, found[column.STEP]), found[column.CUT_FROM], found[column.CUT_TO]
    if found[column.NUMBERING] >= 0:
        top = quotient(found[column.TAIL] * bits, LIMB_BITS)
        for limb in range(top):
            area[NUMBER + limb] = read(row, first * bits + limb * LIMB_BITS) & TAIL_LIMB
        area[NUMBER + top], numbering = rank, numbering_at(step, found[column.NUMBERING])
        call(step[TO_WINDOW], step, row, numbering, found[column.READ_FROM], area, area)
        return place if area[RESULT] else FORGED
    if step[FAMILY] == _PERIODIC and _has_seed(step, found):
        symbol, size = rank + (rank >= _excluded(step, row, found)), (end - first) * bits
        if step[PERIOD] == 1 and size < 64:
            _flip(row, first * bits, symbol * shr(lowest_bits(bits), 64 - size))
            return place
        put(row, first, bits, symbol)
        first += 1
    start, other = found[column.START], found[column.EARLIER] + rank
    for position in range(first, end):
        put(row, position, bits, implied_symbol(step, row, position - step[SHIFT], start, other))
    return place | rank if step[FAMILY] == _PAIR else place


@kernel
def undo(group: Span, rows: Span, todo: Span, count: int, places: Span, area: Span) -> None:
    plan, ranks = at(group, group[HOME]), at(area, AREA)
    bits, pitch = plan[BITS], plan[PITCH]
    for index in range(count):
        ranks[index] = _take_rank(
            plan, at(rows, todo[index] * pitch), range_at(plan, places[index])
        )
    for index in range(count - 1, -1, -1):  # Downwards, as a row's loads reach the one before.
        row, found = at(rows, todo[index] * pitch), range_at(plan, places[index])
        kept = (found[column.CUT_FROM] + found[column.TAIL]) * bits
        _open_cut(row, pitch, kept, found[column.CUT_TO] * bits - kept)
    cursors, clean_ends = cursors_of(plan, area)
    for index in range(count if plan[RESUMES] else 0):
        first = range_at(plan, places[index])[column.CUT_FROM]
        cursors[todo[index]] = min(first, clean_ends[todo[index]])
    for index in range(count):
        row, rank = at(rows, todo[index] * pitch), ranks[index]
        places[index] = _fill(plan, row, places[index], rank, area) if rank >= 0 else FORGED
