"""The flat program, with what only this back end needs: slots, how to scan, and addresses."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from ..flat import (
    CIRCUIT,
    END_NIBBLES,
    ENDS,
    EXPAND,
    FREE,
    FREE_NIBBLES,
    FUNCTION,
    LARGE_TABLE,
    LATE_FROM,
    NIBBLE_TABLE,
    NOTED,
    PARTNER,
    PITCH,
    RULES,
    SEARCH,
    SHRINK,
    SIMD_STRIDE,
    STEPS,
    TO_NUMBER,
    TO_WINDOW,
    Table,
    flatten,
    row_words,
)
from ..graphs.numberings import OwnPair
from ..program import Family, Program, Rule
from ..types import Integers
from . import nested_plan, nibble_tables, numbering, slots
from .codegen import circuit_for, function_for
from .pair_simd import MAX_SIMD_LENGTH, PIECE_BITS
from .toolkit.jit import address_of
from .toolkit.native import Native

_LARGE_TABLE_BYTES = 512 << 10  # With its slots, such a trellis outgrows a second-level cache.
_LONGEST_STRIDE = 16
_SYMBOLS_A_STRIDE = 320  # In longer rows, hashing is faster than the SIMD scan.


def natives_for(program: Program) -> dict[Rule, dict[int, Native]]:
    """Compile the computed rules, keyed by their records' fields. The plan points into them."""
    natives, stepped = {}, {step.rule for step in program.steps}
    for rule in program.scanned_rules:
        if rule.graph:
            circuit = circuit_for(rule.graph, program.bits)
            natives[rule] = {CIRCUIT: circuit} if circuit else {FUNCTION: function_for(rule.graph)}
        if rule in stepped and isinstance(pair := rule.numbering, OwnPair):
            natives[rule] |= {SHRINK: function_for(pair.shrink), EXPAND: function_for(pair.expand)}
    return natives


def plan_for(program: Program, natives: dict[Rule, dict[int, Native]]) -> Integers:
    plan = _with_tables(program)
    table = program.trellis.edges if program.trellis else program.counts
    plan[LARGE_TABLE] = table is not None and table.nbytes > _LARGE_TABLE_BYTES
    plan[LATE_FROM] = _late_from(program)
    orders = {RULES: program.rules, STEPS: tuple(step.rule for step in program.steps)}
    records = {
        rule: plan[plan[table] + number]
        for table, rules in orders.items()
        for number, rule in enumerate(rules)
    }
    numbered = {step.rule for step in program.steps if step.numberings}
    for rule, record in records.items():
        plan[record + SIMD_STRIDE] = _simd_stride(program, rule)
        if rule.view and row_words(rule.view.length, program.bits) == 1:
            plan[record + PITCH] = 1  # Views of a joint lie side by side, eight to a vector.
        for field, native in natives.get(rule, {}).items():
            plan[record + field] = native.address
        if rule in numbered:
            plan[record + TO_NUMBER] = address_of(numbering.to_number)
            plan[record + TO_WINDOW] = address_of(numbering.to_window)
    for first, second in _always_in_turn(program.rules, *_in_groups(program)):
        if _share_a_scan(program, first, second) and not (
            plan[records[first] + NOTED] or plan[records[second] + PARTNER]
        ):
            plan[records[first] + PARTNER] = records[second] - records[first]
            plan[records[second] + NOTED] = 1
    if program.nested_steps:
        nested_plan.link(program, plan)
    return plan


def _with_tables(program: Program) -> Integers:
    tables: dict[int, Table] = nested_plan.tables_for(program) if program.nested_steps else {}
    if program.trellis:
        tables[SEARCH] = np.zeros(slots.slot_count(program.trellis), np.int64)
    if ranking := program.ranking:
        # If the two are one, they have one record, and this has one entry.
        for counts, field in {ranking.ends: END_NIBBLES, ranking.free: FREE_NIBBLES}.items():
            if (table := nibble_tables.table_of(counts, program.bits)) is not None:
                tables[field] = table
    plan = flatten(program, tables)
    if program.trellis:
        slots.fill(plan, len(program.trellis.edges))
    for field, record in ((FREE_NIBBLES, plan[FREE]), (END_NIBBLES, plan[ENDS])):
        if field in tables:
            plan[record + NIBBLE_TABLE] = plan[field] - record
    return plan


def _late_from(program: Program) -> int:
    """Give the first step that rows wait for: a pair, whose scan is expensive, or the second."""
    pairs = [step.rule.family is Family.PAIR for step in program.unnested_steps]
    if program.nested_steps:
        pairs.insert(0, False)
    return pairs.index(True) if any(pairs) else min(1, len(pairs))


def _in_groups(program: Program) -> list[tuple[Rule, ...]]:
    """List the rules of the nested steps, and then those of the others."""
    groups = program.nested_steps, program.unnested_steps
    return [tuple(step.rule for step in steps) for steps in groups]


def _always_in_turn(*orders: tuple[Rule, ...]) -> Iterator[tuple[Rule, Rule]]:
    """Yield the pair rules of which the second is scanned only right after the first."""
    paired = [[rule for rule in order if rule.family is Family.PAIR] for order in orders]
    for pair in chain(*map(pairwise, paired)):
        if all(pair in pairwise(order) or not set(pair) & set(order) for order in paired):
            yield pair


def _simd_stride(program: Program, rule: Rule) -> int:
    """Give how far apart the pieces to look for may be, or 0 where hashing does better."""
    if rule.family is not Family.PAIR or len(rule.table) > 1:
        return 0
    stride = min(rule.window - PIECE_BITS // program.bits + 1, _LONGEST_STRIDE)
    # A piece must also be rare: with unused codes, as for 5 symbols in 4 bits, it is not.
    rare = program.q <= 16 and 2 * program.q > 1 << program.bits
    short = rule.length(program.n) <= min(MAX_SIMD_LENGTH, _SYMBOLS_A_STRIDE * stride)
    return stride if rare and short else 0


def _share_a_scan(program: Program, first: Rule, second: Rule) -> bool:
    """Tell whether two rules are a plain repeat and a hairpin in the same symbols."""
    if not (_simd_stride(program, first) and _simd_stride(program, second)):
        return False
    repeat, hairpin = sorted((first, second), key=lambda rule: rule.reverse)
    same, mirror = np.arange(program.q), hairpin.table[0]
    return (
        (repeat.reverse, hairpin.reverse) == (False, True)
        and np.array_equal(repeat.table[0], same)
        and np.array_equal(mirror[mirror], same)
        and _view_of(first) == _view_of(second)
    )


def _view_of(rule: Rule) -> tuple[bytes, bytes, int, int] | None:
    view = rule.view
    return (view.before.tobytes(), view.after.tobytes(), view.begin, view.end) if view else None
