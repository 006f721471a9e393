"""Code specs: the JSON that names a code for good. docs/format.md defines it."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from .alphabet import Alphabet
from .arguments import boolean, brief, integer
from .constraints.base import Constraint, constraint_list, kinds
from .containers import word
from .errors import InputError, InputTypeError
from .kernels.program import Program, symbol_bits
from .planning.columns import GROWTH_BITS, PRECISIONS, Shape
from .planning.flanks import MAX_FLANK, Flanks, Guards
from .planning.nested import restore_nested
from .planning.nesting.layout import NESTED, NESTED_ONSETS, is_nested
from .planning.plan import Plan, program_for, restore
from .planning.problem import Problem
from .planning.running_sum import MAX_SPAN, RunningSum
from .planning.tables import Method

FORMAT = 4
MAX_LENGTH = 65_536
_KEYS = ("format", "n", "alphabet", "k", "message_alphabet", "whiten", "constraints", "plan")
_ROLES = ("counts", "free", "ends")


def make_problem(
    n: Any, constraints: Any, alphabet: Any, message_alphabet: Any, flanks: Any = None
) -> Problem:
    n, letters = integer("n", n, 1, 1 << 200), Alphabet.of(alphabet)
    sides, q = make_flanks(flanks, letters), letters.size
    if n + len(sides) > MAX_LENGTH:
        length = "n and the flanks together" if sides else "n"
        raise InputError(
            f"{length} must be at most {MAX_LENGTH:,}, not {n + len(sides):,}: use more, shorter "
            "words"
        )
    radix = q if message_alphabet is None else Alphabet.of(message_alphabet).size
    if radix not in (2, q):
        raise InputError(
            f"message_alphabet must be {'2' if q == 2 else f'2 or {q}'} for an alphabet of {q} "
            f"symbols, not {brief(message_alphabet)}"
        )
    return Problem(n, letters, constraint_list(constraints), radix, sides)


def make_flanks(flanks: Any, alphabet: Alphabet) -> Flanks:
    if flanks is None:
        return Flanks()
    if not isinstance(flanks, list | tuple) or len(flanks) != 2:
        raise InputTypeError(f"flanks must be a pair (left, right), not {brief(flanks)}")
    sides = []
    for name, side in zip(("the left flank", "the right flank"), flanks, strict=True):
        empty = side is None or (hasattr(side, "__len__") and not len(side))
        sides.append(b"" if empty else alphabet.symbols(name, word(name, side)).tobytes())
        if len(sides[-1]) > MAX_FLANK:
            raise InputError(
                f"{name} must have at most {MAX_FLANK} symbols, not {len(sides[-1]):,}"
            )
    return Flanks(*sides)


@dataclass(frozen=True)
class Spec:
    problem: Problem
    plan: Plan
    whiten: bool

    @cached_property
    def program(self) -> Program:
        return program_for(self.problem, self.plan, self.whiten)

    @cached_property
    def format(self) -> int:
        """The lowest version that can hold it."""
        problem, plan = self.problem, self.plan
        needed = max((each._format(problem.alphabet) for each in problem.constraints), default=1)
        if plan.needs_format_4:
            return max(needed, 4)
        if needed > 1:
            return needed
        if not problem.fits_format_1 or plan.tables or "implied" in plan.methods:
            return 2
        # Version 1 opens a trellis only if its own automata give one within their limits.
        return 2 if plan.trellis and not plan.format_1 else 1

    @cached_property
    def json(self) -> str:
        problem, plan = self.problem, self.plan
        planned: dict[str, Any] = {
            "methods": [_written(method) for method in plan.methods],
            "stride": plan.trellis.stride if plan.trellis else None,
        }
        document: dict[str, Any] = {
            "format": self.format,
            "n": problem.n,
            "alphabet": problem.alphabet.name,
            "k": plan.k,
            "message_alphabet": problem.radix,
            "whiten": self.whiten,
            "constraints": [
                {"type": type(constraint).__name__, **constraint._arguments()}
                for constraint in problem.constraints
            ],
            "plan": planned,
        }
        if self.format > 1:
            sides = problem.flanks.left, problem.flanks.right
            document["flanks"] = [problem.alphabet.spell(side) for side in sides]
            planned["tables"] = {role: asdict(shape) for role, (_, shape) in plan.tables.items()}
            planned["guards"] = plan.guards
        if self.format > 3:
            planned["overhangs"] = plan.nesting.overhangs if plan.nesting else []
            planned["beam"] = plan.beam
        return json.dumps(document, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Spec":
        if not isinstance(text, str | bytes):
            raise InputTypeError(f"a spec must be JSON text, not {brief(text)}")
        try:
            document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the spec is not JSON ({error}): write one with to_json") from None
        version = document.get("format") if isinstance(document, dict) else None
        if type(version) is int and version > FORMAT:
            raise InputError(
                f"the spec has format version {version}, and this batchcode reads up to version "
                f"{FORMAT}: upgrade batchcode"
            )
        try:
            return cls._read(document, version if type(version) is int else 1)
        except InputError as error:
            raise InputError(
                f"the spec is not valid: {error}. Use it as to_json or `batchcode plan` wrote it."
            ) from None

    @classmethod
    def _read(cls, document: Any, version: int) -> "Spec":
        if isinstance(document, dict) and "format" in document:  # The keys depend on it.
            integer("format", document["format"], 1)
        keys, plan_keys, extended = [*_KEYS], ["methods", "stride"], version > 1
        if extended:
            keys.append("flanks")
            plan_keys += ["tables", "guards", "overhangs", "beam"][: 4 if version > 3 else 2]
        fields = _fields(document, "it", *keys)
        _, n, alphabet, k, radix, whiten, listed, plan, *flanks = fields
        methods, stride, *more = _fields(plan, "its plan", *plan_keys)
        if not isinstance(listed, list) or not isinstance(methods, list):
            raise InputError("its constraints and methods must be lists")
        if len(listed) != len(methods):
            raise InputError("it must have a method for each constraint")
        radix = integer("message_alphabet", radix, 2)
        constraints = [_constraint(entry) for entry in listed]
        problem = make_problem(n, constraints, alphabet, radix, *flanks)
        if stride is not None:
            stride = integer("stride", stride, 1, 8 // symbol_bits(problem.q))
        shapes = _shapes(more[0], problem.n) if extended else {}
        guards = _guards(more[1], problem.q) if extended else Guards()
        k, methods = integer("k", k, 1), tuple(map(_method, methods))
        nests = version > 3 and any(map(is_nested, methods))
        overhangs = _overhangs(more[2], len(methods) * nests) if version > 3 else ()
        beam = None if version < 4 or more[3] is None else integer("beam", more[3], 1)
        if beam and not stride:
            raise InputError("it must have a stride if it has a beam")
        if not nests:
            restored = restore(problem, methods, stride, shapes, guards, beam)
        elif stride or shapes or any(guards):
            raise InputError("it must have no stride, tables or guards if it has nested steps")
        else:
            restored = restore_nested(problem, methods, overhangs)
        if k > restored.k:
            raise InputError(f"its plan has no room for k = {k}")
        return cls(problem, replace(restored, k=k), boolean("whiten", whiten))


def _fields(document: Any, name: str, *keys: str) -> list[Any]:
    if not isinstance(document, dict):
        raise InputError(f"{name} must be a JSON object, not {brief(document)}")
    for key in sorted(set(keys) ^ set(document)):
        raise InputError(
            f"{name} {'lacks the' if key in keys else 'has the unknown'} key {brief(key)}"
        )
    return [document[key] for key in keys]


def _constraint(entry: Any) -> Constraint:
    name = entry.get("type") if isinstance(entry, dict) else None
    # Case is ignored, since tools that put a pool in lower case do so to its description too.
    kind = next((k for known, k in kinds().items() if known.lower() == str(name).lower()), None)
    if kind is None:
        raise InputError(f"{brief(entry)} is not a constraint that this batchcode knows")
    try:
        return kind(**{key: value for key, value in entry.items() if key != "type"})
    except InputError:
        raise
    except TypeError:
        raise InputError(f"{brief(entry)} does not have the arguments of {name}") from None


def _written(method: Method) -> Any:
    if isinstance(method, str):
        return method
    return {key: value for key, value in asdict(method).items() if value is not None}


def _method(entry: Any) -> Method:
    if entry in ("steps", "ranked", "onsets", "trellis", "implied", NESTED, NESTED_ONSETS):
        return entry
    keys = ["up", "down", "span"]
    if isinstance(entry, dict) and "start" in entry:
        keys.append("start")
    up, down, span, *start = _fields(entry, "a method that is no known word", *keys)
    span = integer("span", span, 0, MAX_SPAN)
    return RunningSum(
        integer("up", up, 1, MAX_SPAN),
        integer("down", down, 1, MAX_SPAN),
        span,
        *(integer("start", value, 0, span) for value in start),
    )


def _shapes(tables: Any, n: int) -> dict[str, Shape]:
    if not isinstance(tables, dict) or set(tables) - set(_ROLES):
        raise InputError(f"its tables must be an object with some of the keys {', '.join(_ROLES)}")
    shapes = {}
    for role in (role for role in _ROLES if role in tables):
        columns, precision, growth = _fields(tables[role], role, "columns", "precision", "growth")
        columns = integer("columns", columns, 1, n)
        if integer("precision", precision, 0) not in PRECISIONS or (growth is None) != (
            columns == n
        ):
            raise InputError(f"its table {role} has a shape that no plan has")
        if growth is not None:
            growth = integer("growth", growth, 1 << GROWTH_BITS, 300 << GROWTH_BITS)
        shapes[role] = Shape(columns, precision, growth)
    return shapes


def _guards(guards: Any, q: int) -> Guards:
    if not isinstance(guards, list) or [type(side) for side in guards] != [list, list]:
        raise InputError("its guards must be two lists of symbols")
    return Guards(*(tuple(integer("a guard", s, 0, q - 1) for s in side) for side in guards))


def _overhangs(overhangs: Any, count: int) -> tuple[int, ...]:
    if not isinstance(overhangs, list) or len(overhangs) != count:
        raise InputError(f"its overhangs must be a list of {count} numbers")
    return tuple(integer("an overhang", overhang, 0, MAX_FLANK) for overhang in overhangs)


def records_document(text: str | bytes) -> dict[str, Any] | None:
    """Parse the spec of a record code. For any other text, give None."""
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) and "records" in document else None
