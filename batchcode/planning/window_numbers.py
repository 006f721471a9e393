"""Which numbering a function's ranked step uses at each start.

At a joint only the windows that agree with the flank can occur, so only those are numbered.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .. import deadline
from ..compiler import diagrams
from ..errors import TooLargeError
from ..kernels.graphs import passes
from ..kernels.graphs.numberings import DecisionDiagram, Numbering, OwnPair
from ..kernels.program import Rule, View
from ..kernels.types import Bytes

MAX_JOINT_EDGES = 1 << 24  # Of one step's diagrams together.
# A user's own pair numbers all windows, and not just those that agree with the flank. It serves at
# a joint while that takes at most one part in NEGLIGIBLE of the words.
NEGLIGIBLE = 1 << 8
_NOTHING = np.zeros(0, np.uint8)
# What has been derived from each numbering, for as long as its constraint lives. None is too large.
_derived: WeakKeyDictionary[Numbering, dict[object, DecisionDiagram | None]] = WeakKeyDictionary()


class WindowReading(NamedTuple):
    """A numbering of the violations at `start`, which reads the view from `first` on."""

    start: int
    first: int
    numbering: Numbering


def readings(rule: Rule, n: int, onsets: bool) -> Iterator[WindowReading]:
    """Yield a numbering for each start at which a violation is possible. Raises TooLargeError.

    With `onsets`, a window is numbered with the symbol before it, and only if it can be first.
    """
    assert rule.numbering is not None
    view, edges = rule.view or View(_NOTHING, _NOTHING, 0, n), 0
    word = range(len(view.before), view.length - len(view.after))
    for start in deadline.each(range(view.length - rule.window + 1)):
        first = start - 1 if onsets and start else start
        whole = _onsets(rule.numbering) if first < start else rule.numbering
        before, after = view.before[first:], view.after[: max(0, start + rule.window - word.stop)]
        if not len(before) + len(after) or _is_negligible(whole, len(before) + len(after)):
            reading = WindowReading(start, first, whole)
        else:
            part = _between(rule, whole, before, after)
            reading, edges = WindowReading(start, max(first, word.start), part), edges + part.edges
        if edges > MAX_JOINT_EDGES:
            raise TooLargeError
        if reading.numbering.total:
            yield reading


def _is_negligible(whole: Numbering, fixed: int) -> bool:
    if not isinstance(whole, OwnPair):
        return False
    return whole.total * NEGLIGIBLE <= whole.shrink.size ** (whole.length - fixed)


def _onsets(whole: Numbering) -> DecisionDiagram:
    assert isinstance(whole, DecisionDiagram)
    return _remembered(whole, "onsets", lambda: diagrams.onsets(whole))


def _between(rule: Rule, whole: Numbering, before: Bytes, after: Bytes) -> DecisionDiagram:
    def derive() -> DecisionDiagram:
        if isinstance(whole, DecisionDiagram):
            return diagrams.restricted(whole, before, after)
        assert rule.graph is not None
        fixed = dict(enumerate(before.tolist()))
        fixed |= enumerate(after.tolist(), rule.window - len(after))
        return diagrams.diagram_of(passes.in_reading_order(passes.copied(rule.graph, fixed)))

    return _remembered(whole, (before.tobytes(), after.tobytes()), derive)


def _remembered(
    whole: Numbering, key: object, derive: Callable[[], DecisionDiagram]
) -> DecisionDiagram:
    known = _derived.setdefault(whole, {})
    if key not in known:
        if sum(each.edges for each in list(known.values()) if each) > 2 * MAX_JOINT_EDGES:
            known.clear()  # The constraint has been between many flanks.
        try:
            known[key] = derive()
        except TooLargeError:
            known[key] = None
    if (found := known[key]) is None:
        raise TooLargeError
    return found
