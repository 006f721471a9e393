"""Greedy assembly: a walk extends a contig from a seed, a base at a time, by its reads' votes.

A read joins the walk when it has the walk's last seed. From then on it holds a band of forward
probabilities, as in `beam.py`, and the probability that it has strayed, as at a junction, an
adapter or a burst. So reads vote through their errors, and those of other strands soon drop out.
"""

import numpy as np

from ...program import GAMMA
from ...types import Bytes, Integers
from ..bits import signed
from ..toolkit.floats import lowered, plus, raised, times, total
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shr
from ..toolkit.memory import load, store
from ..toolkit.span import Span, at, span_of
from ..toolkit.wrapping import wrapping_add, wrapping_mul
from . import GAP, LETTER
from .beam import BAND, CENTRE, OUTSIDE
from .letters import complement, rolled
from .seeds import CONTEXT, DONE, LENGTH, WALKED, bucket_of, direction_of

# The fields of `plan`. A walk starts from a seed in at least MIN_READS, from the text's CURSOR on.
# A seed in over MAX_READS is a repeat, as in a primer, and recruits no read. If CAUTIOUS, a walk
# ends where most of its reads stray or end. RANDOM is the state of the random number generator.
N, MIN_READS, MAX_READS, CAUTIOUS, RANDOM, CURSOR, PLAN_FIELDS = range(7)
# The fields of `rates`. A read strays with the chance STRAY at each base, and joins with DOUBT. A
# base's chance of being chosen is its weight to the power SHARPNESS; with 0, the heaviest is.
DELETION, INSERTION, STRAY, DOUBT, SHARPNESS, RATE_FIELDS = range(6)
# The rows of `shapes`, which are bands: that of a read which joins, and each place's offset.
JOINING, OFFSETS = range(2)
# The fields of a voter: the text position of its next letter, its direction (1 or -1), the
# letters left in its read, and where its table has that letter.
PLACE, DIRECTION, LEFT, COLUMN, VOTER_FIELDS = range(5)
VOTERS = 32
TABLE = 4 * BAND  # The letters of a read whose chances are tabulated at a time.

# The text, and the settings, starts and places of its index.
Index = tuple[Span, Span, Span, Span]
Channel = tuple[np.ndarray, Span, Span]  # The rates, emissions and shapes.
# For each voter its fields, band, table and chance of having strayed; and each base's weight.
Scratch = tuple[Span, Span, Span, np.ndarray, np.ndarray]

_GAMMA = signed(GAMMA)
_STRAYED = 0.97  # A read that has strayed with this probability drops out.
_OLD_SEEDS = 6  # After this many marked seeds in a row, an extension ends.
_WARM_UP = 40  # After this many bases, a walk has recruited its reads.
_ONE_SEED_IN = 8  # Each round starts from other seeds.
_DECAY, _MAX_LOST = (
    0.9,
    2.5,
)  # The decay of the count of lost reads, and the count that ends a walk.


@helper
def _random(plan: Span) -> float:
    plan[RANDOM] = wrapping_add(wrapping_mul(plan[RANDOM], _GAMMA), 1)
    return shr(plan[RANDOM], 40) / (1 << 24)


@helper
def _tabulate(text: Span, voter: Span, emissions: Span, table: Span) -> None:
    """Tabulate the chance that each base gives each letter, from CENTRE before the voter on.

    A seed is longer than CENTRE, so those letters are the read's own.
    """
    direction, ended = voter[DIRECTION], False
    voter[COLUMN], voter[LEFT] = 0, TABLE
    for column in range(TABLE):
        letter = OUTSIDE
        if not ended:
            found = text[voter[PLACE] + direction * (column - CENTRE)]
            ended = found & GAP != 0
            if ended:
                voter[LEFT] = column - CENTRE
            else:
                letter = found & LETTER ^ (3 if direction < 0 else 0)
        for base in range(4):
            table[base * TABLE + column] = emissions[4 * letter + base]


@helper
def _is_voting(voters: Span, count: int, place: int, direction: int) -> bool:
    found = False
    for index in range(count):
        voter = at(voters, index * VOTER_FIELDS)
        found |= (abs(voter[PLACE] - place) <= CENTRE) & (voter[DIRECTION] == direction)
    return found


