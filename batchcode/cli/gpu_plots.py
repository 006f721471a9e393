"""The picture of `bench --gpu`."""

from itertools import cycle
from typing import Any

from ..runtime.gpu_timing import PLACES, Figure
from .plots import BLUE, ORANGE, RED

_LABELS = ("on the GPU", "pinned, on the host", "ordinary, on the host", "the CPU's cores")
_COLOURS = (BLUE, ORANGE, RED, "0.4")


def draw_speeds(picture: Any, title: str, timed: dict[str, list[Figure]]) -> None:
    """Draw the speeds to encode and to decode: by batch size, and by where the rows lie."""
    picture.set_size_inches(12, 8.5)
    picture.suptitle(f"{title}: medians, with bars from the slowest run to the fastest")
    for way, (left, right) in zip(("encode", "decode"), picture.subplots(2, 2), strict=True):
        chosen = {name: [f for f in figures if f.way == way] for name, figures in timed.items()}
        _draw_sizes(left, chosen)
        _draw_places(right, chosen)
        left.set_title(f"To {way}, rows on the GPU")
        right.set_title(f"To {way}, the most rows that were timed")
    for axes in (left, right):
        axes.legend(fontsize=8, ncols=4, loc="upper center", bbox_to_anchor=(0.5, -0.15))


def _draw_sizes(axes: Any, timed: dict[str, list[Figure]]) -> None:
    curves = {name: [f for f in each if f.place == "resident"] for name, each in timed.items()}
    for (name, curve), marker in zip(curves.items(), cycle("os^")):
        speeds, bars = _speeds(curve)
        axes.errorbar([f.rows for f in curve], speeds, bars, marker=marker, ms=4, label=name)
    longest = max(curves.values(), key=len)
    copies = [f.rows for f in longest], [f.rows / f.copy for f in longest]
    axes.plot(*copies, "k:", marker="x", label="a device copy")
    axes.set(xscale="log", yscale="log", xlabel="rows in a call", ylabel="rows a second")


def _draw_places(axes: Any, timed: dict[str, list[Figure]]) -> None:
    for place, label, colour in zip(PLACES, _LABELS, _COLOURS, strict=True):
        largest = [[f for f in each if f.place == place][-1] for each in timed.values()]
        speeds, bars = _speeds(largest)
        axes.errorbar(speeds, [*timed], xerr=bars, fmt="o", color=colour, label=label)
    axes.set(xscale="log", xlabel="rows a second")
    axes.invert_yaxis()
    axes.grid(axis="y", color="0.9")


def _speeds(figures: list[Figure]) -> tuple[list[float], list[list[float]]]:
    """Give the median speeds, and how far their error bars reach down and up."""
    below = [f.rows_per_second - f.rows / f.slowest for f in figures]
    above = [f.rows / f.fastest - f.rows_per_second for f in figures]
    return [f.rows_per_second for f in figures], [below, above]
