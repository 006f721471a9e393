"""Each constraint's arguments and meaning, and the parameters that the paper promises."""

import dataclasses
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from oracles import naive
from support.cases import LARGE, SMALL
from support.rows import every_row

import batchcode as bc


def obeys(constraint, text, alphabet="ACGT"):
    return bool(bc.audit([text], [constraint], alphabet).ok[0])


def test_constraints_are_frozen_and_their_reprs_rebuild_them():
    for _, constraints, _, _ in [*SMALL.values(), *LARGE.values()]:
        for constraint in constraints:
            assert {eval(repr(constraint), vars(bc))} == {constraint}
    with pytest.raises(dataclasses.FrozenInstanceError):
        bc.MaxRun(3).length = 4


@pytest.mark.parametrize(
    "share", [0.55, np.float32(0.55), Decimal("0.55"), Fraction(11, 20), "0.55"]
)
def test_shares_are_the_decimals_that_were_typed(share):
    """As floats, 0.55 * 200 is above 110."""
    assert bc.Balance(share, 1) == bc.Balance(0.55, 1)
    assert obeys(bc.Balance(share, share), "G" * 110 + "A" * 90)
    assert not obeys(bc.Balance(share, 1), "G" * 109 + "A" * 91)


def test_a_third_is_exact():
    assert obeys(eval(repr(bc.Balance(Fraction(1, 3), "1/3")), vars(bc)), "GAA")


def test_bases_pair_and_count_as_bases_in_any_order():
    for alphabet in ("ACGT", "ATCG", "tgca"):
        assert not obeys(bc.HairpinFree(3), "AACAGTT", alphabet)
        assert obeys(bc.Balance(1, 1), "GCCG", alphabet)
    assert not obeys(bc.NoPalindrome(4, complement=True), "AGCU", "ACGU")


def test_a_window_longer_than_the_word_constrains_nothing():
    constraints = [
        bc.MaxRun(9), bc.Forbid(["A" * 10]), bc.MinWeight(10, 10), bc.Balance(1, 1, 10),
        bc.MinPeriod(10, 5), bc.NoPalindrome(10), bc.RepeatFree(9), bc.HairpinFree(10),
    ]  # fmt: skip
    code = bc.Code(9, constraints, 4)
    assert code.k == 9 and code.check(np.zeros(9, int))


@pytest.mark.parametrize(("q", "complement"), [(2, False), (2, True), (3, True)])
def test_two_lengths_cover_every_longer_palindrome(q, complement):
    words = every_row(12 if q == 2 else 7, q)
    for length in (3, 4):
        expected = [not naive.has_palindrome(w, length, q, complement) for w in words.tolist()]
        assert (
            bc.audit(words, [bc.NoPalindrome(length, complement=complement)], q).ok.tolist()
            == expected
        )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bc.MaxRun(0), "at least 1"),
        (lambda: bc.MaxRun(2.5), "whole number"),
        (lambda: bc.MaxRun(2, "X"), "outside the alphabet"),
        (lambda: bc.Balance(40, 60), "0.4 for 40%"),
        (lambda: bc.Balance(0.6, 0.4), "swap"),
        (lambda: bc.Balance(float("nan"), 1), "finite"),
        (lambda: bc.Balance(0.4, 0.6, symbols="ACGT"), "every symbol"),
        (lambda: bc.Forbid([""]), "at least one symbol"),
        (lambda: bc.Forbid([0, 1]), "letters or a list"),
        (lambda: bc.Forbid([[4]]), "outside the alphabet"),
        (lambda: bc.MinWeight(3, 4), "at most 3"),
        (lambda: bc.AlmostBalanced(-1), "from 0"),
        (lambda: bc.RepeatFree(9, [0, 1]), "all 4 symbols"),
        (lambda: bc.RepeatFree(9, [[0, 1, 2, 3]] * 2), "2 rows"),
        (lambda: bc.HairpinFree(9, complement=[1, 2, 3, 0]), "partner"),
    ],
)
def test_bad_constraints(make, message):
    with pytest.raises(bc.InputError, match=message):
        bc.Code(50, [make()], 4)


def promised(n, q):
    """Constraints at the paper's bounds."""
    log = next(digits for digits in range(1, 99) if q**digits >= n)
    shift = [(s + 1) % q for s in range(q)]
    yield from [bc.MaxRun(log + 1), bc.Forbid([[0] * (log + 1)]), bc.MaxRun(log, [1])]
    yield bc.Forbid([[*word, *[1] * (log + 1)] for word in every_row(1, q).tolist()])
    yield from (bc.MinPeriod(log + period + 1, period) for period in (2, 3, 4, 9))
    for complement in (False, True):
        yield bc.NoPalindrome(2 * log + 2, exact=True, complement=complement)
        yield bc.NoPalindrome(2 * log + 3, exact=True, complement=complement)
        yield bc.NoPalindrome(2 * log + 4, complement=complement)
    yield from [bc.RepeatFree(2 * log + 1), bc.RepeatFree(2 * log + 1, shift)]
    yield from [bc.HairpinFree(2 * log + 1, False, range(q)), bc.HairpinFree(2 * log + 2)]
    if q > 2:
        yield bc.HairpinFree(2 * log + 2, complement=range(q))
        return
    yield bc.HairpinFree(
        2 * log + 4, complement=[0, 1]
    )  # Not the paper's 2 * log + 2: see the docs.
    for weight in (1, 2, 3, 6):
        fits = (w for w in range(1, 999) if w >= log + (weight - 1) * w.bit_length() + 1)
        yield bc.MinWeight(next(fits), weight)
    for low, high in [(0.3, 0.7), (0.4, 0.6), (0.1, 0.75), (0.02, 0.98)]:
        yield bc.Balance(low, high, math.ceil(math.log(n) / min(0.5 - low, high - 0.5) ** 2))
    yield bc.AlmostBalanced()


@pytest.mark.parametrize("q", [2, 3, 4, 5, 256])
@pytest.mark.lengthy(but=["5"])
def test_one_symbol_wherever_the_paper_promises_it(q):
    powers = [q**e + d for e in range(1, 17) for d in (0, 1) if 4 < q**e + d <= 65_536]
    for n in {*range(5, 70 if q == 2 else 30), *powers}:
        for constraint in promised(n, q):
            code = bc.Code(n, [constraint], q, k=n - 1)
            assert '"stride":null' in code.to_json(), (n, constraint)