@helper
def _choose(weights: np.ndarray, sharpness: float, plan: Span) -> int:
    """Choose a base by its weight, or give -1 if no read supports one."""
    best, least = 0, weights[0]
    for base in range(4):
        best, least = base if weights[base] > weights[best] else best, min(least, weights[base])
    if weights[best] < 2 * least:
        return -1
    if not sharpness:
        return best
    top, sum_so_far = weights[best], 0.0
    for base in range(4):
        weight = (weights[base] / top) ** sharpness
        sum_so_far += weight
        best = base if _random(plan) * sum_so_far < weight else best
    return best


@helper
def _advance(
    voter: Span, band_at: Span, table: Span, strayed: float, rates: np.ndarray, shapes: Span
) -> float:
    """Update a voter by the chosen base's row of its table. Give the chance that it strayed."""
    band = load(band_at, 0)
    band = plus(times(band, load(table, voter[COLUMN])), times(lowered(band), rates[DELETION]))
    once = times(raised(band), rates[INSERTION])
    band = plus(plus(band, once), times(raised(once), rates[INSERTION]))
    following = total(band)
    offset, steps = total(times(band, load(shapes, OFFSETS * BAND))) / following, 1
    if offset > 2:
        band, steps = lowered(band), 2
    elif offset < -2:
        band, steps = raised(band), 0
    strayed += rates[STRAY] * following
    store(band_at, 0, times(band, np.float32(1 / (following + strayed))))
    voter[PLACE] += steps * voter[DIRECTION]
    voter[COLUMN] += steps
    voter[LEFT] -= steps
    return strayed / (following + strayed)


@helper
def _reads_with(bases: Span, size: int, bucket: int, index: Index) -> int:
    letters, settings, starts, places = index
    count = 0
    for item in range(starts[bucket], starts[bucket + 1]):
        count += direction_of(at(letters, places[item]), bases, size, settings) != 0
    return count


@helper
def _extend(
    contig: Span,
    given: int,
    limit: int,
    ends_at: int,
    index: Index,
    plan: Span,
    channel: Channel,
    scratch: Scratch,
) -> tuple[int, bool]:
    """Recruit reads over the last of the `given` bases, and then add bases.

    Give the contig's size, and whether it ran into seeds with one of the marks `ends_at`.
    """
    letters, settings, starts, places = index
    rates, emissions, shapes = channel
    voters, bands, tables, strayed, weights = scratch
    length, count, forward, backward, lost = settings[LENGTH], 0, 0, 0, 0.0
    first, old = max(0, given - _WARM_UP), 0
    for place in range(first, limit):
        if place >= given:
            for base in range(4):
                weights[base] = 1.0
            for slot in range(count):
                band, column = load(bands, slot * BAND), voters[slot * VOTER_FIELDS + COLUMN]
                unseen = strayed[slot] + rates[DELETION] * (1 - strayed[slot])
                for base in range(4):
                    seen = total(times(band, load(tables, (4 * slot + base) * TABLE + column)))
                    weights[base] *= seen + unseen
            base = _choose(weights, rates[SHARPNESS], plan)
            if (
                base < 0
                or old >= _OLD_SEEDS
                or (plan[CAUTIOUS] and lost > max(_MAX_LOST, 3 * count))
            ):
                return place, old >= _OLD_SEEDS
            contig[place] = base
        lost *= _DECAY
        for slot in range(count - 1, -1, -1):
            voter, table = at(voters, slot * VOTER_FIELDS), at(tables, 4 * slot * TABLE)
            row = at(table, contig[place] * TABLE)
            strayed[slot] = _advance(
                voter, at(bands, slot * BAND), row, strayed[slot], rates, shapes
            )
            if strayed[slot] > _STRAYED or voter[LEFT] <= 0:
                lost, count = lost + 1, count - 1
                for field in range(VOTER_FIELDS):
                    voter[field] = voters[count * VOTER_FIELDS + field]
                store(bands, slot * BAND, load(bands, count * BAND))
                strayed[slot] = strayed[count]
                if slot < count:
                    _tabulate(letters, voter, emissions, table)
            elif voter[COLUMN] > TABLE - BAND - 2:
                _tabulate(letters, voter, emissions, table)
        forward, backward = rolled(forward, backward, contig[place], length)
        bucket = bucket_of(forward, backward, settings) if place + 1 - first >= length else -1
        if bucket < 0 or starts[bucket + 1] - starts[bucket] > plan[MAX_READS]:
            continue
        marks = 0
        for item in range(starts[bucket], starts[bucket + 1]):
            direction = direction_of(at(letters, places[item]), contig, place + 1, settings)
            if not direction:
                continue
            marks |= letters[places[item]]
            letters[places[item]] |= WALKED
            after = places[item] + length if direction > 0 else places[item] - 1
            if count < VOTERS and not (
                letters[after] & GAP or _is_voting(voters, count, after, direction)
            ):
                voter = at(voters, count * VOTER_FIELDS)
                voter[PLACE], voter[DIRECTION] = after, direction
                _tabulate(letters, voter, emissions, at(tables, 4 * count * TABLE))
                store(bands, count * BAND, load(shapes, JOINING * BAND))
                strayed[count], count = rates[DOUBT], count + 1
        old = old + 1 if marks & ends_at else 0
    return limit, False


