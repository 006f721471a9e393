"""`Code`: a planned constrained code, and everything that users do with it."""

import json
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal

from .arguments import Symbols, boolean, integer
from .constraints.base import Constraint
from .errors import InputError
from .kernels.types import Bytes
from .planning import explain, infeasibility
from .runtime import backends
from .runtime.dask_arrays import is_lazy, run_lazily
from .runtime.jobs import Job
from .runtime.runner import Runner
from .spec import Spec, make_problem
from .strings import from_strings, to_strings

# A NumPy array or anything like one, a Dask array, or a GPU array that offers DLPack.
Array = Any


class Code:
    """A one-to-one map from messages of `k` symbols to words of `n` that obey `constraints`.

    Args:
        n: The codeword's length, at most 65,536.
        constraints: Any list of `MaxRun`, `Balance`, `RepeatFree` and the rest.
        alphabet: A size from 2 to 256, or a string of letters. 4 is "ACGT".
        k: Demand this message length, or "max" for the largest that this release can reach. By
            default the planner may give up a symbol for speed.
        flanks: (left, right), as letters or lists of symbols. The constraints then hold for
            left + word + right, but for violations that lie wholly in the flanks. `n` and all
            arrays leave the flanks out.
        message_alphabet: 2 for bit messages.
        whiten: Add a fixed keystream, so that regular data takes as few steps as random data.
        backend: "numpy", "numba", "cuda" or "auto". All give the same bits.

    Raises:
        InfeasibleError: No code can be built. The message names the nearest setting that works.

    Methods take a 2-D array of any integer or bool dtype, a row for each message or word, or one
    1-D row. A GPU array gives a GPU array, and a Dask array a lazy one. `out` is a uint8 array to
    write into, and `threads` limits the CPU threads (default: all cores).

    The method is that of "Universal Framework for Parametric Constrained Coding" by Bar-Lev,
    Kobovich, Leitersdorf and Yaakobi.
    """

    def __init__(
        self,
        n: int,
        constraints: Iterable[Constraint],
        alphabet: int | str = 2,
        *,
        k: int | Literal["max", "fast"] | None = None,
        flanks: tuple[Symbols, Symbols] | None = None,
        message_alphabet: int | str | None = None,
        whiten: bool = True,
        backend: str = "auto",
    ) -> None:
        problem = make_problem(n, constraints, alphabet, message_alphabet, flanks)
        goal = k
        if not (k is None or (isinstance(k, str) and k in ("max", "fast"))):
            goal = integer("k (a length, 'fast' or 'max')", k, 1, 1 << 20)
        whiten, self._backend = boolean("whiten", whiten), backends.check_name(backend)
        self._spec = Spec(problem, infeasibility.required_plan(problem, goal), whiten)

    @property
    def n(self) -> int:
        """The symbols in a codeword."""
        return self._spec.problem.n

    @property
    def k(self) -> int:
        """The symbols, or bits, in a message."""
        return self._spec.plan.k

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self._spec.problem.constraints

    @property
    def alphabet(self) -> int | str:
        """The letters, or the size of an alphabet that has only digits for letters."""
        return self._spec.problem.alphabet.name

    @property
    def flanks(self) -> tuple[Symbols, Symbols]:
        """What stands before and after each word, as letters if the alphabet has them."""
        problem = self._spec.problem
        return problem.alphabet.spell(problem.flanks.left), problem.alphabet.spell(
            problem.flanks.right
        )

    @property
    def q(self) -> int:
        """The size of the alphabet."""
        return self._spec.problem.q

    @property
    def message_alphabet(self) -> int:
        """The number of values that a message symbol takes: `q`, or 2."""
        return self._spec.problem.radix

    @property
    def whiten(self) -> bool:
        return self._spec.whiten

    @property
    def backend(self) -> str:
        """The back end that was asked for."""
        return self._backend

    @property
    def rate(self) -> float:
        """A message's information as a share of what n free symbols hold."""
        return self.k * math.log2(self.message_alphabet) / (self.n * math.log2(self.q))

    def encode(self, messages: Array, *, out: Array = None, threads: int | None = None) -> Array:
        """(rows, k) messages to (rows, n) uint8 codewords."""
        return self._run(Job("encode"), messages, out, threads)[0]

    def decode(self, words: Array, *, out: Array = None, threads: int | None = None) -> Array:
        """(rows, n) codewords to (rows, k) uint8 messages.

        A word is accepted only if it is the encoding of what is returned. Otherwise this raises
        `DecodeError`, and `out` holds what `try_decode` would have given.
        """
        return self._run(Job("decode"), words, out, threads)[0]

    def try_decode(
        self, words: Array, *, out: Array = None, threads: int | None = None
    ) -> tuple[Array, Array]:
        """The messages, and a bool a row: was it a codeword? Other rows decode to zeros."""
        messages, ok = self._run(Job("try_decode"), words, out, threads)
        return messages, ok

    def check(self, words: Array, *, threads: int | None = None) -> Array:
        """A bool a row: does it obey the constraints? It need not be a codeword."""
        return self._run(Job("check"), words, None, threads)[0]

    def encode_packed(
        self, messages: Array, *, out: Array = None, threads: int | None = None
    ) -> Array:
        """`encode` on packed rows (see `pack`). This is the fast path."""
        return self._run(Job("encode", packed=True), messages, out, threads)[0]

    def decode_packed(
        self, words: Array, *, out: Array = None, threads: int | None = None
    ) -> Array:
        """`decode` on packed rows."""
        return self._run(Job("decode", packed=True), words, out, threads)[0]

    def try_decode_packed(
        self, words: Array, *, out: Array = None, threads: int | None = None
    ) -> tuple[Array, Array]:
        """`try_decode` on packed rows."""
        messages, ok = self._run(Job("try_decode", packed=True), words, out, threads)
        return messages, ok

    def check_packed(self, words: Array, *, threads: int | None = None) -> Array:
        """`check` on packed rows."""
        return self._run(Job("check", packed=True), words, None, threads)[0]

    def violations(self, words: Array, *, threads: int | None = None) -> Array:
        """(rows, constraints) int32: where each constraint's first bad window starts, or -1.

        For a repeat or a hairpin, that is the later of the two windows. For an `Automaton` it is
        the first symbol after which nothing is accepted, or else the last. With flanks, positions
        count from the start of the left flank.
        """
        return self._run(Job("violations"), words, None, threads)[0]

    def steps(self, messages: Array, *, threads: int | None = None) -> Array:
        """An int64 a row: how many steps the encoder takes on that message."""
        return self._run(Job("steps"), messages, None, threads)[0]

    def to_strings(self, rows: Array) -> Any:
        """Rows of symbols as a list of strings, or one 1-D row as a string."""
        return to_strings(self._spec.problem.alphabet, rows, self._backend)

    def from_strings(self, strings: str | Iterable[str]) -> Bytes:
        """Strings of one length as uint8 rows of symbols, or one string as a 1-D row."""
        rows = from_strings(self._spec.problem.alphabet, strings, self._backend)
        return rows if len(rows) or rows.ndim == 1 else rows.reshape(0, self.n)

    def summary(self) -> str:
        """k and its upper bound, the rate, and each constraint's cost and how it is enforced.

        It also names each constraint that the flanks break by themselves.
        """
        problem, plan = self._spec.problem, self._spec.plan
        return "\n".join([explain.summary(problem, plan), *explain.flank_notices(problem)])

    def to_json(self) -> str:
        """The spec: all that is needed to decode, the plan included. Keep it with the data."""
        return self._spec.json

    @classmethod
    def from_json(cls, spec: str | bytes, *, backend: str = "auto") -> "Code":
        """The code that `to_json` described. The planner is not consulted."""
        code = cls.__new__(cls)
        try:
            code._spec, code._backend = Spec.from_json(spec), backends.check_name(backend)
        except InputError:
            if records_document(spec):
                raise InputError("the spec is of records: use RecordCode.from_json") from None
            raise
        return code

    def __getstate__(self) -> dict[str, str]:
        return {"spec": self._spec.json, "backend": self._backend}

    def __setstate__(self, state: dict[str, str]) -> None:
        # A missing back end is reported on use, so that a stored code opens on any machine.
        self._spec, self._backend = Spec.from_json(state["spec"]), state["backend"]

    def __eq__(self, other: object) -> bool:
        return self._spec.json == other._spec.json if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._spec.json)

    def __repr__(self) -> str:
        parts = [f"{self.n}, {list(self.constraints)}, alphabet={self.alphabet!r}, k={self.k}"]
        if self.message_alphabet != self.q:
            parts.append(f"message_alphabet={self.message_alphabet}")
        if self._spec.problem.flanks:
            parts.append(f"flanks={self.flanks!r}")
        if not self.whiten:
            parts.append("whiten=False")
        if self.backend != "auto":
            parts.append(f"backend={self.backend!r}")
        return f"Code({', '.join(parts)})"

    @cached_property
    def _runner(self) -> Runner:
        return Runner(self._spec.program, self._backend)

    def _run(self, job: Job, rows: Array, out: Array, threads: int | None) -> list[Array]:
        if is_lazy(rows):
            return run_lazily(self._spec, self._backend, job, rows, out, threads)
        return self._runner.run(job, rows, out, threads)


def records_document(text: str | bytes) -> dict[str, Any] | None:
    """Parse the spec of a record code. For any other text, give None."""
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) and "records" in document else None
