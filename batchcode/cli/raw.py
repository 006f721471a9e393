"""`--raw`: a message a row in and a codeword a row out, or the reverse, with no framing."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..alphabet import Alphabet
from ..auditing import by_length
from ..code import Code
from ..errors import InputError
from ..internals import Internals
from ..io import npy
from ..io.formats import NPY, identify
from ..io.inputs import Inputs
from ..io.output import open_text_output, refuse_misnamed
from ..io.protection import is_stream
from ..io.reads import Reads
from ..io.sequences import read_sequences
from ..io.source import DataError, Stream
from ..kernels.types import Bytes, Flags
from ..planning.flanks import Flanks
from ..runtime.arrays import Rows
from ..storage.pool.writing.records import with_flanks
from ..storage.pool.writing.targets import saving_spec, spec_path
from ..storage.reads.oligos import between_flanks, flank_faults
from ..storage.restore import specs
from ..wording import counted
from . import codes, flags, spelling
from .terminal import Progress, say

_BATCH_SYMBOLS = 1 << 22


class _Batch(NamedTuple):
    """A batch of rows, which of them could be read, and functions for a row's place and fault."""

    rows: Bytes
    readable: Flags
    place: Callable[[int], str]
    fault: Callable[[int], str]


def code_of_rows(arguments: argparse.Namespace) -> Code:
    """Find the code to decode with. Flags must agree with the spec that lies beside the rows.

    A wrong code may take every row and give other messages, so this is the only check there is.
    """
    spec = specs.only_one(specs.beside(arguments.pools))
    named = flags.names_a_code(arguments)
    if spec and not named:
        return specs.from_description(spec, codes.backend_from(arguments))
    code = next(codes.codes_meant(arguments, raw=True))
    if not spec or spec.strip() == code.to_json().encode():
        return code
    if not spelling.same(code, saved := specs.from_description(spec, "auto")):
        raise InputError(
            "Leave the code flags out, or remove the spec if it is not of these rows. "
            f"{specs.paths_beside(arguments.pools)[0]} says that their code is "
            f"{spelling.described(saved, raw=True, with_k=True)}, and the one given is another"
        )
    return code


def output_files(path: str) -> list[str]:
    """List the files that encoding writes: the rows, and their spec unless they go to a stream."""
    return [path] if is_stream(path) else [path, spec_path(path)]


def convert(code: Code, arguments: argparse.Namespace, paths: list[str], encoding: bool) -> bool:
    """Encode or decode the rows of the files, and tell whether none failed."""
    letters = Internals(code).alphabet
    sides = [
        (code.k, letters if code.message_alphabet == code.q else Alphabet.of(2)),
        (code.n, letters),
    ]
    (width, alphabet), (out_width, out_alphabet) = sides if encoding else sides[::-1]
    flanks = Internals(code).problem.flanks
    read_flanks, written_flanks = (Flanks(), flanks) if encoding else (flanks, Flanks())
    as_array = arguments.output.lower().endswith(".npy")
    if arguments.output.lower().endswith(".npy.gz") or (as_array and is_stream(arguments.output)):
        raise InputError(
            "Name a plain file, or write text. A .npy output cannot be piped or zipped"
        )
    refuse_misnamed(arguments.output, "rows of text", ".txt or .npy", "csv", "tsv", "npy")
    spelt = None if as_array else np.frombuffer(flags.letters_of(out_alphabet).encode(), np.uint8)
    total = failed = 0
    with (
        saving_spec(code.to_json(), output_files(arguments.output)[1:] if encoding else []),
        open_text_output(arguments.output) as target,
        Progress("converting") as progress,
    ):
        writer = npy.RowWriter(target, out_width) if as_array else None
        inputs = Inputs(
            replace(flags.reading_for(arguments, alphabet.letters), width=width + len(read_flanks)),
            progress.show,
        )
        for batch in _batches(inputs, paths, width, alphabet, read_flanks):
            if encoding:
                rows, ok = code.encode(batch.rows, threads=arguments.threads), batch.readable
            else:
                rows, ok = code.try_decode(batch.rows, threads=arguments.threads)
                ok = ok & batch.readable
            for row in np.flatnonzero(~ok).tolist():
                fault = "not a codeword: damaged, or the code flags are wrong"
                fault = f"{batch.place(row)}: {fault if batch.readable[row] else batch.fault(row)}"
                if encoding or not arguments.partial:
                    remedy = "Use --partial to keep the other rows, or correct"
                    remedy = "Correct the row or" if encoding else remedy
                    raise DataError(f"{remedy} the code flags. {fault}")
                say(f"missing: row {total + row}, {fault}")
            rows[~ok] = 0
            total, failed = total + len(rows), failed + int((~ok).sum())
            if writer:
                writer.write(rows)
            elif spelt is not None:
                text = np.where(ok[:, None], spelt.take(rows), np.uint8(ord("?")))
                text = with_flanks(text, 0, out_width, written_flanks, out_alphabet)
                target.write(np.insert(text, text.shape[1], ord("\n"), axis=1).tobytes())
        if writer:
            writer.finish()
    for note in inputs.notes:
        say(note)
    verb = "encoded" if encoding else "decoded"
    lost = f"; {failed:,} failed" if failed else ""
    say(f"{verb} {counted(total, 'row')} of {width} in {progress.seconds:.1f} s{lost}")
    return not failed


