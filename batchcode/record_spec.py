"""A record code's spec, and the choice of its inner code. docs/format.md defines the JSON."""

import json
import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from .arguments import boolean, brief, integer
from .code import Code, records_document
from .errors import InfeasibleError, InputError, InputTypeError
from .internals import code_of
from .kernels.record_layout import MAX_CHECK_BITS, RecordLayout
from .planning import infeasibility
from .planning.plan import Plan
from .planning.planner import best_plan
from .planning.problem import Problem
from .spec import MAX_LENGTH, Spec

FORMAT = 4
_LAYOUT_KEYS = ("size", "ragged", "check_bits")
# An exact balance has a code at only some lengths. After this many with none, there is none.
_MAX_GAP = 8


def make_layout(size: Any, ragged: Any, check_bits: Any) -> RecordLayout:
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


def _fastest(problem: Problem) -> Plan:
    """Choose the plan for one length. What a `RecordCode` call gives rests on this choice."""
    return best_plan(problem, "fast")


def _at_length(problem: Problem, layout: RecordLayout) -> tuple[Problem, Plan]:
    if (plan := _fastest(problem)).k < layout.bits:
        plan = max(plan, best_plan(problem, layout.bits), key=lambda each: each.k)
    if not plan.k:
        raise infeasibility.error(problem, None, plan)
    if plan.k < layout.bits:
        raise InfeasibleError(
            f"words of n = {problem.n:,} hold {plan.k:,} bits, and these records need "
            f"{layout.bits:,}: raise n"
        )
    return problem, plan


def _shortest(problem: Problem, layout: RecordLayout) -> tuple[Problem, Plan]:
    """Lengthen the word by the letters that the missing bits need at least, until none is."""
    letter_bits, longest = math.log2(problem.q), MAX_LENGTH - len(problem.flanks)
    short, n, gap = 0, math.ceil(layout.bits / letter_bits), 0
    while n <= longest and (plan := _fastest(replace(problem, n=n))).k < layout.bits:
        gap = 0 if plan.k else gap + 1
        if gap == _MAX_GAP:
            raise infeasibility.error(replace(problem, n=n), None, plan, may_shorten=False)
        short, n = n, n + (math.ceil((layout.bits - plan.k) / letter_bits) if plan.k else 1)
    if n > longest:
        raise InfeasibleError(
            f"records of {layout.size:,} bytes need over {MAX_LENGTH:,} letters: split them"
        )
    # A change of plan can gain more bits than its letters hold.
    while n - 1 > short > 0 and (shorter := _fastest(replace(problem, n=n - 1))).k >= layout.bits:
        n, plan = n - 1, shorter
    return replace(problem, n=n), plan
