"""gzip through ISA-L, and through zlib where that is not installed, against the gzip module."""

import gzip
import io
import os
import random
import zlib

import pytest
from support.environment import need_module
from support.fuzzing import mutated
from support.sequence_files import read

from batchcode.io import gunzip, joined
from batchcode.io.compression import uncompressed
from batchcode.io.source import CutShortError, DataError, Stream

TEXT = bytes(random.Random(0).choices(b"ACGT\n", k=400_000))


@pytest.fixture(autouse=True, params=["isal.isal_zlib", "zlib"])
def library(request, monkeypatch):
    module = need_module(request.param)
    monkeypatch.setattr(gunzip, "library", lambda: module)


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


@pytest.mark.parametrize("chunk", [3, 1000, joined.CHUNK_BYTES])
@pytest.mark.lengthy("isal.isal_zlib-3", "zlib-3")
def test_members_padding_and_headers_wherever_a_chunk_ends(chunk, monkeypatch):
    monkeypatch.setattr(joined, "CHUNK_BYTES", chunk)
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


def test_a_cut_in_an_outer_layer_loses_nothing_either():
    outer = gzip.compress(gzip.compress(TEXT[:5000]) * 2, compresslevel=0)
    assert inflated(outer[:-4]) == (TEXT[:5000] * 2, True)


@pytest.mark.parametrize("tail", [b"\n", b"\0\0x", b"ACGT" * 9])
def test_what_follows_the_data_is_not_skipped(tail):
    with pytest.raises(DataError, match="damaged gzip"):
        read(gzip.compress(b"ACGT") + tail)


def test_a_damaged_file_never_passes_for_other_text():
    scale = int(os.environ.get("BATCHCODE_FUZZ", "1"))
    rng, whole = random.Random(scale), gzip.compress(TEXT[:900], mtime=0) * 2
    for _ in range(300 * scale):
        data = whole[:2] + mutated(whole[2:], rng)
        try:
            text, cut = inflated(data)
        except DataError:
            continue
        assert cut or text == gzip.decompress(data)
