"""Files that repeat the reads of another, in any format and under any name."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, zip_longest
from operator import eq

from .pairing.groups import FileProbe
from .reads import Reads


def copies_among(
    probes: dict[int, FileProbe], read: Callable[[int], Iterator[Reads]]
) -> dict[int, int]:
    """Map each file whose reads are another's, or a prefix of them, to the other file.

    Files are known by their indices, and only those with the same first read are `read`. Of equal
    files, one with qualities is kept, and then the one with the shortest name.
    """

    def score(place: int) -> tuple[bool, int, str]:
        return not probes[place].has_qualities, len(probes[place].file), probes[place].file

    copies: dict[int, int] = {}
    kept: dict[tuple[str, bytes], list[int]] = defaultdict(list)
    for place in sorted((place for place in probes if probes[place].start), key=score):
        alike = kept[probes[place].first_name, probes[place].start]
        for other in [*alike]:
            ours, theirs = _first_difference(read(place), read(other))
            if ours is None:
                copies[place] = other
                break
            if theirs is None:
                copies = {c: place if of == other else of for c, of in copies.items()}
                copies[other] = place
                alike.remove(other)
        else:
            alike.append(place)
    return copies


def mates_are_copies(reads: Reads) -> bool:
    """Tell whether every read equals its mate. Low-complexity reads do so by nature, and pass."""
    if reads.mates is None or len(set(reads.sequence(0))) < 3:
        return False
    same_start = reads.sequence(0) == reads.mates.sequence(0)
    return same_start and all(map(eq, reads.sequences(), reads.mates.sequences()))


def _first_difference(*files: Iterator[Reads]) -> tuple[bytes | None, bytes | None]:
    """Find the first reads in which two files differ. A file that has ended gives None."""
    one, other = (chain.from_iterable(map(Reads.sequences, batches)) for batches in files)
    return next((pair for pair in zip_longest(one, other) if pair[0] != pair[1]), (None, None))
