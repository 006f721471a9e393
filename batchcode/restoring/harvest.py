"""All that one reading of a run leaves behind: strands, damaged reads and counts."""

from contextlib import ExitStack

from ..pools.assembling.pool_file import PoolFile
from ..pools.assembling.sift import Sifted, Sifter
from ..pools.assembling.store import StrandStore
from ..pools.format import Strands
from ..sequencing import rounds, survey
from ..sequencing.design import Design
from ..sequencing.exact import Located
from ..sequencing.traces import NONE_FINISHED, DamagedReads, Finished
from ..watch import Watch
from .tally import ReadCounts, Tally


class Harvest(ExitStack):
    """Use it in a `with` block, which removes its temporary files. `wanted` names a pool."""

    def __init__(self, strands: Strands, wanted: str | None, watch: Watch) -> None:
        super().__init__()
        self.strands, self.design = strands, Design.of(strands.code)
        self.sifter = Sifter(strands)
        self.store = self.enter_context(StrandStore(strands, watch))
        self.damaged = DamagedReads(self.design.n, self.enter_context(watch.temporary()))
        self.counts = ReadCounts()
        self._wanted, self._watch = wanted, watch

    def add(self, batch: Located[Sifted], counts: ReadCounts) -> None:
        self.counts.add(counts)
        for traces in batch.damaged:
            self.damaged.add(traces)
        for sifted in batch.verdicts:
            self.store.add(sifted)

    def assemble(self) -> PoolFile | None:
        return self.store.assemble(self._wanted, self.counts.total)

    def finished(self, file: PoolFile | None) -> Finished:
        """The file's strands so far. They are spelt out only as the batches are drawn."""
        if not file:
            return NONE_FINISHED
        words = self.store.words_of(file.name)
        batches = ((labels, self.design.as_bases(packed)) for labels, packed in words)
        return Finished(self.store.labels_of(file.name), batches)

    def surveyed(self, file: PoolFile, tally: Tally, thorough: bool) -> survey.Survey:
        """Unless reads were mended, only a `thorough` survey starts the compiled kernels."""
        pool, mending = tally.pool, tally.mending
        others = tally.reads.total - pool.exact_reads - pool.others
        damaged = min(mending.held + mending.left_out, others)
        if damaged > 0 and (mending.searched or thorough) and not rounds.obstacle(self.design):
            labels, batches = self.finished(file)
            mended = file.copies - pool.exact_reads  # They came last.
            found = Finished(labels[: len(labels) - mended], batches)
            traces = self.damaged.loaded
            return survey.aligned(traces, found, pool.strands, tally.n, thorough, self._watch)
        exact = self.store.labels_of(file.name) if thorough else None
        return survey.estimated(pool.exact_reads, damaged, pool.strands, tally.n, exact)
