"""`Code`: a planned constrained code, and everything that users do with it."""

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
from .spec import Spec, make_problem, records_document
from .strings import from_strings, to_strings

# A NumPy array or anything like one, a tensor, a Dask array, or a GPU array that offers DLPack.
Array = Any


class Code:
    """A one-to-one map from messages of `k` symbols to words of `n` that obey `constraints`.

    Parameters
    ----------
    n : int
        The symbols in a codeword, at most 65,536.
    constraints : iterable of Constraint
        Any list of `MaxRun`, `Balance`, `RepeatFree` and the rest.
    alphabet : int or str, default 2
        A size from 2 to 256, or a string of letters. 4 is "ACGT".
    k : int, "max" or "fast", optional
        The message's length. "max" is the largest that this release can reach. "fast" takes the
        fastest plan that gives up at most 1% of the default's k. By default the planner may give up
        one symbol for speed. For a short message, pad it with zeros in place of lowering k.
    flanks : (left, right), optional
        Letters or lists of symbols. The constraints then hold for left + word + right, but for
        violations that lie wholly in the flanks. `n` and all arrays leave the flanks out.
    message_alphabet : int or str, optional
        2 for bit messages. The default is the codeword's alphabet.
    whiten : bool, default True
        Add a fixed keystream, so that regular data takes as few steps as random data.
    backend : {"auto", "numpy", "numba", "cuda"}, default "auto"
        All give the same bits.

    Raises
    ------
    InputError
        An argument has the wrong type or range.
    InfeasibleError
        No code can be built. The message names changes that work.
    BackendError
        The back end that is asked for cannot be used.

    Notes
    -----
    Methods take an array with a message or word along its last axis, and any leading dimensions.
    Its dtype is any integer, bool or float, and its values are whole numbers. An array of PyTorch,
    JAX or CuPy gives one of its own kind on the same device, and a 2-D Dask array a lazy one. In an
    error, rows are numbered as if the leading dimensions were flattened.

    References
    ----------
    Bar-Lev, Kobovich, Leitersdorf and Yaakobi, "Universal Framework for Parametric Constrained
    Coding".
    """

    _fast = False  # Whether k="fast" was asked for. Its k, as a number, may name another plan.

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
        self._fast = goal == "fast"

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
        """The constraints that every codeword obeys."""
        return self._spec.problem.constraints

    @property
    def alphabet(self) -> int | str:
        """The letters, or the size of an alphabet that has only digits for letters."""
        return self._spec.problem.alphabet.name

    @property
    def flanks(self) -> tuple[Symbols, Symbols]:
        """What stands before and after each word, as letters if the alphabet has them."""
        spell, flanks = self._spec.problem.alphabet.spell, self._spec.problem.flanks
        return spell(flanks.left), spell(flanks.right)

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
        """Whether a fixed keystream is added to each message."""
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
        """Encode each message as a word that obeys the constraints.

        Parameters
        ----------
        messages : (..., k) array
            Symbols below `message_alphabet`.
        out : (..., n) uint8 array or tensor, optional
            Where to write the result.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (..., n) uint8 array
            The codewords.

        Raises
        ------
        InputError
            The array has the wrong shape, or a value is not a symbol.
        """
        return self._run(Job("encode"), messages, out, threads)[0]

    def decode(self, words: Array, *, out: Array = None, threads: int | None = None) -> Array:
        """Decode each codeword. A word is accepted only if it is the encoding of what is returned.

        Parameters
        ----------
        words : (..., n) array
            Symbols below `q`.
        out : (..., k) uint8 array or tensor, optional
            Where to write the result.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (..., k) uint8 array
            The messages.

        Raises
        ------
        DecodeError
            Some words are not codewords. `out` then holds what `try_decode` gives.
        InputError
            The array has the wrong shape, or a value is not a symbol.
        """
        return self._run(Job("decode"), words, out, threads)[0]

    def try_decode(
        self, words: Array, *, out: Array = None, threads: int | None = None
    ) -> tuple[Array, Array]:
        """Decode the words that are codewords, and tell which they are.

        Parameters
        ----------
        words : (..., n) array
            Symbols below `q`.
        out : (..., k) uint8 array or tensor, optional
            Where to write the result.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        messages : (..., k) uint8 array
            The messages, with zeros for each word that is not a codeword.
        ok : (...) bool array
            Whether each word is a codeword.

        Raises
        ------
        InputError
            The array has the wrong shape, or a value is not a symbol.
        """
        messages, ok = self._run(Job("try_decode"), words, out, threads)
        return messages, ok

    def check(self, words: Array, *, threads: int | None = None) -> Array:
        """Tell whether each word obeys the constraints. It need not be a codeword.

        Parameters
        ----------
        words : (..., n) array
            Symbols below `q`.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (...) bool array
            True where all constraints hold.

        Raises
        ------
        InputError
            The array has the wrong shape, or a value is not a symbol.
        """
        return self._run(Job("check"), words, None, threads)[0]

    def encode_packed(
        self, messages: Array, *, out: Array = None, threads: int | None = None
    ) -> Array:
        """Encode packed messages as packed codewords. This is the fastest way to encode.

        Parameters
        ----------
        messages : (..., message bytes) array
            Rows of `k` symbols, as `pack` gives them.
        out : (..., word bytes) uint8 array or tensor, optional
            Where to write the result.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (..., word bytes) uint8 array
            The packed codewords.

        Raises
        ------
        InputError
            The rows have the wrong width, a padding bit is set, or a symbol is out of range.
        """
        return self._run(Job("encode", packed=True), messages, out, threads)[0]

    def decode_packed(
        self, words: Array, *, out: Array = None, threads: int | None = None
    ) -> Array:
        """Decode packed codewords to packed messages.

        Parameters
        ----------
        words : (..., word bytes) array
            Rows of `n` symbols, as `pack` gives them.
        out : (..., message bytes) uint8 array or tensor, optional
            Where to write the result.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (..., message bytes) uint8 array
            The packed messages.

        Raises
        ------
        DecodeError
            Some words are not codewords. `out` then holds what `try_decode_packed` gives.
        InputError
            The rows have the wrong width, a padding bit is set, or a symbol is out of range.
        """
        return self._run(Job("decode", packed=True), words, out, threads)[0]

    def try_decode_packed(
        self, words: Array, *, out: Array = None, threads: int | None = None
    ) -> tuple[Array, Array]:
        """Decode the packed words that are codewords, and tell which they are.

        Parameters
        ----------
        words : (..., word bytes) array
            Rows of `n` symbols, as `pack` gives them.
        out : (..., message bytes) uint8 array or tensor, optional
            Where to write the result.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        messages : (..., message bytes) uint8 array
            The packed messages, with zeros for each word that is not a codeword.
        ok : (...) bool array
            Whether each word is a codeword.

        Raises
        ------
        InputError
            The rows have the wrong width, a padding bit is set, or a symbol is out of range.
        """
        messages, ok = self._run(Job("try_decode", packed=True), words, out, threads)
        return messages, ok

    def check_packed(self, words: Array, *, threads: int | None = None) -> Array:
        """Tell whether each packed word obeys the constraints.

        Parameters
        ----------
        words : (..., word bytes) array
            Rows of `n` symbols, as `pack` gives them.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (...) bool array
            True where all constraints hold.

        Raises
        ------
        InputError
            The rows have the wrong width, a padding bit is set, or a symbol is out of range.
        """
        return self._run(Job("check", packed=True), words, None, threads)[0]

    def violations(self, words: Array, *, threads: int | None = None) -> Array:
        """Find where each word first breaks each constraint.

        Parameters
        ----------
        words : (..., n) array
            Symbols below `q`.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (..., constraints) int32 array
            Where the first forbidden window starts, or -1. For a repeat or a hairpin, that is the
            later of the two windows. For an `Automaton` it is the first symbol after which
            nothing is accepted, or else the last. Positions count from the left flank's start.

        Raises
        ------
        InputError
            The array has the wrong shape, or a value is not a symbol.
        """
        return self._run(Job("violations"), words, None, threads)[0]

    def steps(self, messages: Array, *, threads: int | None = None) -> Array:
        """Count the steps that the encoder takes on each message.

        Parameters
        ----------
        messages : (..., k) array
            Symbols below `message_alphabet`.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        (...) int64 array
            The number of steps.

        Raises
        ------
        InputError
            The array has the wrong shape, or a value is not a symbol.
        """
        return self._run(Job("steps"), messages, None, threads)[0]

    def to_strings(self, rows: Array) -> Any:
        """Spell rows of symbols in the alphabet's letters. The flanks are not added.

        Parameters
        ----------
        rows : (..., length) array
            Symbols below `q`, in rows of any length.

        Returns
        -------
        list of str, or str
            A string for each row. One 1-D row gives a string, and more dimensions nested lists.

        Raises
        ------
        InputError
            A value is not a symbol, or the alphabet has no letters.
        """
        return to_strings(self._spec.problem.alphabet, rows, self._backend)

    def from_strings(self, strings: str | Iterable[str]) -> Bytes:
        """Read strings of one length as rows of symbols.

        Parameters
        ----------
        strings : column of str, or str
            A list or other container, or a column of NumPy, Arrow, polars or pandas. Case is
            ignored, unless it tells the alphabet's letters apart.

        Returns
        -------
        (rows, length) uint8 array
            The symbols. One string gives a 1-D row.

        Raises
        ------
        InputError
            A row is null, has another length than the first, or has a letter outside the alphabet.
        """
        rows = from_strings(self._spec.problem.alphabet, strings, self._backend)
        return rows if len(rows) or rows.ndim == 1 else rows.reshape(0, self.n)

    def summary(self) -> str:
        """Describe the code for a person.

        Returns
        -------
        str
            k and its upper bound, the rate, each constraint's cost and how it is enforced, and each
            constraint that the flanks break by themselves.
        """
        problem, plan = self._spec.problem, self._spec.plan
        return "\n".join([explain.summary(problem, plan), *explain.flank_notices(problem)])

    def to_json(self) -> str:
        """Write the spec, which names this code in every later release. Keep it with the data.

        Returns
        -------
        str
            One line of JSON with all that is needed to decode, the plan included.
        """
        return self._spec.json

    @classmethod
    def from_json(cls, spec: str | bytes, *, backend: str = "auto") -> "Code":
        """Open a spec. The planner is not consulted.

        Parameters
        ----------
        spec : str or bytes
            What `to_json` gave.
        backend : {"auto", "numpy", "numba", "cuda"}, default "auto"
            All give the same bits.

        Returns
        -------
        Code
            The code that the spec describes.

        Raises
        ------
        InputError
            The spec is damaged, is a `RecordCode`'s, or is from a later release.
        BackendError
            The back end that is asked for cannot be used.
        """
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
        k = "fast" if self._fast else self.k
        parts = [f"{self.n}, {list(self.constraints)}, alphabet={self.alphabet!r}, k={k!r}"]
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
