"""A word between its flanks, as a rule sees it."""

import numpy as np

from ..program import Rule
from ..types import Bytes


def viewed(rule: Rule, words: Bytes) -> Bytes:
    if (view := rule.view) is None:
        return words
    before, after = (np.broadcast_to(f, (len(words), len(f))) for f in (view.before, view.after))
    return np.ascontiguousarray(np.hstack([before, words[:, view.begin : view.end], after]))
