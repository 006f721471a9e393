"""Codes that between them reach every kernel family."""

from collections.abc import Iterator
from typing import Any

from ..code import Code
from ..constraints.avoid import Avoid
from ..constraints.balance import Balance
from ..constraints.forbid import Forbid
from ..constraints.hairpin_free import HairpinFree
from ..constraints.max_run import MaxRun
from ..constraints.min_period import MinPeriod
from ..constraints.no_palindrome import NoPalindrome
from ..constraints.repeat_free import RepeatFree

_DEFAULT = [MaxRun(4), Balance(0.4, 0.6)]
_PAIRS = [RepeatFree(12), HairpinFree(12)]
_PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT")
_SITES = ["GAATTC", "GGATCC", "AAGCTT", "CTCGAG", "GGTCTC", "CGTCTC", "GAAGAC", "GCTCTTC"]
_SITES += ["CACCTGC", "GCGGCCGC"]
_BITS: dict[str, Any] = {"message_alphabet": 2}


def timed_codes() -> Iterator[tuple[str, Code]]:
    """Yield the named codes to time. They stay fixed, so that machines can be compared."""
    yield "runs", Code(200, [MaxRun(4)], "ACGT")
    yield "runs, balance", Code(200, _DEFAULT, "ACGT")
    yield "runs, balance, pairs", Code(200, _DEFAULT + _PAIRS, "ACGT")
    yield "trellis", Code(200, [MaxRun(3)], "ACGT")
    yield "trellis, pairs", Code(200, [MaxRun(3), Balance(0.45, 0.55), *_PAIRS], "ACGT", **_BITS)
    yield "primers", Code(200, _DEFAULT, "ACGT", flanks=_PRIMERS, **_BITS)
    beside_the_default = {
        "two sites": Forbid(_SITES[:2]),
        "ten sites": Forbid(_SITES),
        "an automaton": Forbid.regex("G{3,}N{1,7}" * 3 + "G{3,}", both_strands=True),
        "an own function": Avoid(10, lambda w: w[:5] == w[5:]),
        "near the primers": Forbid.near([primer[:20] for primer in _PRIMERS], 6, both_strands=True),
    }
    for name, constraint in beside_the_default.items():
        yield name, Code(200, [*_DEFAULT, constraint], "ACGT", **_BITS)


def checked_codes() -> Iterator[tuple[str, Code]]:
    """Yield named codes that reach every kernel which the timed ones do not."""
    local = [MinPeriod(20, 6), NoPalindrome(14), Forbid(["GAATTCNNA"]), Balance(0.1, 0.9, 60)]
    yield "periods, palindromes, motifs", Code(120, local, "ACGT")
    yield "pairs in long rows", Code(600, [RepeatFree(16), HairpinFree(16)], "ACGT")
    yield "flanks", Code(130, _DEFAULT + _PAIRS, "ACGT", flanks=_PRIMERS)
    strict = [MaxRun(3), Balance(0.4, 0.6, 16), RepeatFree(12)]
    yield "counts, ranked steps", Code(100, strict, "ACGT")
    yield "three symbols", Code(40, [MaxRun(1)], 3)
    yield "nested runs", Code(300, _DEFAULT, "ACGT", k="fast", **_BITS)
    costly = [*_DEFAULT, RepeatFree(7), Forbid.near(_PRIMERS[0], 9)]
    yield "nested steps", Code(150, costly, "ACGT", flanks=(_PRIMERS[1], ""))
    repeat = Avoid(
        12,
        lambda w: w[:6] == w[6:],
        shrink=lambda w: sum(symbol << 2 * place for place, symbol in enumerate(w[:6])),
        expand=lambda number: [number >> 2 * place & 3 for place in range(6)] * 2,
        count=4**6,
    )
    own = [repeat, Forbid.near(_PRIMERS[0], 6)]
    yield "functions", Code(100, own, "ACGT")
    yield "functions, a pattern", Code(100, [*own, Forbid.regex("GGG+.{1,7}GGG")], "ACGT")
