"""The pictures of `plan` and `check`. matplotlib is imported only when one is asked for."""

import math
import os
from collections import Counter
from typing import Any

import numpy as np

from ..alphabet import Alphabet
from ..arguments import exact
from ..auditing import by_length
from ..constraints.balance import Balance
from ..constraints.base import Constraint
from ..constraints.max_run import MaxRun
from ..errors import InputError
from ..files.lines import Reads
from ..files.output import open_output
from ..planning.explain import with_constraint
from ..planning.plan import Problem
from ..planning.planner import best_plan

_BLUE, _ORANGE, _RED = "#3b6ea5", "#d98a2b", "#b23434"
_FORMATS = ("png", "svg", "pdf")


def _figure(path: str) -> Any:
    if os.path.splitext(path)[1][1:].lower() not in _FORMATS:
        raise InputError(f"--plot must name a .png, .svg or .pdf file, not {path}")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "--plot needs matplotlib: install batchcode with the extra 'plot'"
        ) from None
    return Figure(layout="constrained")


def _save(figure: Any, path: str) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with open_output(path) as file:
        figure.savefig(file, format=os.path.splitext(path)[1][1:].lower(), dpi=130)


def draw_rates(path: str, problem: Problem) -> None:
    """A panel for each constraint: the rate as it alone is tightened and loosened."""
    figure = _figure(path)
    owners = [o for o, c in enumerate(problem.constraints) if c._loosened(1, problem.n)]
    if not owners:
        raise InputError("--plot has nothing to vary: add a constraint that has a setting")
    columns = min(len(owners), 2)
    rows = -(-len(owners) // columns)
    figure.set_size_inches(5.4 * columns, 3.7 * rows + 0.3)
    figure.suptitle(f"Rate against strictness at n = {problem.n}, the other constraints as given")
    for panel, owner in enumerate(owners, 1):
        _draw_rate(figure.add_subplot(rows, columns, panel), problem, owner)
    _save(figure, path)


def _draw_rate(axes: Any, problem: Problem, owner: int) -> None:
    given = problem.constraints[owner]
    notch = 2 if isinstance(given, Balance) else 1
    nearby = (given._loosened(notch * amount, problem.n) for amount in range(-5, 4) if amount)
    settings = list(dict.fromkeys(c for c in nearby if c and c != given))
    tighter = sum(given._loosened(-notch * amount, problem.n) in settings for amount in range(1, 6))
    settings.insert(tighter, given)
    plans = [best_plan(with_constraint(problem, owner, setting)) for setting in settings]
    rates = np.array([plan.k * math.log2(problem.radix) / problem.n or np.nan for plan in plans])
    places, walked = np.arange(len(plans)), np.array([bool(plan.trellis) for plan in plans])
    axes.plot(places, rates, color="0.7", zorder=1)
    for chosen, colour, label in [
        (~walked, _BLUE, "steps alone"),
        (walked, _ORANGE, "with a trellis"),
    ]:
        if (chosen & (rates > 0)).any():
            axes.scatter(places[chosen], rates[chosen], color=colour, label=label, zorder=2)
    for place in places[np.isnan(rates)]:
        axes.text(
            place,
            0.04,
            "no code",
            rotation=90,
            ha="center",
            color=_RED,
            transform=axes.get_xaxis_transform(),
        )
    axes.axvline(tighter, color="0.3", linestyle=":", label="as given")
    axes.set_xticks(places, [_setting(setting) for setting in settings], fontsize=8)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(
        title=str(given),
        xlabel="stricter  \u2190  setting  \u2192  looser",
        ylabel="bits per letter",
    )
    axes.set_xlim(-0.5, len(places) - 0.5)
    axes.legend(loc="lower right", fontsize=8)


def _setting(constraint: Constraint) -> str:
    if isinstance(constraint, Balance):
        return ":".join(f"{float(exact(s) * 100):g}" for s in (constraint.low, constraint.high))
    return str(next(iter(constraint._arguments().values()), "sqrt"))


class Histograms:
    """The GC content and the longest run of each sequence."""

    def __init__(self, path: str, alphabet: Alphabet, constraints: tuple[Constraint, ...]) -> None:
        self._path, self._figure = path, _figure(path)
        self._alphabet, self._constraints = alphabet, constraints
        self._counted = np.pad(alphabet.counted("GC", None)[0], (0, 256 - alphabet.size))
        self._shares: Counter[tuple[int, int]] = Counter()
        self._runs: Counter[int] = Counter()

    def add(self, reads: Reads) -> None:
        for _, symbols in by_length(self._alphabet, reads.text, reads.starts, reads.lengths):
            length = symbols.shape[1]
            self._shares.update((w, length) for w in self._counted[symbols].sum(axis=1).tolist())
            breaks = (symbols[:, 1:] != symbols[:, :-1]) | (symbols[:, 1:] >= self._alphabet.size)
            columns = np.arange(length, dtype=np.int32)
            starts = np.maximum.accumulate(np.pad(breaks, ((0, 0), (1, 0))) * columns, axis=1)
            self._runs.update(((columns - starts).max(axis=1) + 1).tolist())

    def save(self) -> None:
        self._figure.set_size_inches(10, 3.8)
        left, right = self._figure.subplots(1, 2)
        lengths = {length for _, length in self._shares}
        # With one length, a bar for each count: fixed bins would catch one count or two in turn.
        bins = min(lengths) if len(lengths) == 1 and min(lengths) <= 400 else 50
        bars: Counter[float] = Counter()
        for (weight, length), count in self._shares.items():
            bars[100 * round(weight * bins / length) / bins] += count
        left.bar(list(bars), list(bars.values()), width=90 / bins, color=_BLUE)
        right.bar(list(self._runs), list(self._runs.values()), color=_BLUE)
        for c in self._constraints:
            if isinstance(c, Balance) and c.window is None and c.symbols is None:
                left.axvline(
                    float(exact(c.low)) * 100,
                    color=_RED,
                    linestyle="--",
                    label=f"limits {_setting(c)}",
                )
                left.axvline(float(exact(c.high)) * 100, color=_RED, linestyle="--")
            if isinstance(c, MaxRun) and c.symbols is None:
                right.axvline(c.length + 0.5, color=_RED, linestyle="--", label=f"limit {c.length}")
        what = "GC content" if self._alphabet.nucleic else "Share of non-zero symbols"
        left.set(title=what, xlabel="percent of the sequence", ylabel="sequences")
        right.set(title="Longest run", xlabel="letters", ylabel="sequences")
        for axis in (right.xaxis, left.yaxis, right.yaxis):
            axis.get_major_locator().set_params(integer=True)
        for axes in (left, right):
            if axes.get_legend_handles_labels()[0]:
                axes.legend()
        _save(self._figure, self._path)
