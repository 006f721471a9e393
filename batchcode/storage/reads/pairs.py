"""Merging paired-end reads where they overlap."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Flags, Integers
from ..options import Options
from .overlaps import PairBatch

LONGEST_MATE = 1024  # Longer mates are used as two reads.


class MergedPairs(NamedTuple):
    """A batch's reads in `parts`. Of its `pairs`, each that was `merged` is now one read."""

    parts: list[Reads]
    pairs: int = 0
    merged: int = 0
    unmerged_letters: int = 0


@dataclass(frozen=True)
class PairMerger:
    """A function that merges the pairs of oligos of an `expected` length, and cuts off adapters.

    `confirm` tells which reads hold an exact strand. A molecule's length is 0 while it is unknown.
    """

    expected: int
    confirm: Callable[[Reads], Flags] | None
    options: Options

    def __call__(self, reads: Reads) -> MergedPairs:
        if (mates := reads.mates) is None:
            return MergedPairs([reads])
        expected, options = self.expected, self.options
        fitting = np.maximum(reads.lengths, mates.lengths) <= LONGEST_MATE
        pairs = PairBatch.of(reads.some(fitting), mates.some(fitting), options)
        possible = np.arange(options.min_molecule, 2 * pairs.width - options.min_overlap_score + 1)
        sample = pairs.sample(options.pair_sample).molecule_lengths(possible, expected)
        # Reads of whole oligos need no mates, so reads that only share names must also overlap.
        whole = 10 * np.median(reads.lengths) >= 9 * expected
        if not reads.surely_mates and whole and 2 * np.count_nonzero(sample) <= len(sample):
            return MergedPairs([reads, mates])
        tried = possible[sample.any() | (abs(possible - expected) <= options.nearby_lengths)]
        lengths = pairs.molecule_lengths(tried, _mode(sample) or expected)
        if len(rest := np.flatnonzero(lengths == 0)):
            lengths[rest] = self._by_short_overlaps(pairs.some(rest))
        if len(rest := np.flatnonzero(lengths == 0)):
            poor, usual = pairs.some(rest), _mode(lengths)
            if 2 * len(rest) > len(pairs):  # The few that merged may be dimers, or chance.
                usual = self._joint_length(poor.sample(options.pair_sample // 2), possible, usual)
            lengths[rest] = self._by_qualities(poor, usual) if usual else 0
        apart = ~fitting
        apart[fitting] = lengths == 0
        parts = [pairs.merged(lengths), reads.some(apart), mates.some(apart)]
        letters = int(reads.lengths[apart].sum() + mates.lengths[apart].sum())
        return MergedPairs([*filter(len, parts)], len(reads), len(parts[0]), letters)

    def _joint_length(self, sample: PairBatch, possible: Integers, usual: int) -> int:
        """Find the length that pairs show together, where each alone is too poor to show it.

        If their overlaps show nothing, the strands' check may confirm the usual or expected one.
        """
        # Each pair is given even odds of having another length, so that foreign ones count little.
        limit = self.options.pair_log_odds
        each = (sample.log_odds(length).clip(max=limit) for length in possible.tolist())
        odds = [(np.logaddexp(0, pairs) - np.log(2)).sum() for pairs in each]
        if max(odds, default=0) > self.options.sample_log_odds:
            return int(possible[np.argmax(odds)])
        for length in filter(None, [usual, self.expected]):
            lengths = self._by_qualities(sample, length)
            if self.confirm and lengths.any() and self.confirm(sample.merged(lengths)).any():
                return length
        return 0

    def _by_qualities(self, pairs: PairBatch, usual: int) -> Integers:
        """Give each pair the usual length or one near it, unless reliable bases contradict that."""
        shifts, penalty = self.options.overlap_shifts, self.options.shift_penalty
        odds = np.array([pairs.log_odds(usual + shift) - penalty * bool(shift) for shift in shifts])
        lengths = usual + np.array(shifts)[odds.argmax(axis=0)]
        plausible = odds.max(axis=0) > -self.options.pair_log_odds
        return np.where(plausible & (pairs.letters >= lengths), lengths, 0)

    def _by_short_overlaps(self, pairs: PairBatch) -> Integers:
        """Find the lengths of molecules whose reads overlap too little to show it, or only abut.

        The strands' check confirms a pair without errors. Any other gets the commonest length, if
        its overlap agrees.
        """
        lengths, sample = np.zeros(len(pairs), np.int64), pairs.sample(4 * self.options.pair_sample)
        if self._confirmed(sample).any():
            lengths = self._confirmed(pairs)
        for length in filter(None, [_mode(lengths) or self._agreed_length(sample), self.expected]):
            fits = self._overlap_is_short(pairs, length) & pairs.agrees(length)
            lengths[fits & (lengths == 0)] = length
        return lengths

    def _overlap_is_short(self, pairs: PairBatch, length: int) -> Flags:
        return (length <= pairs.letters) & (pairs.letters < length + self.options.short_overlap)

    def _confirmed(self, pairs: PairBatch) -> Integers:
        """Give each pair a length at which its merged read holds an exact strand, if it has one."""
        found, rows, tried = np.zeros(len(pairs), np.int64), [], []
        least = max(self.expected, int(pairs.letters.min())) - self.options.short_overlap
        for length in range(max(least, 1), int(pairs.letters.max()) + 1) if self.confirm else ():
            if len(near := np.flatnonzero(self._overlap_is_short(pairs, length))):
                rows.append(near[pairs.some(near).agrees(length)])
                tried.append(np.full(len(rows[-1]), length))
        if self.confirm and any(map(len, rows)):
            # The lengths ascend, so the merged reads come in the order of these pairs.
            chosen, lengths = np.concatenate(rows), np.concatenate(tried)
            right = self.confirm(pairs.some(chosen).merged(lengths))
            found[chosen[right]] = lengths[right]
        return found

    def _agreed_length(self, sample: PairBatch) -> int:
        """Find a length at which far more short overlaps are exact than chance explains."""
        letters, best, most = int(np.median(sample.letters)), 0, 0.0
        alike = sample.some(np.flatnonzero(sample.letters == letters))
        for overlap in range(1, min(self.options.short_overlap, letters // 2) if len(alike) else 0):
            chance = len(alike) / 4**overlap
            excess = (alike.overlap(letters - overlap)[0] == overlap).sum() - chance
            if excess > max(most, 4 + 4 * chance**0.5):
                best, most = letters - overlap, excess
        return best


def _mode(lengths: Integers) -> int:
    """Give the commonest known length, or 0."""
    return int(np.bincount(lengths[lengths > 0], minlength=1).argmax())
