"""The general planner: flanks, any alphabet, exact windows, and pairs under any trellis.

Pools that are decoded by their flags depend on its choices, so they must never change.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from .. import deadline
from ..errors import TooLargeError
from ..kernels.program import Family, Rule
from .automata import can_list
from .flanks import Guards, guards_for
from .format_1 import plainly_empty
from .layout import floor_log
from .plan import Plan, Steps, is_implied, ranked_rules, with_largest_k
from .problem import Problem
from .running_sum import MAX_SPAN, RunningSum, best_running_sum
from .tables import Method, Methods, Tables, has_format_1_trellis, is_walked, tables_for
from .trellis import max_words

# A constraint that costs this much goes into the trellis at once, as steps would hardly fit.
_COSTLY = Fraction(1, 8)
# Below this cost, leaving out the violations that cannot be first is not worth its larger diagram.
_WORTH_ONSETS = Fraction(1, 16)


def general_plan(problem: Problem, wanted: int | None = None) -> Plan:
    """Give the first plan that reaches `wanted`, or else the first with the largest k (0 if none).

    With nothing wanted, steps alone will do if they lose at most a symbol.
    """
    best = Plan(0, ("steps",) * len(problem.constraints))
    if plainly_empty(problem) or pairs_overflow(problem):
        return best
    enough = max(1, wanted or floor_log(problem.q ** (problem.n - 1), problem.radix))
    for plan in plans_without_trellis(problem) if problem.scanner.dense else ():
        best = plan if plan.k > best.k else best
        if best.k >= enough:
            return best
    for onsets in onset_choices(problem):
        for plan in _walked_plans(problem, onsets):
            best = plan if plan.k > best.k else best
            if wanted and best.k >= wanted:
                return best
        if best.k >= enough:
            return best
    return best


def pairs_overflow(problem: Problem) -> bool:
    """Tell whether repeats and hairpins cost 1 or more, so that only nested steps can serve.

    No trellis helps then. It has at most `q ** window` words for each filling of the rest of the
    word, so even a ranked step takes a share of `q ** -window` for each pair of windows.
    """
    return sum(problem.costs[owner] for owner in problem.paired) >= 1


def plans_without_trellis(problem: Problem) -> Iterator[Plan]:
    """Yield the plans in which every constraint has steps, and none has nested ones."""
    bare = Plan(0, ("steps",) * len(problem.constraints))
    if not problem.scanner.dense:
        yield from [with_largest_k(problem, bare)] if problem.fits_format_1 else ()
    elif not unstepped(problem):
        for onsets in onset_choices(problem):
            with suppress(TooLargeError):
                yield _with_steps(problem, bare, tables_for(problem, bare.methods), onsets)


def onset_choices(problem: Problem) -> list[set[int]]:
    """List the sets of constraints whose steps are for first violations only: none, then all.

    Such steps are slower than plain ones, but cost far less time than a trellis.
    """
    clumped = {owner for owner in problem.diagrammed if problem.costs[owner] >= _WORTH_ONSETS}
    return [set(), clumped] if clumped else [set()]


def _weights(problem: Problem) -> dict[int, Rule]:
    return {rule.owner: rule for rule in problem.rules if rule.family is Family.WEIGHT}


def unstepped(problem: Problem) -> set[int]:
    """Find what only a trellis can hold: automata, and weights with no raw step."""
    dense = problem.scanner.dense
    weights = {owner for owner, rule in _weights(problem).items() if rule.view or not dense}
    return weights | problem.automata


def unwalked(problem: Problem) -> set[int]:
    """Find what no trellis can hold: pairs, and functions that forbid too many windows to list."""
    computed = (rule for rule in problem.rules if rule.family is Family.COMPUTED)
    return problem.paired | {rule.owner for rule in computed if not can_list(rule)}


def _walked_plans(problem: Problem, onsets: set[int]) -> Iterator[Plan]:
    """Yield plans with more and more constraints in the trellis, for as long as that could gain."""
    computed = [rule for rule in problem.rules if rule.family is Family.COMPUTED]
    outside = unwalked(problem)
    forced, local = unstepped(problem), [o for o in problem.binding if o not in outside]
    # A function's automaton is large and slow, so its steps are tried first.
    costly = {o for o in local if problem.costs[o] >= _COSTLY} - {rule.owner for rule in computed}
    chosen = [owner for owner in local if owner in forced | costly]
    waiting = [owner for owner in local if owner not in chosen]
    if problem.scanner.dense and not chosen and waiting:  # Steps alone have been tried.
        chosen.append(waiting.pop(0))
    last: Plan | None = None
    while True:
        plans = list(plans_with_trellis(problem, chosen, onsets))
        yield from plans
        if plans:
            last = max(plans, key=lambda plan: plan.k)
        elif spare := [owner for owner in chosen if owner not in forced]:
            # Leave out the newest; or at first, the one that has the largest automaton.
            chosen.remove(spare[-1] if last else max(spare, key=lambda o: _size(problem, o)))
            if not last:
                continue
        waiting = [owner for owner in waiting if not last or last.methods[owner] != "implied"]
        if not last or not waiting or not last.states(problem):
            return
        room = last.states(problem) - Steps(problem, last).needed(problem.paired)
        if last.k and last.k >= floor_log(room, problem.radix):
            return
        chosen.append(waiting.pop(0))


def _size(problem: Problem, owner: int) -> int:
    """Estimate the bits in a state of the constraint's automaton."""

    def bits(rule: Rule) -> int:
        if rule.numbering:
            return (rule.numbering.total * rule.window).bit_length()
        if rule.machine:
            return len(rule.machine.moves).bit_length()
        if rule.family is Family.WEIGHT:
            return problem.n.bit_length() if rule.is_whole(problem.n) else rule.window
        free = rule.lead * problem.q.bit_length() - rule.lead
        return rule.table.size.bit_length() if rule.family is Family.LISTED else free

    return max(map(bits, problem.rules_for(owner)))


