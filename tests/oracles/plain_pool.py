"""A pool of format 1 to its file, as docs/format.md describes it."""

import hashlib

from oracles.plain_format_1 import Decoder


def decode_pool(fasta, make_decoder=Decoder):
    lines = fasta.splitlines()
    decoder = make_decoder(lines[0].split(" batchcode=")[1])
    strands = dict(map(decoder.strand, lines[1::2]))
    (tag,) = {label >> 32 for label in strands}
    trailer = b"".join(strands.get((tag + 1 << 32) - 1 - j, b"") for j in range(64))
    assert int.from_bytes(trailer[:2], "little") == 1
    data = b"".join(strands.get((tag << 32) + i, b"") for i in range(len(strands)))
    data = data[: int.from_bytes(trailer[2:10], "little")]
    assert hashlib.sha256(data).digest() == trailer[10:42]
    assert tag == int.from_bytes(hashlib.sha256(data[: 2**20]).digest()[:4], "little") % 2**22
    return data
