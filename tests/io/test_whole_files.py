"""Every file is read to its end, or named."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path

import pytest
from support.laboratory import DATA, dna, strands_of
from support.sequence_files import (
    BGZF_END,
    bam_of,
    bgzf,
    fastq,
    read,
    sam_of,
    tarred,
    workbook,
    zipped,
    zstd,
)

import batchcode as bc
from batchcode.io.inputs import Inputs
from batchcode.io.parse_log import ReadOptions

PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd}
FIRST, SECOND = b">a\nACGTACGT\n" * 100, b">b\nAAAAAAAA\n" * 100


@pytest.mark.parametrize("kind", PACKERS)
@pytest.mark.parametrize("chunk", [5, 1 << 18])
def test_streams_after_padding_are_read(kind, chunk, monkeypatch):
    monkeypatch.setattr("batchcode.io.decompress.CHUNK_BYTES", chunk)
    pack = PACKERS[kind]
    assert read(pack(FIRST) + bytes(8) + pack(b"") + pack(SECOND) + bytes(4)) == read(
        FIRST + SECOND
    )


@pytest.mark.parametrize("kind", PACKERS)
def test_no_damage_to_a_later_stream_loses_it_in_silence(kind):
    first, second = PACKERS[kind](FIRST), PACKERS[kind](SECOND)
    for place in range(len(second)):
        damaged = second[:place] + bytes([second[place] ^ 0x55]) + second[place + 1 :]
        try:
            found = read(first + damaged)
        except bc.DataError:
            continue
        # A zstd frame need have no checksum, so its letters may change. It is still read.
        assert len(found) == 200 or (kind == "zstd" and found != read(FIRST))


@pytest.mark.parametrize("kind", PACKERS)
def test_decode_warns_of_a_damaged_end_and_the_others_stop(kind, command):
    reads = PACKERS[kind](fastq(strands_of(dna(), 10)))
    Path("reads").write_bytes(reads + b"x" + reads)
    status, _, said = command("decode reads -n 150 -o out")
    assert status == 0 and f"warning: reads is a damaged {kind} file" in said
    assert Path("out").read_bytes() == DATA
    assert command("check reads")[:2] == command("decode reads -n 150 --raw -o rows")[:2] == (1, "")
    assert not Path("rows").exists()


def zstd_frame(window_bits, content):
    """One raw block, by RFC 8878."""
    block = (len(content) << 3 | 1).to_bytes(3, "little")
    return zstd(b"")[:4] + bytes([0, window_bits - 10 << 3]) + block + content


def test_long_zstd_windows_are_read_up_to_a_limit():
    assert read(zstd_frame(31, FIRST)) == read(zstd_frame(20, FIRST)) == read(FIRST)
    with pytest.raises(bc.DataError, match="requires too much memory"):
        read(zstd_frame(32, FIRST))


def rewritten(book, change):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = (change(name, archive.read(name)) for name in archive.namelist())
        return zipped(dict(filter(None, parts)))


def test_no_sheet_of_a_workbook_is_skipped():
    book = workbook(one=[["Sequence"], ["ACGTACGT"]], two=[["Sequence"], ["AAAAAAAA"]])
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    strict = b"purl.oclc.org/ooxml/spreadsheetml/main"
    with pytest.raises(bc.DataError, match="Strict Open XML"):
        read(rewritten(book, lambda name, data: (name, data.replace(usual, strict))))
    with pytest.raises(bc.DataError, match="lists 2 sheets, and the cells of 1"):
        read(rewritten(book, lambda name, data: "sheet2" not in name and (name, data)))


def test_what_excel_leaves_in_text():
    book = workbook(order=[["Name", "Sequence"], ["a", "ACGT_x000D_\nTGCA"]])
    assert read(book) == [(2, "a", "ACGTTGCA")]
    for text in ("Name,Sequence\nZo\xeb,5\u2019-ACGT\xa0TGCA-3\u2019\n", ">Zo\xeb\nACGT\xa0TGCA\n"):
        assert read(text.encode("cp1252")) == read(text.encode())
        assert read(text.encode("cp1252"))[0][1:] == ("Zo\xeb", "ACGTTGCA")


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_zip_is_an_error(method):
    data = zipped({"a.fa": FIRST + SECOND}, method)
    with pytest.raises(bc.DataError, match="damaged or locked zip"):
        read(data[:45] + b"\xff" * 8 + data[53:])


def test_no_part_of_an_archive_is_skipped():
    with pytest.raises(bc.DataError, match="archives do that were joined"):
        read(zipped({"a.fa": FIRST}) + zipped({"b.fa": SECOND}))
    whole = tarred({"a.fa": FIRST, "b.fa": SECOND})
    with pytest.raises(bc.DataError, match="damaged tar archive, at byte 2,048"):
        read(whole[:2048] + b"c" + whole[2049:])
    with pytest.raises(bc.DataError, match="cut short"):
        read(whole[:2048])
    notes, others = [], {f"{i}.pod5": b"" for i in range(40)}
    read(tarred({"a.fa": FIRST, "z.sam": b"", **others}), notes=notes)
    assert re.search(r"did NOT read 0.pod5, .* and 11 more \(10 .pod5, 1 .sam\)", notes[0])


def test_an_archive_is_found_among_a_folder_s_metadata(command):
    Path("run").mkdir()
    Path("run/reads.tar.gz").write_bytes(gzip.compress(tarred({"a.fa": FIRST})))
    Path("run/md5sums.txt").write_text("d41d8cd98f00b204e9800998ecf8427e  reads.tar.gz\n")
    status, output, _ = command("check run")
    assert status == 0 and "0 of 100" in output and "did NOT read md5sums.txt" in output


@pytest.mark.parametrize("kind", ["bam", "sam"])
def test_alignments_keep_their_qualities_and_flags(kind, tmp_path):
    records = [("a", 4, "AACGT", "#+5?I"), ("b", 16 + 1, "AACGT", "#+5?I"), ("b", 256, "A", "I")]
    data = sam_of(records) if kind == "sam" else bgzf(bam_of(records)) + BGZF_END
    (tmp_path / "reads").write_bytes(data)
    inputs = Inputs(ReadOptions("ACGT"))
    (reads,) = inputs.reads([str(tmp_path / "reads")])
    assert [*map(reads.sequence, (0, 1))] == [b"AACGT", b"ACGTT"]
    assert [*map(reads.qualities.sequence, (0, 1))] == [b"#+5?I", b"I?5+#"]
    assert reads.flagged.tolist() == [False, True]
    assert ("read as SAM" in inputs.notes[0]) == (kind == "sam")
