"""Trace reconstruction by beam search, a base at a time.

A hypothesis is a prefix of the strand. For each read it holds a band of 16 forward probabilities:
that the prefix gave the read's first p letters, for each p near the expected position. Its weight
is the product over the reads of their bands, each weighted by the chance of the remaining drift.

A band moves along a straight line to its read's end. A long read drifts away from that, so its line
is aimed anew from the read's position in the best hypothesis.
"""

import numpy as np

from ...types import Bytes, Integers
from ..toolkit.floats import FLOATS, lowered, plus, raised, scale_by_totals, times, total
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import Lanes
from ..toolkit.memory import load, store
from ..toolkit.span import Span, at, span_of
from .letters import spell

BAND, CENTRE = FLOATS, FLOATS // 2
OUTSIDE = 16  # The row of `emissions` for a place beyond a read's ends.
# The fields of `rates`. A hypothesis is dropped at CUTOFF times the best one's weight.
DELETION, INSERTION, FLOOR, CUTOFF, RATE_FIELDS = range(5)
_BISECTIONS = 12
# The fields of a read's line. The band's centre is at LETTER, and then moves on by SLIP more than
# one. The line rises by LETTERS in BASES, and is REST parts in 2 * BASES past the letter. ASIDE is
# how far the band is to step aside from it at the next base.
LETTER, SLIP, LETTERS, BASES, REST, ASIDE, LINE_FIELDS = range(7)
# Lines are aimed anew only in strands over this length, and not in this many last bases.
STRAIGHT, _FINAL_BASES = 256, 48


@helper
def _tabulate(letters: Span, length: int, emissions: Span, table: Span, stride: int) -> None:
    """Tabulate the chance that each base gives each letter of a read, from -CENTRE on."""
    for place in range(min(stride, length + 2 * BAND)):
        letter = letters[place - CENTRE] if CENTRE <= place < length + CENTRE else OUTSIDE
        for base in range(4):
            table[base * stride + place] = emissions[4 * letter + base]


@helper
def _moved(band: Lanes, places: int) -> Lanes:
    if places > 0:
        return raised(band)
    return lowered(band) if places < 0 else band


@helper
def _start_line(line: Span, letter: int, letters: int, bases: int) -> None:
    """Start a line at `letter`, to cover `letters` more in as many `bases` as are left."""
    line[LETTER], line[LETTERS], line[BASES], line[REST] = letter, letters, bases, bases


@helper
def _next_slip(line: Span) -> None:
    """Set the slip at the next base, by Bresenham's algorithm, which needs no division."""
    rest, slip = line[REST] + 2 * line[LETTERS], -1
    while rest >= 2 * line[BASES]:
        rest, slip = rest - 2 * line[BASES], slip + 1
    line[REST], line[SLIP] = rest, line[ASIDE] if line[ASIDE] else slip


@helper
def _aim(line: Span, band: Lanes, offsets: Lanes, bases_left: int, letters_left: int) -> None:
    """Shift the band aside if its mean is two off its centre, and aim its line anew after that."""
    if line[ASIDE]:
        _start_line(line, line[LETTER], letters_left, bases_left)
    offset = total(times(band, offsets)) / total(band)
    line[ASIDE] = (offset > 2) - (offset < -2)
    # The rest of the line must stay so flat that a band moves by at most one place more or less.
    if bases_left < _FINAL_BASES or 3 * abs(letters_left - line[ASIDE] - bases_left) > bases_left:
        line[ASIDE] = 0


@helper
def _threshold(weights: np.ndarray, count: int, width: int, low: float, high: float) -> float:
    """Bisect for the least weight from `low` up that at most `width` exceed."""
    middle = low
    for attempt in range(_BISECTIONS):
        above = 0
        for index in range(count):
            above += weights[index] > middle
        if above == width or (above < width and not attempt):
            return middle
        low, high = (middle, high) if above > width else (low, middle)
        middle = np.sqrt(low * high)
    return high


@helper
def _select(weights: np.ndarray, count: int, width: int, cutoff: float, chosen: Span) -> int:
    """List the heaviest extensions, with the very heaviest first, and give their number."""
    top = 0
    for index in range(count):
        top = index if weights[index] > weights[top] else top
    scale = 1 / weights[top]
    for index in range(count):
        weights[index] *= scale
    least, kept = _threshold(weights, count, width, cutoff, 1.0), 1
    chosen[0] = top
    for index in range(count):
        if kept < width and index != top and weights[index] > least:
            chosen[kept], kept = index, kept + 1
    for index in range(count if least > cutoff else 0):  # Ties would leave places empty.
        if kept < width and index != top and 0.9 * least < weights[index] <= least:
            chosen[kept], kept = index, kept + 1
    return kept


