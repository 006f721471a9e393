"""Splitting a block of text into lines, with whole-array operations."""

from collections.abc import Callable, Generator, Iterator
from itertools import islice

import numpy as np

from ..kernels.types import Bytes, Flags, Integers
from ..runtime.backends import text_kernel
from ..runtime.threads import in_order
from . import source
from .parse_log import ReadOptions
from .reads import Reads
from .source import CutShortError, Stream
from .text import MAX_RECORD_BYTES, decoded, too_long, whole_lines_end

_BLANK = np.isin(np.arange(256), list(b" \t\n\r\v\f"))


def _are_lone_spaces(text: Bytes, places: Integers) -> bool:
    """Tell whether each place has a space or a tab between two visible characters."""
    if len(places) and not 0 < places[0] <= places[-1] < len(text) - 1:
        return False
    visible = (text[places - 1] > 32) & (text[places + 1] > 32)
    return bool((visible & ((text[places] == 32) | (text[places] == 9))).all())


class Lines:
    """The non-blank lines of a block, as spans without the blanks at their ends."""

    def __init__(
        self, file: str, block: bytes, carried: int, end: int, first_number: int, backend: str
    ) -> None:
        """Split `block[:end]`, whose first `carried` bytes were decoded with the block before."""
        text = np.frombuffer(block, np.uint8, end)
        blanks = text_kernel(backend, "letters.unusual", text)
        if (text[blanks] > 127).any():
            block = block[:carried] + decoded(block[carried:end]).encode()
            text = np.frombuffer(block, np.uint8)
            blanks = text_kernel(backend, "letters.unusual", text)
        self.file, self.block, self.text, kinds = file, block, text, text[blanks]
        others = np.flatnonzero(kinds != 10)
        if _are_lone_spaces(text, blanks[others]):  # As in the names of a sequencer's reads.
            newlines = blanks[kinds == 10] if len(others) else blanks
            ends, starts = np.append(newlines, len(text)), np.append(0, newlines + 1)
            breaks, with_spaces = np.arange(len(ends)), others - np.arange(len(others))
        else:
            blanks, kinds = blanks[_BLANK[kinds]], kinds[_BLANK[kinds]]
            following = text[np.minimum(blanks + 1, len(text) - 1)]
            newline = (kinds == 10) | ((kinds == 13) & (following != 10))
            # Blanks come in runs. A run parts two lines if it has a newline or ends the block.
            firsts = np.flatnonzero(np.diff(blanks, prepend=-2) != 1)
            lasts = np.append(firsts[1:], len(blanks))[: len(firsts)] - 1
            totals = np.cumsum(newline)[lasts]
            parts = (np.diff(totals, prepend=0) > 0) | (blanks[firsts] == 0)
            parts |= blanks[lasts] == len(text) - 1
            ends = np.append(blanks[firsts[parts]], len(text))
            starts, breaks = np.append(0, blanks[lasts[parts]] + 1), np.append(0, totals[parts])
            with_spaces = np.cumsum(parts)[~parts]
        self._first_number, self.next_number = first_number, first_number + int(breaks[-1])
        filled: Flags | slice = ends > starts
        if (ends > starts)[:-1].all():  # The usual case needs no copies.
            filled = slice(len(ends) - int(ends[-1] == starts[-1]))
        self.starts, self.ends = starts[filled], ends[filled]
        spaced = np.zeros(len(ends), bool)
        spaced[with_spaces] = True
        self._spaced = spaced[filled]
        self.numbers: Integers = first_number + breaks[filled]
        self.firsts: Bytes = text[self.starts]

    def __len__(self) -> int:
        return len(self.starts)

    def comments(self, letters: str = "") -> Flags:
        """Mark the lines that start with # or ;, where that is not among `letters`."""
        hashed, pointed = (-1 if mark in letters else ord(mark) for mark in "#;")
        return (self.firsts == hashed) | (self.firsts == pointed)

    def blanks(self) -> Integers:
        """Return the number of the first line of each run of blank lines."""
        edges = np.concatenate([[self._first_number - 1], self.numbers, [self.next_number]])
        return edges[:-1][np.diff(edges) > 1] + 1

    def spaced(self, lines: Integers) -> Flags:
        """Mark which of the given lines have blanks inside."""
        return self._spaced[lines]

    def reads(self, heads: Integers, parts: Integers, owners: Integers, named: bool) -> Reads:
        """Make a record for each line in `heads`, from the lines in `parts` that it owns."""
        text, starts, ends = self.text, self.starts[parts], self.ends[parts]
        spaced = self.spaced(parts).any()
        lengths = ends - starts
        if spaced or len(parts) != len(heads) or (np.diff(owners) != 1).any():
            edges = np.zeros(len(text) + 1, np.int8)
            edges[starts], edges[ends] = 1, -1
            keep = np.cumsum(edges[:-1], dtype=np.int8).view(bool)
            if spaced:
                keep &= ~_BLANK[text]
                lengths = np.add.reduceat(keep, starts, dtype=np.int64)
            lengths, by_line = np.zeros(len(heads), np.int64), lengths
            np.add.at(lengths, owners, by_line)
            text, starts = text[keep], np.cumsum(lengths) - lengths
        spans = (self.starts[heads] + 1, self.ends[heads]) if named else None
        numbers, any_spaces = self.numbers[heads], bool(self._spaced.any())
        return Reads(self.file, text, starts, lengths, numbers, self.block, spans, any_spaces)


# A parser takes a block's lines and whether the block is the last. It returns reads, and how many
# lines they used. Lines that it leaves in the last block are a truncated record.
Parser = Callable[[Lines, bool], tuple[Reads, int]]


def _ahead(stream: Stream, threads: int) -> Iterator[bytes]:
    """Yield a stream's blocks, of which only the last is short. A spare thread reads ahead."""

    def read() -> Iterator[bytes]:
        while len(block := stream.read(source.BLOCK_BYTES)) == source.BLOCK_BYTES:
            yield block
        yield block

    return in_order(bytes, read(), min(threads, 2))


def blocks(
    stream: Stream, parse: Parser, number: int, options: ReadOptions
) -> Generator[Reads, None, int]:
    """Parse a stream a block at a time, from line `number`, and return the next line's number.

    A record that a block cuts short goes into the next.
    """
    rest, carried, last, coming = b"", 0, False, _ahead(stream, options.threads)
    while not last:
        fresh = list(islice(coming, 1 + len(rest) // source.BLOCK_BYTES))
        data, last = b"".join([rest, *fresh]), len(fresh[-1]) < source.BLOCK_BYTES
        end = len(data) if last else whole_lines_end(data)
        lines = Lines(stream.name, data, carried, end, number, options.backend)
        if len(lines) and (longest := lines.ends - lines.starts).max() > MAX_RECORD_BYTES:
            raise too_long(stream.name, int(lines.numbers[longest.argmax()]))
        reads, used = parse(lines, last)
        unused, number = b"", lines.next_number
        if used < len(lines):
            unused, number = lines.text[lines.starts[used] :].tobytes(), int(lines.numbers[used])
        rest, carried = unused + data[end:], len(unused)
        if len(reads):
            yield reads
        if len(rest) > MAX_RECORD_BYTES:
            raise too_long(stream.name, number)
    if rest:
        raise CutShortError(f"{stream.name}, line {number}: the last record is cut short")
    return number
