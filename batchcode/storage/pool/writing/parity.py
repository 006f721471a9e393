"""A stream of bytes to a pool of format 2, with parity.

The header and the file are read as a matrix with a row for each position, in which the blocks
stand side by side. Parity is more rows, and the pool is all the rows in order.
"""

import hashlib
from collections.abc import Iterator
from fractions import Fraction
from typing import IO

import numpy as np

from ....io.source import DataError, Stream
from ....kernels.types import Bytes
from ....runtime.threads import in_order
from ...context import RunContext
from .. import outer
from ..format import PoolId, StrandCodec
from ..layout import BLOCK_BITS, HEADER_BYTES, VERSION, Header, PoolLayout, layout_for, name_of
from ..tiles import Tiles
from .records import Written, fasta_records
from .targets import Target


def write_with_parity(
    codec: StrandCodec, source: Stream, target: Target, redundancy: Fraction, context: RunContext
) -> Written:
    temporary, options = context.temporary, context.options
    with temporary() as copy, temporary() as data_file, temporary() as parity_file:
        source, length = _measured(source, copy)
        layout = layout_for(length, redundancy, codec.bits)
        shape = layout.blocks * layout.payload, options.slab_bytes, options.band_bytes
        data = Tiles(data_file, layout.needed, *shape)
        parity = Tiles(parity_file, layout.size - layout.needed, *shape)
        header = _store(source, length, layout, data, context)
        codec.expect(layout.strands)
        _add_parity(data, parity, codec.backend_for(layout.strands), context)
        framing = next(f for f in codec.framings[1:] if f.frame.payload == layout.payload)
        name = PoolId(framing, name_of(header, layout.needed, layout.index_bits))
        _write_strands(codec, layout, name, [data, parity], target, context)
    return Written(name, layout.strands, layout.size - layout.needed)


def _measured(source: Stream, copy: IO[bytes]) -> tuple[Stream, int]:
    """Give the stream and its length. A pipe is first written to the file `copy`."""
    if source.file and source.size:
        return source, source.size - source.file.tell()
    while data := source.read(1 << 20):
        copy.write(data)
    copy.seek(0)
    return Stream(source.name, copy.read, source.position), source.position


def _store(
    source: Stream, length: int, layout: PoolLayout, data: Tiles, context: RunContext
) -> Header:
    """Fill the matrix with the header and the file. The header needs the file's hash."""
    digest, room = hashlib.sha256(), HEADER_BYTES
    for rows in data.bands():
        size = len(rows) * data.width
        skipped, room = min(room, size), max(0, room - size)
        content = source.read(size - skipped)
        digest.update(content)
        band = np.frombuffer((bytes(skipped) + content).ljust(size, b"\0"), np.uint8)
        data.write_rows(rows.start, band.reshape(len(rows), -1))
        context.reading(source)
    if source.position != length or source.peek(1):
        raise DataError(f"Try again once it is complete. {source.name} changed as it was read")
    header = Header(VERSION, length, digest.digest(), layout.blocks, layout.size - 1)
    top = data.read_rows(range(-(-HEADER_BYTES // data.width)))
    top.reshape(-1)[:HEADER_BYTES] = np.frombuffer(header.packed(), np.uint8)
    data.write_rows(0, top)
    return header


def _add_parity(data: Tiles, parity: Tiles, backend: str, context: RunContext) -> None:
    size = data.height + parity.height
    known = np.arange(outer.padded_size(size)) < data.height

    def extended(tile: Bytes) -> Bytes:
        rows = np.pad(tile, ((0, len(known) - len(tile)), (0, 0)))
        outer.fill(rows, known, backend)
        return rows[data.height : size].copy()

    slabs = data.slabs if parity.height else []
    tiles = (data.read(slab, range(data.height)) for slab in slabs)
    for slab, tile in zip(slabs, in_order(extended, tiles, context.block_threads), strict=True):
        parity.write(slab, 0, tile)
        context.doing(f"parity {slab.stop / data.width:.0%}")


def _write_strands(
    codec: StrandCodec,
    layout: PoolLayout,
    pool: PoolId,
    parts: list[Tiles],
    target: Target,
    context: RunContext,
) -> None:
    framing, name = pool.framing, pool.number << layout.index_bits

    def batches() -> Iterator[tuple[Bytes, int]]:
        first, step = 0, max(1, context.options.batch_symbols // codec.code.n)
        for band in (tiles.read_rows(rows) for tiles in parts for rows in tiles.bands()):
            payloads = band.reshape(-1, layout.payload)
            for start in range(0, len(payloads), step):
                yield payloads[start : start + step], first + start
            first += len(payloads)

    def records(payloads: Bytes, first: int) -> Bytes:
        positions, blocks = np.divmod(first + np.arange(len(payloads)), layout.blocks)
        words = codec.encode(payloads, name | blocks << BLOCK_BITS | positions, framing)
        return fasta_records(codec, words, first)

    done = 0
    for text in in_order(lambda batch: records(*batch), batches(), context.threads):
        target.add(text)
        context.doing(f"{(done := done + len(text)):,} of {layout.strands:,} strands")
