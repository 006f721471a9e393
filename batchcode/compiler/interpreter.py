"""Symbolic execution of a function. What it computes from the window becomes the graph."""

import ast
import functools
import math
import operator
from collections.abc import Callable, Iterator
from types import FunctionType, MethodType
from typing import Any

from .expressions import Expressions, Method, located
from .modelled import called_purely, is_modelled, parts_of, require_modelled, require_reading
from .scopes import Closure
from .source import definition_of
from .statements import Statements
from .trace import Trace
from .values import IteratorValue, Unknown, UnsupportedError, described, is_known

_OPERATORS = """abs add and_ concat contains countOf eq floordiv ge getitem gt index indexOf inv
    invert le lshift lt mod mul ne neg not_ or_ pos pow rshift sub truediv truth xor"""
# These have no effect but their result, so they may be tried on every case.
_PURE_FUNCTIONS = (
    bin, chr, ord, round, sorted, str,
    *(getattr(operator, name) for name in _OPERATORS.split()),
    *filter(callable, vars(math).values()),
)  # fmt: skip
_PURE_OWNERS = (str, bytes, int, tuple, list, dict, set, frozenset, range)
_CACHED = type(functools.cache(abs))


class Interpreter:
    """A symbolic interpreter of Python functions, which records what they compute in a trace."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self.expressions = Expressions(trace, self.call)
        self._statements = Statements(trace, self.expressions)

    def call(
        self,
        function: Any,
        args: list[Any],
        keywords: dict[str, Any],
        convert: Callable[[Any], Any] = lambda value: value,
    ) -> Any:
        """Run any callable, and apply `convert` to each value that it may return."""
        if isinstance(function, Method):
            return convert(function.run(*args, **keywords))
        if isinstance(function, Closure):
            return self._run(function, args, keywords, convert)
        if isinstance(function, Unknown):
            raise UnsupportedError("Which function is called must not depend on the window. Use if")
        if type(function) is functools.partial:
            return self.call(
                function.func, [*function.args, *args], function.keywords | keywords, convert
            )
        if isinstance(function, MethodType):
            return self.call(function.__func__, [function.__self__, *args], keywords, convert)
        if isinstance(type(function).__call__, FunctionType):
            return self.call(type(function).__call__, [function, *args], keywords, convert)
        if type(function) is _CACHED:
            return self.call(function.__wrapped__, args, keywords, convert)
        if not isinstance(function, FunctionType):
            return convert(self._built_in(function, args, keywords))
        # It may change a list of ours, which Python must not do for all windows.
        if is_known([args, keywords]) and not self._trace.holds_own([args, keywords]):
            result = called_purely(function, args, keywords)
            if _is_data(result):
                return convert(IteratorValue(result) if isinstance(result, Iterator) else result)
        if found := definition_of(function):
            return self._run(Closure.of(function, *found), args, keywords, convert)
        return convert(self._without_text(function, args, keywords))

    def _run(
        self,
        closure: Closure,
        args: list[Any],
        keywords: dict[str, Any],
        convert: Callable[[Any], Any],
    ) -> Any:
        scope, definition = closure.entered(args, keywords), closure.definition
        with located(definition, scope, self._trace):
            if isinstance(definition, ast.Lambda):
                return convert(self.expressions.value(definition.body, scope))
            return self._statements.result(definition.body, scope, convert)

    def _natively(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        result = called_purely(function, args, keywords)
        if function in (list, sorted):
            return self._trace.own(result)
        if isinstance(result, Iterator):
            self._trace.disown([getattr(function, "__self__", None), args, keywords])
            return IteratorValue(result)
        if isinstance(function, type) and function is not type and not _is_data(result):
            raise UnsupportedError(
                f"An object of the type {function.__name__} cannot be made here. Make it outside "
                "the function, or use numbers, tuples and lists"
            )
        return result

    def _without_text(
        self, function: FunctionType, args: list[Any], keywords: dict[str, Any]
    ) -> Any:
        try:
            return self._on_every_case(function, args, keywords)
        except UnsupportedError as error:
            raise UnsupportedError(
                f"Python has kept no text of {function.__name__}, as for code from standard input, "
                "exec or %time. Put it in a file or a notebook's plain cell. Without its text it "
                f"can only be tried on every case. {error}"
            ) from None

    def _built_in(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        library, known = self.expressions.library, is_known([*args, keywords])
        ours, owner = library.version_of(function), getattr(function, "__self__", None)
        if isinstance(owner, _PURE_OWNERS):
            require_reading(owner, function.__name__)
        if function is print:
            raise UnsupportedError("A constraint cannot print. Take the call out")
        # An empty set is there to be added to, and a list may change while it is gone through.
        may_change = (function is set and not args) or (
            library.is_lazy(function) and self._trace.holds_own(args)
        )
        if known and not may_change:
            return self._natively(function, args, keywords)
        if ours and "key" in keywords:
            raise UnsupportedError("A key is not taken. Compare tuples that start with it")
        if ours:
            return ours(*args, **keywords)
        if function is range:
            return range(*args)  # An unknown bound refuses this itself.
        if function is sorted and args and type(args[0]) is list:  # Its result is not that list.
            args = [tuple(args[0]), *args[1:]]
        if function in _PURE_FUNCTIONS:
            return self._on_every_case(function, args, keywords)
        if isinstance(owner, _PURE_OWNERS):
            require_modelled(owner)
            if function.__name__ in ("get", "__getitem__", "__contains__"):
                self.expressions.operators.refuse_letters(owner, args[0])
            return self._on_every_case(function, args, keywords)
        name = getattr(function, "__name__", None) or described(function)
        # Its sum, min and others are not Python's, which are taken.
        if getattr(function, "__module__", None) == "numpy":
            name = f"numpy.{name}"
        raise UnsupportedError(
            f"{name} cannot be given values that depend on the window. Write it out with "
            "integers, for and if, or use sum, any, all, min, max, abs, len, zip and enumerate"
        )

    def _on_every_case(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        def call(args: tuple[Any, ...], values: tuple[Any, ...]) -> Any:
            given = (iter(each) if lazy else each for each, lazy in zip(args, streams, strict=True))
            return function(*given, **dict(zip(keywords, values, strict=True)))

        items = self.expressions.operators.items
        streams = [isinstance(arg, IteratorValue) for arg in args]
        listed = tuple((*items(arg),) if isinstance(arg, IteratorValue) else arg for arg in args)
        return self._trace.tabulated_call(call, listed, (*keywords.values(),))


def _is_data(value: Any) -> bool:
    """Tell whether the value is plain data, with no state that a later call could change."""
    return isinstance(value, Iterator | functools.partial) or all(map(is_modelled, parts_of(value)))
