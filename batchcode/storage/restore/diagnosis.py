"""What a user is told when the file does not come back: what would help, and what was seen.

The code is doubted only where neither its strands nor its primers were found.
"""

from ...wording import counted, first_few
from ..pool.format import PoolId
from ..reads.design import Design
from ..reads.flanking import fits
from ..reads.primers import Primed, primers_in, shared_primers, spelt
from . import findings, specs, summary
from .findings import Finding
from .opening import Request
from .orders import Orders
from .state import RestoreState
from .stats import NAMED_GAPS, Foreign, ReadCounts, RecoveryCounts, RestoreStats

_MORE_READS = "Sequence more deeply, and give the old and new files together"
_THE_CODE = "Give the flags that the pool was encoded with, or --code"
_THE_SAMPLE = "Check that the sample is the pool of this spec"
_MAX_FOREIGN = 4


def no_file(
    harvest: RestoreState, mending: RecoveryCounts, request: Request, shown: str | None
) -> str:
    """`shown` is what the reads show of a code, where none was given and none was found."""
    if request.pool and (others := harvest.store.sightings()):
        return (
            f"Check --pool, or add more reads. No strand of the pool {request.pool} was found, but "
            f"there are strands of {', '.join(map(str, others))}"
        )
    finding = _no_pool(harvest, mending, request, shown)
    left_out = _left_out(harvest.foreign(), harvest.settings.orders)
    return ". ".join([*finding, *left_out, *findings.unused_reads(mending)])


def not_as_ordered(found: PoolId, orders: Orders) -> str:
    ordered = ", ".join(sorted({str(name) for names in orders.values() for name in names}))
    return (
        f"Check that the sample is the pool of {', '.join(orders)}, or give --pool {found}. That "
        f"order is of the pool {ordered}, but the reads are of {found}"
    )


def _left_out(foreign: tuple[Foreign, ...], orders: Orders) -> list[str]:
    """What might have given a file, and was not to be used."""
    remarks = [f"The order, {', '.join(orders)}, was not used"] if orders else []
    if foreign:
        pools = [f"{seen} with {primers}" for seen, primers in foreign]
        remarks.append(
            f"Between other primers is the pool {first_few(pools, _MAX_FOREIGN)}. To decode that "
            f"all the same, give --pool {foreign[0].seen.name}"
        )
    return remarks


def _no_pool(
    harvest: RestoreState, mending: RecoveryCounts, request: Request, shown: str | None
) -> Finding:
    reads, code, design = harvest.counts, harvest.strands.code, harvest.design
    primed = primers_in(reads.sample.unused, design)
    whose = f"with the primers {spelt(design.primers)} " if harvest.store.foreign else ""
    nothing = f"No strand of a pool {whose}is among these {counted(reads.total, 'read')}"
    written = specs.from_description(min(reads.specs), "auto") if reads.specs else code
    if written != code:
        remedy, seen = "Leave the code flags out", (
            f"{nothing} with the code {request.describe(code)}: the code flags are wrong. The pool "
            f"describes its code as {request.describe(written)}"
        )  # fmt: skip
    elif harvest.store.foreign and not (primed and primed.paired):
        remedy, seen = _THE_SAMPLE, nothing
    elif primed and (finding := _by_primers(reads, mending, design, primed)):
        remedy, seen = finding.remedy, f"{nothing}. {finding.seen}"
    elif shown:
        remedy = "Give the pool's spec with --code, or its flags"
        seen = f"{nothing}, and no code was given. {shown}"
        if 8 * abs(reads.lengths.most_common(1)[0][0] - design.n) < design.n:  # It may be this one.
            seen = ". ".join([seen, *findings.likeness(mending)])
    else:
        remedy, seen = _without_primers(reads, mending, design, primed)
        seen = f"{nothing} with the code {request.describe(code)}{seen}"
    return Finding(remedy, seen)


def _by_primers(
    reads: ReadCounts, mending: RecoveryCounts, design: Design, primed: Primed
) -> Finding | None:
    """None if the reads have neither the code's primers nor any others."""
    ours = spelt(design.primers)
    if primed.turned:
        pairs = zip(("forward", "reverse"), design.primers, primed.turned, strict=True)
        which = " and the ".join(f"{name} primer" for name, given, seen in pairs if given != seen)
        return Finding(
            f"Give the pool's own spec, or its flags with --primers {spelt(primed.turned)}",
            f"The code has {ours}, but the reads have the reverse complement of the {which}",
        )
    shared = None if primed.paired else shared_primers(reads.sample.unused)
    if shared and not any(all(map(fits, way, design.primers)) for way in (shared, shared[::-1])):
        return Finding(_THE_SAMPLE, f"Its primers are {ours}, but the reads have {spelt(shared)}")
    return _with_primers(reads, mending, design, primed) if primed.found else None


