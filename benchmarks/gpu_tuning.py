"""The launch's tuning constants on a GPU, each changed alone, beside the defaults in one run.

The defaults are timed first and last, so the last row of each place shows the noise.
"""

import argparse
import ast
from typing import Any
from unittest.mock import patch

from shared import figure, print_machine, row, table

from batchcode.cli.standard_codes import timed_codes
from batchcode.internals import Internals
from batchcode.kernels.cuda import streams, tuning
from batchcode.kernels.program import Program
from batchcode.runtime.gpu_timing import Figure, GpuTimer, Workload
from batchcode.runtime.threads import cores

# The values to try, by the place of the rows that they bear on.
TRIALS: dict[str, dict[str, list[Any]]] = {
    "resident": {
        "BLOCK": [64, 256],
        "CHEAP_TURNS": [(2, 2, 2), (5,)],
        "EXPENSIVE_TURNS": [(4, 4), (16,)],
        "BLIND_ROWS": [1 << 24],
        "LAUNCH_WORK": [1 << 31, 1 << 35],
    },
    "pinned": {"HOST_BYTES": [64 << 20, 512 << 20], "STREAMS": [2, 6], "BLIND_ROWS": [1 << 20]},
}


def timed(program: Program, sample: Workload, place: str, setting: dict[str, Any]) -> list[Figure]:
    with patch.dict(vars(tuning), setting), patch.dict(streams._slots, clear=True):
        return [*GpuTimer(program, cores(), repeats=5).figures(sample, [place])]


def compare(program: Program, sample: Workload, place: str, settings: list[dict[str, Any]]) -> None:
    usual = None
    for setting in [{}, *settings, {}]:
        figures = timed(program, sample, place, setting)
        usual = usual or figures
        speeds = [figure(each.rows_per_second / 1e6) for each in figures]
        gains = [f"{old.median / new.median:.2f}" for old, new in zip(usual, figures, strict=True)]
        label = ", ".join(f"{name} = {value}" for name, value in setting.items())
        row(place, label or "The defaults", " / ".join(speeds), " / ".join(gains))


def parsed(text: str) -> dict[str, Any]:
    setting = {
        name: ast.literal_eval(value) for name, value in (s.split("=") for s in text.split())
    }
    if not setting.keys() <= vars(tuning).keys():
        raise ValueError(text)
    return setting


def main() -> None:
    codes = dict(timed_codes())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--code", action="append", choices=codes, help="may be repeated")
    parser.add_argument(
        "--set",
        action="append",
        type=parsed,
        help="try this in place of the usual trials, as in 'BLOCK=256 STREAMS=4'; may be repeated",
    )
    arguments = parser.parse_args()
    print_machine()
    for name in arguments.code or ["runs, balance", "runs, balance, pairs"]:
        program = Internals(codes[name]).program
        sample = GpuTimer(program, cores(), repeats=0).sample(arguments.rows)
        table(name, "Setting", "Million rows a second, encode / decode", "Times the defaults")
        for place, trials in TRIALS.items():
            settings = [{key: value} for key, values in trials.items() for value in values]
            compare(program, sample, place, arguments.set or settings)


if __name__ == "__main__":
    main()
