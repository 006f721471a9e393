"""Records in and letters out, beside the packed call and a copy, on one thread.

python benchmarks/records.py [columns] [kinds] [command] [strings] [--rows N] [--old CHECKOUT]

`strings` needs --old: a checkout of the release to compare with.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import batchcode as bc

CODES = {
    "default": [bc.MaxRun(4), bc.Balance(0.4, 0.6)],
    "strict": [bc.MaxRun(3), bc.Balance(0.45, 0.55), bc.RepeatFree(12), bc.HairpinFree(12)],
}
HEADINGS = "Encode, ms", "Packed + copy", "Ratio", "Decode, ms", "Packed + copy", "Ratio"
COMMAND_HEADINGS = (
    "Command", "One record", "Files alone", "To /dev/null", "Packed + copy", "Ratio",
    "Ratio less start and output",
)  # fmt: skip


def best(
    calls: dict[str, Callable[[], Any]],
    repeats: int = 7,
    clock: Callable[[], float] = time.process_time,
    before: dict[str, Callable[[], Any]] | None = None,
) -> dict[str, float]:
    """Give each call's least seconds. The calls take turns, and quick ones are repeated.

    Each follows an untimed one, since a virtual machine is slow to hand out memory that lay unused.
    Between the two comes what `before` has under the call's name.
    """
    seconds = dict.fromkeys(calls, float("inf"))
    for _ in range(repeats):
        for name, call in calls.items():
            call()
            if before and name in before:
                before[name]()
            start, results = clock(), [call()]
            while (taken := clock() - start) < 0.003:
                results.append(call())
            seconds[name] = min(seconds[name], taken / len(results))
            del results
    return seconds


def floors(code: Any, rows: int) -> dict[str, Callable[[], Any]]:
    """Make the packed calls of a record code's inner code, and a fresh copy of as many letters."""
    inner = code.code
    messages = random_messages(inner, rows)
    return {
        "packed encode": partial(inner.encode_packed, messages, threads=1),
        "packed decode": partial(inner.decode_packed, inner.encode_packed(messages), threads=1),
        "copy": np.ones((rows, len(code.encode(bytes(code.size)))), np.uint8).copy,
    }


def random_records(rows: int, size: int) -> np.ndarray:
    return np.random.default_rng(1).integers(0, 256, (rows, size), np.uint8)


def arrow_column(records: np.ndarray) -> Any:
    import pyarrow as pa

    kind = pa.binary(records.shape[1])
    return pa.Array.from_buffers(kind, len(records), [None, pa.py_buffer(records)]).cast("binary")


def both_ways(code: Any, column: Any) -> list[str]:
    """Time a column each way, and give the cells of its row."""
    strings = code.encode(column)
    calls = {
        "encode": partial(code.encode, column, threads=1),
        "decode": partial(code.decode, strings, threads=1),
    }
    seconds = best(calls | floors(code, len(column)))
    cells = []
    for way in calls:
        floor = seconds[f"packed {way}"] + seconds["copy"]
        cells += [figure(1000 * seconds[way]), figure(1000 * floor), figure(seconds[way] / floor)]
    return cells


def columns(options: argparse.Namespace) -> None:
    table("Arrow binary", "n", *HEADINGS)
    for name, constraints in CODES.items():
        for size in options.sizes:
            code = bc.RecordCode(size, constraints, backend="numba")
            column = arrow_column(random_records(options.rows, size))
            row(f"{size} bytes, {name}", code.n, *both_ways(code, column))


def kinds(options: argparse.Namespace) -> None:
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    records = random_records(options.rows, options.sizes[0])
    column = arrow_column(records)
    build = partial(bc.RecordCode, records.shape[1], CODES["default"])
    code, primers = build(backend="numba"), ("CTACACGACGCTCTTCCGAT", "GTCTGAACTCCAGTCACGTA")
    table(f"{records.shape[1]} bytes, default", *HEADINGS)
    for name, chosen, given in [
        ("NumPy", code, records),
        ("Arrow, chunks of 10,000", code, pa.table([column], ["a"]).to_batches(10_000)),
        ("polars", code, pl.Series(column)),
        ("pandas, ArrowDtype", code, column.to_pandas(types_mapper=pd.ArrowDtype)),
        ("pandas, objects", code, column.to_pandas()),
        ("list", code, column.to_pylist()),
        ("Arrow, ragged", build(ragged=True, backend="numba"), column),
        ("Arrow, with primers", build(flanks=primers, backend="numba"), column),
    ]:
        given = pa.Table.from_batches(given)["a"] if "chunks" in name else given
        row(name, *both_ways(chosen, given))


