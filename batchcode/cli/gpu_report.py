"""`batchcode bench --gpu`: every kernel family checked on a GPU, and standard codes timed on it."""

import argparse
from dataclasses import asdict
from typing import Any

from ..internals import Internals
from ..running import backends
from ..running.selftest import agrees
from ..running.timing import device_copy_seconds, machine, measure, random_messages
from .standard_codes import checked_codes, timed_codes
from .terminal import print_table, say

_ROWS = 1 << 22


def gather(arguments: argparse.Namespace) -> dict[str, Any]:
    """A code that fails its check is not timed."""
    backends.check_name("cuda")
    checks, timings, timed = {}, [], dict(timed_codes())
    for name, code in [*timed.items(), *checked_codes()]:
        say(f"checking {name}")
        program = Internals(code).program
        checks[name] = agrees(backends.new_engine("cuda", program), program)
        if name not in timed or not checks[name]:
            continue
        messages = random_messages(program, arguments.rows or _ROWS)
        timing = measure(program, "cuda", messages, arguments.threads, arguments.repeats)
        on_cpu = measure(program, _cpu_backend(), messages, arguments.threads, 1)
        checks[name] = timing.digest == on_cpu.digest
        copying = device_copy_seconds(messages, arguments.repeats)
        shares = {f"{way}_share": copying / getattr(timing, way) for way in ("encode", "decode")}
        figures = {**asdict(timing), "copy": copying, **shares, "cpu_encode": on_cpu.encode}
        timings.append({"name": name, "n": code.n, "k": code.k, **figures})
    return {"machine": machine(), "checks": checks, "timings": timings}


def _cpu_backend() -> str:
    return "numba" if backends.usable("numba") else "numpy"


def show(report: dict[str, Any]) -> None:
    print(", ".join(f"{name} {value}" for name, value in report["machine"].items()), end="\n\n")
    verdicts = [[name, "same" if ok else "DIFFERENT"] for name, ok in report["checks"].items()]
    print_table([["kernels for", "beside the CPU"], *verdicts])
    head = ["n = 200", "encode", "of a copy", "decode", "of a copy", "from host", "CPU encode"]
    print("\nMillions of packed rows a second, and the share of a device-to-device copy's speed:")
    print_table([head, *map(_cells, report["timings"])], right=tuple(range(1, len(head))))


def _cells(timing: dict[str, Any]) -> list[str]:
    def speed(name: str) -> str:
        return f"{timing['rows'] / timing[name] / 1e6:,.1f}"

    cells = [timing["name"]]
    for way in ("encode", "decode"):
        cells += [speed(way), f"{timing[f'{way}_share']:.1%}"]
    return [*cells, speed("from_host"), speed("cpu_encode")]
