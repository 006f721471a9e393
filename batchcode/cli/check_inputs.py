"""The inputs of `check`, which must read all that it is given or else name the rest."""

import os
import re
from collections.abc import Iterator

import numpy as np

from ..io import listing
from ..io.formats import NPY, TEXT, identify
from ..io.inputs import Inputs
from ..io.notation import Notation
from ..io.reads import Reads
from ..io.source import DataError, Stream
from ..io.text import as_text, decoded
from ..io.workbook import Workbook
from ..planning.problem import Problem
from ..storage.pool.writing.records import with_flanks
from .raw import checked_rows

_SAMPLE_BYTES = 1 << 16


def visible_files(names: list[str]) -> list[str]:
    """Leave out the names of hidden files and of linked folders."""
    return [name for name in listing.shown(names) if not name.endswith("/")]


class CheckInputs:
    """A reader of every file in a folder or archive that may hold sequences, whatever its name.

    `unread` names the sequences that were seen and not read. Arrays need `problem`, the code's.
    """

    def __init__(self, inputs: Inputs, problem: Problem | None) -> None:
        self._inputs, self._problem = inputs, problem
        self.unread: list[str] = []
        self._extras: set[str] = set()
        inputs.reading.choose, inputs.reading.unread = self._choose, self.unread.append

    def reads(self, paths: list[str]) -> Iterator[Reads]:
        inputs = self._inputs
        for path in paths:
            self._extras.clear()
            others = []
            for content in inputs.members.of_path(path):
                if self._is_extra(content) and not _has_sequences(content, inputs.reading.notation):
                    others.append(content.name.removeprefix(path).lstrip("/" + os.sep))
                elif isinstance(content, Stream) and identify(content) is NPY:
                    yield from self._of_array(content)
                else:
                    yield from inputs.of_contents([content])
            if others:
                names = listing.listed(others)
                inputs.notes.append(f"{path}: did NOT read {names}, where no sequence shows")

    def _choose(self, names: list[str]) -> list[str]:
        files = visible_files(names)
        for link in sorted({*listing.shown(names)} - {*files}):
            self.unread.append(f"the linked folder {link}, unless it is named")
        self._extras |= {*files} - {*listing.to_read(names)}
        return files

    def _is_extra(self, content: Stream | Workbook) -> bool:
        """Tell whether a file's name alone would not have had it read."""
        parts = content.name.replace(os.sep, "/").split("/")
        return any("/".join(parts[start:]) in self._extras for start in range(1, len(parts)))

    def _of_array(self, stream: Stream) -> Iterator[Reads]:
        """Yield an array's codewords as whole oligos. Rows count from 1, in place of lines."""
        if not (problem := self._problem):
            raise DataError(f"Give the code's spec with --code. {stream.name} is a NumPy array")
        for first, rows in checked_rows(stream, problem.n, problem.q):
            text = problem.alphabet.spelling[rows.astype(np.uint8, copy=False)]
            text = with_flanks(text, 0, problem.n, problem.flanks, problem.alphabet)
            numbers, width = np.arange(len(text)), text.shape[1]
            lengths = np.full(len(text), width)
            yield Reads(
                stream.name, text.reshape(-1), width * numbers, lengths, first + numbers + 1
            )


def _has_sequences(content: Stream | Workbook, notation: Notation) -> bool:
    """Tell whether a file's start shows sequences. A spec's primers and motifs do not count."""
    # BAM, CRAM and arrays hide their letters, and a workbook may keep them far from its start.
    if isinstance(content, Workbook) or identify(content) is not TEXT:
        return True
    head = content.peek(_SAMPLE_BYTES)
    try:
        text = decoded(as_text(Stream.of(head)).read(_SAMPLE_BYTES))
    except DataError:
        return notation.has_run(decoded(head))
    if text.lstrip().startswith("{") and '"constraints"' in text:
        return False
    cells = {*re.split(r'[,;|"\t\r\n]', text), *text.split()}
    return text.startswith("LOCUS ") or any(map(notation.clearly_sequence, cells))
