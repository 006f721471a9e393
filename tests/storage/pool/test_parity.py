"""Pools of format 2: loss, false strands, mixed pools, and the functions that make them."""

import random
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from oracles import plain_parity
from oracles.decoders import decoder_for
from support.environment import COMMAND, python
from support.laboratory import DATA, dna, either_way, forged, strands_of
from support.old_pools import write_format_2

import batchcode as bc
from batchcode.kernels.numpy import packing
from batchcode.storage.pool import layout
from batchcode.storage.pool.assembling.bitmap import StrandBitmap
from batchcode.storage.pool.format import Framing, PoolId

CODE = dna()


@pytest.mark.parametrize("redundancy", [0, "0.5%", 10, 50, 90])
@pytest.mark.parametrize("size", [0, 18, 19, 3000])
def test_any_loss_up_to_the_share_is_rebuilt(size, redundancy, tiny_buffers):
    strands, rng = strands_of(CODE, redundancy, DATA[:size]), random.Random(size)
    assert CODE.check(CODE.from_strings(strands)).all()
    lost = int(len(strands) * Fraction(str(redundancy).strip("%")) / 100)
    for kept in (strands[lost:], either_way(rng.sample(strands, len(strands) - lost), rng)):
        assert bc.read_pool(kept, CODE).data == DATA[:size]


@pytest.mark.parametrize("size", [0, 18, 19, 3000])
def test_format_2_with_no_spare_strand_opens(size, monkeypatch):
    monkeypatch.setattr("batchcode.storage.api.write_plain", write_format_2)
    assert bc.read_pool(strands_of(CODE, 0, DATA[:size])[::-1], CODE).data == DATA[:size]


def test_any_view_of_bytes_is_data():
    grid = np.frombuffer(DATA, np.uint8).reshape(30, 100)
    for view in (memoryview(DATA)[::2], memoryview(DATA)[::-1], grid.T.data):
        assert bc.read_pool(bc.write_pool(view, CODE).sequences, CODE).data == view.tobytes()


def test_layouts_keep_their_promise():
    rng = random.Random(0)
    for _ in range(500):
        size, share = int(10 ** rng.uniform(0, 9)), Fraction(rng.randrange(901), 10)
        plan = layout.layout_for(size, share, rng.randrange(250, 600))
        assert plan.blocks * plan.needed * plan.payload >= size + layout.HEADER_BYTES
        assert plan.size - plan.needed >= share / 100 * (plan.size + 2)
        assert plan.size <= 1 << 16 and (plan.blocks - 1 << 16) + plan.size <= 1 << plan.index_bits
        assert plan.blocks == 1 or plan.needed > 65536 // 21
    with pytest.raises(bc.InputError, match="split the file"):
        layout.layout_for(10**12, Fraction(10), 398)


def test_the_net_rate_and_the_plan(command):
    Path("file").write_bytes(bytes(19_456))
    said = command("encode file -o pool.fasta -n 150 --redundancy 10%")[2]
    assert "678 strands of 150 (1.530 net" in said and "Any 68 of the strands may be lost" in said
    plan = command("plan -n 150 --size file --redundancy 10")[1]
    assert "678 strands, 101,700 nucleotides in all: 1.530 net" in plan
    for line in [
        "encode file --redundancy 91",
        "encode file --raw --redundancy 5",
        "plan --redundancy 5",
    ]:
        assert command(line)[0] == 2


