"""Seeded damage to files and specs. BATCHCODE_FUZZ multiplies the number of tries."""

import json
import os

import numpy as np

from support.rows import assert_strict, damaged, on, random_rows

SCALE = int(os.environ.get("BATCHCODE_FUZZ", "1"))
PIECES = [
    b"\n",
    b"\r",
    b" ",
    b"\t",
    b">",
    b"@",
    b"+",
    b",",
    b'"',
    b";",
    b"#",
    b"\0",
    b"\xff",
    b"\xc2\xa0",
    b"N",
    b"9",
]
VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2,
    3,
    4,
    5,
    9,
    40,
    256,
    2**31,
    10**30,
    0.5,
    1e300,
    float("nan"),
    "",
    "A",
    "1/3",
    "1/0",
    "1e999",
    "steps",
    "trellis",
    [],
    [[]],
    [0, 1],
    [[1, 0]],
    {},
    {"up": 1, "down": 2, "span": 3},
]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        fresh = rng.choice([b"", rng.choice(PIECES), rng.randbytes(1), data[other : other + 30]])
        data[at : at + rng.choice([0, 1, 1, 9, 300])] = fresh
    return bytes(data)


def altered(spec, rng):
    """The spec with one or two of its values replaced, and now and then with its text damaged."""
    document = json.loads(spec)
    for _ in range(rng.choice([1, 1, 2])):
        parent, key = document, rng.choice([*document, "constraints", "plan"])
        while isinstance(child := parent[key], dict | list) and child and rng.random() < 0.9:
            keys = list(child if isinstance(child, dict) else range(len(child)))
            parent, key = child, rng.choice(keys)
        parent[key] = json.loads(json.dumps(rng.choice(VALUES)))
    text = json.dumps(document).encode()
    return mutated(text, rng) if rng.random() < 0.2 else text


def assert_it_works(code):
    """NumPy is the judge, since the naive reference knows only some spellings of an alphabet."""
    messages, judge = random_rows(9, code.k, code.message_alphabet), on("numpy", code)
    words = code.encode(messages)
    assert judge.check(words).all() and np.array_equal(judge.decode(words), messages)
    assert_strict(code, damaged(words, code.q))
