"""All the strands that have come with one code, and the file that they make."""

from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from typing import IO, NamedTuple

import numpy as np

from ....io.source import DataError
from ....kernels.types import Bytes, Integers
from ...context import RunContext
from ..format import MARKER_TAG, MAX_STRANDS, Framing, PoolId, StrandCodec
from ..layout import BLOCK, HEADER_BYTES, needed_by
from .bitmap import StrandBitmap
from .demultiplex import REVERSED, Demultiplexed, census, crowds
from .identify import NoPoolError, identify, mixed
from .parity import ParityFile
from .plain import PlainFile
from .pool_file import PoolFile
from .spool import Spool

_MAX_DOUBTS, _MAX_POOLS = 1 << 19, 8
_MAX_COUNTED = 1 << 20  # Of another pool's strands, so that memory does not grow with it.


class PoolEvidence(NamedTuple):
    """So many different `strands` of a pool, in so many `reads`. It has `needed` at least."""

    name: PoolId
    strands: int
    reads: int
    needed: int

    def __str__(self) -> str:
        strands = f"{'at least ' if self.strands >= _MAX_COUNTED else ''}{self.strands:,}"
        return f"{self.name} ({strands} of its strands, and it needs {self.needed:,} or more)"

    @property
    def least_bytes(self) -> int:
        """Its file has so many or more."""
        framing = self.name.framing
        return (self.needed - 1) * framing.frame.payload + 1 - HEADER_BYTES * (framing.version > 1)


