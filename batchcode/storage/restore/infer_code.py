"""Finding the code from the reads, where none is given or described.

A wrong code passes no strand's check, and the file's hash is checked as ever. So trying is safe.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...code import Code
from ...errors import InputError
from ...io.reads import Reads
from ...kernels.types import Bytes
from ...wording import counted
from ..context import RunContext
from ..pool.assembling.demultiplex import REVERSED, Demultiplexer
from ..pool.format import StrandCodec
from ..reads.bases import BASES, NO_BASE
from ..reads.design import Design
from ..reads.exact import WordLocator
from ..reads.infer_primers import AmpliconLayout, layouts
from ..reads.pairs import paired
from ..reads.sample_strands import specimens
from . import ordinary

_GLANCED_READS = 1000
_LONGEST = 4096
# Planning a code takes longer the longer its strands are. So many letters are planned in all.
_TRIED_LETTERS, _MIN_TRIES = 10_000, 8


class InferredCode(NamedTuple):
    """The `code` that fits, if one does. If none does, `seen` says what the reads show."""

    code: Code | None = None
    seen: str | None = None


def exact_share(code: Code, reads: Reads, pool: str | None = None) -> float:
    """The share of the first few reads that have strands of this code, letter for letter.

    It is 0 if a `pool` is named and they show no strand of it.
    """
    locator = WordLocator(Design.of(code), Demultiplexer(StrandCodec(code)).sift)
    parts = _merged(reads, _GLANCED_READS)
    if pool and not any(pool in map(str, each.names) for each in locator(parts).verdicts):
        return 0
    return sum(int(locator.hold_strands(part).sum()) for part in parts) / sum(map(len, parts))


def guess(batches: list[Reads], backend: str, context: RunContext) -> InferredCode:
    parts = [part for reads in batches for part in _merged(reads, len(reads))]
    stride = 1 + sum(map(len, parts)) // _GLANCED_READS
    texts = (part.sequence(index) for part in parts for index in range(0, len(part), stride))
    reads = [BASES[np.frombuffer(text, np.uint8)].tobytes() for text in texts]
    reads = [read for read in reads if len(read) > 0 and 10 * read.count(NO_BASE) < len(read)]
    seen = None
    for layout in layouts(reads) if reads else ():
        if layout.n > _LONGEST or len(words := specimens(parts, layout, backend, context)) < 2:
            continue  # It takes two strands to show a pool.
        tried = ordinary.choices(words, layout.flanks)
        tried = tried[: max(_MIN_TRIES, _TRIED_LETTERS // layout.n // (4 if seen else 1))]
        if best := _best(tried, words, context):
            return InferredCode(best.code(backend))
        seen = seen or _described(words, layout, len(tried))
    return InferredCode(seen=seen)


def _merged(reads: Reads, most: int) -> list[Reads]:
    return paired(reads.first(most), int(np.median(reads.lengths)), None).parts


def _best(
    tried: list[ordinary.OrdinaryCode], words: Bytes, context: RunContext
) -> ordinary.OrdinaryCode | None:
    """A code that is nearly right may read some words too, so a poor share does not end this."""
    best, most = None, 0
    for number, choice in enumerate(tried, 1):
        context.doing(f"no code was given, so trying {number} of {len(tried)} that fit the reads")
        if (count := _strands_among(words, choice)) > most:
            best, most = choice, count
        if 2 * most > len(words):
            break
    return best


def _strands_among(words: Bytes, choice: ordinary.OrdinaryCode) -> int:
    """How many of the words are strands of one pool, with this code."""
    try:
        code = choice.code("numpy")
        sifted = Demultiplexer(StrandCodec(code)).sift(Design.of(code).as_words(words))
    except InputError:  # There is no such code, or none that can hold a pool.
        return 0
    names = Counter(
        (found.framing, name)
        for found in sifted.sure
        for name in ((found.labels & ~REVERSED) >> found.framing.index_bits).tolist()
    )
    return max(names.values(), default=0)


def _described(words: Bytes, layout: AmpliconLayout, tried: int) -> str:
    flanks = layout.flanks[0] if layout.flanks else (b"", b"")
    around = "with no primers"
    if any(flanks):
        around = f"between the flanks {':'.join(map(ordinary.spelt, flanks))}, one way round"
    low, high = ordinary.content_range(words, flanks)
    return (
        f"The reads show {words.shape[1]:,} letters {around}. Most have runs of at most "
        f"{ordinary.longest_run(words)}, and {low:.0f} to {high:.0f}% GC. "
        f"{counted(tried, 'ordinary code')} that fit this gave no strand"
    )
