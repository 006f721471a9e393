"""Dask arrays: the same jobs, a block of rows a task."""

import math
import sys
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..spec import Spec
from . import backends
from .jobs import Job, Name
from .runner import Runner
from .threads import process_lock


def is_lazy(value: Any) -> bool:
    # Nobody can hold a Dask array without having imported Dask.
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def run_lazily(
    spec: Spec, backend: str, job: Job, array: Any, out: Any, threads: int | None
) -> list[Any]:
    """Map a job over a Dask array's blocks of rows, and return its results as lazy arrays."""
    if out is not None:
        raise InputError("out cannot be used with a Dask array: use dask.array.store on the result")
    if any(math.isnan(length) for length in array.shape):
        raise InputError("the Dask array has chunks of unknown size: call compute_chunk_sizes()")
    program = spec.program
    job.forms(program)[0].check_form(array)
    rows = (array if array.ndim == 2 else array[None]).rechunk({1: -1})
    shapes = job.shares(program)[: 1 if job.name == "decode" else None]
    widths = [math.prod(shape) for shape, _ in shapes]
    dtype = shapes[0][1]
    # The spec is not Dask's argument. It would delay a large one, and query planning loses those.
    task = partial(
        _block,
        spec=spec.json,
        backend=backend,
        name=job.name,
        packed=job.packed,
        threads=threads or 1,  # Dask already runs a task on each core.
    )
    joined = rows.map_blocks(
        task,
        chunks=(rows.chunks[0], (sum(widths),)),
        dtype=dtype,
        meta=np.empty_like(rows._meta, dtype, shape=(0, 0)),
    )
    # Dask's tasks have one result, so try_decode's flags travel as a last column.
    results = [joined[:, : widths[0]] if shapes[0][0] else joined[:, 0]]
    results += [joined[:, -1].astype(bool) for _ in shapes[1:]]
    return results if array.ndim == 2 else [result[0] for result in results]


@lru_cache(maxsize=8)
def _runner(spec: str, backend: str) -> Runner:
    """Build a code's runner, once in each worker process."""
    return Runner(Spec.from_json(spec).program, backends.check_name(backend))


def _block(
    block: Any,
    spec: str,
    backend: str,
    name: Name,
    packed: bool,
    threads: int,
    block_info: Any = None,
) -> Any:
    first_row = block_info[0]["array-location"][0][0]
    with process_lock("lazy"):
        runner = _runner(spec, backend)
    results = runner.run(Job(name, packed), block, None, threads, first_row)
    columns = [result if result.ndim == 2 else result[:, None] for result in results]
    return np.concatenate(columns, axis=1) if len(columns) > 1 else columns[0]
