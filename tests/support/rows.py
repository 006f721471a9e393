"""Rows to test codes on, and assertions about codes."""

import math

import numpy as np
from oracles import naive

import batchcode as bc
from batchcode.alphabet import Alphabet
from batchcode.kernels.numpy.computed import windows_of
from support.memo import expected_violations


def every_row(length, q):
    return (np.arange(q**length)[:, None] // q ** np.arange(length) % q).astype(np.uint8)


def random_rows(count, length, q, seed=0):
    return np.random.default_rng(seed).integers(0, q, (count, length), np.uint8)


def regular_rows(length, q):
    """Constant and periodic rows."""
    seeds = [[0], [q - 1], [1], [0, 1], [0, q - 1, 1], [0, 0, 0, 0, 0, 0, 1]]
    return np.array([np.resize(seed, length) for seed in seeds], np.uint8)


def on(backend, code):
    return bc.Code.from_json(code.to_json(), backend=backend)


def random_constraint(rng, n, q):
    log = math.ceil(math.log(n, q))
    extra, flag = int(rng.choice([1, 2, 3, 4, 6, 40])), bool(rng.integers(2))
    some = rng.permutation(q)[: (q + 1) // 2].tolist()
    share, swaps = len(some) / q, np.arange(q)
    pairs = rng.permutation(q)[: rng.integers(q // 2 + 1) * 2]
    swaps[pairs] = pairs[::-1]
    window, stretch = 2 * log + extra, 40 if flag else None
    return [
        lambda: bc.MaxRun(log + extra - 1, some if flag else None),
        lambda: bc.Forbid([rng.integers(0, q, log + extra + i) for i in (0, 1, 1, 3)]),
        lambda: bc.MinWeight(window + 4, 2),
        lambda: bc.Balance(round(share - 0.3, 2), round(share + 0.3, 2), stretch, some),
        lambda: bc.AlmostBalanced() if q in (2, 4) else bc.MaxRun(log + extra),
        lambda: bc.MinPeriod(log + extra + 4, int(rng.integers(2, 6))),
        lambda: bc.NoPalindrome(window + 1, flag, bool(rng.integers(2))),
        lambda: bc.RepeatFree(window, rng.integers(0, q, q) if flag else None),
        lambda: bc.RepeatFree(window, rng.integers(0, q, (window, q))),
        lambda: bc.HairpinFree(window + 1, flag, swaps),
    ][rng.integers(10)]()


def found_by_chance(c, q, n, rng):
    """A stretch that breaks the constraint by itself. Each is drawn mostly from a few symbols."""
    for _ in range(200):
        stretch = rng.choice(q, min(n, 40), p=rng.dirichlet([0.5] * q))
        if naive.violation(c, stretch.tolist(), q) >= 0:
            break
    return stretch


def bad_window(c, q, n, rng):
    """A stretch of symbols that breaks a local constraint."""
    kind = type(c).__name__
    if kind in ("Automaton", "ForbidRegex"):
        return found_by_chance(c, q, n, rng)
    if kind in ("Avoid", "ForbidNear"):
        numbering = c._rules(n, Alphabet.of(q))[-1].numbering
        number = int.from_bytes(rng.bytes(80)) % numbering.total
        return windows_of(numbering, np.array([number], object))[0]
    if kind == "MaxRun":
        return [rng.choice(naive.symbols_of(c.symbols or range(q), q))] * (c.length + 1)
    if kind == "Forbid":
        motif = c.words[rng.integers(len(c.words))]
        if isinstance(motif, str) and q == 4:
            motif = "".join(rng.choice([*naive.IUPAC[x]]) if x in naive.IUPAC else x for x in motif)
        return naive.symbols_of(motif, q)
    if kind == "MinWeight":
        ones = rng.permutation(c.window) < rng.integers(max(1, c.weight))
        return np.where(ones, rng.integers(1, q, c.window), 0)
    if kind == "MinPeriod":
        return np.resize(rng.integers(0, q, rng.integers(1, max(2, c.period))), c.window)
    if kind == "NoPalindrome":
        size = c.length + (0 if c.exact else rng.integers(3))
        half = rng.integers(0, q, size // 2)
        return [*half, *[q // 2] * (size % 2), *(q - 1 - half if c.complement else half)[::-1]]
    symbols = getattr(c, "symbols", None)
    counted = np.isin(range(q), list(naive.symbols_of(symbols or naive.default_counted(q), q)))
    chance = rng.choice([0, 0.1, 0.25, 0.75, 0.9, 1])
    odds = np.where(counted, chance / counted.sum(), (1 - chance) / (~counted).sum())
    return rng.choice(q, getattr(c, "window", None) or n, p=odds)


def plant(row, c, q, where, rng):
    """Break the constraint at the row's start, its end, a 64-bit boundary or anywhere."""
    paired = type(c).__name__ in ("RepeatFree", "HairpinFree")
    stretch = None if paired else np.array(bad_window(c, q, len(row), rng))[: len(row)]
    size = c.window if paired else len(stretch)
    last, per_word = len(row) - size, 64 // next(b for b in (1, 2, 4, 8) if q <= 1 << b)
    if last < paired:
        return
    places = {"first": 0, "last": last, "straddling": per_word - (size + 1) // 2}
    start = int(np.clip(places.get(where, rng.integers(last + 1)), paired, last))
    if not paired:
        row[start : start + size] = stretch
        return
    near = max(0, start - size + 1) if where == "overlapping" and size > 1 else 0
    earlier = rng.integers(near, start)
    for t in range(size):
        if type(c).__name__ == "HairpinFree":
            row[start + t] = naive.reverse_complement(
                [row[earlier + size - 1 - t]], q, c.complement
            )[0]
        else:
            mapping = c.mapping or range(q)
            mapping = mapping[t] if isinstance(mapping[0], tuple) else mapping
            row[start + t] = naive.symbols_of(mapping, q)[row[earlier + t]]


def planted_rows(constraints, length, q, seed=0, repeats=2):
    """Random rows with violations planted in them, some with several."""
    rng, rows = np.random.default_rng(seed), []
    for c in constraints:
        for where in ["first", "last", "straddling", "overlapping", "anywhere"] * repeats:
            rows.append(rng.integers(0, q, length, np.uint8))
            plant(rows[-1], c, q, where, rng)
            if where == "overlapping" or rng.random() < 0.3:
                plant(rows[-1], constraints[rng.integers(len(constraints))], q, "anywhere", rng)
    return np.array(rows, np.uint8).reshape(-1, length)


def assert_round_trip(code, messages):
    """The codewords obey the naive reference, decode, and are NumPy's and the packed path's."""
    words = code.encode(messages)
    assert words.dtype == np.uint8 and words.shape == (len(messages), code.n)
    assert (expected_violations(code, words) < 0).all()
    assert np.array_equal(code.decode(words), messages)
    assert code.check(words).all()
    if code.backend != "numpy":
        assert np.array_equal(words, on("numpy", code).encode(messages))
    packed = bc.pack(messages, code.message_alphabet)
    assert np.array_equal(code.encode_packed(packed), bc.pack(words, code.q))
    assert np.array_equal(code.decode_packed(bc.pack(words, code.q)), packed)
    return words


def assert_strict(code, words):
    """Each word is rejected, or is the encoding of what it decodes to. Returns which are kept."""
    messages, ok = code.try_decode(words)
    assert np.array_equal(code.encode(messages[ok]), words[ok])
    assert not messages[~ok].any()
    return ok


def damaged(words, q, seed=0):
    """The words with a few symbols changed, often among the last, where the witnesses are."""
    rng, result = np.random.default_rng(seed), words.copy()
    rows, n = np.arange(len(words)), words.shape[1]
    for reach in (n, min(n, 12)):
        chosen = rows[rng.random(len(rows)) < 0.7]
        result[chosen, n - 1 - rng.integers(0, reach, len(chosen))] = rng.integers(
            0, q, len(chosen)
        )
    return result
