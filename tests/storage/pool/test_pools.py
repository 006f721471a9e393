"""Files to pools and back, as written and as sequencing returns them."""

import gzip
import random
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import naive

import batchcode as bc
from batchcode.storage.pool.format import StrandCodec, tag_of

DATA = random.Random(0).randbytes(5000)
STRICT = "-n 152 --max-run 3 --gc 45:55 --repeat-free 12 --hairpin-free 12"
DEFAULT = bc.Code(200, [bc.Balance(0.4, 0.6), bc.MaxRun(4)], 4, message_alphabet=2)


@pytest.fixture
def pool(command):
    """Encodes bytes to pool.fasta with no spare strand, and gives the strands."""

    def encode(data=DATA, flags=""):
        Path("file").write_bytes(data)
        assert command(f"encode file -o pool.fasta --force --redundancy 0 {flags}")[0] == 0
        return Path("pool.fasta").read_text().splitlines()[1::2]

    return encode


@pytest.fixture
def decode(command):
    """Decodes reads, and gives the exit code, the file or None, and the messages."""

    def run(reads, flags=""):
        Path("reads").write_text("\n".join(reads))
        Path("out").unlink(missing_ok=True)
        status, _, messages = command(f"decode reads -o out {flags}")
        return status, Path("out").read_bytes() if Path("out").exists() else None, messages

    return run


