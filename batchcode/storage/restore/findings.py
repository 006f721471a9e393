"""What the reads show of why they gave too few strands, and what would help."""

from typing import NamedTuple

from ...wording import counted
from ..reads.design import Design
from ..reads.primers import Primed
from ..reads.rounds import should_mend
from .stats import ReadCounts, RecoveryCounts


class Finding(NamedTuple):
    remedy: str
    seen: str


def shortfall(
    reads: ReadCounts, mending: RecoveryCounts, design: Design, primed: Primed | None
) -> Finding | None:
    """If the reads do not span the oligo."""
    if primed and primed.found and 2 * primed.dimers > primed.one + primed.both:
        return dimers(primed, design)
    if apart := pairs_apart(reads, design):
        return apart
    usual, count = reads.lengths.most_common(1)[0]
    length = primed.length - len(design.flanks) if primed and primed.found else usual
    if 2 * count <= reads.total and mending.errors and errors_explain(length, design, mending):
        return None
    return partial_reads(reads, design, primed)


def dimers(primed: Primed, design: Design) -> Finding:
    seen = (
        f"{primed.dimers / primed.reads:.0%} of the unused reads are primer dimers: two primers "
        f"with no strand between them, where there should be {design.n:,} letters"
    )
    return Finding("Amplify the pool again, and select the product by its size", seen)


def errors_explain(length: int, design: Design, mending: RecoveryCounts) -> bool:
    """Whether insertions and deletions may have made a strand so long."""
    return abs(length / design.n - 1) < max(1 / 8, mending.errors)


def pairs_apart(reads: ReadCounts, design: Design) -> Finding | None:
    """If most pairs were not merged, and their reads are hardly long enough to overlap."""
    unmerged, oligo = reads.pairs - reads.merged, design.n + len(design.flanks)
    if 2 * unmerged <= reads.pairs or 4 * unmerged < reads.total:
        return None
    letters = round(reads.unmerged_letters / unmerged)
    if letters >= oligo + oligo // 4:  # Then their length is not the cause.
        return None
    seen = (
        f"{unmerged:,} of {counted(reads.pairs, 'pair')} did not overlap. Their two reads have "
        f"{letters:,} letters together, and an oligo has {oligo:,}"
    )
    cycles = max(oligo, letters) // 2 + 10
    return Finding(f"Sequence with longer reads, of 2 x {cycles:,} cycles or more", seen)


def partial_reads(reads: ReadCounts, design: Design, primed: Primed | None) -> Finding | None:
    """If the pool's reads are mostly too short for an oligo."""
    oligo = design.n + len(design.flanks)
    remedy = f"Sequence with longer or paired reads that span all {oligo:,} letters, or add more"
    lost = ""
    if reads.copies and not reads.pairs:
        copy, original = min(reads.copies.items())
        remedy = "If the run was paired, get its second reads again; if not, sequence longer ones"
        twice = "has each read twice" if copy == original else f"is a copy of {original}"
        lost = f"{copy} {twice}, and no read has a mate. "
    if primed and primed.found:
        if primed.one <= primed.both or primed.length >= oligo:
            return None
        seen = f"{primed.one / primed.reads:.0%} of the unused reads have just one of the primers"
        return Finding(remedy, f"{lost}{seen}, and about {primed.length:,} letters: they {_PART}")
    short = sum(count for length, count in reads.lengths.items() if 10 * length < 9 * design.n)
    if 2 * short <= reads.total:
        return None
    seen = f"{short:,} of {counted(reads.total, 'read')} are too short for a strand of {design.n:,}"
    return Finding(remedy, f"{lost}{seen}. Any of this pool's among them {_PART}")


_PART = "cover only part of the oligo"


def are_alike(mending: RecoveryCounts) -> bool:
    return (mending.groups or 0) > mending.held / 1000 + 1


def are_mendable(mending: RecoveryCounts) -> bool:
    """Whether the groups had so many reads for their errors that strands would have come out."""
    return are_alike(mending) and should_mend(mending.depth, mending.errors)


def likeness(mending: RecoveryCounts) -> list[str]:
    """What grouping the reads showed, where they gave no pool."""
    if mending.groups is None:
        return []
    if not are_alike(mending):
        return ["Hardly any two reads are alike, as when they are too few for their errors"]
    seen = (
        f"The reads fall into some {mending.groups:,} groups, usually of {mending.depth:,}, with "
        f"about {mending.errors:.0%} errors"
    )
    if are_mendable(mending):
        return [f"{seen}. So they are copies of strands, and enough to mend them"]
    return [f"{seen}. That may be too few reads for their errors"]


def unused_reads(mending: RecoveryCounts) -> list[str]:
    if mending.obstacle:
        return [
            f"{counted(mending.held, 'damaged read')} might give more strands, "
            f"but are not mended: {mending.obstacle}"
        ]
    return []
