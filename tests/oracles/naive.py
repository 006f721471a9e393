"""The constraints as their definitions read. This imports nothing from batchcode.

A constraint is any object with the class name and the fields of the public one.
"""

import re
from fractions import Fraction
from functools import cache
from itertools import accumulate, product

IUPAC = dict(zip("RYSWKMBDHVN", "AG CT CG AT GT AC CGT AGT ACT ACG ACGT".split(), strict=True))  # noqa: SIM905


# An Avoid keeps only its graph. For each that the tests make, this has its function in Python.
FUNCTIONS = {}


def symbols_of(word, q):
    if isinstance(word, str):
        return tuple(("ACGT" if q == 4 else "0123456789ABCDEF").index(letter) for letter in word)
    return tuple(word)


def windows(word, length):
    return [word[i : i + length] for i in range(len(word) - length + 1)]


def first(flags):
    return next((i for i, flag in enumerate(flags) if flag), -1)


def weights(word, length, counted):
    sums = [0, *accumulate(symbol in counted for symbol in word)]
    return [sums[i + length] - sums[i] for i in range(len(word) - length + 1)]


def default_counted(q):
    return {1, 2} if q == 4 else set(range(1, q))


def reverse_complement(word, q, complement=None):
    table = symbols_of(complement, q) if complement else range(q)[::-1]
    return tuple(table[symbol] for symbol in reversed(word))


def first_pair(parts, images, gap):
    """The first window that equals the image of one at least `gap` before it."""
    seen = set()
    for later in range(gap, len(parts)):
        seen.add(images[later - gap])
        if parts[later] in seen:
            return later
    return -1


def violation(c, word, q):
    """Where the first bad window starts, or -1. For a pair, that is the later window."""
    word, n, kind = tuple(word), len(word), type(c).__name__
    if kind == "Avoid":
        return first(map(FUNCTIONS[c], windows(word, c.window)))
    if kind == "ForbidNear":
        return first_near(c, word, q, range(n))
    if kind == "Automaton":
        return rejection(c, word)
    if kind == "ForbidRegex":
        return first_match(c, word, q, range(n))
    if kind == "MaxRun":
        limited = range(q) if c.symbols is None else symbols_of(c.symbols, q)
        return first(len(set(w)) == 1 and w[0] in limited for w in windows(word, c.length + 1))
    if kind == "Forbid":
        words = forbidden(c, q)
        lengths = {len(w) for w in words}
        return first(any(word[i : i + size] in words for size in lengths) for i in range(n))
    if kind == "MinWeight":
        return first(w < c.weight for w in weights(word, c.window, range(1, q)))
    if kind == "Balance":
        counted = default_counted(q) if c.symbols is None else symbols_of(c.symbols, q)
        size = c.window or n
        low, high = Fraction(str(c.low)) * size, Fraction(str(c.high)) * size
        return first(not low <= w <= high for w in weights(word, size, counted))
    if kind == "AlmostBalanced":
        off = weights(word, n, default_counted(q))[0] - Fraction(n, 2)
        return first([off**2 > (n if c.margin is None else Fraction(str(c.margin)) ** 2)])
    if kind == "MinPeriod":
        periods = range(1, min(c.period, c.window))
        return first(any(w[p:] == w[:-p] for p in periods) for w in windows(word, c.window))
    if kind == "NoPalindrome":
        # A longer palindrome has one of the two shortest lengths at its centre, and that is the
        # place reported. `has_palindrome` below tries every length.
        sizes = [c.length] if c.exact else [c.length, c.length + 1]
        return first(
            any(i + size <= n and mirrors(word[i : i + size], q, c.complement) for size in sizes)
            for i in range(n)
        )
    return first_pair(*pair_windows(c, word, q))


def first_near(c, oligo, q, word):
    """The least start of a stretch like one of the words, that has one of the places `word`."""
    motifs = [
        [set(symbols_of(IUPAC.get(x, x), q)) if isinstance(x, str) else {x} for x in w]
        for w in c.words
    ]
    if c.both_strands:
        motifs += [[{q - 1 - s for s in symbols} for symbols in motif[::-1]] for motif in motifs]

    def is_near(motif, start):
        inside = word.start < start + len(motif) <= len(oligo) and start < word.stop
        return (
            inside
            and sum(s not in m for s, m in zip(oligo[start:], motif, strict=False)) <= c.mismatches
        )

    return first(any(is_near(motif, start) for motif in motifs) for start in range(len(oligo)))


def rejection(c, word):
    """Where the automaton has no move, or the last place if it ends where it may not."""
    state = 0
    for place, symbol in enumerate(word):
        if (state := c.moves[state][symbol]) < 0:
            return place
    return -1 if c.accepts is None or state in c.accepts else len(word) - 1


