"""BAM, such as the unaligned files that nanopore basecallers write. pysam does the parsing."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from . import sam, source
from .parse_log import ParseLog, ReadOptions
from .reads import Reads, batches
from .source import CutShortError, Stream

_QUALITY_LETTERS = bytes(min(33 + score, 126) for score in range(256))


def read_bam(stream: Stream, options: ReadOptions, log: ParseLog) -> Iterator[Reads]:
    """Yield the file's reads. Records are numbered from 1, in place of lines."""
    return batches(stream.name, sam.as_sequenced(_alignments(stream), log))


def _alignments(stream: Stream) -> Iterator[sam.Alignment]:
    import pysam

    pysam.set_verbosity(0)
    number = 0
    try:
        with _piped(stream) as pipe, pysam.AlignmentFile(pipe, check_sq=False) as file:
            for number, record in enumerate(file.fetch(until_eof=True), 1):
                qualities = bytes(record.query_qualities or b"").translate(_QUALITY_LETTERS)
                name, letters = record.query_name or "", record.query_sequence or ""
                yield sam.Alignment(number, name, record.flag, letters, qualities)
    except (OSError, ValueError):
        stream.finish()
        raise CutShortError(
            f"{stream.name} is cut short or damaged, after {number:,} records"
        ) from None


@contextmanager
def _piped(stream: Stream) -> Iterator[IO[bytes]]:
    """Feed a stream through a pipe, since pysam can read only a file descriptor."""
    ours, theirs = os.pipe()
    faults: list[Exception] = []

    def feed() -> None:
        try:
            # A broken pipe means that pysam has stopped reading, and it says why itself.
            with suppress(BrokenPipeError), open(theirs, "wb") as pipe:
                while data := stream.read(source.BLOCK_BYTES):
                    pipe.write(data)
        except Exception as fault:
            faults.append(fault)

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    try:
        with open(ours, "rb") as pipe:
            yield pipe
    finally:
        feeder.join()
        for fault in faults:
            raise fault
