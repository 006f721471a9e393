"""Seeded fuzzing of format 2's specs, flags, pools and reads. BATCHCODE_FUZZ lengthens it."""

import gzip
import random
from pathlib import Path

import numpy as np
import pytest
from support import laboratory
from support.environment import ROOT, with_slow
from support.format_2_cases import SAMPLED, WHOLE, code_for, spec
from support.fuzzing import SCALE, VALUES, altered, assert_it_works, mutated
from support.rows import assert_strict, damaged, on, random_rows

import batchcode as bc

NUMBERS = [
    "",
    "0",
    "1",
    "5",
    "12.5",
    "90",
    "91",
    "100",
    "-1",
    "1e9",
    "nan",
    "inf",
    "1/3",
    "5%",
    "²",
]
LETTERS = ["", "A", "AAAAAA", "GAATTC", "acgu", "RGATCY", "NNN", "GC" * 9, "5'-ACG-3'", "A" * 256]


def test_a_spec_is_a_working_code_or_is_refused():
    rng, specs = random.Random(SCALE), [spec(name) for name in WHOLE]
    for _ in range(150 * SCALE):
        text = altered(rng.choice(specs), rng)
        try:
            code = bc.Code.from_json(text, backend="numba")
        except bc.InputError:
            continue
        assert bc.Code.from_json(code.to_json()) == code
        assert_it_works(code)


def test_flags_give_a_code_or_a_usage_error(command):
    rng = random.Random(SCALE)
    for _ in range(40 * SCALE):
        ends = ":".join(rng.choices(LETTERS, k=rng.choice([1, 2, 2, 2, 2, 2, 3])))
        offered = [
            f'{rng.choice(["--flanks", "--primers"])}="{ends}"',
            f'--forbid="{rng.choice(LETTERS)}" {rng.choice(["", "--both-strands"])}',
            f"-k {rng.choice(['max', 'max', 'MAX', '0', '7'])}",
            f"--redundancy='{rng.choice(NUMBERS)}'",
            f"--alphabet {rng.choice(['3', '8', 'ACGU', 'AC'])}",
            rng.choice(["--max-run 1", "--gc 40:60:6", "--hairpin-free 6", "--repeat-free 5"]),
        ]
        flags = f"-n {rng.choice([1, 9, 30])} {' '.join(rng.sample(offered, rng.randint(1, 3)))}"
        status, output, messages = command(f"plan {flags} --save -")
        assert (status, messages.count("error:")) in [(0, 0), (2, 1)], flags
        if status == 0:
            assert_it_works(bc.Code.from_json(output, backend="numba"))


def test_a_pool_with_parity_gives_its_file_or_no_file(command):
    rng, golden = random.Random(SCALE), ROOT / "tests" / "golden"
    for _ in range(12 * SCALE):
        pool = (
            golden / f"pool-{rng.choice(['parity', 'parity-flanks', 'parity-ternary'])}.fasta"
        ).read_bytes()
        for _ in range(rng.choice([1, 4, 30])):
            pool = mutated(pool, rng)
        Path("reads").write_bytes(pool)
        Path("out").unlink(missing_ok=True)
        status = command("decode reads -o out")[0]
        assert (status, Path("out").exists()) in [(0, True), (1, False)]
        assert status or Path("out").read_bytes().hex() == (golden / "pool.hex").read_text().strip()


def odd_read(oligo, rng):
    """A read as a bad run may give it."""
    read = laboratory.damaged(oligo, rng, *rng.choices([0, 0, 0.01, 0.05], k=3))
    cut = rng.randrange(len(read) + 1)
    odd = ["", read[:cut], read[cut:], read * 2, read + laboratory.flipped(read), "G" * cut]
    odd += [read[:cut] + "N" * 9 + read[cut + 9 :], laboratory.noise(cut, rng) + read, read.lower()]
    return rng.choice([read] * 9 + odd)