def first_match(c, oligo, q, word):
    """The least start of a match that has one of the places `word`, by Python's own `re`."""
    letters = "ACGT" if q == 4 else "0123456789ABCDEF" if q <= 16 else [*map(chr, range(q))]
    pattern, size, starts = spelt_out(c.pattern) if q == 4 else c.pattern, len(oligo), []
    strands = [oligo, reverse_complement(oligo, q)] if c.both_strands else [oligo]
    for backwards, symbols in enumerate(strands):
        text, anywhere = "".join(letters[s] for s in symbols), re.compile(pattern, re.DOTALL)
        for begin in (i for i in range(size + 1) if anywhere.match(text, i)):
            for end in range(begin, size + 1):
                if leaving(pattern, size - end).match(text, begin):
                    first, last = (size - end, size - begin) if backwards else (begin, end)
                    if first == last:  # Every word has an empty match.
                        return 0
                    if first < word.stop and last > word.start:
                        starts.append(first)
    return min(starts, default=-1)


@cache
def leaving(pattern, count):
    """Matches only where just so many letters are left after it."""
    return re.compile(rf"(?:{pattern})(?=.{{{count}}}\Z)", re.DOTALL)


def spelt_out(pattern):
    """A pattern over DNA without IUPAC's letters."""

    def bases(found):
        text = "".join(IUPAC.get(letter, letter) for letter in found[0])
        return text if text.startswith("[") else f"[{text}]"

    return re.sub(rf"\[.*?\]|[{''.join(IUPAC)}]", bases, pattern)


def pair_windows(c, word, q):
    """The windows, their images, and how far before a window an image must be to pair with it."""
    parts = windows(word, c.window)
    if type(c).__name__ == "HairpinFree":
        images = [reverse_complement(w, q, c.complement) for w in parts]
        return parts, images, 1 if c.overlapping else c.window
    mapping = c.mapping or range(q)
    nested = not isinstance(mapping, str) and not isinstance(mapping[0], int)
    maps = [symbols_of(row, q) for row in (mapping if nested else [mapping] * c.window)]
    return parts, [tuple(m[s] for m, s in zip(maps, w, strict=True)) for w in parts], 1


def forbidden(c, q):
    """The words that a Forbid stands for."""
    words = set()
    for motif in c.words:
        degenerate = isinstance(motif, str) and q == 4
        spelt = map("".join, product(*(IUPAC.get(x, x) for x in motif))) if degenerate else [motif]
        words |= {symbols_of(w, q) for w in spelt}
    return words | {reverse_complement(w, q) for w in words if c.both_strands}


def mirrors(window, q, complement):
    return window == (reverse_complement(window, q) if complement else window[::-1])


def has_palindrome(word, length, q, complement):
    sizes = range(length, len(word) + 1)
    return any(mirrors(w, q, complement) for size in sizes for w in windows(tuple(word), size))


def violations(constraints, word, q, flanks=((), ())):
    return [flanked_violation(c, word, q, *flanks) for c in constraints]


def obeys(constraints, word, q, flanks=((), ())):
    return all(place < 0 for place in violations(constraints, word, q, flanks))


def flanked_violation(c, word, q, left, right):
    """Like `violation` for left + word + right, but for those that lie wholly in the flanks."""
    left, right = symbols_of(left, q), symbols_of(right, q)
    oligo, kind = (*left, *word, *right), type(c).__name__
    whole = kind in ("AlmostBalanced", "Automaton") or (kind == "Balance" and not c.window)
    if whole or not left + right:
        return violation(c, oligo, q)
    if kind in ("ForbidRegex", "ForbidNear"):
        search = first_match if kind == "ForbidRegex" else first_near
        return search(c, oligo, q, range(len(left), len(left) + len(word)))

    def touches(start, size):
        return start < len(left) + len(word) and start + size > len(left)

    if kind in ("RepeatFree", "HairpinFree"):
        parts, images, gap = pair_windows(c, oligo, q)
        return first(
            any(
                images[e] == part and (touches(e, c.window) or touches(p, c.window))
                for e in range(p - gap + 1)
            )
            for p, part in enumerate(parts)
        )
    if kind == "NoPalindrome":
        sizes = [c.length] if c.exact else range(c.length, len(oligo) + 1)
        return first(
            any(
                touches(i, s) and i + s <= len(oligo) and mirrors(oligo[i : i + s], q, c.complement)
                for s in sizes
            )
            for i in range(len(oligo))
        )
    if kind == "Forbid":
        words = forbidden(c, q)
        sizes = {*map(len, words)}
        return first(
            any(
                touches(i, size) and len(w := oligo[i : i + size]) == size and w in words
                for size in sizes
            )
            for i in range(len(oligo))
        )
    size = c.length + 1 if kind == "MaxRun" else c.window
    return first(
        touches(i, size) and violation(c, window, q) >= 0
        for i, window in enumerate(windows(oligo, size))
    )
