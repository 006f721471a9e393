"""Traces as fixed-size records, which is how they are spilled to disk."""

import numpy as np

from ...kernels.types import Flags
from .traces import Traces, room_for

Records = np.ndarray
# A record's kind. A PART is a trace of a read that is too short or too long to be one strand.
WHOLE, PART, DRAFT, STRAND = range(4)


def record_type(n: int) -> np.dtype:
    """Give a record's dtype. `key` selects its bucket, and `copies` counts identical reads."""
    numbers = [("key", "<i8"), ("length", "<i4"), ("kind", "u1"), ("copies", "u1")]
    return np.dtype([*numbers, ("row", "u1", (room_for(n) // 2,))])


def records_of(traces: Traces, n: int, kind: int | np.ndarray) -> Records:
    records = np.zeros(len(traces.rows), record_type(n))
    records["row"], records["length"], records["kind"] = traces.rows, traces.lengths, kind
    return records


def traces_in(records: Records) -> Traces:
    return Traces(records["row"].copy(), records["length"].copy())


def some_records(records: Records, chosen: Flags) -> Records:
    return records.compress(chosen)  # Indexing would copy them a field at a time.
