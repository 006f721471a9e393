"""A decoder for version 3 that follows docs/format.md. It imports nothing from batchcode."""

from functools import cache

from oracles import plain_graphs, plain_regex
from oracles.plain_format_1 import digits_of, value
from oracles.plain_format_2 import IUPAC, Format2Decoder, changed

AUTOMATON, COMPUTED = 5, 6


class Format3Decoder(Format2Decoder):
    # Rules

    def bases(self):
        """The letters as DNA's, or None if the alphabet is not nucleic."""
        bases = self.letters.upper().replace("U", "T")
        return bases if sorted(bases) == list("ACGT") else None

    def partners(self):
        return [self.bases().index("TGCA"["ACGT".index(base)]) for base in self.bases()]

    def symbols_in(self, low, high):
        if self.q > len(self.letters):
            return range(low, min(high + 1, self.q))
        if low == high and self.bases() and chr(low).upper() in IUPAC:
            return [*map(self.bases().index, IUPAC[chr(low).upper()])]
        known = (c for c in map(chr, range(low, high + 1)) if c.lower() in self.letters.lower())
        return self.symbols("".join(known))

    def rules(self, c):
        if c["type"] == "Automaton":
            finals = c.get("accepts", range(len(c["moves"])))
            return [{"family": AUTOMATON, "L": 1, "moves": c["moves"], "finals": finals}]
        if c["type"] == "ForbidRegex":
            tree = plain_regex.parse(c["pattern"], self.q, self.symbols_in)
            threads = {(tree,)}
            if c.get("both_strands"):
                threads.add((plain_regex.other_strand(tree, self.partners()),))
            return [{"family": AUTOMATON, "L": 1, "moves": None, "threads": threads}]
        if c["type"] == "Avoid":
            pair = plain_graphs.OwnNumbers(c) if "count" in c else None
            return [self.computed(c["window"], c["forbidden"], pair)]
        if c["type"] == "ForbidNear":
            words = self.near_words(c)
            alike = {size: sorted(w for w in words if len(w) == size) for size in map(len, words)}
            graphs = {
                size: plain_graphs.near(alike[size], c["mismatches"], self.q) for size in alike
            }
            return [self.computed(size, graphs[size], None) for size in sorted(graphs)]
        return super().rules(c)

    def near_words(self, c):
        def choices(letter):
            return tuple(sorted(self.symbols_in(ord(letter), ord(letter))))

        words = {
            tuple(map(choices, w)) if isinstance(w, str) else tuple((s,) for s in w)
            for w in c["words"]
        }
        if c.get("both_strands"):
            partner = self.partners()
            words |= {tuple(tuple(sorted(partner[s] for s in x)) for x in w[::-1]) for w in words}
        return words

    def computed(self, size, graph, pair):
        @cache
        def numbers(pattern):
            """A pattern that is longer than the window is for onsets."""
            fixed = len(pattern) - pattern.count(None)
            if pair and (not fixed or pair.total * 256 <= self.q ** (size - fixed)):
                return pair
            return plain_graphs.DerivedNumbers(graph, self.q, pattern, len(pattern) > size)

        return {"family": COMPUTED, "L": size, "graph": graph, "numbers": numbers}

    def can_break(self, r):
        return super().can_break(r) and (r.family != COMPUTED or r.numbers((None,) * r.L).total)

    def broken_by(self, r, w):
        return (
            any(plain_graphs.run(r.graph, w)) if r.family == COMPUTED else super().broken_by(r, w)
        )

    def steps_of(self, r):
        return [changed(r, ranked=True)] if r.method == "onsets" else super().steps_of(r)

    def on_the_word(self, r, total):
        if r.family != AUTOMATON:
            return super().on_the_word(r, total)
        # A pattern's memory reads the flanks in its own way, below.
        before, after = (self.left, self.right) if r.moves else ((), ())
        return [changed(r, before=before, after=after, begin=0, end=self.n)]

    # Automata. A pattern's memory is its threads, and whether the oligo starts here.

    def first_memory(self, r):
        if r.family != AUTOMATON:
            return super().first_memory(r)
        if r.moves:
            return 0
        threads, anchors = frozenset(), "^"
        for s in self.left:
            threads, anchors = plain_regex.after(threads | r.threads, s, anchors), ""
        return threads, anchors

    def remember(self, r, memory, s):
        if r.family != AUTOMATON:
            return super().remember(r, memory, s)
        if r.moves:
            return r.moves[memory][s] if r.moves[memory][s] >= 0 else None
        threads = plain_regex.after(memory[0] | r.threads, s, memory[1])
        return None if plain_regex.has_matched(threads) else (threads, "")

    def accepts(self, r, memory):
        if r.family != AUTOMATON:
            return super().accepts(r, memory)
        if r.moves:
            return self.read(r, memory, r.after) in r.finals
        threads = memory[0]
        for s in self.right:
            if plain_regex.has_matched(threads := plain_regex.after(threads, s)):
                return False
        return not plain_regex.has_matched(threads, "$")

    # The steps of computed rules

    def count_witnesses(self, r):
        if r.family != COMPUTED:
            return super().count_witnesses(r)
        numbers = r.numbers((None,) * r.L)
        r.digits = (numbers.tail.bit_length() - 1) // (self.q.bit_length() - 1)
        r.count = (self.n - r.L + 1) * numbers.entries

    def numbered(self, r, p):
        """Where in the view the violation is read from, and the numbers for it."""
        first = p - 1 if r.method == "onsets" and p else p
        view = (*r.before, *[None] * (r.end - r.begin), *r.after)
        return first, r.numbers(view[first : p + r.L])

    def violations_of(self, r):
        if r.family != COMPUTED:
            return super().violations_of(r)
        starts = range(len(r.before) + r.end - r.begin + len(r.after) - r.L + 1)
        return [(p, 0, {}) for p in starts if self.alike(r, p)]

    def alike(self, r, p):
        return self.numbered(r, p)[1].entries if r.family == COMPUTED else 1

    def implied(self, r, p):
        start, end = super().implied(r, p)
        if r.family == COMPUTED:
            start = max(0, self.numbered(r, p)[0] + r.begin - len(r.before))
        return start, end

    def pieces(self, r, p, known):
        tail = self.numbered(r, p)[1].tail if r.family == COMPUTED else 1
        return [
            (table, places, later * tail) for table, places, later in super().pieces(r, p, known)
        ]

    def apply(self, x, r, p, e):
        if r.family != COMPUTED:
            return super().apply(x, r, p, e)
        first, numbers = self.numbered(r, p)
        window = (r.before + x[r.begin : r.end] + r.after)[first : p + r.L]
        entry, tail = divmod(numbers.number(window), numbers.tail)
        if not r.ranked:
            rest = value(x[:p] + x[p + r.L :], self.q) + tail * self.q ** (self.n - r.L)
            return (r.start + p * numbers.entries + entry) * r.unit + rest
        number = next(i for i, step in enumerate(self.order) if step is r)
        start, end, _ = self.rooms[number, p, 0]
        rank = self.walk(r, p, {}, lambda so_far, *_: x[len(so_far)])[1]
        return start + (end - start) // numbers.entries * entry + rank + tail

    def window_for(self, numbers, entry, tail):
        number = entry * numbers.tail + tail
        window = numbers.window(number) if number < numbers.total else None
        return window if window and set(window) <= set(range(self.q)) else None

    def rebuild(self, r, state):
        if r.family != COMPUTED:
            return super().rebuild(r, state)
        numbers, (witness, low) = r.numbers((None,) * r.L), divmod(state, r.unit)
        (p, entry), kept = divmod(witness - r.start, numbers.entries), self.n - r.L
        window = self.window_for(numbers, entry, low // self.q**kept)
        x = digits_of(low, self.q, kept)
        return window and x[:p] + window + x[p:]

    def undo(self, state):
        found = [(key, room) for key, room in self.rooms.items() if room[0] <= state < room[1]]
        if not found or self.order[found[0][0][0]].family != COMPUTED:
            return super().undo(state)
        (((number, p, _), (start, end, _)),) = found
        r = self.order[number]
        first, numbers = self.numbered(r, p)
        entry, rank = divmod(state - start, (end - start) // numbers.entries)
        window = self.window_for(numbers, entry, rank % numbers.tail)

        def choose(x, shares, taken):
            if shares:
                return sum(taken + sum(shares[: s + 1]) <= rank for s in range(self.q - 1))
            return window[len(x) - r.begin + len(r.before) - first]

        return window and self.walk(r, p, {}, choose)[0]
