"""Recording what a release gives, for test_releases.py to hold every later one to.

With the release installed, and nothing of a later one on the path:

    python tests/support/releases.py tests/golden/release-N.json.gz

A record holds the calls and command lines themselves, so it does not depend on this file's
choices, nor on any library's random numbers.
"""

import base64
import contextlib
import gzip
import hashlib
import io
import json
import pickle
import random
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np

import batchcode as bc
from batchcode.cli.main import main, parser

ROWS = 24
CODES, POOLS = 40, 16
PATTERNS = ["GG+N{1,3}GG+N{1,3}GG", "(AT){3,}|^GC|Y{7}$", "TATA[AT]A[^C]"]


def seeded_bytes(seed, size):
    return hashlib.shake_256(seed.encode()).digest(size)


def messages_for(code):
    """Arbitrary rows, and two constant ones."""
    rows = np.frombuffer(seeded_bytes("messages", ROWS * code.k), np.uint8).reshape(ROWS, -1)
    rows = (rows % np.int64(code.message_alphabet)).astype(np.uint8)
    rows[0], rows[1] = 0, code.message_alphabet - 1
    return rows


def received_for(code, words):
    """The words, each with one symbol changed."""
    places = np.frombuffer(seeded_bytes("places", 2 * ROWS), "<u2") % code.n
    changed = words.astype(np.int64)
    changed[np.arange(ROWS), places] += 1
    return changed % code.q


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(a, "<i8").tobytes() for a in arrays)).hexdigest()[:20]


def results(code):
    """Digests of what each kind of method returns."""
    messages = messages_for(code)
    words = code.encode(messages)
    received = received_for(code, words)
    return {
        "codewords": digest(words),
        "packed": digest(code.encode_packed(bc.pack(messages, code.message_alphabet))),
        "steps": digest(code.steps(messages)),
        "damaged": digest(*code.try_decode(received)),
        "violations": digest(code.violations(received)),
    }


def command_flags():
    commands = parser()._subparsers._group_actions[0].choices
    return {name: sorted(command._option_string_actions) for name, command in commands.items()}


def _constraint(rng, n, q):
    log = len(np.base_repr(n, min(q, 36)))
    short, long = rng.randint(max(1, log - 2), log + 2), 2 * log + rng.randint(0, 5)
    margin, middle = rng.choice([5, 10, 20, 30]), 50 if q == 4 else 100 * (q - 1) // q
    low, high = max(0, middle - margin) / 100, min(100, middle + margin) / 100
    return rng.choice([
        bc.MaxRun(short),
        bc.MaxRun(short, [rng.randrange(q)]),
        bc.Forbid([[rng.randrange(q) for _ in range(short + extra)] for extra in (1, 2, 2)]),
        bc.Balance(low, high),
        bc.Balance(low, high, rng.choice([8, 10, 30, 50])),
        bc.AlmostBalanced(rng.choice([None, 3, 7.5])),
        bc.MinWeight(long + 2, rng.randint(1, 4)),
        bc.MinPeriod(short + 4, rng.randint(2, 5)),
        bc.NoPalindrome(long, rng.random() < 0.5, rng.random() < 0.5),
        bc.RepeatFree(long),
        bc.RepeatFree(long, [rng.randrange(q) for _ in range(q)]),
        bc.HairpinFree(long, rng.random() < 0.7),
    ])  # fmt: skip


