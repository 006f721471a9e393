"""Which of a family's kernels a program uses. This module does not import numba."""

from ..program import Family, Program

# q, the bits of a symbol, and how many of the q are counted. Given as constants, these make the
# weight coder's products and quotients into shifts.
GC = (4, 2, 2)


def kernel_names(program: Program, family: Family) -> tuple[str, str, str]:
    """Its scan, apply and undo. Rules like the default code's have faster ones of their own."""
    scan, apply, undo = "scan", "apply", "undo"
    every = (*program.rules, *(step.rule for step in program.steps))
    own = [rule for rule in every if rule.family is family]
    if family is Family.PERIODIC and program.bits == 2:
        if all((rule.window, rule.period) == (5, 1) for rule in own):
            scan = "scan_runs_of_4"
    elif family is Family.WEIGHT and program.bits == 2:
        if all(rule.window == rule.length(program.n) for rule in own):
            scan = "scan_whole"
        if all((program.q, program.bits, rule.table.sum()) == GC for rule in own):
            apply, undo = "apply_gc", "undo_gc"
    return scan, apply, undo


def kernels_for(program: Program, loop: str, packed: bool) -> set[str]:
    """Name every kernel that one loop over a program needs, as the cache names them."""
    plain = {step.rule.family for step in program.steps if step.runs is None}
    names = {f"loop.{loop}"}
    for family in {rule.family for rule in program.rules}:
        functions = kernel_names(program, family)[: 3 if family in plain else 1]
        names |= {f"{family.name.lower()}.{function}" for function in functions}
    needed = {
        "trellis.rank trellis.unrank": program.trellis,
        "counts.rank counts.unrank": program.walked and not program.trellis,
        "ranked.apply ranked.claim ranked.undo": any(s.runs is not None for s in program.steps),
        "numbering.to_number numbering.to_window": any(step.rule.graph for step in program.steps),
        "view.fill": any(rule.view for rule in program.rules),
        "rows.embed rows.extract": program.k and not program.plain,
        "integers.from_digits integers.to_digits integers.excess": program.converted,
        "packing.pack": not packed and program.bits < 8,
        "packing.unpack": not packed and program.bits < 8 and loop != "scan",
    }
    return names.union(*(group.split() for group, is_needed in needed.items() if is_needed))
