"""The types and methods whose meaning the compiler models. It refuses all others.

Types are compared exactly, since a subclass may give any operator a meaning of its own.
"""

import enum
import numbers
from array import array
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterator
from functools import lru_cache
from types import EllipsisType, FunctionType, MappingProxyType, NoneType
from typing import Any

import numpy as np

from .values import Cases, Maybe, Number, SetValue, Unknown, UnsupportedError

_INTEGERS = {int, bool, np.bool_, *(np.dtype(code).type for code in np.typecodes["AllInteger"])}
_COLLECTIONS = (tuple, list, set, frozenset, deque)
_MAPPINGS = {dict, defaultdict, OrderedDict, Counter, MappingProxyType}
_BUFFERS = {np.ndarray, np.memmap, bytearray, array}
_VIEWS = {type({}.keys()), type({}.values()), type({}.items())}
_OTHERS = {str, np.str_, bytes, range, slice, NoneType, EllipsisType}
_MODELLED = {*_INTEGERS, *_COLLECTIONS, *_MAPPINGS, *_BUFFERS, *_VIEWS, *_OTHERS}
_MUTABLE = (list, set, deque, dict, *_BUFFERS)
# The methods of mutable containers that change nothing.
_READING = frozenset({
    "__contains__", "__getitem__", "all", "any", "argmax", "argmin", "copy", "count", "difference",
    "dot", "get", "index", "intersection", "isdisjoint", "issubset", "issuperset", "item", "items",
    "keys", "max", "min", "most_common", "prod", "sum", "symmetric_difference", "tolist", "union",
    "values",
})  # fmt: skip
_CHANGES = (
    "The function may change only a list that it has made, by append, extend or setting an item, "
    "and a set that it has begun as set(), by add"
)
_NOT_OPERATORS = ("__new__", "__init__", "__repr__", "__str__", "__annotate_func__")


def is_integer(value: Any) -> bool:
    kind: Any = type(value)
    return (
        kind is Number or kind in _INTEGERS or (isinstance(value, int) and _is_plain_record(kind))
    )


def is_float(value: Any) -> bool:
    return isinstance(value, numbers.Number) and not isinstance(value, numbers.Integral)


def is_modelled(value: Any) -> bool:
    kind: Any = type(value)
    return (
        kind in _MODELLED or isinstance(value, Unknown) or is_float(value) or _is_plain_record(kind)
    )


def is_immutable(value: Any) -> bool:
    return all(is_modelled(each) and not isinstance(each, _MUTABLE) for each in _options(value))


def require_modelled(*values: Any) -> None:
    """Refuse operands whose types are not modelled."""
    for value in values:
        if not is_modelled(value):
            raise UnsupportedError(
                f"The type {type(value).__name__} is not taken, since its operators may mean "
                "anything. Convert it beforehand to a plain int, str, tuple, list, set or dict"
            )


def require_reading(owner: Any, name: str) -> None:
    """Refuse a method that could change its container."""
    if name not in _READING and any(isinstance(each, _MUTABLE) for each in _options(owner)):
        raise UnsupportedError(f"{name} is not taken here. {_CHANGES}")


def parts_of(value: Any) -> Iterator[Any]:
    """Yield the value and all that it holds or may be, at any depth."""
    todo, seen = [value], set()
    while todo:
        yield (part := todo.pop())
        if type(part) is int or id(part) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, _COLLECTIONS):
            todo += part
        elif type(part) in _MAPPINGS:
            todo += [*part, *part.values()]
        elif isinstance(part, Cases):
            todo += part.options
        elif isinstance(part, SetValue):
            todo += [part.items, part.added]
        elif isinstance(part, Maybe):
            todo.append(part.item)


def called_purely(function: Callable[..., Any], args: list[Any], keywords: dict[str, Any]) -> Any:
    """Have Python call the function, and refuse it if that changes an argument or its object.

    Python makes the change once, whichever windows reach the call.
    """
    given = [getattr(function, "__self__", None), args, keywords]
    parts = [*parts_of(given)]  # This keeps them alive, so that no id is used again.
    before = _state(parts)
    result = function(*args, **keywords)
    if _state([*parts_of(given)]) != before:
        name = getattr(function, "__name__", "This")
        raise UnsupportedError(f"{name} changes what it is given. {_CHANGES}")
    return result


def _options(value: Any) -> tuple[Any, ...]:
    return value.options if isinstance(value, Cases) else (value,)


def _state(parts: list[Any]) -> list[Any]:
    return [np.asarray(part).tobytes() if type(part) in _BUFFERS else id(part) for part in parts]


@lru_cache(maxsize=256)
def _is_plain_record(kind: type) -> bool:
    """Tell whether a type is an enum or a named tuple with no operator of its own."""
    is_enum = issubclass(kind, enum.Enum) and not issubclass(kind, enum.Flag)
    if not is_enum and not (kind.__mro__[-2:] == (tuple, object) and hasattr(kind, "_fields")):
        return False
    return not any(
        name.startswith("__")
        and name not in _NOT_OPERATORS
        and isinstance(method, FunctionType)
        and method.__module__ not in ("enum", "collections")
        for base in kind.__mro__
        for name, method in vars(base).items()
    )
