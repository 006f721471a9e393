"""A decoder for the pruned trellis of docs/format.md. It imports nothing from batchcode."""

import json
from collections import Counter
from functools import cache, cached_property

from oracles.plain_format_1 import digits_of
from oracles.plain_format_3 import Format3Decoder
from oracles.plain_format_4 import Format4Decoder


class PrunedDecoder(Format4Decoder):
    def __init__(self, text):
        self.beam = json.loads(text)["plan"]["beam"]
        super().__init__(text)
        self.find_longest(self.states())

    def kinds_of(self, r, first):
        """A number for each memory of a rule, the same for those that nothing tells apart."""
        moves, waiting = {}, [first, None]
        while waiting:
            if (memory := waiting.pop()) not in moves:
                moves[memory] = [self.read(r, memory, [s]) for s in range(self.q)]
                waiting += moves[memory]
        kinds = {m: m is not None and self.accepts(r, m) for m in moves}
        while True:
            numbers = {}
            finer = {
                m: numbers.setdefault((kinds[m], *map(kinds.get, after)), len(numbers))
                for m, after in moves.items()
            }
            if len(numbers) == len(set(kinds.values())):
                return finer
            kinds = finer

    @cached_property
    def kinds(self):
        return [*map(self.kinds_of, self.walked, self.root)]

    def node(self, memories):
        return tuple(kinds[m] for kinds, m in zip(self.kinds, memories, strict=True))

    @cached_property
    def kept(self):
        """For each position at which a block starts, the nodes that stay."""
        whole = Format3Decoder.__new__(Format3Decoder)
        vars(whole).update(vars(self))
        whole.count = cache(lambda *prefix: Format3Decoder.count(whole, *prefix))
        shares, examples = {self.node(self.root): 2**31}, {self.node(self.root): self.root}
        kept = {}
        for position in range(0, self.n, self.stride):
            kept[position], totals = set(shares), Counter()
            size = min(self.stride, self.n - position)
            for node, share in shares.items():
                m, _, widths = whole.count(position, examples[node])
                for j, width in enumerate(widths):
                    if width and (part := share * width // m):
                        after = self.extend(examples[node], position, digits_of(j, self.q, size))
                        examples.setdefault(self.node(after), after)
                        totals[self.node(after)] += part
            floor = sorted([*totals.values(), *[0] * (self.beam + 1)], reverse=True)[self.beam]
            shares = {node: total for node, total in totals.items() if total > floor}
            shift = 32 - sum(shares.values()).bit_length()
            shares = {node: share << shift for node, share in shares.items()}
        return kept

    def count(self, position, memories):
        inside = memories is not None and position < self.n
        if inside and self.node(memories) not in self.kept[position]:
            return 0, -27, [0] * self.q**self.stride
        return super().count(position, memories)
