"""Codes of format 3, as functions that give (n, constraints, alphabet, options)."""

from functools import cache

from batchcode import Balance, Code, Forbid, HairpinFree, MaxRun, RepeatFree
from support import own_constraints as own
from support.cases import BITS, build
from support.format_2_cases import DEFAULT, ILLUMINA, flanked

# Small enough to try every word.
SMALL = {
    "running-sum": lambda: (14, [own.running_sum(2)], 2, {}),
    "automaton-ranked": lambda: (14, [own.running_sum(2, [0, 2]), RepeatFree(8)], 2, {"k": "max"}),
    "automaton-flanks": lambda: (8, [own.checksum(3, 11)], 3, flanked([1, 2], [0, 1], **BITS)),
    "automaton-steps": lambda: (7, [own.checksum(4, 29), RepeatFree(3)], 4, BITS),
    "regex": lambda: (7, [Forbid.regex("G+R?C{2}|^T.A|(AC)+$", True)], 4, BITS),
    "regex-steps": lambda: (7, [Forbid.regex("GG+.{1,2}GG"), RepeatFree(3)], 4, {}),
    "regex-flanks": lambda: (
        7,
        [Forbid.regex("^CA+T|G.{1,2}GG|T[^A]*C$"), HairpinFree(5)],
        4,
        flanked("CAGAGG", "GGGTC", **BITS),
    ),
    "avoid": lambda: (7, [own.tandem(2)], 4, {}),
    "avoid-beside-trellis": lambda: (7, [MaxRun(1), own.square(3, 4)], 4, BITS),
    "avoid-in-trellis": lambda: (
        7,
        [own.avoid(3, lambda w: (w[0] + 2 * w[1]) % 3 == w[2])],
        4,
        BITS,
    ),
    "avoid-own-step": lambda: (13, [own.square(5, 2, spare=2), own.tandem(6, 2)], 2, {}),
    "avoid-own-flanks": lambda: (7, [own.square(3, 4, spare=2)], 4, flanked("GAC", "TTG", **BITS)),
    "avoid-ternary": lambda: (8, [own.tandem(3, 3)], 3, flanked([1, 2, 0, 1], [2, 2])),
    "near": lambda: (7, [Forbid.near(["GATYC", "GATTG", "CCGTAA"], 1, True)], 4, BITS),
    "near-flanks": lambda: (
        7,
        [Forbid.near(["GGATCA"], 1), MaxRun(2)],
        4,
        flanked("GGATCA", "TCA"),
    ),
}

LARGE = {
    "quadruplex": lambda: (200, [*DEFAULT, Forbid.regex(own.QUADRUPLEX, True)], 4, BITS),
    "automata-between-flanks": lambda: (
        65,
        [MaxRun(4), own.far_from("GATCTACA", 1), Forbid.regex("CTA+C|G.{3,9}GGG"), HairpinFree(9)],
        4,
        flanked(*ILLUMINA, **BITS),
    ),
    "automaton-balance": lambda: (97, [own.checksum(5, 31), Balance(0.7, 0.9)], 5, {}),
    "regex-bytes": lambda: (20, [Forbid.regex(r"[\x00-\x7f]{3}[^\x10-\xc0]")], 200, BITS),
    "functions": lambda: (100, [*DEFAULT, own.tandem(5), own.hairpin(12, 4)], 4, BITS),
    "functions-between-flanks": lambda: (
        65,
        [MaxRun(3), own.hairpin(8, 3), Forbid.near([ILLUMINA[0][4:]], 4, True)],
        4,
        flanked(*ILLUMINA, **BITS),
    ),
    "onsets": lambda: (90, [own.sum_outside(24, 23, 49, 4)], 4, flanked("ACGTCA", "GT", **BITS)),
    "long-window": lambda: (129, [own.sum_outside(64, 70, 122, 4)], 4, BITS),
    "long-window-ranked": lambda: (70, [MaxRun(2), own.sum_outside(40, 38, 82, 4)], 4, BITS),
    "own-step-ranked": lambda: (200, [MaxRun(2), own.hairpin(9, 3)], 4, BITS),
    "own-step-tail": lambda: (90, [own.square(20, 4)], 4, flanked("GAC", "TT")),
    "avoid-hex": lambda: (
        33,
        [own.avoid(4, lambda w: w[0] * w[3] // 7 == 9 + w[1] > w[2], 16)],
        16,
        {},
    ),
    "avoid-bytes": lambda: (17, [own.sum_outside(9, 550, 1750, 256)], 256, {}),
}
CASES = SMALL | LARGE


@cache
def spec(name):
    return build(CASES[name]()).to_json()


def code_for(name, backend="numpy"):
    return Code.from_json(spec(name), backend=backend)
