"""A plan says how each constraint is enforced. Together with the problem, it fixes every bit."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .. import deadline
from ..errors import InputError, TooLargeError
from ..kernels.counts import Counts, Ranking
from ..kernels.numpy.keystream import splitmix
from ..kernels.program import Family, Program, Rule, Step, Trellis, group_size
from ..kernels.types import Bytes
from . import layout, ranked
from .columns import Shape
from .flanks import Guards, ends_of
from .nesting.layout import Nesting
from .problem import Problem
from .running_sum import RunningSum
from .tables import Methods, Table, format_1_trellis, is_walked, tables_for
from .trellis import MEMORY_LIMIT, PrunedTrellis


@dataclass(frozen=True)
class Plan:
    """The planner's choices, which a spec records so that stored data never depends on it.

    `tables` has those of "counts", "free" and "ends" that are used: see tables.py. `format_1` says
    that format 1's automata give the trellis. A plan with `nesting` has nested steps.
    """

    k: int
    methods: Methods
    trellis: Trellis | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    format_1: bool = False
    guards: Guards = field(default_factory=Guards)
    nesting: Nesting | None = None

    @property
    def beam(self) -> int | None:
        return self.trellis.beam if isinstance(self.trellis, PrunedTrellis) else None

    @property
    def needs_format_4(self) -> bool:
        return bool(self.nesting or self.beam)

    @property
    def counts(self) -> Counts | None:
        return self.tables["counts"][0] if "counts" in self.tables else None

    def states(self, problem: Problem) -> int:
        walked = self.trellis or self.counts
        return walked.paths if walked else problem.q**problem.n

    def ranking(self, problem: Problem) -> Ranking | None:
        if "free" not in self.tables:
            return None
        free, ends = self.tables["free"], self.tables.get("ends", self.tables["free"])
        return Ranking(free[0], ends[0], ranked.unit_exponent(self.states(problem)))


def ranked_rules(problem: Problem, rule: Rule, method: object) -> list[Rule]:
    """List what a method leaves to ranked steps: all of a rule, its joints, or nothing."""
    if method in ("ranked", "onsets") or (
        method == "steps" and rule.view and not has_plain_step(problem, rule)
    ):
        return [rule]
    return ends_of(rule, problem.n) if method == "steps" else []


def has_plain_step(problem: Problem, rule: Rule) -> bool:
    """Tell whether the method "steps" gives the rule a plain step."""
    return rule in problem.plain_steps and not (rule.view and rule.family is Family.PAIR)


class Steps:
    """A plan's steps in their order, and the states that they take. May raise TooLargeError."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._states = plan.nesting.floor if plan.nesting else plan.states(problem)
        self._nested_states = plan.states(problem) - self._states
        self._ranking = plan.ranking(problem)
        self._listed: list[Step | ranked.Sized] = []
        for rule in deadline.each(problem.rules):
            method = plan.methods[rule.owner]
            if method == "steps" and has_plain_step(problem, rule):
                self._listed.append(problem.plain_steps[rule])
            for each in ranked_rules(problem, rule, method):
                if self._ranking is None:
                    raise InputError("its ranked steps have no table")
                sizes = problem.n, problem.q, self._ranking, plan.guards
                self._listed.append(ranked.sized(each, *sizes, onsets=method == "onsets"))
        self._plain = [step for step in self._listed if isinstance(step, Step)]
        self._ranked = [step for step in self._listed if isinstance(step, ranked.Sized)]
        self._exponent = self._ranking.exponent if self._ranking else 0

    def needed(self, owners: set[int] | None = None) -> int:
        """Count the states that all steps take, or that some constraints' unnested steps do."""
        plain = [step for step in self._plain if owners is None or step.rule.owner in owners]
        units = sum(s.units for s in self._ranked if owners is None or s.rule.owner in owners)
        others = (units << self._exponent) + (self._nested_states if owners is None else 0)
        return layout.room_needed(plain, self._problem.n, self._problem.q) + others

    @cached_property
    def largest_k(self) -> int:
        problem, left = self._problem, self._states
        if units := sum(step.units for step in self._ranked):
            left = (left >> self._exponent) - units << self._exponent
        return layout.largest_k(self._plain, problem.n, problem.q, problem.radix, left)

    def placed(self, k: int) -> tuple[Step, ...]:
        """Lay the plain steps out just above the messages, and the ranked ones above those."""
        n, q, messages = self._problem.n, self._problem.q, self._problem.radix**k
        plain = iter(layout.place(self._plain, n, q, messages))
        taken = layout.end(self._plain, n, q, messages) if self._ranked else 0
        others = iter(ranked.placed(self._ranked, taken, self._states))
        steps = (next(plain if isinstance(step, Step) else others) for step in self._listed)
        return tuple(step for step in steps if step.count)


def with_largest_k(problem: Problem, plan: Plan) -> Plan:
    return replace(plan, k=Steps(problem, plan).largest_k)


