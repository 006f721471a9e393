"""How many witnesses each rule needs, and so what it costs."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from .. import deadline
from ..kernels.program import Family, Rule, Step, symbol_bits
from ..kernels.types import Integers

# The most witnesses for one weight at one position. With 2 ** 16 positions or weights this
# keeps a rule's count below 2 ** 52, which the head of any alphabet holds.
_CLASS_LIMIT = 1 << 34
_GUARD_BITS = 64


def step_for(rule: Rule, n: int, q: int) -> Step:
    """Make the rule's plain step, not yet given a place in the spare room."""
    deadline.check()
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
            count = int(widths.sum() + later * widths[edges].sum())
            return Step(rule, rule.window, count, digits, np.append(0, widths.cumsum()))
        case Family.COMPUTED:
            assert rule.numbering is not None
            entries, bits = rule.numbering.entries, symbol_bits(q)
            if q < 1 << bits:  # Such an alphabet has only ranked steps, so this is just its cost.
                return Step(rule, rule.window, (later + 1) * rule.numbering.total)
            digits = rule.numbering.tail_bits // bits
            return Step(
                rule, rule.window, (later + 1) * entries, digits, numberings=(rule.numbering,)
            )
    raise AssertionError("an automaton has no step")


def _weight_widths(rule: Rule, q: int) -> tuple[int, Integers]:
    """Count the coder's digits, and the witnesses for each weight in units of `q ** digits`."""
    length, counted = rule.window, int(rule.table.sum())
    mode = (length + 1) * counted // q  # The weight that most windows have.
    tails = [range(min(rule.low, length + 1)), range(max(rule.high + 1, rule.low), length + 1)]
    # Sizes fall away from the mode, so walk each tail outwards from its peak.
    walks = []
    for tail in filter(None, tails):
        peak = min(max(mode, tail[0]), tail[-1])
        size = _size(peak, length, counted, q)
        walks += [(size, range(peak, tail[0] - 1, -1)), (size, range(peak, tail[-1] + 1))]
    largest = max(size for size, _ in walks)
    digits = max(0, (largest.bit_length() - 36) * 64 // (q**64).bit_length())  # From below.
    scale = q**digits
    while largest > _CLASS_LIMIT * scale:
        digits, scale = digits + 1, scale * q
    # With digits the coder rounds, and loses less than 1 part in 1024 (docs/method.md).
    share = (513, 512 * scale) if digits else (1, 1)
    every = np.arange(length + 1)
    widths = ((every < rule.low) | (every > rule.high)).astype(np.int64)
    for size, weights in walks:
        for weight, width in _widths(size, weights, share, length, counted, q):
            widths[weight] = width
            if width == 1:
                break
    return digits, widths


def _widths(
    size: int, weights: range, share: tuple[int, int], length: int, counted: int, q: int
) -> Iterator[tuple[int, int]]:
    """Yield each weight with its windows times `share`, rounded up. The first has `size` windows.

    The numbers have thousands of digits, so the product is followed between two short bounds. Only
    where those round differently is it worked out in full.
    """
    low = (size * share[0] << _GUARD_BITS) // share[1]
    high = low + 1
    for weight in weights:
        width = max(1, -(-low >> _GUARD_BITS))
        if width != -(-high >> _GUARD_BITS):
            width = -(-_size(weight, length, counted, q) * share[0] // share[1])
        yield weight, width
        if weights.step > 0:
            up, down = (length - weight) * counted, (weight + 1) * (q - counted)
        else:
            up, down = weight * (q - counted), (length - weight + 1) * counted
        low, high = low * up // down, -(-high * up // down)


def _size(weight: int, length: int, counted: int, q: int) -> int:
    """Count the windows that have this weight."""
    return _binomial(length, weight) * counted**weight * (q - counted) ** (length - weight)


def _binomial(whole: int, part: int) -> int:
    """Compute `math.comb` from its prime factors (Legendre's formula), with no large division."""
    if min(part, whole - part) < 500:
        return math.comb(whole, part)
    primes = _primes(1 << whole.bit_length())
    exponents, powers = np.zeros_like(primes), primes
    while powers[0] <= whole:
        exponents += whole // powers - part // powers - (whole - part) // powers
        powers = np.minimum(powers * primes, whole + 1)
    factors = (primes**exponents)[exponents > 0].tolist()
    while len(factors) > 1:
        factors = [math.prod(factors[i : i + 4]) for i in range(0, len(factors), 4)]
    return factors[0]


@cache
def _primes(limit: int) -> Integers:
    prime = np.ones(limit, bool)
    for factor in range(2, math.isqrt(limit) + 1):
        prime[factor * factor :: factor] = False
    return np.flatnonzero(prime)[2:]