class StrandStore(ExitStack):
    """Use it in a `with` block, which removes its temporary files.

    A pool that `is_foreign` is neither assembled nor listed, but is put into `foreign`.
    """

    def __init__(
        self,
        strands: StrandCodec,
        context: RunContext,
        is_foreign: Callable[[PoolId], bool] = lambda name: False,
    ) -> None:
        super().__init__()
        self.strands, self._watch, self._is_foreign = strands, context, is_foreign
        self._spools = {f: Spool(f, self._temporary(), self._temporary()) for f in strands.framings}
        self.foreign: set[PoolId] = set()
        self._names: set[PoolId] = set()
        self._strays: set[PoolId] = set()  # Of format 1, as the last assembly counted them.
        # Labels of format 2 that no known pool claimed. A very small pool may be among them.
        self._doubts: dict[Framing, array[int]] = {
            framing: array("q") for framing in strands.framings[1:]
        }
        self._roll: StrandBitmap | None = None
        self._attempt = self.enter_context(ExitStack())

    def add(self, sifted: Demultiplexed) -> None:
        self._names |= sifted.names
        for found in (*sifted.sure, *sifted.doubtful):
            self._spools[found.framing].add(found.payloads, found.labels)
            if self._roll and self._roll.name.framing == found.framing:
                self._roll.add(found.labels & ~REVERSED)
        for found in sifted.doubtful:
            held = self._doubts.get(found.framing)
            if held is not None and len(held) < _MAX_DOUBTS:
                held.frombytes((found.labels & ~REVERSED).tobytes())

    def assemble(self, wanted: str | None, tried: int) -> PoolFile | None:
        """The file of the one pool that is there, or of that name. It replaces any earlier one.

        `tried` is the number of words that the strands were found among.
        """
        self._attempt.close()
        files: list[PoolFile] = [*self._with_parity(wanted)]
        rivals: dict[PoolId, str] = {}
        plain = self._spools[self.strands.framings[0]]
        if len(wanted or "") != 8 and (not files or set(plain.trailers) - {MARKER_TAG}):
            with suppress(NoPoolError):
                pieces = self.strands.trailer_pieces
                foreign = [name.number for name in self.foreign if name.framing == plain.framing]
                pool = identify(plain, pieces, tried, int(wanted, 16) if wanted else None, foreign)
                if not self._own({PoolId(plain.framing, pool.tag)}):  # A tiny one shows only now.
                    return self.assemble(wanted, tried)
                files.append(PlainFile(plain, pool, pieces, self._attempt_temporary))
                self._strays = {PoolId(plain.framing, tag) for tag in pool.strays}
                rivals = {PoolId(plain.framing, p.tag): f"{p.length:,} bytes" for p in pool.rivals}
        if not files:
            return None
        present = [file for file in files if file.present]
        rivals |= {file.name: _size_of(file) for file in present}
        if len(rivals) > 1:
            raise self._choice(rivals, next(iter(rivals)))
        return present[0] if present else max(files, key=lambda file: file.found)

    def refuse_larger_than(self, file: PoolFile) -> None:
        """A small pool is whole long before a large one, so that does not show which is meant."""
        for seen in self.sightings(besides=file.name):
            if seen.least_bytes > file.length:
                raise self._choice({file.name: _size_of(file)}, seen.name)

    def _choice(self, sizes: dict[PoolId, str], example: PoolId) -> DataError:
        listed = [f"{name} ({size})" for name, size in sizes.items()]
        listed += [str(seen) for seen in self.sightings() if seen.name not in sizes]
        return mixed(", ".join(listed), f"Choose one with --pool, as in --pool {example}")

    def sightings(self, besides: PoolId | None = None) -> list[PoolEvidence]:
        """Every pool of which more strands have come than chance explains, the largest first."""
        # Among millions of guesses, two may share a name by chance.
        found = [
            seen for seen in map(self.sighting, self._known_names() - {besides}) if seen.strands > 2
        ]
        return sorted(found, key=lambda seen: (-seen.strands, str(seen.name)))

    def roll_of(self, name: PoolId) -> StrandBitmap:
        """It is kept up to date, until that of another pool is asked for."""
        if not self._roll or self._roll.name != name:
            self._roll = StrandBitmap(name)
            for indices in self._indices_of(name):
                self._roll.add(name.number << name.framing.index_bits | indices)
        return self._roll

    @property
    def copies(self) -> int:
        """How many words have been kept, of all pools."""
        return sum(spool.count for spool in self._spools.values())

    @property
    def marker_name(self) -> PoolId:
        return PoolId(self.strands.framings[0], MARKER_TAG)

    def words_of(self, name: PoolId, stride: int = 1) -> Iterator[tuple[Integers, Bytes]]:
        """The labels and packed words of one in `stride` of its strands, each once."""
        bits, spool = name.framing.index_bits, self._spools[name.framing]
        chunks = chain(spool.strands(name.number, 1 << bits), [spool.trailer_of(name.number)])
        given = StrandBitmap(name)
        for indices, payloads in chunks:
            labels = name.number << bits | indices
            chosen = np.flatnonzero(labels % stride == 0)
            labels, firsts = np.unique(labels[chosen], return_index=True)
            new = np.searchsorted(labels, name.number << bits | given.add(labels))
            labels, rows = labels[new], chosen[firsts[new]]
            if len(labels):
                yield labels, self.strands.encode(payloads[rows], labels, name.framing)

    def labels_of(self, name: PoolId, stride: int = 1, copies: int | None = None) -> Integers:
        """The label of each copy of one in `stride` of its strands, among the first `copies`."""
        found, left = [np.zeros(0, np.int64)], copies
        for indices in self._indices_of(name):
            labels = name.number << name.framing.index_bits | indices[:left]
            found.append(labels[labels % stride == 0])
            left = None if left is None else left - len(labels)
        return np.concatenate(found)

    def _indices_of(self, name: PoolId) -> Iterator[Integers]:
        """Chunks, in the order in which the copies came. A trailer's stand first all the same."""
        spool = self._spools[name.framing]
        yield spool.trailer_of(name.number)[0]
        for names, indices, _ in spool.labels():
            yield indices[names == name.number]

    def sighting(self, name: PoolId) -> PoolEvidence:
        different, reads, last = np.zeros(0, np.int64), 0, 0
        for indices in self._indices_of(name):
            reads += len(indices)
            last = max(last, int(indices[indices < MAX_STRANDS].max(initial=0)))
            if len(different) < _MAX_COUNTED:
                different = np.union1d(different, indices)
        needed = last + 1
        if name.framing.version > 1:
            needed = needed_by(name.number, name.framing.index_bits) * (1 + last // BLOCK)
        return PoolEvidence(name, len(different), reads, needed)

    def _known_names(self) -> set[PoolId]:
        crowded = (crowds(framing, np.array(labels)) for framing, labels in self._doubts.items())
        return self._own(self._names.union(self._strays, *crowded) - {self.marker_name})

    def _own(self, names: set[PoolId]) -> set[PoolId]:
        self.foreign.update(filter(self._is_foreign, names - self.foreign))
        return names - self.foreign

    def _with_parity(self, wanted: str | None) -> Iterator[ParityFile]:
        """The pools of format 2. One too small to stand out counts only if its hash is right."""
        names = {name for name in self._known_names() if name.framing.version > 1}
        lone = self._own(self._small_pools() - names) if wanted or not names else set()
        candidates = [name for name in names | lone if wanted in (None, str(name))]
        if len(candidates) > _MAX_POOLS:
            seen = sorted(map(self.sighting, candidates), key=lambda s: -s.strands / s.needed)
            candidates = [each.name for each in seen[:_MAX_POOLS]]
        for name in sorted(candidates, key=str):
            spool = self._spools[name.framing]
            backend = self.strands.backend_for(spool.count)
            file = ParityFile(spool, name, backend, self._attempt_temporary, self._watch)
            if file.verified or name not in lone:
                yield file

    def _small_pools(self) -> set[PoolId]:
        """The names in doubt that have as many strands as they say that they need."""
        names = set()
        for framing, labels in self._doubts.items():
            numbers, counts = census(framing, np.array(labels))
            enough = counts >= needed_by(numbers, framing.index_bits)
            names |= {PoolId(framing, number) for number in numbers[enough][:_MAX_POOLS].tolist()}
        return names

    def _temporary(self) -> IO[bytes]:
        return self.enter_context(self._watch.temporary())

    def _attempt_temporary(self) -> IO[bytes]:
        return self._attempt.enter_context(self._watch.temporary())


def _size_of(file: PoolFile) -> str:
    return f"{'' if file.length_known else 'about '}{file.length:,} bytes"
