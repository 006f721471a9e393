"""Records in and letters out, beside the packed call and a copy, on one thread.

python benchmarks/records.py [columns] [kinds] [command] [strings] [--rows N] [--old CHECKOUT]

`strings` needs --old: a checkout of the release to compare with.
"""

import argparse
import json
import os
import resource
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


def best(calls: dict[str, Callable[[], Any]], repeats: int = 7) -> dict[str, float]:
    """Give each call's least CPU seconds. The calls take turns, and quick ones are repeated."""
    seconds = dict.fromkeys(calls, float("inf"))
    for _ in range(repeats + 1):
        for name, call in calls.items():
            start, results = time.process_time(), [call()]
            while (taken := time.process_time() - start) < 0.003:
                results.append(call())
            seconds[name] = min(seconds[name], taken / len(results))
    return seconds


def floors(code: Any, rows: int) -> dict[str, Callable[[], Any]]:
    """Make the packed calls of a record code's inner code, and a fresh copy of as many letters."""
    inner = code.code
    messages = np.random.default_rng(0).integers(0, 256, (rows, -(-inner.k // 8)), np.uint8)
    messages[:, -1] >>= -inner.k % 8
    return {
        "packed encode": partial(inner.encode_packed, messages, threads=1),
        "packed decode": partial(inner.decode_packed, inner.encode_packed(messages), threads=1),
        "copy": np.ones((rows, code.n), np.uint8).copy,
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
        cells += [two(1000 * seconds[way]), two(1000 * floor), two(seconds[way] / floor)]
    return cells


HEADINGS = "Encode, ms", "Packed + copy", "Ratio", "Decode, ms", "Packed + copy", "Ratio"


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
    column, build = (
        arrow_column(records),
        partial(bc.RecordCode, records.shape[1], CODES["default"]),
    )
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


def command_seconds(line: str) -> np.ndarray:
    """Run the command, and give its CPU seconds and its wall seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    arguments = [sys.executable, "-m", "batchcode", *line.split(), "--threads", "1", "--force"]
    subprocess.run(arguments, check=True, capture_output=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([sum(after[:2]) - sum(before[:2]), wall])


def command(options: argparse.Namespace) -> None:
    rows, code = 5 * options.rows, bc.RecordCode(16, CODES["default"], backend="numba")
    records = random_records(rows, 16)
    with tempfile.TemporaryDirectory() as folder:
        for name, part in ("all", records), ("one", records[:1]):
            lines = (f"{uuid.UUID(bytes=record.tobytes())}\n" for record in part)
            Path(folder, name).write_text("".join(lines))
        lines = {
            "encode": "encode --records hex {0}/{1} -o {0}/{1}.txt --backend numba",
            "decode": "decode --records {0}/{1}.txt -o {0}/{1}.back --backend numba",
        }
        times = {
            (way, name): np.min([command_seconds(line.format(folder, name)) for _ in range(5)], 0)
            for way, line in lines.items()
            for name in ("one", "all")
        }
        assert Path(folder, "all").read_bytes() == Path(folder, "all.back").read_bytes()
    seconds = best(floors(code, rows), 3)
    table(f"{rows:,} UUIDs", "CPU, s", "Wall", "One record", "Packed + copy", "Ratio", "Less start")
    for way in lines:
        (cpu, wall), start = times[way, "all"], times[way, "one"][0]
        floor = seconds[f"packed {way}"] + seconds["copy"]
        row(way, *map(two, [cpu, wall, start, floor, cpu / floor, (cpu - start) / floor]))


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
        row(name, two(1000 * old), two(1000 * new), two(old / new))


def two(value: float) -> str:
    """Round to two digits, with no exponent."""
    return f"{float(f'{value:.2g}'):,g}"


if __name__ == "__main__":
    from shared import print_machine, row, table  # An older release could not import it.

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
