"""A decoder that follows docs/format.md, in plain Python. It imports nothing from batchcode."""

import hashlib
import json
import string
from fractions import Fraction
from functools import cache
from itertools import product
from math import ceil, comb, floor, isqrt
from types import SimpleNamespace

PERIODIC, WEIGHT, MIRRORED, LISTED, PAIR = range(5)
G, A, B = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


def mix(z):
    z %= 2**64
    z = (z ^ z >> 30) * A % 2**64
    z = (z ^ z >> 27) * B % 2**64
    return z ^ z >> 31


def value(symbols, q):
    return sum(symbol * q**i for i, symbol in enumerate(symbols))


def digits_of(number, q, length):
    return tuple(number // q**i % q for i in range(length))


def most_digits(q):
    return max(d for d in range(63) if q**d <= 2**62)


def triangle(j):
    return j * (j + 1) // 2


class Decoder:
    def __init__(self, text):
        spec = json.loads(text, parse_float=Fraction)
        assert spec["format"] == 1
        self.read_header(spec)
        rules = self.all_rules(spec)
        self.steps = [rule for rule in rules if rule.method == "steps"]
        self.walked = [rule for rule in rules if rule.method != "steps"]
        self.count = cache(self.count)
        self.root = tuple(
            r.method["span"] // 2 if r.method != "trellis" else () for r in self.walked
        )
        self.lay_out()

    def read_header(self, spec):
        self.n, self.k, self.radix = spec["n"], spec["k"], spec["message_alphabet"]
        self.whiten, self.stride, letters = spec["whiten"], spec["plan"]["stride"], spec["alphabet"]
        self.q = letters if isinstance(letters, int) else len(letters)
        usual = "ACGT" if self.q == 4 else (string.digits + string.ascii_uppercase)[: self.q]
        self.letters = usual if isinstance(letters, int) else letters
        self.left = self.right = ()

    # Rules

    def all_rules(self, spec):
        rules = [
            SimpleNamespace(**{"table": (), "gap": 0, "method": method, **rule})
            for c, method in zip(spec["constraints"], spec["plan"]["methods"], strict=True)
            for rule in self.rules(c)
        ]
        return sorted(filter(self.can_break, rules), key=lambda rule: rule.family)

    def words(self, c):
        return [self.symbols(word) for word in c["words"]]

    def symbols(self, word):
        if not isinstance(word, str):
            return tuple(word)
        return tuple(self.letters.index(c if c in self.letters else c.swapcase()) for c in word)

    def rules(self, c):
        n, q, kind, bases = self.n, self.q, c["type"], self.letters.upper().replace("U", "T")
        complement, counted = tuple(range(q))[::-1], range(1, q)
        if sorted(bases) == list("ACGT"):
            complement = tuple(bases.index("TGCA"["ACGT".index(base)]) for base in bases)
            counted = [bases.index("G"), bases.index("C")]

        def listed(words):
            table = sorted(set(words), key=lambda word: value(word, q))
            return {"family": LISTED, "L": len(table[0]), "table": table}

        def weight(length, low, high, symbols):
            table = [int(s in symbols) for s in range(q)]
            return [{"family": WEIGHT, "L": length, "low": low, "high": high, "table": [table]}]

        def mirrored(lengths, table):
            rule = {"family": MIRRORED, "table": [table], "grows": not c.get("exact")}
            return [rule | {"L": length} for length in lengths]

        if kind == "MaxRun":
            symbols = set(self.symbols(c.get("symbols", range(q))))
            if len(symbols) == q:
                return [{"family": PERIODIC, "L": c["length"] + 1, "period": 1}]
            return [listed((s,) * (c["length"] + 1) for s in symbols)]
        if kind == "Forbid":
            words = self.words(c)
            return [
                listed(w for w in words if len(w) == size) for size in sorted({*map(len, words)})
            ]
        if kind == "MinWeight":
            return weight(c["window"], c["weight"], c["window"], range(1, q))
        if kind == "Balance":
            size, symbols = c.get("window", n), self.symbols(c.get("symbols", counted))
            low, high = Fraction(c["low"]) * size, Fraction(c["high"]) * size
            return weight(size, ceil(low), floor(high), symbols)
        if kind == "AlmostBalanced":
            d = floor(2 * Fraction(c["margin"])) if "margin" in c else isqrt(4 * n)
            return weight(n, ceil(Fraction(n - d, 2)), (n + d) // 2, counted)
        if kind == "MinPeriod":
            top = min(c["period"], c["window"]) - 1
            periods = range(top // 2 + 1, top + 1)
            return [{"family": PERIODIC, "L": c["window"], "period": p} for p in periods]
        if kind == "NoPalindrome":
            lengths = [c["length"], c["length"] + 1][: 1 if c.get("exact") else 2]
            return mirrored(lengths, complement if c.get("complement") else range(q))
        size = c["window"]
        if kind == "RepeatFree":
            maps = c.get("mapping", range(q))
            maps = maps if isinstance(maps, list) and not isinstance(maps[0], int) else [maps]
            table = [self.symbols(row) for row in maps]
            return [{"family": PAIR, "L": size, "table": table, "gap": 1, "reverse": False}]
        table = self.symbols(c.get("complement", complement))
        pair = {"family": PAIR, "L": size, "table": [table], "gap": size, "reverse": True}
        return [*mirrored([size + 1, size + 2] if c.get("overlapping", True) else [], table), pair]

    def can_break(self, r):
        if r.family == WEIGHT and r.low <= 0 and r.high >= r.L:
            return False
        if r.family == MIRRORED and r.L % 2 and all(r.table[0][s] != s for s in range(self.q)):
            return False
        return r.L + r.gap <= self.n

    def broken_by(self, r, w):
        if r.family == PERIODIC:
            return w[r.period :] == w[: -r.period]
        if r.family == WEIGHT:
            return not r.low <= sum(r.table[0][s] for s in w) <= r.high
        return w in r.table if r.family == LISTED else w[::-1] == tuple(r.table[0][s] for s in w)

    def image(self, r, x, e, t):
        return r.table[t % len(r.table)][x[e + (r.L - 1 - t if r.reverse else t)]]

    def first_violation(self, x):
        for r in self.steps:
            images = {}
            for p in range(r.gap, self.n - r.L + 1):
                if r.family == PAIR:
                    e = p - r.gap
                    images.setdefault(tuple(self.image(r, x, e, t) for t in range(r.L)), e)
                    if x[p : p + r.L] in images:
                        return r, p, images[x[p : p + r.L]]
                elif self.broken_by(r, x[p : p + r.L]):
                    return r, p, None
        return None

    # Steps

    def lay_out(self):
        n, q, end = self.n, self.q, self.radix**self.k
        for r in self.steps:
            r.cut, r.digits = r.L, 0
            self.count_witnesses(r)
            r.unit = q ** (n - r.cut + r.digits)
        for r in sorted(self.steps, key=lambda r: -r.unit):
            r.start, span = ceil(Fraction(end, r.unit)), q ** min(r.cut - r.digits, most_digits(q))
            if r.start % span + r.count > span:
                r.start = ceil(Fraction(r.start, span)) * span
            end = (r.start + r.count) * r.unit

    def count_witnesses(self, r):
        n, q = self.n, self.q
        if r.family == PERIODIC:
            r.cut, r.count = r.L - r.period + 1, q + (n - r.L) * (q - 1)
        elif r.family == WEIGHT:
            self.lay_out_weights(r)
        elif r.family == MIRRORED:
            r.cut, r.count = r.L // 2, n - r.L + 1
        else:
            listed = r.family == LISTED
            r.count = (n - r.L + 1) * len(r.table) if listed else triangle(n - r.L - r.gap + 1)

    def lay_out_weights(self, r):
        q, a = self.q, sum(r.table[0])
        bad = [v for v in range(r.L + 1) if not r.low <= v <= r.high]
        sizes = {v: comb(r.L, v) * a**v * (q - a) ** (r.L - v) for v in bad}
        while max(sizes.values()) > 2**34 * q**r.digits:
            r.digits += 1
        share = Fraction(513, 512 * q**r.digits) if r.digits else 1
        later = product(range(1, self.n - r.L + 1), [r.low - 1, r.high + 1])
        r.blocks, r.count = {}, 0
        for p, v in [*((0, v) for v in bad), *later]:
            r.blocks[p, v] = r.count, ceil(sizes.get(v, 0) * share)
            r.count += r.blocks[p, v][1]

    def narrow(self, r, p, v, choose):
        """Run the weight coder. `choose` picks a symbol from its interval, or gives None."""
        (base, width), scale, left, q, window = r.blocks[p, v], 1, v, self.q, []
        kinds = [[s for s in range(q) if r.table[0][s] == kind] for kind in (0, 1)]
        for t in range(r.L):
            while width * q <= 2**46:
                width, base, scale = width * q, base * q, scale * q
            split = width * (r.L - t - left) // (r.L - t)
            parts = {}
            for first, room, kind in [(0, split, kinds[0]), (split, width - split, kinds[1])]:
                each = room // len(kind)
                parts |= {s: (base + first + each * i, each) for i, s in enumerate(kind)}
            if (s := choose(t, parts, scale)) is None:
                return None, None
            (base, width), left = parts[s], left - r.table[0][s]
            window.append(s)
        return tuple(window), ceil(Fraction(base * q**r.digits, scale))

    def apply(self, x, r, p, e):
        q, w, c = self.q, x[p : p + r.L], p + r.L - r.cut
        if r.family == PERIODIC:
            record = q + (p - 1) * (q - 1) + x[c] - (x[c] > x[p - 1]) if p else x[c]
        elif r.family == WEIGHT:
            record = self.narrow(r, p, sum(r.table[0][s] for s in w), lambda t, *_: w[t])[1]
        elif r.family == LISTED:
            record = p * len(r.table) + r.table.index(w)
        else:
            record = p if r.family == MIRRORED else triangle(p - r.gap) + e
        rest = value(x[:c] + x[c + r.cut :], q)
        return r.start * r.unit + record * q ** (self.n - r.cut) + rest

    def rebuild(self, r, state):
        q = self.q
        record, rest = divmod(state - r.start * r.unit, q ** (self.n - r.cut))
        x = list(digits_of(rest, q, self.n - r.cut))
        if r.family == PERIODIC:
            p, s = (0, record) if record < q else divmod(record - 1, q - 1)
            x.insert(p + r.period - 1, s + (p > 0 and s >= x[p - 1]))
            for i in range(p + r.period, p + r.L):
                x.insert(i, x[i - r.period])
        elif r.family == WEIGHT:
            number = Fraction(record, q**r.digits)
            p, v = next(key for key, (at, size) in r.blocks.items() if at <= number < at + size)

            def inside(t, parts, scale):
                point = floor(number * scale)
                return next((s for s, (at, size) in parts.items() if at <= point < at + size), None)

            if (window := self.narrow(r, p, v, inside)[0]) is None:
                return None
            x[p:p] = window
        elif r.family == MIRRORED:
            c = record + r.L - r.cut
            x[c:c] = [r.table[0][s] for s in x[record : record + r.cut]][::-1]
        elif r.family == LISTED:
            p, index = divmod(record, len(r.table))
            x[p:p] = r.table[index]
        else:
            j = (isqrt(8 * record + 1) - 1) // 2
            for t in range(r.L):
                x.insert(j + r.gap + t, self.image(r, x, record - triangle(j), t))
        return tuple(x)

    # Trellis. A prefix is known by its length and what each rule remembers of it.

    def extend(self, memories, position, block):
        for length, s in enumerate(block, position + 1):
            after = []
            for r, memory in zip(self.walked, memories, strict=True):
                if r.method == "trellis":
                    if r.family == WEIGHT:  # Only the kinds matter, and in a whole word no order.
                        w = (*memory, r.table[0].index(r.table[0][s]))
                        w = tuple(sorted(w)) if self.n == r.L else w
                    else:
                        w = (*memory, s)
                    if len(w) == r.L and self.broken_by(r, w):
                        return None
                    after.append(w[len(w) == r.L :])
                    continue
                up, down, span = (r.method[key] for key in ("up", "down", "span"))
                total = memory + (up if r.table[0][s] else -down)
                if self.n > r.L:
                    total = (
                        max(total, 0)
                        if r.low == 0
                        else min(total, span if r.high == r.L else total)
                    )
                weight = Fraction(total - span // 2 + down * self.n, up + down)
                if not 0 <= total <= span or (
                    length == r.L == self.n and not r.low <= weight <= r.high
                ):
                    return None
                after.append(total)
            memories = tuple(after)
        return memories

    def count(self, position, memories):
        """(m, e, widths)."""
        if memories is None or position == self.n:
            return 0 if memories is None else 2**27, -27, []
        size = min(self.stride, self.n - position)
        blocks = (digits_of(j, self.q, size) for j in range(self.q**size))
        after = [self.count(position + size, self.extend(memories, position, b)) for b in blocks]
        top = max(e for _, e, _ in after)
        e = top + max(0, sum(m >> top - e_j for m, e_j, _ in after).bit_length() - 28)
        widths = [m >> e - e_j for m, e_j, _ in after]
        return sum(widths), e, widths

    def state_of(self, x):
        if not self.stride:
            return value(x, self.q)
        memories, taken = self.root, []
        for position in range(0, self.n, self.stride):
            block, (_, e, widths) = (
                x[position : position + self.stride],
                self.count(position, memories),
            )
            j = value(block, self.q)
            if not widths[j]:
                return None
            taken.append((sum(widths[:j]) * Fraction(2) ** e, widths[j] * Fraction(2) ** e))
            memories = self.extend(memories, position, block)
        state = 0
        for first, room in reversed(taken):
            if state >= room:
                return None
            state += first
        return int(state)

    # Words and pools

    def decode(self, word):
        """The message and the number of steps, or None for a word that is not a codeword."""
        x, steps, messages = tuple(word), 0, self.radix**self.k
        if self.first_violation(x):
            return None
        while (state := self.state_of(x)) is not None and state >= messages:
            x, steps = self.undo(state), steps + 1
            if not x or not (found := self.first_violation(x)) or self.apply(x, *found) != state:
                return None
        return None if state is None else (self.message_of(state), steps)

    def undo(self, state):
        r = next((r for r in self.steps if 0 <= state // r.unit - r.start < r.count), None)
        return r and self.rebuild(r, state)

    def message_of(self, state):
        q = self.q
        key = [mix((i + 1) * G) % q * self.whiten for i in range(self.n)]
        if q & (q - 1) == 0:
            return digits_of(state ^ value(key, q) % self.radix**self.k, self.radix, self.k)
        return tuple((s - key[i]) % q for i, s in enumerate(digits_of(state, q, self.k)))

    def seed(self):
        mantissa = self.count(0, self.root)[0] if self.stride else 0
        data = b"".join(number.to_bytes(8, "little") for number in (self.n, self.q, mantissa))
        for r in self.steps:
            data += r.cut.to_bytes(8, "little") + r.count.to_bytes(8, "little")
            data += b"".join(map(bytes, r.table))
        return int.from_bytes(hashlib.sha256(data).digest()[:8], "little")

    def bits(self, letters):
        """The number that a strand holds, and how many bits it has."""
        message = self.decode(self.symbols(letters)[len(self.left) :][: self.n])[0]
        number, bits, size = 0, 0, most_digits(self.radix)
        for group in (message[start : start + size] for start in range(0, self.k, size)):
            number += value(group, self.radix) << bits
            bits += (self.radix ** len(group)).bit_length() - 1
        return number, bits

    def strand(self, letters):
        """The label and the payload."""
        number, bits = self.bits(letters)
        size = (bits - 54) // 8
        return unwrap(number, size, bits - 8 * size, self.seed())


def unwrap(number, size, field_bits, check):
    label, scrambled, modulus = number >> 8 * size, number % 256**size, 2**field_bits
    for z in digits_of(scrambled, 2**64, ceil(size / 8)):
        check = mix(check ^ z)
    label = (label ^ check) % modulus
    for factor in (B, A):
        label = (label ^ label >> 32) * pow(factor, -1, modulus) % modulus
    stream = value([mix(mix(label) + (j + 1) * G) for j in range(ceil(size / 8))], 2**64)
    return label, (scrambled ^ stream % 256**size).to_bytes(size, "little")
