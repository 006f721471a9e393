"""Integers as wires, and the circuits that compute with them."""

from collections import deque
from functools import cache, reduce
from typing import NamedTuple

from .gates import Gates
from .graph import Range, Table, magnitude_bits


class Bits(NamedTuple):
    """An integer in two's complement, lowest bit first. `sign` stands for all higher ones."""

    wires: tuple[int, ...]
    sign: int

    def widened(self, count: int) -> tuple[int, ...]:
        return (*self.wires, *[self.sign] * (count - len(self.wires)))[:count]


class Sum(NamedTuple):
    """Wires with their weights, not yet added up. Adding many at once takes the fewest gates."""

    terms: tuple[tuple[int, int], ...] = ()
    constant: int = 0

    def plus(self, other: "Sum") -> "Sum":
        return Sum(self.terms + other.terms, self.constant + other.constant)

    def times(self, factor: int) -> "Sum":
        return Sum(tuple((w, weight * factor) for w, weight in self.terms), self.constant * factor)


class WireArithmetic:
    def __init__(self, gates: Gates) -> None:
        self._gates = gates

    def as_sum(self, value: Bits | Sum) -> Sum:
        if isinstance(value, Sum):
            return value
        weighed = [(wire, 1 << place) for place, wire in enumerate(value.wires)]
        weighed.append((value.sign, -1 << len(value.wires)))
        gates = self._gates
        terms = tuple(term for term in weighed if term[0] not in (gates.zero, gates.one))
        return Sum(terms, sum(weight for wire, weight in weighed if wire == gates.one))

    def added_up(self, total: Sum, bounds: Range) -> Bits:
        """Add a sum's wires a column at a time, making no bit that the bounds leave no room for."""
        gates, width, constant = self._gates, self._width(bounds), total.constant
        columns: list[deque[int]] = [deque() for _ in range(width + 1)]
        for wire, weight in total.terms:
            if weight < 0:  # -x is (1 - x) - 1.
                wire, weight, constant = gates.inverse(wire), -weight, constant + weight
            for place in (place for place in range(width) if weight >> place & 1):
                columns[place].append(wire)
        for place, column in enumerate(columns[:width]):
            if constant >> place & 1:
                column.append(gates.one)
            while len(column) > 1:
                wires = [column.popleft() if column else gates.zero for _ in range(3)]
                bit, carry = gates.add(*wires)
                column.append(bit)
                columns[place + 1].append(carry)
        return self.within(Bits(tuple(c[0] if c else gates.zero for c in columns), 0), bounds)

    def within(self, value: Bits, bounds: Range) -> Bits:
        """Drop the high bits that, within the bounds, only repeat the sign."""
        wires = value.widened(self._width(bounds))
        return Bits(wires[:-1], wires[-1]) if bounds[0] < 0 else Bits(wires, self._gates.zero)

    def is_negative(self, total: Sum, bounds: Range) -> int:
        return self.added_up(total, bounds).sign

    def product(self, a: Bits, b: Bits) -> Sum:
        ours, theirs = self.as_sum(a), self.as_sum(b)
        both = self._gates.both
        terms = tuple((both(x, y), u * v) for x, u in ours.terms for y, v in theirs.terms)
        crossed = Sum(ours.terms).times(theirs.constant).plus(theirs.times(ours.constant))
        return crossed.plus(Sum(terms))

    def quotient(self, a: Bits, b: Bits, largest_divisor: int) -> Bits:
        """Long division. For a negative dividend, `a // b` is `~(~a // b)`."""
        gates, digits = self._gates, []
        rest, less = Bits((), gates.zero), self.as_sum(b).times(-1)
        for wire in reversed(a.wires):
            rest = Bits((gates.differ(wire, a.sign), *rest.wires), gates.zero)
            trial = self.added_up(self.as_sum(rest).plus(less), (-largest_divisor, largest_divisor))
            rest = self.within(self.select(trial.sign, rest, trial), (0, largest_divisor - 1))
            digits.append(gates.differ(gates.inverse(trial.sign), a.sign))
        return Bits(tuple(digits[::-1]), a.sign)

    def equal(self, a: Bits, b: Bits) -> int:
        gates = self._gates
        return gates.inverse(reduce(gates.either, (gates.differ(*pair) for pair in aligned(a, b))))

    def select(self, flag: int, chosen: Bits, other: Bits) -> Bits:
        *wires, sign = (self._gates.select(flag, *pair) for pair in aligned(chosen, other))
        return Bits(tuple(wires), sign)

    def lookup(self, index: Bits, table: Table, bounds: Range) -> Bits:
        """Build each bit of `table[index]` as a tree of multiplexers, sharing equal branches."""
        gates = self._gates

        @cache
        def tree(column: bytes) -> int:
            if len(set(column)) == 1:
                return gates.one if column[0] else gates.zero
            place = (len(column) - 1).bit_length() - 1
            low, high = column[: 1 << place], column[1 << place :]
            return gates.select(index.wires[place], tree(high), tree(low))

        entries = table[: 1 << len(index.wires)]
        columns = (bytes(x >> place & 1 for x in entries) for place in range(self._width(bounds)))
        return self.within(Bits(tuple(map(tree, columns)), gates.zero), bounds)

    @staticmethod
    def _width(bounds: Range) -> int:
        size = max(map(magnitude_bits, bounds))
        return size + 1 if bounds[0] < 0 else size


def aligned(a: Bits, b: Bits) -> list[tuple[int, int]]:
    """Pair the bits of two integers, lowest first and their signs last."""
    count = max(len(a.wires), len(b.wires)) + 1
    return list(zip(a.widened(count), b.widened(count), strict=True))
