"""The CUDA source for one program: its constants, then the kernels' files."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from pathlib import Path

from .. import counts, flat, program, ranges
from ..graphs import numberings
from ..program import GAMMA, SPARE_DIGITS, Family, Program, Rule
from ..types import Integers
from . import offsets, search
from .codegen import functions_source
from .traits import (
    BLOCK_SHIFT,
    PREFILTER_BITS,
    RESUMED_WORDS,
    TRAITS,
    cheap_steps,
    fixed_length,
    has_few_rules,
    has_own_pairs,
    is_held,
    is_prefetched,
    min_blocks,
    needs_scratch_early,
    quick_block,
    slot_bits,
    traits_of,
    walks_apart,
)

OPTIONS = ("--std=c++17",)
KERNELS = (
    "load_rows", "store_rows", "convert_rows", "unrank_rows", "encode_quick", "encode_rest",
    "decode_quick", "decode_rest", "scan_rows",
)  # fmt: skip

_FILES = (
    "bits", "view", "integers", "step", "periodic", "weight", "mirrored", "listed", "planes",
    "pair_prefilter", "diagonals", "pair", "automaton", "numbering", "computed", "trellis",
    "counts", "ranked", "nested", "families", "rows", "loop",
)  # fmt: skip
_NUMBERS = (
    "FAMILY", "WINDOW", "PERIOD", "LOW", "HIGH", "REVERSE", "OWNER", "OFFSET", "ENTRIES",
    "FILTER_BITS", "COUNTED", "CUT", "DIGITS", "HEAD", "VIEWED", "WORD_FROM", "WORD_TO", "SHIFT",
    "TOUCH_FROM", "TOUCH_TO", "RUN_COUNT", "LEAD",
)  # fmt: skip
_WIDE_NUMBERS = ("COUNT", "START", "KEY_STRIDE")
_TABLES = (
    "TABLE", "FILTER", "RANKS", "MEMBERS", "MARKER", "BOUNDS", "FRAME", "RUNS", "LITERALS",
    "RECIPROCALS", "MACHINE", "LOCATOR", "NUMBERINGS", "FIRST_RANGES",
)  # fmt: skip
_HEADER = (
    "N", "Q", "BITS", "K", "RADIX_BITS", "GROUP", "MESSAGE_BITS", "OWNERS", "RULE_COUNT",
    "STEP_COUNT", "STRIDE", "EXPONENT", "WHITENING", "EDGES", "MESSAGES", "COUNTS", "FREE", "ENDS",
    "UNIT", "SEARCH", "GUIDE", "NESTED_COUNT", "RANGES", "HEAD_DIGITS", "RANGE_GUIDE",
    "GUIDE_DIGITS", "GUIDE_SPAN", "GUIDE_KEY", "GUIDE_SHIFT", "KEY_SYMBOLS", "PITCH",
)  # fmt: skip
_SHARED = (
    "CLEAN", "FORGED", "PAIR_SHIFT", "WIDTH_LIMIT", "MANTISSA_BITS", "NODE_SHIFT", "START_MASK",
    "SHIFT_MASK", "LAST_EXPONENT",
)  # fmt: skip
_RECORD_FIELDS = (
    "MOVES", "COLUMNS", "LENGTHS", "WIDTH", "COLUMN", "COLUMN_UNIT", "COLUMN_EXPONENT", "TOP",
    "TOP_EXPONENT", "LENGTH_FIELDS", "ACCEPTS", "ROOTS", "FLANK", "LENGTH_READ", "NUMBER_LIMBS",
    "ENTRY_COUNT", "TOTAL", "ROOT_COUNT", "TALLIES",
)  # fmt: skip
_RUN_FIELDS = (
    "KEY", "KEYS", "ROOM", "HEAD", "KNOWN_FROM", "KNOWN_TO", "LITERAL", "NUMBERING", "READ_FROM",
    "TAIL",
)  # fmt: skip
_RANGE_FIELDS = (
    "STEP", "START", "CUT_FROM", "CUT_TO", "RANKS", "EARLIER", "NUMBERING", "READ_FROM", "TAIL",
    "UNIT", "HEAD", "ROOM",
)  # fmt: skip
_OF_NUMBERINGS = ("LIMB_BITS", "MAX_WINDOW", "REJECT")
_OFFSETS = (
    "AREA_SYMBOLS", "AREA_NUMBER", "AREA_LEFT", "REPORT_COUNT", "REPORT_OWNER", "REPORT_WINDOW",
    "LIST_LENGTHS", "ANY_STRAY", "ANY_REJECTED",
)  # fmt: skip


def _functions(code: Program) -> dict[object, Rule]:
    """Pick a rule for each function. The rules of its joints share its numbering."""
    return {rule.numbering: rule for rule in code.rules if rule.graph}


def source_for(code: Program, plan: Integers) -> str:
    """`plan` is the flattened program. The kernels get it too, for its tables."""
    words = flat.row_words(code.n, code.bits)
    constants = {name: int(plan[getattr(flat, name)]) for name in _HEADER}
    constants |= {name: getattr(program, name) for name in _SHARED}
    constants |= {name: getattr(flat, name) for name in _RECORD_FIELDS}
    constants |= {f"RUN_{name}": getattr(counts, name) for name in _RUN_FIELDS}
    constants |= {f"RANGE_{name}": getattr(ranges, name) for name in _RANGE_FIELDS}
    constants |= {name: getattr(numberings, name) for name in _OF_NUMBERINGS}
    constants |= {name: getattr(offsets, name) for name in _OFFSETS}
    constants |= TRAITS
    rule_traits = [traits_of(code, rule) for rule in code.rules]
    step_traits = [traits_of(code, step.rule, step.runs is not None) for step in code.steps]
    viewed = any(rule.view for rule in code.rules)
    constants |= {family.name: family.value for family in Family}
    constants |= {
        "WORDS": words,
        "STRIDE": max(1, constants["STRIDE"]),
        "TRELLIS": int(bool(code.trellis)),
        "ALL_TRAITS": reduce(or_, [*rule_traits, *step_traits], 0),
        "SLOT_BITS": slot_bits(code.longest_view),
        "VIEW_WORDS": flat.row_words(code.longest_view, code.bits) if viewed else 0,
        "LONGEST_VIEW": code.longest_view,
        "CHEAP_STEPS": cheap_steps(code),
        "SPARE_DIGITS": SPARE_DIGITS,
        "FEW_RULES": int(has_few_rules(code)),
        "OWN_PAIRS": int(has_own_pairs(code)),
        "EARLY_SCRATCH": int(needs_scratch_early(code)),
        "BLOCK_SHIFT": BLOCK_SHIFT,
        "PREFILTER_BITS": PREFILTER_BITS,
        "NODES": len(code.trellis.edges) if code.trellis else 0,
        "WALKS_APART": int(walks_apart(code)),
        "PREFETCHED": int(is_prefetched(code)),
        "RADIX": code.radix,
        "FINER": search.FINER,
        "SEARCH_START": search.SEARCH_START,
        "PLAIN": int(code.plain),
        "CONVERTED": int(code.converted),
        "DEAD_STATE": counts.DEAD,
        "START_STATE": counts.START,
        "RUN_FIELDS": counts.RUN_FIELDS,
        "RANGE_FIELDS": ranges.RANGE_FIELDS,
        "RANK_BITS": ranges.RANK_BITS,
        "NUMBERED_RANGES": int(any(step.numberings for step in code.nested_steps)),
        "FILLED": int(code.is_filled),
        "RESUMED_WORDS": RESUMED_WORDS,
    }
    held = is_held(code)
    lines = [
        "typedef unsigned char u8;",
        "typedef long long i64;",
        "typedef unsigned long long u64;",
        "#define INLINE __device__ __forceinline__",
        "#define INLINED __attribute__((always_inline))",
        "// Unrolling a loop over symbols gains little, and multiplies the time to compile.",
        f"#define ROLLED {_unroll(False)}",
        f"#define UNROLLED {_unroll(True)}",
        '#define BY_FOURS _Pragma("unroll 4")',
        '#define BY_EIGHTS _Pragma("unroll 8")',
        f"#define QUICK_BOUNDS {_quick_bounds(code)}",
        f"#define HELD {int(held)}",
        f"#define UNROLL {_unroll(held)}",
        *(
            f"[[maybe_unused]] constexpr {'int' if v < 1 << 31 else 'i64'} {name} = {v};"
            for name, v in constants.items()
        ),
        f"[[maybe_unused]] constexpr u64 GAMMA = {GAMMA}ull;",
        f"[[maybe_unused]] constexpr u64 GAMMA_INVERSE = {pow(GAMMA, -1, 1 << 64)}ull;",
        "// The fields of kernels/flat.py. Those that name a table are its place in `plan`, or 0.",
        f"struct Rule {{ int length, {', '.join(_NUMBERS).lower()};",
        f"              i64 {', '.join(_WIDE_NUMBERS + _TABLES).lower()};",
        "              u64 map, rank_map, member_map; int function; };",
        _array("RULES_TRAITS", rule_traits),
        _array("STEPS_TRAITS", step_traits),
        _array("RULES_FIXED", [fixed_length(code, rule) for rule in code.rules]),
        _array("STEPS_FIXED", [fixed_length(code, step.rule) for step in code.steps]),
        *_records("RULES", code, plan, code.rules),
        *_records("STEPS", code, plan, [step.rule for step in code.steps]),
        *functions_source([*_functions(code).values()], code.bits),
    ]
    for name in _FILES:
        text = Path(__file__).with_name(f"{name}.cuh").read_text(encoding="utf-8")
        lines += [f'#line 1 "{name}.cuh"', text]
    return "\n".join(lines)


def _quick_bounds(code: Program) -> str:
    blocks = min_blocks(code)
    return f"__launch_bounds__({quick_block(code)}, {blocks})" if blocks else ""


def _array(name: str, values: list[int]) -> str:
    return f"[[maybe_unused]] constexpr int {name}[] = {{{', '.join(map(str, values or [0]))}}};"


def _records(name: str, code: Program, plan: Integers, rules: Sequence[Rule]) -> list[str]:
    lines, functions = [], [*_functions(code)]
    for rule, at in zip(rules, plan[plan[getattr(flat, name)] :], strict=False):
        distances = {field: plan[at + getattr(flat, field)] for field in _TABLES}
        places = {field: at + distance if distance else 0 for field, distance in distances.items()}
        numbers = [plan[at + getattr(flat, field)] for field in ("N", *_NUMBERS, *_WIDE_NUMBERS)]
        # Tables of up to 16 symbols are also given whole, as 4 bits an entry.
        mapped = code.q <= 16 and rule.family in (Family.WEIGHT, Family.MIRRORED, Family.PAIR)
        tables = ["TABLE"] if mapped else []
        if mapped and rule.family is Family.WEIGHT:
            tables += ["RANKS", "MEMBERS"]
        maps = [sum(int(plan[places[t] + s]) << 4 * s for s in range(code.q)) for t in tables]
        maps += [0] * (3 - len(maps))
        fields = [
            *numbers,
            *places.values(),
            *(f"{m}ull" for m in maps),
            functions.index(rule.numbering) if rule.graph else 0,
        ]
        lines.append(f"    {{{', '.join(map(str, fields))}}},")
    return [f"__device__ const Rule {name}[] = {{", *(lines or ["    {},"]), "};"]


def _unroll(fully: bool) -> str:
    return '_Pragma("unroll")' if fully else '_Pragma("unroll 1")'
