"""Cutting a FASTQ file between its records."""

import gzip
import random

import pytest

from batchcode.io.inputs import Inputs
from batchcode.io.parse_log import ParseLog, ReadOptions
from batchcode.io.spans import read_span, spans_of


@pytest.mark.parametrize("count", [2, 7, 500])
def test_spans_hold_every_record_once_whatever_its_qualities(count, tmp_path):
    rng, path = random.Random(count), tmp_path / "reads"
    reads = ["".join(rng.choices("ACGT", k=rng.randint(1, 9))) for _ in range(300)]
    graded = [(read, "".join(rng.choices("@+A", k=len(read)))) for read in reads]
    path.write_text("".join(f"@name\n{read}\n+\n{grades}\n" for read, grades in graded))
    spans, found, whole = spans_of(str(path), count), [], ParseLog("")
    for span in spans:
        log = ParseLog("")
        for batch in read_span(span, Inputs(ReadOptions("ACGT", backend="numpy")), log):
            found += [batch.sequence(index).decode() for index in range(len(batch))]
        whole.extend(log)
    assert found == reads and whole.length == 1200 and min(count, 250) <= len(spans) <= count


@pytest.mark.parametrize(
    "text",
    [
        b">a\nACGT\n",
        b"@HD\tVN:1.6\n@RG\tID:a\n",
        b"@a\nAC\nGT\n+\nII\nII\n",
        gzip.compress(b"@a\nACGT\n+\nIIII\n"),
        "@a\nACGT\n+\nIIII\n".encode("utf-16-le"),
    ],
    ids=["fasta", "sam", "wrapped", "gzip", "utf-16"],
)
def test_other_files_are_not_cut(text, tmp_path):
    (tmp_path / "reads").write_bytes(text * 100)
    assert spans_of(str(tmp_path / "reads"), 2) == []
