"""The plot of `plan`, and what all plots share. matplotlib is imported only to draw one."""

import math
import os
from typing import Any

import numpy as np

from ..arguments import exact
from ..constraints.balance import Balance
from ..constraints.base import Constraint
from ..constraints.forbid_near import ForbidNear
from ..errors import InputError
from ..io.extras import optional
from ..io.output import open_output
from ..planning.planner import best_plan
from ..planning.problem import Problem

BLUE, ORANGE, RED = "#3b6ea5", "#d98a2b", "#b23434"
_FORMATS = ("png", "svg", "pdf")


def new_figure(path: str) -> Any:
    if os.path.splitext(path)[1][1:].lower() not in _FORMATS:
        raise InputError(f"Give --plot a .png, .svg or .pdf file. It is {path}")
    figures = optional("matplotlib.figure", "plot", "--plot needs matplotlib")
    return figures.Figure(layout="constrained")


def save(figure: Any, path: str) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with open_output(path) as file:
        figure.savefig(file, format=os.path.splitext(path)[1][1:].lower(), dpi=130)


def draw_rates(path: str, problem: Problem) -> None:
    """Draw a panel for each constraint: the rate as it alone is tightened and loosened."""
    figure = new_figure(path)
    owners = [o for o, c in enumerate(problem.constraints) if c._loosened(1, problem.n)]
    if not owners:
        raise InputError("Add a constraint that has a setting. --plot has nothing to vary")
    columns = min(len(owners), 2)
    rows = -(-len(owners) // columns)
    figure.set_size_inches(5.4 * columns, 3.7 * rows + 0.3)
    figure.suptitle(f"Rate against strictness at n = {problem.n}, the other constraints as given")
    for panel, owner in enumerate(owners, 1):
        _draw_rate(figure.add_subplot(rows, columns, panel), problem, owner)
    save(figure, path)


def _draw_rate(axes: Any, problem: Problem, owner: int) -> None:
    given = problem.constraints[owner]
    notch = 2 if isinstance(given, Balance) else 1
    nearby = (given._loosened(notch * amount, problem.n) for amount in range(-5, 4) if amount)
    settings = list(dict.fromkeys(c for c in nearby if c and c != given))
    tighter = sum(given._loosened(-notch * amount, problem.n) in settings for amount in range(1, 6))
    settings.insert(tighter, given)
    plans = [best_plan(problem.with_constraint(owner, setting)) for setting in settings]
    rates = np.array([plan.k * math.log2(problem.radix) / problem.n or np.nan for plan in plans])
    places = np.arange(len(plans))
    walked = np.array([bool(plan.trellis or plan.counts) for plan in plans])
    axes.plot(places, rates, color="0.7", zorder=1)
    kinds = [(~walked, BLUE, "steps alone"), (walked, ORANGE, "with a trellis")]
    for chosen, colour, label in kinds:
        if (chosen & (rates > 0)).any():
            axes.scatter(places[chosen], rates[chosen], color=colour, label=label, zorder=2)
    at_bottom = axes.get_xaxis_transform()
    for place in places[np.isnan(rates)]:
        axes.text(place, 0.04, "no code", rotation=90, ha="center", color=RED, transform=at_bottom)
    axes.axvline(tighter, color="0.3", linestyle=":", label="as given")
    axes.set_xticks(places, [_setting(setting) for setting in settings], fontsize=8)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(title=str(given), xlabel="stricter  \u2190  setting  \u2192  looser")
    axes.set(ylabel="bits per letter", xlim=(-0.5, len(places) - 0.5))
    axes.legend(loc="lower right", fontsize=8)


def _setting(constraint: Constraint) -> str:
    if isinstance(constraint, Balance):
        return ":".join(f"{float(exact(s) * 100):g}" for s in (constraint.low, constraint.high))
    if isinstance(constraint, ForbidNear):
        return str(constraint.mismatches)
    return str(next(iter(constraint._arguments().values()), "sqrt"))
