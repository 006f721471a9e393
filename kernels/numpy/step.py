"""The part of a step that all families share: the cut and the record at the end."""

import numpy as np

from ..program import CLEAN, Step
from ..types import Bytes, Flags, Integers


def first(hits: Flags) -> Integers:
    """Find the first true column of each row, or CLEAN."""
    columns = hits.argmax(axis=1)
    return np.where(pick(hits, columns), columns, CLEAN)


def pick(rows: np.ndarray, columns: Integers) -> np.ndarray:
    """Pick one entry of each row."""
    return rows[np.arange(len(rows)), columns]


def translated(table: Bytes, words: Bytes) -> Bytes:
    """Compute `table[words]`. For a few symbols, comparing with each beats indexing."""
    if len(table) > 4:
        return table.take(words)
    result = np.zeros_like(words)
    for symbol in np.flatnonzero(table).tolist():
        result |= (words == symbol).view(np.uint8) * table[symbol]
    return result


def span(starts: Integers, length: int) -> tuple[Integers, Integers]:
    """Index `length` symbols in each row, from that row's start."""
    return np.arange(len(starts))[:, None], starts[:, None] + np.arange(length)


def splice(step: Step, q: int, words: Bytes, starts: Integers, witnesses: Integers) -> Bytes:
    """Cut each word at its start, close the gap and record the witness. Changes `words`."""
    kept = words.shape[1] - step.cut
    np.copyto(words[:, :kept], words[:, step.cut :].copy(), where=_from(starts, kept))
    head, value = kept + step.digits, witnesses + step.start
    for column in range(head, head + step.head):
        higher = value // q
        words[:, column], value = value - higher * q, higher
    words[:, head + step.head :] = step.marker
    return words


def claim(step: Step, q: int, states: Bytes) -> Integers:
    """Give each state's witness if it lies in this step's range, and otherwise -1."""
    head = states.shape[1] - step.cut + step.digits
    witnesses = states[:, head : head + step.head] @ q ** np.arange(step.head) - step.start
    marked = (states[:, head + step.head :] == step.marker).all(axis=1)
    return np.where(marked & (witnesses >= 0) & (witnesses < step.count), witnesses, -1)


def reopen(step: Step, states: Bytes, starts: Integers) -> Bytes:
    """Drop the record and open a gap at each start, for the caller to fill. Changes `states`."""
    kept = states.shape[1] - step.cut
    np.copyto(states[:, step.cut :], states[:, :kept].copy(), where=_from(starts, kept))
    return states


def _from(starts: Integers, length: int) -> Flags:
    narrow = np.min_scalar_type(length)
    return np.arange(length, dtype=narrow) >= starts.astype(narrow)[:, None]
