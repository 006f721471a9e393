"""Decompression: gzip through ISA-L against the gzip module, and nested compression."""

import gzip
import io
import lzma
import random
import zlib

import pytest
from support.fuzzing import SCALE, mutated
from support.sequence_files import BGZF_END, bam, bgzf, read, tarred, zipped

from batchcode.io import decompress
from batchcode.io.compression import uncompressed
from batchcode.io.source import CutShortError, DataError, Stream

TEXT = bytes(random.Random(0).choices(b"ACGT\n", k=400_000))


def inflated(data, count=70_000):
    """All that is read, and whether the file was found cut short."""
    stream = uncompressed(Stream("name.gz", io.BytesIO(data).read))
    text = b"".join(iter(lambda: stream.read(count), b""))
    try:
        stream.finish()
    except CutShortError:
        return text, True
    return text, False


def with_long_header(text):
    """A member with an extra field, a name and a comment."""
    fields = (60_000).to_bytes(2, "little") + bytes(60_000) + b"name\0comment\0"
    return b"\x1f\x8b\x08\x1c" + bytes(6) + fields + gzip.compress(text)[10:]


@pytest.mark.parametrize("chunk", [3, 1000, decompress.CHUNK_BYTES])
@pytest.mark.lengthy("3")
def test_members_padding_and_headers_wherever_a_chunk_ends(chunk, monkeypatch):
    monkeypatch.setattr(decompress, "CHUNK_BYTES", chunk)
    parts = [gzip.compress(TEXT[:9000]), gzip.compress(b""), bytes(5), with_long_header(TEXT)]
    data = b"".join([*parts, with_long_header(b"A"), bytes(700)])
    assert inflated(data) == inflated(data, 999) == (gzip.decompress(data), False)


def test_all_before_a_cut_is_read():
    data = gzip.compress(TEXT)
    for cut in [*range(2, 40), 5000, 70_000, *range(len(data) - 12, len(data))]:
        text, found = inflated(data[:cut])
        # An inflater may hold back the last few symbols, until it knows that they are whole.
        assert found and TEXT.startswith(text)
        assert len(text) >= len(zlib.decompressobj(31).decompress(data[:cut])) - 32


def test_a_cut_in_the_archive_around_it_loses_nothing_either():
    parts = iter([gzip.compress(TEXT[:5000]) * 2])

    def cut_entry(count):
        if part := next(parts, None):
            return part
        raise CutShortError("the archive is cut short")

    stream = uncompressed(Stream("a.tar/b.gz", cut_entry))
    assert stream.read(20_000) == TEXT[:5000] * 2
    with pytest.raises(CutShortError, match="the archive"):
        stream.finish()


def test_nested_compression_is_refused_by_name():
    with pytest.raises(DataError, match=r"Decompress it once.* twice: gzip inside xz"):
        read(lzma.compress(gzip.compress(b"ACGT")))


@pytest.mark.parametrize("archive", [zipped, lambda files: gzip.compress(tarred(files))])
def test_a_compressed_file_in_an_archive_is_not_nested_compression(archive):
    files = {"a.fa.gz": gzip.compress(b">a\nACGT\n"), "b.bam": bgzf(bam(["GGCC"])) + BGZF_END}
    assert [record[2] for record in read(archive(files))] == ["ACGT", "GGCC"]


@pytest.mark.parametrize("tail", [b"\n", b"\0\0x", b"ACGT" * 9])
def test_what_follows_the_data_is_not_skipped(tail):
    with pytest.raises(DataError, match="damaged gzip"):
        read(gzip.compress(b"ACGT") + tail)


def test_a_damaged_file_never_passes_for_other_text():
    rng, whole = random.Random(SCALE), gzip.compress(TEXT[:900], mtime=0) * 2
    for _ in range(300 * SCALE):
        data = whole[:2] + mutated(whole[2:], rng)
        try:
            text, cut = inflated(data)
        except DataError:
            continue
        assert cut or text == gzip.decompress(data)
