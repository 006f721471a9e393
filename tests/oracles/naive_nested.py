"""Nested steps as docs/method.md states them, in exact integers. It imports nothing from batchcode.

A rule is `(L, windows)`. `windows(prefix, p)` lists what may not stand at `p`, by rank.
"""

from oracles.plain_format_1 import digits_of, value


def listed(words, q):
    return len(words[0]), lambda x, p: sorted(words, key=lambda word: value(word, q))


def repeats(window):
    """A repeat may overlap its earlier window, and then has the period `p - e`."""

    def windows(x, p):
        return [tuple(x[e + t % (p - e)] for t in range(window)) for e in range(p)]

    return window, windows


def sizes(n, q, rules, p):
    return [len(windows([0] * n, p)) if p + L <= n else 0 for L, windows in rules]


def bounds(n, q, rules):
    """Give `below`. The messages are the numbers under `below[0]`."""
    below = [0] * n + [1] + [0] * max(L for L, _ in rules)
    for p in reversed(range(n)):
        taken = (c * below[p + L] for c, (L, _) in zip(sizes(n, q, rules, p), rules, strict=True))
        below[p] = q * below[p + 1] - sum(taken)
    return below


def step(x, q, rules, below):
    """Rewrite the suffix at the first violation, or give None if there is none."""
    for p in range(len(x)):
        start = below[p]
        for (L, windows), count in zip(rules, sizes(len(x), q, rules, p), strict=True):
            if count and x[p : p + L] in windows(x, p):
                rank, rest = windows(x, p).index(x[p : p + L]), value(x[p + L :], q)
                assert rest < below[p + L]
                return (*x[:p], *digits_of(start + rank * below[p + L] + rest, q, len(x) - p))
            start += count * below[p + L]
    return None


def encode(message, n, q, rules):
    x, below = (*message, *[0] * (n - len(message))), bounds(n, q, rules)
    while following := step(x, q, rules, below):
        x = following
    return x
