"""A test of a window as a circuit that makes it at every position at once."""

from functools import lru_cache, reduce

from .arithmetic import Bits, Sum, WireArithmetic, aligned
from .gates import Circuit, Gates, TooManyGatesError
from .graph import COMMUTATIVE, Graph, Node, Op, Range, needed_for
from .passes import chain_of, in_pairs

# A part that recurs further along the window is made once and shifted, if it has this many nodes
# and table entries. A smaller one takes no more gates than shifting its bits does.
_WORTH_SHIFTING = 16


@lru_cache(maxsize=32)
def sliced(graph: Graph, bits: int, width: int) -> Circuit | None:
    """Build a test's circuit for symbols of `bits` and words of `width`, or None if too large."""
    try:
        return _Slicer(in_pairs(graph), bits, width).circuit()
    except TooManyGatesError:
        return None


def recurrences(graph: Graph) -> dict[int, tuple[int, int]]:
    """Map each node that is worth shifting to the first like it, and the distance between them."""
    shapes: list[int] = []
    sizes: list[int] = []
    known: dict[object, int] = {}
    earliest: dict[int, int] = {}
    for number, (op, args, value) in enumerate(graph.nodes):
        start = graph.reach[number][0]
        # A constant has no place, so it is the same wherever its user starts.
        parts = [
            (shapes[a], graph.reach[a][0] - start if graph.reach[a][1] >= 0 else 0) for a in args
        ]
        shape = op, 0 if op is Op.INPUT else value, *(sorted(parts) if op in COMMUTATIVE else parts)
        shapes.append(known.setdefault(shape, len(known)))
        own = len(graph.tables[value]) if op is Op.LOOKUP else 1
        sizes.append(min(_WORTH_SHIFTING, own + sum(sizes[arg] for arg in args)))
        if start < graph.reach[earliest.setdefault(shapes[-1], number)][0]:
            earliest[shapes[-1]] = number
    return {
        number: (earliest[shape], graph.reach[number][0] - graph.reach[earliest[shape]][0])
        for number, shape in enumerate(shapes)
        if sizes[number] == _WORTH_SHIFTING and earliest[shape] != number
    }


class _Slicer:
    def __init__(self, graph: Graph, bits: int, width: int) -> None:
        self._graph, self._gates = graph, Gates(width)
        self._math = WireArithmetic(self._gates)
        self._symbol = Bits(
            tuple(self._gates.plane(b, bits) for b in range(bits)), self._gates.zero
        )
        self._values: dict[int, Bits | Sum] = {}

    def circuit(self) -> Circuit:
        graph, shifted = self._graph, recurrences(self._graph)
        sources = {source for source, _ in shifted.values()}
        nodes = [
            Node(node.op, (shifted[number][0],)) if number in shifted else node
            for number, node in enumerate(graph.nodes)
        ]
        # A node may come before the one that it is a shift of, but none of its arguments is deeper.
        depths: list[int] = []
        for node in graph.nodes:
            depths.append(1 + max((depths[arg] for arg in node.args), default=0))
        for number in sorted(
            needed_for(nodes, graph.outputs), key=lambda n: (depths[n], n in shifted)
        ):
            if number in shifted:
                source, distance = shifted[number]
                self._values[number] = self._ahead(self._bits(source), distance)
            else:
                self._values[number] = self._made(number)
            if graph.uses[number] > 1 or number in sources:
                self._values[number] = self._bits(number)
        return self._gates.circuit(reduce(self._gates.either, map(self._flag, graph.outputs)))

    def _made(self, number: int) -> Bits | Sum:
        graph, gates, math = self._graph, self._gates, self._math
        (op, args, value), bounds = graph.nodes[number], graph.ranges[number]
        match op:
            case Op.INPUT:
                return math.within(self._ahead(self._symbol, value), bounds)
            case Op.CONSTANT:
                return Sum((), value)
            case Op.LOOKUP:
                return math.lookup(self._bits(args[0]), graph.tables[value], bounds)
            case Op.ADD:
                return self._sum(args[0]).plus(self._sum(args[1]))
            case Op.SUBTRACT:
                return self._sum(args[0]).plus(self._sum(args[1]).times(-1))
            case Op.MULTIPLY if chain_of(graph, number):
                return self._sum(args[0]).times(graph.nodes[args[1]].value)
            case Op.LESS:
                return Bits((self._less(*args),), gates.zero)
        a, b = map(self._bits, args[-2:])
        match op:
            case Op.MULTIPLY:
                return math.product(a, b)
            case Op.EQUAL:
                return Bits((math.equal(a, b),), gates.zero)
            case Op.SELECT:
                return math.select(self._flag(args[0]), a, b)
            case Op.MIN | Op.MAX:
                chosen, other = (a, b) if op is Op.MIN else (b, a)
                return math.within(math.select(self._less(*args), chosen, other), bounds)
            case Op.DIVIDE | Op.REMAINDER:
                return self._divided(op, a, b, graph.ranges[args[1]], bounds)
        gate = {Op.AND: gates.both, Op.OR: gates.either, Op.XOR: gates.differ}[op]
        *wires, sign = (gate(*pair) for pair in aligned(a, b))
        return math.within(Bits(tuple(wires), sign), bounds)

    def _divided(self, op: Op, a: Bits, b: Bits, divisors: Range, bounds: Range) -> Bits:
        math, (least, most) = self._math, divisors
        if least == most and least.bit_count() == 1:
            low = least.bit_length() - 1
            wires = a.wires[low:] if op is Op.DIVIDE else a.widened(low)
            return math.within(Bits(wires, a.sign), bounds)
        quotient = math.quotient(a, b, most)
        if op is Op.DIVIDE:
            return math.within(quotient, bounds)
        return math.added_up(math.as_sum(a).plus(math.product(quotient, b).times(-1)), bounds)

    def _less(self, a: int, b: int) -> int:
        (a_low, a_high), (b_low, b_high) = self._graph.ranges[a], self._graph.ranges[b]
        difference = self._sum(a).plus(self._sum(b).times(-1))
        return self._math.is_negative(difference, (a_low - b_high, a_high - b_low))

    def _ahead(self, value: Bits, distance: int) -> Bits:
        *wires, sign = (self._gates.ahead(wire, distance) for wire in (*value.wires, value.sign))
        return Bits(tuple(wires), sign)

    def _sum(self, number: int) -> Sum:
        return self._math.as_sum(self._values[number])

    def _bits(self, number: int) -> Bits:
        value = self._values[number]
        if isinstance(value, Sum):
            return self._math.added_up(value, self._graph.ranges[number])
        return value

    def _flag(self, number: int) -> int:
        return self._bits(number).widened(1)[0]
