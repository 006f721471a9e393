"""Seeded fuzzing of patterns, automata, graphs and tar headers. BATCHCODE_FUZZ lengthens it."""

import io
import json
import random
import tarfile
import warnings

import numpy as np
import pytest
from oracles import naive
from support.format_3_cases import SMALL, spec
from support.fuzzing import SCALE, VALUES, altered, assert_it_works, mutated
from support.rows import random_rows
from support.sequence_files import fastq, read

import batchcode as bc

TOKENS = [*"ACGTACGTNR.^$|()[]{}*+?-,\\12aU é", "(?:", "(?=", "(?i)", "[^", "{2}", "{1,3}", "{3,1}"]
TOKENS += ["{0}", "{99999}", r"\d", r"\b", r"\1", r"\x41", "(AC|G)", "[AC]", "\n", "\0"]


def pattern_from(rng):
    return "".join(rng.choices(TOKENS, k=rng.randint(0, 7)))


def test_a_pattern_is_refused_or_matches_where_python_does():
    rng, words, compared = random.Random(SCALE), random_rows(12, 6, 4), 0
    sequences = ["".join("ACGT"[symbol] for symbol in word) for word in words]
    for _ in range(400 * SCALE):
        pattern = pattern_from(rng)
        try:
            forbid = bc.Forbid.regex(pattern, rng.random() < 0.3)
            found = bc.audit(sequences, [forbid], backend="numpy").violations[:, 0]
        except bc.InputError as error:
            assert len(str(error)) > 20
            continue
        if not set(pattern) & set("aU\\"):  # The reference reads only plain capitals.
            with warnings.catch_warnings(action="ignore"):
                expected = [naive.violation(forbid, word, 4) for word in words.tolist()]
            assert found.tolist() == expected, forbid
            compared += 1
    assert compared > 20


def test_a_table_of_moves_is_a_working_code_or_is_refused():
    rng, opened = random.Random(SCALE), 0
    for _ in range(100 * SCALE):
        states, q = rng.randint(1, 5), rng.choice([2, 3, 4])
        moves = [[rng.randint(-1, states - 1) for _ in range(q)] for _ in range(states)]
        accepts = rng.sample(range(states), rng.randint(1, states))
        parent = rng.choice([moves, rng.choice(moves), accepts])
        parent[rng.randrange(len(parent))] = rng.choice(VALUES)
        try:
            automaton = bc.Automaton(moves, rng.choice([accepts] * 4 + [None, rng.choice(VALUES)]))
            code = bc.Code(9, [automaton], q, message_alphabet=2, backend="numpy")
        except (bc.InputError, bc.InfeasibleError):
            continue
        assert_it_works(code)
        opened += 1
    assert opened


@pytest.mark.parametrize("kind", ["Automaton", "ForbidRegex", "Avoid", "ForbidNear"])
@pytest.mark.lengthy("Automaton", "ForbidNear")
def test_a_spec_is_a_working_code_or_is_refused(kind):
    rng, specs = random.Random(SCALE), [spec(name) for name in SMALL if f'"{kind}"' in spec(name)]
    for _ in range(60 * SCALE):
        document = json.loads(rng.choice(specs))
        if rng.random() < 0.5:
            nudge(document["constraints"], rng)
        text = altered(json.dumps(document), rng) if rng.random() < 0.5 else json.dumps(document)
        try:
            code = bc.Code.from_json(text, backend="numba")
            assert bc.Code.from_json(code.to_json()) == code
            assert_it_works(code)
        except (bc.InputError, bc.ConstructionError) as error:
            assert len(str(error)) > 20


def nudge(document, rng):
    """Change a number a little, which often leaves a graph or a table well formed."""
    places, todo = [], [document]
    while todo:
        parent = todo.pop()
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            if isinstance(parent[key], dict | list):
                todo.append(parent[key])
            elif type(parent[key]) is int:
                places.append((parent, key))
    for parent, key in rng.sample(places, min(len(places), rng.choice([1, 2]))):
        parent[key] += rng.choice([-2, -1, 1, 2, 60])


