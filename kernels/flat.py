"""A program as one array of integers, the form that compiled kernels read.

The array starts with a header, and each rule or step has a record in it. The constants below
are their fields. A table's field holds its distance from the start of its header or record.
"""

from collections.abc import Iterable

import numpy as np

from .numpy.packing import pack
from .program import GAMMA, Bytes, Family, Integers, Program, Rule, Step, symbol_bits

# The header and every record start with these. PITCH is the 64-bit words set aside for a row.
N, Q, BITS, PITCH = range(4)
# The header. RULES and STEPS are tables of the records' places. WHITENING is packed as a row.
K, RADIX_BITS, GROUP, MESSAGE_BITS, WHITENING, OWNERS = range(4, 10)
RULE_COUNT, RULES, STEP_COUNT, STEPS, STRIDE, EXPONENT, EDGES, SEARCH, GUIDE = range(10, 19)
# A record: first the fields of `Rule`. TABLE has ENTRIES rows, which are packed in a listed rule.
FAMILY, WINDOW, PERIOD, LOW, HIGH, REVERSE, OWNER, OFFSET, ENTRIES, TABLE = range(4, 14)
# A listed rule's FILTER has a bit for each hash, a hash being the top FILTER_BITS of a product.
# A weight rule's RANKS number the symbols of each kind, and its MEMBERS list the symbols that
# are not counted, then the COUNTED that are.
FILTER, FILTER_BITS, RANKS, MEMBERS, COUNTED = range(14, 19)
# Then the fields of `Step`. MARKER is a whole row: the marker in its place, and zeros.
CUT, COUNT, DIGITS, HEAD, START, MARKER, BOUNDS = range(19, 26)
FIELDS = 26

# Rows take whole multiples of this many words, one vector.
LANES = 8


def row_words(symbols: int, bits: int) -> int:
    return -(-symbols * bits // 64)


def flatten(
    program: Program, search: Integers | None = None, guide: Bytes | None = None
) -> Integers:
    """`search` and `guide` are a back end's own tables for finding a trellis's edges."""
    pitch = -(-row_words(program.n, program.bits) // LANES) * LANES
    shared = {N: program.n, Q: program.q, BITS: program.bits, PITCH: pitch}
    stepped = {step.rule: step for step in program.steps}
    records = [_record(program, shared, rule, stepped.get(rule)) for rule in program.rules]
    first = FIELDS + len(records) + len(stepped)
    places = first + np.cumsum([0, *map(len, records)])[:-1]
    tables = {
        RULES: places,
        STEPS: places[np.array([rule in stepped for rule in program.rules], bool)],
        -1: np.concatenate([np.zeros(0, np.int64), *records]),
        WHITENING: _packed(program.keystream[None], program.bits, pitch),
    }
    fields = {
        K: program.k,
        RADIX_BITS: symbol_bits(program.radix),
        GROUP: program.group,
        MESSAGE_BITS: program.message_bits,
        OWNERS: program.owners,
        RULE_COUNT: len(records),
        STEP_COUNT: len(stepped),
    }
    if program.trellis:
        fields |= {STRIDE: program.trellis.stride, EXPONENT: program.trellis.exponent}
        tables[EDGES] = program.trellis.edges
    if search is not None and guide is not None:
        tables[SEARCH] = search
        tables[GUIDE] = np.pad(guide.reshape(-1), (0, 8 + -guide.size % 8)).view(np.int64)
    return _join(shared | fields, tables.items())


def _record(program: Program, shared: dict[int, int], rule: Rule, step: Step | None) -> Integers:
    fields = {
        FAMILY: int(rule.family),
        WINDOW: rule.window,
        PERIOD: rule.period,
        LOW: rule.low,
        HIGH: rule.high,
        REVERSE: int(rule.reverse),
        OWNER: rule.owner,
        OFFSET: rule.offset,
        ENTRIES: len(rule.table),
    }
    tables: dict[int, np.ndarray] = {TABLE: rule.table}
    if rule.family is Family.LISTED:
        words = _packed(rule.table, program.bits, row_words(rule.window, program.bits))
        fields[FILTER_BITS] = size = min(len(words).bit_length() + 10, 26)
        hashes = words[:, 0].view(np.uint64) * np.uint64(GAMMA) >> 64 - size
        bitmap = np.zeros(1 << size - 6, np.uint64)
        np.bitwise_or.at(bitmap, hashes >> 6, np.uint64(1) << (hashes & 63))
        tables = {TABLE: words, FILTER: bitmap.view(np.int64)}
    if rule.family is Family.WEIGHT:
        counted = rule.table[0].astype(np.int64)
        fields[COUNTED] = int(counted.sum())
        tables[RANKS] = np.where(counted, counted.cumsum(), (1 - counted).cumsum()) - 1
        tables[MEMBERS] = np.argsort(counted, kind="stable")
    if step:
        fields |= {CUT: step.cut, COUNT: step.count, DIGITS: step.digits}
        fields |= {HEAD: step.head, START: step.start}
        marker = np.pad(step.marker, (program.n - len(step.marker), 0))
        tables |= {MARKER: _packed(marker[None], program.bits, shared[PITCH]), BOUNDS: step.bounds}
    return _join(shared | fields, tables.items())


def _packed(symbols: Bytes, bits: int, words: int) -> Integers:
    packed = pack(symbols, bits)
    return np.pad(packed, ((0, 0), (0, 8 * words - packed.shape[1]))).view(np.int64)


def _join(fields: dict[int, int], tables: Iterable[tuple[int, np.ndarray]]) -> Integers:
    """The fields, then the tables. A table with the field -1 is not pointed to."""
    head, parts, end = np.zeros(FIELDS, np.int64), [], FIELDS
    head[list(fields)] = list(fields.values())
    for field, table in tables:
        if field >= 0:
            head[field] = end
        parts.append(table.reshape(-1))
        end += table.size
    return np.concatenate([head, *parts], dtype=np.int64)
