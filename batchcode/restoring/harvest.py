"""All that one reading of a run leaves behind: strands, damaged reads and counts."""

from contextlib import ExitStack

from ..pools.assembling.pool_file import PoolFile
from ..pools.assembling.sift import Sifted, Sifter
from ..pools.assembling.store import Sighting, StrandStore
from ..pools.format import Name, Strands
from ..sequencing import rounds
from ..sequencing.design import Design
from ..sequencing.exact import Located
from ..sequencing.piece_survey import SAMPLED_LETTERS, of_pieces
from ..sequencing.pieces import Pieces
from ..sequencing.survey import Survey, Surveyor
from ..sequencing.traces import NONE_FINISHED, DamagedReads, Finished
from ..watch import Watch
from .tally import MendingCounts, ReadCounts

_LEAST_FAMILIES = 8


class Harvest(ExitStack):
    """Use it in a `with` block, which removes its temporary files. `wanted` names a pool."""

    def __init__(self, strands: Strands, wanted: str | None, watch: Watch) -> None:
        super().__init__()
        self.strands, self.design, self.wanted = strands, Design.of(strands.code), wanted
        self.sifter = Sifter(strands)
        self.store = self.enter_context(StrandStore(strands, watch))
        self.damaged = DamagedReads(self.design.n, self.enter_context(watch.temporary()))
        self.pieces = Pieces(self.enter_context(watch.temporary()))
        self.counts = ReadCounts()
        self._watch = watch

    def add(self, batch: Located[Sifted], counts: ReadCounts) -> None:
        self.counts.add(counts)
        for traces, whole, text, exact in batch.damaged:
            self.damaged.add(traces)
            self.pieces.add(text, whole, exact)
        for sifted in batch.verdicts:
            self.store.add(sifted)

    def assemble(self) -> PoolFile | None:
        return self.store.assemble(self.wanted, self.counts.total)

    @property
    def is_mostly_pieces(self) -> bool:
        """Whether most unused letters are in reads that are far from one strand's length."""
        return 2 * self.pieces.letters > self.pieces.letters_with(self.damaged)

    @property
    def has_whole_reads(self) -> bool:
        """Whether enough damaged reads are about one strand long to be worth grouping first."""
        return 12 * int(self.pieces.whole(self.damaged).sum()) > self.pieces.count

    def unmended_counts(self) -> MendingCounts:
        damaged, pieces = self.damaged, self.pieces
        held = int(pieces.whole(damaged).sum()) + pieces.count
        return MendingCounts(held, max(damaged.left_out, pieces.left_out))

    def finished(self, file: PoolFile | None) -> Finished:
        """The file's strands so far. They are spelt out only as the batches are drawn."""
        return self._finished(file.name, 1) if file else NONE_FINISHED

    def surveyed(
        self, file: PoolFile, exact: int, mending: MendingCounts, thorough: bool
    ) -> Survey:
        """The first `exact` copies of its strands came from exact reads.

        Unless reads were mended, only a `thorough` survey starts the compiled kernels.
        """
        if 4 * mending.pieced > file.found or 2 * self.pieces.exact > exact:
            return self._surveyed_in_pieces(file, exact)
        design, markers = self.design, self._markers(file)
        if not self.damaged.count and not thorough:
            return Survey(exact / max(1, file.found), exact + len(markers.labels))
        worth_it = self.damaged.count > 0 and (mending.searched or thorough)
        surveyor = Surveyor(
            design.n, worth_it and not rounds.obstacle(design), thorough, self._watch
        )
        stride = surveyor.stride(file.found)
        found = self._finished(file.name, stride, exact)
        return surveyor.survey(self.damaged, found, exact, markers, stride)

    def may_hide_a_pool(self, file: PoolFile, survey: Survey) -> bool:
        """Whether the damaged reads may hold half of another pool, beside this whole one."""
        if self.wanted or not self.damaged.count:
            return False
        # Each of this pool's own strands that was not found may make a family each way round.
        unfound = file.margin[0] * file.blocks if file.margin else 0
        if survey.families > 2 * unfound + _LEAST_FAMILIES:
            return True
        reads_an_exact_one = survey.reads / max(1, file.copies)

        def is_deep_enough(seen: Sighting) -> bool:
            return 2 * seen.reads * reads_an_exact_one >= seen.needed

        return any(map(is_deep_enough, self.store.sightings(besides=file.name)))

    def _surveyed_in_pieces(self, file: PoolFile, exact: int) -> Survey:
        n, pieces = self.design.n, self.pieces
        stride = Surveyor(n, False, False, self._watch).stride(file.found)
        text = pieces.text(self.damaged, SAMPLED_LETTERS)
        weight = pieces.letters_with(self.damaged) / len(text)
        whole = max(0, exact - pieces.exact)
        found = self._finished(file.name, stride)
        return of_pieces(text, weight, found, n, stride, whole / max(1, file.found))

    def _finished(self, name: Name, stride: int, copies: int | None = None) -> Finished:
        words = self.store.words_of(name, stride)
        batches = ((labels, self.design.as_bases(packed)) for labels, packed in words)
        return Finished(self.store.labels_of(name, stride, copies), batches)

    def _markers(self, file: PoolFile) -> Finished:
        """Only a pool with parity has any."""
        if file.name.framing.version == 1:
            return NONE_FINISHED
        return self._finished(self.store.marker_name, 1)
