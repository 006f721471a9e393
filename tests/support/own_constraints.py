"""Constraints as users would write them."""

from itertools import pairwise

from oracles import naive

import batchcode as bc

QUADRUPLEX = "G{3,}N{1,7}G{3,}N{1,7}G{3,}N{1,7}G{3,}"
PRIMERS = "ATAATTGGCTCCTGCTTGCA", "TTGCACTTTCCGCCTACATT"
STACKS = [[100, 144, 128, 88], [145, 184, 217, 128], [130, 224, 184, 144], [58, 130, 145, 100]]


def avoid(window, forbidden, *args, **options):
    """An `Avoid` whose function the naive reference knows."""
    constraint = bc.Avoid(window, forbidden, *args, **options)
    naive.FUNCTIONS[constraint] = forbidden
    return constraint


def tandem(half, alphabet="ACGT"):
    return avoid(2 * half, lambda w: w[:half] == w[half:], alphabet)


def energy(window, low, high):
    return avoid(window, lambda w: not low <= sum(STACKS[a][b] for a, b in pairwise(w)) <= high)


def hairpin(stem, loop):
    """A stem with at most one mismatch. Its number is its start, and that mismatch if any."""
    size, kept = 2 * stem + loop, stem + loop

    def forbidden(w):
        return sum(w[i] + w[size - 1 - i] != 3 for i in range(stem)) <= 1

    def shrink(w):
        mismatch = 0
        for i in range(stem):
            change = w[i] ^ w[size - 1 - i] ^ 3
            if change:
                mismatch = 3 * i + change
        return mismatch * 4**kept + sum(symbol * 4**i for i, symbol in enumerate(w[:kept]))

    def expand(number):
        start = [number >> 2 * i & 3 for i in range(kept)]
        place, change = divmod(number // 4**kept - 1, 3)
        return start + [start[i] ^ 3 ^ (change + 1 if i == place else 0) for i in range(stem)][::-1]

    return avoid(size, forbidden, shrink=shrink, expand=expand, count=(3 * stem + 1) * 4**kept)


def square(half, q, spare=1):
    """A tandem repeat with its own step. With `spare` above 1, most numbers are no window's."""

    def expand(number):
        return [number // spare // q**i % q for i in range(half)] * 2

    def shrink(w):
        return spare * sum(w[i] * q**i for i in range(half))

    options = {"shrink": shrink, "expand": expand, "count": spare * q**half}
    return avoid(2 * half, lambda w: w[:half] == w[half:], q, **options)


def sum_outside(window, low, high, q):
    return avoid(window, lambda w: not low <= sum(w) <= high, q)


def running_sum(bound, ends=(0,)):
    """Bits whose running digital sum stays within the bound."""

    def move(total, bit):
        total += 1 if bit else -1
        return total if abs(total) <= bound else None

    return bc.Automaton.explore(0, move, ends, alphabet=2)


def far_from(word, edits):
    """No stretch is within so many edits of the word. A state is a column of the usual table."""

    def move(column, symbol):
        new = [0]
        for i, letter in enumerate(word):
            changed = column[i] + ("ACGT"[symbol] != letter)
            new.append(min(changed, column[i + 1] + 1, new[i] + 1, edits + 1))
        return tuple(new) if new[-1] > edits else None

    return bc.Automaton.explore(tuple(min(i, edits + 1) for i in range(len(word) + 1)), move)


def checksum(q, modulus):
    """Twice the sum so far plus the symbol, which must end at zero and never be the highest."""

    def move(total, symbol):
        total = (2 * total + symbol) % modulus
        return total if total < modulus - 1 else None

    return bc.Automaton.explore(0, move, lambda total: total % 2 == 0, q)
