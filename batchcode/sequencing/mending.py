"""The rounds that turn noisy reads into strands. Cheap ones come first, and finished clusters are
masked. This module needs numba."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..internals import Internals
from ..kernels.numba.traces.cluster import ALONE, LOOK_OR_ADD
from ..kernels.numpy.packing import pack, unpack
from ..kernels.program import Family, Flags, Integers
from ..pools.reader import Recovery
from ..pools.sift import REVERSED, Found, Name
from ..running.threads import in_order
from .bases import bases_of
from .clusters import Assigned, Clusters, Index, distinct, stretches_for
from .guesses import Guesses, Model, single_edits
from .held import Traces


class Beam(NamedTuple):
    width: int
    reads: int
    cutoff: float
    least_reads: int = 2  # A lone read is left to the single edits.


_FIRST, _NARROW, _MIDDLE = Beam(4, 8, 1e-5), Beam(4, 32, 1e-6), Beam(48, 32, 1e-10)
# Where most reads are near copies of one molecule, fewer can do better. Smaller clusters than four
# have been tried whole by then.
_WIDE = Beam(384, 12, 1e-25), Beam(384, 3, 1e-25, least_reads=4), Beam(3072, 6, 1e-30)
# Shares of errors. At the highest, a first pass leaves each strand's reads in several clusters.
_FEW_ERRORS, _MANY_ERRORS, _SCATTERED = 0.04, 0.08, 0.16
_MOST_PASSES, _EDITED_READS, _LONGEST_EDITED = 8, 4, 1024
# A false guess passes once in 2**32 at most. So this many leave a false strand a 3% chance.
MOST_GUESSES = 1 << 27
_BATCH_CLUSTERS, _BATCH_GUESSES, _BATCH_LETTERS = 1 << 11, 1 << 15, 1 << 23
_BATCHES_A_THREAD = 4
_PATIENCE = 1 << 17  # Guesses times their reads that may give nothing before a round is given up.
_LEAST_TRIED = 256  # But not before so many clusters have given nothing.


def found_words(recovery: Recovery, name: Name) -> Iterator[tuple[Integers, Traces]]:
    """The labels of the pool's strands so far, and their words."""
    code, bases = recovery.strands.code, bases_of(recovery.strands.alphabet)
    assert bases is not None
    for labels, words in recovery.strands_of(name):
        symbols = unpack(words, Internals(code).program.bits, code.n)
        yield labels, Traces.of_words(bases[symbols])


