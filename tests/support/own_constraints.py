"""Constraints as users would write them."""

import batchcode as bc

QUADRUPLEX = "G{3,}N{1,7}G{3,}N{1,7}G{3,}N{1,7}G{3,}"
PRIMERS = "ATAATTGGCTCCTGCTTGCA", "TTGCACTTTCCGCCTACATT"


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
