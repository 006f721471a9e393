"""The automata that look for a pattern in a word, between flanks whose own matches do not count."""

from collections.abc import Iterator

import numpy as np

from ..kernels.counts import DEAD
from ..kernels.dfa import Dfa, MatchLocator
from .exploring import MAX_MOVES, explore
from .minimal import accepting_nothing, merged
from .positions import ANYWHERE, AT_START, Positions

_MAX_WORK = 1 << 24  # States times branchings, which bounds the time.


def max_states(positions: Positions) -> int:
    return min(MAX_MOVES // len(positions.of_symbol), _MAX_WORK // max(1, positions.branchings))


def searcher(positions: Positions, left: bytes, right: bytes) -> Dfa:
    """Build the automaton of the words with no match. Raises TooLargeError.

    A state is the set of positions that the last symbol matched. The automaton dies where a match
    ends in the word, and accepts unless one would end in the right flank.
    """
    if positions.matches_empty:
        return accepting_nothing(len(positions.of_symbol))
    start = AT_START
    for symbol in left:
        start = positions.following(start | ANYWHERE) & positions.of_symbol[symbol]
    return merged(_explored(positions, [start], ANYWHERE, right)[0])


def locator(positions: Positions, left: bytes, right: bytes) -> MatchLocator:
    """Build the automaton that finds where the first match starts. Raises TooLargeError."""
    if positions.matches_empty:
        return MatchLocator(
            accepting_nothing(len(positions.of_symbol)), np.full(len(left) + 2, DEAD)
        )
    roots = [*(_after(positions, left, start)[-1] for start in range(len(left) + 1)), ANYWHERE]
    dfa, (_, *numbers) = _explored(positions, [0, *roots], 0, right)
    return MatchLocator(dfa, np.array(numbers))


def own_match(positions: Positions, left: bytes, right: bytes) -> bytes | None:
    """Find the first match that lies wholly in a flank, at its shortest."""
    for flank, is_left in ((left, True), (right, False)):
        for start in range(len(flank)):
            sets = _after(positions, flank, start, anchored=is_left)
            for end, matched in enumerate(sets, start):
                at_end = end == len(flank) and not is_left
                if matched & (positions.last_at_end if at_end else positions.last):
                    return flank[start:end]
    return None


def _after(positions: Positions, text: bytes, start: int, anchored: bool = True) -> list[int]:
    """Follow a match from `start`, and list its positions after each symbol until it fails.

    `anchored` says that the text starts the sequence.
    """
    sets = [AT_START if anchored and not start else ANYWHERE]
    for symbol in text[start:]:
        if sets[-1]:
            sets.append(positions.following(sets[-1]) & positions.of_symbol[symbol])
    return sets


def _explored(
    positions: Positions, roots: list[int], restart: int, right: bytes
) -> tuple[Dfa, list[int]]:
    """Run the subset construction. `restart` joins every state, to let new matches start."""
    # The positions from which a match ends in the right flank, or at the end of it all.
    fatal = positions.last_at_end
    for symbol in reversed(right):
        fatal = positions.preceding(fatal & positions.of_symbol[symbol]) | positions.last

    def successors(matched: int) -> Iterator[int | None]:
        following = positions.following(matched | restart)
        for matching in positions.of_symbol:
            yield None if following & matching & positions.last else following & matching

    return explore(roots, successors, lambda matched: not matched & fatal, max_states(positions))
