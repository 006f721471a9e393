"""Minimising automata: merging the states that no continuation tells apart."""

from collections import defaultdict

import numpy as np

from .. import deadline
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from ..kernels.types import Integers

# Moore's refinement is a few array operations for each symbol that it takes to tell two states
# apart. After this many rounds, Hopcroft's algorithm takes over, which is faster on long chains.
_MOORE_ROUNDS = 64


def minimised(dfa: Dfa) -> Dfa:
    """Give the minimal automaton for the same words. If there are none, only DEAD is left."""
    classes = _refined(dfa.moves, np.unique(dfa.accepts, return_inverse=True)[1])
    if classes[START] == classes[DEAD]:  # Any other class has only states that are never reached.
        return Dfa(np.full_like(dfa.moves[:1], DEAD), dfa.accepts[:1])
    # Number the classes by their first members, which keeps DEAD and START in place.
    members = np.sort(np.unique(classes, return_index=True)[1])
    number = np.argsort(classes[members])[classes]
    return Dfa(number[dfa.moves[members]], dfa.accepts[members])


def merged(dfa: Dfa) -> Dfa:
    """Minimise the automaton, but keep the live states that accept nothing apart from DEAD."""
    kinds = dfa.accepts + (np.arange(len(dfa.moves)) != DEAD).astype(np.int64)
    result = minimised(Dfa(dfa.moves, kinds))
    return Dfa(result.moves, result.accepts == 2)


def canonical(dfa: Dfa) -> Dfa:
    """Give the minimal automaton with its states in breadth-first order, which is unique."""
    least = minimised(dfa)
    if len(least.moves) == 1:
        return accepting_nothing(dfa.moves.shape[1])
    rows, order, seen = least.moves.tolist(), [DEAD, START], {DEAD, START}
    for state in order:
        for successor in rows[state]:
            if successor not in seen:
                seen.add(successor)
                order.append(successor)
    number = np.zeros(len(rows), np.int64)
    number[order] = np.arange(len(order))
    return Dfa(number[least.moves[order]], least.accepts[order])


def accepting_nothing(q: int) -> Dfa:
    return Dfa(np.full((2, q), DEAD), np.zeros(2, bool))


def _refined(moves: Integers, classes: Integers) -> Integers:
    """Split the classes until all states of one have successors of the same classes."""
    for _ in range(_MOORE_ROUNDS):
        deadline.check()
        count, signature = int(classes.max()) + 1, classes
        for column in moves.T:
            if int(signature.max()) * count >= 1 << 62:
                signature = np.unique(signature, return_inverse=True)[1]
            signature = signature * count + classes[column]
        classes = np.unique(signature, return_inverse=True)[1]
        if classes.max() < count:
            return classes
    return _hopcroft(moves, classes)


def _hopcroft(moves: Integers, classes: Integers) -> Integers:
    class_of: list[int] = classes.tolist()
    members: list[set[int]] = [set() for _ in range(max(class_of) + 1)]
    for state, number in enumerate(class_of):
        members[number].add(state)
    inverses = [_inverse(column) for column in np.unique(moves, axis=1).T]
    waiting = set(range(len(members)))
    while waiting:
        deadline.check()
        targets = list(members[waiting.pop()])
        for sources, bounds in inverses:
            leading_in = defaultdict(set)
            for target in targets:
                for state in sources[bounds[target] : bounds[target + 1]]:
                    leading_in[class_of[state]].add(state)
            for number, part in leading_in.items():
                if len(part) == len(members[number]):
                    continue
                members[number] -= part
                if len(part) > len(members[number]):  # The smaller half becomes the new class.
                    part, members[number] = members[number], part
                for state in part:
                    class_of[state] = len(members)
                waiting.add(len(members))
                members.append(part)
    return np.array(class_of)


def _inverse(column: Integers) -> tuple[list[int], list[int]]:
    """List the states in order of their successors, and where each successor's part begins."""
    order = np.argsort(column, kind="stable")
    return order.tolist(), np.searchsorted(column[order], np.arange(len(column) + 1)).tolist()
