"""A decoder for version 2 that follows docs/format.md. It imports nothing from batchcode."""

import hashlib
import json
from fractions import Fraction
from functools import cache
from itertools import product
from math import ceil
from types import SimpleNamespace

from oracles.plain_counts import Table
from oracles.plain_format_1 import (
    LISTED,
    MIRRORED,
    PAIR,
    PERIODIC,
    WEIGHT,
    Decoder,
    G,
    digits_of,
    mix,
    value,
)

IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
IUPAC |= {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"}


def changed(rule, **fields):
    return SimpleNamespace(**vars(rule) | fields)


class Format2Decoder(Decoder):
    def __init__(self, text):
        spec = json.loads(text, parse_float=Fraction)
        self.read_header(spec)
        n, plan = self.n, spec["plan"]
        self.left, self.right = map(self.symbols, spec["flanks"])
        self.guards, self.shapes = plan["guards"], plan["tables"]
        self.n = total = n + len(self.left) + len(self.right)
        rules = self.all_rules(spec)
        self.n = n
        rules = [each for rule in rules for each in self.on_the_word(rule, total)]
        rules.sort(key=lambda rule: rule.family)
        self.walked = [r for r in rules if self.is_walked(r)]
        self.walked += [
            self.ban(side, banned, "trellis")
            for side, banned in zip((0, n - 1), self.guards, strict=True)
            if banned
        ]
        self.order = [step for rule in rules for step in self.steps_of(rule)]
        self.steps = [step for step in self.order if not step.ranked]
        self.count, self.root = cache(self.count), self.start_of(self.walked)
        self.tables = {role: self.table(role) for role in self.shapes}
        self.lay_out()
        self.lay_out_rooms()

    # Rules. Each has a view: before + x[begin:end] + after.

    def is_walked(self, r):
        return r.method == "trellis" or isinstance(r.method, dict)

    def words(self, c):
        bases = self.letters.upper().replace("U", "T")
        words = set()
        for word in c["words"]:
            if isinstance(word, str) and sorted(bases) == list("ACGT"):
                choices = (IUPAC.get(letter, letter) for letter in word.upper().replace("U", "T"))
                words |= {tuple(map(bases.index, each)) for each in product(*choices)}
            else:
                words.add(self.symbols(word))
        if c.get("both_strands"):
            partner = [bases.index("TGCA"["ACGT".index(base)]) for base in bases]
            words |= {tuple(partner[s] for s in word[::-1]) for word in words}
        return words

    def ban(self, position, symbols, method):
        table = [(s,) for s in sorted(symbols)]
        view = {"before": (), "after": (), "begin": position, "end": position + 1}
        return SimpleNamespace(family=LISTED, L=1, gap=0, table=table, method=method, **view)

    def on_the_word(self, r, total):
        n, left, right = self.n, self.left, self.right
        if r.family == WEIGHT and total == r.L:
            fixed = sum(r.table[0][s] for s in left + right)
            low, high = max(r.low - fixed, 0), min(r.high - fixed, n)
            whole = changed(r, L=n, low=low, high=high, before=(), after=(), begin=0, end=n)
            return [whole] if low > 0 or high < n else []
        reach = total if r.family == PAIR else r.L - 1
        view = {"before": left[max(0, len(left) - reach) :], "after": right[:reach]}
        placed = [changed(r, begin=0, end=n, **view)]
        ends = [(0, left[::-1]), (n - 1, right)] if getattr(r, "grows", False) else []
        for position, outwards in ends:
            sizes = range(r.L, len(outwards), 2)
            banned = {r.table[0][outwards[m]] for m in sizes if self.broken_by(r, outwards[:m])}
            if banned:
                placed.append(self.ban(position, banned, r.method))
        return placed

    def steps_of(self, r):
        n, reach = self.n, r.L - 1
        if r.method not in ("steps", "ranked"):
            return []
        flanked, partial = bool(r.before or r.after), r.end - r.begin < n
        if r.method == "ranked" or partial or r.L + r.gap > n or (flanked and r.family == PAIR):
            return [changed(r, ranked=True)]
        ends = [changed(r, ranked=True, after=(), end=reach)] if r.before else []
        if r.after:
            ends.append(changed(r, ranked=True, before=(), begin=n - reach))
        return [changed(r, ranked=False, before=(), after=()), *ends]

    def first_violation(self, x):
        for r in self.order:
            y = r.before + x[r.begin : r.end] + r.after
            for p in range(r.gap, len(y) - r.L + 1):
                if r.family != PAIR and self.broken_by(r, y[p : p + r.L]):
                    return r, p, None
                for e in range(p - r.gap + 1) if r.family == PAIR else ():
                    same = all(self.image(r, y, e, t) == y[p + t] for t in range(r.L))
                    if same and (self.touches(r, e) or self.touches(r, p)):
                        return r, p, e
        return None

    def touches(self, r, p):
        return p + r.L > len(r.before) and p < len(r.before) + r.end - r.begin

    # The automaton. Its state has what each rule remembers.

    def is_counter(self, r):
        return r.family == WEIGHT and self.n == r.L and not (r.before or r.after)

    def remember(self, r, memory, s):
        if isinstance(r.method, dict):
            up, down, span = (r.method[key] for key in ("up", "down", "span"))
            total = memory + (up if r.table[0][s] else -down)
            if not self.is_counter(r):
                total = (
                    max(total, 0) if r.low == 0 else min(total, span if r.high == r.L else total)
                )
            return total if 0 <= total <= span else None
        if self.is_counter(r):
            return memory + r.table[0][s] if memory + r.table[0][s] <= r.high else None
        if r.end - r.begin < self.n:  # A ban remembers if it has seen a symbol, and a banned one.
            banned = (s,) in r.table
            return (None if banned and not memory else "past") if r.begin == 0 else banned
        w = (*memory, r.table[0][s] if r.family == WEIGHT else s)
        if r.family == WEIGHT:
            dead = sum(w) > r.high or len(w) - sum(w) > r.L - r.low
        else:
            dead = len(w) == r.L and self.broken_by(r, w)
        return None if dead else w[len(w) == r.L :]

    def read(self, r, memory, symbols):
        for s in symbols:
            memory = None if memory is None else self.remember(r, memory, s)
        return memory

    def start_of(self, rules):
        return tuple(self.read(r, self.first_memory(r), r.before) for r in rules)

    def first_memory(self, r):
        if isinstance(r.method, dict):
            return r.method.get("start", r.method["span"] // 2)
        return 0 if self.is_counter(r) or r.end - r.begin < self.n else ()

    def move(self, rules, state, s):
        after = tuple(self.read(r, memory, [s]) for r, memory in zip(rules, state, strict=True))
        return None if None in after else after

    def accepts(self, r, memory):
        if isinstance(r.method, dict) and self.is_counter(r):
            up, down, span = (r.method[key] for key in ("up", "down", "span"))
            weight = Fraction(memory - r.method.get("start", span // 2) + down * self.n, up + down)
            return r.low <= weight <= r.high
        if self.is_counter(r):
            return memory >= r.low
        return memory is not True and self.read(r, memory, r.after) is not None

    def is_final(self, state):
        return all(map(self.accepts, self.walked, state))

    def extend(self, memories, position, block):
        for s in block:
            memories = None if memories is None else self.move(self.walked, memories, s)
        ended = memories is not None and position + len(block) == self.n
        return None if ended and not self.is_final(memories) else memories

    def table(self, role):
        exact = [r for r in self.walked if self.is_counter(r) and r.method == "trellis"]
        rules = [r for r in self.walked if role != "free" or not any(r is each for each in exact)]

        def move(state, s):
            return None if state is None else self.move(rules, state, s)

        is_final = (lambda state: True) if role == "free" else self.is_final
        shape, up = self.shapes[role], role != "counts"
        return Table(self.start_of(rules), move, is_final, self.q, self.n, shape, up)

    def states(self):
        if "counts" in self.tables:
            return self.tables["counts"].count(self.n, self.root)
        if not self.stride:
            return self.q**self.n
        m, e, _ = self.count(0, self.root)
        return int(m * Fraction(2) ** e)

    def state_of(self, x):
        if "counts" not in self.tables:
            return super().state_of(x)
        table, state, taken = self.tables["counts"], self.root, []
        for left, s in zip(reversed(range(self.n)), x, strict=True):
            sizes = [table.count(left, table.move(state, t)) for t in range(s + 1)]
            taken.append((sum(sizes[:-1]), sizes[-1]))
            state = table.move(state, s)
        number = 0
        for first, room in reversed(taken):
            if number >= room:
                return None
            number += first
        return number if number < self.states() else None

    # Ranked steps

    def violations_of(self, r):
        """Each possible violation, with the word's symbols that it gives, by their positions."""
        shift, length = r.begin - len(r.before), len(r.before) + r.end - r.begin + len(r.after)
        for p in range(r.gap, length - r.L + 1):
            others = (
                p - r.gap + 1 if r.family == PAIR else len(r.table) if r.family == LISTED else 1
            )
            for other in range(others):
                if 0 <= p + shift <= self.n - r.L:
                    yield p, other, {}
                elif (known := self.solve(r, p, other)) is not None:
                    yield p, other, {place + shift: s for place, s in known.items()}

    def solve(self, r, p, other):
        word = [set(range(self.q)) for _ in range(self.n)]
        word[0] -= set(self.guards[0])
        word[-1] -= set(self.guards[1])
        sets = [*({s} for s in r.before), *word[r.begin : r.end], *({s} for s in r.after)]
        inside = range(len(r.before), len(sets) - len(r.after))
        if r.family == LISTED:
            fits = (p + t in inside or s in sets[p + t] for t, s in enumerate(r.table[other]))
            return {} if all(fits) else None
        if r.family == PAIR and not (self.touches(r, p) or self.touches(r, other)):
            return None
        if r.family == PERIODIC:
            links = [(p + t - r.period, p + t, range(self.q)) for t in range(r.period, r.L)]
        elif r.family == MIRRORED:
            links = [(p + r.L - 1 - t, p + t, r.table[0]) for t in range(r.L // 2, r.L)]
        else:
            sources = [other + (r.L - 1 - t if r.reverse else t) for t in range(r.L)]
            links = [(a, p + t, r.table[t % len(r.table)]) for t, a in enumerate(sources)]
        size = None
        while size != (size := sum(map(len, sets))):
            for a, b, table in links:
                sets[a] = {s for s in sets[a] if table[s] in sets[b]}
                sets[b] = sets[b] & {table[s] for s in sets[a]}
        if not all(sets):
            return None
        linked = {place for a, b, _ in links for place in (a, b)}
        runs = [{}]
        for place in (i for i in inside if i < p + self.lead(r)):
            if place in linked and len(sets[place]) == 1:
                runs[-1][place] = min(sets[place])
            else:
                runs.append({})
        return max(runs, key=len)

    def lead(self, r):
        return {PERIODIC: getattr(r, "period", 0), MIRRORED: r.L - r.L // 2}.get(r.family, 0)

    def implied(self, r, p):
        first = p + r.begin - len(r.before)
        return [min(max(first + offset, 0), self.n) for offset in (self.lead(r), r.L)]

    def alike(self, r, p):
        """How many violations each of `violations_of` stands for. Their rooms lie side by side."""
        return 1

    def pieces(self, r, p, known):
        """For each piece: its table, its positions, and the room for the pieces after it."""
        start, end = self.implied(r, p)
        known_from, known_to = (min(known), max(known) + 1) if known else (start, start)
        free = self.tables["free"]
        ends = self.tables.get("ends", free)
        last = ends.top(self.n - end)
        return [
            (free, range(known_from), free.top(start - known_to) * last),
            (free, range(known_to, start), last),
            (ends, range(end, self.n), 1),
        ]

    def lay_out_rooms(self):
        self.unit = 2 ** max(0, self.states().bit_length() - 60)
        ends = [(r.start + r.count) * r.unit for r in self.steps]
        end, sizes, self.rooms = max([self.radix**self.k, *ends]), {}, {}
        for number, r in enumerate(self.order):
            for p, other, known in self.violations_of(r) if r.ranked else ():
                table, positions, later = self.pieces(r, p, known)[0]
                size = ceil(Fraction(table.count(len(positions), table.start) * later, self.unit))
                sizes[number, p, other] = size * self.alike(r, p), known
        head = ceil(Fraction(end, self.unit))
        if end * 2**12 < self.states():
            spare = self.states() // self.unit - sum(size for size, _ in sizes.values())
            head = max(head, spare * 0x9E3779B97F4A7C15 // 2**64)
        for violation, (size, known) in sizes.items():
            self.rooms[violation] = head * self.unit, (head + size) * self.unit, known
            head += size

    def walk(self, r, p, known, choose):
        """Go through a word. `choose` gives each symbol, from the shares of those in a piece."""
        pieces, x, number = self.pieces(r, p, known), [], 0
        states = [table.start for table, _, _ in pieces]
        for i in range(self.n):
            shares = None
            for (table, positions, later), state in zip(pieces, states, strict=True):
                if i in positions:
                    after = (table.move(state, s) for s in range(self.q))
                    shares = [table.count(positions.stop - 1 - i, a) * later for a in after]
            x.append(choose(x, shares, number))
            number += sum(shares[: x[-1]]) if shares else 0
            states = [t.move(state, x[-1]) for (t, _, _), state in zip(pieces, states, strict=True)]
        return tuple(x), number

    def apply(self, x, r, p, e):
        if not r.ranked:
            return super().apply(x, r, p, e)
        window = (r.before + x[r.begin : r.end] + r.after)[p : p + r.L]
        other = r.table.index(window) if r.family == LISTED else e or 0
        number = next(i for i, step in enumerate(self.order) if step is r)
        if (number, p, other) not in self.rooms:
            return None
        first, _, known = self.rooms[number, p, other]
        return first + self.walk(r, p, known, lambda so_far, *_: x[len(so_far)])[1]

    def undo(self, state):
        found = [(key, room) for key, room in self.rooms.items() if room[0] <= state < room[1]]
        if not found:
            return super().undo(state)
        (((number, p, other), (first, _, known)),) = found
        r = self.order[number]

        def choose(x, shares, taken):
            if shares:
                return sum(taken + sum(shares[: s + 1]) <= state - first for s in range(self.q - 1))
            y = r.before + tuple(x[r.begin :])
            t = len(y) - p
            if len(x) in known or r.family == LISTED:
                return known[len(x)] if len(x) in known else r.table[other][t]
            if r.family == PAIR:
                return self.image(r, y, other, t)
            return y[-r.period] if r.family == PERIODIC else r.table[0][y[p + r.L - 1 - t]]

        return self.walk(r, p, known, choose)[0]

    def seed(self):
        """Ranked steps that have a room count as cutting nothing."""
        mantissa = self.count(0, self.root)[0] if self.stride else 0
        numbers = [self.n, self.q, mantissa]
        data = b"".join(number.to_bytes(8, "little") for number in numbers)
        for number, r in enumerate(self.order):
            own = [
                key for key, room in self.rooms.items() if key[0] == number and room[1] > room[0]
            ]
            rooms = sum(self.alike(r, p) for _, p, _ in own)
            cut, count = (0, rooms) if r.ranked else (r.cut, r.count)
            if count:
                data += cut.to_bytes(8, "little") + count.to_bytes(8, "little")
                data += b"".join(map(bytes, r.table))
        if table := self.tables.get("counts"):
            data += (self.states() >> table.scales[self.n][1]).to_bytes(8, "little")
        return int.from_bytes(hashlib.sha256(data).digest()[:8], "little")

    def message_of(self, state):
        if self.radix == self.q or self.q & (self.q - 1) == 0:
            return super().message_of(state)
        key = [mix((i + 1) * G) % 2 * self.whiten for i in range(self.k)]
        return digits_of(state ^ value(key, 2), 2, self.k)