def is_implied(problem: Problem, methods: Methods, owner: int) -> bool:
    """Tell whether a window's weight that the trellis holds keeps the whole word's in bounds."""
    total = problem.n + len(problem.flanks)
    weights = [rule for rule in problem.oligo_rules if rule.family is Family.WEIGHT]
    for whole in (rule for rule in weights if rule.owner == owner and rule.window == total):
        for rule in (rule for rule in weights if is_walked(methods[rule.owner])):
            windows, rest = divmod(total, rule.window)
            least = windows * rule.low + max(0, rule.low - rule.window + rest)
            most = windows * rule.high + min(rest, rule.high)
            if (rule.table == whole.table).all() and whole.low <= least and most <= whole.high:
                return True
    return False


def _enforces(problem: Problem, methods: Methods, owner: int, walked: bool) -> bool:
    method, dense = methods[owner], problem.scanner.dense
    if owner in problem.automata:
        return method == "trellis"
    if (
        method == "steps"
        and not problem.flanks
        and (dense or (problem.fits_format_1 and not walked))
    ):
        return True
    deadline.check()
    rules = problem.rules_for(owner)
    weights = [rule for rule in rules if rule.family is Family.WEIGHT]
    if method == "steps":
        return not rules or (dense and not any(rule.view for rule in weights))
    if method == "ranked":
        return not weights and (dense or walked)
    if method == "onsets":
        return owner in problem.diagrammed and (dense or walked)
    if method == "implied":
        return is_implied(problem, methods, owner)
    if isinstance(method, RunningSum):
        return walked and bool(weights) and method.implies(weights[0], problem.n)
    return method == "trellis" and bool(rules) and owner not in problem.paired


def restore(
    problem: Problem,
    methods: Methods,
    stride: int | None,
    shapes: dict[str, Shape],
    guards: Guards,
    beam: int | None,
) -> Plan:
    """Rebuild the plan that a spec records, with its largest k. Raises InputError."""
    walked = stride is not None or "counts" in shapes
    for owner in range(len(methods)):
        if not _enforces(problem, methods, owner, walked or any(map(is_walked, methods))):
            raise InputError(f"its method does not enforce {problem.constraints[owner]}")
    needs_table = (
        any(map(is_walked, methods))
        or any(guards)
        or not (problem.scanner.dense or problem.fits_format_1)
    )
    if needs_table and not walked:
        raise InputError("it must have a stride or counts if it has a trellis")
    if any(guards) and not (walked and problem.flanks):
        raise InputError("it may have guards only with flanks and a trellis")
    if stride and "counts" in shapes:
        raise InputError("it must not have both a stride and counts")
    tables = tables_for(problem, methods, guards)
    try:
        format_1 = format_1_trellis(problem, methods, stride) if stride and not beam else None
        trellis = format_1 or (tables.trellis(stride, beam) if stride else None)
        if stride and not trellis:
            raise TooLargeError
        counted = {role: tables.counts(role, shape) for role, shape in shapes.items()}
    except TooLargeError:
        limit = MEMORY_LIMIT >> 20
        raise InputError(f"its trellis would pass {limit} MiB, or cannot be counted so") from None
    plan = Plan(0, methods, trellis, counted, format_1 is not None, guards)
    try:
        return with_largest_k(problem, plan)
    except TooLargeError:
        raise InputError("the diagrams for its steps would pass their limit") from None


def program_for(problem: Problem, plan: Plan, whiten: bool) -> Program:
    bare = replace(problem.scanner, k=plan.k, radix=problem.radix)
    bare = replace(bare, trellis=plan.trellis, counts=plan.counts, ranking=plan.ranking(problem))
    steps = Steps(problem, plan)
    # Zeros in the symbols that a short message leaves unused would be violations. So format 4 fills
    # them from the keystream.
    filled = steps.largest_k if plan.needs_format_4 else plan.k
    keystream = _keystream(replace(bare, k=filled))
    if not whiten:
        keystream[: -(-plan.k // bare.group)] ^= _keystream(bare)
    program = replace(bare, keystream=keystream, steps=steps.placed(filled))
    if nesting := plan.nesting:
        return replace(program, steps=nesting.steps + program.steps, ranges=nesting.ranges)
    return program


def _keystream(program: Program) -> Bytes:
    """Make the symbols that are added to a message. With bits, the last may be a partial one."""
    k, q = program.k, program.q
    if program.radix == 2 and q & (q - 1):
        q = 2
    group = group_size(program.radix, q)
    symbols = (splitmix(np.arange(-(-k // group), dtype=np.uint64)) % np.uint64(q)).astype(np.uint8)
    if k % group:
        symbols[-1] %= 1 << k % group
    if group == program.group:
        return symbols
    bits = (symbols[:, None] >> np.arange(group) & 1).reshape(-1)[:k]
    bits = np.pad(bits, (0, -k % program.group)).reshape(-1, program.group)
    return (bits << np.arange(program.group)).sum(axis=1).astype(np.uint8)
