"""Taking apart the words and sequences that users pass, in whatever container.

`items_of` decides what a container holds. A loop over it would not do: that gives a dict's names,
a table's headings and a sequence's letters.
"""

import sys
from collections import UserString, deque
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from .arguments import brief, integer
from .errors import InputError, InputTypeError

Word = str | tuple[int, ...]
_BYTES = (bytes, bytearray, memoryview)


def items_of(name: str, value: Any) -> list[Any]:
    """List what a container holds, with each sequence of letters as a `str`.

    That is a mapping's values, a table's one column, or an array's rows. One sequence, or anything
    else that is no container, is a list of one.
    """
    value = as_text(name, value)
    if isinstance(value, (str, *_BYTES)):
        return [value]
    if isinstance(value, Mapping):
        items = _values(name, value)
    elif is_table(value):
        return items_of(name, only_column(name, value))
    elif hasattr(type(value), "to_pylist"):  # Through NumPy, Arrow's nulls may take a value.
        items = value.to_pylist()
    elif hasattr(type(value), "__array__"):
        items = np.atleast_1d(unmasked(name, value)).tolist()
    else:
        items = list(value) if isinstance(value, Iterable) else [value]
    if set(map(type, items)) <= {str, int}:  # The usual case, which may have millions.
        return items
    return [as_text(name, item) for item in items]


def as_text(name: str, value: Any) -> Any:
    """Convert one sequence of letters, such as Biopython's, to a `str`. Leave any other value."""
    if isinstance(value, str):
        return str.__str__(value)  # `str` would give an enum member's name.
    if isinstance(value, UserString):
        return value.data
    if records := sys.modules.get("Bio.SeqRecord"):
        value = value.seq if isinstance(value, records.SeqRecord) else value
    if (bio := sys.modules.get("Bio.Seq")) and isinstance(value, bio.Seq | bio.MutableSeq):
        if not value.defined:
            raise InputError(f"{name} has a sequence whose letters are undefined: leave it out")
        return str(value)
    return value


def unmasked(name: str, value: Any) -> Any:
    """Refuse an array, or a list of rows, that has masked entries. NumPy would expose them."""
    rows = value if isinstance(value, list | tuple | deque) else [value]
    has_masks = any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, rows)))
    if has_masks and any(map(np.ma.is_masked, rows)):
        raise InputError(f"{name} has masked entries: fill them or drop their rows")
    return value


def word(name: str, value: Any) -> Word:
    """Check a non-empty run of symbols, as letters or as numbers."""
    result = as_text(name, value)
    if not isinstance(result, str):
        result = _symbols(name, result)
    if not result:
        raise InputError(f"{name} must hold at least one symbol")
    return result


def word_set(name: str, value: Any) -> tuple[Word, ...]:
    """Check one word or several, and put them shortest first and without repeats."""
    each_name = f"each of {name}'s words"
    words = {word(each_name, each) for each in items_of(f"{name}'s list of words", value)}
    return tuple(sorted(words, key=lambda w: (len(w), isinstance(w, str), w)))


def symbol_set(name: str, value: Any) -> Word | None:
    """Check symbols and drop their order and repeats, so that equal sets make equal constraints."""
    if value is None:
        return None
    if isinstance(value, Mapping):
        raise InputTypeError(f"{name} must be letters or a list of symbols, not {brief(value)}")
    items = items_of(name, value)
    if all(isinstance(item, str) for item in items):
        return word(name, "".join(sorted(set("".join(items)))))
    return tuple(sorted(set(_symbols(name, items))))


def _symbols(name: str, value: Any) -> tuple[int, ...]:
    if type(value) not in (list, tuple):
        # A set has no order, and bytes could be letters or numbers.
        if isinstance(value, (Set, Mapping, *_BYTES)) or not isinstance(value, Iterable):
            raise InputTypeError(f"{name} must be letters or a list of symbols, not {brief(value)}")
        if isinstance(value, np.ndarray) and value.dtype == bool:
            value = value.astype(np.uint8)
        value = items_of(name, value)
    if all(type(symbol) is int and 0 <= symbol < 256 for symbol in value):
        return tuple(value)
    return tuple(integer(f"a symbol of {name}", symbol, 0, 255) for symbol in value)


def _values(name: str, mapping: Mapping[Any, Any]) -> list[Any]:
    """List a mapping's values, unless its keys look more like sequences than they do.

    A name such as "dam" reads as IUPAC letters, so nothing later would notice a swap.
    """
    values = [as_text(name, value) for value in mapping.values()]
    if all(isinstance(key, str) and len(key) > 2 and key.isalpha() for key in mapping) and (
        _share_of_bases(mapping) > max(0.5, _share_of_bases(map(str, values)))
    ):
        raise InputError(
            f"{name} is a mapping whose keys look like sequences, as {brief(next(iter(mapping)))} "
            "does: pass its .keys() or its .values()"
        )
    return values


def _share_of_bases(texts: Iterable[str]) -> float:
    letters = "".join(texts).upper()
    return sum(map(letters.count, "ACGTU")) / max(1, len(letters))


def is_table(value: Any) -> bool:
    """Tell whether it is a table of pandas, polars or Arrow."""
    return hasattr(type(value), "columns")


def only_column(name: str, table: Any) -> Any:
    """Give a table's one column. A table with several is refused."""
    if np.shape(table)[1:] != (1,):
        raise InputError(f'{name} is a table: pass one column of it, as in table["sequence"]')
    (column,) = table.columns  # Arrow lists the columns themselves, and the others their names.
    return column if hasattr(column, "to_pylist") else table[column]