def command(options: argparse.Namespace) -> None:
    """Time the command by the clock, and beside it what its start and its files alone take."""
    rows, code = 5 * options.rows, bc.RecordCode(16, CODES["default"], backend="numba")
    records = random_records(rows, 16)

    def run(way: str, source: Path, target: Path | str) -> None:
        flags = ["--records", "hex", "--backend", "numba", "--threads", "1", "--force"]
        line = [sys.executable, "-m", "batchcode", way, source, "-o", target, *flags]
        subprocess.run(line, check=True, capture_output=True)

    def files_alone(source: Path, target: Path) -> None:
        with source.open("rb") as reader, source.with_name("copy").open("wb") as writer:
            while reader.read(1 << 20):
                pass
            writer.writelines([b"A" * (1 << 20)] * (target.stat().st_size >> 20))
            os.fsync(writer.fileno())

    with tempfile.TemporaryDirectory() as folder:
        paths = {name: [Path(folder, name + end) for end in ("", ".txt", ".back")] for name in "1n"}
        for name, part in ("n", records), ("1", records[:1]):
            paths[name][0].write_text("".join(f"{uuid.UUID(bytes=r.tobytes())}\n" for r in part))
        table(f"{rows:,} UUIDs, s", *COMMAND_HEADINGS)
        for index, way in enumerate(["encode", "decode"]):
            many, one = paths["n"][index:][:2], paths["1"][index:][:2]
            calls = {
                "whole": partial(run, way, *many),
                "start": partial(run, way, *one),
                "unsaved": partial(run, way, many[0], os.devnull),
                "files": partial(files_alone, *many),
            }
            fresh = {"whole": many[1].unlink}  # Deleting an earlier output is no part of the job.
            seconds = best(calls | floors(code, rows), 5, time.perf_counter, fresh)
            whole, start, unsaved, files = map(seconds.get, calls)
            floor = seconds[f"packed {way}"] + seconds["copy"]
            ratios = whole / floor, (unsaved - start) / floor
            row(way, *map(figure, [whole, start, files, unsaved, floor, *ratios]))
        assert paths["n"][0].read_bytes() == paths["n"][2].read_bytes()


def string_seconds(rows: int) -> dict[str, float]:
    code = bc.Code(200, CODES["default"], "ACGT")
    words = code.encode(np.random.default_rng(0).integers(0, 4, (rows, code.k), np.uint8))
    strings = code.to_strings(words)
    calls = {
        "to_strings": partial(code.to_strings, words),
        "from_strings": partial(code.from_strings, strings),
        "audit": partial(bc.audit, strings, CODES["default"]),
    }
    return best(calls, 3)


def strings(options: argparse.Namespace) -> None:
    def seconds_in(checkout: Path) -> dict[str, float]:
        script = f"import records, json; print(json.dumps(records.string_seconds({options.rows})))"
        path = os.pathsep.join(map(str, [checkout.resolve(), Path(__file__).parent.resolve()]))
        arguments = [sys.executable, "-P", "-c", script]
        return json.loads(subprocess.check_output(arguments, env=os.environ | {"PYTHONPATH": path}))

    if not options.old:
        return
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])  # `audit` takes all cores.
    rounds = [[seconds_in(each) for each in (options.old, Path(__file__).parents[1])] for _ in "12"]
    table("A list, n = 200", "Old, ms", "Now", "Times as fast")
    for name in rounds[0][0]:
        old, new = (min(each[name] for each in side) for side in zip(*rounds, strict=True))
        row(name, figure(1000 * old), figure(1000 * new), figure(old / new))


if __name__ == "__main__":
    # An older release could not import this.
    from shared import figure, print_machine, random_messages, row, table

    parts = {part.__name__: part for part in (columns, kinds, command, strings)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--sizes", type=int, nargs="+", default=[16, 48])
    parser.add_argument("--old", type=Path)
    options = parser.parse_args()
    print_machine()
    for name in options.parts or parts:
        parts[name](options)
