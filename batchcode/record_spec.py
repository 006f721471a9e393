"""A record code's spec, and the choice of its inner code. docs/format.md defines the JSON."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any

from .arguments import boolean, brief, integer
from .code import Code
from .errors import InfeasibleError, InputError, InputTypeError
from .internals import code_of
from .kernels.record_layout import MAX_CHECK_BITS, RecordLayout
from .planning import infeasibility
from .planning.format_1 import plainly_empty
from .planning.layout import floor_log
from .planning.plan import Plan
from .planning.planner import best_plan
from .planning.problem import Problem
from .spec import MAX_LENGTH, Spec, records_document

FORMAT = 4
_LAYOUT_KEYS = ("size", "ragged", "check_bits")
# An exact balance, an automaton or a tiny word may have a code at only some lengths. So several
# are tried. Any other failure may have taken seconds, and the next length would fail too.
_MAX_GAP, _TINY = 10, 16


def make_layout(size: Any, ragged: Any, check_bits: Any) -> RecordLayout:
    """Check a user's arguments, and make the layout of the messages."""
    return RecordLayout(
        integer("size (the bytes in a record)", size, 1, MAX_LENGTH),
        boolean("ragged", ragged),
        integer("check_bits", check_bits, 0, MAX_CHECK_BITS),
    )


@dataclass(frozen=True)
class RecordSpec:
    """The layout of the messages, and the code of bit messages that encodes them."""

    layout: RecordLayout
    code: Code

    @classmethod
    def planned(
        cls, layout: RecordLayout, problem: Problem, shortest: bool, backend: str
    ) -> "RecordSpec":
        """Plan a code of the problem's length, or else of the `shortest` that holds the records.

        Its messages keep all the bits that the plan has, so that the spare ones are whitened.
        """
        problem, plan = (_shortest if shortest else _at_length)(problem, layout)
        return cls(layout, code_of(Spec(problem, plan, whiten=True), backend))

    def to_json(self, **notes: str) -> str:
        """Write the spec. `notes` change no bit, and `from_json` passes over them."""
        document = {"format": FORMAT, "records": asdict(self.layout)}
        document |= {"code": json.loads(self.code.to_json())} | ({"notes": notes} if notes else {})
        return json.dumps(document, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str | bytes, backend: str) -> "RecordSpec":
        """Read a spec as `to_json` wrote it, and refuse any other text."""
        if not isinstance(text, str | bytes):
            raise InputTypeError(f"a spec must be JSON text, not {brief(text)}")
        document = records_document(text)
        if document is None:
            Spec.from_json(text)  # It names any other fault.
            raise InputError("the spec is a Code's, and has no records: use Code.from_json")
        version, fields = document.get("format"), document["records"]
        if type(version) is int and version > FORMAT:
            raise InputError(
                f"the spec of records has format version {version}, and this batchcode reads up "
                f"to version {FORMAT}: upgrade batchcode"
            )
        if (
            version != FORMAT
            or {*document} - {"notes"} != {"format", "records", "code"}
            or not isinstance(fields, dict)
            or {*fields} != {*_LAYOUT_KEYS}
        ):
            raise _invalid("it does not have the keys of one")
        code = code_of(Spec.from_json(json.dumps(document["code"])), backend)
        try:
            layout = make_layout(**fields)
        except InputError as error:
            raise _invalid(str(error)) from None
        if code.message_alphabet != 2 or code.k < layout.bits or isinstance(code.flanks[0], list):
            raise _invalid(f"its code must have letters, and at least {layout.bits} message bits")
        return cls(layout, code)


def _invalid(fault: str) -> InputError:
    return InputError(f"the spec of records is not valid: {fault}. Use it as to_json wrote it.")


def _fewest_letters(problem: Problem, layout: RecordLayout) -> int:
    """Count the letters that a message needs with no constraint."""
    return floor_log((1 << layout.bits) - 1, problem.q) + 1


def _at_length(problem: Problem, layout: RecordLayout) -> tuple[Problem, Plan]:
    """Take the fastest plan at the problem's length, or a slower one if only that is enough."""
    if (plan := best_plan(problem, "fast")).k < layout.bits:
        plan = max(plan, best_plan(problem, layout.bits), key=lambda each: each.k)
    if not plan.k and problem.n >= _fewest_letters(problem, layout):
        raise infeasibility.error(problem, layout.bits, plan)
    if plan.k < layout.bits:
        raise InfeasibleError(
            f"words of {problem.n:,} letters hold {plan.k:,} bits, and these records need "
            f"{layout.bits:,}: set n to {_shortest(problem, layout)[0].n}"
        )
    return problem, plan


def _shortest(problem: Problem, layout: RecordLayout) -> tuple[Problem, Plan]:
    """Find the length whose fastest plan just holds a message, by an interpolation search.

    What a `RecordCode` call gives rests on the lengths that are tried, so they must never change.
    """

    def first_code(lengths: range) -> tuple[int, Plan]:
        """Give the first of the lengths that has a code, or else the last that is worth a try."""
        for n in lengths[:_MAX_GAP]:
            plan = best_plan(tried := replace(problem, n=n), "fast")
            if plan.k or not (n < _TINY or tried.automata or plainly_empty(tried)):
                break
        return n, plan

    bits, longest = layout.bits, MAX_LENGTH - len(problem.flanks)
    n = _fewest_letters(problem, layout)
    short, short_k = n - 1, 0  # The longest word that is known to be too short.
    while short < longest:
        n, plan = first_code(range(min(n, longest), longest + 1))
        if not plan.k:
            raise infeasibility.error(replace(problem, n=n), None, plan, may_shorten=False)
        if plan.k >= bits:
            break
        short, short_k, n = n, plan.k, min(2 * n, -(-n * bits // plan.k))
    else:
        can_split = not short_k or short_k >= replace(layout, size=1).bits
        raise InfeasibleError(
            f"records of {layout.size:,} bytes need over {MAX_LENGTH:,} letters"
            + ": split them" * can_split
        )
    while n - short > 1:
        guess = min(n - 1, short - (short_k - bits) * (n - short) // (plan.k - short_k))
        found, other = first_code(range(guess, short, -1))
        if other.k >= bits:
            n, plan = found, other
        else:
            short, short_k = guess, other.k or short_k
    return replace(problem, n=n), plan
