"""Why a file did not come back: what would help, and what the reads show.

The code is doubted only where neither its strands nor its primers were found.
"""

from functools import partial
from itertools import islice
from typing import NamedTuple

from ...wording import counted, first_few
from ..pool.format import PoolId
from ..reads.primers import PrimerStats, primers_in, shared_primers, spelt
from ..reads.rounds import ample_coverage
from ..reads.seen_primers import fits
from . import specs, summary
from .opening import Request
from .orders import Orders
from .state import RestoreState
from .stats import RestoreStats

_MORE_READS = "Sequence more deeply, and give the old and new files together"
_THE_CODE = "Give the flags that the pool was encoded with, or --code"
_THE_SAMPLE = "Check that the sample is the pool of this spec"
_PART = "cover only part of the oligo"
_NAMED_GAPS, _NAMED_POOLS = 20, 4  # The most that a message lists.


class Diagnosis(NamedTuple):
    remedy: str
    seen: str


def not_as_ordered(found: PoolId, orders: Orders) -> str:
    ordered = ", ".join(sorted({str(name) for names in orders.values() for name in names}))
    return (
        f"Check that the sample is the pool of {', '.join(orders)}, or give --pool {found}. That "
        f"order is of the pool {ordered}, but the reads are of {found}"
    )


class Diagnoser:
    """The writer of the error message for a run that gave no whole file."""

    def __init__(self, state: RestoreState) -> None:
        self._state, self._reads, self._recovery = state, state.counts, state.recovery
        self._n, self._oligo = state.design.n, state.design.n + len(state.design.flanks)
        self._primed = primers_in(state.counts.sample.unused, state.design, state.options)
        recovery = state.recovery
        self._are_clustered = (recovery.clusters or 0) > recovery.damaged / 1000 + 1
        # Whether the clusters were so deep for their errors that the right code would give strands.
        self._are_deep = self._are_clustered and recovery.depth >= ample_coverage(recovery.errors)

    def no_file(self, request: Request) -> str:
        """Explain a run in which the pool was not found."""
        if request.pool and (others := self._state.store.evidence()):
            return (
                f"Check --pool, or add more reads. No strand of the pool {request.pool} was found, "
                f"but there are strands of {', '.join(map(str, others))}"
            )
        return ". ".join([*self._no_pool(request), *self._unused()])

    def incomplete(self, stats: RestoreStats) -> str:
        """Explain a pool that lacks strands."""
        pool, shape = stats.pool, self._wrong_shape()
        if pool.name.framing.version > 1:
            verb = "is" if pool.missing == 1 else "are"
            lack = f"{counted(pool.missing, 'more strand')} {verb} needed"
        else:
            gaps = [name for name, _ in islice(pool.gaps(), _NAMED_GAPS + 1)]
            lack = f"{counted(pool.missing, 'strand')} missing: {first_few(gaps, _NAMED_GAPS)}"
            if not pool.size_known:
                lack = f"at least {lack}"
        remedy = f"{shape.remedy if shape else 'Add more reads'}, or use --partial"
        parts = [
            f"{remedy} to write what is there and list every gap",
            f"{lack} (of pool {pool.name}, {summary.strands(stats)})",
        ]
        if shape:
            parts.append(shape.seen)
        elif pool.found >= pool.missing:  # A few strands would be the luckiest, and no fair sample.
            parts.append(
                f"Those that were found have reads at {summary.coverage(stats.read_stats)}"
            )
        else:
            parts += self._clustering()
        if stats.others:
            others = ", ".join(map(str, stats.others))
            parts.append(f"Two or more pools are mixed in these reads, which also have {others}")
        return ". ".join([*parts, *self._unused()]) + "."

    def _no_pool(self, request: Request) -> Diagnosis:
        state, reads, primed, code = self._state, self._reads, self._primed, self._state.codec.code
        whose = f"with the primers {spelt(state.design.primers)} " if state.store.foreign else ""
        nothing = f"No strand of a pool {whose}is among these {counted(reads.total, 'read')}"
        written = specs.from_description(min(reads.specs), "auto") if reads.specs else code
        if written != code:
            return Diagnosis(
                "Leave the code flags out",
                f"{nothing} with the code {request.describe(code)}: the code flags are wrong. The "
                f"pool describes its code as {request.describe(written)}",
            )
        if state.store.foreign and not (primed and primed.paired):
            return Diagnosis(_THE_SAMPLE, nothing)
        if primed and (found := self._by_primers(primed)):
            return Diagnosis(found.remedy, f"{nothing}. {found.seen}")
        if state.code_clues:
            seen = [f"{nothing}, and no code was given", state.code_clues]
            if 8 * abs(reads.lengths.most_common(1)[0][0] - self._n) < self._n:
                seen += self._clustering()  # The reads may be of the default code.
            return Diagnosis("Give the pool's spec with --code, or its flags", ". ".join(seen))
        remedy, rest = self._without_primers()
        return Diagnosis(remedy, f"{nothing} with the code {request.describe(code)}{rest}")

    def _by_primers(self, primed: PrimerStats) -> Diagnosis | None:
        """Diagnose by the primers in the reads, which may be the code's or others, if any."""
        ours = self._state.design.primers
        if primed.reoriented:
            pairs = zip(("forward", "reverse"), ours, primed.reoriented, strict=True)
            which = " and the ".join(f"{name} primer" for name, a, b in pairs if a != b)
            return Diagnosis(
                f"Give the pool's own spec, or its flags with --primers {spelt(primed.reoriented)}",
                f"The code has {spelt(ours)}, but the reads have the reverse complement of the "
                f"{which}",
            )
        options = self._state.options
        shared = None if primed.paired else shared_primers(self._reads.sample.unused, options)
        alike = partial(fits, options=options)
        if shared and not any(all(map(alike, way, ours)) for way in (shared, shared[::-1])):
            seen = f"Its primers are {spelt(ours)}, but the reads have {spelt(shared)}"
            return Diagnosis(_THE_SAMPLE, seen)
        if not primed.found:
            return None
        found = f"The code's primers are in {(primed.one + primed.both) / primed.reads:.0%} of them"
        if shape := self._wrong_shape():
            return Diagnosis(shape.remedy, f"{found}. {shape.seen}")
        other = f"{_THE_SAMPLE}, and not another with the same primers"
        if primed.length > 2 * self._oligo:
            joined = f"They have about {primed.length:,} letters, enough for several oligos"
            return Diagnosis(_MORE_READS, f"{found}. {joined}, but too few of them agree")
        if primed.both > primed.one and not self._indels_explain(primed.apart):
            apart = f"about {primed.apart:,} letters apart, and its strands have {self._n:,}"
            return Diagnosis(other, f"{found}, but {apart}")
        swapped = f"{other}; and that the code's two primers have not changed places"
        remedy = swapped if self._are_deep else _MORE_READS
        return Diagnosis(remedy, ". ".join([found, *self._clustering()]))

    def _without_primers(self) -> Diagnosis:
        """Diagnose by lengths and clusters. `seen` continues a sentence, from its punctuation."""
        absent = ". Its primers are not in them" if self._primed else ""
        if apart := self._pairs_apart():
            remedy = f"{apart.remedy}, if the code is the pool's"
            return Diagnosis(remedy, f"{absent}. {apart.seen}")
        usual, count = self._reads.lengths.most_common(1)[0]
        uniform = 2 * count > self._reads.total
        wrong = f"the code flags are wrong, or this is not a pool{absent}"
        if usual != self._n and (uniform or not self._indels_explain(usual)):
            share = "most reads have" if uniform else "the commonest length is"
            sizes = f"A strand has {self._n:,} letters, and {share} {counted(usual, 'letter')}"
            flags = f"the pool's own flags, such as -n {usual}, or its --primers"
            if short := self._too_short(None):
                remedy = f"{short.remedy}. If the reads are whole strands, give {flags}"
                return Diagnosis(remedy, f"{absent}. {sizes}. {short.seen}")
            if usual >= 2 * self._n and not uniform:
                remedy = f"If each read joins several oligos, add more; if not, give {flags}"
                return Diagnosis(remedy, f"{absent}. {sizes}")
            return Diagnosis(f"Give {flags}", f": {wrong}. {sizes}")
        remarks = "".join(f". {remark}" for remark in self._clustering())
        if self._are_deep:
            return Diagnosis(_THE_CODE, f": {wrong}{remarks}")
        if self._are_clustered:
            return Diagnosis(f"{_MORE_READS}; and check the code", f"{absent}{remarks}")
        doubt = f": the reads are too few for their errors, or {wrong}{remarks}"
        return Diagnosis(f"{_THE_CODE}; if they are right, sequence more deeply", doubt)

    def _wrong_shape(self) -> Diagnosis | None:
        """Diagnose reads that do not span an oligo: primer dimers, gapped pairs or short reads."""
        primed = self._primed if self._primed and self._primed.found else None
        if primed and 2 * primed.dimers > primed.one + primed.both:
            return Diagnosis(
                "Amplify the pool again, and select the product by its size",
                f"{primed.dimers / primed.reads:.0%} of the unused reads are primer dimers: two "
                f"primers with no strand between them, where there should be {self._n:,} letters",
            )
        if apart := self._pairs_apart():
            return apart
        usual, count = self._reads.lengths.most_common(1)[0]
        length = primed.length - (self._oligo - self._n) if primed else usual
        uneven = 2 * count <= self._reads.total
        if uneven and self._recovery.errors and self._indels_explain(length):
            return None
        return self._too_short(primed)

    def _indels_explain(self, length: int) -> bool:
        """Tell whether insertions and deletions may have given a strand this length."""
        return abs(length / self._n - 1) < max(1 / 8, self._recovery.errors)

    def _pairs_apart(self) -> Diagnosis | None:
        """Diagnose pairs that mostly did not merge, and are hardly long enough to overlap."""
        reads, oligo = self._reads, self._oligo
        unmerged = reads.pairs - reads.merged
        if 2 * unmerged <= reads.pairs or 4 * unmerged < reads.total:
            return None
        letters = round(reads.unmerged_letters / unmerged)
        if letters >= oligo + oligo // 4:  # Then their length is not the cause.
            return None
        return Diagnosis(
            f"Sequence with longer reads, of 2 x {max(oligo, letters) // 2 + 10:,} cycles or more",
            f"{unmerged:,} of {counted(reads.pairs, 'pair')} did not overlap. Their two reads have "
            f"{letters:,} letters together, and an oligo has {oligo:,}",
        )

    def _too_short(self, primed: PrimerStats | None) -> Diagnosis | None:
        """Diagnose reads that are mostly shorter than an oligo, by the primers that were found."""
        reads, n, oligo, lost = self._reads, self._n, self._oligo, ""
        span = f"span all {oligo:,} letters"
        remedy = f"Sequence with longer or paired reads that {span}, or add more"
        if reads.copies and not reads.pairs:
            copy, original = min(reads.copies.items())
            remedy = (
                "If the run was paired, get its second reads again; if not, sequence longer ones"
            )
            twice = "has each read twice" if copy == original else f"is a copy of {original}"
            lost = f"{copy} {twice}, and no read has a mate. "
        if primed:
            if primed.one <= primed.both or primed.length >= oligo:
                return None
            return Diagnosis(
                remedy,
                f"{lost}{primed.one / primed.reads:.0%} of the unused reads have just one of the "
                f"primers, and about {primed.length:,} letters: they {_PART}",
            )
        short = sum(count for length, count in reads.lengths.items() if 10 * length < 9 * n)
        if 2 * short <= reads.total:
            return None
        seen = f"{short:,} of {counted(reads.total, 'read')} are too short for a strand of {n:,}"
        return Diagnosis(remedy, f"{lost}{seen}. Any of this pool's among them {_PART}")

    def _clustering(self) -> list[str]:
        """Say what clustering the reads showed, if they were clustered."""
        recovery = self._recovery
        if recovery.clusters is None:
            return []
        if not self._are_clustered:
            return ["Hardly any two reads are alike, as when they are too few for their errors"]
        seen = (
            f"The reads fall into some {recovery.clusters:,} clusters, usually of "
            f"{recovery.depth:,}, with about {recovery.errors:.0%} errors"
        )
        if self._are_deep:
            return [seen, "So they are copies of strands, and enough to reconstruct them"]
        return [seen, "That may be too few reads for their errors"]

    def _unused(self) -> list[str]:
        """List what might have given a file, and was not used."""
        orders, recovery = self._state.settings.orders, self._recovery
        remarks = [f"The order, {', '.join(orders)}, was not used"] if orders else []
        if foreign := self._state.foreign():
            pools = [f"{seen} with {primers}" for seen, primers in foreign]
            remarks.append(
                f"Between other primers is the pool {first_few(pools, _NAMED_POOLS)}. To decode "
                f"that all the same, give --pool {foreign[0].seen.name}"
            )
        if recovery.obstacle:
            remarks.append(
                f"{counted(recovery.damaged, 'damaged read')} might give more strands, but "
                f"reconstruction cannot run: {recovery.obstacle}"
            )
        return remarks