def _with_primers(
    reads: ReadCounts, mending: RecoveryCounts, design: Design, primed: Primed
) -> Finding:
    found = f"The code's primers are in {(primed.one + primed.both) / primed.reads:.0%} of them"
    if shape := findings.shortfall(reads, mending, design, primed):
        return Finding(shape.remedy, f"{found}. {shape.seen}")
    other = f"{_THE_SAMPLE}, and not another with the same primers"
    if primed.length > 2 * (design.n + len(design.flanks)):
        joined = f"They have about {primed.length:,} letters, enough for several oligos"
        return Finding(_MORE_READS, f"{found}. {joined}, but too few of them agree")
    if primed.both > primed.one and not findings.errors_explain(primed.apart, design, mending):
        apart = f"about {primed.apart:,} letters apart, and its strands have {design.n:,}"
        return Finding(other, f"{found}, but {apart}")
    swapped = f"{other}; and that the code's two primers have not changed places"
    remedy = swapped if findings.are_mendable(mending) else _MORE_READS
    return Finding(remedy, ". ".join([found, *findings.likeness(mending)]))


def _without_primers(
    reads: ReadCounts, mending: RecoveryCounts, design: Design, primed: Primed | None
) -> Finding:
    """Here `seen` goes on from a sentence, and so starts with its own mark."""
    absent = ". Its primers are not in them" if primed else ""
    if apart := findings.pairs_apart(reads, design):
        return Finding(f"{apart.remedy}, if the code is the pool's", f"{absent}. {apart.seen}")
    usual, count = reads.lengths.most_common(1)[0]
    uniform = 2 * count > reads.total
    wrong = f": the code flags are wrong, or this is not a pool{absent}"
    if usual != design.n and (uniform or not findings.errors_explain(usual, design, mending)):
        share = "most reads have" if uniform else "the commonest length is"
        sizes = f"A strand has {design.n:,} letters, and {share} {counted(usual, 'letter')}"
        flags = f"the pool's own flags, such as -n {usual}, or its --primers"
        if short := findings.partial_reads(reads, design, None):
            remedy = f"{short.remedy}. If the reads are whole strands, give {flags}"
            return Finding(remedy, f"{absent}. {sizes}. {short.seen}")
        if usual >= 2 * design.n and not uniform:
            return Finding(
                f"If each read joins several oligos, add more; if not, give {flags}",
                f"{absent}. {sizes}",
            )
        return Finding(f"Give {flags}", f"{wrong}. {sizes}")
    remarks = "".join(f". {remark}" for remark in findings.likeness(mending))
    if findings.are_mendable(mending):
        return Finding(_THE_CODE, f"{wrong}{remarks}")
    if findings.are_alike(mending):
        return Finding(f"{_MORE_READS}; and check the code", f"{absent}{remarks}")
    doubt = f": the reads are too few for their errors, or{wrong.removeprefix(':')}"
    return Finding(f"{_THE_CODE}; if they are right, sequence more deeply", f"{doubt}{remarks}")


def incomplete(stats: RestoreStats, design: Design) -> str:
    reads, pool = stats.reads, stats.pool
    if pool.has_parity:
        verb = "is" if pool.missing == 1 else "are"
        lack = f"{counted(pool.missing, 'more strand')} {verb} needed"
    else:
        lack = f"{counted(pool.missing, 'strand')} missing: {first_few(pool.gaps, NAMED_GAPS)}"
        if not pool.size_known:
            lack = f"at least {lack}"
    primed = primers_in(reads.sample.unused, design)
    shape = findings.shortfall(reads, stats.mending, design, primed)
    remedy = f"{shape.remedy if shape else 'Add more reads'}, or use --partial"
    parts = [
        f"{remedy} to write what is there and list every gap",
        f"{lack} (of pool {pool.name}, {summary.strands(stats)})",
    ]
    if shape:
        parts.append(shape.seen)
    elif pool.strands >= pool.missing:  # A few strands would be the luckiest, and no fair sample.
        parts.append(f"Those that were found have reads at {summary.coverage(stats.survey)}")
    else:
        parts += findings.likeness(stats.mending)
    if pool.others:
        others = ", ".join(map(str, pool.others))
        parts.append(f"Two or more pools are mixed in these reads, which also have {others}")
    parts += _left_out(stats.foreign, stats.orders)
    return ". ".join([*parts, *findings.unused_reads(stats.mending)]) + "."
