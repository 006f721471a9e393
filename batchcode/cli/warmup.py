"""`batchcode info --compile`: small jobs that between them need every numba kernel."""

import random

import numpy as np

from ..code import Code
from ..columns.base import Decoded
from ..constraints.balance import Balance
from ..constraints.max_run import MaxRun
from ..errors import BackendError
from ..io.reads import batches
from ..io.source import Stream
from ..kernels.numba.toolkit import cache
from ..packing import pack
from ..records import RecordCode
from ..runtime import backends
from ..storage.api import read_pool, write_pool
from ..storage.reads.simulate import PRESETS, simulate
from . import record_lines
from .standard_codes import checked_codes, timed_codes
from .terminal import say

_PRIMERS = "CTACACGACGCTCTTCCGAT", "GTCTGAACTCCAGTCACGTA"
_SMALL_BYTES, _SHUFFLED_BYTES = 2000, 350_000  # The second is shuffled into buckets.


def fill_cache() -> None:
    backends.check_name("numba")
    if not cache.folder():
        raise BackendError(
            "Set NUMBA_CACHE_DIR to a folder that can be written. There is no cache, "
            "as there never is for a frozen or zipped program"
        )
    say("compiling the kernels for codes")
    for _, code in [*timed_codes(), *checked_codes()]:
        _run_each_job(Code.from_json(code.to_json(), backend="numba"))
    _run_each_job(Code(64, [Balance(0.4, 0.6)], backend="numba"))  # Its weight is not GC's.
    say("compiling the kernels for records, pools and reads")
    _run_records()
    for flanks in (("", ""), _PRIMERS):
        constraints = [MaxRun(4), Balance(0.4, 0.6)]
        code = Code(150, constraints, "ACGT", message_alphabet=2, flanks=flanks, backend="numba")
        _restore_from_fragments(code)
        _restore_from_noisy_reads(code, _SMALL_BYTES if any(flanks) else _SHUFFLED_BYTES)


def _run_records() -> None:
    code = RecordCode(1, [], flanks=_PRIMERS, backend="numba")
    records, ok = code.try_decode(code.encode(np.zeros((1, 1), np.uint8)))
    lines = record_lines.to_lines(Decoded(records, np.ones(1, np.int64), ok), "hex", "numba")
    record_lines.from_hex(next(record_lines.text_records(Stream.of(lines.data), "numba")), "numba")


def _run_each_job(code: Code) -> None:
    message = np.zeros(code.k, np.uint8)
    word = code.encode(message)
    code.decode(word), code.check(word)
    packed = code.encode_packed(pack(message, code.message_alphabet))
    code.decode_packed(packed), code.check_packed(packed)


def _strands(code: Code, size: int) -> list[str]:
    return write_pool(random.Random(0).randbytes(size), code, redundancy=25).sequences or []


def _restore_from_noisy_reads(code: Code, size: int) -> None:
    pool = batches("the pool", ((1, "", strand) for strand in _strands(code, size)))
    read_pool(b"".join(text for _, text in simulate(pool, PRESETS["nanopore"], 0)), code)


def _restore_from_fragments(code: Code) -> None:
    """Some strands come whole, so that the walks have those to leave out."""
    strands = _strands(code, _SMALL_BYTES)
    fragments = [part for strand in strands for part in (strand[:-60], strand[60:])]
    read_pool(3 * fragments + strands[::3], code)
