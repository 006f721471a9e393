"""How complete a pool is as strands arrive, and when its file is worth assembling again."""

from ..pool.assembling.bitmap import StrandBitmap
from ..pool.assembling.demultiplex import Demultiplexed
from ..pool.assembling.pool_file import PoolFile
from .state import RestoreState


class Completeness:
    """A running count of the strands that a file lacks. `file` is the last that was assembled."""

    def __init__(self, state: RestoreState, file: PoolFile | None) -> None:
        self._state = state
        self._bitmap: StrandBitmap | None = None
        self._faults = 0
        self._follow(file)

    def add(self, batch: Demultiplexed) -> None:
        self._state.keep(batch)
        self._taken += int(batch.taken.sum())
        # With no pool known, doubtful candidates may together show one.
        self.has_news |= bool(self._taken) or not self.file
        if not self._bitmap:
            self._bitmap = self._first_bitmap(batch)

    def assemble(self) -> None:
        self._follow(self._state.assemble())

    @property
    def found(self) -> int:
        return self._bitmap.found if self._bitmap else self._taken

    @property
    def needed(self) -> int | None:
        """The number of strands that the file needs, by what is known of it so far."""
        if not self._bitmap or not (self.file or self._bitmap.name.framing.version > 1):
            return None
        return self.found + self._missing(self._bitmap)

    @property
    def may_be_whole(self) -> bool:
        """Whether enough strands have arrived to try assembling the file again."""
        if not self.file or not self._bitmap or self.file.verified:
            return False
        # Finding a false strand takes spare ones, so each failure waits for twice as many.
        spare = self.file.blocks << self._faults - 1 if self.file.fault else 1
        return not self._missing(self._bitmap) and self._bitmap.found - self._found_before >= spare

    def _missing(self, bitmap: StrandBitmap) -> int:
        lacked = self.file.missing if self.file else 0
        return max(
            bitmap.missing(self._state.options.min_copies),
            lacked - (bitmap.found - self._found_before),
        )

    def _follow(self, file: PoolFile | None) -> None:
        self.file, self.has_news, self._taken = file, False, 0
        if file:
            self._bitmap = self._state.store.bitmap_of(file.name)
            self._faults += bool(file.fault)
        self._found_before = self._bitmap.found if self._bitmap else 0

    def _first_bitmap(self, batch: Demultiplexed) -> StrandBitmap | None:
        """Give the bitmap of the wanted pool, or else of the largest one that a batch names."""
        store, wanted = self._state.store, self._state.wanted
        pools = batch.names - {store.marker_name, *store.foreign}
        names = [name for name in pools if wanted in (None, str(name))]
        if not names:
            return None
        return store.bitmap_of(max(names, key=lambda name: store.bitmap_of(name).found))
