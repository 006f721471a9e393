"""Which side has been faster on host rows: the GPU, with its copies, or the CPU."""

from collections.abc import Hashable

_TRIALS = 2  # A side's first call also takes its buffers.
_HOPELESS = 8  # The CPU is not tried if it is estimated to be this many times slower.


class Autotuner:
    """The best time for a row on the GPU and on the CPU, for each `kind` of call."""

    def __init__(self) -> None:
        self._trials: dict[tuple[str, Hashable], tuple[int, float]] = {}

    def note(self, side: str, kind: Hashable, seconds_a_row: float) -> None:
        count, best = self._trials.get((side, kind), (0, seconds_a_row))
        self._trials[side, kind] = count + 1, min(best, seconds_a_row)

    def pick(self, kind: Hashable, cpu: str, estimate: float) -> tuple[str, bool]:
        """Choose the back end for the next rows, and tell whether they are only a trial.

        `cpu` is the CPU's back end, which takes about `estimate` seconds a row.
        """
        (on_gpu, gpu_best), (on_cpu, cpu_best) = (
            self._trials.get((side, kind), (0, estimate)) for side in ("cuda", cpu)
        )
        if on_gpu < _TRIALS:
            return "cuda", True
        if on_cpu < _TRIALS and cpu_best < _HOPELESS * gpu_best:
            return cpu, True
        return "cuda" if gpu_best < cpu_best else cpu, False
