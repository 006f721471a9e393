"""A program as one array of integers, the form that compiled kernels read.

The array starts with a header, and each rule or step has a record in it. The constants below
are their fields. A table's field holds its distance from the start of its header or record.
"""

import numpy as np

from .counts import Counts
from .dfa import Dfa, MatchLocator
from .graphs.numberings import LIMB_BITS, Numbering, OwnPair
from .numpy.packing import pack
from .program import GAMMA, Family, Program, Rule, Step, symbol_bits
from .ranges import RANGE_FIELDS, first_ranges, guide_to, head_digits
from .types import Bytes, Integers

# The header and every record start with these. PITCH is the 64-bit words set aside for a row. In
# the record of a rule with a view, N and PITCH are the view's.
N, Q, BITS, PITCH = range(4)
# The header. RULES and STEPS are tables of the records' places. WHITENING is packed as a row. If
# messages are converted, MESSAGES has two rows: the state after the last message, and the first.
K, RADIX_BITS, GROUP, MESSAGE_BITS, WHITENING, OWNERS = range(4, 10)
RULE_COUNT, RULES, STEP_COUNT, STEPS, STRIDE, EXPONENT, EDGES, SEARCH, GUIDE = range(10, 19)
# COUNTS, FREE and ENDS are the records of tables of counts, and UNIT is the ranking's exponent.
MESSAGES, COUNTS, FREE, ENDS, UNIT = range(19, 24)
# The numba back end's: the first step that rows wait for, whether the table of paths outgrows the
# caches, and the tables (see numba/nibble_tables.py) of FREE and ENDS.
LATE_FROM, LARGE_TABLE, FREE_NIBBLES, END_NIBBLES = range(24, 28)
# The first NESTED_COUNT steps are nested. RANGES is their table, with a last row of -1. A head has
# up to HEAD_DIGITS. The next fields are those of the `Guide`, and GUIDE_SPAN is q ** its digits.
NESTED_COUNT, RANGES, HEAD_DIGITS = range(28, 31)
RANGE_GUIDE, GUIDE_DIGITS, GUIDE_SPAN, GUIDE_KEY, GUIDE_SHIFT = range(31, 36)
# The keystream's length in symbols.
KEY_SYMBOLS = 36
# The numba back end's, for nested steps: see numba/nested_plan.py.
NESTED_GROUP, NESTED_ORDER, VIEWER, RESUMES, WORKSPACE, LIST_WORDS, RUN_RANGES = range(37, 44)
# A record: first the fields of `Rule`. TABLE has ENTRIES rows, which are packed in a listed rule.
FAMILY, WINDOW, PERIOD, LOW, HIGH, REVERSE, OWNER, OFFSET, ENTRIES, TABLE = range(4, 14)
# A listed rule's FILTER has a bit for each hash, a hash being the top FILTER_BITS of a product.
# A weight rule's RANKS number the symbols of each kind, and its MEMBERS list the symbols that
# are not counted, then the COUNTED that are.
FILTER, FILTER_BITS, RANKS, MEMBERS, COUNTED = range(14, 19)
# Then the fields of `Step`. MARKER is a whole row: the marker in its place, and zeros.
CUT, COUNT, DIGITS, HEAD, START, MARKER, BOUNDS = range(19, 26)
# A view is its FRAME, a row with the flanks' symbols, and the word's from WORD_FROM up to WORD_TO.
# Adding SHIFT to a position gives the word's. Windows from TOUCH_FROM up to TOUCH_TO touch it.
VIEWED, FRAME, WORD_FROM, WORD_TO, SHIFT, TOUCH_FROM, TOUCH_TO = range(26, 33)
# A ranked step has RUN_COUNT rows of RUNS. HOME is the header's place, as for any table.
RUN_COUNT, RUNS, LITERALS, KEY_STRIDE, LEAD, HOME = range(33, 39)
# A weight step's RECIPROCALS are `(2 ** 64 - 1) // m` for each m up to its window.
RECIPROCALS = 39
# The numba back end fills these for pair rules: see numba/plan.py.
SIMD_STRIDE, PARTNER, NOTED = range(40, 43)
# An automaton's MACHINE and LOCATOR are records. The second may be absent, and is then 0.
MACHINE, LOCATOR = range(43, 45)
# A computed rule's graph has OUTPUTS. NUMBERINGS has each one's distance from there, and then
# their records. The numba back end fills the next fields with addresses: see numba/plan.py.
OUTPUTS, NUMBERINGS, CIRCUIT, FUNCTION, SHRINK, EXPAND, TO_NUMBER, TO_WINDOW = range(45, 53)
# A nested step has its FIRST_RANGES: see ranges.py. The numba back end fills the other two.
FIRST_RANGES, SCANNER, LAST_CHUNK = range(53, 56)
FIELDS = 56
# The record of a `Counts`. MOVES are 32 bits each. A column has STATES entries of WIDTH bytes.
# LENGTHS has LENGTH_FIELDS for each length: its column's first entry, then its unit and exponent,
# then the mantissa and exponent of its top.
# ALLOWS_ALL says that every string is a path. The numba back end may fill NIBBLE_TABLE.
MOVES, COLUMNS, LENGTHS, STATES, WIDTH, ALLOWS_ALL, NIBBLE_TABLE = range(4, 11)
COLUMN, COLUMN_UNIT, COLUMN_EXPONENT, TOP, TOP_EXPONENT, LENGTH_FIELDS = range(6)
# The record of a machine has MOVES too, but of 64 bits, and for each code that BITS can hold.
# A locator's has its ROOTS and FLANK besides.
ACCEPTS, ROOTS, FLANK = range(5, 8)
# The record of a numbering. It reads LENGTH_READ symbols. An own pair has its TOTAL, and no roots.
# A diagram has ROOT_COUNT ROOTS, MOVES of 32 bits, and for each node TALLIES of NUMBER_LIMBS limbs.
LENGTH_READ, NUMBER_LIMBS, ENTRY_COUNT, TOTAL, ROOT_COUNT, TALLIES = range(8, 14)

