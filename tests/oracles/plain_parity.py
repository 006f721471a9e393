"""Pools with parity, following docs/format.md in plain Python. It imports nothing of ours."""

import hashlib
from collections import Counter
from functools import cache, reduce
from operator import xor

from oracles.plain_format_1 import G, unwrap


def times(a, b):
    product = 0
    for bit in range(16):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x1100B * (a >> 15)
    return product


def inverse(a):
    """a to the power 2**16 - 2."""
    result = 1
    for _ in range(15):
        a = times(a, a)
        result = times(result, a)
    return result


@cache
def basis(j):
    return next(x for x in range(2**16) if times(x, x) ^ x == basis(j - 1)) if j else 1


def point(position):
    return reduce(xor, (basis(j) for j in range(16) if position >> j & 1), 0)


def payload_at(position, known):
    """By Lagrange's formula. `known` has the payloads at K positions."""
    result = 0
    for one, payload in known.items():
        others = [point(other) for other in known if other != one]
        above = reduce(times, (point(position) ^ x for x in others), 1)
        weight = times(above, inverse(reduce(times, (point(one) ^ x for x in others), 1)))
        for byte in range(0, len(payload), 2):
            result ^= times(int.from_bytes(payload[byte : byte + 2], "little"), weight) << 8 * byte
    return result.to_bytes(len(payload), "little")


def shapes(bits):
    size = (bits - 40) // 16 * 2
    while size > 0:
        yield size, min(29, bits - 8 * size - 32)
        size = size - 2 if bits - 8 * size - 32 < 29 else 0


def decode_pool(decoder, reads):
    """The file, from exact reads of any strands that are enough."""
    numbers, strands = [decoder.bits(read) for read in reads], {}
    for size, width in shapes(numbers[0][1]):
        for number, _ in numbers:
            label, payload = unwrap(number, size, 32 + width, decoder.seed() ^ G)
            strands[size, width, label >> width, label % 2**width] = payload
    (size, width, name), _ = Counter(key[:3] for key in strands).most_common(1)[0]
    found = {key[3]: payload for key, payload in strands.items() if key[:3] == (size, width, name)}
    split = 2 ** min(width, 16)
    needed, blocks = name % split + 1, max(found) // 2**16 + 1
    known = [
        dict(
            [(i % 2**16, payload) for i, payload in sorted(found.items()) if i >> 16 == b][:needed]
        )
        for b in range(blocks)
    ]
    assert all(len(block) == needed for block in known)
    data = b"".join(b.get(i) or payload_at(i, b) for i in range(needed) for b in known)
    assert data[:2] == b"\2\0" and int.from_bytes(data[42:44], "little") == blocks
    assert (
        name // split == int.from_bytes(hashlib.sha256(data[:46]).digest()[:4], "little") // split
    )
    content = data[46:][: int.from_bytes(data[2:10], "little")]
    assert hashlib.sha256(content).digest() == data[10:42]
    return content
