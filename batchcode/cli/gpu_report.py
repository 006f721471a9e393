"""`batchcode bench --gpu`: every kernel family checked on a GPU, and standard codes timed on it."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ..code import Code
from ..constraints.avoid import Avoid
from ..constraints.balance import Balance
from ..constraints.forbid import Forbid
from ..constraints.hairpin_free import HairpinFree
from ..constraints.max_run import MaxRun
from ..constraints.min_period import MinPeriod
from ..constraints.no_palindrome import NoPalindrome
from ..constraints.repeat_free import RepeatFree
from ..internals import Internals
from ..running import backends
from ..running.selftest import agrees
from ..running.timing import device_copy_seconds, machine, measure, random_messages
from .terminal import print_table, say

_ROWS = 1 << 22
_DEFAULT = [MaxRun(4), Balance(0.4, 0.6)]
_PAIRS = [RepeatFree(12), HairpinFree(12)]
_PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT")
_SITES = ["GAATTC", "GGATCC", "AAGCTT", "CTCGAG", "GGTCTC", "CGTCTC", "GAAGAC", "GCTCTTC"]
_SITES += ["CACCTGC", "GCGGCCGC"]
_BITS: dict[str, Any] = {"message_alphabet": 2}


def timed_codes() -> Iterator[tuple[str, Code]]:
    """The standard set. Figures from different machines compare as long as each stays."""
    yield "runs", Code(200, [MaxRun(4)], "ACGT")
    yield "runs, balance", Code(200, _DEFAULT, "ACGT")
    yield "runs, balance, pairs", Code(200, _DEFAULT + _PAIRS, "ACGT")
    yield "trellis", Code(200, [MaxRun(3)], "ACGT")
    yield "trellis, pairs", Code(200, [MaxRun(3), Balance(0.45, 0.55), *_PAIRS], "ACGT", **_BITS)
    yield "primers", Code(200, _DEFAULT, "ACGT", flanks=_PRIMERS, **_BITS)
    beside_the_default = {
        "two sites": Forbid(_SITES[:2]),
        "ten sites": Forbid(_SITES),
        "an automaton": Forbid.regex("G{3,}N{1,7}" * 3 + "G{3,}", both_strands=True),
        "an own function": Avoid(10, lambda w: w[:5] == w[5:]),
        "near the primers": Forbid.near([primer[:20] for primer in _PRIMERS], 6, both_strands=True),
    }
    for name, constraint in beside_the_default.items():
        yield name, Code(200, [*_DEFAULT, constraint], "ACGT", **_BITS)


def checked_codes() -> Iterator[tuple[str, Code]]:
    """Between them, these and the timed ones reach every kernel."""
    local = [MinPeriod(20, 6), NoPalindrome(14), Forbid(["GAATTCNNA"]), Balance(0.1, 0.9, 60)]
    yield "periods, palindromes, motifs", Code(120, local, "ACGT")
    yield "pairs in long rows", Code(600, [RepeatFree(16), HairpinFree(16)], "ACGT")
    yield "flanks", Code(130, _DEFAULT + _PAIRS, "ACGT", flanks=_PRIMERS)
    strict = [MaxRun(3), Balance(0.4, 0.6, 16), RepeatFree(12)]
    yield "counts, ranked steps", Code(100, strict, "ACGT")
    yield "three symbols", Code(40, [MaxRun(1)], 3)
    repeat = Avoid(
        12,
        lambda w: w[:6] == w[6:],
        shrink=lambda w: sum(symbol << 2 * place for place, symbol in enumerate(w[:6])),
        expand=lambda number: [number >> 2 * place & 3 for place in range(6)] * 2,
        count=4**6,
    )
    own = [repeat, Forbid.near(_PRIMERS[0], 6)]
    yield "functions", Code(100, own, "ACGT")
    yield "functions, a pattern", Code(100, [*own, Forbid.regex("GGG+.{1,7}GGG")], "ACGT")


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
