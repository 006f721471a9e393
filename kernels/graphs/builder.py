"""Making a graph. Equal nodes are made once, and each is simplified as it is made."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce

from .graph import COMMUTATIVE, LIMIT, Graph, Node, Op, Range, Table, needed_for, range_of

_ON_CONSTANTS: dict[Op, Callable[[int, int], int]] = {
    Op.REMAINDER: operator.mod,
    Op.AND: operator.and_,
    Op.OR: operator.or_,
    Op.XOR: operator.xor,
}  # The other operations' ranges show their results.
_SUM_DEPTH = 4  # How many terms two branches may have added, for their common sum to be found.

# Nodes to add, each with its operation: ADD or SUBTRACT.
_Terms = tuple[tuple[Op, int], ...]


class Builder:
    """A node is known by its number. One that could pass LIMIT raises OverflowError."""

    def __init__(self, inputs: int, size: int) -> None:
        self.inputs, self.size = inputs, size
        self.nodes: list[Node] = []
        self.ranges: list[Range] = []
        self._numbers: dict[Node, int] = {}
        self._tables: dict[Table, int] = {}
        self._extremes: list[Range] = []
        self.zero, self.one = self.constant(0), self.constant(1)

    def graph(self, outputs: Sequence[int]) -> Graph:
        """Finish the graph, with only the nodes that the outputs need."""
        kept, every_table = needed_for(self.nodes, outputs), list(self._tables)
        number = {old: new for new, old in enumerate(kept)}
        nodes, tables = [], dict[Table, int]()
        for op, args, value in (self.nodes[old] for old in kept):
            if op is Op.LOOKUP:
                value = tables.setdefault(every_table[value], len(tables))
            nodes.append(Node(op, tuple(number[arg] for arg in args), value))
        results = tuple(number[output] for output in outputs)
        return Graph(self.inputs, self.size, tuple(nodes), tuple(tables), results)

    def constant(self, value: int) -> int:
        return self._added(Node(Op.CONSTANT, (), value))

    def input(self, number: int) -> int:
        return self._added(Node(Op.INPUT, (), number))

    def lookup(self, index: int, table: Table) -> int:
        """Add a node for `table[index]`. The index's range must lie in the table."""
        if (known := self.value_of(index)) is not None:
            return self.constant(table[known])
        if table == tuple(range(len(table))):
            return index
        if table not in self._tables:
            self._tables[table] = len(self._tables)
            self._extremes.append((min(table), max(table)))
        return self._added(Node(Op.LOOKUP, (index,), self._tables[table]))

    def make(self, op: Op, a: int, b: int) -> int:
        # A constant comes second, so that the rules below need to look at one side only.
        if op in COMMUTATIVE:
            a, b = sorted((a, b), key=lambda node: (self.value_of(node) is not None, node))
        simpler = self._simpler(op, a, b)
        return self._added(Node(op, (a, b))) if simpler is None else simpler

    def fold(self, op: Op, nodes: Sequence[int]) -> int:
        return reduce(lambda a, b: self.make(op, a, b), nodes)

    def negation(self, flag: int) -> int:
        return self.make(Op.XOR, flag, self.one)

    def select(self, flag: int, chosen: int, other: int) -> int:
        if chosen == other or flag in (self.zero, self.one):
            return other if flag == self.zero else chosen
        if self.is_flag(chosen) and self.is_flag(other):
            if chosen == self.one or chosen == flag:
                return self.make(Op.OR, flag, other)
            if other == self.zero or other == flag:
                return self.make(Op.AND, flag, chosen)
            if chosen == self.zero or other == self.one:
                return self.select(self.negation(flag), other, chosen)
        # `if flag: total += term` must stay a sum, so that its terms can be put in order.
        ours, theirs = self._as_sums(chosen), self._as_sums(other)
        for base in (node for node in theirs if node in ours):
            rests = self._total(ours[base]), self._total(theirs[base])
            return self.make(Op.ADD, base, self.select(flag, *rests))
        return self._added(Node(Op.SELECT, (flag, chosen, other)))

    def copy(self, graph: Graph, node: Node, args: Sequence[int]) -> int:
        """Another graph's node, on arguments of ours."""
        match node.op:
            case Op.INPUT:
                return self.input(node.value)
            case Op.CONSTANT:
                return self.constant(node.value)
            case Op.LOOKUP:
                return self.lookup(args[0], graph.tables[node.value])
            case Op.SELECT:
                return self.select(*args)
        return self.make(node.op, *args)

    def value_of(self, node: int) -> int | None:
        return self.nodes[node].value if self.nodes[node].op is Op.CONSTANT else None

    def is_flag(self, node: int) -> bool:
        return self.ranges[node][0] >= 0 and self.ranges[node][1] <= 1

    def _added(self, node: Node) -> int:
        if node not in self._numbers:
            low, high = range_of(node, self.ranges, self.size, self._extremes)
            if max(-low, high) >= LIMIT:
                raise OverflowError
            if low == high and node.op is not Op.CONSTANT:
                return self.constant(low)
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.ranges.append((low, high))
        return self._numbers[node]

    def _simpler(self, op: Op, a: int, b: int) -> int | None:
        (a_low, a_high), (b_low, b_high) = self.ranges[a], self.ranges[b]
        if op in _ON_CONSTANTS and a_low == a_high and b_low == b_high:
            return self.constant(_ON_CONSTANTS[op](a_low, b_low))
        if b == self.zero and op in (Op.ADD, Op.SUBTRACT, Op.OR, Op.XOR):
            return a
        if b == self.one and op in (Op.MULTIPLY, Op.DIVIDE):
            return a
        if a == b and op in (Op.AND, Op.OR, Op.MIN, Op.MAX):
            return a
        if a == b and op in (Op.SUBTRACT, Op.XOR, Op.LESS, Op.EQUAL):
            return self.one if op is Op.EQUAL else self.zero
        match op:
            case Op.AND | Op.OR | Op.EQUAL if b == self.one and self.is_flag(a):
                return b if op is Op.OR else a
            case Op.EQUAL if b == self.zero and self.is_flag(a):
                return self.negation(a)
            case Op.EQUAL if a_high < b_low or b_high < a_low:
                return self.zero
            case Op.XOR if self.nodes[a].op is Op.XOR and self.nodes[a].args[1] == b:
                return self.nodes[a].args[0]
            case Op.REMAINDER if a_low >= 0 and a_high < b_low:
                return a
            case Op.MIN | Op.MAX if a_high <= b_low or b_high <= a_low:
                return a if (a_high <= b_low) == (op is Op.MIN) else b
            case Op.LESS if a_high < b_low or b_high <= a_low:
                return self.one if a_high < b_low else self.zero
            # Several tests with an OR between them can be numbered apart.
            case Op.LESS if self.nodes[a].op is Op.MIN and b_low == b_high:
                return self.fold(Op.OR, [self.make(op, each, b) for each in self._operands(a)])
            case Op.LESS if self.nodes[b].op is Op.MAX and a_low == a_high:
                return self.fold(Op.OR, [self.make(op, a, each) for each in self._operands(b)])
        return None

    def _operands(self, node: int) -> list[int]:
        return operands(self.nodes, node)

    def _as_sums(self, node: int) -> dict[int, _Terms]:
        """Ways to see the node as a base and a few terms more. The largest base comes first."""
        found: dict[int, _Terms] = {node: ()}
        bases = [node]
        for base in bases:
            op, args, _ = self.nodes[base]
            if op in (Op.ADD, Op.SUBTRACT) and len(found[base]) < _SUM_DEPTH:
                for inner, term in (args, args[::-1]) if op is Op.ADD else (args,):
                    found[inner] = (*found[base], (op, term))
                    bases.append(inner)
        return {base: terms for base, terms in found.items() if self.value_of(base) is None}

    def _total(self, terms: _Terms) -> int:
        return reduce(lambda total, term: self.make(term[0], total, term[1]), terms, self.zero)


def operands(nodes: Sequence[Node], top: int) -> list[int]:
    """Collect the different nodes that a chain of `top`'s operation joins."""
    seen, todo = {top}, [top]
    while todo:
        fresh = set(nodes[todo.pop()].args) - seen
        seen |= fresh
        todo += (arg for arg in fresh if nodes[arg].op is nodes[top].op)
    return sorted(node for node in seen if nodes[node].op is not nodes[top].op)
