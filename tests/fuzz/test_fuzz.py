"""Seeded fuzzing of our parsers and decoders. BATCHCODE_FUZZ multiplies the number of tries."""

import contextlib
import gzip
import io
import random
import re
from pathlib import Path

import numpy as np
import pytest
from support.cases import LARGE, SMALL, build
from support.environment import ROOT
from support.fuzzing import SCALE, altered, mutated
from support.rows import assert_round_trip, assert_strict, damaged, random_rows
from support.sequence_files import FILES, SAVERS, read

import batchcode as bc
from batchcode.constraints.base import kinds
from batchcode.io.source import DataError

UNMIXED = (b"\x1f\x8b", b"\xff\xfe")  # gzip and UTF-16


def test_sequence_files_read_the_same_in_any_blocks_or_are_refused(monkeypatch):
    rng = random.Random(SCALE)
    for _ in range(500 * SCALE):
        data = rng.choice(list(FILES.values())).encode(rng.choice(["utf-8"] * 9 + ["utf-16"]))
        data, results = mutated(rng.choice([data] * 9 + [gzip.compress(data, mtime=0)]), rng), []
        for size in (1 << 20, rng.randrange(1, 40)):
            monkeypatch.setattr("batchcode.io.source.BLOCK_BYTES", size)
            try:
                results.append(read(data))
            except DataError:
                results.append(None)
        # An encoding is chosen for each block, so a file that mixes two may differ.
        stray = re.findall("[\udc80-\udcff]", data.decode(errors="surrogateescape"))
        mixed = stray and len({*re.findall(rb"[\x80-\xff]+", data)}) > 1
        assert results[0] == results[1] or (mixed and data[:2] not in UNMIXED), data


def test_a_spec_is_a_working_code_or_is_refused():
    rng, specs = random.Random(SCALE), [build(case).to_json() for case in SMALL.values()]
    for _ in range(400 * SCALE):
        text = altered(rng.choice(specs), rng)
        try:
            code = bc.Code.from_json(text, backend="numpy")
        except bc.InputError:
            continue
        assert bc.Code.from_json(code.to_json()) == code
        messages = random_rows(4, code.k, code.message_alphabet)
        assert code.check(code.encode(messages)).all(), text
        assert np.array_equal(code.decode(code.encode(messages)), messages), text


def test_flags_give_a_code_or_a_usage_error(command):
    rng = random.Random(SCALE)
    names = [kind._flag.name for kind in kinds().values() if kind._flag]
    names += ["-k", "--alphabet", "--size"]
    parts = [
        "",
        "0",
        "1",
        "2",
        "3",
        "5",
        "8",
        "12",
        "40",
        "60",
        "100",
        "1e9",
        "²",
        "9" * 25,
        "AC",
        "TGCA",
        "01",
        "exact",
        "relaxed",
        "sqrt",
        "1/3",
        "A,",
    ]
    for _ in range(100 * SCALE):
        values = (
            ":".join(rng.choices(parts, k=rng.choice([1, 1, 1, 2, 2, 3])))
            for _ in range(rng.choice([1, 1, 2, 3]))
        )
        flags = " ".join(f"{rng.choice(names)}='{value}'" for value in values)
        status, output, messages = command(f"plan -n {rng.choice([1, 2, 9, 30])} {flags} --save -")
        assert (status, messages.count("\n")) in [(0, 0), (2, 1)], flags
        if status == 0 and (code := bc.Code.from_json(output, backend="numpy")).alphabet == "ACGT":
            assert_round_trip(code, random_rows(3, code.k, code.message_alphabet))


def test_a_pool_gives_its_file_or_no_file(command):
    rng, golden = random.Random(SCALE), ROOT / "tests" / "golden"
    for _ in range(40 * SCALE):
        pool = golden / f"pool-{rng.choice(['default', 'ternary', 'symbols'])}.fasta"
        Path("reads").write_bytes(mutated(pool.read_bytes() * rng.choice([1, 2]), rng))
        Path("out").unlink(missing_ok=True)
        status = command("decode reads -o out --backend numpy")[0]
        assert (status, Path("out").exists()) in [(0, True), (1, False)]
        assert status or Path("out").read_bytes().hex() == (golden / "pool.hex").read_text().strip()


@pytest.mark.parametrize(
    "kind", ["bam", "zip", "xlsx", "xz", "bzip2", "zstd", "tar", "sam", "zip with lzma"]
)
def test_containers_are_read_or_refused(kind):
    rng, whole = random.Random(SCALE), SAVERS[kind](["ACGTTGCAAC"] * 12)
    for _ in range(40 * SCALE):
        data = gzip.decompress(whole) if kind == "bam" else whole
        with contextlib.suppress(DataError):
            assert len(read(mutated(data, rng))) <= 40


def test_npy_files_are_read_or_refused(command):
    rng, file = random.Random(SCALE), io.BytesIO()
    np.save(file, random_rows(3, 9, 4))
    for _ in range(60 * SCALE):
        Path("rows").write_bytes(mutated(file.getvalue(), rng))
        status, output, _ = command("encode rows --raw -n 10 --max-run 3")
        assert status == 1 or (status == 0 and {*map(len, output.split())} <= {10})


@pytest.mark.parametrize("name", LARGE)
def test_damaged_and_arbitrary_words(name):
    code = build(LARGE[name], backend="numba")
    for seed in range(SCALE):
        words = damaged(
            code.encode(random_rows(2000, code.k, code.message_alphabet, seed)), code.q, seed
        )
        ok = assert_strict(code, np.vstack([words, random_rows(200, code.n, code.q, seed)]))
        assert ok.any() and not ok.all()
