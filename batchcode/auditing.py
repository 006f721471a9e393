"""Checking any sequences, of any lengths, against constraints. No code has to exist."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .alphabet import Alphabet
from .constraints.base import Constraint, constraint_list
from .containers import string_list, unmasked
from .errors import InputError
from .kernels.types import Bytes, Flags, Integers
from .planning.flanks import Flanks
from .planning.problem import Problem
from .runtime import backends
from .runtime.arrays import Rows
from .runtime.jobs import Job
from .runtime.runner import Runner

_NO_FLANKS = Flanks()


@dataclass(frozen=True, eq=False)
class Audit:
    """What `audit` found.

    Attributes:
        constraints: The constraints, in the order of the columns of `violations`.
        violations: (sequences, constraints): where the first bad window starts, or -1.
        unknown: For each sequence, where its first letter outside the alphabet is, or -1.
            Such a sequence fails, and is not tested against the constraints.
    """

    constraints: tuple[Constraint, ...]
    violations: Integers
    unknown: Integers

    @property
    def ok(self) -> Flags:
        """A bool a sequence: does it pass?"""
        return (self.violations < 0).all(axis=1) & (self.unknown < 0)

    @property
    def counts(self) -> Integers:
        """How many sequences fail each constraint."""
        return (self.violations >= 0).sum(axis=0)


def audit(
    sequences: Iterable[str] | np.ndarray,
    constraints: Iterable[Constraint],
    alphabet: int | str = "ACGT",
    *,
    backend: str = "auto",
) -> Audit:
    """Find where sequences break constraints.

    They are strings in any container, such as a list, a dict of names or a table's column, or else
    a 2-D array of symbols.
    """
    auditor = Auditor(constraint_list(constraints), Alphabet.of(alphabet), backend)
    if isinstance(sequences, np.ndarray) and sequences.dtype.kind not in "UOT":
        form = Rows("sequences", sequences.shape[-1] if sequences.ndim else 1, auditor.q, False)
        form.check_form(sequences)
        rows = np.atleast_2d(np.asarray(unmasked("sequences", sequences)))
        return Audit(auditor.constraints, auditor.scan(rows), np.full(len(rows), -1))
    lines = string_list("sequences", sequences)
    if not auditor.alphabet.letters:
        raise InputError(f"an alphabet of size {auditor.q} has no letters: pass an array")
    points = np.frombuffer("".join(lines).encode("utf-32-le", "surrogatepass"), "<u4")
    lengths = np.fromiter(map(len, lines), np.int64, len(lines))
    return auditor.text(
        np.minimum(points, 255).astype(np.uint8), lengths.cumsum() - lengths, lengths
    )


class Auditor:
    """Scans sequences a length at a time, since a window's meaning can depend on the length."""

    def __init__(
        self,
        constraints: tuple[Constraint, ...],
        alphabet: Alphabet,
        backend: str,
        flanks: Flanks = _NO_FLANKS,
    ) -> None:
        self.constraints, self.alphabet, self.q = constraints, alphabet, alphabet.size
        backends.check_name(backend)
        self._runner = lru_cache(maxsize=16)(
            lambda n: Runner(Problem(n, alphabet, constraints, self.q, flanks).scanner, backend)
        )
        self._runner(1)  # A constraint that does not suit the alphabet fails now, data or none.

    def scan(self, rows: np.ndarray, threads: int | None = None) -> Integers:
        if not rows.shape[1]:
            return np.full((len(rows), len(self.constraints)), -1)
        runner = self._runner(rows.shape[1])
        return runner.run(Job("violations"), rows, threads=threads)[0].astype(np.int64)

    def text(
        self, text: Bytes, starts: Integers, lengths: Integers, threads: int | None = None
    ) -> Audit:
        """Audit the sequences that are spelt at these places in `text`."""
        violations = np.full((len(starts), len(self.constraints)), -1)
        unknown = np.full(len(starts), -1)
        for members, symbols in by_length(self.alphabet, text, starts, lengths):
            strange = symbols >= self.q
            bad = strange.any(axis=1)
            unknown[members[bad]] = strange[bad].argmax(axis=1)
            violations[members[~bad]] = self.scan(symbols[~bad], threads)
        return Audit(self.constraints, violations, unknown)


def by_length(
    alphabet: Alphabet, text: Bytes, starts: Integers, lengths: Integers
) -> Iterable[tuple[Integers, Bytes]]:
    """For each length but 0, which sequences have it, and their symbols."""
    order = np.argsort(lengths, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        if len(members) and (length := lengths[members[0]]):
            yield members, alphabet.codes[sliding_window_view(text, length)[starts[members]]]
