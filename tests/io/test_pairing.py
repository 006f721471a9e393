"""Mates are found by their own names and flags, however the run's files are laid out."""

import gzip
import io
import os
import random
import re
import threading
from pathlib import Path
from zipfile import ZipFile

import pytest
from support.laboratory import ADAPTERS, DATA, PRIMERS, dna, either_way, flipped, noise, strands_of
from support.sequence_files import BGZF_END, bam_of, bgzf, tarred, zipped

from batchcode.io.archives import open_zip
from batchcode.io.pairing.hints import named_alike

# NumPy mends nothing, and no strand is spare. So every pair must be merged rightly.
BARE, FLANKED = dna(backend="numpy"), dna(flanks=PRIMERS, backend="numpy")
DECODE = "decode --code spec -o out --force --backend numpy"


def pairs_of(code, cycles, padding=lambda rng: ""):
    """Lists of names, letters and qualities. A first read's wrong letter has a low quality."""
    rng, firsts, seconds = random.Random(3), [], []
    Path("spec").write_text(code.to_json())
    for number, strand in enumerate(either_way(strands_of(code, 0), rng)):
        molecule = padding(rng) + strand + padding(rng)
        first = (molecule + ADAPTERS[0] + "A" * 99)[:cycles]
        second = (flipped(molecule) + ADAPTERS[1] + "A" * 99)[:cycles]
        at, grades = min(cycles, len(molecule)) - 3, "I" * cycles
        if 2 * cycles - len(molecule) > 3:
            first = first[:at] + flipped(first[at]) + first[at + 1 :]
            grades = grades[:at] + "#" + grades[at + 1 :]
        firsts.append((f"run:{number}", first, grades))
        seconds.append((f"run:{number}", second, "I" * cycles))
    return firsts, seconds


def fq(records, mark=""):
    return "".join(f"@{name}{mark}\n{read}\n+\n{q}\n" for name, read, q in records).encode()


def woven(*sides):
    return [record for records in zip(*sides, strict=True) for record in records]


def marked(records, mark):
    return [(name + mark, read, grades) for name, read, grades in records]


def umis(records):
    return [(name, read[40:49], "I" * 9) for name, read, _ in records]


def renumbered(records):
    return [(f"r{number}", *record[1:]) for number, record in enumerate(records)]


def shuffled(records):
    return random.Random(0).sample(records, len(records))


def flagged(a, b):
    return [(n, flag, r, q) for flag, side in [(77, a), (141, b)] for n, r, q in side]


LAYOUTS = {
    "R1 and R2": lambda a, b: {
        "s_R1_001.fq": fq(a, "/1"),
        "s_R2_001.fq.gz": gzip.compress(fq(b, "/2")),
    },
    "no hint": lambda a, b: {"forward.fq": fq(a), "back.fq": fq(b)},
    "zip": lambda a, b: {"run.zip": zipped({"s_R1.fq": fq(a), "s_R2.fq": fq(b)})},
    "tar": lambda a, b: {"run.tgz": gzip.compress(tarred({"x/1.fq": fq(a), "y/2.fq": fq(b)}))},
    "two zips": lambda a, b: {"a.zip": zipped({"a.fq": fq(a)}), "b.zip": zipped({"b.fq": fq(b)})},
    "interleaved": lambda a, b: {"s.fq": fq(woven(a, b))},
    "interleaved, marked": lambda a, b: {"s.fq": fq(woven(marked(a, ".1"), marked(b, ".2")))},
    "interleaved with UMIs": lambda a, b: {"s.fq": fq(woven(a, umis(a), b))},
    "bam": lambda a, b: {"s.bam": bgzf(bam_of(shuffled(flagged(a, b)))) + BGZF_END},
    "UMI in R2": lambda a, b: {
        "s_I1.fq": fq(umis(b), " 1:N:0:1"),
        "s_R1.fq": fq(a, " 1:N:0:1"),
        "s_R2.fq": fq(umis(a), " 2:N:0:1"),
        "s_R3.fq": fq(b, " 3:N:0:1"),
    },
    "out of step": lambda a, b: {
        "s_R1.fq": fq(woven(a, marked(a, "x"))),
        "s_R2.fq": fq([*marked(b, "y")[:7], *b]),
    },
    "in another order": lambda a, b: {"s_R1.fq": fq(a), "s_R2.fq": fq(shuffled(b))},
    "numbered samples": lambda a, b: {
        f"pool_{sample + 1}_R{end + 1}.fq": fq(renumbered(side[sample::2]))
        for sample in range(2)
        for end, side in enumerate([a, b])
    },
    "misnamed": lambda a, b: {
        "x_R1.fq": fq(a[:40]),
        "x_R2.fq": fq(b[40:]),
        "y_R1.fq": fq(a[40:]),
        "y_R2.fq": fq(b[:40]),
    },
}


def write(files):
    for name, data in files.items():
        Path(name).write_bytes(data)
    return " ".join(files)


@pytest.mark.parametrize("kind", LAYOUTS)
@pytest.mark.lengthy(but=["misnamed"])
def test_any_layout_of_paired_files(kind, command, tiny_buffers):
    firsts, seconds = pairs_of(FLANKED, 110)
    files = write(LAYOUTS[kind](firsts, seconds))
    status, _, said = command(f"{DECODE} {files}")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert f"pairs: {len(firsts)} of {len(firsts)} overlapped" in said and "read as pairs" in said
    assert ("more reads than mates" in said) == (kind == "out of step")
    assert len(re.findall("NOT read, as .* indices or UMIs", said)) == 2 * (kind == "UMI in R2")
    assert command(f"{DECODE} {files} --paired")[0] == 0
    assert command(f"{DECODE} {files} --no-paired")[0] == 1


