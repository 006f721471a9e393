"""`batchcode bench`."""

import argparse
import json
import math
from dataclasses import asdict
from typing import Any

from ..errors import BackendError, InputError
from ..internals import Internals
from ..io.output import open_output
from ..io.protection import is_stream, protecting
from ..runtime import backends
from ..runtime.timing import machine, measure, random_messages, seconds
from . import codes, flags, gpu_plots, gpu_report, plots, standard_codes
from .terminal import print_table, say

ABOUT = "time a code on each back end that works here, and verify the results"
EXAMPLES = [
    "--json results.json",
    "--max-run 3 --rows 10000000 --backend cuda",
    "--gpu --json results.json --plot results.png",
]
_SYMBOLS, _REPEATS, _GPU_REPEATS = 50_000_000, 3, 5
_GPU_METHOD = """\
Packed rows, the median of {} runs, and {} CPU threads. The spread is the slowest run less the
fastest, over the median. GB/s counts messages. For resident rows a copy is on the device, and for
the others it is from pinned memory to the device and back. Each code's bits beside the CPU's:
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--rows",
        type=flags.positive,
        help="messages to time (default: 50 million letters' worth), or with --gpu the most "
        "(default: 100 million, as memory allows)",
    )
    add(
        "--repeats",
        type=flags.positive,
        help=f"runs, of which the best counts (default {_REPEATS}), or with --gpu the median "
        f"(default {_GPU_REPEATS})",
    )
    add("--json", metavar="FILE", help="also write the figures as JSON (- prints them alone)")
    add(
        "--gpu",
        action="store_true",
        help="check standard codes, or the one given, on the GPU, and time them at many sizes",
    )
    add("--plot", metavar="IMAGE", help="draw the figures of --gpu (needs the extra 'plot')")
    flags.add_force(parser)
    flags.add_work_flags(parser, reads=False)
    flags.add_code_flags(parser)
    parser.set_defaults(threads=None)


def run(arguments: argparse.Namespace) -> bool:
    inputs = flags.code_files(arguments)
    with protecting(inputs, [arguments.json, arguments.plot], arguments.force):
        if not arguments.gpu:
            return _time_back_ends(arguments)
        with protecting(inputs, [], force=True):  # The report replaces itself as it grows.
            return _report_on_gpu(arguments)


def _time_back_ends(arguments: argparse.Namespace) -> bool:
    if arguments.plot:
        raise InputError("Add --gpu. --plot draws its figures")
    code, facts, repeats = codes.code_from(arguments), machine(), arguments.repeats or _REPEATS
    program = Internals(code).program
    messages = random_messages(program, arguments.rows or _SYMBOLS // code.n)
    timings = []
    for name in backends.NAMES if arguments.backend == "auto" else [arguments.backend]:
        if problem := backends.obstacle(name):
            say(f"{name}: not timed, since {problem}")
        else:
            timings.append(measure(program, name, messages, arguments.threads, repeats))
    if len({timing.digest for timing in timings}) > 1:
        raise BackendError("Please report this. The back ends gave different codewords")
    threads, bits = arguments.threads or facts["cores"], code.k * math.log2(code.message_alphabet)
    copying = min(seconds(messages.copy) for _ in range(repeats))
    if arguments.json:
        report = {
            "machine": facts,
            "code": json.loads(code.to_json()),
            "threads": threads,
            "message_bits": bits,
            "copy": copying,
            "timings": [asdict(timing) for timing in timings],
        }
        _write(report, arguments.json)
        if arguments.json == "-":
            return True

    def speed(time: float) -> str:
        return f"{len(messages) * bits / time / 1e6:,.0f}"

    print(f"n = {code.n}, k = {code.k}: {', '.join(map(str, code.constraints))}")
    print(f"{len(messages):,} packed rows, {threads} threads; {_in_words(facts)}")
    head = [
        "back end",
        "compile s",
        "transfer ms",
        "encode ms",
        "decode ms",
        "encode Mbit/s",
        "decode Mbit/s",
        "from host",
    ]
    rows = [
        [t.backend, f"{t.compile:.2f}"]
        + [f"{1000 * time:,.1f}" for time in (t.transfer, t.encode, t.decode)]
        + [speed(time) for time in (t.encode, t.decode, t.from_host)]
        for t in timings
    ]
    print()
    print_table([head, *rows], right=tuple(range(1, len(head))))
    print(f"\nA plain copy runs at {speed(copying)} Mbit/s. Every timed result was verified.")
    return True


def _report_on_gpu(arguments: argparse.Namespace) -> bool:
    if arguments.backend not in ("auto", "cuda"):
        raise InputError("Leave --backend out. --gpu times the GPU beside the CPU")
    backends.check_name("cuda")
    picture = plots.new_figure(arguments.plot) if arguments.plot else None
    entries, facts, path = _gpu_entries(arguments), machine(), arguments.json
    threads, repeats = arguments.threads or facts["cores"], arguments.repeats or _GPU_REPEATS

    def save(last: bool = False) -> None:
        """Write the report so far. A pipe cannot be rewritten, so it gets only the last."""
        if path and (last or not is_stream(path)):
            report = {"machine": facts, "threads": threads, "repeats": repeats}
            _write({**report, "codes": [entry.as_json() for entry in entries]}, path)

    save()
    if prints := path != "-":
        print(_in_words(facts), _GPU_METHOD.format(repeats, threads), sep="\n", flush=True)
    try:
        gpu_report.Benchmark(entries, arguments.rows, threads, repeats, save, prints).run()
    finally:
        save(last=True)
        if picture and (timed := {e.name: e.figures for e in entries if e.figures}):
            gpu_plots.draw_speeds(picture, facts["gpu"], timed)
            plots.save(picture, arguments.plot)
    if faulty := [entry.name for entry in entries if entry.is_faulty]:
        say(f"Not sound on this GPU: {'; '.join(faulty)}. For those, use --backend numba.")
    return not faulty


def _gpu_entries(arguments: argparse.Namespace) -> list[gpu_report.Entry]:
    if flags.names_a_code(arguments):
        code = codes.code_from(arguments)
        return [gpu_report.Entry(", ".join(map(str, code.constraints)), code)]
    timed = [gpu_report.Entry(*each) for each in standard_codes.timed_codes()]
    return timed + [gpu_report.Entry(*each, False) for each in standard_codes.checked_codes()]


def _in_words(facts: dict[str, Any]) -> str:
    return ", ".join(f"{name} {value}" for name, value in facts.items())


def _write(report: dict[str, Any], path: str) -> None:
    with open_output(path) as file:
        file.write(json.dumps(report, indent=2).encode() + b"\n")
