"""How many witnesses each rule needs, and so what it costs."""

import math
from collections.abc import Iterator

import numpy as np

from ..kernels.program import Family, Rule, Step

# The most witnesses for one weight at one position. With 2 ** 16 positions or weights this
# keeps a rule's count below 2 ** 52, which the head of any alphabet holds.
_CLASS_LIMIT = 1 << 34


def step_for(rule: Rule, n: int, q: int) -> Step:
    """The rule's step, not yet given a place in the spare room."""
    later = n - rule.window  # The positions after the first.
    match rule.family:
        case Family.PERIODIC:
            # The first such window cannot be extended to the left, which rules out one symbol.
            return Step(rule, rule.window - rule.period + 1, q + later * (q - 1))
        case Family.MIRRORED:
            return Step(rule, rule.window // 2, later + 1)
        case Family.LISTED:
            return Step(rule, rule.window, (later + 1) * len(rule.table))
        case Family.PAIR:
            return Step(rule, rule.window, math.comb(later - rule.gap + 2, 2))
        case Family.WEIGHT:
            digits, widths = _weight_widths(rule, q)
            # After position 0, the first unbalanced window misses a bound by exactly one.
            edges = [w for w in (rule.low - 1, rule.high + 1) if 0 <= w <= rule.window]
            count = sum(widths) + later * sum(widths[w] for w in edges)
            return Step(rule, rule.window, count, digits, np.cumsum([0, *widths], dtype=np.int64))


def unit(step: Step, n: int, q: int) -> int:
    """How many states share one witness."""
    return q ** (n - step.cut + step.digits)


def _weight_widths(rule: Rule, q: int) -> tuple[int, list[int]]:
    """The coder's digits, and the witnesses for each weight in units of `q ** digits`."""
    length, counted = rule.window, int(rule.table.sum())
    mode = (length + 1) * counted // q  # The weight that most windows have.
    tails = [range(min(rule.low, length + 1)), range(max(rule.high + 1, rule.low), length + 1)]
    # Sizes fall away from the mode, so walk each tail outwards from its peak.
    walks = []
    for tail in filter(None, tails):
        peak = min(max(mode, tail[0]), tail[-1])
        size = math.comb(length, peak) * counted**peak * (q - counted) ** (length - peak)
        walks += [(size, range(peak, tail[0] - 1, -1)), (size, range(peak, tail[-1] + 1))]
    largest = max(size for size, _ in walks)
    digits = max(0, (largest.bit_length() - 36) * 64 // (q**64).bit_length())  # From below.
    scale = q**digits
    while largest > _CLASS_LIMIT * scale:
        digits, scale = digits + 1, scale * q
    widths = [int(w < rule.low or w > rule.high) for w in range(length + 1)]
    for size, weights in walks:
        for weight, windows in _sizes(size, weights, length, counted, q - counted):
            # With digits the coder rounds, and loses less than 1 part in 1024 (docs/method.md).
            widths[weight] = -(-windows * 513 // (512 * scale)) if digits else windows
            if widths[weight] == 1:
                break
    return digits, widths


def _sizes(
    size: int, weights: range, length: int, counted: int, others: int
) -> Iterator[tuple[int, int]]:
    """The number of windows of each weight, given the first."""
    for weight in weights:
        yield weight, size
        if weights.step > 0:
            size = size * ((length - weight) * counted) // ((weight + 1) * others)
        else:
            size = size * (weight * others) // ((length - weight + 1) * counted)