def test_odd_reads_give_the_file_or_no_file(command):
    rng = random.Random(SCALE)
    for _ in range(4 * SCALE):
        code = laboratory.dna(rng.choice([60, 150]), rng.choice([("", ""), laboratory.PRIMERS]))
        data = rng.randbytes(rng.choice([0, 1, 200]))
        oligos = laboratory.strands_of(code, rng.choice([None, 0, 30]), data)
        molecules = laboratory.either_way(rng.choices(oligos, k=rng.choice([1, 9, 400])), rng)
        sides = [molecules, [*map(laboratory.flipped, molecules)]][: rng.choice([1, 2])]
        names = ["a_R1.fastq.gz", "a_R2.fastq.gz"][: len(sides)]
        for name, side in zip(names, sides, strict=True):
            reads = [odd_read(molecule, rng) for molecule in side]
            grades = ["".join(rng.choices("!#+5@I~", k=len(read))) for read in reads]
            text = laboratory.fastq(reads, grades).encode()
            Path(name).write_bytes(gzip.compress(rng.choice([text, text, mutated(text, rng)])))
        Path("spec").write_text(code.to_json())
        Path("out").unlink(missing_ok=True)
        status = command(f"decode {' '.join(names)} --code spec -o out")[0]
        assert (status, Path("out").exists()) in [(0, True), (1, False)]
        assert status or Path("out").read_bytes() == data


def test_simulate_writes_fastq_or_nothing(command):
    rng, pool = random.Random(SCALE), (ROOT / "tests/golden/pool-default.fasta").read_bytes()
    names = ["substitutions", "deletions", "insertions", "dropout", "coverage", "spread", "seed"]
    for _ in range(40 * SCALE):
        flags = [
            f"--{name}='{rng.choice(NUMBERS)}'" for name in rng.sample(names, rng.randint(1, 2))
        ]
        Path("pool").write_bytes(rng.choice([pool, mutated(pool, rng)]))
        Path("reads").unlink(missing_ok=True)
        status = command(f"simulate pool -o reads {' '.join(flags)}")[0]
        assert (status, Path("reads").exists()) in [(0, True), (1, False), (2, False)], flags
        lines = [] if status else Path("reads").read_text().splitlines()
        assert [*map(len, lines[1::4])] == [*map(len, lines[3::4])] and set(lines[2::4]) <= {"+"}


def test_any_argument_works_or_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, code = random.Random(SCALE), laboratory.dna(60)
    strands = laboratory.strands_of(code, 20, b"data")
    calls = [
        (bc.write_pool, {"data": b"data", "code": code, "redundancy": 9, "threads": 1}),
        (
            bc.read_pool,
            {"reads": strands, "code": code, "paired": None, "partial": False, "pool": None},
        ),
        (
            bc.Code,
            {
                "n": 9,
                "constraints": [bc.MaxRun(2)],
                "alphabet": 4,
                "flanks": ("A", "C"),
                "k": "max",
            },
        ),
        (bc.Forbid, {"words": ["RGATCY"], "both_strands": True}),
        (bc.Forbid.where, {"window": 3, "predicate": lambda rows: rows[:, 0] == 1, "alphabet": 4}),
    ]
    odd = [*VALUES, b"", ("A",), ("A", None), ["A", 1], [b"A", b"C"], np.zeros(2), len, code]
    for _ in range(150 * SCALE):
        function, arguments = rng.choice(calls)
        try:
            function(**arguments | {rng.choice([*arguments]): rng.choice(odd)})
        except (bc.BatchcodeError, FileNotFoundError) as error:
            assert len(str(error)) > 20


@pytest.mark.parametrize("name", with_slow(SAMPLED, "large-flanks-long"))
@pytest.mark.lengthy("large-ranked", "large-flanks-pairs", "large-flanks-bytes")
def test_damaged_and_arbitrary_words(name):
    code = code_for(name, "numba")
    for seed in range(SCALE):
        words = code.encode(random_rows(600, code.k, code.message_alphabet, seed))
        words = np.vstack([damaged(words, code.q, seed), random_rows(60, code.n, code.q, seed)])
        ok = assert_strict(code, words)
        assert ok.any() and not ok.all()
        assert np.array_equal(ok[::20], on("numpy", code).try_decode(words[::20])[1])
