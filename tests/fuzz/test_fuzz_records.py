"""Seeded fuzzing of record codes: specs, damaged strings, lines of hex, and the command's files."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
from oracles.plain_records import PlainRecords
from support.environment import ROOT, rerun
from support.fuzzing import SCALE, VALUES, altered, mutated

import batchcode as bc
from batchcode.runtime.backends import text_kernel

GOLDEN = (ROOT / "tests/golden/records.jsonl").read_text().splitlines()
SPECS = [json.loads(line)["spec"] for line in GOLDEN]
HEX = re.compile(rb"([0-9a-f]{2})*|[0-9a-f]{8}(-[0-9a-f]{4}){4}[0-9a-f]{8}", re.IGNORECASE)


def records_for(code, rng, count):
    sizes = (rng.randint(0, code.size) if code.ragged else code.size for _ in range(count))
    return [*map(rng.randbytes, sizes)]


def test_a_spec_is_a_working_code_or_is_refused():
    rng, opened = random.Random(SCALE), 0
    for _ in range(300 * SCALE):
        document = json.loads(rng.choice(SPECS))
        if rng.random() < 0.4:
            document["code"] = None
            inner = altered(json.dumps(json.loads(rng.choice(SPECS))["code"]), rng)
            text = json.dumps(document).encode().replace(b"null", inner)
        else:
            part = rng.choice([document, *[document["records"]] * 3])
            part[rng.choice([*part, "notes"])] = rng.choice(VALUES)
            text = json.dumps(document).encode()
            text = mutated(text, rng) if rng.random() < 0.2 else text
        try:
            code = bc.RecordCode.from_json(text, backend="numpy")
        except bc.InputError:
            continue
        records, opened = records_for(code, rng, 3), opened + 1
        assert bc.RecordCode.from_json(code.to_json()) == code
        assert code.decode(code.encode(records)) == records, text
    assert opened > 20


def test_any_layout_refuses_just_what_the_plain_decoder_does(backend):
    rng = random.Random(SCALE)
    for _ in range(25 * SCALE):
        letters = "".join(rng.sample("ACGTacgt01#?~@`[{", rng.choice([2, 3, 4, 4, 4, 5, 16, 17])))
        flanks = ["".join(rng.choices(letters, k=rng.choice([0, 0, 1, 70]))) for _ in "lr"]
        options = {"ragged": rng.random() < 0.4, "check_bits": rng.choice([0, 1, 9, 32, 63, 64])}
        short = len(letters) % 2  # Such a code may have a trellis, whose plain decoder recurses.
        size = rng.choice([1, 7, 8, 9] + [48, 63, 64, 65, 130] * (not short))
        code = bc.RecordCode(size, [], letters, **options)
        n = code.n + rng.choice([0, 0, 1, 40, 40 if short else 300])
        code = bc.RecordCode(size, [], letters, n=n, flanks=flanks, backend=backend, **options)
        strings = code.encode(records := records_for(code, rng, 8))
        for row in range(8):
            strings.append(mutated(strings[row].encode(), rng).decode("latin-1"))
            place = rng.choice([rng.randrange(len(strings[row])), len(flanks[0]) + n - 1])
            strings.append(strings[row][:place] + rng.choice(letters) + strings[row][place + 1 :])
        expected = [*map(PlainRecords(code.to_json()).decode, strings)]
        assert code.try_decode(strings)[0] == expected and expected[:8] == records, code


@pytest.mark.parametrize("family", ["numpy", "numba"])
def test_lines_of_hex(family):
    rng = random.Random(SCALE)
    for turn in range(600 * SCALE):
        size, dashed = (16, True) if turn % 2 else (rng.choice([1, 16, 18, 32, 33, 70]), False)
        records = np.frombuffer(rng.randbytes(3 * size), np.uint8).reshape(3, size)
        text = text_kernel(family, "hexadecimal.write_hex", records, dashed).tobytes()
        assert all(map(HEX.fullmatch, text.split())) and text.count(b"-") == 12 * dashed
        assert bytes.fromhex(text.decode().replace("-", "")) == records.tobytes()
        damaged = bytearray(rng.choice([text, text.upper()]))
        damaged[rng.randrange(len(text) - 1)] = turn // 2 % 256  # Every byte has its turn.
        lines = bytes(damaged).split(b"\n")[:-1]
        lengths = np.array([*map(len, lines)])
        places = (lengths + 1).cumsum() - lengths - 1, lengths
        found = text_kernel(family, "hexadecimal.read_hex", np.frombuffer(damaged, "u1"), *places)
        assert bool(found) == all(map(HEX.fullmatch, lines)), damaged
        if found:
            expected = [bytes.fromhex(line.decode().replace("-", "")) for line in lines]
            assert found[0].tobytes() == b"".join(expected)
            assert found[1].tolist() == [*map(len, expected)]


def test_the_command_gives_only_records_that_were_encoded(command):
    rng = random.Random(SCALE)
    lines = [rng.randbytes(9).hex() for _ in range(20)]
    Path("in").write_text("\n".join(lines))
    assert command("encode --records hex in -o dna.txt --backend numpy")[0] == 0
    for _ in range(40 * SCALE):
        Path("bad").write_bytes(mutated(Path("dna.txt").read_bytes(), rng))
        flags = "--code dna.txt.spec.json --backend numpy"
        status, output, _ = command(f"decode --records hex bad --partial {flags}")
        assert {*output.split()} <= {*lines, "?" * 18} and status in (
            [1] if "?" in output else [0, 1]
        )
        Path("bad").write_bytes(mutated(Path("in").read_bytes(), rng))
        assert command(f"encode --records hex bad {flags}")[0] in (0, 1)


@pytest.mark.release
def test_these_kernels_with_bounds_and_overflow_checks():
    plugin = {"PYTHONPATH": f"{ROOT}:{ROOT}/tests", "PYTEST_PLUGINS": "builds.overflow_checked"}
    files = __file__, f"{ROOT}/tests/test_records.py", f"{ROOT}/tests/test_columns.py"
    rerun(["-k", "numba", *files], NUMBA_BOUNDSCHECK="1", **plugin)