class Mending:
    """The caller keeps `name`, `found` and `missing` up to date, as far as it knows them."""

    def __init__(self, recovery: Recovery, traces: Traces) -> None:
        self._recovery, self._traces, self._n = recovery, traces, recovery.strands.code.n
        self.name: Name | None = None
        self.found = self.missing = self.added = self.guessed = self.grouped = 0
        self.errors = 0.0
        self._open, self._copies = distinct(traces)  # Open reads are of no strand found so far.
        self._drafts: dict[int, np.ndarray] = {}  # The best guess for each cluster that failed.
        self._clusters = Clusters(self._open[:0], np.zeros(1, np.int64))
        self._solved: Flags = np.zeros(0, bool)
        self._tried: dict[object, Integers] = {}
        bases = bases_of(recovery.strands.alphabet)
        assert bases is not None
        # A base outside the alphabet spoils its guess anyway.
        self._symbols = np.zeros(4, np.uint8)
        self._symbols[bases] = np.arange(len(bases))
        rules = Internals(recovery.strands.code).program.rules
        runs = [r.window - 1 for r in rules if r.family is Family.PERIODIC and r.period == 1]
        self._longest_run = min([self._n, *runs])

    def rounds(self) -> Iterator[None]:
        """Yields whenever strands have been added that may be enough."""
        before = len(self._open) + 1
        for number, stretch in enumerate(islice(stretches_for(len(self._open)), _MOST_PASSES)):
            added = self.added
            self._group(stretch)
            yield from self._search(_NARROW if number else _FIRST, drafting=True)
            if number or self.errors < _SCATTERED:
                yield from self._search(_MIDDLE)
            if self.errors < _FEW_ERRORS:
                yield from self._edit()
            left = int((~self._solved).sum())
            if number and left > 0.97 * before and self.added - added <= before // 100:
                break
            before = left
        yield from self._search(_MIDDLE)
        for beam in _WIDE:
            yield from self._search(beam)
            yield from self._edit()

    def _group(self, stretch: int) -> None:
        """Group the open reads around the strands found, the last pass's drafts, and each other."""
        traces, recovery, n = self._traces, self._recovery, self._n
        if self._tried:
            self._open = np.sort(
                self._clusters.members[~self._solved.repeat(self._clusters.sizes)] >> 1
            )
        known = len(recovery.read_labels(self.name)) if self.name else 0
        known *= known < 8 * len(self._open)  # Few reads do not repay indexing many strands.
        index = Index(n, known + len(self._drafts) + len(self._open) + 1, stretch, recovery.watch)
        for _, words in found_words(recovery, self.name) if self.name and known else ():
            index.add(words)
        finished, drafted = len(index), bool(self._drafts)
        if drafted:
            index.add(Traces.of_words(np.array([*self._drafts.values()])), LOOK_OR_ADD)
        owners, edits = index.assign(traces, self._open, grow=True)
        del index
        copies = edits[(owners != ALONE) & (edits > 0)]
        # Two reads are nearly twice as far from each other as from their strand.
        self.errors = float(np.median(copies)) / n / (1.0 if drafted else 1.6) if len(copies) else 0
        shrinkage = 1 - float(np.mean(traces.lengths[self._open])) / n if len(self._open) else 0.0
        self._model = Model(n, min(0.3, max(0.01, self.errors)), shrinkage, self._longest_run)
        still = (owners == ALONE) | (owners >> 1 >= finished)
        self._open = self._open[still]
        assigned = Assigned(owners[still], edits[still])
        del owners, edits, copies
        self._clusters = Clusters.of(self._open, assigned, self._copies[self._open])
        self._solved = np.zeros(len(self._clusters.sizes), bool)
        self.grouped = max(self.grouped, int((self._clusters.sizes > 1).sum()))

    def _search(self, beam: Beam, drafting: bool = False) -> Iterator[None]:
        def guess(chosen: Integers) -> Guesses:
            part = self._clusters.some(chosen, beam.reads)
            return self._model.search(self._traces, part, beam.width, beam.cutoff)

        if drafting:
            self._drafts = {}
        # With many errors a draft is worth having even if none is right.
        patient = drafting and self.errors > _MANY_ERRORS
        todo = self._untried(None if drafting else beam, self._clusters.sizes >= beam.least_reads)
        yield from self._round(todo, guess, beam.width, beam.reads, patient)

    def _edit(self) -> Iterator[None]:
        """A lone read is often one edit from its strand, and so is a molecule's every read."""

        def guess(chosen: Integers) -> Guesses:
            part = self._clusters.some(chosen, _EDITED_READS)
            owners = np.arange(len(chosen)).repeat(part.sizes)
            return single_edits(self._traces.some(part.members >> 1), owners, self._n)

        if self._n <= _LONGEST_EDITED and len(self._open):
            near = abs(self._traces.lengths[self._clusters.members >> 1] - self._n) <= 1
            todo = self._untried("edits", np.logical_or.reduceat(near, self._clusters.bounds[:-1]))
            yield from self._round(todo, guess, 4 * self._n, 1, patient=False, drafts=False)

    def _untried(self, kind: object, wanted: Flags) -> Integers:
        """The wanted clusters that are open, and have changed since such a round last had them."""
        todo = np.flatnonzero(wanted & ~self._solved)
        earlier = self._tried.get(kind, todo[:0]) if kind else todo[:0]
        self._tried[kind] = self._clusters.signatures()[todo]
        return todo[~np.isin(self._tried[kind], earlier)]

    def _round(
        self,
        todo: Integers,
        guess: Callable[[Integers], Guesses],
        width: int,
        reads: int,
        patient: bool,
        drafts: bool = True,
    ) -> Iterator[None]:
        recovery, watch = self._recovery, self._recovery.watch
        if self.guessed > MOST_GUESSES:
            return
        step = min(_BATCH_GUESSES // width, _BATCH_LETTERS // (width * self._n), _BATCH_CLUSTERS)
        step = max(1, min(step, -(-len(todo) // (_BATCHES_A_THREAD * watch.threads))))
        batches = [todo[start : start + step] for start in range(0, len(todo), step)]
        gained = idle = 0
        results = in_order(partial(self._attempt, guess), batches, watch.threads)
        for chosen, (guesses, right, doubtful) in zip(batches, results, strict=False):
            self.guessed += len(guesses.bases)
            recovery.add(right, doubtful)
            for each in right:
                self._solved[each.rows] = True
            news = sum(len(each.rows) for each in right)
            self.added, gained = self.added + news, gained + news
            idle = 0 if news else idle + len(chosen)
            if drafts:
                self._keep_drafts(chosen, guesses)
            watch.doing(self._progress(gained))
            if width > _MIDDLE.width and self.name and gained >= max(1, self.missing):
                yield
                gained = 0
            hopeless = idle >= _LEAST_TRIED and idle * width * reads >= _PATIENCE and not patient
            if hopeless or self.guessed > MOST_GUESSES:
                break
        if gained or (len(todo) and not self.name):
            yield

    def _progress(self, gained: int) -> str:
        found, needed = self.found + gained, self.found + self.missing
        return f"mending reads, found {found:,}" + (
            f" of the {needed:,} strands needed" if self.name else " strands"
        )

    def _keep_drafts(self, chosen: Integers, guesses: Guesses) -> None:
        firsts = np.flatnonzero(np.diff(guesses.owners, prepend=-1))
        for cluster in chosen[self._solved[chosen]].tolist() if self._drafts else ():
            self._drafts.pop(cluster, None)
        failed = ~self._solved[chosen]
        self._drafts.update(
            zip(chosen[failed].tolist(), guesses.bases[firsts[failed]], strict=True)
        )

    def _attempt(
        self, guess: Callable[[Integers], Guesses], chosen: Integers
    ) -> tuple[Guesses, list[Found], list[Found]]:
        """The guesses, the strands among them, and those that may be of a pool not yet known.

        The rows of what is found are numbers of clusters, each once.
        """
        guesses, code = guess(chosen), self._recovery.strands.code
        bases, owners = guesses
        if code.q < 4:  # Such an alphabet lacks its own complement.
            bases, owners = np.vstack([bases, 3 - bases[:, ::-1]]), np.tile(owners, 2)
        if (self._symbols != np.arange(4)).any():
            bases = self._symbols[bases]
        sifted = self._recovery.sifter.sift(pack(bases, Internals(code).program.bits), self.name)

        def firsts(found: Found) -> Found:
            first = np.zeros(len(found.rows), bool)
            first[np.unique(owners[found.rows], return_index=True)[1]] = True
            rows, labels = chosen[owners[found.rows]], found.labels & ~REVERSED
            return found._replace(rows=rows, labels=labels).some(first)

        best = np.diff(owners, prepend=-1) != 0
        doubtful = [found.some(best[found.rows]) for found in sifted.doubtful]
        return guesses, [*map(firsts, sifted.sure)], [*map(firsts, doubtful)]
