"""Codes of format 2: (n, constraints, alphabet, options), or specs that no planner would pick."""

import hashlib
import json
from functools import cache

from batchcode import (
    AlmostBalanced,
    Balance,
    Code,
    Forbid,
    HairpinFree,
    MaxRun,
    MinPeriod,
    NoPalindrome,
    RepeatFree,
)
from support.cases import BITS, MAPS, build

ILLUMINA = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT")
NOISE = [byte & 1 for byte in hashlib.shake_128(b"flanks").digest(331)]
DEFAULT = [MaxRun(4), Balance(0.4, 0.6)]


def flanked(left, right, **options):
    return {"flanks": (left, right), **options}


def shape(columns, growth=None, precision=22):
    return {"columns": columns, "precision": precision, "growth": growth and int(growth * 65536)}


# Small enough to try every word.
SMALL = {
    "ranked-repeat": (15, [MaxRun(2), RepeatFree(8)], 2, {"k": "max"}),
    "ranked-hairpin": (8, [MaxRun(1), HairpinFree(3)], 4, {"k": 4}),
    "ranked-ternary": (9, [MaxRun(1), RepeatFree(6)], 3, {}),
    "ternary-symbols": (9, [MaxRun(1)], 3, {}),
    "ternary-bits": (8, [MaxRun(5), NoPalindrome(8)], 3, BITS),
    "quinary-bits": (5, [], 5, BITS),
    "octal-symbols": (4, [MaxRun(1), Forbid([[3], [4], [5], [6]])], 8, {}),
    "motifs": (7, [Forbid(["RAT", "GNNC"], both_strands=True)], 4, BITS),
    "flanks-run": (7, [MaxRun(3)], 4, flanked("GAA", "TTC")),
    "flanks-own-run": (13, [MaxRun(5)], 2, flanked([1] * 7, [0, 0, 1])),
    "flanks-listed": (7, [Forbid(["GATC", "CCGGA"])], 4, flanked("TCC", "ATCG")),
    "flanks-period": (13, [MinPeriod(9, 4)], 2, flanked([0, 1, 1, 0], [1, 0, 1])),
    "flanks-palindrome": (7, [NoPalindrome(6)], 4, flanked("GACTTCA", "TG")),
    "flanks-repeat": (7, [RepeatFree(4)], 4, flanked("ACGTA", "CACGT")),
    "flanks-map": (7, [RepeatFree(4, "CCTA")], 4, flanked("AGTC", "CTG")),
    "flanks-hairpin": (7, [HairpinFree(4)], 4, flanked("GGACT", "CGTCC")),
    "flanks-balance": (7, [Balance(0.3, 0.7), AlmostBalanced(2)], 4, flanked("GC", "G", **BITS)),
    "flanks-window": (7, [Balance(0.25, 0.75, 4), MaxRun(2)], 4, flanked("AAG", "CC", **BITS)),
    "flanks-ternary": (8, [MaxRun(2), RepeatFree(5)], 3, flanked([0, 0], [2])),
    "flanks-longer": (
        4,
        [MaxRun(5), Forbid(["AACGTACC"]), RepeatFree(5)],
        4,
        flanked("TAA", "CCCG"),
    ),
}

LARGE = {
    "ranked": (150, [MaxRun(2), Balance(0.45, 0.55), RepeatFree(9), HairpinFree(10)], 4, BITS),
    "ranked-low-rate": (200, [MaxRun(1), RepeatFree(11), HairpinFree(70)], 4, BITS),
    "ranked-maps": (65, [MaxRun(1), RepeatFree(9, MAPS)], 4, {}),
    "senary": (97, [MaxRun(1), Balance(0.7, 0.9), NoPalindrome(9), RepeatFree(7)], 6, {}),
    "octal": (200, [MaxRun(2), Forbid([[7, 1, 3, 2]])], 8, BITS),
    "wide-bits": (17, [MaxRun(1), MinPeriod(5, 3)], 40, BITS),
    "motifs": (100, [MaxRun(4), Forbid(["GGCCNNNNNGGCC", "GGTCTC"], True)], 4, BITS),
    "flanks-default": (200, DEFAULT, 4, flanked(*ILLUMINA, **BITS)),
    "flanks-pairs": (130, [*DEFAULT, RepeatFree(10), HairpinFree(12)], 4, flanked(*ILLUMINA)),
    "flanks-sum": (128, [MaxRun(3), Balance(0.35, 0.65, 50)], 4, flanked(*ILLUMINA, **BITS)),
    "flanks-long": (
        70,
        [MaxRun(9), MinPeriod(20, 7), NoPalindrome(22), RepeatFree(22)],
        2,
        flanked(NOISE[:255], NOISE[255:]),
    ),
    "flanks-bytes": (
        20,
        [MaxRun(1), RepeatFree(3), Forbid([[9, 200]])],
        256,
        flanked([9] * 200, [200]),
    ),
}

# Plans that the planner makes only for large automata, at sizes that can be tested whole. Each is
# a problem, its k, its methods and its tables.
WRITTEN = {
    "columns": (
        (7, [MaxRun(2), Balance(0.25, 0.75, 4)], 4, BITS),
        11,
        ["trellis"] * 2,
        {"counts": shape(3, 3)},
    ),
    "columns-ranked": (
        (
            8,
            [MaxRun(1), RepeatFree(7), Forbid([[0, 1, 2, 0, 2]]), MinPeriod(7, 3)],
            3,
            flanked([1], [0, 2], **BITS),
        ),
        4,
        ["trellis", "ranked", "ranked", "ranked"],
        {"counts": shape(8), "free": shape(2, 2), "ends": shape(8, precision=15)},
    ),
    "columns-long": (
        (
            130,
            [MaxRun(3), Balance(0.25, 0.75, 8), HairpinFree(12)],
            4,
            flanked("CATG", "AGTC", **BITS),
        ),
        250,
        ["trellis", "trellis", "ranked"],
        {"counts": shape(20, 3.85, 15), "free": shape(20, 3.88, 15)},
    ),
    "guards": (
        (7, [HairpinFree(4, overlapping=False)], 4, flanked("TACT", "AGTC", **BITS)),
        9,
        ["ranked"],
        {"counts": shape(7), "free": shape(7)},
        [[0, 1], [0, 1]],
    ),
}


@cache
def spec(name):
    if name not in WRITTEN:
        return build(
            (SMALL | {f"large-{key}": case for key, case in LARGE.items()})[name]
        ).to_json()
    (n, constraints, q, options), k, methods, tables, *guards = WRITTEN[name]
    bare = json.loads(Code(n, [], q, **options).to_json())
    listed = [{"type": type(c).__name__, **c._arguments()} for c in constraints]
    plan = {"methods": methods, "stride": None, "tables": tables, "guards": [*guards, [[], []]][0]}
    document = (
        {"flanks": [[], []]} | bare | {"format": 2, "k": k, "constraints": listed, "plan": plan}
    )
    return Code.from_json(json.dumps(document)).to_json()


def code_for(name, backend="numpy", whiten=True):
    return Code.from_json(json.dumps(json.loads(spec(name)) | {"whiten": whiten}), backend=backend)


WHOLE = [*SMALL, "columns", "columns-ranked", "guards"]
SAMPLED = [*(f"large-{name}" for name in LARGE), "columns-long"]
