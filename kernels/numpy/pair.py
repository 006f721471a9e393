"""Windows that equal the image of an earlier one: repeats and hairpins."""

import numpy as np
from numpy.typing import NDArray

from ..program import CLEAN, PAIR_SHIFT, Rule, Step, symbol_bits
from ..types import Bytes, Flags, Integers
from .step import pick, reopen, span, splice, translated

_NONE = np.iinfo(np.int64).max


def scan(rule: Rule, words: Bytes) -> Integers:
    places, suspects = np.full(len(words), CLEAN), _suspects(rule, words)
    if suspects.any():
        places[suspects] = _search(rule, words[suspects])
    return places


def _suspects(rule: Rule, words: Bytes) -> Flags:
    """Flag the rows in which some piece of a window comes twice, as itself or as an image.

    Every row with a pair is one. Pieces of 32 bits sort several times faster than whole keys.
    """
    q = rule.table.shape[1]
    if len(rule.table) > 1:
        return np.ones(len(words), bool)
    length = max(size for size in range(1, 33) if size <= rule.window and q**size <= 1 << 32)
    pieces = _pieces(words, q, length)
    if rule.reverse or (rule.table[0] != np.arange(q)).any():
        images = translated(rule.table[0], words)[:, :: -1 if rule.reverse else 1]
        pieces = np.hstack([pieces, _pieces(images, q, length)])
    pieces.sort(axis=1)
    return (pieces[:, 1:] == pieces[:, :-1]).any(axis=1)


def _pieces(words: Bytes, q: int, length: int) -> NDArray[np.uint32]:
    """Give each k-mer of this length as a number, by doubling and adding one, as in a power."""
    symbols = numbers = words.reshape(-1)
    size = 1
    for digit in f"{length:b}"[1:]:
        for tail, added in [(numbers, size), (symbols, 1)][: 1 + int(digit)]:
            numbers = numbers.astype(np.min_scalar_type(q ** (size + added) - 1))
            numbers *= q**added
            numbers[:-size] += tail[size:]  # A k-mer that runs into the next row is cut off below.
            size += added
    return numbers.reshape(words.shape)[:, : words.shape[1] - length + 1].astype(np.uint32)


def _search(rule: Rule, words: Bytes) -> Integers:
    count, touching = words.shape[1] - rule.window + 1, rule.touching(words.shape[1])
    tag_bits = (2 * count).bit_length()
    keys = _keys(rule, words, 63 - tag_bits)
    # An image sorts just before the first window that may pair with it. So a window has a
    # partner if and only if an image with its key comes before it.
    positions = np.arange(count - rule.gap)
    keys <<= tag_bits
    keys |= np.concatenate([2 * positions, 2 * positions + 1])
    if rule.view is None:
        return _first_pair(rule, keys, tag_bits)
    # A window that touches the word pairs with any before it, and one after that with those only.
    earlier, later = (
        (p >= touching.start) & (p < touching.stop) for p in (positions, positions + rule.gap)
    )
    places = _first_pair(rule, keys[:, np.append(positions >= 0, later)], tag_bits)
    beyond = np.append(earlier, positions + rule.gap >= touching.stop)
    return np.where(places == CLEAN, _first_pair(rule, keys[:, beyond], tag_bits), places)


def _first_pair(rule: Rule, keys: Integers, tag_bits: int) -> Integers:
    """Sort each row's windows and images by exact keys, so that equal ones are neighbours."""
    if not keys.size:
        return np.full(len(keys), CLEAN)
    keys.sort(axis=1)
    before, after = keys[:, :-1], keys[:, 1:]
    rows, columns = np.nonzero((before ^ after) >> tag_bits == 0)
    image, window = (side[rows, columns] & (1 << tag_bits) - 1 for side in (before, after))
    paired = (image % 2 == 0) & (window % 2 == 1)
    later, places = np.full(len(keys), _NONE), np.full(len(keys), CLEAN)
    np.minimum.at(later, rows[paired], window[paired])
    found = np.flatnonzero(later != _NONE)
    keys = keys[found]
    tags = keys & (1 << tag_bits) - 1
    key = pick(keys, (tags == later[found, None]).argmax(axis=1)) >> tag_bits
    earlier = pick(tags, ((keys >> tag_bits == key[:, None]) & (tags % 2 == 0)).argmax(axis=1))
    places[found] = (later[found] // 2 + rule.gap) << PAIR_SHIFT | earlier // 2
    return places


def apply(step: Step, q: int, words: Bytes, places: Integers) -> Bytes:
    later, earlier = np.divmod(places, 1 << PAIR_SHIFT)
    return splice(step, q, words, later, _triangle(later - step.rule.gap) + earlier)


def undo(step: Step, q: int, states: Bytes, witnesses: Integers) -> tuple[Bytes, Integers]:
    rule, rows = step.rule, np.arange(len(states))
    triangles = _triangle(np.arange(states.shape[1]))
    sides = np.searchsorted(triangles, witnesses, side="right") - 1
    later, earlier = sides + rule.gap, witnesses - triangles[sides]
    words = reopen(step, states, later)
    if rule.reverse:
        words[span(later, step.cut)] = rule.table[0][words[span(earlier, step.cut)][:, ::-1]]
    else:
        for offset in range(step.cut):  # In order, since an overlap reads what it has written.
            mapping = rule.table[offset % len(rule.table)]
            words[rows, later + offset] = mapping[words[rows, earlier + offset]]
    return words, later << PAIR_SHIFT | earlier


def _triangle(side: Integers) -> Integers:
    return side * (side + 1) // 2


def _keys(rule: Rule, words: Bytes, key_bits: int) -> Integers:
    """Make keys for the images of all earlier windows, then for all later windows."""
    count, bits = words.shape[1] - rule.window + 1 - rule.gap, symbol_bits(rule.table.shape[1])
    keys, used = np.zeros((len(words), 2 * count), np.int64), 0
    images = translated(rule.table[0], words)
    for offset in range(rule.window):
        if used + bits > key_bits:  # Full: number the distinct keys, and go on from those.
            distinct, numbers = np.unique(keys, return_inverse=True)
            keys, used = numbers.reshape(keys.shape), len(distinct).bit_length()
            if len(distinct) == keys.size:
                break
        if len(rule.table) > 1:
            images = translated(rule.table[offset], words)
        source = rule.window - 1 - offset if rule.reverse else offset
        keys <<= bits
        keys[:, :count] |= images[:, source : source + count]
        keys[:, count:] |= words[:, rule.gap + offset : rule.gap + offset + count]
        used += bits
    return keys
