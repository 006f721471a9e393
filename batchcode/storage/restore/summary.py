"""The lines of the report on a pool that was found."""

from ...wording import counted
from ..pool.assembling.pool_file import PoolFile
from ..reads.alignment import KINDS
from ..reads.read_stats import ReadStats
from .stats import RestoreStats


def progress(found: int, needed: int | None) -> str:
    """Describe reconstruction's progress. `needed` is None until a pool is known."""
    if needed is None:
        return f"reconstructing, found {found:,} strands"
    return f"reconstructing, found {found:,} of the {needed:,} strands needed"


def copied(copy: str, original: str) -> str:
    if copy == original:
        return f"{copy}: has its reads twice over, and each was used once"
    return f"{copy}: NOT used, as {original} has the same reads"


def lines(stats: RestoreStats) -> list[str]:
    reads, pool = stats.reads, stats.pool
    found = [f"strands: {strands(stats)}"]
    if pool.margin and pool.verified:
        found.append(_margin(*pool.margin, pool, stats.recovery.searched))
    found.append(_run(stats))
    if reads.pairs:
        found.append(f"pairs: {reads.merged:,} of {reads.pairs:,} overlapped, and were merged")
    found.append(f"reads: {coverage(stats.read_stats)}")
    for seen in stats.others:
        found.append(f"warning: {counted(seen.reads, 'read')} gave strands of another pool, {seen}")
    for seen, primers in stats.foreign:
        reads_of = f"{counted(seen.reads, 'read')} gave strands of the pool {seen.name}"
        found.append(f"others: {reads_of}, which has other primers ({primers})")
    return found


def strands(stats: RestoreStats) -> str:
    """Say how many strands were found, and how."""
    pool, read_stats = stats.pool, stats.read_stats
    exact = min(pool.found, stats.exact.strands)
    assembled = min(stats.recovery.from_fragments, pool.found - exact)
    # In concatemers, a read holds several strands.
    joined = read_stats.coverage * pool.found > 2 * read_stats.reads
    ways = {
        "read without an error": exact,
        "reconstructed from noisy reads": pool.found - exact - assembled,
        "pieced together from overlapping reads": 0 if joined else assembled,
        "cut out of reads that join many oligos": assembled if joined else 0,
    }
    used = {way: count for way, count in ways.items() if count}
    if len(used) == 1:
        return f"{pool.found:,} found, all {next(iter(used))}"
    return f"{pool.found:,} found: " + ", ".join(f"{count:,} {way}" for way, count in used.items())


def coverage(reads: ReadStats) -> str:
    depth = f"{reads.coverage:.1f} a strand"
    if reads.misplaced:
        return f"{depth}. Their errors are not measured, since their primers are not the code's"
    if reads.fragment_errors is not None:
        return f"{depth}, with {reads.fragment_errors:.2%} errors, counting its fragments' letters"
    if reads.errors is None:
        return f"{depth}, with no errors seen"
    rates = reads.errors.mean(axis=1)
    parts = ", ".join(f"{rate:.2%} {kind}" for rate, kind in zip(rates, KINDS, strict=True))
    return f"{depth}, with {rates.sum():.2%} errors ({parts})"


def _run(stats: RestoreStats) -> str:
    pool, exact, total = stats.pool, stats.exact.reads, stats.reads.total
    ours = min(total, max(exact, stats.read_stats.reads))
    share = "all" if ours == total else f"about {ours:,} ({ours / total:.0%})"
    text = f"run: {counted(total, 'read')}, {share} matched to this pool's strands"
    if exact:
        text += f"; {exact:,} gave a strand as they were"
    if pool.flipped:
        text += f" ({pool.flipped:,} reverse-complemented)"
    return text


def _margin(lost: int, spare: int, pool: PoolFile, reconstructed: bool) -> str:
    text = f"margin: {lost:,} of {counted(spare, 'spare strand')} used"
    if spare:
        text += f" ({lost / spare:.0%})"
    if pool.blocks > 1:
        text += " in the worst block"
    if pool.corrected:
        text += f", {pool.corrected:,} of them for false strands"
    if reconstructed:
        text += ". Reconstruction stopped at enough, so more may be left"
    return text