def test_a_file_comes_back_from_a_fifth_of_its_strands():
    strands = strands_of(CODE, 85)
    report = bc.read_pool(random.Random(1).sample(strands, len(strands) // 5), CODE)
    assert report.data == DATA and 0 < report.spare < len(strands) / 19
    assert any("spare strands used (9" in note for note in report.notes)


def test_too_much_loss_is_counted_and_the_rest_written(command):
    strands = strands_of(CODE, 10)
    Path("reads").write_text("\n".join(strands[:5] + strands[25:]))
    status, _, said = command("decode reads -n 150 -o out")
    assert status == 1 and "9 more strands are needed" in said and not Path("out").exists()
    status, _, said = command("decode reads -n 150 -o out --partial")
    assert status == 1 and "strand 5-24, bytes 114-753," in said
    assert Path("out").read_bytes() == DATA[:114] + bytes(640) + DATA[754:]
    assert bc.read_pool(strands[:5] + strands[16:], CODE).spare == 0
    headless = bc.read_pool(strands[20:], CODE, partial=True)
    assert headless.data[594:3000] == DATA[594:] and "end is uncertain" in headless.notes[0]


@pytest.mark.parametrize(("false", "spare"), [(1, 1), (1, 2), (2, 4), (5, 6), (12, 24)])
def test_false_strands_cost_only_spare_ones(false, spare):
    strands = strands_of(CODE, 25)[: 96 + spare + 3]
    del strands[40:43]
    for index in range(false):
        strands[7 * index] = forged(strands[7 * index], CODE)
    report = bc.read_pool(strands, CODE)
    assert report.data == DATA and any(f"{false} of them for false" in n for n in report.notes)


def test_with_none_spare_a_false_strand_is_outvoted_or_refused(monkeypatch):
    monkeypatch.setattr("batchcode.storage.api.write_plain", write_format_2)
    strands = strands_of(CODE, 0)
    false = forged(strands[9], CODE)
    assert bc.read_pool([false, false, *strands], CODE).data == DATA
    for partial in (False, True):
        with pytest.raises(bc.DataError, match="SHA-256 is wrong"):
            bc.read_pool([*strands[:9], false, *strands[10:]], CODE, partial=partial)


@pytest.mark.parametrize("other", [10, 0])
def test_files_that_start_alike_are_told_apart(other):
    second = DATA[:-1] + b"!"
    reads = strands_of(CODE, 10) + strands_of(CODE, other, second)
    with pytest.raises(bc.DataError, match="Choose one with --pool") as caught:
        bc.read_pool(reads, CODE)
    names = [part.split()[-1] for part in str(caught.value).split(" (3,000 bytes)")[:2]]
    assert {bc.read_pool(reads, CODE, pool=name).data for name in names} == {DATA, second}


def test_several_blocks_are_interleaved(tmp_path):
    code, data = dna(40, backend="numba"), random.Random(2).randbytes(60_000)
    strands = strands_of(code, 60, data)
    plan = layout.layout_for(len(data), Fraction(60), code.k)
    assert plan.blocks == 2 and len(strands) == plan.strands
    assert bc.read_pool(strands[2 * (plan.size - plan.needed) :], code).data == data
    with pytest.raises(bc.DataError, match="2 more strands are needed"):
        bc.read_pool(strands[2 * (plan.size - plan.needed + 1) :], code)
    decoder = decoder_for(code.to_json())
    number, seed = decoder.bits(strands[27])[0], decoder.seed() ^ plain_parity.G
    label, payload = plain_parity.unwrap(number, 2, 32 + plan.index_bits, seed)
    assert (label % 2**plan.index_bits, payload) == (1 << 16 | 13, data[8:10])


def test_a_block_that_is_lost_whole_is_counted():
    code, data = dna(70, backend="numba"), bytes(80_000)
    plan = layout.layout_for(len(data), Fraction(90), code.k)
    assert (plan.blocks, plan.payload) == (2, 10)
    with pytest.raises(bc.DataError, match=f"{plan.needed:,} more strands are needed"):
        bc.read_pool(strands_of(code, 90, data)[: 3 * plan.needed : 2], code)


@pytest.mark.lengthy
def test_a_pipe_gives_the_same_pool_and_compiles_nothing(tmp_path):
    line = [*COMMAND, "encode", "-", "-n", "150", "--redundancy", "20"]
    piped = subprocess.run(line, input=DATA, capture_output=True, check=True).stdout
    assert piped.decode().splitlines()[1::2] == strands_of(CODE, 20)
    script = """
import sys, batchcode as bc
code = bc.Code(150, [bc.MaxRun(4)], "ACGT")
strands = bc.write_pool(bytes(5000), code, redundancy=20).sequences
reads = [strand[1:] for strand in strands[:9]] + strands[9:]
print(bc.read_pool(reads, code).size, "numba" in sys.modules)"""
    assert python(script) == "5000 False"


def test_paths_bytes_and_strings(tmp_path):
    file, pool, out = tmp_path / "file", tmp_path / "pool.fasta", tmp_path / "out"
    file.write_bytes(DATA)
    report = bc.write_pool(file, CODE, pool, redundancy=10)
    assert (report.size, report.strands, report.spare, report.sequences) == (3000, 107, 11, None)
    assert bc.read_pool(pool.read_bytes()).data == bc.read_pool([str(pool), pool]).data == DATA
    assert bc.read_pool(str(pool), target=out).data is None and out.read_bytes() == DATA
    for call in [
        lambda: bc.write_pool(5, CODE),
        lambda: bc.write_pool(DATA, "ACGT"),
        lambda: bc.write_pool(DATA, CODE, redundancy=-1),
        lambda: bc.write_pool(file, CODE, file),
        lambda: bc.read_pool(pool, target=pool),
        lambda: bc.read_pool([pool, "ACGTACGT"]),
        lambda: bc.read_pool([1, 2]),
        lambda: bc.read_pool(pool, pool="nope"),
    ]:
        with pytest.raises(bc.InputError):
            call()
    with pytest.raises(bc.DataError, match="holds no sequence"):
        bc.read_pool([])


def test_a_bitmap_counts_each_strand_once_and_each_blocks_lack():
    name = PoolId(Framing(2, None, 18), 0xABCD0000 + 39_999)
    bitmap, first = StrandBitmap(name), name.number << 18
    bitmap.add(first + np.arange(50_000).repeat(2))
    bitmap.add(first + np.append(np.arange(45_000, 50_010), (1 << 16) + np.arange(30_000)))
    bitmap.add(np.array([first + (3 << 16), first + (1 << 18)]))  # False, and foreign.
    assert (bitmap.found, bitmap.missing(8)) == (80_011, 10_000)


@pytest.mark.parametrize(("q", "n"), [(2, 61), (2, 64), (4, 150), (4, 151), (4, 152), (16, 9)])
def test_packed_words_are_turned_as_their_symbols_are(q, n):
    rng, bits = np.random.default_rng(n), q.bit_length() - 1
    symbols, partners = rng.integers(0, q, (5, n), np.uint8), rng.permutation(q).astype(np.uint8)
    expected = packing.pack(partners[symbols[:, ::-1]], bits)
    assert np.array_equal(packing.turned(packing.pack(symbols, bits), bits, n, partners), expected)
