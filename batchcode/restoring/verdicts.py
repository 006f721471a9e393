"""What a user is told of an attempt to read a pool."""

from ..code import Code
from ..wording import counted, first_few
from . import specs
from .opening import Request
from .tally import NAMED_GAPS, MendingCounts, PoolCounts, ReadCounts, Tally


def progress(found: int, needed: int | None) -> str:
    """While mending. How many strands are needed is known once a pool is."""
    if needed is None:
        return f"mending reads, found {found:,} strands"
    return f"mending reads, found {found:,} of the {needed:,} strands needed"


def no_pool(reads: ReadCounts, mending: MendingCounts, code: Code, request: Request) -> str:
    remedy = "Give the flags that the pool was encoded with, or --code"
    cause = (
        f"No strand of a pool is among these {counted(reads.total, 'read')} with the code "
        f"{request.describe(code)}: the code flags are wrong, or this is not a pool"
    )
    usual, count = reads.lengths.most_common(1)[0]
    by_errors = 2 * count < reads.total and 8 * abs(usual - code.n) < code.n
    remarks = [*_unused_reads(mending), *_likeness(mending)]
    if usual != code.n and not by_errors:
        remarks = []
        remedy = f"Give the pool's own flags, such as -n {usual}, or its --primers"
        share = "most reads have" if 2 * count > reads.total else "the commonest length is"
        cause += f". A strand has {code.n:,} letters, and {share} {counted(usual, 'letter')}"
    if request.pool is not None:
        remedy += ", and check --pool"
    if request.code and reads.specs:
        written = specs.from_description(min(reads.specs), "auto")
        if written != code:
            remedy = "Leave the code flags out"
            cause += f". The pool describes its code as {request.describe(written)}"
    return ". ".join([remedy, cause, *remarks])


def incomplete(tally: Tally) -> str:
    pool = tally.pool
    remedy = "Add more reads, or use --partial to write what is there and list every gap"
    if pool.has_parity:
        verb = "is" if pool.missing == 1 else "are"
        lack = f"{counted(pool.missing, 'more strand')} {verb} needed"
    else:
        lack = f"{counted(pool.missing, 'strand')} missing: {first_few(pool.gaps, NAMED_GAPS)}"
        if not pool.size_known:
            lack = f"at least {lack}"
    parts = [remedy, f"{lack} ({account(tally)})"]
    if pool.others:
        parts.append("Two or more pools are mixed in these reads")
    return ". ".join([*parts, *_unused_reads(tally.mending)]) + "."


def account(tally: Tally) -> str:
    """What became of the reads."""
    reads, pool = tally.reads, tally.pool
    used = pool.exact_reads + pool.markers
    text = f"{counted(pool.exact_strands, 'strand')} from {used:,} of "
    text += counted(reads.total, "read")
    if pool.flipped:
        text += f" ({pool.flipped:,} reverse-complemented)"
    if tally.mending.searched:
        return f"{text}, and {pool.strands - pool.exact_strands:,} more by mending the others"
    reasons = {
        "of another length": reads.total - reads.lengths[tally.n],
        "with unknown letters": reads.unknown_letters,
        "of another pool": pool.others,
    }
    reasons["damaged or foreign"] = reads.total - used - sum(reasons.values())
    dropped = ", ".join(f"{count:,} {why}" for why, count in reasons.items() if count > 0)
    return f"{text}; dropped {dropped or 'none'}"


def details(tally: Tally) -> list[str]:
    """How near the file came to being lost, what became of pairs, and the reads' errors."""
    lines, reads, pool = [], tally.reads, tally.pool
    if pool.margin and pool.verified:
        lines.append(_margin(*pool.margin, pool, tally.mending.searched))
    if reads.pairs:
        lines.append(f"pairs: {reads.merged:,} of {reads.pairs:,} overlapped, and were merged")
    return [*lines, *tally.survey.summary()]


def _margin(lost: int, spare: int, pool: PoolCounts, mended: bool) -> str:
    text = f"margin: {lost:,} of {counted(spare, 'spare strand')} used"
    if spare:
        text += f" ({lost / spare:.0%})"
    if pool.blocks > 1:
        text += " in the worst block"
    if pool.corrected:
        text += f", {pool.corrected:,} of them for false strands"
    if mended:
        text += ". Mending stopped at enough, so more may be left"
    return text


def _unused_reads(mending: MendingCounts) -> list[str]:
    if mending.obstacle:
        return [
            f"{counted(mending.held + mending.left_out, 'damaged read')} might give more strands, "
            f"but are not mended: {mending.obstacle}"
        ]
    if mending.left_out:
        return [
            f"At most {mending.held:,} damaged reads can be held, and {mending.left_out:,} more "
            "were not used: filter the reads by quality, or store the file as several pools"
        ]
    return []


def _likeness(mending: MendingCounts) -> list[str]:
    """What grouping the reads showed, where they gave no pool."""
    if not mending.searched:
        return []
    if mending.groups > mending.held / 1000 + 1:
        return [
            f"The reads fall into some {mending.groups:,} groups, with about "
            f"{mending.errors:.0%} errors. So they are copies of strands, but of another code, "
            "or too few for their errors"
        ]
    return ["Hardly any two reads are alike, so errors could not be mended either"]