@entry
def search(
    rows: Bytes,
    lengths: Integers,
    members: Integers,
    bounds: Integers,
    longest_run: int,
    rates: np.ndarray,
    emissions: np.ndarray,
    drifts: np.ndarray,
    offsets: np.ndarray,
    words: Bytes,
    counts: Integers,
    tables: np.ndarray,
    bands: np.ndarray,
    weights: np.ndarray,
    history: np.ndarray,
    runs: np.ndarray,
    letters: Bytes,
    lines: Integers,
) -> None:
    """Write each cluster's candidates, the best first, one cluster after another.

    Cluster c is `members[bounds[c] : bounds[c + 1]]`, each `2 * trace + flipped`. `drifts` has a
    band for the start, and one for after each base. `offsets` has each place of a band, less
    its centre. The arrays from `tables` on are scratch.
    """
    n, width, stride = history.shape[0], history.shape[1], tables.shape[2]
    deletion, insertion, floor = rates[DELETION], rates[INSERTION], rates[FLOOR]
    written, side = 0, bands.size // 2
    for cluster in range(counts.size):
        reads = members[bounds[cluster] : bounds[cluster + 1]]
        for read in range(reads.size):
            row = at(span_of(rows), (reads[read] >> 1) * rows.shape[1])
            length = lengths[reads[read] >> 1]
            spell(row, length, reads[read] & 1, span_of(letters))
            table = at(span_of(tables), 4 * read * stride)
            _tabulate(span_of(letters), length, span_of(emissions), table, stride)
            store(span_of(bands), read * width * BAND, load(span_of(drifts), 0))
            line = at(span_of(lines), read * LINE_FIELDS)
            _start_line(line, 0, length, n)
            line[ASIDE] = 0
        alive, weights[0, 0], runs[0, 0] = 1, 1.0, 0
        for place in range(n):
            now, after = place & 1, ~place & 1
            old, new = at(span_of(bands), now * side), at(span_of(bands), after * side)
            drift, scores = load(span_of(drifts), (place + 1) * BAND), weights[2]
            for index in range(4 * alive):
                too_long = runs[now, index >> 2] == longest_run << 2 | index & 3
                scores[index] = 0.0 if too_long else weights[now, index >> 2]
            for read in range(reads.size):
                line = at(span_of(lines), read * LINE_FIELDS)
                _next_slip(line)
                table = at(span_of(tables), 4 * read * stride + line[LETTER])
                ahead = _moved(drift, line[SLIP])
                for parent in range(alive):
                    band = load(old, (read * width + parent) * BAND)
                    kept, lost = times(band, ahead), times(times(lowered(band), deletion), ahead)
                    scale_by_totals(
                        at(span_of(scores), 4 * parent),
                        plus(times(kept, load(table, 0)), lost),
                        plus(times(kept, load(table, stride)), lost),
                        plus(times(kept, load(table, 2 * stride)), lost),
                        plus(times(kept, load(table, 3 * stride)), lost),
                    )
            chosen = at(span_of(history), place * width)
            alive = _select(scores, 4 * alive, width, rates[CUTOFF], chosen)
            for child in range(alive):
                before, base = runs[now, chosen[child] >> 2], chosen[child] & 3
                runs[after, child] = before + 4 if before & 3 == base else 4 + base
                weights[after, child] = scores[chosen[child]]
            for read in range(reads.size):
                line = at(span_of(lines), read * LINE_FIELDS)
                table, slip = at(span_of(tables), 4 * read * stride + line[LETTER]), line[SLIP]
                for child in range(alive):
                    band = load(old, (read * width + (chosen[child] >> 2)) * BAND)
                    given = times(band, load(table, (chosen[child] & 3) * stride))
                    band = _moved(plus(given, times(lowered(band), deletion)), -slip)
                    band = times(band, np.float32(1) / total(times(band, drift)))
                    once = times(raised(band), insertion)
                    band = plus(plus(band, once), plus(times(raised(once), insertion), floor))
                    store(new, (read * width + child) * BAND, band)
                line[LETTER] += 1 + slip
                if n > STRAIGHT:
                    best = load(new, read * width * BAND)
                    left = lengths[reads[read] >> 1] - line[LETTER]
                    _aim(line, best, load(span_of(offsets), 0), n - place - 1, left)
        for word in range(alive):
            child = word
            for place in range(n - 1, -1, -1):
                words[written + word, place] = history[place, child] & 3
                child = history[place, child] >> 2
        counts[cluster], written = alive, written + alive
