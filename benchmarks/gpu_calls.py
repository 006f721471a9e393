"""The host's share of a call on the GPU, on a mock device whose kernels do nothing.

Rows are packed and on the device already. Each checkout runs in a process of its own, and they
take turns. CuPy's own time for a launch or an allocation is not in these figures.
"""

import argparse
import json
import os
import subprocess
import sys
import timeit
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace
from typing import Any

import numpy as np


class Resident(np.ndarray):
    def __dlpack_device__(self) -> tuple[int, int]:
        return 2, 0


class Mock:
    """It has the methods of every version's device, and counts what they are asked."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.xp = SimpleNamespace(ndarray=Resident, empty=self.array, zeros=self.array)
        self.xp.ascontiguousarray = np.asanyarray

    def array(self, shape: Any, dtype: Any) -> Resident:
        self.counts["allocations"] += 1
        return np.ones(shape, dtype).view(Resident)  # So every row is said to be a codeword.

    def pinned(self, size: int) -> np.ndarray:
        self.counts["allocations"] += 1
        return np.zeros(size, np.uint8)

    def compile(self, source: str, options: Any, names: Any) -> dict[str, Any]:
        return dict.fromkeys(names, self.launch)

    def launch(self, grid: Any, block: Any, arguments: Any) -> None:
        self.counts["launches"] += 1

    def wait(self) -> None:
        self.counts["waits"] += 1

    def borrow(self, array: Any) -> Any:
        return nullcontext(array)

    using = borrow

    def free_bytes(self) -> int:
        return 16 << 30

    def index(self, *arguments: Any) -> int:
        return 0

    current_stream = upload = download = index


def measure(rows: int) -> dict[str, Any]:
    import batchcode as bc
    from batchcode.runtime import backends

    device = Mock()
    backends.obstacle, backends.cuda_device = lambda name: None, lambda: device
    code = bc.Code(200, [bc.MaxRun(4), bc.Balance(0.4, 0.6)], "ACGT", backend="cuda")
    source, times = np.zeros((rows, 50), np.uint8).view(Resident), []
    for call in (code.encode_packed, code.decode_packed):
        times.append(min(timeit.repeat(lambda: call(source), number=200, repeat=9)) / 200)  # noqa: B023
    device.counts.clear()
    code.encode_packed(source)
    return {"times": times, "counts": device.counts}


def in_checkout(folder: str | None, rows: int) -> dict[str, Any]:
    path = {"PYTHONPATH": os.path.abspath(folder)} if folder else {}
    command = [sys.executable, __file__, "--rows", str(rows)]
    return json.loads(subprocess.check_output(command, env=os.environ | path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", help="the folder of another checkout")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--rows", type=int, help="time only this process, and print JSON")
    arguments = parser.parse_args()
    if arguments.rows:
        print(json.dumps(measure(arguments.rows)))
        return
    from shared import figure, print_machine, row, table

    print_machine()
    table("Rows", "Checkout", "Microseconds to encode / decode", "Launches", "Allocations")
    folders = [None, *filter(None, [arguments.beside])]
    for rows in (16, 1000):
        rounds = [[in_checkout(f, rows) for f in folders] for _ in range(arguments.rounds)]
        for folder, results in zip(folders, zip(*rounds, strict=True), strict=True):
            times = " / ".join(map(figure, 1e6 * np.min([r["times"] for r in results], axis=0)))
            counts = results[0]["counts"]
            row(rows, folder or "This one", times, counts["launches"], counts["allocations"])


if __name__ == "__main__":
    main()
