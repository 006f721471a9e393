"""Running a function on unknown symbols. What it computes from them becomes the graph."""

import ast
import functools
from collections.abc import Callable, Iterator
from types import FunctionType, MethodType
from typing import Any

from .expressions import Expressions, Method, located
from .scopes import Closure
from .source import definition_of
from .statements import Statements
from .trace import Trace
from .values import Stream, Unknown, UnsupportedError, described, is_known

# Their functions have no effect but their result, so they may be tried on every case.
_PURE_MODULES = ("math", "_operator")
_PURE_FUNCTIONS = (bin, chr, ord, round, sorted, str)
_PURE_OWNERS = (str, bytes, int, tuple, list, dict, set, frozenset, range)


class Interpreter:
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
        """`convert` is applied to whatever it returns."""
        if isinstance(function, Method):
            return convert(function.run(*args, **keywords))
        if isinstance(function, Closure):
            return self._run(function, args, keywords, convert)
        if isinstance(function, Unknown):
            raise UnsupportedError("Which function is called must not depend on the window. Use if")
        if isinstance(function, functools.partial):
            return self.call(
                function.func, [*function.args, *args], function.keywords | keywords, convert
            )
        if isinstance(function, MethodType):
            return self.call(function.__func__, [function.__self__, *args], keywords, convert)
        if isinstance(type(function).__call__, FunctionType):
            return self.call(type(function).__call__, [function, *args], keywords, convert)
        if hasattr(function, "cache_info"):  # From functools.cache.
            return self.call(function.__wrapped__, args, keywords, convert)
        given = [*args, *keywords.values()]
        if isinstance(function, FunctionType):
            # It may change a list of ours, which Python must not do for all windows.
            if is_known(given) and not any(map(self._trace.is_own, given)):
                return convert(self._natively(function, args, keywords))
            if found := definition_of(function):
                return self._run(Closure.of(function, *found), args, keywords, convert)
            return convert(self._without_text(function, args, keywords))
        return convert(self._built_in(function, args, keywords))

    def _run(
        self,
        closure: Closure,
        args: list[Any],
        keywords: dict[str, Any],
        convert: Callable[[Any], Any],
    ) -> Any:
        scope, definition = closure.entered(args, keywords), closure.definition
        with located(definition, scope):
            if isinstance(definition, ast.Lambda):
                return convert(self.expressions.value(definition.body, scope))
            return self._statements.result(definition.body, scope, convert)

    def _natively(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        result = function(*args, **keywords)
        if function in (list, sorted):
            return self._trace.own(result)
        return Stream(result) if isinstance(result, Iterator) else result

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
        ours, known = self.expressions.library.version_of(function), is_known([*args, keywords])
        if function is print:
            raise UnsupportedError("A constraint cannot print. Take the call out")
        if known and not (function is set and not args):  # An empty set is there to be added to.
            return self._natively(function, args, keywords)
        if ours and "key" in keywords:
            raise UnsupportedError("A key is not taken. Compare tuples that start with it")
        if ours:
            return ours(*args, **keywords)
        if function is range:
            return range(*args)  # An unknown bound refuses this itself.
        owner, module = getattr(function, "__self__", None), getattr(function, "__module__", None)
        if (
            function in _PURE_FUNCTIONS
            or module in _PURE_MODULES
            or isinstance(owner, _PURE_OWNERS)
        ):
            return self._on_every_case(function, args, keywords)
        name = getattr(function, "__name__", None) or described(function)
        if module == "numpy":  # Its sum, min and others are not Python's, which are taken.
            name = f"numpy.{name}"
        raise UnsupportedError(
            f"{name} cannot be given values that depend on the window. Write it out with "
            "integers, for and if, or use sum, any, all, min, max, abs, len, zip and enumerate"
        )

    def _on_every_case(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        def call(args: list[Any], values: list[Any]) -> Any:
            return function(*args, **dict(zip(keywords, values, strict=True)))

        args = [[*arg.take()] if isinstance(arg, Stream) else arg for arg in args]
        return self._trace.tabulated(call, args, [*keywords.values()])
