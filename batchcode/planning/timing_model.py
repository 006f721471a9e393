"""An estimate of the time that a plan takes for a row, from the plan alone.

The unit is about a nanosecond of the numba back end, as the mean of encoding and decoding. Only
comparisons matter. `k="fast"` must give the same code on every machine and in every release, so
the arithmetic is exact, and these numbers must never change, even if the kernels do.
"""

from fractions import Fraction

from ..kernels.program import Family, Rule, symbol_bits
from .nesting.layout import is_nested
from .plan import Plan
from .problem import Problem

_CACHED_BYTES = 512 << 10  # A larger trellis is read from memory once for each tile of rows.
_CACHED_EDGE, _COUNTED_SYMBOL = Fraction(7, 8), 3
_MAX_EDGE_BITS = 6
_COMPARED_BITS = 768  # A longer list is hashed.
_SHORT_VECTORS = 4  # In longer rows, a scan for nested steps resumes near the last one.


def estimated_time(problem: Problem, plan: Plan) -> Fraction:
    """Add up the loads, walks, scans and steps of an average row."""
    time, later_steps = Fraction(_load(problem, plan)), Fraction(0)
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
            scans = 1 + later_steps + steps
            if (vectors := _vectors(problem)) > _SHORT_VECTORS and rule.family is not Family.PAIR:
                scans -= steps * (1 - Fraction(_SHORT_VECTORS, vectors))
            time += scans * _scan(problem, rule)
    return time + (1 + later_steps) * _walk(problem, plan)


def min_trellis_time(problem: Problem) -> Fraction:
    """Give a time that no plan with a trellis is below."""
    edges = Fraction(_row_bits(problem), max(_MAX_EDGE_BITS, symbol_bits(problem.q)))
    return 4 * _vectors(problem) + _CACHED_EDGE * edges


def _row_bits(problem: Problem) -> int:
    return problem.n * symbol_bits(problem.q)


def _vectors(problem: Problem) -> int:
    return -(-_row_bits(problem) // 512)


def _cost(problem: Problem, rule: Rule) -> Fraction:
    """Give the share of all words that the rule's plain step takes, or about its steps a row."""
    step = problem.plain_steps.get(rule)
    return Fraction(step.count, problem.q ** (step.cut - step.digits)) if step else Fraction(0)


def _logarithm(value: Fraction) -> Fraction:
    """Approximate the natural logarithm of a number from 1 up, by a line in each octave."""
    octaves = int(value).bit_length() - 1
    return Fraction(7, 10) * (octaves - 1 + Fraction(int(value * 256) >> octaves, 256))


def _load(problem: Problem, plan: Plan) -> int:
    """Give the time to copy a message, and to regroup its symbols or change their base."""
    is_walked = bool(plan.trellis or plan.counts)
    if problem.scanner.dense or (is_walked and problem.radix == 2):
        return 4 * _vectors(problem)
    return problem.n * (6 if is_walked else 3)


def _walk(problem: Problem, plan: Plan) -> Fraction:
    if not (trellis := plan.trellis):
        return Fraction(_COUNTED_SYMBOL * problem.n * bool(plan.counts))
    edges, size = Fraction(problem.n, trellis.stride), trellis.edges.nbytes
    if size <= _CACHED_BYTES:
        return _CACHED_EDGE * edges
    return Fraction(9, 8) * edges + Fraction(size * _vectors(problem), 1 << 16)


def _scan(problem: Problem, rule: Rule) -> Fraction:
    n, bits = problem.n, symbol_bits(problem.q)
    words = Fraction(n * bits, 64)
    if rule.family is Family.PERIODIC or rule.is_whole(n):
        return words / 2
    if rule.family is Family.MIRRORED:
        return words * 3 / 2
    if rule.family is Family.LISTED:
        is_compared = rule.table.size * bits <= _COMPARED_BITS
        return words * (16 + rule.table.size) / 40 if is_compared else Fraction(n)
    if rule.family is Family.PAIR:  # Pieces of 16 bits are compared, or else windows are hashed.
        stride = min(rule.window - 16 // bits + 1, 16)
        return n * min(Fraction(n, 192 * stride) if stride > 0 else Fraction(5), Fraction(5))
    return Fraction(n, 8 if rule.family is Family.WEIGHT else 6)


def _step(problem: Problem, rule: Rule, ranked: bool) -> int:
    return 100 + 3 * problem.n if ranked else _numbering(rule) + 3 + 2 * _vectors(problem)


def _nested_step(problem: Problem, rules: list[Rule]) -> Fraction:
    first, costs, vectors = rules[0], [_cost(problem, rule) for rule in rules], _vectors(problem)
    is_run = (first.family, first.period, first.view, len(rules)) == (Family.PERIODIC, 1, None, 1)
    if is_run and first.window > 2 and problem.q in (2, 4) and vectors <= _SHORT_VECTORS:
        return Fraction(4 + 2 * vectors)  # These have kernels of their own.
    numbered = sum(cost * _numbering(rule) for cost, rule in zip(costs, rules, strict=True))
    return Fraction(numbered, sum(costs) or 1) + (24 if vectors <= _SHORT_VECTORS else 40) + vectors


def _numbering(rule: Rule) -> int:
    """Give the time to rank a window a symbol at a time, if the rule's steps do."""
    return 100 + 3 * rule.window if rule.family in (Family.WEIGHT, Family.COMPUTED) else 0
