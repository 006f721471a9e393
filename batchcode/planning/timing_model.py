"""An estimate of the time that a plan takes for a row, from the plan alone.

The unit is about a nanosecond of the numba back end, as the mean of encoding and decoding. Only
comparisons matter. `k="fast"` must always give the same code, so these numbers must never change,
even if the kernels do.
"""

from fractions import Fraction

from ..kernels.program import Family, Rule, symbol_bits
from .nesting.layout import is_nested
from .plan import Plan
from .problem import Problem

_CACHED_BYTES = 512 << 10
_EDGE, _UNCACHED_EDGE, _COUNTED_SYMBOL = Fraction(3, 4), Fraction(1), Fraction(3)
_MAX_EDGE_BITS = 6
_COMPARED_BITS = 768  # A longer list is hashed.
_RUN_ROW_BITS = 2048  # Up to this, the nested steps of one limit on runs have faster kernels.


def estimated_time(problem: Problem, plan: Plan) -> Fraction:
    """Add up the loads, walks, scans and steps of an average row."""
    time, later_steps = Fraction(4 * _vectors(problem)), Fraction(0)
    # A rule is scanned again after each of its own steps, and after those of the later rules.
    for rule in reversed(problem.rules):
        if (method := plan.methods[rule.owner]) in ("steps", "ranked", "onsets"):
            steps = _cost(problem, rule)
            later_steps += steps
            time += (1 + later_steps) * _scan(problem, rule)
            time += steps * _step(problem, rule, ranked=method != "steps")
    if plan.nesting:
        rules = [rule for rule in problem.rules if is_nested(plan.methods[rule.owner])]
        steps = _logarithm(Fraction(problem.q**problem.n, plan.nesting.floor))
        time += steps * _nested_step(problem, rules)
        for rule in rules:
            scans, is_long = 1 + later_steps + steps, _vectors(problem) > 4
            is_resumed = is_long and rule.family is not Family.PAIR
            time += (min(scans, Fraction(3)) if is_resumed else scans) * _scan(problem, rule)
    return time + (1 + later_steps) * _walk(problem, plan)


def shortest_walk(problem: Problem) -> Fraction:
    """Give a time that no plan with a trellis is below."""
    return 4 * _vectors(problem) + _EDGE * _row_bits(problem) / max(
        _MAX_EDGE_BITS, symbol_bits(problem.q)
    )


def _row_bits(problem: Problem) -> int:
    return problem.n * symbol_bits(problem.q)


def _vectors(problem: Problem) -> int:
    return -(-_row_bits(problem) // 512)


def _cost(problem: Problem, rule: Rule) -> Fraction:
    """Give the share of all words that the rule's raw steps take, which is about their number."""
    step = problem.raw_steps.get(rule)
    return Fraction(step.count, problem.q ** (step.cut - step.digits)) if step else Fraction(0)


def _logarithm(value: Fraction) -> Fraction:
    """Approximate the natural logarithm of a number from 1 up, by a line in each octave."""
    octaves = int(value).bit_length() - 1
    return Fraction(7, 10) * (octaves - 1 + Fraction(int(value * 256) >> octaves, 256))


def _walk(problem: Problem, plan: Plan) -> Fraction:
    if trellis := plan.trellis:
        edge = _EDGE if trellis.edges.nbytes <= _CACHED_BYTES else _UNCACHED_EDGE
        return edge * problem.n / trellis.stride
    return _COUNTED_SYMBOL * problem.n * bool(plan.counts)


def _scan(problem: Problem, rule: Rule) -> Fraction:
    words, n = Fraction(_row_bits(problem), 64), problem.n
    if rule.family is Family.PERIODIC or rule.is_whole(n):
        return words * 3 / 8
    if rule.family is Family.MIRRORED:
        return words
    if rule.family is Family.LISTED:
        is_compared = rule.table.size * symbol_bits(problem.q) <= _COMPARED_BITS
        return words * (16 + rule.table.size) / 56 if is_compared else Fraction(n)
    return Fraction(n, 8 if rule.family is Family.WEIGHT else 6)


def _step(problem: Problem, rule: Rule, ranked: bool) -> int:
    if ranked:
        return 100 + 3 * problem.n
    return _numbering(rule) + 2 + 2 * _vectors(problem)


def _nested_step(problem: Problem, rules: list[Rule]) -> Fraction:
    first, costs = rules[0], [_cost(problem, rule) for rule in rules]
    is_run = (first.family, first.period, first.view, len(rules)) == (Family.PERIODIC, 1, None, 1)
    is_quick = is_run and problem.q in (2, 4) and _row_bits(problem) <= _RUN_ROW_BITS
    numbered = sum(cost * _numbering(rule) for cost, rule in zip(costs, rules, strict=True))
    return Fraction(numbered, sum(costs) or 1) + (3 if is_quick else 16) + 2 * _vectors(problem)


def _numbering(rule: Rule) -> int:
    """Give the time to rank a window a symbol at a time, if the rule's steps do."""
    return 100 + 3 * rule.window if rule.family in (Family.WEIGHT, Family.COMPUTED) else 0
