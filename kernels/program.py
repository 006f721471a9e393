"""A planned code as plain numbers and tables: all that a back end is told."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache, cached_property, reduce

import numpy as np

from .counts import Counts, Ranking
from .dfa import Dfa, MatchLocator
from .graphs.graph import Graph
from .graphs.numberings import ENTRY_BITS, Numbering
from .ranges import RANGE_FIELDS, STEP
from .types import Bytes, Integers

# A scan reports a violation as one integer, its `place`: the window's start, or for a pair
# `later << PAIR_SHIFT | earlier`.
CLEAN = -1
PAIR_SHIFT = 32
# The place an inverse step reports for a witness that no step writes. No scan agrees with it.
FORGED = -2

# The weight coder keeps its interval at most this wide, so that width * window fits 63 bits.
WIDTH_LIMIT = 1 << 46
SPARE_DIGITS = 48  # It works to fewer digits than this below those that it writes.

# A trellis edge is one integer: `node << NODE_SHIFT | shift << MANTISSA_BITS | start`.
MANTISSA_BITS = 28
NODE_SHIFT = 33
START_MASK = (1 << MANTISSA_BITS) - 1
SHIFT_MASK = (1 << (NODE_SHIFT - MANTISSA_BITS)) - 1
# The node after the last edge has one path: the mantissa 2 ** 27 with this exponent.
LAST_EXPONENT = 1 - MANTISSA_BITS

# SplitMix64's increment and multipliers. The increment also serves to hash windows.
GAMMA = 0x9E3779B97F4A7C15
MIXERS = (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)


class Family(IntEnum):
    """The kinds of violation. The encoder tests them in this order, in which cheap scans lead."""

    PERIODIC = 0
    WEIGHT = 1
    MIRRORED = 2
    LISTED = 3
    PAIR = 4
    AUTOMATON = 5
    COMPUTED = 6


@dataclass(frozen=True, eq=False)
class View:
    """The symbols that a rule scans in place of the word: `before + word[begin:end] + after`."""

    before: Bytes
    after: Bytes
    begin: int
    end: int

    @property
    def length(self) -> int:
        return len(self.before) + self.end - self.begin + len(self.after)

    @property
    def shift(self) -> int:
        """What turns a position in the view into one in the word."""
        return self.begin - len(self.before)


@dataclass(frozen=True, eq=False)
class Rule:
    """One thing to scan for. A window of `window` symbols is a violation when:

    PERIODIC  it has the period `period`.
    WEIGHT    the sum of `table[0, symbol]` over it is outside `low..high`.
    MIRRORED  read backwards through `table[0]`, it equals itself.
    LISTED    it is a row of `table`. The rows ascend, last symbol most significant.
    PAIR      it equals an earlier window mapped through `table` (one row, or one for each
              offset). With `reverse`, that window is read backwards and must not overlap it.
    COMPUTED  an output of `graph` is 1 for it. `numbering` gives each such window a number.

    An AUTOMATON has no window. It is violated where `machine` dies, or at the last symbol if it
    ends in a state that does not accept. With a `locator`, the place is the one that that finds.

    `owner` is the constraint to blame, at the window's start plus `offset`. In a `view`, a pair of
    which neither window touches the word is no violation. `grows` says that the rule also stands
    for all longer windows around the same centre.
    """

    family: Family
    window: int
    table: Bytes = field(default_factory=lambda: np.zeros((0, 0), np.uint8))
    period: int = 0
    low: int = 0
    high: int = 0
    reverse: bool = False
    owner: int = 0
    offset: int = 0
    view: View | None = None
    grows: bool = False
    machine: Dfa | None = None
    locator: MatchLocator | None = None
    graph: Graph | None = None
    numbering: Numbering | None = None

    def length(self, n: int) -> int:
        """Count the symbols that the rule scans."""
        return self.view.length if self.view else n

    @property
    def shift(self) -> int:
        """The number that turns a position in what is scanned into one in the word."""
        return self.view.shift if self.view else 0

    def is_whole(self, n: int) -> bool:
        """Tell whether the rule's one window is the word."""
        return self.window == n and self.view is None

    def touching(self, n: int) -> range:
        """Give the starts of the windows that have a symbol of the word."""
        before, after = (len(self.view.before), len(self.view.after)) if self.view else (0, 0)
        last = self.length(n) - max(after + 1, self.window)
        return range(max(0, before - self.window + 1), last + 1)

    def keys(self, n: int) -> int:
        """Give the factor in a ranked violation's key: `start * keys + entry`, or `+ earlier`."""
        if self.family is Family.PAIR:
            return self.length(n)
        if self.family is Family.COMPUTED:
            return 1 << ENTRY_BITS
        return len(self.table) if self.family is Family.LISTED else 1

    @property
    def lead(self) -> int:
        """How far into a violation its symbols begin to follow from those before them."""
        return self.window - self.window // 2 if self.family is Family.MIRRORED else self.period

    @property
    def gap(self) -> int:
        """The least distance between the two windows of a pair."""
        return self.window if self.reverse else 1

    @property
    def first_start(self) -> int:
        """The least start of a violation. That of a pair is its later window's."""
        return self.gap if self.family is Family.PAIR else 0


