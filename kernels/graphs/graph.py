"""A function of a few integers, as a graph of operations with a range for every value."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

Range = tuple[int, int]  # The least value and the greatest.
Table = tuple[int, ...]
LIMIT = 1 << 62  # No value is further from zero, so no operation overflows 64 bits.


class Op(StrEnum):
    """Each means what it does in Python. A comparison gives 0 or 1, and a divisor is positive."""

    INPUT = "input"
    CONSTANT = "constant"
    LOOKUP = "lookup"
    ADD = "add"
    SUBTRACT = "subtract"
    MULTIPLY = "multiply"
    DIVIDE = "divide"
    REMAINDER = "remainder"
    AND = "and"
    OR = "or"
    XOR = "xor"
    MIN = "min"
    MAX = "max"
    LESS = "less"
    EQUAL = "equal"
    SELECT = "select"  # Its second argument if the first is 1, and its third if that is 0.


COMMUTATIVE = frozenset({Op.ADD, Op.MULTIPLY, Op.AND, Op.OR, Op.XOR, Op.MIN, Op.MAX, Op.EQUAL})


class Node(NamedTuple):
    """`args` are earlier nodes. `value` is a constant, or the number of an input or a table."""

    op: Op
    args: tuple[int, ...] = ()
    value: int = 0


@dataclass(frozen=True)
class Graph:
    """It has `inputs` numbers, each from 0 and below `size`."""

    inputs: int
    size: int
    nodes: tuple[Node, ...]
    tables: tuple[Table, ...]
    outputs: tuple[int, ...]

    @cached_property
    def ranges(self) -> list[Range]:
        ranges: list[Range] = []
        extremes = [(min(table), max(table)) for table in self.tables]
        for node in self.nodes:
            ranges.append(range_of(node, ranges, self.size, extremes))
        return ranges

    @cached_property
    def arrays(self) -> list[np.ndarray]:
        """The tables, each in its narrowest type."""
        return [np.array(table, narrowest((min(table), max(table)))) for table in self.tables]

    @cached_property
    def reach(self) -> list[Range]:
        """For each node, the first and the last input that it depends on. A constant has none."""
        reach: list[Range] = []
        for node in self.nodes:
            own = (node.value, node.value) if node.op is Op.INPUT else (self.inputs, -1)
            firsts, lasts = zip(own, *(reach[arg] for arg in node.args), strict=True)
            reach.append((min(firsts), max(lasts)))
        return reach

    @cached_property
    def uses(self) -> Counter[int]:
        return Counter([*self.outputs, *(arg for node in self.nodes for arg in node.args)])


def range_of(node: Node, ranges: Sequence[Range], size: int, extremes: Sequence[Range]) -> Range:
    """Derive a node's range as docs/format.md says, from earlier ones and the tables' extremes."""
    if node.op is Op.INPUT:
        return 0, size - 1
    if node.op is Op.CONSTANT:
        return node.value, node.value
    if node.op is Op.LOOKUP:
        return extremes[node.value]
    (a_low, a_high), (b_low, b_high) = (ranges[arg] for arg in node.args[-2:])
    match node.op:
        case Op.ADD:
            return a_low + b_low, a_high + b_high
        case Op.SUBTRACT:
            return a_low - b_high, a_high - b_low
        case Op.MULTIPLY:
            return _hull([a * b for a in (a_low, a_high) for b in (b_low, b_high)])
        case Op.DIVIDE:
            return _hull([a // b for a in (a_low, a_high) for b in (b_low, b_high)])
        case Op.REMAINDER:
            return 0, min(a_high, b_high - 1) if a_low >= 0 else b_high - 1
        case Op.MIN:
            return min(a_low, b_low), min(a_high, b_high)
        case Op.MAX:
            return max(a_low, b_low), max(a_high, b_high)
        case Op.SELECT:
            return min(a_low, b_low), max(a_high, b_high)
        case Op.LESS | Op.EQUAL:
            return 0, 1
    if node.op is Op.AND and max(a_low, b_low) >= 0:
        return 0, min(high for low, high in ((a_low, a_high), (b_low, b_high)) if low >= 0)
    top = 1 << max(map(magnitude_bits, (a_low, a_high, b_low, b_high)))
    return 0 if min(a_low, b_low) >= 0 else -top, top - 1


def magnitude_bits(value: int) -> int:
    """Count the bits that a value needs besides a sign."""
    return max(value, ~value).bit_length()


def narrowest(bounds: Range) -> np.dtype:
    """Choose the smallest signed type that holds a range."""
    return np.min_scalar_type(min(bounds[0], ~bounds[1], -1))


def needed_for(nodes: Sequence[Node], outputs: Sequence[int]) -> list[int]:
    """List the nodes that the outputs depend on, in order."""
    needed, todo = set(outputs), list(outputs)
    while todo:
        fresh = set(nodes[todo.pop()].args) - needed
        needed |= fresh
        todo += fresh
    return sorted(needed)


def _hull(values: list[int]) -> Range:
    return min(values), max(values)
