"""All the strands that were received with one code, and the file that they make."""

from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from typing import IO, NamedTuple

import numpy as np

from ....io.source import DataError
from ....kernels.types import Bytes, Integers
from ...context import RunContext
from ..format import MARKER_TAG, MAX_STRANDS, PoolId, StrandCodec
from ..layout import BLOCK, HEADER_BYTES, needed_by
from .bitmap import StrandBitmap
from .demultiplex import REVERSED, Demultiplexed, count_by_name, frequent_pools
from .identify import NoPoolError, identify, mixed
from .parity import ParityFile
from .plain import PlainFile
from .pool_file import PoolFile
from .spool import Spool


class PoolEvidence(NamedTuple):
    """What has been received of one pool."""

    name: PoolId
    strands: int  # Different ones.
    reads: int
    needed: int  # A lower bound on the strands that its file needs.
    capped: bool = False  # Whether the counting of `strands` stopped early.

    def __str__(self) -> str:
        strands = f"{'at least ' if self.capped else ''}{self.strands:,}"
        return f"{self.name} ({strands} of its strands, and it needs {self.needed:,} or more)"

    @property
    def min_bytes(self) -> int:
        """A lower bound on the size of the pool's file."""
        framing = self.name.framing
        return (self.needed - 1) * framing.frame.payload + 1 - HEADER_BYTES * (framing.version > 1)


