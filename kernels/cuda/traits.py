"""Which pieces of the CUDA source a program's rules use."""

from ..flat import row_words
from ..graphs.numberings import OwnPair
from ..program import Family, Program, Rule
from . import tuning

# The bits of a rule's traits, after those of the families.
_NAMES = (
    "IN_WORD", "IN_VIEW", "RANKED", "ON_DIAGONALS", "REVERSED", "ONE_WAY", "HASHED", "COMPARED",
)  # fmt: skip
TRAITS = {name: bit for bit, name in enumerate(_NAMES, max(Family) + 1)}
BLOCK_SHIFT = max(TRAITS.values()) + 1  # Above those stands a search's `block_symbols`.

# Rows of up to this many bits are searched for pairs in registers, for windows up to this long.
_DIAGONAL_BITS, _DIAGONAL_WINDOW = 640, 64
PREFILTER_BITS = 16  # The pair prefilter compares up to this many. Fewer often agree by chance.
RESUMED_WORDS = 32  # In longer rows, a scan for nested steps starts near the last one.
_HELD_WORDS = 16  # Longer rows would crowd the registers, and stay in memory.
# A few rules each get code of their own, with their constants folded in. So do more, while that
# compiles within a minute. A search takes about as long as four more rules do.
_UNROLLED_RULES, _UNROLLED_COST, _SEARCH_COST = 12, 40, 4
_COMPARED_SYMBOLS = 80  # A list with up to this many in all is compared, and a longer one hashed.
_UNROLLED_MIRROR = 16  # The longest window whose loop in mirrored.cuh is written out.
_PREFETCHING_BLOCK, _SEARCHING_THREADS = 512, 640
_CACHED_BYTES, _BOUNDED_BITS = 64 << 10, 448


def _searches(code: Program) -> int:
    """Count the rules whose scans have long code, and take many registers."""
    return sum(rule.family in (Family.PAIR, Family.COMPUTED) for rule in code.rules)


def has_few_rules(code: Program) -> bool:
    """Tell whether each rule can have code of its own, which for many takes minutes to compile."""
    rules = max(len(code.rules), len(code.steps))
    return rules <= _UNROLLED_RULES or rules + _SEARCH_COST * _searches(code) <= _UNROLLED_COST


def is_held(code: Program) -> bool:
    """Tell whether a row is worked on in registers."""
    return row_words(code.n, code.bits) <= _HELD_WORDS and has_few_rules(code)


def cheap_steps(code: Program) -> int:
    """Count the first steps: the nested ones, and those whose scans cost about what a step does."""
    cheap = sum(step.rule.family <= Family.WEIGHT for step in code.unnested_steps)
    return len(code.nested_steps) + cheap


def by_diagonals(code: Program, rule: Rule) -> bool:
    """Tell whether the rule is for pairs that are found with no hash table."""
    short = code.longest_view * code.bits <= _DIAGONAL_BITS and rule.window <= _DIAGONAL_WINDOW
    return rule.family is Family.PAIR and len(rule.table) == 1 and short and is_held(code)


def block_symbols(code: Program, rule: Rule) -> int:
    """Choose the largest blocks of which every window holds enough for the pair prefilter."""
    sizes = [size for size in (2, 4, 8) if size * code.bits <= 8]
    bits = {size: ((rule.window + 1) // size - 1) * size * code.bits for size in sizes}
    return max([1, *(size for size in sizes if bits[size] >= PREFILTER_BITS)])


def is_prefetched(code: Program) -> bool:
    """Tell whether the trellis outgrows a first-level cache, and one block can read a layer."""
    if not code.trellis or _searches(code):
        return False
    size, layers = code.trellis.edges.nbytes, -(-code.n // code.trellis.stride)
    return _CACHED_BYTES < size <= 32 * _PREFETCHING_BLOCK * layers


def walks_apart(code: Program) -> bool:
    """Tell whether the encoder's first walk has its own kernel, as searches take many registers."""
    return bool(code.trellis) and _searches(code) > 0 and is_held(code)


def quick_block(code: Program) -> int:
    """Count the threads in a block of a quick pass."""
    return _PREFETCHING_BLOCK if is_prefetched(code) else tuning.BLOCK


def min_blocks(code: Program) -> int:
    """Count the quick blocks that the compiler must leave registers for, or 0 if it may choose.

    A walk through a trellis waits on memory, and so gains from more threads. Only short rows can
    spare the registers.
    """
    is_short = code.longest_view * code.bits <= _BOUNDED_BITS
    if is_prefetched(code):
        return 2 if is_short else 1
    paired = sum(by_diagonals(code, rule) for rule in code.rules)
    is_bounded = code.trellis and is_short and 0 < paired == _searches(code)
    return _SEARCHING_THREADS // tuning.BLOCK if is_bounded else 0


def has_own_pairs(code: Program) -> bool:
    return any(isinstance(step.rule.numbering, OwnPair) for step in code.steps)


def hashes_pairs(code: Program) -> bool:
    return any(rule.family is Family.PAIR and not by_diagonals(code, rule) for rule in code.rules)


def needs_scratch_early(code: Program) -> bool:
    """Tell whether a thread needs scratch for more than its slow steps."""
    return hashes_pairs(code) or bool(code.counts) or (bool(code.trellis) and not is_held(code))


def slot_bits(n: int) -> int:
    """Give the logarithm of the slots in a row's hash table, which is at most half full."""
    return (2 * n - 1).bit_length()


def traits_of(code: Program, rule: Rule, ranked: bool = False) -> int:
    """Set a bit for each piece of code that the rule needs."""
    names, block = ["IN_VIEW" if rule.view else "IN_WORD"], 0
    if ranked:
        names.append("RANKED")
    if by_diagonals(code, rule):
        names.append("ON_DIAGONALS")
        if rule.reverse:
            names.append("REVERSED")
        elif rule.table[0][rule.table[0]].tolist() != [*range(code.q)]:
            names.append("ONE_WAY")
        block = block_symbols(code, rule)
    elif rule.family is Family.PAIR:
        names.append("HASHED")
    if _is_compared(code, rule):
        names.append("COMPARED")
    return 1 << rule.family | sum(1 << TRAITS[name] for name in names) | block << BLOCK_SHIFT


def fixed_length(code: Program, rule: Rule) -> int:
    """Count the symbols that the rule scans, if it reads them all at constant places, or give 0."""
    length = rule.length(code.n)
    is_unrolled = (
        rule.family in (Family.PERIODIC, Family.WEIGHT)
        or (rule.family is Family.MIRRORED and rule.window <= _UNROLLED_MIRROR)
        or by_diagonals(code, rule)
        or _is_compared(code, rule)
    )
    is_short = row_words(length, code.bits) <= _HELD_WORDS
    return length if is_unrolled and is_short and is_held(code) else 0


def _is_compared(code: Program, rule: Rule) -> bool:
    short = rule.table.size <= _COMPARED_SYMBOLS and rule.window * code.bits <= 64
    return rule.family is Family.LISTED and short and has_few_rules(code)
