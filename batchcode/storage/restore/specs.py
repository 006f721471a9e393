"""Finding a code's spec: in its own file, in a pool's description, or beside a sheet or rows."""

import os
import re
from collections.abc import Iterable, Sequence

from ... import deadline
from ...code import Code
from ...errors import InputError
from ...internals import Internals
from ...io.compression import uncompressed
from ...io.formats import TEXT, identify
from ...io.inputs import Inputs
from ...io.listing import expanded
from ...io.parse_log import ReadOptions
from ...io.reads import Reads
from ...io.source import DataError, open_stream
from ...io.text import as_text, decoded, read_whole
from ...records import RecordCode
from ...spec import records_document
from ..pool.format import DESCRIPTION
from ..pool.writing.targets import spec_path

MAX_SPEC_BYTES = 8 << 20
# A description comes with the data, from anyone, so planning it may take only so long.
DESCRIPTION_SECONDS = 10
_SPEC = re.compile(DESCRIPTION + rb"(\{\S+\})")


def described(reads: Reads) -> list[bytes]:
    """List the specs in the reads' descriptions."""
    if not reads.spaced or reads.name_spans is None or b"=" not in reads.names:
        return []
    return _SPEC.findall(reads.names, 0, int(reads.name_spans[1][-1]))


def from_spec(text: bytes, where: str, backend: str) -> Code:
    """Build the code of a spec. For a spec of records, that is the inner code."""
    try:
        if records_document(text):
            return RecordCode.from_json(text, backend=backend).code
        return Code.from_json(text, backend=backend)
    except InputError as error:
        cause, _, remedy = str(error).rpartition(": upgrade")
        if cause:
            raise DataError(f"Upgrade{remedy}. {where}: {cause}") from None
        cause = str(error).partition(". Use it as")[0].partition(": write one")[0]
        raise DataError(
            f"Give the code flags, or a spec as `plan --save` wrote it. {where}: {cause}"
        ) from None


def from_description(text: bytes, backend: str) -> Code:
    """Build the code of a spec that came with the data, within a time limit."""
    try:
        with deadline.limited(DESCRIPTION_SECONDS):
            code = from_spec(text, "The pool's description", backend)
            _ = Internals(code).program
    except deadline.DeadlineError:
        raise DataError(
            "If you trust the pool, name it with --code too, and wait. The code in its description "
            f"takes over {DESCRIPTION_SECONDS} seconds to set up"
        ) from None
    return code


def paths_beside(paths: Sequence[str]) -> list[str]:
    """List the specs that `encode` saved beside these files, or beside those in these folders."""
    files = dict.fromkeys([*paths, *expanded(paths)])
    return [spec_path(path) for path in files if path != "-" and os.path.isfile(spec_path(path))]


def beside(paths: Sequence[str]) -> list[bytes]:
    return [read_spec(path) for path in paths_beside(paths)]


def read_spec(path: str) -> bytes:
    """Read the spec that `--code` names: its own file, or a pool that has one."""
    if found := only_one(beside([path])):
        return found
    inputs = Inputs(ReadOptions("ACGT", tidy=False))
    if os.path.isdir(path):
        return _first_description(path, inputs.reads([path]))
    with open_stream(path) as outer:
        stream = uncompressed(outer)
        if identify(stream) is TEXT:
            stream = as_text(stream)
            start = decoded(stream.peek(1 << 16)).lstrip()
            if start[:1] in ("{", "[", "") or ">" not in start:
                return read_whole(stream, MAX_SPEC_BYTES)
        return _first_description(path, inputs.of_contents(inputs.members.of_stream(stream)))


def _first_description(path: str, batches: Iterable[Reads]) -> bytes:
    for found in filter(None, map(described, batches)):
        return found[0]
    raise DataError(
        f"Give the code flags, or the pool as `encode` wrote it. {path} is no spec, and has no "
        "description of its code"
    )


def only_one(found: Iterable[bytes]) -> bytes | None:
    """Give the one spec that all of these are. Case is ignored, as tools change a whole file's."""
    distinct = {b"".join(text.lower().split()): text for text in sorted(found, reverse=True)}
    if len(distinct) > 1:
        raise DataError(
            "Give the code flags of the one that you want. Two or more pools are mixed in these "
            "files: their descriptions name different codes"
        )
    return next(iter(distinct.values()), None)