def flipped(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def forged(index, payload, data=DATA):
    """A strand that passes every check but the file's hash."""
    strands = StrandCodec(DEFAULT)
    payloads = np.frombuffer(payload.ljust(43, b"\0"), np.uint8)[None]
    words = strands.encode(payloads, np.array([tag_of(data) << 32 | index]))
    return DEFAULT.to_strings(bc.unpack(words, 200, 4))[0]


@pytest.mark.parametrize("name", ["numpy", "numba"])
@pytest.mark.parametrize("size", [0, 1, 42, 43, 44, 860, 5000])
def test_any_size(size, name, pool, command, tiny_buffers):
    strands = pool(DATA[:size], f"--backend {name}")
    assert len(strands) == -(-size // 43) + 1
    status, _, messages = command(f"decode pool.fasta -o out --backend {name}")
    assert status == 0 and Path("out").read_bytes() == DATA[:size]
    assert messages.endswith("reads: 1.0 a strand, with no errors seen\n")


@pytest.mark.parametrize(
    "flags",
    [
        STRICT,
        "-n 70 --alphabet 01 --max-run 7",
        "--alphabet 5 --max-run 4",
        "--alphabet 32 -n 40 --max-run 2",
        "--alphabet 16 -n 33 --max-run 2 --backend numba",
    ],
)
@pytest.mark.parametrize("data", [DATA[:900], bytes(900)], ids=["random", "zeros"])
def test_other_codes_need_no_flags_to_decode(flags, data, pool, command):
    pool(data, flags)
    assert command(f"check pool.fasta {re.sub('-n [0-9]+', '', flags)}")[0] == 0
    assert command("decode pool.fasta -o out")[0] == 0 and Path("out").read_bytes() == data


def test_zeros_give_unrelated_strands_that_obey(pool):
    rows = DEFAULT.from_strings(pool(bytes(4300)))
    assert all(naive.obeys(DEFAULT.constraints, row, 4) for row in rows.tolist())
    shared = (rows[:, None] == rows).mean(axis=2)
    assert shared[~np.eye(len(rows), dtype=bool)].max() < 0.45


def test_the_pool_does_not_depend_on_buffers_or_threads(pool, request):
    whole = pool(flags="--threads 1")
    request.getfixturevalue("tiny_buffers")
    assert pool(flags="--threads 3") == whole


def test_a_compressed_pool(command):
    Path("file").write_bytes(DATA)
    assert (
        command("encode file -o pool.fasta.gz")[0]
        == command("decode pool.fasta.gz -o x.gz")[0]
        == 0
    )
    assert gzip.decompress(Path("pool.fasta.gz").read_bytes()).decode() == command("encode file")[1]
    assert Path("x.gz").read_bytes() == DATA


def test_net_rate(command):
    assert (
        "232,560 strands" in command("plan --size 10MB --redundancy 0")[1]
    )  # 1.72 bits a nucleotide.


@pytest.mark.parametrize("name", ["numpy", "numba"])
def test_reads_as_sequencing_returns_them(name, pool, command, tiny_buffers):
    strands, rng = pool(), random.Random(1)
    reads = [flipped(s) if copy % 2 else s for copy, s in enumerate(strands * 3)]
    for strand in strands:
        at = rng.randrange(200)
        reads.append(strand[:at] + rng.choice("ACGT".replace(strand[at], "")) + strand[at + 1 :])
    reads += [s[1:] for s in strands[:7]] + ["N" + s[1:] for s in strands[:5]]
    reads += ["".join(rng.choices("ACGT", k=200)) for _ in range(30)]
    rng.shuffle(reads)
    records = [f"@read{i}\n{read}\n+\n{'I' * len(read)}\n" for i, read in enumerate(reads)]
    Path("a").write_bytes(gzip.compress("".join(records[::2]).encode()))
    Path("b").write_text("".join(records[1::2]).lower())
    status, _, messages = command(f"decode a b -o out --backend {name}")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert "strands: 118 found, all read without an error" in messages
    assert re.search(r"run: 514 reads, about 4[78]\d \(9[34]%\) matched to .*; 354 gave", messages)
    assert "(177 reverse-complemented)" in messages and "reads: 4.1 a strand" in messages


@pytest.mark.parametrize("size", [0, 50, 5000])
@pytest.mark.lengthy("0")
def test_only_reverse_complements_and_much_repeated_rubbish(size, pool, decode):
    strands = pool(DATA[:size])
    rubbish = DEFAULT.to_strings(DEFAULT.encode(np.ones(398, int)))
    assert decode([rubbish] * 500 + [flipped(s) for s in strands])[:2] == (0, DATA[:size])


def test_missing_strands_are_named(pool, decode, tiny_buffers):
    strands = pool()
    reads = strands[:3] + strands[4:10] + strands[40:116] + strands[117:]
    status, file, messages = decode(reads)
    assert (status, file) == (1, None) and "32 strands missing: 3, 10-39, 116 (" in messages
    status, file, messages = decode(reads, "--partial")
    holes = [(129, 172), (430, 1720), (4988, 5000)]
    assert file == bytes(0 if any(a <= i < b for a, b in holes) else x for i, x in enumerate(DATA))
    assert status == 1 and all(f"bytes {a}-{b - 1}," in messages for a, b in holes)


def test_a_missing_trailer(pool, decode):
    strands = pool()
    status, file, messages = decode(strands[:-1])
    assert (status, file) == (1, None) and "at least 1 strand missing: end.0" in messages
    assert decode(strands[:-1], "--partial")[:2] == (1, DATA + bytes(31))
    assert "117 strands missing: 0-116" in decode(strands[-1:])[2]


@pytest.mark.parametrize(
    "flags", ["--max-run 3", "--max-run 4 --gc 39:61", "--no-whiten", "-n 150"]
)
@pytest.mark.lengthy(but=["--no-whiten"])
def test_wrong_flags_are_named(flags, pool, decode, command):
    status, file, messages = decode(pool(), flags)
    assert (status, file) == (1, None) and "the code flags are wrong" in messages
    assert "describes its code as" in command(f"decode pool.fasta -o out {flags}")[2]


def test_flags_in_any_order_or_a_saved_spec(pool, decode, command):
    strands = pool(flags="--forbid gaattc --max-run 4 --forbid GGATCC")
    command("plan --max-run 4 --forbid GGATCC,GAATTC --save spec.json")
    for flags in ("--code spec.json", "--forbid GGATCC,GAATTC --max-run 4"):
        assert decode(strands, flags)[:2] == (0, DATA)


def test_a_pool_put_in_lower_case_description_and_all(pool, decode):
    pool(flags="--max-run 3:AC --forbid GAATTC --hairpin-free 14")
    text = Path("pool.fasta").read_text()
    assert decode([text.lower()])[:2] == decode([text.lower(), text])[:2] == (0, DATA)


def test_a_description_that_comes_late(pool, decode, tiny_buffers):
    pool(flags="--max-run 3")
    lines = Path("pool.fasta").read_text().splitlines()
    assert decode(lines[2:] + lines[:2])[:2] == (0, DATA)


def test_two_pools(pool, decode):
    first, second = pool(), pool(DATA[::-1])
    status, file, messages = decode(first + second)
    assert (status, file) == (1, None) and "pools are mixed" in messages
    assert decode(first + second, f"--pool {tag_of(DATA[::-1]):06x}")[:2] == (0, DATA[::-1])
    status, file, messages = decode(second[-20:] + first)
    assert (status, file) == (0, DATA) and "20 reads gave strands of another pool" in messages
    assert "pools are mixed" in decode(first[:60] + second[60:-1])[2]


def test_two_pools_of_different_codes(pool, decode):
    texts = [
        (pool(flags=flags), Path("pool.fasta").read_text())[1] for flags in ("", "--max-run 3")
    ]
    assert "pools are mixed" in decode(texts)[2]


def test_two_pools_of_files_that_start_alike(pool, decode, monkeypatch):
    monkeypatch.setattr("batchcode.storage.pool.writing.plain.TAGGED_BYTES", 100)
    first, second = pool(), pool(DATA[:4000] + bytes(1000))
    assert "pools are mixed" in decode(first + second)[2]
    status, file, messages = decode(second[:-1] + first[-1:])
    assert (status, file) == (1, None) and "SHA-256 is wrong" in messages


def test_a_false_strand_is_outvoted_or_found_by_the_hash(pool, decode):
    strands, false = pool(), forged(7, b"not the file")
    for reads in ([false, *strands, *strands], [*strands, false], [*strands, false, false]):
        assert decode(reads)[:2] == (0, DATA)
    assert decode([*strands[:7], false, *strands[8:]])[:2] == (1, None)


def test_a_newer_format_is_refused_by_name(pool, decode):
    status, _, messages = decode([*pool()[:-1], forged(2**32 - 1, b"\x03\x00")])
    assert status == 1 and "format version 3" in messages and "Upgrade" in messages
    text = Path("pool.fasta").read_text().replace('"format":1', '"format":5')
    assert "format version 5" in decode([text])[2]


def test_a_strand_too_short_for_a_pool(command):
    Path("file").write_bytes(b"x")
    status, _, messages = command("encode file -o pool.fasta -n 30")
    assert status == 2 and "Raise -n" in messages and not Path("pool.fasta").exists()
