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
from ..options import Options
from ..pool.assembling.demultiplex import Demultiplexer
from ..pool.format import StrandCodec
from ..reads.bases import BASES, NO_BASE
from ..reads.design import Design
from ..reads.exact import WordLocator
from ..reads.infer_primers import AmpliconLayout, layouts
from ..reads.pairs import PairMerger
from ..reads.sample_strands import sample_strands
from . import ordinary
from .ordinary import OrdinaryCode


class InferredCode(NamedTuple):
    """The `code` that fits, if one does. If none does, `seen` says what the reads show."""

    code: Code | None = None
    seen: str | None = None


def exact_share(code: Code, reads: Reads, options: Options, pool: str | None = None) -> float:
    """Measure the share of the first reads that hold a strand of this code, letter for letter.

    The share is 0 if a `pool` is named and they show no strand of it.
    """
    locator = WordLocator(Design.of(code), Demultiplexer(StrandCodec(code)).classify, options)
    parts = _merged(reads, options.inference_reads, options)
    if pool and not any(pool in map(str, each.names) for each in locator(parts).checked):
        return 0
    return sum(int(locator.hold_strands(part).sum()) for part in parts) / sum(map(len, parts))


def infer(batches: list[Reads], backend: str, context: RunContext) -> InferredCode:
    """Try the ordinary codes that fit each likely layout of the reads, the likeliest first."""
    options = context.options
    parts = [part for reads in batches for part in _merged(reads, len(reads), options)]
    stride = 1 + sum(map(len, parts)) // options.inference_reads
    texts = (part.sequence(index) for part in parts for index in range(0, len(part), stride))
    reads = [BASES[np.frombuffer(text, np.uint8)].tobytes() for text in texts]
    reads = [read for read in reads if len(read) > 0 and 10 * read.count(NO_BASE) < len(read)]
    seen = None
    for layout in layouts(reads, options):
        if layout.n > options.max_inferred_length:
            continue
        if len(words := sample_strands(parts, layout, backend, context)) < 2:
            continue  # It takes two strands to show a pool.
        count = max(
            options.min_inference_tries, options.inference_letters // layout.n // (4 if seen else 1)
        )
        tried = ordinary.choices(words, layout.flanks, options)[:count]
        if best := _best(tried, words, context):
            return InferredCode(best.code(backend))
        seen = seen or _described(words, layout, len(tried), options)
    return InferredCode(seen=seen)


def _merged(reads: Reads, most: int, options: Options) -> list[Reads]:
    return PairMerger(int(np.median(reads.lengths)), None, options)(reads.first(most)).parts


def _best(tried: list[OrdinaryCode], words: Bytes, context: RunContext) -> OrdinaryCode | None:
    """Find the code that reads most words. A nearly right one may read some, so half must pass."""
    best, most = None, 0
    for number, choice in enumerate(tried, 1):
        context.doing(f"no code was given, so trying {number} of {len(tried)} that fit the reads")
        if (count := _strands_among(words, choice)) > most:
            best, most = choice, count
        if 2 * most > len(words):
            break
    return best


def _strands_among(words: Bytes, choice: OrdinaryCode) -> int:
    """Count the words that are strands of the commonest pool, with this code."""
    try:
        code = choice.code("numpy")
        batch = Demultiplexer(StrandCodec(code)).classify(Design.of(code).as_words(words))
    except InputError:  # There is no such code, or none that can hold a pool.
        return 0
    names = Counter((rows.framing, name) for rows in batch.sure for name in rows.numbers.tolist())
    return max(names.values(), default=0)


def _described(words: Bytes, layout: AmpliconLayout, tried: int, options: Options) -> str:
    flanks = layout.flanks[0] if layout.flanks else (b"", b"")
    around = "with no primers"
    if any(flanks):
        around = f"between the flanks {':'.join(map(ordinary.spelt, flanks))}, one way round"
    low, high = ordinary.content_range(words, flanks, options)
    return (
        f"The reads show {words.shape[1]:,} letters {around}. Most have runs of at most "
        f"{ordinary.longest_run(words, options)}, and {low:.0f} to {high:.0f}% GC. "
        f"{counted(tried, 'ordinary code')} that fit this gave no strand"
    )
