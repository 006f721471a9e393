"""Which kernels a program uses, by the names that the cache gives them. It imports no numba."""

from ..program import Family, Program
from ..ranges import UNIT, head_digits

# The table of kernel addresses: three for each family and for the nested steps, then the others.
SCAN, APPLY, UNDO, FAMILY_KERNELS = range(4)
NESTED_FAMILY = len(Family)
_FIRST = FAMILY_KERNELS * (NESTED_FAMILY + 1)
UNRANK, RANK, EMBED, EXTRACT, FROM_DIGITS, TO_DIGITS, EXCESS, VIEW = range(_FIRST, _FIRST + 8)
RANKED_APPLY, RANKED_CLAIM, RANKED_UNDO, NESTED_CLAIM, KERNELS = range(_FIRST + 8, _FIRST + 13)

# q, the bits of a symbol, and how many of the q are counted. Given as constants, these make the
# weight coder's products and quotients into shifts.
GC = (4, 2, 2)
_MAX_RUN_ROW_BITS = 2048  # Longer rows are scanned in chunks, which nested_runs.py does not do.


def kernel_table(program: Program) -> dict[int, str]:
    """Name the kernels that the loops call for a program, by their places in the table."""
    names = {}
    plain = {step.rule.family for step in program.unnested_steps if step.runs is None}
    for family in {rule.family for rule in program.scanned_rules}:
        functions = _family_kernels(program, family)[: FAMILY_KERNELS if family in plain else 1]
        for slot, function in enumerate(functions, FAMILY_KERNELS * family):
            names[slot] = f"{family.name.lower()}.{function}"
    if program.walked:
        walker = "trellis" if program.trellis else "counts"
        names |= {UNRANK: f"{walker}.unrank", RANK: f"{walker}.rank"}
    if program.k and not program.plain:
        names |= {EMBED: "rows.embed", EXTRACT: "rows.extract"}
    if program.converted:
        names |= {FROM_DIGITS: "integers.from_digits", TO_DIGITS: "integers.to_digits"}
        names[EXCESS] = "integers.excess"
    if any(rule.view for rule in program.rules):
        names[VIEW] = "view.fill"
    if any(step.runs is not None for step in program.steps):
        names |= {RANKED_APPLY: "ranked.apply", RANKED_UNDO: "ranked.undo"}
        names[RANKED_CLAIM] = "ranked.claim"
    if program.nested_steps:
        first, module, scan = FAMILY_KERNELS * NESTED_FAMILY, "nested", "nested_scan.scan"
        if run_head_unit(program) is not None:
            module, scan = "nested_runs", names[FAMILY_KERNELS * Family.PERIODIC + SCAN]
        names |= {first + SCAN: scan, NESTED_CLAIM: f"{module}.claim"}
        names |= {first + APPLY: f"{module}.apply", first + UNDO: f"{module}.undo"}
    return names


def kernels_for(program: Program, loop: str, packed: bool) -> set[str]:
    """Name every kernel that one loop over a program needs."""
    names = {f"loop.{loop}", *kernel_table(program).values()}
    if any(step.numberings for step in program.steps):
        names |= {"numbering.to_number", "numbering.to_window"}
    if not packed and program.bits < 8:
        names |= {"packing.pack"} if loop == "scan" else {"packing.pack", "packing.unpack"}
    return names


def run_head_unit(program: Program) -> int | None:
    """Give the position at which nested_runs.py reads heads, or None if it cannot serve."""
    if len(program.nested_steps) != 1 or program.q not in (2, 4):
        return None
    n, rule, units = program.n, program.steps[0].rule, program.ranges[:, UNIT]
    unit = max(0, n - head_digits(program.q))
    is_run = rule.family is Family.PERIODIC and rule.period == 1 and not rule.view
    # A run, and a head less a run's length, must each fit 8 bytes from any bit of the first.
    fits = 5 <= rule.window * program.bits <= 57 and n * program.bits <= _MAX_RUN_ROW_BITS
    # With a unit past what a cut keeps, a room would have states that no step gives.
    return unit if is_run and fits and unit <= units[0] and units[-1] <= n - rule.window else None


def _family_kernels(program: Program, family: Family) -> tuple[str, str, str]:
    """Name a family's scan, apply and undo. Rules like the default code's have faster ones."""
    scan, apply, undo = "scan", "apply", "undo"
    own = [rule for rule in program.scanned_rules if rule.family is family]
    if family is Family.PERIODIC and program.bits == 2:
        if all((rule.window, rule.period) == (5, 1) for rule in own):
            scan = "scan_runs_of_4"
    elif family is Family.WEIGHT and program.bits == 2:
        if all(rule.window == rule.length(program.n) for rule in own):
            scan = "scan_whole"
        if all((program.q, program.bits, rule.table.sum()) == GC for rule in own):
            apply, undo = "apply_gc", "undo_gc"
    return scan, apply, undo
