"""A decoder for the nested steps of docs/format.md. It imports nothing from batchcode."""

import hashlib
from bisect import bisect_right
from functools import cache
from itertools import product
from types import SimpleNamespace

from oracles.plain_format_1 import (
    LISTED,
    MIRRORED,
    PAIR,
    PERIODIC,
    WEIGHT,
    digits_of,
    most_digits,
    value,
)
from oracles.plain_format_2 import changed
from oracles.plain_format_3 import COMPUTED
from oracles.plain_format_4 import Format4Decoder
from oracles.plain_graphs import DerivedNumbers


def graph_of(r):
    """A rule on single windows as a graph with one output."""
    nodes = [["constant", 0], ["constant", 1], *(["input", t] for t in range(r.L))]

    def node(*parts):
        nodes.append([*parts])
        return len(nodes) - 1

    def joined(operation, start, terms):
        for term in terms:
            start = node(operation, start, term)
        return start

    def equal(t, other):
        return node("equal", 2 + t, other)

    if r.family == WEIGHT:
        total = joined("add", 0, (node("lookup", 2 + t, 0) for t in range(r.L)))
        light = node("less", total, node("constant", r.low))
        result = node("or", light, node("less", node("constant", r.high), total))
    elif r.family == PERIODIC:
        result = joined("and", 1, (equal(t, 2 + t - r.period) for t in range(r.period, r.L)))
    elif r.family == MIRRORED:
        images = ((r.L - 1 - t, node("lookup", 2 + t, 0)) for t in range((r.L + 1) // 2)[::-1])
        result = joined("and", 1, (equal(t, image) for t, image in images))
    else:
        each = ((equal(t, node("constant", s)) for t, s in enumerate(w)) for w in r.table)
        result = joined("or", 0, (joined("and", 1, tests) for tests in each))
    return {"nodes": nodes, "tables": r.table, "outputs": [result]}


class NestedDecoder(Format4Decoder):
    def __init__(self, text):
        super().__init__(text)
        total = self.n + len(self.left) + len(self.right)
        rules = [each for r in self.oligo_rules for each in self.on_the_word(r, total)]
        rules = [r for r in sorted(rules, key=lambda r: r.family) if "nested" in r.method]
        excluding = [each for r in rules if r.family == PAIR for each in self.excluding(r)]
        self.nested = [*rules, *excluding]
        self.ranges = [cut for r in self.nested for cut in self.cuts(r)]
        self.ranges.sort(key=lambda cut: cut.f)
        self.lay_out_ranges()
        self.find_longest(self.starts[0])

    def all_rules(self, spec):
        """Each rule also gets its constraint's overhang."""
        rules, plan = [], spec["plan"]
        for c, method, h in zip(
            spec["constraints"], plan["methods"], plan["overhangs"], strict=True
        ):
            own = super().all_rules({"constraints": [c], "plan": {"methods": [method]}})
            rules += [changed(r, overhang=h) for r in own]
        self.oligo_rules = sorted(rules, key=lambda r: r.family)
        return self.oligo_rules

    # Cuts

    def view(self, r, x):
        return (*r.before, *x[r.begin : r.end], *r.after)

    def excluding(self, r):
        m, right, longest = r.overhang + 1, self.right, min(r.L - 1, len(self.right))
        starts = [(right[:m], r.L - t) for t in range(m, longest + 1)]
        wholes = [(right[i : i + r.L], 0) for i in range(len(right) - r.L + 1)]
        for parts in (starts, wholes):
            words = set()
            for part, offset in parts:
                maps = (r.table[(offset + t) % len(r.table)] for t in range(len(part)))
                sources = [
                    [a for a in range(self.q) if m[a] == b] for m, b in zip(maps, part, strict=True)
                ]
                words |= {w[::-1] if r.reverse else w for w in product(*sources)}
            if words:
                table = sorted(words, key=lambda w: value(w, self.q))
                rule = SimpleNamespace(family=LISTED, L=len(table[0]), gap=0, table=table)
                yield from self.on_the_word(changed(rule, method="nested"), 0)

    def cuts(self, r):
        n, q, y, shift = self.n, self.q, self.view(r, [None] * self.n), r.begin - len(r.before)
        derived = cache(lambda pattern: DerivedNumbers(graph_of(r), q, pattern, len(pattern) > r.L))

        def cut(p, f, g, count, **more):
            fields = {"e": 0, "numbers": None, "tail": 1, "seed": False} | more
            return SimpleNamespace(r=r, p=p, f=max(f, 0), g=min(g, n), count=count, **fields)

        for p in range(r.gap, len(y) - r.L + 1):
            s, lead = p + shift, self.lead(r)
            inside, implied = 0 <= s <= n - r.L, min(s + r.L, n) - max(s + lead, 0)
            if r.family == PAIR:
                if 0 <= s < n and s + r.L - n <= r.overhang:
                    yield cut(p, s, s + r.L, p - r.gap + 1)
                elif -r.L < s < n:
                    yield from (cut(p, s, s + r.L, 1, e=e) for e in self.partners_of(r, y, p))
            elif r.family == PERIODIC and inside:
                yield cut(p, s + lead - 1, s + r.L, q - 1 if p else q, seed=True)
            elif r.family == LISTED and inside:
                yield cut(p, s, s + r.L, len(r.table))
            elif r.family in (PERIODIC, MIRRORED) and (inside or q**implied >= 256):
                yield cut(p, s + lead, s + r.L, 1)
            else:
                is_plain = r.family == COMPUTED and r.method == "nested"
                first = p if is_plain else max(p - 1, 0)
                numbers = (r.numbers if r.family == COMPUTED else derived)(y[first : p + r.L])
                if numbers.total:
                    more = {"numbers": numbers, "tail": numbers.tail, "first": first}
                    yield cut(p, first + shift, s + r.L, numbers.entries, **more)

    def partners_of(self, r, y, p):
        """The earlier starts that have a cut of their own."""
        in_word, settled = len(y) - len(r.after) - p, set()
        reach = range(in_word, in_word + r.overhang + 1) if r.L - in_word > r.overhang else ()
        for e in range(min(p - r.gap + 1, len(r.before))):
            sources, z = [e + (r.L - 1 - t if r.reverse else t) for t in range(r.L)], [*y]
            possible = all(y[sources[t]] is not None for t in reach)
            for t in (t for t in range(r.L) if z[sources[t]] is not None):
                possible &= z[p + t] in (None, image := self.image(r, z, e, t))
                z[p + t] = image
            if possible and None in (z[a] for a in sources):
                yield e
            elif possible and (window := tuple(z[p : p + r.L])) not in settled:
                settled.add(window)
                yield e

    # Ranges

    def lay_out_ranges(self):
        q, end, u, bound = self.q, self.q**self.n, self.n, [self.q**self.n] * (self.n + 1)
        for cut in reversed(self.ranges):
            enough = min(2**28 * cut.count, q ** (most_digits(q) - 1) + 1)
            while u > cut.f and end // q**u < enough:
                u -= 1
            cut.room = -(-bound[cut.g] * cut.tail // q ** (cut.g - cut.f + u)) * q**u
            cut.start = end = end - cut.count * cut.room
            bound[: cut.f + 1] = [end] * (cut.f + 1)
        self.starts = [cut.start for cut in self.ranges]

    # Steps

    def first_cut(self, x):
        """The lowest cut among the steps' first violations, and that violation's earlier start."""
        found, order = {}, self.order
        for r in self.nested:
            self.order = [r]
            if violation := self.first_violation(x):
                found[id(r), violation[1]] = violation[2]
        self.order = order
        for cut in self.ranges:
            e = found.get((id(cut.r), cut.p), -1)
            if e is None or 0 <= e - cut.e < cut.count:
                return cut, e
        return None

    def apply_cut(self, x, cut, e):
        y, r, p, rank, tail = self.view(cut.r, x), cut.r, cut.p, 0, 0
        if cut.numbers:
            rank, tail = divmod(cut.numbers.number(y[cut.first : p + r.L]), cut.tail)
        elif cut.seed:
            rank = x[cut.f] - (p > 0 and x[cut.f] > y[p - 1])
        elif r.family in (LISTED, PAIR):
            rank = r.table.index(y[p : p + r.L]) if r.family == LISTED else e - cut.e
        rest = tail + cut.tail * value(x[cut.g :], self.q)
        return cut.start + rank * cut.room + value(x[: cut.f], self.q) + self.q**cut.f * rest

    def undo_cut(self, state):
        cut, q = self.ranges[bisect_right(self.starts, state) - 1], self.q
        (rank, low), r, p = divmod(state - cut.start, cut.room), cut.r, cut.p
        (rest, tail), x = divmod(low // q**cut.f, cut.tail), [*digits_of(low, q, cut.f)]
        window = cut.numbers and self.window_for(cut.numbers, rank, tail)
        if cut.numbers and not window:
            return None
        for i in range(cut.f, cut.g):
            y, t = (*r.before, *x[r.begin :]), i - r.begin + len(r.before) - p
            if window:
                x.append(window[p + t - cut.first])
            elif cut.seed and i == cut.f:
                x.append(rank + (p > 0 and rank >= y[p - 1]))
            elif r.family in (LISTED, PAIR):
                x.append(
                    r.table[rank][t] if r.family == LISTED else self.image(r, y, cut.e + rank, t)
                )
            else:
                x.append(y[-r.period] if r.family == PERIODIC else r.table[0][y[p + r.L - 1 - t]])
        return (*x, *digits_of(rest, q, self.n - cut.g))

    def next_state(self, x):
        if found := self.first_cut(x):
            return self.apply_cut(x, *found)
        found = self.first_violation(x)
        return found and self.apply(x, *found)

    def decode_padded(self, word):
        x, steps = tuple(word), 0
        if self.next_state(x) is not None:
            return None
        while (state := value(x, self.q)) >= self.radix**self.k:
            x, steps = (
                self.undo_cut(state) if state >= self.starts[0] else self.undo(state),
                steps + 1,
            )
            if not x or self.next_state(x) != state:
                return None
        return state, steps

    def seed(self):
        """A nested step cuts nothing, and counts its cuts' ranks."""
        steps = [(r, 0, sum(cut.count for cut in self.ranges if cut.r is r)) for r in self.nested]
        data = b"".join(number.to_bytes(8, "little") for number in (self.n, self.q, 0))
        for r, cut, count in [*steps, *((r, r.cut, r.count) for r in self.steps)]:
            if count:
                data += cut.to_bytes(8, "little") + count.to_bytes(8, "little")
                data += b"".join(map(bytes, r.table))
        return int.from_bytes(hashlib.sha256(data).digest()[:8], "little")
