"""A running function's variables, and the functions that it defines."""

import builtins
import inspect
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from .source import Definition, FunctionSource
from .trace import Trace
from .values import Maybe, Unknown, UnsupportedError, Unusable

Variables = dict[str, Any]


@dataclass
class Scope:
    """A function's variables, which are copied at each branch. `outside` has the globals."""

    variables: Variables
    source: FunctionSource
    outside: Mapping[str, Any]
    parent: "Scope | None" = None

    def child(self, variables: Variables) -> "Scope":
        return Scope(variables, self.source, self.outside, self)

    def read(self, name: str, trace: Trace) -> Any:
        if name not in self.variables:
            if self.parent:
                return self.parent.read(name, trace)
            if name not in self.outside and not hasattr(builtins, name):
                raise NameError(f"name {name!r} is not defined")
            return self.outside[name] if name in self.outside else getattr(builtins, name)
        value = self.variables[name]
        trace.note_read((id(self), name), lambda: self.variables.get(name))
        if isinstance(value, Maybe):  # Only some branches have set it.
            trace.fail_where(trace.negation(value.guard))
            value = value.item
        if isinstance(value, Unusable):
            raise UnsupportedError(
                f"The branches before this leave {name} in doubt. {value.reason}"
            )
        return value


def merged_variables(trace: Trace, flag: int, chosen: Variables, other: Variables) -> Variables:
    """Merge two branches' variables. One that cannot be merged is an error only when read."""
    result = {}
    for name in {**chosen, **other}:
        if name not in other:
            result[name] = trace.guarded(flag, chosen[name])
        elif name not in chosen:
            result[name] = trace.guarded(trace.negation(flag), other[name])
        else:
            try:
                result[name] = trace.merged(flag, chosen[name], other[name])
            except UnsupportedError as error:
                result[name] = Unusable(str(error))
    return result


@dataclass(frozen=True, eq=False)
class Closure(Unknown):
    """A function's syntax tree, with the scope in which it was defined."""

    definition: Definition
    scope: Scope
    defaults: tuple[Any, ...]
    keyword_defaults: Mapping[str, Any]

    @classmethod
    def of(
        cls, function: FunctionType, definition: Definition, source: FunctionSource
    ) -> "Closure":
        captured = {}
        names = function.__code__.co_freevars
        for name, cell in zip(names, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # It has not been set yet.
                captured[name] = cell.cell_contents
        scope = Scope(captured, source, function.__globals__)
        return cls(definition, scope, function.__defaults__ or (), function.__kwdefaults__ or {})

    def entered(self, args: list[Any], keywords: dict[str, Any]) -> Scope:
        """Bind the arguments, and give the call's scope. Raises TypeError if they do not fit."""
        bound = self._signature().bind(*args, **keywords)
        bound.apply_defaults()
        return self.scope.child(dict(bound.arguments))

    def _signature(self) -> inspect.Signature:
        listed, made = self.definition.args, inspect.Parameter
        positional = [(each.arg, made.POSITIONAL_ONLY) for each in listed.posonlyargs]
        positional += [(each.arg, made.POSITIONAL_OR_KEYWORD) for each in listed.args]  # type: ignore[misc]
        defaults = [*[made.empty] * (len(positional) - len(self.defaults)), *self.defaults]
        parameters = [made(*p, default=d) for p, d in zip(positional, defaults, strict=True)]
        if listed.vararg:
            parameters.append(made(listed.vararg.arg, made.VAR_POSITIONAL))
        for each in listed.kwonlyargs:
            default = self.keyword_defaults.get(each.arg, made.empty)
            parameters.append(made(each.arg, made.KEYWORD_ONLY, default=default))
        if listed.kwarg:
            parameters.append(made(listed.kwarg.arg, made.VAR_KEYWORD))
        return inspect.Signature(parameters)
