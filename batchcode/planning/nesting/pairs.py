"""The nested steps of a rule on pairs of windows.

A step cuts the later window, and its rank is the earlier one's start. That fails where the later
window reaches far into the right flank, since the few symbols left to cut have fewer values than
there are earlier windows. So the later window may reach only `overhang` symbols into the flank. To
exclude the other pairs, the word may not contain what would pair with the flank's next symbols.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ... import deadline
from ...errors import TooLargeError
from ...kernels.program import Family, Rule
from ...kernels.types import Bytes
from ..flanks import Flanks, on_the_word
from ..joints import FREE, flank_symbols
from ..problem import Problem
from .cuts import Cut

_MAX_PREIMAGES = 1 << 12


def pair_cuts(rule: Rule, n: int, overhang: int) -> Iterator[Cut]:
    """Yield the cuts of a pair rule."""
    fixed = flank_symbols(rule.view).tolist() if rule.view else []
    shift, window, gap = rule.shift, rule.window, rule.gap
    for start in range(max(gap, 1 - window - shift), min(rule.length(n) - window + 1, n - shift)):
        first, end = start + shift, start + shift + window
        if first >= 0 and end - n <= overhang:
            yield Cut(start, first, min(end, n), start - gap + 1)
            continue
        deadline.check()
        # The excluded words cover the pairs in which any of these offsets pairs with the word.
        covered = range(n - first, n - first + overhang + 1) if end - n > overhang else range(0)
        for earlier in _partners(rule, fixed, start, covered, min(start - gap + 1, -shift)):
            yield Cut(start, max(first, 0), min(end, n), 1, earlier)


def _partners(rule: Rule, fixed: list[int], start: int, covered: range, end: int) -> Iterator[int]:
    """Yield the earlier starts below `end` that can be the first partner of `start`."""
    seen, maps, offsets = set(), rule.table.tolist(), range(rule.window)
    for earlier in range(end):
        sources = [earlier + offset for offset in (offsets[::-1] if rule.reverse else offsets)]
        if any(fixed[sources[offset]] == FREE for offset in covered):
            continue
        symbols = fixed.copy()
        for offset, source in enumerate(sources):
            if symbols[source] != FREE:
                image = maps[offset % len(maps)][symbols[source]]
                if symbols[start + offset] not in (FREE, image):
                    break
                symbols[start + offset] = image
        else:
            # If the flanks settle both windows, only the first partner that gives these is found.
            is_settled = all(symbols[source] != FREE for source in sources)
            later = tuple(symbols[start : start + rule.window]) if is_settled else earlier
            if later not in seen:
                seen.add(later)
                yield earlier


def excluding_rules(rule: Rule, flanks: Flanks, n: int, overhang: int) -> Iterator[Rule]:
    """Yield the listed rules that exclude the pairs which have no cut. Raises TooLargeError."""
    right, window = flanks.arrays[1], rule.window
    reaches = range(overhang + 1, min(window - 1, len(right)) + 1)
    starts = [(right[: overhang + 1], window - reach) for reach in reaches]
    wholes = [(right[start : start + window], 0) for start in range(len(right) - window + 1)]
    for parts in (starts, wholes):
        words = {word for part, offset in parts for word in _preimages(rule, part, offset)}
        if words:
            table = np.array(sorted(words, key=lambda word: word[::-1]), np.uint8)
            listed = Rule(Family.LISTED, table.shape[1], table, owner=rule.owner)
            yield from on_the_word(listed, flanks, n)


def _preimages(rule: Rule, part: Bytes, offset: int) -> Iterator[tuple[int, ...]]:
    """Yield the parts of an earlier window that become `part` at this offset of a later one."""
    maps = rule.table[(offset + np.arange(len(part))) % len(rule.table)]
    choices = [np.flatnonzero(row).tolist() for row in maps == part[:, None]]
    if math.prod(map(len, choices)) > _MAX_PREIMAGES:
        raise TooLargeError
    return itertools.product(*choices[:: -1 if rule.reverse else 1])


def best_overhang(rule: Rule, problem: Problem, pair_rules: int) -> int:
    """Estimate the overhang that loses least, if `pair_rules` such rules share the word's end.

    A longer one makes the excluded words rarer, and the last cuts costlier.
    """
    n, q, flanks = problem.n, problem.q, problem.flanks
    longest, cuts, losses = min(rule.window - 1, len(flanks.right)), Fraction(0), []
    for overhang in range(longest + 1):
        if overhang:
            cuts += Fraction(len(flanks.left) + n, q ** (rule.window - overhang))
        if cuts * pair_rules >= 1:
            break
        excluded = Fraction(n, q ** (overhang + 1)) if overhang < longest else 0
        losses.append(excluded + cuts / (1 - cuts * pair_rules))
    return losses.index(min(losses))
