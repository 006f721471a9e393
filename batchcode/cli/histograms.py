"""The plot of `check`: how many sequences fail each constraint, and by how much."""

from collections import Counter
from typing import Any

import numpy as np

from ..alphabet import Alphabet
from ..auditing import by_length
from ..constraints.almost_balanced import AlmostBalanced
from ..constraints.balance import Balance
from ..constraints.base import Constraint
from ..constraints.max_run import MaxRun
from ..constraints.min_weight import MinWeight
from ..io.reads import Reads
from ..kernels.types import Bytes, Flags, Integers
from .plots import BLUE, RED, new_figure, save

_MAX_PANELS = 11
_MAX_BARS = 400


class _Panel:
    """A histogram of one number for each sequence. Those that fail the constraint are red."""

    title: str
    label: str

    def __init__(self, owner: int | None) -> None:
        self.owner = owner
        self.bars: Counter[tuple[float, bool]] = Counter()

    def measure(self, symbols: Bytes) -> np.ndarray | None:
        raise NotImplementedError

    def limits(self) -> list[float]:
        raise NotImplementedError

    def draw(self, axes: Any) -> None:
        values = sorted({value for value, _ in self.bars})
        gap = max(min(np.diff(values), default=1), np.ptp(values or [0]) / _MAX_BARS)
        passing, failing = ([self.bars[v, bad] for v in values] for bad in (False, True))
        axes.bar(values, passing, 0.9 * gap, color=BLUE)
        if any(failing):
            axes.bar(values, failing, 0.9 * gap, passing, color=RED, label=f"{sum(failing):,} fail")
        for number, limit in enumerate(self.limits()):
            axes.axvline(limit, color="0.2", linestyle="--", label=None if number else "limit")
        axes.use_sticky_edges = False
        axes.set_ylim(bottom=0)
        axes.set(title=self.title, xlabel=self.label, ylabel="sequences")
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_major_locator().set_params(integer=True)
        if axes.get_legend_handles_labels()[0]:
            axes.legend()


class _Runs(_Panel):
    """A histogram of each sequence's longest run."""

    label = "letters"

    def __init__(self, owner: int | None, limit: MaxRun | None, alphabet: Alphabet) -> None:
        super().__init__(owner)
        self._limit, self._counted = limit, np.arange(256) < alphabet.size
        self.title = "Longest run"
        if limit and limit.symbols is not None:
            self._counted = np.isin(np.arange(256), alphabet.symbols("MaxRun", limit.symbols))
            self.title += f" of {' or '.join(_letters(self._counted, alphabet))}"

    def measure(self, symbols: Bytes) -> np.ndarray:
        columns = np.arange(symbols.shape[1], dtype=np.int32)
        breaks = np.pad(symbols[:, 1:] != symbols[:, :-1], ((0, 0), (1, 0)))
        starts = np.maximum.accumulate(breaks * columns, axis=1)
        return ((columns - starts + 1) * self._counted[symbols]).max(axis=1)

    def limits(self) -> list[float]:
        return [self._limit.length + 0.5] if self._limit else []


class _Shares(_Panel):
    """A histogram of the counted letters' share, in each sequence's most extreme window."""

    def __init__(self, owner: int | None, limit: Constraint | None, alphabet: Alphabet) -> None:
        super().__init__(owner)
        self._limit, self._alphabet = limit, alphabet
        self._window = getattr(limit, "window", None)
        symbols = getattr(limit, "symbols", None)
        symbols = range(1, alphabet.size) if isinstance(limit, MinWeight) else symbols
        self._counted = np.pad(alphabet.counted("", symbols)[0], (0, 256 - alphabet.size))
        self._bounds: set[tuple[float, float]] = set()
        self.title = f"Share of {' and '.join(_letters(self._counted, alphabet)[:8])}"
        if self._window:
            self.title += f", worst window of {self._window}"
        self.label = f"percent of the {'window' if self._window else 'sequence'}"

    def measure(self, symbols: Bytes) -> np.ndarray | None:
        window = self._window or symbols.shape[1]
        if window > symbols.shape[1]:
            return None
        rules = self._limit._rules(window, self._alphabet) if self._limit else []
        low, high = (rules[0].low, rules[0].high) if rules else (0, window)
        self._bounds.add((100 * (low - 0.5) / window, 100 * (high + 0.5) / window))
        totals = np.pad(self._counted[symbols].cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        weights = totals[:, window:] - totals[:, :-window]
        least, most = weights.min(axis=1), weights.max(axis=1)
        lower = least - low < high - most if low and high < window else bool(low)
        return np.round(100 * np.where(lower, least, most) / window, 1)

    def limits(self) -> list[float]:
        """Place lines just outside the shares that pass, at their median over the lengths."""
        middle: list[float] = np.median(list(self._bounds), axis=0).tolist() if self._bounds else []
        return [limit for limit in middle if 0 < limit < 100]


def _letters(chosen: np.ndarray, alphabet: Alphabet) -> list[str]:
    return [letter for letter, taken in zip(alphabet.letters, chosen, strict=False) if taken]


class Histograms:
    """The figure of `check --plot`: the failures of each constraint, and a panel for each limit."""

    def __init__(self, path: str, alphabet: Alphabet, constraints: tuple[Constraint, ...]) -> None:
        self._path, self._figure, self._alphabet = path, new_figure(path), alphabet
        weighed = (Balance, AlmostBalanced, MinWeight)
        listed = list(enumerate(constraints))
        shares = [_Shares(o, c, alphabet) for o, c in listed if isinstance(c, weighed)]
        runs = [_Runs(o, c, alphabet) for o, c in listed if isinstance(c, MaxRun)]
        self.panels: list[_Panel] = [
            *(shares or [_Shares(None, None, alphabet)]),
            *(runs or [_Runs(None, None, alphabet)]),
        ][:_MAX_PANELS]

    def add(self, reads: Reads, violations: Integers, known: Flags) -> None:
        """Count a batch. Sequences that are not `known` were not tested, and are left out."""
        reads, violations = reads.some(known), violations[known]
        for rows, symbols in by_length(self._alphabet, reads.text, reads.starts, reads.lengths):
            for panel in self.panels:
                if (values := panel.measure(symbols)) is not None:
                    places = np.full(len(rows), -1)
                    places = places if panel.owner is None else violations[rows, panel.owner]
                    panel.bars.update(zip(values.tolist(), (places >= 0).tolist(), strict=True))

    def save(self, title: str, counts: list[tuple[str, int]]) -> None:
        columns = min(3, len(self.panels) + 1)
        rows = -(-(len(self.panels) + 1) // columns)
        self._figure.set_size_inches(4.8 * columns, 3.7 * rows + 0.3)
        self._figure.suptitle(title)
        axes = self._figure.add_subplot(rows, columns, 1)
        shown = sorted(counts, key=lambda count: -count[1])[:12][::-1]
        places, failures = range(len(shown)), [count for _, count in shown]
        axes.bar_label(axes.barh(places, failures, color=RED), fmt="{:,.0f}", padding=2)
        axes.set_yticks(places, [label[:32] for label, _ in shown], fontsize=8)
        axes.set(title="Failures", xlabel="sequences", xlim=(0, 1.2 * max(1, *failures)))
        axes.xaxis.get_major_locator().set_params(integer=True)
        for number, panel in enumerate(self.panels, 2):
            panel.draw(self._figure.add_subplot(rows, columns, number))
        save(self._figure, self._path)
