"""Which pool of format 1 the strands belong to."""

from dataclasses import dataclass, field

import numpy as np

from ....io.source import DataError
from .. import layout
from ..format import INDEX_MASK, MARKER_TAG, MAX_STRANDS, TRAILER, VERSION
from .spool import Spool


class NoPoolError(DataError):
    """The error that no word is a strand of the code."""


@dataclass
class PlainPool:
    """What the labels and the trailer show of a pool of format 1."""

    tag: int
    strands: int = 0  # The file's own. Without a whole trailer, one past the highest index seen.
    length: int | None = None
    digest: bytes = b""
    lost_pieces: list[int] = field(default_factory=list)
    rivals: list["PlainPool"] = field(default_factory=list)  # Other pools that are half there.
    strays: list[int] = field(default_factory=list)  # The tags of any other pools.


def mixed(what: str, remedy: str = "Separate the reads") -> DataError:
    return DataError(f"{remedy}. Two or more pools are mixed in these reads: {what}")


def identify(
    spool: Spool, pieces: int, tried: int, wanted: int | None, unwanted: list[int], min_copies: int
) -> PlainPool:
    """Find the pool in the spool, or the one with the tag `wanted`, after `tried` words."""
    # A damaged word's label is random, so its index is hardly ever as low as a real one.
    plausible = 16 * tried + 4096
    counts = spool.tag_counts(plausible)
    if (later := _version(spool, MARKER_TAG)) > layout.VERSION:
        raise _too_new(later)
    if later != VERSION:  # The tag is not that of a real pool.
        unwanted = [*unwanted, MARKER_TAG]
    counts[unwanted] = 0
    common = int(counts.argmax()) if wanted is None else wanted
    ended = [tag for tag in spool.trailers if wanted in (None, tag) and tag not in unwanted]
    pools = {
        tag: _from_trailer(spool, tag, pieces, tag == common or not counts.any()) for tag in ended
    }
    present = [p for p in pools.values() if p.length is not None and 2 * counts[p.tag] >= p.strands]
    commonest = pools.get(common) or PlainPool(common, lost_pieces=[*range(pieces)])
    pool = present[0] if present else commonest
    if not present and not counts[common]:  # Perhaps only a trailer came back.
        pool = next((p for p in pools.values() if p.length is not None), pool)
    if pool.tag in unwanted:
        raise NoPoolError
    if pool.length is None:
        _bound(spool, pool, plausible)
    counts[pool.tag] = 0
    pool.rivals, pool.strays = present[1:], np.flatnonzero(counts >= min_copies).tolist()
    return pool


def _version(spool: Spool, tag: int) -> int:
    """Give the version in a tag's trailer, or 0 if the trailer's first piece was not read."""
    start = next(iter(spool.trailers.get(tag, {}).get(0, [b""])))
    return int.from_bytes(start[:2], "little")


def _too_new(version: int) -> DataError:
    return DataError(
        f"Upgrade batchcode. The pool has format version {version}, and this batchcode reads "
        f"up to version {layout.VERSION}"
    )


def _from_trailer(spool: Spool, tag: int, pieces: int, trusted: bool) -> PlainPool:
    found = spool.trailers[tag]
    data = b"".join(next(iter(found.get(piece, [bytes(spool.size)]))) for piece in range(pieces))
    version, length, digest = TRAILER.unpack(data[: TRAILER.size])
    if trusted and 0 in found and version > layout.VERSION:
        raise _too_new(version)
    pool = PlainPool(tag, lost_pieces=[piece for piece in range(pieces) if piece not in found])
    if any(len(copies) > 1 for copies in found.values()):
        raise mixed("they are of files that start alike, and cannot be told apart")
    if not pool.lost_pieces and version == VERSION and length <= MAX_STRANDS * spool.size:
        pool.length, pool.digest, pool.strands = length, digest, -(-length // spool.size)
    return pool


def _bound(spool: Spool, pool: PlainPool, plausible: int) -> None:
    """Bound the strands of a pool with no trailer from below, or refuse it as chance."""
    seen: set[int] = set()
    for tags, indices, _ in spool.labels():
        ours = np.unique(indices[(tags == pool.tag) & (indices < plausible)])
        seen = set(sorted({*seen, *ours[:3].tolist()})[:3])
        pool.strands = max(pool.strands, int(ours.max(initial=-1)) + 1)
    beyond_chance = len(seen) == 3 or (seen and (min(seen) + 1) * spool.count * 10_000 < INDEX_MASK)
    if not beyond_chance:
        raise NoPoolError