def _own_constraint(rng, n, q):
    size, kind = len(np.base_repr(n, min(q, 36))) + rng.randint(1, 3), rng.randrange(4)
    word = [rng.randrange(q) for _ in range(2 * size)]
    if kind == 0:
        states = rng.randint(2, 9)
        moves = [[rng.randrange(states) for _ in range(q)] for _ in range(states)]
        moves[-1][word[0]] = -1
        return bc.Automaton(moves, rng.choice([None, range(states - 1)]))
    if kind == 1 and q == 4:
        return bc.Forbid.regex(rng.choice(PATTERNS), rng.random() < 0.5)
    if kind == 2:
        return bc.Forbid.near([word], rng.randint(1, 2))
    if q**size < 1 << 12:
        return bc.Avoid(2 * size, lambda w: w[:size] == w[size:], q)
    return bc.Avoid(2 * size, lambda w: sum(w) < size * q // 4, q)


def _codes(rng):
    while True:
        alphabet = rng.choice([2, 2, 3, 4, 4, "ACGT", "ACGT", "TGAC", "ACGU", 5, 6, 8, 16, 256])
        q = alphabet if isinstance(alphabet, int) else len(alphabet)
        n = rng.choice([12, 31, 40, 64, 65, 100, 126, 150, 200])
        constraints = [_constraint(rng, n, q) for _ in range(rng.randint(0, 3))]
        constraints += [_own_constraint(rng, n, q) for _ in range(rng.choice([0, 1, 1, 2]))]
        options = ""
        if q & (q - 1) == 0 and rng.random() < 0.5:
            options += ", message_alphabet=2"
        if rng.random() < 0.2:
            options += ", whiten=False"
        k = n - rng.randint(1, 9)
        if rng.random() < 0.2:
            options += f", k={k}"
        flanks = [[rng.randrange(q) for _ in range(rng.choice([0, 3, 20]))] for _ in range(2)]
        if rng.random() < 0.7:
            options += f", flanks={flanks}"
        if "k=" not in options and rng.random() < 0.3:
            options += ", k='max'"
        call = f"Code({n}, {constraints}, {alphabet!r}{options})"
        try:
            code = eval(call, vars(bc))
        except (bc.InfeasibleError, bc.InputError):  # Such as a pattern with T, for RNA.
            continue
        yield {
            "call": call,
            "spec": code.to_json(),
            "pickle": _pickled(code),
            "word": code.encode(messages_for(code)[2]).tobytes().hex(),
            "results": results(code),
        }


def _pools(rng, folder):
    choices = [
        ["-n 60", "-n 126", "-n 150", "-n 152"],
        ["--max-run 2", "--max-run 3", "--max-run 5", "--max-run 3:GC"],
        ["--gc 45:55", "--gc 30:70", "--gc 30:70:10", "--gc 35:65:50", "--almost-balanced sqrt"],
        ["--forbid GGTCTC", "--forbid gaattc,GGATCC --forbid GCGGCCGC", "--min-period 10:4"],
        ["--repeat-free 12", "--hairpin-free 12", "--no-palindrome 12:complement"],
        ["--no-whiten", "--messages symbols", "--alphabet TGCA", "--alphabet 5", "-k 100"],
        [
            "--primers ATAATTGGCTCCTGCTTGCA:TTGCACTTTCCGCCTACATT",
            "--flanks ACG:",
            "--forbid RGATCY --both-strands",
        ],
        ["--forbid-regex 'GGG+.{1,7}GGG|(AT){4}'", "--forbid-near GATTACAGATTACAGG:3"],
    ]
    while True:
        flags = " ".join(rng.choice(group) for group in choices if rng.random() < 0.5)
        size, file, pool = rng.choice([0, 1, 43, 100, 150]), folder / "file", folder / "pool"
        file.write_bytes(seeded_bytes(flags, size))
        pool.unlink(missing_ok=True)
        parity = f"--redundancy {rng.choice([0, 10, 25, 60])}"
        with contextlib.redirect_stderr(io.StringIO()):
            status = main(["encode", str(file), "-o", str(pool), *shlex.split(f"{flags} {parity}")])
        if status == 0:
            yield {"flags": flags, "parity": parity, "size": size, "pool": pool.read_text()}


def _pickled(value):
    return base64.b64encode(pickle.dumps(value, 4)).decode()


def record():
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        codes, pools = _codes(rng), _pools(rng, Path(folder))
        return {
            "flags": command_flags(),
            "codes": [next(codes) for _ in range(CODES)],
            "pools": [next(pools) for _ in range(POOLS)],
        }


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(gzip.compress(json.dumps(record(), indent=0).encode(), mtime=0))
