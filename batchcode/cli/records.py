"""`--records`: a record on each line in, a string on each line out, or the reverse."""

import argparse
import shlex
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ..columns.base import Decoded, SpanColumn, Spans
from ..errors import InputError
from ..internals import Internals
from ..io.compression import uncompressed
from ..io.inputs import Inputs, size_on_disk
from ..io.notation import Notation
from ..io.output import open_text_output, refuse_misnamed, scratch_folder
from ..io.reads import Reads
from ..io.source import DataError, Stream, open_stream
from ..io.text import as_text
from ..kernels.types import Bytes
from ..record_codec import RecordCodec
from ..runtime.threads import in_order
from ..storage.pool.writing.targets import saving_spec
from ..wording import counted
from . import codes, flags, raw, record_flags, record_lines, spelling
from .notices import problem_notices
from .record_lines import RecordBatch
from .terminal import Progress, is_plain_text, say

BATCH_LETTERS = 1 << 22  # However short the lines are, this bounds a batch's memory.
_REFUSED = "it fails its check: damaged, or written with another code"
_SOME_FAIL = "Use --partial to keep the other records"
_ALL_FAIL = "Check that the file and the code are those of one encode"
_RAGGED = "Correct the line, or give --ragged and no --size if the sizes are meant to differ"


def encode(arguments: argparse.Namespace) -> bool:
    """Write a string for each line of the input, and the spec beside them."""
    refuse_misnamed(arguments.output, "a string on each line", ".txt", "csv", "tsv")
    named, total = record_flags.named_spec(arguments), 0
    spec = record_flags.opened(named, arguments.code, arguments) if named else None
    size, ragged = (spec.layout.size, spec.layout.ragged) if spec else record_flags.sizes(arguments)
    with Progress("encoding") as progress, _input(arguments, ragged and not size) as read:
        if ragged and not size:
            size = max((max(1, int(b.spans.lengths.max())) for b in read(progress)), default=0)
        batches = read(progress) if ragged else _without_last_blanks(read(progress))
        if not (first := next(batches, None)):
            raise DataError(f"Check that it is the right file. {arguments.file} has no records")
        size = size or int(first.spans.lengths[0])
        spec = spec or record_flags.planned(arguments, size, ragged)
        codec, code = RecordCodec(spec), spec.code
        for notice in problem_notices(Internals(code).problem):
            progress.say(notice)
        line_format = "uuid" if first.dashed and not ragged else arguments.records
        saved = raw.output_files(arguments.output)[1:]
        line_bytes = int(first.spans.lengths.mean() * (2 if arguments.records == "hex" else 1)) + 1
        Internals(code).expect((size_on_disk([arguments.file]) or 0) // line_bytes)

        def lines_of(spans: Spans) -> Bytes:
            return codec.encode(SpanColumn(spans), 1, b"\n")

        parts = (p for batch in chain([first], batches) for p in _parts(batch, codec, arguments))
        with (
            saving_spec(spec.to_json(lines=line_format), saved),
            open_text_output(arguments.output) as target,
        ):
            for lines in in_order(lines_of, parts, arguments.threads):
                target.write(lines.reshape(-1).data)
                total += len(lines)
    made = f"{counted(total, 'record')} of {'up to ' * ragged}{counted(size, 'byte')}"
    say(f"encoded {made} as strings of {codec.strings.length} in {progress.seconds:.1f} s")
    spelt = f"--code {shlex.quote(arguments.code or '')}"
    if not named:
        spelt = f"--size {size}{' --ragged' * ragged} {spelling.flags_for(code, arguments)}"
    say(f"code: --records {arguments.records} {spelt}")
    say(f"Keep {' or '.join([*saved, 'these flags'])}, which decode --records needs.")
    return True


def decode(arguments: argparse.Namespace) -> bool:
    """Write the record of each string on a line, and tell whether none failed."""
    spec, line_format = record_flags.spec_to_decode(arguments)
    refuse_misnamed(arguments.output, "a record on each line", ".txt", "csv", "tsv")
    codec, total, failed = RecordCodec(spec), 0, 0
    problem = Internals(spec.code).problem
    form, letters = (problem.n, problem.alphabet, problem.flanks), problem.alphabet.letters
    reading = replace(flags.reading_for(arguments, letters), width=codec.strings.length, tidy=False)
    Internals(spec.code).expect((size_on_disk(arguments.pools) or 0) // codec.strings.length)

    def records_of(reads: Reads) -> tuple[Reads, Decoded, Bytes]:
        decoded = codec.decode(SpanColumn(Spans(reads.text, reads.starts, reads.lengths)), 1)
        if not decoded.ok.all():
            decoded = _with_marks_off(codec, reads, decoded, reading.notation)
        return reads, decoded, record_lines.to_lines(decoded, line_format, arguments.backend)

    with open_text_output(arguments.output) as target, Progress("decoding") as progress:
        inputs, batch = Inputs(reading, progress.show), BATCH_LETTERS // codec.strings.length
        parts = (part for reads in inputs.reads(arguments.pools) for part in reads.parts(batch))
        for reads, decoded, lines in in_order(records_of, parts, arguments.threads):
            for row in np.flatnonzero(~decoded.ok).tolist():
                fault = raw.string_fault(reads.sequence(row), *form) or _REFUSED
                fault = f"{reads.file}, line {reads.lines[row]}: {fault}"
                if not arguments.partial:
                    some = total or decoded.ok.any()
                    raise DataError(f"{_SOME_FAIL if some else _ALL_FAIL}. {fault}")
                progress.say(f"missing: row {total + row}, {fault}")
                failed += 1
            if line_format == "text":
                _check_text(decoded.records, lines, target.isatty())
            target.write(lines.data)
            total += len(reads)
        if not total:
            raise DataError(f"Check that it is the right file. {arguments.pools[0]} has no strings")
    for note in inputs.notes:
        say(note)
    lost = f"; {failed:,} failed" if failed else ""
    say(f"decoded {counted(total, 'record')} in {progress.seconds:.1f} s{lost}")
    return not failed


@contextmanager
def _input(
    arguments: argparse.Namespace, twice: bool
) -> Iterator[Callable[[Progress], Iterator[RecordBatch]]]:
    """Give a function that reads the records. To be read `twice`, a pipe is copied to a file."""
    with open_stream(arguments.file) as outer, ExitStack() as stack:
        file = outer.file
        if twice and not file:
            file = stack.enter_context(tempfile.TemporaryFile(dir=scratch_folder(arguments.output)))
            file.writelines(iter(partial(outer.read, record_lines.BLOCK_BYTES), b""))
            file.seek(0)
        start, backend = file.tell() if file else 0, codes.backend_from(arguments)

        def read(progress: Progress) -> Iterator[RecordBatch]:
            if file:
                file.seek(start)
            stream = Stream(outer.name, file.read, outer.size) if file else outer
            for batch in record_lines.text_records(as_text(uncompressed(stream)), backend):
                yield record_lines.from_hex(batch, backend) if arguments.records == "hex" else batch
                progress.show(stream)

        yield read


def _without_last_blanks(batches: Iterator[RecordBatch]) -> Iterator[RecordBatch]:
    """Leave out the blank lines at the end of a file. Any other may be a record that was lost."""
    blank = None
    for batch in batches:
        data, starts, lengths = batch.spans
        count = len(lengths) if lengths.all() else int(lengths.argmin())
        if blank is None and count < len(lengths):
            blank = batch.fault(count, "Fill the line in, or remove it", "it is blank")
        if blank and lengths[0 if count == len(lengths) else count :].any():
            raise blank
        if count:
            yield batch._replace(spans=Spans(data, starts[:count], lengths[:count]))


def _parts(
    batch: RecordBatch, codec: RecordCodec, arguments: argparse.Namespace
) -> Iterator[Spans]:
    """Check the sizes of a batch's records, and cut it into parts whose letters fit in memory."""
    layout, column = codec.records, SpanColumn(batch.spans)
    lengths, size = batch.spans.lengths, layout.size
    if (wrong := lengths > size if layout.ragged else lengths != size).any():
        remedy = "Raise --size, or leave it out" if layout.ragged else _RAGGED
        raise batch.fault(
            int(wrong.argmax()),
            "Correct the line, or give another --code" if arguments.code else remedy,
            f"the record has {counted(int(lengths[wrong.argmax()]), 'byte')}, and the code is for "
            f"{'at most ' * layout.ragged}{size:,}",
        )
    limit = BATCH_LETTERS // codec.strings.length
    return (spans for _, spans in column.batches(slice(0, len(column)), limit))


def _with_marks_off(
    codec: RecordCodec, reads: Reads, decoded: Decoded, notation: Notation
) -> Decoded:
    """Try the refused strings again without vendors' marks, which take long to look for."""
    rows = np.flatnonzero(~decoded.ok)
    tidy, changed = reads.some(rows).tidied(notation)
    if len(changed):
        again = codec.decode(SpanColumn(Spans(tidy.text, tidy.starts, tidy.lengths)), 1)
        decoded.records[rows], decoded.ok[rows] = again.records, again.ok
        if decoded.lengths is not None and again.lengths is not None:
            decoded.lengths[rows] = again.lengths
    return decoded


def _check_text(records: Bytes, lines: Bytes, on_terminal: bool) -> None:
    if record_lines.has_line_feeds(records):
        raise InputError("Give --records hex. A record has a line feed, so it cannot be a line")
    if on_terminal and not is_plain_text([lines.tobytes()]):
        raise InputError("Give -o FILE. The records are not text, and would garble the terminal")