def plans_with_trellis(problem: Problem, chosen: list[int], onsets: set[int]) -> Iterator[Plan]:
    """Yield the plan with these constraints in the trellis, weights as running sums if need be.

    Where pairs cost much, guards are tried too, and sums in place of the whole word's weight.
    """
    methods: Methods | None = tuple(
        "trellis" if owner in chosen else "steps" for owner in range(len(problem.constraints))
    )
    whole_only = False
    while methods is not None:
        deadline.check()
        methods = _without_implied(problem, methods)
        with suppress(TooLargeError):
            plan = _plan(problem, methods, Guards(), onsets)
            yield plan
            if _has_expensive_pairs(problem, plan) and problem.flanks:
                guards = guards_for(problem.oligo_rules, problem.flanks, problem.n, problem.q)
                if any(guards):
                    yield (plan := _plan(problem, methods, guards, onsets))
            if not _has_expensive_pairs(problem, plan):
                return
            whole_only = True
        methods = _shrunk(problem, methods, whole_only)


def _has_expensive_pairs(problem: Problem, plan: Plan) -> bool:
    """Tell whether the steps for pairs cost more than two bits."""
    states = plan.states(problem) if problem.paired else 0
    return states > 0 and 4 * Steps(problem, plan).needed(problem.paired) > 3 * states


def _without_implied(problem: Problem, methods: Methods) -> Methods:
    for owner in _weights(problem):
        if is_implied(problem, trial := _with(methods, owner, "implied"), owner):
            methods = trial
    return methods


def _with(methods: Methods, owner: int, method: Method) -> Methods:
    return (*methods[:owner], method, *methods[owner + 1 :])


def _shrunk(problem: Problem, methods: Methods, whole_only: bool) -> Methods | None:
    """Replace the largest weight automaton by a running sum, or by a narrower one."""
    weights = {
        owner: rule
        for owner, rule in _weights(problem).items()
        if is_walked(methods[owner]) and (rule.is_whole(problem.n) or not whole_only)
    }

    def states(owner: int) -> int:
        if isinstance(method := methods[owner], RunningSum):
            return method.span
        rule = weights[owner]
        return rule.high if rule.is_whole(problem.n) else 1 << min(rule.window, 62)

    for owner in sorted(weights, key=states, reverse=True):
        limit = min(MAX_SPAN, states(owner) // 2)
        if limit >= 3 and (narrower := best_running_sum(weights[owner], problem.n, limit)):
            return _with(methods, owner, narrower)
    return None


def _plan(problem: Problem, methods: Methods, guards: Guards, onsets: set[int]) -> Plan:
    tables = tables_for(problem, methods, guards)
    trellis = tables.trellis() or (tables.best_pruned if problem.prunes else None)
    counts = {} if trellis else {"counts": tables.counts("counts")}
    format_1 = bool(trellis and has_format_1_trellis(problem, methods, trellis.stride))
    return _with_steps(problem, Plan(0, methods, trellis, counts, format_1, guards), tables, onsets)


def _with_steps(problem: Problem, plan: Plan, tables: Tables, onsets: set[int]) -> Plan:
    """Choose the cheaper kind of step for each constraint that has steps, and find the plan's k."""
    kinds = ("onsets" if o in onsets and m == "steps" else m for o, m in enumerate(plan.methods))
    plan = replace(plan, methods=tuple(kinds))
    stepped = [owner for owner in problem.binding if plan.methods[owner] == "steps"]
    states, everything = plan.states(problem), problem.q**problem.n
    if not states:
        return plan
    # Raw steps are quicker, and stay where they cost next to nothing even so.
    expensive = [o for o in stepped if 1024 * problem.costs[o] * everything > states < everything]
    doubtful = set(expensive if problem.scanner.dense else stepped) - set(_weights(problem))
    methods = tuple("ranked" if o in doubtful else m for o, m in enumerate(plan.methods))
    if not any(ranked_rules(problem, rule, methods[rule.owner]) for rule in problem.rules):
        return with_largest_k(problem, plan)
    bounds = {"free": tables.counts("free")}
    if tables.has_counter or tables.has_automaton:  # Then few paths may end well.
        with suppress(TooLargeError):
            bounds["ends"] = tables.counts("ends")
    raw = replace(plan, tables=plan.tables | bounds)
    ranked = with_largest_k(problem, replace(raw, methods=methods))
    if not problem.scanner.dense or not doubtful:
        return ranked
    raw = with_largest_k(problem, raw if problem.flanks or "onsets" in plan.methods else plan)
    return raw if raw.k >= max(1, ranked.k) else ranked


def max_valid_words(problem: Problem, owners: list[int]) -> int:
    """Bound the words that obey these constraints from above, by as many as can be counted."""
    chosen = [o for o in owners if o not in problem.paired]
    while chosen:
        methods = tuple("trellis" if o in chosen else "steps" for o in range(len(problem.costs)))
        tables = tables_for(problem, _without_implied(problem, methods))
        with suppress(TooLargeError):
            trellis = tables.trellis() or (tables.widest_pruned() if problem.prunes else None)
            return max_words(trellis, problem.n) if trellis else tables.counts("ends")[0].paths
        chosen.remove(max(chosen, key=lambda owner: _size(problem, owner)))
    return problem.q**problem.n


def fits_a_trellis(problem: Problem, owner: int) -> bool:
    """Tell whether a trellis can hold this constraint by itself."""
    return next(plans_with_trellis(problem.keeping([owner]), [0], set()), None) is not None