# Rows take whole multiples of this many words, one vector.
LANES = 8
# An array, or its pieces.
Table = np.ndarray | list[np.ndarray]


def row_words(symbols: int, bits: int) -> int:
    return -(-symbols * bits // 64)


def pitch_of(symbols: int, bits: int) -> int:
    return -(-row_words(symbols, bits) // LANES) * LANES


def flatten(program: Program, own: dict[int, Table]) -> Integers:
    """Lay the program out as one array. `own` has a back end's own tables, such as SEARCH."""
    pitch, stepped = pitch_of(program.n, program.bits), {step.rule: step for step in program.steps}
    rules = program.scanned_rules
    records = [_record(program, rule, stepped.get(rule)) for rule in rules]
    first = FIELDS + len(program.rules) + len(stepped)
    places = dict(zip(rules, first + np.cumsum([0, *map(len, records)]), strict=False))
    for rule, record in zip(rules, records, strict=True):
        record[HOME] = -places[rule]
    tables: dict[int, Table] = {
        RULES: np.array([places[rule] for rule in program.rules], np.int64),
        STEPS: np.array([places[rule] for rule in stepped], np.int64),
        -1: records,
        WHITENING: _packed(program.keystream[None], program.bits, pitch + 1),
    }
    fields = _shared(program, program.n) | {
        K: program.k,
        RADIX_BITS: symbol_bits(program.radix),
        GROUP: program.group,
        MESSAGE_BITS: program.message_bits,
        OWNERS: program.owners,
        RULE_COUNT: len(program.rules),
        STEP_COUNT: len(stepped),
        KEY_SYMBOLS: len(program.keystream),
    }
    if program.nested_steps:
        guide = guide_to(program.ranges, program.n, program.q)
        fields |= {NESTED_COUNT: len(program.nested_steps), HEAD_DIGITS: head_digits(program.q)}
        fields |= {GUIDE_DIGITS: guide.digits, GUIDE_SPAN: program.q**guide.digits}
        fields |= {GUIDE_KEY: guide.first_key, GUIDE_SHIFT: guide.shift}
        tables |= {RANGES: [program.ranges, np.full(RANGE_FIELDS, -1)], RANGE_GUIDE: guide.entries}
    if program.converted:
        bounds = (state.to_bytes(8 * pitch, "little") for state in program.message_states[::-1])
        tables[MESSAGES] = np.frombuffer(b"".join(bounds), np.int64)
    if program.trellis:
        fields |= {STRIDE: program.trellis.stride, EXPONENT: program.trellis.exponent}
        tables[EDGES] = program.trellis.edges
    if program.counts:
        tables[COUNTS] = _counts_record(program.counts)
    if ranking := program.ranking:
        fields[UNIT], tables[FREE] = ranking.exponent, _counts_record(ranking.free)
        if ranking.ends is not ranking.free:
            tables[ENDS] = _counts_record(ranking.ends)
    plan = np.concatenate(_joined(fields, tables | own), dtype=np.int64)
    plan[ENDS] = plan[ENDS] or plan[FREE]
    return plan


def _shared(program: Program, length: int) -> dict[int, int]:
    return {N: length, Q: program.q, BITS: program.bits, PITCH: pitch_of(length, program.bits)}


def _counts_record(counts: Counts) -> list[np.ndarray]:
    columns, states = counts.columns.shape
    firsts = np.minimum(np.arange(len(counts.units)), columns - 1) * states
    tables: dict[int, Table] = {
        MOVES: in_words(counts.moves),
        COLUMNS: in_words(counts.columns),
        LENGTHS: np.column_stack([firsts, counts.units, counts.exponents, *counts.tops]),
    }
    fields = {STATES: states, WIDTH: counts.columns.itemsize, ALLOWS_ALL: int(counts.allows_all)}
    return _joined(fields, tables)


def _machine_record(
    machine: Dfa, bits: int, locator: MatchLocator | None = None
) -> list[np.ndarray]:
    unused = (1 << bits) - machine.moves.shape[1]
    tables: dict[int, Table] = {
        MOVES: np.pad(machine.moves, ((0, 0), (0, unused))),
        ACCEPTS: machine.accepts,
    }
    if locator:
        return _joined({FLANK: locator.flank}, tables | {ROOTS: locator.roots})
    return _joined({}, tables)


def _numberings_table(numberings: tuple[Numbering, ...]) -> list[np.ndarray]:
    records = [_numbering_record(numbering) for numbering in numberings]
    sizes = [sum(piece.size for piece in record) for record in records]
    return [np.cumsum([len(records), *sizes[:-1]]), *(p for record in records for p in record)]


def _numbering_record(numbering: Numbering) -> list[np.ndarray]:
    limbs = 1 + numbering.tail_bits // LIMB_BITS
    fields = {LENGTH_READ: numbering.length, NUMBER_LIMBS: limbs, ENTRY_COUNT: numbering.entries}
    if isinstance(numbering, OwnPair):
        return _joined(fields | {TOTAL: numbering.total}, {})
    moves, roots, tallies = numbering.as_one_table()
    tables: dict[int, Table] = {MOVES: in_words(moves), ROOTS: roots, TALLIES: tallies}
    return _joined(fields | {ROOT_COUNT: len(roots)}, tables)


def in_words(array: np.ndarray) -> list[np.ndarray]:
    """View an array as 64-bit words, with enough zeros after it for a load of 8 from any byte."""
    data = array.reshape(-1).view(np.uint8)
    whole = len(data) & -8
    return [
        data[:whole].view(np.int64),
        np.pad(data[whole:], (0, 16 - len(data) % 8)).view(np.int64),
    ]


def _record(program: Program, rule: Rule, step: Step | None) -> Integers:
    touching = rule.touching(program.n)
    fields = _shared(program, rule.length(program.n)) | {
        FAMILY: int(rule.family),
        WINDOW: rule.window,
        PERIOD: rule.period,
        LOW: rule.low,
        HIGH: rule.high,
        REVERSE: int(rule.reverse),
        OWNER: rule.owner,
        OFFSET: rule.offset,
        ENTRIES: len(rule.table),
        WORD_TO: program.n,
        TOUCH_FROM: touching.start,
        TOUCH_TO: touching.stop,
    }
    tables: dict[int, Table] = {TABLE: rule.table}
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
    if rule.machine:
        tables[MACHINE] = _machine_record(rule.machine, program.bits)
    if rule.locator:
        tables[LOCATOR] = _machine_record(rule.locator.machine, program.bits, rule.locator)
    if rule.graph:
        fields[OUTPUTS] = len(rule.graph.outputs)
    if step and step.numberings:
        tables[NUMBERINGS] = _numberings_table(step.numberings)
    if step and step not in program.nested_steps and rule.family is Family.WEIGHT:
        divisors = np.arange(rule.window + 1, dtype=np.uint64).clip(1)
        tables[RECIPROCALS] = (np.uint64(2**64 - 1) // divisors).view(np.int64)
    if view := rule.view:
        fields |= {VIEWED: 1, WORD_FROM: len(view.before), SHIFT: view.shift}
        fields[WORD_TO] = view.length - len(view.after)
        frame = np.concatenate([view.before, np.zeros(view.end - view.begin, np.uint8), view.after])
        tables[FRAME] = _packed(frame[None], program.bits, fields[PITCH])
    if step in program.nested_steps:
        starts = rule.length(program.n) - rule.window + 1
        tables[FIRST_RANGES] = first_ranges(program.ranges, program.steps.index(step), starts)
    if step and step.runs is not None:
        fields |= {COUNT: step.count, RUN_COUNT: len(step.runs)}
        fields |= {KEY_STRIDE: rule.keys(program.n), LEAD: rule.lead}
        tables |= {RUNS: step.runs, LITERALS: step.literals}
    elif step:
        fields |= {CUT: step.cut, COUNT: step.count, DIGITS: step.digits}
        fields |= {HEAD: step.head, START: step.start}
        marker = np.pad(step.marker, (program.n - len(step.marker), 0))
        tables |= {MARKER: _packed(marker[None], program.bits, fields[PITCH]), BOUNDS: step.bounds}
    return np.concatenate(_joined(fields, tables), dtype=np.int64)


def _packed(symbols: Bytes, bits: int, words: int) -> Integers:
    packed = pack(symbols, bits)
    return np.pad(packed, ((0, 0), (0, 8 * words - packed.shape[1]))).view(np.int64)


def _joined(fields: dict[int, int], tables: dict[int, Table]) -> list[np.ndarray]:
    """List the fields and then the tables, in pieces. No field points to a table keyed -1."""
    head, end = np.zeros(FIELDS, np.int64), FIELDS
    head[list(fields)] = list(fields.values())
    pieces = [head]
    for field, table in tables.items():
        if field >= 0:
            head[field] = end
        for piece in table if isinstance(table, list) else [table]:
            pieces.append(piece.reshape(-1))
            end += piece.size
    return pieces
