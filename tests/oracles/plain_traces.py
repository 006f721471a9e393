"""The partition keys of reads and their majority consensus, on lists of bases."""

from collections import Counter

GAMMA, WORD = 0x9E3779B97F4A7C15, 1 << 64


def reverse_complement(read):
    return [3 - base for base in reversed(read)]


def number(bases):
    return sum(base * 4**place for place, base in enumerate(reversed(bases)))


def end_key(read, pick):
    """`pick` is min or max."""
    return pick(number(way[:20]) for way in (read, reverse_complement(read)))


def minimizer_key(read, k, salt):
    def hashed(kmer):
        mixed = (min(number(kmer), number(reverse_complement(kmer))) + salt * 2**32) * GAMMA % WORD
        return (mixed ^ mixed >> 29) * GAMMA % WORD >> 24

    return min(hashed(read[start : start + k]) for start in range(len(read) - k + 1))


def majority(reads, n):
    def window(read, place):
        return [read[at] if 0 <= at < len(read) else 0 for at in range(place, place + 8)]

    def fit(letters, ahead):
        same = [a == b for a, b in zip(letters, ahead, strict=False)]
        return [*same, False].index(False) - same.count(False)

    def by_bits(column):
        return sum(
            bit for bit in (1, 2) if 2 * sum(base & bit > 0 for base in column) > len(column)
        )

    consensus, places = [], [0] * len(reads)
    while len(consensus) < n:
        windows = [*map(window, reads, places)]
        votes = Counter(letters[0] for letters in windows)
        base = max(range(4), key=lambda base: votes[base])
        ahead = [*map(by_bits, zip(*(w[1:] for w in windows if w[0] == base), strict=True))]
        for index, read in enumerate(reads):
            moves = {1: 0}
            if windows[index][0] != base:
                fits = {
                    move: fit(window(read, places[index] + move), ahead) for move in range(-1, 4)
                }
                moves = {move: 2 * value - (move - 1) ** 2 for move, value in fits.items()}
            places[index] += max(moves, key=moves.get)
        consensus.append(base)
    return consensus
