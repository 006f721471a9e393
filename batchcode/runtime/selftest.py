"""The comparison with the CPU that a GPU must pass before `auto` uses it."""

import numpy as np

from ..kernels.interface import Engine
from ..kernels.numpy.computed import windows_of
from ..kernels.numpy.engine import NumpyEngine
from ..kernels.numpy.packing import pack
from ..kernels.numpy.rows import extract
from ..kernels.program import Family, Program, Rule, symbol_bits
from ..kernels.types import Bytes
from .threads import no_poll

_ROWS, _SYMBOLS = 161, 1 << 18  # Several blocks and a part of one. Long rows are copies of a few.
_FEW = 12  # A call this small takes another path.


def agrees(engine: Engine, program: Program) -> bool:
    """Compare an engine with NumPy on a small batch that has violations and damage in it."""
    n, count = program.n, max(4, min(_ROWS, _SYMBOLS // program.n))
    words = np.random.default_rng(0).integers(0, program.q, (count, n), np.uint8)
    for row, rule in zip(words[1:], program.rules * count, strict=False):
        if rule.window + rule.first_start <= n:
            _plant(row, rule)

    # Where a message is the start of its word, its violations are those that were planted.
    sent = words[:, : program.k] if program.converted or not program.k else extract(program, words)
    unpacked = words, np.ascontiguousarray(sent), False
    packed = pack(words, program.bits), pack(sent, symbol_bits(program.radix)), True
    copies, reference = -(-_ROWS // count), NumpyEngine(program)
    trials = [(unpacked, copies), (packed, copies), ((packed[0][:_FEW], packed[1][:_FEW], True), 1)]
    return all(
        all(map(np.array_equal, _answers(engine, *form, times), _answers(reference, *form, 1)))
        for form, times in trials
    )


def _answers(
    engine: Engine, words: Bytes, sent: Bytes, packed: bool, copies: int
) -> list[np.ndarray]:
    """Scan, encode and decode `copies` of the rows, and return the last copy's results."""
    last, damaged = slice(-len(words), None), np.tile(np.arange(len(words)) % 4 == 3, copies)
    words, sent = np.tile(words, (copies, 1)), np.tile(sent, (copies, 1))
    places = np.empty((len(words), engine.program.owners), np.int32)
    engine.scan(words, places, packed)
    if not engine.program.k:
        return [places[last]]
    messages, steps = np.empty_like(sent), np.empty(len(words), np.int64)
    codewords, ok = np.empty_like(words), np.empty(len(words), bool)
    engine.encode(sent, codewords, steps, packed, no_poll)
    received = np.where(damaged[:, None], words, codewords)
    sound = engine.decode(received, messages, ok, packed, no_poll)
    return [*(each[last] for each in (places, codewords, steps, messages, ok)), np.array(sound)]


def _plant(word: np.ndarray, rule: Rule) -> None:
    """Make the word violate the rule near its start. An automaton is left to chance."""
    window = rule.window
    if rule.family is Family.PERIODIC:
        word[:window] = word[0]
    elif rule.family is Family.WEIGHT:
        word[:window] = rule.table[0].argmin() if rule.low else rule.table[0].argmax()
    elif rule.family is Family.LISTED:
        word[:window] = rule.table[0]
    elif rule.numbering:
        word[:window] = windows_of(rule.numbering, np.zeros(1, np.int64))[0]
    elif rule.family is Family.MIRRORED:
        word[window // 2] = (rule.table[0] == np.arange(rule.table.shape[1])).argmax()
        word[window - window // 2 : window] = rule.table[0][word[: window // 2][::-1]]
    elif rule.family is Family.PAIR:
        for offset in range(window):
            source = window - 1 - offset if rule.reverse else offset
            word[rule.gap + offset] = rule.table[offset % len(rule.table)][word[source]]
