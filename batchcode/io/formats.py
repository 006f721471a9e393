"""The table of file formats: their suffixes, magic bytes and readers, and the extras they need.

Content decides how a file is read. Suffixes only choose among the files of a folder or an archive,
and keep an output from being misnamed.
"""

import platform
import re
import sys
from collections.abc import Callable
from enum import Enum, auto
from importlib.util import find_spec
from typing import Any, NamedTuple

from ..errors import InputError
from . import archives, bam, decompress, npy, workbook
from .extras import optional
from .source import DataError, Stream
from .text_formats import read_text


class FormatKind(Enum):
    READS = auto()
    ALIGNMENTS = auto()
    SHEET = auto()
    LIST = auto()
    ARCHIVE = auto()
    COMPRESSION = auto()
    RAW_SIGNAL = auto()
    OTHER = auto()


class Format(NamedTuple):
    """A row of the table. `suffixes` and `magic` are regular expressions.

    `extra` is the module that the reader imports, and the extra that installs it. `remedy` is for
    a user who gives a file of this format where it cannot be read.
    """

    name: str
    kind: FormatKind
    suffixes: str
    magic: bytes = b""
    reader: Callable[..., Any] | None = None
    extra: tuple[str, str] | None = None
    remedy: str = "Check that it is the right file"

    def reader_for(self, file: str) -> Callable[..., Any]:
        """Return the reader, or raise an error that says why `file` cannot be read."""
        if self.reader is None:
            raise self.refusal(file)
        if self is BAM and platform.system() == "Windows" and not find_spec("pysam"):
            raise InputError(
                "Have the basecaller write FASTQ, or run batchcode under WSL with the extra 'bam'. "
                f"{file} is a BAM file, and pysam, which reads those, has no build for Windows"
            )
        if self.extra:
            optional(*self.extra, f"{file} is {self._described}")
        return self.reader

    def refusal(self, file: str) -> DataError:
        return DataError(f"{self.remedy}. {file} is {self._described}")

    @property
    def _described(self) -> str:
        return f"compressed with {self.name}" if self.kind is COMPRESSION else self.name


READS, ALIGNMENTS, SHEET, LIST, ARCHIVE, COMPRESSION, RAW_SIGNAL, OTHER = FormatKind
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"

FORMATS = (
    Format("gzip", COMPRESSION, "gz|bgz", rb"\x1f\x8b", decompress.gzip, ("isal", "gzip")),
    Format("bzip2", COMPRESSION, "bz2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", decompress.bzip2),
    Format("xz", COMPRESSION, "xz", rb"\xfd7zXZ\0", decompress.xz),
    Format("zstd", COMPRESSION, "zst", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
           decompress.zstd, (_ZSTD, "zstd")),
    ZIP := Format("a zip archive", ARCHIVE, "zip", rb"PK(\x03\x04|\x05\x06)", archives.open_zip),
    Format("a tar archive", ARCHIVE, "tar|tgz|tbz2?|txz", rb"(?=.*\0).{257}ustar",
           archives.open_tar),
    BAM := Format("a BAM file", READS, "bam|ubam", rb"BAM\x01", bam.read_bam, ("pysam", "bam")),
    # `read_text` tells these apart by their first lines.
    FASTA := Format("FASTA", READS, "fa|fas|fna|fasta", reader=read_text),
    FASTQ := Format("FASTQ", READS, "fq|fastq", reader=read_text),
    Format("SAM", ALIGNMENTS, "sam", reader=read_text),
    Format("GenBank or EMBL", OTHER, "gb|gbk|embl", reader=read_text),
    Format("CSV or TSV", SHEET, "csv|tsv", reader=read_text),
    TEXT := Format("text", LIST, "txt|seq", reader=read_text),
    # A workbook is a zip archive that has the entry `workbook.INDEX`.
    XLSX := Format("a workbook", SHEET, "xlsx", b"", workbook.sheets, ("openpyxl", "xlsx")),
    # An array holds symbols and no letters, so `npy.read_rows` reads it only where a code is known.
    NPY := Format("a NumPy array", SHEET, "npy", npy.MAGIC, remedy="Give --raw"),
    Format("an old or encrypted workbook", OTHER, "xls", rb"\xd0\xcf\x11\xe0",
           remedy="Save it as .xlsx or CSV"),
    Format("a CRAM file", OTHER, "cram", rb"CRAM[\x01-\x04]",
           remedy="Convert it to FASTQ or unaligned BAM"),
    SIGNAL := Format("a sequencer's raw output, and has no reads", RAW_SIGNAL,
                     "pod5|fast5|[bs]low5|c?bcl", remedy="Basecall the run first, as with Dorado "
                     "or BCL Convert, and give its FASTQ or BAM files"),
    Format("a document", OTHER, "json|xls[mb]|ods|numbers|docx?|pdf|dna|npz|parquet|7z"),
)  # fmt: skip


def identify(stream: Stream, count: int = 512) -> Format:
    """Return the format whose magic is in the stream's first `count` bytes, or else TEXT."""
    head = stream.peek(count)
    return next((f for f in FORMATS if f.magic and re.match(f.magic, head, re.DOTALL)), TEXT)


def suffix_pattern(*kinds: FormatKind) -> str:
    """Return a regular expression for the suffixes of the formats of these kinds, with the dot."""
    return rf"\.(?:{'|'.join(f.suffixes for f in FORMATS if f.kind in kinds)})"
