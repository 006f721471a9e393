"""Python's comparisons, indexing and loops, on values that may depend on the window."""

import ast
import operator
from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

from ..kernels.graphs.graph import Op
from .integers import comparison_types, result_types, types_of
from .modelled import is_float, is_integer, parts_of, require_modelled
from .trace import Trace
from .values import (
    BOOL,
    FLOATS,
    LETTERS,
    Cases,
    IteratorValue,
    Maybe,
    Number,
    SetValue,
    Types,
    Unknown,
    UnsupportedError,
    described,
    is_known,
    is_unordered,
)

_ORDERS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SEQUENCES = (tuple, list)
_FEW_CASES = 256


class Operators:
    """Symbolic comparisons, indexing and iteration. A truth value is given as a flag's node."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._builder = trace, trace.builder

    def truth(self, value: Any) -> int:
        trace = self._trace
        if isinstance(value, Number):
            return trace.negation(self._builder.make(Op.EQUAL, value.node, trace.no))
        if isinstance(value, Cases):
            return trace.node(trace.tabulated(bool, value))
        if isinstance(value, IteratorValue):
            raise UnsupportedError("An iterator is always true. Give it to any or all")
        if isinstance(value, SetValue) or type(value) in _SEQUENCES:
            items = self.items(value, any_order=True)
            return trace.either(*(trace.unguarded(item)[0] for item in items))
        return trace.yes if value else trace.no

    def compare(self, kind: type, a: Any, b: Any) -> int:
        trace = self._trace
        if kind is ast.NotEq and is_known(a) and is_known(b):
            return self.truth(a != b)
        if kind in (ast.NotEq, ast.NotIn, ast.IsNot):
            opposite = {ast.NotEq: ast.Eq, ast.NotIn: ast.In, ast.IsNot: ast.Is}[kind]
            return trace.negation(self.compare(opposite, a, b))
        if kind is ast.Eq:
            return self.equal(a, b)
        if kind is ast.In:
            return self._contains(b, a)
        if kind is ast.Is:
            return self._identical(a, b)
        if is_known(a) and is_known(b):
            return self.truth(_ORDERS[kind](a, b))
        require_modelled(a, b)
        if any(isinstance(part, Set) for part in parts_of((a, b))):  # Their order is partial.
            return self.truth(trace.tabulated(_ORDERS[kind], a, b))
        if kind in (ast.Gt, ast.LtE):
            a, b = b, a
        less = self._less(a, b)
        return less if kind in (ast.Lt, ast.Gt) else trace.negation(less)

    def comparison_result_types(self, kind: type, a: Any, b: Any) -> Types:
        """Give the types that a comparison's value may have in Python."""
        if is_integer(a) and is_integer(b) and kind not in (ast.Is, ast.IsNot):
            return result_types(operator.eq, types_of(a), types_of(b))
        by_items = kind in (ast.Eq, ast.NotEq) and isinstance(a, _SEQUENCES)
        by_search = kind in (ast.In, ast.NotIn, ast.Is, ast.IsNot)
        return BOOL if by_items or by_search else comparison_types(a, b)

    def equal(self, a: Any, b: Any) -> int:
        trace = self._trace
        if is_known(a) and is_known(b):
            return self.truth(a == b)
        require_modelled(a, b)
        if self._are_numbers(a, b):
            return self._builder.make(Op.EQUAL, trace.node(a), trace.node(b))
        if self._are_sequences(a, b):
            return trace.both(*map(self.equal, a, b)) if len(a) == len(b) else trace.no
        if not isinstance(a, Cases) and not isinstance(b, Cases):
            if a is None or b is None:
                return trace.no
            if isinstance(a, str) or isinstance(b, str):
                raise UnsupportedError(LETTERS)
            raise UnsupportedError(
                f"This compares {described(a)} with {described(b)}. Compare numbers or tuples"
            )
        return self.truth(trace.tabulated(operator.eq, a, b))

    def subscript(self, container: Any, index: Any) -> Any:
        trace = self._trace
        if type(container) in _SEQUENCES and not is_known(container):
            container = self.definite(container)
            if isinstance(index, Number):
                return self._picked(container, index)
        if isinstance(container, Unknown) or not is_known(index):
            require_modelled(container, index)
            self.refuse_letters(container, index)
            return trace.tabulated(operator.getitem, container, index)
        result = container[index]
        return trace.own(result) if isinstance(index, slice) and type(result) is list else result

    def refuse_letters(self, table: Any, key: Any) -> None:
        """Refuse to look numbers up in a dict whose keys are all letters."""
        is_spelt = isinstance(table, Mapping) and table and all(map(_has_letters, table))
        if is_spelt and not is_known(key) and not _has_letters(key):
            raise UnsupportedError(LETTERS)

    def places(self, count: int, index: Number) -> list[int]:
        """List, for each place in a sequence of `count` items, the flag that `index` picks it."""
        place = self._trace.node(self._trace.tabulated(range(count).__getitem__, index))
        return [
            self._builder.make(Op.EQUAL, place, self._builder.constant(i)) for i in range(count)
        ]

    def items(self, value: Any, any_order: bool = False) -> Iterator[Any]:
        """Iterate over a value. An item may be a `Maybe`.

        A set's order is not modelled, so a loop over one is noted unless `any_order` will do.
        """
        trace = self._trace
        if is_unordered(value) and not any_order:
            trace.set_loop = trace.set_loop or trace.line()
        if isinstance(value, IteratorValue):
            return value.take()
        if isinstance(value, SetValue):
            return reversed(value.items) if trace.sets_reversed else iter(value.items)
        if trace.is_own(value):
            return self._followed(value)
        if isinstance(value, Cases):
            length = trace.tabulated(len, value)
            listed = trace.tabulated(tuple, value)
            return (self.subscript(listed, place) for place in range(length))
        if isinstance(value, Unknown):
            raise UnsupportedError(f"There is nothing to loop over in {described(value)}")
        if isinstance(value, Iterator):  # One from outside would be used up.
            raise UnsupportedError("An iterator cannot be used here. Make it a list first")
        return iter(value)

    def definite(self, items: Any) -> Any:
        """Give the sequence back, or refuse it if its length depends on the window."""
        if any(isinstance(item, Maybe) for item in items):
            raise UnsupportedError(
                "This needs each item's place, but an if has left out items that depend on the "
                "window. Give them to sum, any, all, min, max, len or in, or loop over them"
            )
        return items

    def finds(self, items: Iterator[Any], test: Callable[[Any], int]) -> int:
        """Give the flag that an item passes the test. Like Python, stop drawing once one has."""
        trace, found, path = self._trace, self._trace.no, self._trace.path
        for guard, item in map(trace.unguarded, items):
            found = trace.either(found, trace.both(guard, test(item)))
            if found == trace.yes:
                break
            trace.path = trace.both(path, trace.negation(found))
        trace.path = path
        return found

    def _followed(self, items: list[Any]) -> Iterator[Any]:
        for item in items:
            self._trace.note_list(items)
            yield item

    def _picked(self, items: Any, index: Number) -> Any:
        result = items[-1]
        for flag, item in zip(self.places(len(items), index), items, strict=True):
            result = self._trace.merged(flag, item, result)
        return result

    def _are_numbers(self, a: Any, b: Any) -> bool:
        if is_float(a) or is_float(b):
            raise UnsupportedError(FLOATS)
        return is_integer(a) and is_integer(b)

    def _are_sequences(self, a: Any, b: Any) -> bool:
        if not (isinstance(a, _SEQUENCES) and isinstance(b, _SEQUENCES)):
            return False
        if isinstance(a, list) != isinstance(b, list):
            raise UnsupportedError(
                "In Python a tuple never equals a list, and the window is a tuple. Put tuple(...) "
                "around the list"
            )
        self.definite([*a, *b])
        return True

    def _less(self, a: Any, b: Any) -> int:
        trace = self._trace
        if self._are_numbers(a, b):
            return self._builder.make(Op.LESS, trace.node(a), trace.node(b))
        if not self._are_sequences(a, b):
            return self.truth(trace.tabulated(operator.lt, a, b))
        result, tied = trace.no, trace.yes
        for x, y in zip(a, b, strict=False):
            result = trace.either(result, trace.both(tied, self.compare(ast.Lt, x, y)))
            tied = trace.both(tied, self.equal(x, y))
        return trace.either(result, tied) if len(a) < len(b) else result

    def _identical(self, a: Any, b: Any) -> int:
        """Evaluate `is`. Numbers, strings and sequences are refused, as they may be copies."""
        if a is None or b is None:
            if isinstance(a, Cases) or isinstance(b, Cases):
                return self.truth(self._trace.tabulated(operator.is_, a, b))
        elif (
            isinstance(a, Unknown)
            or isinstance(b, Unknown)
            or (type(a) is type(b) and type(a) in (int, str, *_SEQUENCES))
        ):
            raise UnsupportedError("Write == in place of is, which is only for None")
        return self.truth(a is b)

    def _contains(self, container: Any, item: Any) -> int:
        trace = self._trace
        if is_known(container) and is_known(item):
            return self.truth(item in container)
        require_modelled(container, item)
        if isinstance(container, IteratorValue):
            return self.finds(container.take(), lambda each: self.equal(item, each))
        if isinstance(container, str) and not isinstance(item, Cases):
            raise UnsupportedError(LETTERS)
        if isinstance(container, Cases) or (is_known(container) and self._is_small(item)):
            if isinstance(item, Number) and not isinstance(container, Cases | range):
                for member in container:
                    self.equal(item, member)  # This refuses what a number could never equal.
            return self.truth(trace.tabulated(operator.contains, container, item))
        if isinstance(container, range) and container.step == 1:
            inside = self.compare(ast.GtE, item, container.start)
            return trace.both(inside, self.compare(ast.Lt, item, container.stop))
        found = map(trace.unguarded, self.items(container, any_order=True))
        return trace.either(*(trace.both(there, self.equal(item, each)) for there, each in found))

    def _is_small(self, value: Any) -> bool:
        if isinstance(value, Number):
            low, high = self._builder.ranges[value.node]
            return high - low < _FEW_CASES
        return isinstance(value, Cases)


def _has_letters(value: Any) -> bool:
    return any(isinstance(part, str) for part in parts_of(value))
