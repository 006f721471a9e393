"""A decoder for version 3 that follows docs/format-3.md. It imports nothing from batchcode."""

from oracles import plain_regex
from oracles.plain_format_2 import IUPAC, Format2Decoder, changed

AUTOMATON = 5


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
        return super().rules(c)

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
