"""Flanks: fixed symbols on both sides of every word, with which it must obey the constraints."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..kernels.numpy.families import FAMILIES
from ..kernels.program import CLEAN, Family, Rule, View
from ..kernels.types import Bytes

MAX_FLANK = 255
_MAX_GUARDED = 8
_NOTHING = np.zeros(0, np.uint8)


@dataclass(frozen=True)
class Flanks:
    """The symbols to the left and the right of every word, a byte each."""

    left: bytes = b""
    right: bytes = b""

    def __len__(self) -> int:
        return len(self.left) + len(self.right)

    @property
    def arrays(self) -> tuple[Bytes, Bytes]:
        return np.frombuffer(self.left, np.uint8), np.frombuffer(self.right, np.uint8)


class Guards(NamedTuple):
    """Symbols that a plan keeps from a word's two ends, so that the flanks' own pairs end there."""

    first: tuple[int, ...] = ()
    last: tuple[int, ...] = ()

    def rules(self, n: int) -> list[Rule]:
        sides = zip((0, n - 1), self, strict=True)
        return [_banning(np.array(banned, np.uint8), side) for side, banned in sides if banned]


def _banning(symbols: Bytes, position: int) -> Rule:
    view = View(_NOTHING, _NOTHING, position, position + 1)
    return Rule(Family.LISTED, 1, symbols[:, None], view=view)


def guards_for(rules: Iterable[Rule], flanks: Flanks, n: int, q: int) -> Guards:
    """Find the fewest bans that leave no pair which the word's first and last symbols complete."""
    pairs = [rule for rule in rules if rule.family is Family.PAIR]
    if not pairs or n < 2 or q > _MAX_GUARDED:
        return Guards()
    own = sum(len(_own_pairs(rule, flanks, n)) for rule in pairs)

    def is_safe(first: int, last: int) -> bool:
        longer = Flanks(flanks.left + bytes([first]), bytes([last]) + flanks.right)
        return sum(len(_own_pairs(rule, longer, n - 2)) for rule in pairs) == own

    safe = np.array([[is_safe(first, last) for last in range(q)] for first in range(q)])
    choices = (np.arange(1, 1 << q)[:, None] >> np.arange(q) & 1).astype(bool)
    firsts = max(choices, key=lambda firsts: firsts.sum() * safe[firsts].all(axis=0).sum())
    lasts = safe[firsts].all(axis=0)
    return Guards(*(tuple(np.flatnonzero(~kept).tolist()) for kept in (firsts, lasts)))


def on_the_word(rule: Rule, flanks: Flanks, n: int) -> Iterator[Rule]:
    """Turn a rule for a whole oligo into rules for the `n` symbols between its flanks."""
    left, right = flanks.arrays
    if rule.family is Family.WEIGHT and rule.window == n + len(flanks):
        fixed = int(rule.table[0][left].sum()) + int(rule.table[0][right].sum())
        low, high = max(rule.low - fixed, 0), min(rule.high - fixed, n)
        if low > 0 or high < n:
            yield replace(rule, window=n, low=low, high=high)
        return
    # Windows further out are the flanks' own. But a pair and an automaton may reach any distance.
    reach = MAX_FLANK if rule.family in (Family.PAIR, Family.AUTOMATON) else rule.window - 1
    before, after = left[max(0, len(left) - reach) :], right[:reach]
    view = View(before, after, 0, n) if len(before) + len(after) else None
    yield replace(rule, view=view, offset=rule.offset + len(left) - len(before))
    for side, outwards in [(0, left[::-1]), (n - 1, right)] if rule.grows else ():
        if len(banned := _extensions(rule, outwards)):
            yield replace(_banning(banned, side), owner=rule.owner, offset=len(left) + side)


def _extensions(rule: Rule, outwards: Bytes) -> Bytes:
    """List the symbols that would make a palindrome at the end of a flank still longer."""
    table, lengths = rule.table[0], range(rule.window, len(outwards), 2)
    mirrors = [size for size in lengths if (table[outwards[:size]] == outwards[:size][::-1]).all()]
    return np.unique(table[outwards[mirrors]])


def ends_of(rule: Rule, n: int) -> list[Rule]:
    """Split a rule with a view of the whole word into a rule for each joint alone."""
    view, reach = rule.view, rule.window - 1
    if view is None:
        return []
    if n <= reach:  # Then no window is inside the word.
        return [rule]
    ends = [View(view.before, _NOTHING, 0, reach), View(_NOTHING, view.after, n - reach, n)]
    return [replace(rule, view=end) for end in ends if end.length > reach]


def own_violations(rules: Iterable[Rule], flanks: Flanks, n: int) -> dict[int, list[bytes]]:
    """Map each constraint that the flanks break by themselves to the first windows that do."""
    found: dict[int, list[bytes]] = {}
    for rule in (rule for rule in rules if rule.family is not Family.AUTOMATON):
        paired = rule.family is Family.PAIR
        for windows in _own_pairs(rule, flanks, n)[:1] if paired else _own_windows(rule, flanks):
            found.setdefault(rule.owner, windows)
    return found


def _own_windows(rule: Rule, flanks: Flanks) -> Iterator[list[bytes]]:
    for flank in (flank for flank in flanks.arrays if len(flank) >= rule.window):
        if (place := FAMILIES[rule.family].scan(rule, flank[None])[0]) != CLEAN:
            yield [flank[place : place + rule.window].tobytes()]


def _own_pairs(rule: Rule, flanks: Flanks, n: int) -> list[list[bytes]]:
    size, offsets = rule.window, np.arange(rule.window) % len(rule.table)
    windows = {
        first + start: flank[start : start + size]
        for first, flank in zip((0, len(flanks.left) + n), flanks.arrays, strict=True)
        for start in range(len(flank) - size + 1)
    }
    sources = defaultdict(list)
    for start, window in windows.items():
        sources[rule.table[offsets, window[:: -1 if rule.reverse else 1]].tobytes()].append(start)
    return [
        [windows[earlier].tobytes(), window.tobytes()]
        for start, window in windows.items()
        for earlier in sources.get(window.tobytes(), ())
        if earlier <= start - rule.gap
    ]
