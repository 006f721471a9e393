"""A stream of bytes to a pool of format 1, which has no outer code and is written in one pass."""

import hashlib
from collections.abc import Iterator

import numpy as np

from ....io.source import DataError, Stream
from ....kernels.types import Bytes
from ....runtime.threads import in_order
from ...context import RunContext
from ..format import (
    INDEX_BITS,
    INDEX_MASK,
    MAX_STRANDS,
    TAGGED_BYTES,
    TRAILER,
    VERSION,
    PoolId,
    StrandCodec,
    tag_of,
)
from .records import Written, fasta_records
from .targets import Target


def write_plain(codec: StrandCodec, source: Stream, target: Target, context: RunContext) -> Written:
    size, digest = codec.payload, hashlib.sha256()
    tag = tag_of(source.peek(TAGGED_BYTES)) << INDEX_BITS
    codec.expect((source.size or len(source.peek(16 * TAGGED_BYTES))) // size + 1)

    def written(data: bytes, first: int, step: int = 1) -> Bytes:
        payloads = np.frombuffer(data + bytes(-len(data) % size), np.uint8).reshape(-1, size)
        words = codec.encode(payloads, tag | first + step * np.arange(len(payloads)))
        return fasta_records(codec, words, first)

    def batches() -> Iterator[tuple[bytes, int]]:
        while data := source.read(size * max(1, context.options.batch_symbols // codec.code.n)):
            if source.position > MAX_STRANDS * size:
                raise DataError(
                    f"Raise -n, or split the file. {source.name} needs over {MAX_STRANDS:,} strands"
                )
            digest.update(data)
            yield data, (source.position - len(data)) // size

    for text in in_order(lambda batch: written(*batch), batches(), context.threads):
        target.add(text)
        context.reading(source)
    trailer = written(TRAILER.pack(VERSION, source.position, digest.digest()), INDEX_MASK, -1)
    target.add(trailer, [f"end.{piece}" for piece in range(len(trailer))])
    count = -(-source.position // size) + len(trailer)
    return Written(PoolId(codec.framings[0], tag >> INDEX_BITS), count, 0)