@dataclass(frozen=True, eq=False)
class Step:
    """The way in which a rule's violation is cut out and recorded.

    The last `cut` symbols of the result are, in order: `digits` symbols from the weight coder or of
    a number's tail, `head` symbols that hold `start + witness` for a witness below `count`, and
    `marker`.
    A weight rule's `bounds[w]` is the first witness for a window at 0 with the weight `w`.

    A ranked step has none of these, but `runs` and `literals`: see counts.py.
    Nor has a nested step, whose `count` is the sum of its ranks in the program's `ranges`.
    A computed rule's step has `numberings`: one, or those that its runs or ranges name.
    """

    rule: Rule
    cut: int
    count: int
    digits: int = 0
    bounds: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    head: int = 0
    start: int = 0
    marker: Bytes = field(default_factory=lambda: np.zeros(0, np.uint8))
    runs: Integers | None = None
    literals: Bytes = field(default_factory=lambda: np.zeros(0, np.uint8))
    numberings: tuple[Numbering, ...] = ()

    def width(self, weight: int) -> int:
        """Count the witnesses that one position sets aside for windows of this weight."""
        if not 0 <= weight <= self.rule.window:
            return 0
        return int(self.bounds[weight + 1] - self.bounds[weight])


@dataclass(frozen=True, eq=False)
class Trellis:
    """Counted paths, `stride` symbols an edge, from node 0.

    Row `node` of `edges` has an edge for each value of those symbols, then the node's total.
    Edge `j` takes the mantissas from its start up to that of edge `j + 1`. Node 0 counts in
    units of `2 ** exponent`, and each edge lowers the exponent by its shift.
    """

    stride: int
    exponent: int
    edges: Integers

    @property
    def mantissa(self) -> int:
        return int(self.edges[0, -1])

    @property
    def paths(self) -> int:
        return (self.mantissa << (self.exponent + MANTISSA_BITS)) >> MANTISSA_BITS


@cache
def symbol_bits(q: int) -> int:
    """Count the bits that one of `q` symbols takes in a packed row."""
    return next(bits for bits in (1, 2, 4, 8) if q <= 1 << bits)


def group_size(radix: int, q: int) -> int:
    """Count the message symbols that make one word symbol."""
    return 1 if radix == q else q.bit_length() - 1


def packed_bytes(length: int, q: int) -> int:
    """Count the bytes that `length` symbols take in a packed row."""
    return (length * symbol_bits(q) + 7) // 8


@dataclass(frozen=True, eq=False)
class Program:
    """Words of `n` symbols below `q`, and messages of `k` symbols below `radix` (`q` or 2).

    `rules` are all that a word must obey. `steps` enforce some of them, in the order given, and
    `trellis` or `counts` the rest. `keystream` has a symbol for each word symbol that the message
    reaches, and then those that fill unused symbols. A program that only scans has `k = 0`.

    If there are `ranges`, the first steps are nested, and count as one step: see ranges.py.
    """

    n: int
    q: int
    rules: tuple[Rule, ...]
    owners: int
    k: int = 0
    radix: int = 2
    keystream: Bytes = field(default_factory=lambda: np.zeros(0, np.uint8))
    steps: tuple[Step, ...] = ()
    trellis: Trellis | None = None
    counts: Counts | None = None
    ranking: Ranking | None = None
    ranges: Integers = field(default_factory=lambda: np.zeros((0, RANGE_FIELDS), np.int64))

    @cached_property
    def nested_steps(self) -> tuple[Step, ...]:
        return self.steps[: self.ranges[:, STEP].max(initial=-1) + 1]

    @property
    def unnested_steps(self) -> tuple[Step, ...]:
        return self.steps[len(self.nested_steps) :]

    @property
    def scanned_rules(self) -> tuple[Rule, ...]:
        """The rules, and those of the steps that are not among them."""
        return tuple(dict.fromkeys([*self.rules, *(step.rule for step in self.steps)]))

    @property
    def longest_view(self) -> int:
        """The most symbols that any rule scans."""
        return max([self.n, *(rule.length(self.n) for rule in self.rules)])

    @property
    def bits(self) -> int:
        return symbol_bits(self.q)

    @property
    def dense(self) -> bool:
        """Whether a packed row, read as a binary number, is the word's integer."""
        return self.q == 1 << self.bits

    @property
    def walked(self) -> bool:
        """Whether a state is the number of a path, held in binary in the row's bits."""
        return bool(self.trellis or self.counts)

    @property
    def plain(self) -> bool:
        """Whether a packed message, XORed with the keystream, is its state."""
        return self.dense or (self.walked and self.radix == 2)

    @property
    def converted(self) -> bool:
        """Whether a message's digits have to be turned into a binary number."""
        return self.walked and not self.plain

    @property
    def group(self) -> int:
        return self.bits if self.plain and self.radix == 2 else group_size(self.radix, self.q)

    @property
    def message_bits(self) -> int:
        """A packed state is a message when its bits from this one up are the keystream's.

        A converted one has to be compared with `message_states` instead.
        """
        return self.k // self.group * self.bits + self.k % self.group

    @property
    def is_filled(self) -> bool:
        """Whether the keystream goes on past the message, into bits that that leaves unused."""
        unused = self.keystream[self.k // self.group :]
        return bool((unused[:1] >> self.k % self.group).any() or unused[1:].any())

    @cached_property
    def message_states(self) -> tuple[int, int]:
        """The first state that is a message, and the one after the last, if they are converted."""
        unused = self.keystream[self.k :].tolist()
        fill = reduce(lambda number, digit: number * self.q + digit, reversed(unused), 0)
        return fill * self.q**self.k, (fill + 1) * self.q**self.k
