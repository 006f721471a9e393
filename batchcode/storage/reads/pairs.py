"""Merging the two reads of a molecule, one from each end, where they overlap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Flags, Integers
from .overlaps import MIN_SCORE, Facing

LONGEST_MATE = 1024
_SHORTEST_MOLECULE = 20
_SAMPLE = 64
_NEARBY = 24  # With no overlap in the sample, only lengths this near the expected one are tried.
_SHORT_OVERLAPS = 2 * MIN_SCORE  # With two wrong letters, a shorter one does not show by itself.
# In nats: the odds that show a sample's length, and those that settle it for one pair.
_SURE, _DECISIVE = 16, 4
_SHIFTS, _SHIFT_COST = (0, -1, 1, -2, 2), 8  # An insertion or a deletion moves the overlap.

# It tells which reads hold a strand letter for letter.
Confirm = Callable[[Reads], Flags]


class Paired(NamedTuple):
    """A batch's reads, in parts. Of its `pairs`, those that were `merged` are one read each.

    The others' two reads have `unmerged_letters` in all.
    """

    parts: list[Reads]
    pairs: int = 0
    merged: int = 0
    unmerged_letters: int = 0


def paired(reads: Reads, expected: int, confirm: Confirm | None) -> Paired:
    """`expected` is an oligo's length. What follows a molecule in its reads is cut off."""
    if (mates := reads.mates) is None:
        return Paired([reads])
    fitting = np.maximum(reads.lengths, mates.lengths) <= LONGEST_MATE
    facing = Facing.of(reads.some(fitting), mates.some(fitting))
    possible = np.arange(_SHORTEST_MOLECULE, 2 * facing.width - MIN_SCORE + 1)
    sample = facing.sample(_SAMPLE).molecules(possible, expected)
    # Reads of whole oligos need no mates, so mere namesakes must show that they are any.
    whole = 10 * np.median(reads.lengths) >= 9 * expected
    if not reads.surely_mates and whole and 2 * np.count_nonzero(sample) <= len(sample):
        return Paired([reads, mates])
    if sample.any():
        lengths = facing.molecules(possible, _commonest(sample))
    else:
        lengths = facing.molecules(possible[abs(possible - expected) <= _NEARBY], expected)
    if len(rest := np.flatnonzero(lengths == 0)):
        lengths[rest] = _short_overlaps(facing.some(rest), expected, confirm)
    if len(rest := np.flatnonzero(lengths == 0)):
        poor, usual = facing.some(rest), _commonest(lengths)
        if 2 * len(rest) > len(facing):  # The few that merged may be dimers, or have met by chance.
            usual = _shown_length(poor.sample(_SAMPLE // 2), possible, [usual, expected], confirm)
        lengths[rest] = _by_qualities(poor, usual) if usual else 0
    apart = ~fitting
    apart[fitting] = lengths == 0
    parts = [facing.joined(lengths), reads.some(apart), mates.some(apart)]
    letters = int(reads.lengths[apart].sum() + mates.lengths[apart].sum())
    return Paired([*filter(len, parts)], len(reads), len(parts[0]), letters)


def _commonest(lengths: Integers) -> int:
    """Of those that are not 0, if there are any."""
    return int(np.bincount(lengths[lengths > 0], minlength=1).argmax())


def _shown_length(
    sample: Facing, possible: Integers, likely: list[int], confirm: Confirm | None
) -> int:
    """The length that pairs show together, where each alone is too poor to show it; or 0.

    If their overlaps say nothing at all, the strand's check may confirm a `likely` one.
    """
    # Each pair is given even odds of having another length, so that foreign ones count little.
    each = (sample.log_odds(length).clip(max=_DECISIVE) for length in possible.tolist())
    odds = [(np.logaddexp(0, pairs) - np.log(2)).sum() for pairs in each]
    if max(odds, default=0) > _SURE:
        return int(possible[np.argmax(odds)])
    for length in filter(None, likely):
        lengths = _by_qualities(sample, length)
        if confirm and lengths.any() and confirm(sample.joined(lengths)).any():
            return length
    return 0


def _by_qualities(facing: Facing, usual: int) -> Integers:
    """The usual length or one beside it, unless letters that can be trusted speak against it."""
    odds = np.array([facing.log_odds(usual + s) - _SHIFT_COST * bool(s) for s in _SHIFTS])
    lengths = usual + np.array(_SHIFTS)[odds.argmax(axis=0)]
    return np.where((odds.max(axis=0) > -_DECISIVE) & (facing.spans >= lengths), lengths, 0)


def _short_overlaps(facing: Facing, expected: int, confirm: Confirm | None) -> Integers:
    """The lengths of molecules whose reads overlap too little to show it, or only just meet.

    Where the strand's check confirms a length, it is that. A damaged pair cannot be confirmed, and
    gets the length that most others have, if its overlap agrees.
    """
    lengths, sample = np.zeros(len(facing), np.int64), facing.sample(4 * _SAMPLE)
    usual = [expected]
    if confirm and _confirmed(sample, expected, confirm).any():
        lengths = _confirmed(facing, expected, confirm)
        usual.insert(0, _commonest(lengths))
    elif agreed := _agreed_length(sample):
        usual.insert(0, agreed)
    for length in usual:
        overlaps = facing.spans - length
        fits = (overlaps >= 0) & (overlaps < _SHORT_OVERLAPS) & facing.agrees(length)
        lengths[fits & (lengths == 0)] = length
    return lengths


def _confirmed(facing: Facing, expected: int, confirm: Confirm) -> Integers:
    """For each pair, a length at which its merged read holds a strand, or 0."""
    rows, tried = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    least = max(expected - _SHORT_OVERLAPS, int(facing.spans.min()) - _SHORT_OVERLAPS, 1)
    for length in range(least, int(facing.spans.max()) + 1):
        overlaps = facing.spans - length
        near = np.flatnonzero((overlaps >= 0) & (overlaps < _SHORT_OVERLAPS))
        if len(near):
            rows.append(near[facing.some(near).agrees(length)])
            tried.append(np.full(len(rows[-1]), length))
    pairs, lengths = np.concatenate(rows), np.concatenate(tried)
    found = np.zeros(len(facing), np.int64)
    if len(pairs):  # The lengths are in order, so the merged reads are in the order of the pairs.
        right = confirm(facing.some(pairs).joined(lengths))
        found[pairs[right]] = lengths[right]
    return found


def _agreed_length(sample: Facing) -> int:
    """A length at which far more of the pairs' short overlaps are flawless than chance explains."""
    span, best, most = int(np.median(sample.spans)), 0, 0.0
    alike = sample.some(np.flatnonzero(sample.spans == span))
    for overlap in range(1, min(_SHORT_OVERLAPS, span // 2) if len(alike) else 0):
        chance = len(alike) / 4**overlap
        excess = (alike.overlap(span - overlap)[0] == overlap).sum() - chance
        if excess > max(most, 4 + 4 * chance**0.5):
            best, most = span - overlap, excess
    return best
