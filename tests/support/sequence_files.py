"""Sequence files in each format and container, and reading one."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import zipfile
import zlib

from batchcode.io.members import Members
from batchcode.io.parse_log import ReadOptions
from batchcode.io.sequences import read_sequences
from batchcode.io.source import Stream
from support.environment import need_module

SEQUENCES = ["ACGTACGTACGTA", "GGGCCCNTTAAGGCATCGAT", "TTAGC"]
A, B, C = SEQUENCES
FILES = {
    "lines": f"{A}\n{B}\n{C}\n",
    "commented": f"# made today, by hand\n{A}\n{B[:5]} {B[5:]}\n{C}\n",
    "fasta": f">a one\n{A}\n>b\n{B}\n>c\n{C}\n",
    "wrapped": f";old style\n>a one\n{A[:6]}\n{A[6:]}\n>b\n{B[:9]}\n{B[9:18]}\n{B[18:]}\n>c\n{C}\n",
    "fastq": f'@a one\n{A}\n+\n{"@" * 13}\n@b\n{B}\n+b\n{"+" * 20}\n@c\n{C}\n+\n#;,">\n',
    "wrapped fastq": f"@a one\n{A[:7]}\n{A[7:]}\n+\n@IIIIII\n+IIIII\n"
    f"@b\n{B}\n+\n{'I' * 20}\n@c\n{C}\n+\n@I\n@II\n",
    "csv": f'Sequence Name,Sequence,Notes\n"a one",{A},"x, y"\nb,{B},\n,,\nc,{C},CAT\n',
    "titled": f"Order of oligos;;\n\nWell;Name;Oligo (5'-3')\nA1;a one;{A}\nA2;b;{B}\nA3;c;{C}\n",
    "tsv": f"a one\t{A}\t25nm\nb\t{B}\t25nm\nc\t{C}\t25nm\n",
    "named list": f"a one {A}\nb  {B}\nc {C}\n",
    "one column": f"sequence\n{A}\n{B}\n{C}\n",
}


def read(data, column=None, notes=None, letters="ACGT", width=None):
    """Each record's line, name and sequence."""
    options = ReadOptions(
        letters, column, width=width, note=(notes if notes is not None else []).append
    )
    members = Members(options).of_stream(Stream("name.txt", io.BytesIO(data).read))
    return [
        (int(reads.lines[i]), reads.name(i), reads.sequence(i).decode(errors="replace").upper())
        for member in members
        for reads in read_sequences(member, options)
        for i in range(len(reads))
    ]


BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def fastq(reads):
    return "".join(
        f"@r{i}\n{read}\n+\n{'I' * len(read)}\n" for i, read in enumerate(reads)
    ).encode()


def zstd(data):
    name = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return (need_module(name.partition(".")[0]) and need_module(name)).compress(data)


def bgzf(data):
    """Blocks of 5,000 bytes, without the end block."""
    blocks = []
    for part in (data[start : start + 5000] for start in range(0, len(data), 5000)):
        body = zlib.compress(part, wbits=-15)
        size, ending = struct.pack("<H", len(body) + 25), (zlib.crc32(part), len(part))
        blocks.append(BGZF_END[:16] + size + body + struct.pack("<II", *ending))
    return b"".join(blocks)


def bam(reads, flag=4):
    return bam_of([("r", flag, read, "?" * len(read)) for read in reads])


def bam_of(records):
    """Names, flags, letters and qualities. Uncompressed, as the SAM specification lays it out."""
    need_module("pysam")
    header = b"@HD\tVN:1.6\tSO:unknown\n"
    data = [b"BAM\1", struct.pack("<I", len(header)), header, bytes(4)]
    for name, flag, read, grades in records:
        sizes = len(name) + 1, 0, 4680, 0, flag, len(read)
        record = struct.pack("<iiBBHHHIiii", -1, -1, *sizes, -1, -1, 0) + name.encode() + b"\0"
        record += bytes.fromhex(read.translate(str.maketrans("ACGT", "1248")) + len(read) % 2 * "0")
        record += bytes(ord(grade) - 33 for grade in grades) + b"qsC\x14"
        data += [struct.pack("<I", len(record)), record]
    return b"".join(data)


def sam(reads):
    return sam_of([(f"r{i}", 4, read, "I" * len(read)) for i, read in enumerate(reads)])


def sam_of(records):
    lines = (f"{n}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{q}\n" for n, flag, read, q in records)
    return ("@HD\tVN:1.6\n@PG\tID:basecaller\n" + "".join(lines)).encode()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def workbook(**sheets):
    book = need_module("openpyxl").Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def run_folder(reads):
    return {
        "fastq_pass/a.fastq.gz": gzip.compress(fastq(reads[::2])),
        "fastq_fail/b.FQ": fastq(reads[1::2]),
        "sequencing_summary.txt": b"read_id\tlength\n",
        "__MACOSX/._a.fastq": b"\0\5",
    }


SAVERS = {
    "gzip": lambda reads: gzip.compress(fastq(reads)),
    "bzip2": lambda reads: bz2.compress(fastq(reads)),
    "xz": lambda reads: lzma.compress(fastq(reads)),
    "zstd": lambda reads: zstd(fastq(reads[:9])) + zstd(fastq(reads[9:])),
    "bgzf": lambda reads: bgzf(fastq(reads)) + BGZF_END,
    "bgzf as bcl2fastq writes it": lambda reads: bgzf(fastq(reads)),
    "sam": sam,
    "sam with blanks": lambda reads: sam(reads).replace(b"\n", b" \r\n"),
    "tar": lambda reads: tarred(run_folder(reads)),
    "tar in xz": lambda reads: lzma.compress(
        tarred({"./run/a.fq": fastq(reads), "./md5.txt": b"1"})
    ),
    "two tars": lambda reads: (
        tarred({"a.fq": fastq(reads[:9])}) + tarred({"b.fq": fastq(reads[9:])})
    ),
    "zip with lzma": lambda reads: zipped(run_folder(reads), zipfile.ZIP_LZMA),
    "bam": lambda reads: bgzf(bam(reads)) + BGZF_END,
    "zip": lambda reads: zipped(run_folder(reads)),
    "zip in gzip": lambda reads: gzip.compress(zipped({"only.dat": fastq(reads)})),
    "xlsx": lambda reads: workbook(
        notes=[["Read me"]], one=[["Sequence"], [reads[0]]], rest=[[None, r] for r in reads[1:]]
    ),
    "marked": lambda reads: "".join(
        f"5'-/5Phos/{r.replace('T', 'U')}-3'\n" for r in reads
    ).encode(),
}