def test_flags_give_a_code_or_a_usage_error(command):
    rng = random.Random(SCALE)
    parts = ["", "0", "1", "2", "9", "-1", "²", "primers", "GATTACA", "gauRN", "ACGT" * 20, "A,C"]
    for _ in range(40 * SCALE):
        offered = [
            f"--forbid-regex='{pattern_from(rng).replace(chr(0), '')}'",
            f"--forbid-near='{':'.join(rng.choices(parts, k=rng.choice([1, 2, 2, 2, 3])))}'",
            rng.choice(["--both-strands", "--primers GATTACAG:CCTGAGT", "--alphabet 3"]),
        ]
        flags = f"-n {rng.choice([1, 9, 30])} {' '.join(rng.sample(offered, rng.randint(1, 3)))}"
        status, output, messages = command(f"plan {flags} --save -")
        assert (status, messages.count("error:")) in [(0, 0), (2, 1)], flags
        if status == 0:
            assert_it_works(bc.Code.from_json(output, backend="numba"))


# Where a tar header has its name, size, kind and mark, and what may be put there.
TAR_FIELDS = {
    0: [b"\0", b"/", b"../", b"\xff", b"a.fq.gz\0"],
    124: [
        b"0" * 11,
        b"7" * 11,
        b"00000001000",
        b"-0000001000",
        b"\x80" + b"\xff" * 11,
        b"\xff" * 12,
    ],
    156: [bytes([kind]) for kind in b"01257LKSxgX\0"],
    257: [b"ustar  \0", b"\0" * 8],
}


def with_a_forged_header(data, rng):
    """Its checksum is made right again, since random damage would get no further than that."""
    data = bytearray(data)
    start = rng.choice([at for at in range(0, len(data), 512) if data[at + 257 :][:5] == b"ustar"])
    offset, values = rng.choice(list(TAR_FIELDS.items()))
    value = rng.choice(values)
    data[start + offset : start + offset + len(value)] = value
    data[start + 148 : start + 156] = b" " * 8
    data[start + 148 : start + 156] = b"%06o\0 " % sum(data[start : start + 512])
    return bytes(data)


@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT], ids=["gnu", "pax"])
def test_a_tar_archive_is_read_or_refused(form):
    rng, text = random.Random(SCALE), fastq(["ACGTTGCAAC"] * 6)
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w", format=form) as archive:
        for name in ("a.fq", "run/" * 30 + "b.fq", "é.fq"):
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text))
    whole = buffer.getvalue()
    assert len(read(whole)) == 18
    for _ in range(150 * SCALE):
        data = with_a_forged_header(whole, rng)
        try:
            assert len(read(mutated(data, rng) if rng.random() < 0.3 else data)) <= 100
        except bc.DataError as error:
            assert len(str(error)) > 20


def test_any_argument_works_or_is_named():
    rng, moves = random.Random(SCALE), lambda state, symbol: (state + symbol) % 3 or None
    calls = [
        (bc.Automaton.explore, {"start": 1, "move": moves, "accepts": None, "alphabet": 4}),
        (bc.Forbid.regex, {"pattern": "GG+", "both_strands": True}),
        (bc.Forbid.near, {"words": ["GATTACA"], "mismatches": 1, "both_strands": True}),
        (
            bc.Avoid,
            {"window": 3, "forbidden": lambda w: w[0] == w[2], "alphabet": 4, "count": None},
        ),
    ]
    odd = [*VALUES, b"", b"A", ("A", None), np.zeros(2), len, {"nodes": [], "outputs": [0]}]
    for _ in range(150 * SCALE):
        function, arguments = rng.choice(calls)
        try:
            function(**arguments | {rng.choice([*arguments]): rng.choice(odd)})
        except bc.BatchcodeError as error:
            assert len(str(error)) > 20