@helper
def _reverse_complement(contig: Span, size: int) -> None:
    for place in range((size + 1) // 2):
        other = size - 1 - place
        contig[place], contig[other] = complement(contig[other]), complement(contig[place])


@helper
def _contig(
    contig: Span, room: int, index: Index, plan: Span, channel: Channel, scratch: Scratch
) -> int:
    """Extend the seed at the contig's start both ways. Give its size, or 0 if it is known.

    An extension's first bases have few voters. So the second extension comes back over those of the
    first, and if the first was short, a third goes over it once more.
    """
    seed = index[1][CONTEXT]
    # A strand that has one base of the seed ends at most this far after the seed's start.
    reach = plan[N] + seed
    size, given, before = seed, seed, 0
    for extension in range(3):
        ends_at = DONE if extension else DONE | WALKED
        limit = min(room, before + reach)
        size, is_old = _extend(contig, given, limit, ends_at, index, plan, channel, scratch)
        if (
            extension == 0 and is_old and size < 3 * seed
        ):  # The seed is an error in a known sequence.
            return 0
        if extension == 2 or (extension == 1 and before + seed >= 2 * _WARM_UP):
            break
        _reverse_complement(contig, size)
        before = size - before - seed
        given = max(min(before + seed, _WARM_UP), before + seed - _WARM_UP)
    return size


@entry
def walk(
    text: Bytes,
    settings: Integers,
    starts: np.ndarray,
    places: np.ndarray,
    plan: Integers,
    rates: np.ndarray,
    emissions: np.ndarray,
    shapes: np.ndarray,
    contigs: Bytes,
    sizes: Integers,
    voters: Integers,
    bands: np.ndarray,
    tables: np.ndarray,
    strayed: np.ndarray,
    weights: np.ndarray,
) -> int:
    """Fill rows of `contigs`, each about n bases either way from a seed. Give their number.

    It ends when they are full or the text is, and moves the cursor. From `voters` on is scratch.
    """
    letters, length, context = span_of(text), settings[LENGTH], settings[CONTEXT]
    index = letters, span_of(settings), span_of(starts), span_of(places)
    channel = rates, span_of(emissions), span_of(shapes)
    scratch = span_of(voters), span_of(bands), span_of(tables), strayed, weights
    forward = backward = run = made = 0
    while plan[CURSOR] < text.size and made < sizes.size:
        place = plan[CURSOR]
        plan[CURSOR] += 1
        forward, backward = rolled(forward, backward, letters[place] & 3, length)
        run = 0 if letters[place] & GAP else run + 1
        if run < context or letters[place + 1 - length] & (WALKED | DONE):
            continue
        bucket = bucket_of(forward, backward, span_of(settings))
        if bucket < 0 or _random(span_of(plan)) * _ONE_SEED_IN > 1:
            continue
        if not plan[MIN_READS] <= starts[bucket + 1] - starts[bucket] <= plan[MAX_READS]:
            continue
        contig = at(span_of(contigs), made * contigs.shape[1])
        for offset in range(context):
            contig[offset] = letters[place + 1 - context + offset] & 3
        if _reads_with(contig, context, bucket, index) < plan[MIN_READS]:
            continue
        sizes[made] = _contig(contig, contigs.shape[1], index, span_of(plan), channel, scratch)
        made += sizes[made] > 0
    return made