def _batches(
    inputs: Inputs, paths: list[str], width: int, alphabet: Alphabet, flanks: Flanks
) -> Iterator[_Batch]:
    for member in (member for path in paths for member in inputs.members.of_path(path)):
        if isinstance(member, Stream) and identify(member) is NPY:
            batches = _from_array(member, width, alphabet.size)
        else:
            flags.letters_of(alphabet)
            batches = (
                _from_text(part, width, alphabet, flanks)
                for reads in read_sequences(member, inputs.reading)
                for part in reads.parts(_BATCH_SYMBOLS // width)
            )
        for batch in batches:
            yield batch
            inputs.show_progress()


def checked_rows(stream: Stream, width: int, size: int) -> Iterator[tuple[int, np.ndarray]]:
    """Yield an array's rows in batches, each after the number of its first row."""
    first = 0
    for rows in npy.read_rows(stream, width):
        try:
            Rows(stream.name, width, size, False).check_values(rows, first)
        except InputError as error:
            raise DataError(f"Correct the array or --alphabet. {error}") from None
        yield first, rows
        first += len(rows)


def _from_array(stream: Stream, width: int, size: int) -> Iterator[_Batch]:
    for first, rows in checked_rows(stream, width, size):

        def place(row: int, first: int = first) -> str:
            return f"{stream.name}, row {first + row}"

        yield _Batch(rows, np.ones(len(rows), bool), place, str)


def _from_text(given: Reads, width: int, alphabet: Alphabet, flanks: Flanks) -> _Batch:
    """Read each sequence as a row. It is a whole oligo, or its word alone."""
    faults, whole = flank_faults(given, flanks, alphabet), given.lengths == width + len(flanks)
    reads = between_flanks(given, flanks, whole & (faults < 0))
    fitting = np.flatnonzero(reads.lengths == width)
    rows, readable = np.zeros((len(reads), width), np.uint8), np.zeros(len(reads), bool)
    for _, symbols in by_length(
        alphabet, reads.text, reads.starts[fitting], reads.lengths[fitting]
    ):
        readable[fitting] = (symbols < alphabet.size).all(axis=1)
        rows[readable] = symbols[readable[fitting]]

    def fault(row: int) -> str:
        return string_fault(given.sequence(row), width, alphabet, flanks) or ""

    return _Batch(rows, readable, lambda row: f"{reads.file}, line {reads.lines[row]}", fault)


def string_fault(text: bytes, width: int, alphabet: Alphabet, flanks: Flanks) -> str | None:
    """Say why a string is not `width` letters of the alphabet between the flanks, if it is not."""
    symbols, length = alphabet.codes[list(text)], width + len(flanks)
    if len(text) == length:
        expected = np.concatenate(
            [flanks.arrays[0], symbols[len(flanks.left) :][:width], flanks.arrays[1]]
        )
        for column in np.flatnonzero(symbols != expected):
            return f"letter {column + 1} is not that of the flanks"
    for column in np.flatnonzero(symbols >= alphabet.size):
        return f"letter {column + 1} is {chr(text[column])!a}, not one of {alphabet.letters}"
    if len(text) != length:
        return f"the row has {counted(len(text), 'letter')}, and this code needs {length}"
    return None
