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
