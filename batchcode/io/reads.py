"""A batch of sequences, whatever kind of file they came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..kernels.types import Bytes, Flags, Integers
from . import source
from .notation import Notation

# A record's line, name and sequence.
Record = tuple[int, str, str]
# A record, then its quality letters if it has any, and whether it is flagged as one of a pair.
FlaggedRecord = tuple[int, str, str, bytes, bool]
_USUAL_QUALITY = b"?"  # Phred 30.


@dataclass(frozen=True)
class Reads:
    """A batch of sequences as spans of `text`, with each record's line number and name."""

    file: str
    text: Bytes
    starts: Integers
    lengths: Integers
    lines: Integers
    names: bytes = b""
    name_spans: tuple[Integers, Integers] | None = None
    spaced: bool = True  # If not, no name has a description after it.
    qualities: "Reads | None" = None  # FASTQ's quality letters.
    flagged: Flags | None = None  # Which reads have a mate, where the format says so.
    mates: "Reads | None" = None  # For each read, the one from the molecule's other end.
    surely_mates: bool = True  # If not, they may be other reads that have the same names.

    def __len__(self) -> int:
        return len(self.starts)

    def name(self, index: int) -> str:
        if self.name_spans is None:
            return ""
        start, end = (int(side[index]) for side in self.name_spans)
        return self.names[start : min(end, start + 400)].decode(errors="replace").strip()

    def sequence(self, index: int) -> bytes:
        return self.text[self.starts[index] :][: self.lengths[index]].tobytes()

    def sequences(self) -> Iterator[bytes]:
        """Yield each read's letters, several times as fast as `sequence` gives them."""
        text, ends = self.text.tobytes(), self.starts + self.lengths
        return (text[a:b] for a, b in zip(self.starts.tolist(), ends.tolist(), strict=True))

    def some(self, chosen: slice | np.ndarray) -> "Reads":
        """Select reads by a slice, indices or a mask. Names and mates are dropped."""
        places = self.starts[chosen], self.lengths[chosen], self.lines[chosen]
        qualities = None if self.qualities is None else self.qualities.some(chosen)
        return Reads(self.file, self.text, *places, qualities=qualities)

    def first(self, count: int) -> "Reads":
        """Select the first `count` reads with their mates. Names are dropped."""
        mates = None if self.mates is None else self.mates.some(slice(count))
        return replace(self.some(slice(count)), mates=mates, surely_mates=self.surely_mates)

    def cut(self, leads: Integers, trails: Integers) -> "Reads":
        """Trim `leads` letters from the reads' starts, and `trails` from their ends."""
        qualities = None if self.qualities is None else self.qualities.cut(leads, trails)
        starts, lengths = self.starts + leads, self.lengths - leads - trails
        return replace(self, starts=starts, lengths=lengths, qualities=qualities)

    def parts(self, size: int) -> Iterator["Reads"]:
        """Yield the reads without their names, at most `size` at a time."""
        return (self.some(slice(start, start + size)) for start in range(0, len(self), size))

    def tidied(self, notation: Notation) -> tuple["Reads", Integers]:
        """Return the reads without vendors' marks, and the indices of those that changed."""
        sequences, usual, changed = [*self.sequences()], notation.usual, []
        if notation.nucleic and b"".join(sequences).translate(None, usual):
            for index, sequence in enumerate(sequences):
                if sequence.translate(None, usual):
                    sequences[index] = notation.plain(sequence.decode(errors="replace")).encode()
                    if sequences[index] != sequence:
                        changed.append(index)
        if not changed:
            return self, np.zeros(0, np.int64)
        joined, starts, lengths = _joined(sequences)
        letters = np.frombuffer(joined, np.uint8)
        qualities = self.qualities if np.array_equal(lengths, self.lengths) else None
        tidy = replace(self, text=letters, starts=starts, lengths=lengths, qualities=qualities)
        return tidy, np.array(changed)


def batches(file: str, records: Iterable[Record] | Iterable[FlaggedRecord]) -> Iterator[Reads]:
    """Gather records into batches. Those before a cut are yielded before its error is raised."""
    held: list[Any] = []
    size, cut = 0, None
    try:
        for record in records:
            held.append(record)
            size += len(record[1]) + len(record[2]) + 64
            if size >= source.BLOCK_BYTES:
                yield _batch(file, held)
                held, size = [], 0
    except source.CutShortError as error:
        cut = error
    if held:
        yield _batch(file, held)
    if cut:
        raise cut


def _batch(file: str, records: list[Any]) -> Reads:
    lines, names, sequences, *more = zip(*records, strict=True)
    text, starts, lengths = _joined([sequence.encode(errors="replace") for sequence in sequences])
    labels, firsts, sizes = _joined([name.encode(errors="replace") for name in names])
    letters, spans = np.frombuffer(text, np.uint8), (firsts, firsts + sizes)
    reads = Reads(file, letters, starts, lengths, np.array(lines), labels, spans)
    if not more:
        return reads
    (qualities, flagged), scores = more, None
    if any(qualities):
        sized = zip(qualities, reads.lengths.tolist(), strict=True)
        text = b"".join(letters or _USUAL_QUALITY * length for letters, length in sized)
        scores = replace(reads, text=np.frombuffer(text, np.uint8))
    return replace(reads, qualities=scores, flagged=np.array(flagged))


def _joined(texts: list[bytes]) -> tuple[bytes, Integers, Integers]:
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    return b"".join(texts), lengths.cumsum() - lengths, lengths
