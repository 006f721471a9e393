"""Circuits on machine words, in which each bit of a wire is for another position of a row.

A circuit is run on a row's positions a word at a time, from the last to the first. It is given as
many words of the packed row as a symbol has bits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import reduce
from typing import NamedTuple

MAX_GATES = 20_000  # Larger circuits take too long to compile.


class GateKind(Enum):
    WORD = auto()  # The packed word of this number.
    CONSTANT = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    LEFT = auto()  # Shifted by `value` bits, and filled with zeros.
    RIGHT = auto()
    NEXT = auto()  # The wire as it was for the following positions, or zero after the last.


class Gate(NamedTuple):
    kind: GateKind
    wires: tuple[int, ...] = ()
    value: int = 0


@dataclass(frozen=True)
class Circuit:
    """The gates by their wires' numbers, each after those that it reads. The last is the result."""

    gates: dict[int, Gate]

    @property
    def carried(self) -> dict[int, int]:
        """For each NEXT, the wire that it carries over."""
        return {
            wire: gate.wires[0] for wire, gate in self.gates.items() if gate.kind is GateKind.NEXT
        }

    def feeding_carries(self) -> set[int]:
        """Find the wires that are needed even at positions where no window starts."""
        needed = set(self.carried.values())
        for wire in reversed(self.gates):
            if wire in needed:
                needed.update(self.gates[wire].wires)
        return needed


class TooManyGatesError(Exception):
    pass


class Gates:
    """Makes a circuit on words of `width` bits. Equal gates are made once."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._gates: list[Gate] = []
        self._wires: dict[Gate, int] = {}
        self.zero, self.one = self._constant(0), self._constant((1 << width) - 1)

    def circuit(self, result: int) -> Circuit:
        needed = {result}
        for wire in range(result, -1, -1):
            if wire in needed:
                needed.update(self._gates[wire].wires)
        if len(needed) > MAX_GATES:
            raise TooManyGatesError
        return Circuit({wire: self._gates[wire] for wire in sorted(needed)})

    def both(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (self.zero, b):
            return a
        return b if a == self.one else self._made(Gate(GateKind.AND, (a, b)))

    def either(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (self.zero, b):
            return b
        return a if a == self.one else self._made(Gate(GateKind.OR, (a, b)))

    def differ(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (self.zero, b):
            return self.zero if a == b else b
        if self._gates[b].kind is GateKind.XOR and a in self._gates[b].wires:
            return sum(self._gates[b].wires) - a  # Its other wire.
        return self._made(Gate(GateKind.XOR, (a, b)))

    def inverse(self, wire: int) -> int:
        return self.differ(wire, self.one)

    def select(self, flag: int, chosen: int, other: int) -> int:
        if chosen == self.one:
            return self.either(flag, other)
        if chosen == self.zero:
            return self.both(self.inverse(flag), other)
        if other == self.one:
            return self.either(self.inverse(flag), chosen)
        return self.differ(other, self.both(flag, self.differ(chosen, other)))

    def add(self, a: int, b: int, c: int) -> tuple[int, int]:
        """Add three bits as a full adder does, giving their sum and its carry."""
        half = self.differ(a, b)
        return self.differ(half, c), self.select(half, c, a)

    def ahead(self, wire: int, distance: int) -> int:
        """Shift a wire, so that each position has the bit from `distance` positions later."""
        if wire in (self.zero, self.one):
            return wire
        words, distance = divmod(distance, self._width)
        for _ in range(words):
            wire = self._made(Gate(GateKind.NEXT, (wire,)))
        if not distance:
            return wire
        later = self._made(Gate(GateKind.NEXT, (wire,)))
        own = self._shifted(GateKind.RIGHT, wire, distance)
        return self.either(own, self._shifted(GateKind.LEFT, later, self._width - distance))

    def plane(self, bit: int, bits: int) -> int:
        """Make the wire that holds one `bit` of every symbol of `bits` bits."""
        return reduce(self.either, self._plane_parts(bit, bits))

    def _plane_parts(self, bit: int, bits: int) -> Iterator[int]:
        symbols = self._width // bits
        for word in range(bits):
            wire = self._shifted(GateKind.RIGHT, self._made(Gate(GateKind.WORD, (), word)), bit)
            # The wanted bits stand in groups, `bits` times their size apart. Each round moves
            # every other group down to its neighbour.
            size = 1
            while bits > 1 and size < symbols:
                wire = self.both(wire, self._groups(size, bits))
                wire = self.either(wire, self._shifted(GateKind.RIGHT, wire, size * (bits - 1)))
                size *= 2
            wire = self.both(wire, self._groups(symbols, bits))
            yield self._shifted(GateKind.LEFT, wire, word * symbols)

    def _groups(self, size: int, bits: int) -> int:
        starts = range(0, self._width, size * bits)
        return self._constant(sum((1 << size) - 1 << start for start in starts))

    def _shifted(self, kind: GateKind, wire: int, count: int) -> int:
        return self._made(Gate(kind, (wire,), count)) if count else wire

    def _constant(self, value: int) -> int:
        return self._made(Gate(GateKind.CONSTANT, (), value))

    def _made(self, gate: Gate) -> int:
        if gate not in self._wires:
            if len(self._gates) > 3 * MAX_GATES:  # Many are never read, but not so many.
                raise TooManyGatesError
            self._wires[gate] = len(self._gates)
            self._gates.append(gate)
        return self._wires[gate]