class StrandStore(ExitStack):
    """The strands of all pools of one code, in temporary files that a `with` block removes.

    A pool that `is_foreign` is neither assembled nor listed, but is put into `foreign`.
    """

    def __init__(
        self,
        codec: StrandCodec,
        context: RunContext,
        is_foreign: Callable[[PoolId], bool] = lambda name: False,
    ) -> None:
        super().__init__()
        self._codec, self._context, self._is_foreign = codec, context, is_foreign
        self._options, size = context.options, context.options.spool_bytes
        self._spools = {f: Spool(f, self._temporary, size) for f in codec.framings}
        self.foreign: set[PoolId] = set()
        self._names: set[PoolId] = set()
        self._strays: set[PoolId] = set()  # Of format 1, as the last assembly counted them.
        # Labels of format 2 that no known pool claimed. A very small pool may be among them.
        self._doubtful = {framing: array("q") for framing in codec.framings[1:]}
        self._bitmap: StrandBitmap | None = None
        self._assembly = self.enter_context(ExitStack())

    def add(self, batch: Demultiplexed) -> None:
        self._names |= batch.names
        for found in (*batch.sure, *batch.doubtful):
            self._spools[found.framing].add(found.payloads, found.labels)
            if self._bitmap and self._bitmap.name.framing == found.framing:
                self._bitmap.add(found.labels & ~REVERSED)
        for found in batch.doubtful:
            held = self._doubtful.get(found.framing)
            if held is not None and len(held) < self._options.max_doubtful:
                held.frombytes((found.labels & ~REVERSED).tobytes())

    def assemble(self, wanted: str | None, tried: int) -> PoolFile | None:
        """Assemble the one pool that is there, or the one named `wanted`. Earlier files are closed.

        `tried` is the number of words that the strands were found among.
        """
        self._assembly.close()
        files: list[PoolFile] = [*self._with_parity(wanted)]
        rivals: dict[PoolId, str] = {}
        plain = self._spools[self._codec.framings[0]]
        if len(wanted or "") != 8 and (not files or set(plain.trailers) - {MARKER_TAG}):
            with suppress(NoPoolError):
                pieces, tag = self._codec.trailer_pieces, int(wanted, 16) if wanted else None
                foreign = [name.number for name in self.foreign if name.framing == plain.framing]
                pool = identify(plain, pieces, tried, tag, foreign, self._options.min_copies)
                if not self._own({PoolId(plain.framing, pool.tag)}):  # A tiny one shows only now.
                    return self.assemble(wanted, tried)
                files.append(
                    PlainFile(plain, pool, pieces, self._assembly_temporary, self._options)
                )
                self._strays = {PoolId(plain.framing, tag) for tag in pool.strays}
                rivals = {PoolId(plain.framing, p.tag): f"{p.length:,} bytes" for p in pool.rivals}
        if not files:
            return None
        present = [file for file in files if file.present]
        rivals |= {file.name: _size_of(file) for file in present}
        if len(rivals) > 1:
            raise self._ambiguous(rivals, next(iter(rivals)))
        return present[0] if present else max(files, key=lambda file: file.found)

    def refuse_larger_than(self, file: PoolFile) -> None:
        """Raise if a larger pool was seen. A small one is whole sooner, yet may not be meant."""
        for seen in self.evidence(besides=file.name):
            if seen.min_bytes > file.size:
                raise self._ambiguous({file.name: _size_of(file)}, seen.name)

    def _ambiguous(self, sizes: dict[PoolId, str], example: PoolId) -> DataError:
        listed = [f"{name} ({size})" for name, size in sizes.items()]
        listed += [str(seen) for seen in self.evidence() if seen.name not in sizes]
        return mixed(", ".join(listed), f"Choose one with --pool, as in --pool {example}")

    def evidence(self, besides: PoolId | None = None) -> list[PoolEvidence]:
        """List the pools with more strands than chance explains, the largest first."""
        pools = map(self.evidence_of, self._known_names() - {besides})
        # Among millions of candidates, two may share a name by chance.
        found = [seen for seen in pools if seen.strands > 2]
        return sorted(found, key=lambda seen: (-seen.strands, str(seen.name)))

    def bitmap_of(self, name: PoolId) -> StrandBitmap:
        """Give a pool's bitmap, which stays up to date until another pool's is asked for."""
        if not self._bitmap or self._bitmap.name != name:
            self._bitmap = StrandBitmap(name)
            for indices in self._indices_of(name):
                self._bitmap.add(name.number << name.framing.index_bits | indices)
        return self._bitmap

    @property
    def copies(self) -> int:
        """The number of words that have been kept, of all pools."""
        return sum(spool.count for spool in self._spools.values())

    @property
    def marker_name(self) -> PoolId:
        return PoolId(self._codec.framings[0], MARKER_TAG)

    def words_of(self, name: PoolId, stride: int = 1) -> Iterator[tuple[Integers, Bytes]]:
        """Yield the labels and packed words of one in `stride` of a pool's strands, each once."""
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
                yield labels, self._codec.encode(payloads[rows], labels, name.framing)

    def labels_of(self, name: PoolId, stride: int = 1, copies: int | None = None) -> Integers:
        """List the labels of a pool's first `copies` copies, for one strand in `stride`."""
        found, left = [np.zeros(0, np.int64)], copies
        for indices in self._indices_of(name):
            labels = name.number << name.framing.index_bits | indices[:left]
            found.append(labels[labels % stride == 0])
            left = None if left is None else left - len(labels)
        return np.concatenate(found)

    def _indices_of(self, name: PoolId) -> Iterator[Integers]:
        """Yield chunks of a pool's indices: the trailer's, then the rest in order of arrival."""
        spool = self._spools[name.framing]
        yield spool.trailer_of(name.number)[0]
        for names, indices, _ in spool.labels():
            yield indices[names == name.number]

    def evidence_of(self, name: PoolId) -> PoolEvidence:
        different, reads, last = np.zeros(0, np.int64), 0, 0
        for indices in self._indices_of(name):
            reads += len(indices)
            last = max(last, int(indices[indices < MAX_STRANDS].max(initial=0)))
            if len(different) < self._options.max_counted:
                different = np.union1d(different, indices)
        needed = last + 1
        if name.framing.version > 1:
            needed = needed_by(name.number, name.framing.index_bits) * (1 + last // BLOCK)
        capped = len(different) >= self._options.max_counted
        return PoolEvidence(name, len(different), reads, needed, capped)

    def _known_names(self) -> set[PoolId]:
        frequent = (frequent_pools(f, np.array(labels)) for f, labels in self._doubtful.items())
        return self._own(self._names.union(self._strays, *frequent) - {self.marker_name})

    def _own(self, names: set[PoolId]) -> set[PoolId]:
        """Leave out the foreign pools, and record them."""
        self.foreign.update(filter(self._is_foreign, names - self.foreign))
        return names - self.foreign

    def _with_parity(self, wanted: str | None) -> Iterator[ParityFile]:
        """Assemble the pools of format 2. One too small to stand out must pass its hash."""
        names = {name for name in self._known_names() if name.framing.version > 1}
        lone = self._small_pools() - names - self.foreign if wanted or not names else set()
        candidates = [name for name in names | lone if wanted in (None, str(name))]
        if len(candidates) > (limit := self._options.max_pools):
            seen = sorted(map(self.evidence_of, candidates), key=lambda s: -s.strands / s.needed)
            candidates = [each.name for each in seen[:limit]]
        for name in sorted(candidates, key=str):
            spool = self._spools[name.framing]
            backend = self._codec.backend_for(spool.count)
            file = ParityFile(spool, name, backend, self._assembly_temporary, self._context)
            if name not in lone or (file.verified and self._own({name})):
                yield file

    def _small_pools(self) -> set[PoolId]:
        """Find the doubtful names that have as many strands as the name says are needed."""
        names, limit = set(), self._options.max_pools
        for framing, labels in self._doubtful.items():
            numbers, counts = count_by_name(framing, np.array(labels))
            enough = counts >= needed_by(numbers, framing.index_bits)
            names |= {PoolId(framing, number) for number in numbers[enough][:limit].tolist()}
        return names

    def _temporary(self) -> IO[bytes]:
        return self.enter_context(self._context.temporary())

    def _assembly_temporary(self) -> IO[bytes]:
        return self._assembly.enter_context(self._context.temporary())


def _size_of(file: PoolFile) -> str:
    return f"{'' if file.size_known else 'about '}{file.size:,} bytes"
