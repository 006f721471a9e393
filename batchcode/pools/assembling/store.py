"""All the strands that have come with one code, and the file that they make."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO

import numpy as np

from ...kernels.program import Bytes, Integers
from ...watch import Watch
from ..format import MARKER_TAG, Framing, Strands
from ..layout import needed_by
from .identify import NoPoolError, identify, mixed
from .parity import ParityFile
from .plain import PlainFile
from .pool_file import PoolFile
from .sift import REVERSED, Name, Sifted, census, crowds
from .spool import Spool

_MOST_DOUBTS, _MOST_POOLS = 1 << 19, 8


class StrandStore(ExitStack):
    """Use it in a `with` block, which removes its temporary files."""

    def __init__(self, strands: Strands, watch: Watch) -> None:
        super().__init__()
        self.strands, self._watch = strands, watch
        self._spools = {f: Spool(f, self._temporary(), self._temporary()) for f in strands.framings}
        self._names: set[Name] = set()
        # Labels of format 2 that no known pool claimed. A very small pool may be among them.
        self._doubts: dict[Framing, Integers] = {
            framing: np.zeros(0, np.int64) for framing in strands.framings[1:]
        }
        self._attempt = self.enter_context(ExitStack())

    def add(self, sifted: Sifted) -> None:
        self._names |= sifted.names
        for found in (*sifted.sure, *sifted.doubtful):
            self._spools[found.framing].add(found.payloads, found.labels)
        for found in sifted.doubtful:
            held = self._doubts.get(found.framing)
            if held is not None and len(found.labels) and len(held) < _MOST_DOUBTS:
                self._doubts[found.framing] = np.concatenate([held, found.labels & ~REVERSED])

    def assemble(self, wanted: str | None, tried: int) -> PoolFile | None:
        """The file of the one pool that is there, or of that name. It replaces any earlier one.

        `tried` is the number of words that the strands were found among.
        """
        self._attempt.close()
        files: list[PoolFile] = [*self._with_parity(wanted)]
        plain = self._spools[self.strands.framings[0]]
        if len(wanted or "") != 8 and (not files or set(plain.trailers) - {MARKER_TAG}):
            with suppress(NoPoolError):
                pieces = self.strands.trailer_pieces
                pool = identify(plain, pieces, tried, int(wanted, 16) if wanted else None)
                files.append(PlainFile(plain, pool, pieces, self._attempt_temporary))
        if not files:
            return None
        present = [file for file in files if file.present]
        if len(present) > 1:
            listed = ", ".join(f"{file.name} ({file.length:,} bytes)" for file in present)
            raise mixed(listed, f"Choose one with --pool, as in --pool {present[0].name}")
        chosen = present[0] if present else max(files, key=lambda file: file.found)
        chosen.others += sum(f.copies for f in files if f is not chosen and f.found >= 8)
        return chosen

    def markers_of(self, name: Name) -> int:
        """The copies of marker strands, which only a pool with parity has."""
        return self._spools[self.strands.framings[0]].markers if name.framing.version > 1 else 0

    def words_of(self, name: Name) -> Iterator[tuple[Integers, Bytes]]:
        """The labels and packed words of the pool's strands, each once in a chunk."""
        bits = name.framing.index_bits
        for indices, payloads in self._spools[name.framing].strands(name.number, 1 << bits):
            labels, firsts = np.unique(name.number << bits | indices, return_index=True)
            if len(labels):
                yield labels, self.strands.encode(payloads[firsts], labels, name.framing)

    def labels_of(self, name: Name) -> Integers:
        """The label of each copy of the pool's strands, in the order in which they came."""
        chunks = self._spools[name.framing].labels()
        found = [indices[names == name.number] for names, indices, _ in chunks]
        return name.number << name.framing.index_bits | np.concatenate([*found, np.zeros(0, int)])

    def _with_parity(self, wanted: str | None) -> Iterator[ParityFile]:
        """The pools of format 2. One too small to stand out counts only if its hash is right."""
        names = {name for name in self._names if name.framing.version > 1}
        for framing, labels in self._doubts.items():
            names.update(crowds(framing, labels))
        lone = self._small_pools() - names if wanted or not names else set()
        candidates = [name for name in names | lone if wanted in (None, str(name))]
        if len(candidates) > _MOST_POOLS:
            copies = Counter({name: len(self.labels_of(name)) for name in candidates})
            candidates = [name for name, _ in copies.most_common(_MOST_POOLS)]
        for name in sorted(candidates, key=str):
            spool = self._spools[name.framing]
            backend = self.strands.backend_for(spool.count)
            file = ParityFile(spool, name, backend, self._attempt_temporary, self._watch)
            if file.verified or name not in lone:
                yield file

    def _small_pools(self) -> set[Name]:
        """The names in doubt that have as many strands as they say that they need."""
        names = set()
        for framing, labels in self._doubts.items():
            numbers, counts = census(framing, labels)
            enough = counts >= needed_by(numbers, framing.index_bits)
            names |= {Name(framing, number) for number in numbers[enough][:_MOST_POOLS].tolist()}
        return names

    def _temporary(self) -> IO[bytes]:
        return self.enter_context(self._watch.temporary())

    def _attempt_temporary(self) -> IO[bytes]:
        return self._attempt.enter_context(self._watch.temporary())
