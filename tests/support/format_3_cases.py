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
}
CASES = SMALL | LARGE


@cache
def spec(name):
    return build(CASES[name]()).to_json()


def code_for(name, backend="numpy"):
    return Code.from_json(spec(name), backend=backend)
