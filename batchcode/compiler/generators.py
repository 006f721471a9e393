"""Running generator expressions, of which comprehensions are made, an item at a time."""

import ast
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .operators import Operators
from .scopes import Scope
from .trace import Trace
from .values import IteratorValue, is_unordered


@dataclass(frozen=True)
class Generators:
    """The evaluator of generators. `value` runs an expression, and `assign` sets a target."""

    trace: Trace
    operators: Operators
    value: Callable[[ast.expr, Scope], Any]
    assign: Callable[[ast.expr, Any, Scope], None]

    def of(self, item: ast.expr, loops: list[ast.comprehension], scope: Scope) -> IteratorValue:
        """Start a generator. As in Python, only the first loop's source is evaluated now."""
        source = self.value(loops[0].iter, scope)
        items = self.operators.items(source, any_order=True)
        drawn = self._drawn(item, loops, items, self.trace.yes, scope.child({}))
        return IteratorValue(drawn, computes=True, unordered=is_unordered(source))

    def _drawn(
        self, item: ast.expr, loops: list[ast.comprehension], source: Any, guard: int, scope: Scope
    ) -> Iterator[Any]:
        trace, (loop, *inner) = self.trace, loops
        for there, each in map(trace.unguarded, self._assuming(guard, source)):
            trace.tick()
            self.assign(loop.target, each, scope)
            kept = trace.both(guard, there)
            for test in loop.ifs:
                if kept != trace.no:
                    with trace.assuming(kept):
                        holds = trace.tested(test, self.operators.truth(self.value(test, scope)))
                    kept = trace.both(kept, holds)
            if kept == trace.no:
                continue
            with trace.assuming(kept):
                value = self.value(inner[0].iter if inner else item, scope)
            if inner:
                yield from self._drawn(item, inner, self.operators.items(value), kept, scope)
            else:
                yield trace.guarded(kept, value)

    def _assuming(self, guard: int, source: Iterator[Any]) -> Iterator[Any]:
        """Draw each item under the guard. The source may have effects of its own."""
        while True:
            with self.trace.assuming(guard):
                drawn = [*itertools.islice(source, 1)]
            if not drawn:
                return
            yield from drawn
