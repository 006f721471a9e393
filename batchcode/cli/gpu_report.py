"""`batchcode bench --gpu`: codes checked against the CPU and then timed, each saved as it comes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from ..code import Code
from ..internals import Internals
from ..runtime import backends
from ..runtime.gpu_timing import Figure, GpuTimer
from ..runtime.selftest import agrees
from ..runtime.threads import in_order
from .terminal import plain, print_table, say

MAX_ROWS = 10**8
SAME, DIFFERENT, FAILED, NOT_RUN = "same", "DIFFERENT", "FAILED", "not run"


@dataclass
class Entry:
    """One code's results. `verdict` says whether the GPU gave the CPU's bits."""

    name: str
    code: Code
    is_timed: bool = True
    verdict: str = NOT_RUN
    remark: str = ""
    figures: list[Figure] = field(default_factory=list)

    @property
    def is_faulty(self) -> bool:
        return self.verdict in (DIFFERENT, FAILED)

    def as_json(self) -> dict[str, Any]:
        facts = {"name": self.name, "n": self.code.n, "k": self.code.k, "verdict": self.verdict}
        return {**facts, "remark": self.remark, "figures": [f._asdict() for f in self.figures]}


@dataclass
class Benchmark:
    """A run of checks and timings on the GPU, over a list of entries.

    `save` is called whenever an entry has changed. Without `rows`, memory limits the batch sizes.
    """

    entries: list[Entry]
    rows: int | None
    threads: int
    repeats: int
    save: Callable[[], None]
    prints: bool

    def run(self) -> None:
        """Check all codes and then time them, so that nothing is timed while others compile."""
        try:
            for entry in in_order(_precompiled, self.entries, self.threads):
                with self._recording(entry, _print_verdict):
                    program = Internals(entry.code).program
                    same = agrees(backends.new_engine("cuda", program), program)
                    entry.verdict = SAME if same else DIFFERENT
            for entry in self.entries:
                if entry.is_timed and entry.verdict == SAME:
                    with self._recording(entry, _print_figures):
                        self._time(entry)
        except _DeviceLostError:
            say("After that error this process cannot use the GPU, so the rest was not run.")

    def _time(self, entry: Entry) -> None:
        timer = GpuTimer(Internals(entry.code).program, self.threads, self.repeats)
        for rows in sizes_up_to(self.rows or MAX_ROWS):
            try:
                if not self.rows and not timer.fits_on_host(rows):
                    raise MemoryError
                entry.figures += [*timer.figures(timer.sample(rows))]
            except MemoryError:
                if self.rows:
                    raise
                entry.remark = f"{rows:,} rows do not fit in memory"
                return
            self.save()

    @contextmanager
    def _recording(self, entry: Entry, show: Callable[[Entry], None]) -> Iterator[None]:
        """Record an error in the block as the entry's result, and then save and show the entry."""
        try:
            yield
        except Exception as error:  # Whatever the driver or the compiler raises.
            entry.verdict, entry.remark = FAILED, f"{type(error).__name__}: {error}"
        self.save()
        if self.prints:
            show(entry)
        if entry.verdict == FAILED:
            _require_device()


class _DeviceLostError(Exception):
    """An error, such as an illegal address, after which every CUDA call of the process fails."""


def _require_device() -> None:
    try:
        backends.cuda_device().wait()
    except RuntimeError:
        raise _DeviceLostError from None


def sizes_up_to(most: int) -> list[int]:
    """List the powers of ten from a thousand, and `most` itself."""
    return [*(10**power for power in range(3, len(str(most - 1)))), most]


def _precompiled(entry: Entry) -> Entry:
    """Compile an entry into CuPy's cache. An error comes again, and is recorded, in its turn."""
    with suppress(Exception):
        backends.new_engine("cuda", Internals(entry.code).program)
    return entry


def _print_verdict(entry: Entry) -> None:
    print(plain(f"{entry.verdict:<9}  {entry.name}  {entry.remark}".rstrip()), flush=True)


def _print_figures(entry: Entry) -> None:
    print("\n" + plain(f"{entry.name} (n = {entry.code.n}, k = {entry.code.k})"))
    head = ["rows", "place"]
    for way in ("encode", "decode"):
        head += [f"{way} Mrows/s", "spread", "GB/s", "of a copy"]
    pairs = zip(entry.figures[::2], entry.figures[1::2], strict=True)
    lines = [[f"{one.rows:,}", one.place, *_cells(one), *_cells(other)] for one, other in pairs]
    print_table([head, *lines], right=(0, *range(2, len(head))))
    if entry.remark:
        _print_verdict(entry)
    print(end="", flush=True)


def _cells(figure: Figure) -> list[str]:
    spread = (figure.slowest - figure.fastest) / figure.median
    rows, size = figure.rows_per_second / 1e6, figure.gigabytes_per_second
    return [f"{rows:,.1f}", f"{spread:.0%}", f"{size:,.2f}", f"{figure.share_of_copy:.1%}"]