@pytest.mark.parametrize(
    ("code", "cycles", "most_padding"),
    [(FLANKED, 98, 0), (FLANKED, 95, 0), (FLANKED, 100, 5), (BARE, 100, 0), (BARE, 200, 0)],
)
@pytest.mark.lengthy(but=["code3-100-0", "code4-200-0"])
def test_any_overlap(code, cycles, most_padding, command):
    a, b = pairs_of(code, cycles, lambda rng: noise(rng.randint(0, most_padding), rng))
    status, _, said = command(f"{DECODE} {write(LAYOUTS['R1 and R2'](a, b))}")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert re.search(r"pairs: (\d+) of \1 overlapped", said)


@pytest.mark.lengthy
def test_mates_that_only_their_order_shows(command, tiny_buffers):
    a, b = pairs_of(BARE, 100)
    write(
        {"x_1.fq": fq(a), "x_2.fq": fq(renumbered(b)), "both": fq(renumbered(woven(a, b) + a[:1]))}
    )
    status, _, said = command(f"{DECODE} x_1.fq x_2.fq")
    assert status == 0 and "read as pairs" in said and "--paired" not in said
    assert command(f"{DECODE} x_2.fq x_1.fq --paired")[0] == 0
    assert command(f"{DECODE} x_1.fq x_2.fq both --paired")[0] == 2
    status, _, said = command(f"{DECODE} both --paired")
    assert status == 0 and "more reads than mates" in said
    a, b = pairs_of(BARE, 76)
    write({f"R{end}.txt": "\n".join(r[1] for r in side).encode() for end, side in [(1, a), (2, b)]})
    assert command(f"{DECODE} R1.txt R2.txt")[0] == 0
    status, _, said = command(f"{DECODE} {write({'y_1.fq': fq(a), 'y_2.fq': fq(renumbered(b))})}")
    assert status == 1 and "names differ. If they are pairs, add --paired" in said
    assert command(f"{DECODE} y_1.fq y_2.fq --paired")[0] == 0


def test_samples_that_share_primers_are_no_pairs(command):
    a, b = pairs_of(FLANKED, 190)
    files = write({"s_1.fq": fq(a[:40]), "s_2.fq": fq(renumbered(b[40:]))})
    status, _, said = command(f"{DECODE} {files}")
    assert status == 0 and f"run: {len(a)} reads" in said and "read as pairs" not in said


def test_runs_that_number_their_reads_alike_are_no_pairs(command):
    Path("spec").write_text(BARE.to_json())
    records = [("", strand, "I" * 150) for strand in strands_of(BARE, 0)]
    runs = {"old.fq": records[:40], "copy.fq": records[:40], "new.fq": records[40:]}
    status, _, said = command(f"{DECODE} {write({n: fq(renumbered(r)) for n, r in runs.items()})}")
    assert status == 0 and "pairs" not in said and f"run: {len(records)} reads, all" in said


def test_mates_too_far_apart_are_read_alone_and_counted(command, tiny_buffers, monkeypatch):
    monkeypatch.setattr("batchcode.io.pairing.matching.MAX_WAITING", 1)
    a, b = pairs_of(BARE, 200)
    said = command(f"{DECODE} {write({'s_R1.fq': fq(a), 's_R2.fq': fq(b[::-1])})}")[2]
    alone, merged = re.search(r"(?s)(\d+) had to be read alone.*pairs: (\d+)", said).groups()
    assert int(alone) + 2 * int(merged) == 2 * len(a) and Path("out").read_bytes() == DATA


def test_pipes_that_one_program_fills_in_turn(command):
    Path("spec").write_text(BARE.to_json())
    records = [(f"r{i}", strand, "I" * 150) for i, strand in enumerate(strands_of(BARE, 0) * 30)]
    os.mkfifo("one"), os.mkfifo("two")
    files = {"one": fq(records[:-9]), "two": fq(records[-9:])}
    threading.Thread(target=write, args=[files], daemon=True).start()
    assert command(f"{DECODE} one two")[0] == 0


def test_what_files_names_suggest():
    files = [
        "d/s_1_R2.fq",
        "lane1.fq",
        "d/s_1_R1.fq",
        "lane2.fq",
        "d/s_2_R1.fq",
        "x_1.fq.gz",
        "x_2.fq",
    ]
    assert named_alike(files) == [(2, 0), (5, 6)]


def test_no_member_of_a_zip_is_read_while_another_is_opened(monkeypatch):
    archive = open_zip("run.zip", io.BytesIO(zipped({"a": b"first", "b": b"second"})))
    first, read = archive.entries[0][1](), []
    reader, open_entry = threading.Thread(target=lambda: read.append(first.read(9))), ZipFile.open

    def interrupted(*arguments):
        reader.start()
        reader.join(0.1)
        assert not read
        return open_entry(*arguments)

    monkeypatch.setattr(ZipFile, "open", interrupted)
    assert archive.entries[1][1]().read(9) == b"second"
    reader.join()
    assert read == [b"first"]
