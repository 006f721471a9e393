"""Codes with nested steps, as functions that give (n, constraints, alphabet, options).

Their specs are written out, so that rules are nested even where the planner would not nest them.
"""

import json
from functools import cache

import batchcode as bc
from batchcode import (
    Balance,
    Forbid,
    HairpinFree,
    MaxRun,
    MinPeriod,
    MinWeight,
    NoPalindrome,
    RepeatFree,
)
from batchcode.planning.nested import nested_plans
from batchcode.spec import Spec, make_problem
from support import own_constraints as own
from support.cases import BITS
from support.format_2_cases import DEFAULT, ILLUMINA, flanked

# Small enough to try every word.
SMALL = {
    "runs": lambda: (7, [MaxRun(2)], 4, BITS),
    "runs-of-1": lambda: (6, [MaxRun(1)], 4, BITS),
    "binary-runs": lambda: (13, [MaxRun(4), Balance(0.2, 0.8)], 2, {}),
    "short-message": lambda: (7, [MaxRun(2), Forbid(["GAT", "CCAG"])], 4, {"k": 7, **BITS}),
    "repeats": lambda: (13, [RepeatFree(6)], 2, {}),
    "hairpins": lambda: (7, [HairpinFree(3), RepeatFree(3, "CCTA")], 4, BITS),
    "periods": lambda: (13, [MinPeriod(8, 3), NoPalindrome(9), MinWeight(7, 1)], 2, {}),
    "ternary": lambda: (8, [MaxRun(2), RepeatFree(4), Balance(0.2, 0.9)], 3, {"k": 4}),
    "octal-bits": lambda: (4, [MaxRun(1), NoPalindrome(3)], 8, {"k": 7, **BITS}),
    "functions": lambda: (7, [own.sum_outside(4, 3, 10, 4), own.square(2, 4)], 4, BITS),
    "flanks": lambda: (
        7,
        [MaxRun(2), Forbid(["TTG", "ACGTC"]), Balance(0.2, 0.8)],
        4,
        flanked("ACTT", "GGC", **BITS),
    ),
    "flanks-pairs": lambda: (
        7,
        [RepeatFree(5), HairpinFree(5)],
        4,
        flanked("AAAAAGAC", "GTCTTAAAAA", **BITS),
    ),
    "flanks-longer": lambda: (
        12,
        [MinPeriod(14, 4), NoPalindrome(16, exact=True), Balance(0.15, 1, 13)],
        2,
        flanked([0, 1] * 9, [1, 0, 0] * 5),
    ),
    "flanks-functions": lambda: (
        8,
        [own.tandem(3, 3), own.sum_outside(5, 2, 9, 3)],
        3,
        flanked([1, 2, 0, 1], [2, 2]),
    ),
}

LARGE = {
    "default": lambda: (300, DEFAULT, 4, BITS),
    "strict-runs": lambda: (257, [MaxRun(2)], 4, BITS),
    "long-runs": lambda: (700, [MaxRun(20), MaxRun(6, [1])], 2, {}),
    "repeats": lambda: (200, [*DEFAULT, RepeatFree(7), HairpinFree(9)], 4, {"k": 200, **BITS}),
    "long-repeats": lambda: (150, [MaxRun(3), RepeatFree(40)], 4, BITS),
    "adapters": lambda: (
        100,
        [*DEFAULT, RepeatFree(9), HairpinFree(9), Forbid(["GATC"])],
        4,
        flanked(*ILLUMINA, **BITS),
    ),
    "energy": lambda: (90, [own.energy(8, 0, 1350), Forbid.near(["GATTACAG"], 1)], 4, BITS),
    "tails": lambda: (
        90,
        [own.sum_outside(40, 45, 76, 4), own.square(20, 4)],
        4,
        flanked("GAC", "TT"),
    ),
    "resumed": lambda: (
        1300,
        [
            MaxRun(3),
            NoPalindrome(10, exact=True),
            Forbid(["GAATTC"]),
            Balance(0.1, 0.9, 16),
            own.tandem(5),
        ],
        4,
        flanked("CATT", "GGC", **BITS),
    ),
    "resumed-quinary": lambda: (600, [MaxRun(2), MinPeriod(6, 3)], 5, {}),
    "resumed-bytes": lambda: (300, [MaxRun(1), Forbid([[0], [255, 7]])], 256, {}),
}
CASES = {f"small-{name}": case for name, case in SMALL.items()} | LARGE


def nested_spec(n, constraints, alphabet, options):
    """Give the spec that nests all that can be, with the largest k, or None."""
    radix, flanks = options.get("message_alphabet"), options.get("flanks")
    problem = make_problem(n, constraints, alphabet, radix, flanks)
    plans = sorted(nested_plans(problem), key=lambda plan: (plan.methods.count("steps"), -plan.k))
    if not plans:
        return None
    document = json.loads(Spec(problem, plans[0], options.get("whiten", True)).json)
    return json.dumps(document | {"k": options.get("k", plans[0].k)}, separators=(",", ":"))


@cache
def spec(name):
    return nested_spec(*CASES[name]())


def code_for(name, backend="numpy"):
    return bc.Code.from_json(spec(name), backend=backend)
