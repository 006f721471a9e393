"""How the pool stands while strands come in, and when its file is worth assembling again."""

from ..pool.assembling.bitmap import StrandBitmap
from ..pool.assembling.demultiplex import Demultiplexed
from ..pool.assembling.pool_file import PoolFile
from .state import RestoreState


class Completeness:
    """`file` is the last that was assembled."""

    def __init__(self, harvest: RestoreState, file: PoolFile | None) -> None:
        self._harvest = harvest
        self._roll: StrandBitmap | None = None
        self._faults = 0
        self._follow(file)

    def add(self, sifted: Demultiplexed) -> None:
        self._harvest.keep(sifted)
        self._taken += int(sifted.taken.sum())
        # With no pool known, guesses that are in doubt may together show one.
        self.has_news |= bool(self._taken) or not self.file
        if not self._roll:
            self._roll = self._first_roll(sifted)

    def assemble(self) -> None:
        self._follow(self._harvest.assemble())

    @property
    def found(self) -> int:
        return self._roll.found if self._roll else self._taken

    @property
    def needed(self) -> int | None:
        """How many strands the file needs, by what is known of it so far."""
        if not self._roll or not (self.file or self._roll.name.framing.version > 1):
            return None
        return self.found + self._missing(self._roll)

    @property
    def may_be_whole(self) -> bool:
        if not self.file or not self._roll or self.file.verified:
            return False
        # Parity needs spare strands to find a false one, so each failure waits for twice as many.
        spare = self.file.blocks << self._faults - 1 if self.file.fault else 1
        return not self._missing(self._roll) and self._roll.found - self._found_before >= spare

    def _missing(self, roll: StrandBitmap) -> int:
        lacked = self.file.missing if self.file else 0
        return max(roll.missing, lacked - (roll.found - self._found_before))

    def _follow(self, file: PoolFile | None) -> None:
        self.file, self.has_news, self._taken = file, False, 0
        if file:
            self._roll = self._harvest.store.roll_of(file.name)
            self._faults += bool(file.fault)
        self._found_before = self._roll.found if self._roll else 0

    def _first_roll(self, sifted: Demultiplexed) -> StrandBitmap | None:
        """That of the pool which is wanted, or else of the one with most of these strands."""
        store, wanted = self._harvest.store, self._harvest.wanted
        pools = sifted.names - {store.marker_name, *store.foreign}
        names = [name for name in pools if wanted in (None, str(name))]
        if not names:
            return None
        return store.roll_of(max(names, key=lambda name: store.roll_of(name).found))
