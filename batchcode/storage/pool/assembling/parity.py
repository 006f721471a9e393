"""A pool of format 2 to its file: each block from any strands that are enough, and the hash."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ....kernels.types import Bytes, Flags
from ....runtime.threads import in_order
from ...context import RunContext
from .. import outer
from ..format import PoolId
from ..layout import BLOCK, BLOCK_BITS, HEADER_BYTES, VERSION, Header, name_of, needed_by
from ..tiles import Tiles
from .pool_file import PoolFile, Temporary
from .sorting import Vote, Windows, vote
from .spool import Spool

_LENGTH_END = 10  # The header's version and length take this many bytes.


@dataclass
class _ParityBlock:
    """The outcome of decoding one block of the outer code."""

    found: int
    corrected: int = 0
    lost: Flags | None = None  # The data rows that could not be rebuilt.
    doubted: bool = False  # Whether a wrong strand may be left.


class ParityFile(PoolFile):
    """The file of a format 2 pool."""

    def __init__(
        self, spool: Spool, name: PoolId, backend: str, temporary: Temporary, context: RunContext
    ) -> None:
        self.name, self._spool, self._backend, self._context = name, spool, backend, context
        self._needed = needed_by(name.number, name.framing.index_bits)
        self._file, self._options = temporary(), context.options
        copies, self._positions = self._extent()
        with temporary() as self._scratch:
            self._build(1 + int(np.flatnonzero(copies >= self._options.min_copies).max(initial=0)))
            if self._implied_blocks != len(self._blocks):  # The last ones are lost whole.
                self._build(self._implied_blocks)
            if not self.missing and not self._is_right():
                self._correct()

    def chunks(self) -> Iterator[bytes]:
        for rows in self._tiles.bands():
            start = rows.start * self._tiles.width - HEADER_BYTES
            band = self._tiles.read_rows(rows).reshape(-1)
            yield band[max(0, -start) : max(0, self.size - start)].tobytes()

    def gaps(self) -> Iterator[tuple[str, str]]:
        if not self.missing:
            return
        whole = np.zeros(self._needed, bool)
        lost = np.stack([whole if b.lost is None else b.lost for b in self._blocks], axis=1)
        edges = np.flatnonzero(np.diff(lost.reshape(-1), prepend=False, append=False))
        for first, end in edges.reshape(-1, 2):
            yield self._gap(int(first), int(end), self._spool.size, HEADER_BYTES)

    def _extent(self) -> tuple[np.ndarray, int]:
        """Count each block's copies, and the positions that cover all strands seen."""
        copies, last = np.zeros(1 + (1 << self.name.framing.index_bits) // BLOCK, np.int64), 0
        for names, indices, _ in self._spool.labels():
            ours = indices[names == self.name.number]
            copies += np.bincount(ours >> BLOCK_BITS, minlength=len(copies))
            last = max(last, int((ours & BLOCK - 1).max(initial=0)))
        return copies, outer.padded_size(max(last + 1, self._needed))

    def _build(self, blocks: int) -> None:
        spool, band = self._spool, self._options.band_bytes
        self._windows = Windows(spool, self.name.number, blocks * BLOCK, BLOCK, self._scratch)
        self._tiles = Tiles(self._file, self._needed, blocks * spool.size, spool.size, band)
        self.copies, self.flipped = self._windows.copies, self._windows.flipped
        self._solve_all(find_errors=False)

    def _vote(self, block: int) -> Vote:
        chunks = self._windows.chunks(block)
        return vote(chunks, self._positions, self._spool.size, self._options.max_disputes)

    def _solve_all(self, find_errors: bool) -> None:
        votes, self._blocks = map(self._vote, range(len(self._windows))), []
        solved = in_order(
            lambda each: self._solve(each, find_errors), votes, self._context.block_threads
        )
        for slab, (data, block) in zip(self._tiles.slabs, solved, strict=True):
            self._tiles.write(slab, 0, data)
            self._blocks.append(block)
            self._context.doing(f"block {len(self._blocks):,} of {len(self._windows):,}")
        self._update_counts()

    def _solve(self, votes: Vote, find_errors: bool) -> tuple[Bytes, _ParityBlock]:
        """Decode a block. Disputed strands are erased, if they can be spared."""
        rows, known, needed = votes.payloads, votes.copies > 0, self._needed
        block = _ParityBlock(int(known.sum()))
        if block.found < needed:
            block.lost = ~known[:needed]
            return rows[:needed], block
        if block.found - len(votes.disputes) >= needed:
            known[list(votes.disputes)] = False
        else:
            block.doubted = True
        if find_errors:
            if (wrong := outer.wrong_rows(rows, known, needed)) is None:
                block.doubted = True
            else:
                known[wrong], block.corrected = False, len(wrong)
        if not known[:needed].all():
            outer.fill(rows, known, self._backend)
        return rows[:needed], block

    def _update_counts(self) -> None:
        """Read the header, which counts only if it gives the pool's name, and add up the blocks."""
        tiles, needed, blocks = self._tiles, self._needed, self._blocks
        top = tiles.read_rows(range(min(needed, -(-HEADER_BYTES // tiles.width)))).tobytes()
        header, room = Header.read(top.ljust(HEADER_BYTES)), needed * tiles.width - HEADER_BYTES
        sound = name_of(header, needed, self.name.framing.index_bits) == self.name.number
        sound &= header.length <= needed * header.blocks * self._spool.size - HEADER_BYTES
        most = max(1, (1 << self.name.framing.index_bits) // BLOCK)
        sound &= 0 < header.blocks <= most
        self._implied_blocks = header.blocks if sound else len(blocks)
        # The first piece is in its place however many blocks there are, and may hold the length.
        if not sound and header.version == VERSION and self._spool.size >= _LENGTH_END:
            implied = -(-(HEADER_BYTES + header.length) // (needed * self._spool.size))
            self._implied_blocks = implied if len(blocks) < implied <= most else len(blocks)
        self._header, self.size_known = header if sound else None, sound
        self.size = header.length if sound else max(0, room)
        self.blocks = len(blocks)
        self.found = sum(block.found for block in blocks)
        self.corrected = sum(block.corrected for block in blocks)
        self.missing = sum(max(0, needed - block.found) for block in blocks)
        least = min(block.found - block.corrected for block in blocks)
        self.margin = (max(0, header.last + 1 - least), header.last + 1 - needed) if sound else None

    def _is_right(self) -> bool:
        if not self._header or self._header.blocks != len(self._blocks):
            return False
        digest = hashlib.sha256()
        # Another thread reads ahead.
        for chunk in in_order(lambda chunk: chunk, self.chunks(), min(2, self._context.threads)):
            digest.update(chunk)
        return digest.digest() == self._header.digest

    def _correct(self) -> None:
        """Find the wrong strands: by the outer code, or by the hash if too few are spare."""
        self._solve_all(find_errors=True)
        if self._is_right():
            return
        doubted = [number for number, block in enumerate(self._blocks) if block.doubted]
        if len(doubted) == 1:
            cost = self._positions * self._tiles.width + (1 << 16)
            for data in islice(self._trials(doubted[0]), max(4, self._options.trial_bytes // cost)):
                self._tiles.write(self._tiles.slabs[doubted[0]], 0, data)
                self._blocks[doubted[0]].corrected = 1
                self._update_counts()
                if self._is_right():
                    return
        self.fault = (
            "Add more reads. There are enough strands, but the file's SHA-256 is wrong: some are "
            "false, and too few are spare to tell which"
        )

    def _trials(self, block: int) -> Iterator[Bytes]:
        """Yield a block's data with one strand in another version, or else left out."""
        payloads, copies, disputes = self._vote(block)
        for row, version in ((row, v) for row, versions in disputes.items() for v in versions[1:]):
            other = payloads.copy()
            other[row] = np.frombuffer(version, np.uint8)
            yield self._solve(Vote(other, copies, {}), find_errors=False)[0]
        if np.count_nonzero(copies) > self._needed:
            for row in np.argsort(copies, kind="stable")[np.count_nonzero(copies == 0) :]:
                yield self._solve(Vote(payloads.copy(), copies, {row: []}), find_errors=False)[0]
