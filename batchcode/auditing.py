"""Checking any sequences, of any lengths, against constraints. No code has to exist."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .alphabet import Alphabet
from .columns.base import NULL, Column, Spans, wrong_item
from .columns.libraries import source_of
from .constraints.base import Constraint, constraint_list
from .errors import InputError
from .kernels.numpy.pool.letters import windows
from .kernels.types import Bytes, Flags, Integers
from .planning.flanks import Flanks
from .planning.problem import Problem
from .runtime import backends, tensors
from .runtime.arrays import Rows, as_array
from .runtime.jobs import Job
from .runtime.runner import Runner
from .strings import batch_rows, first_length, letter_kernel

_NO_FLANKS = Flanks()
_PACKED_SCAN = Job("violations", packed=True)


@dataclass(frozen=True, eq=False)
class Audit:
    """The result of `audit`: where each sequence first breaks each constraint.

    Attributes
    ----------
    constraints : tuple of Constraint
        The constraints, in the order of the columns of `violations`.
    violations : (sequences, constraints) int64 array
        Where the first forbidden window starts, or -1.
    unknown : (sequences,) int64 array
        Where the first letter outside the alphabet is, or -1. A sequence with such a letter fails,
        and is not tested against the constraints.
    """

    constraints: tuple[Constraint, ...]
    violations: Integers
    unknown: Integers

    @property
    def ok(self) -> Flags:
        """A (sequences,) bool array of whether each sequence passes."""
        return (self.violations < 0).all(axis=1) & (self.unknown < 0)

    @property
    def counts(self) -> Integers:
        """A (constraints,) int64 array of how many sequences break each constraint."""
        return (self.violations >= 0).sum(axis=0)


def audit(
    sequences: Iterable[str] | np.ndarray,
    constraints: Iterable[Constraint],
    alphabet: int | str = "ACGT",
    *,
    backend: str = "auto",
) -> Audit:
    """Find where sequences of any lengths break constraints. No code has to exist.

    Parameters
    ----------
    sequences : column of str, or (sequences, length) array of symbols
        Strings in any container: a list, a dict's values, or a column of NumPy, Arrow, polars or
        pandas.
    constraints : iterable of Constraint
        Any list of `MaxRun`, `Balance`, `RepeatFree` and the rest.
    alphabet : str or int, default "ACGT"
        The letters, or a size from 2 to 256.
    backend : {"auto", "numpy", "numba", "cuda"}, default "auto"
        All give the same result.

    Returns
    -------
    Audit
        The first violation of each constraint in each sequence.

    Raises
    ------
    InputError
        A row is null or no string, a symbol is out of range, or a constraint does not suit the
        alphabet.
    BackendError
        The back end that is asked for cannot be used.
    """
    auditor = Auditor(constraint_list(constraints), Alphabet.of(alphabet), backend)
    numbers = isinstance(sequences, np.ndarray) and sequences.dtype.kind not in "SUOT"
    if numbers or tensors.is_tensor(sequences):
        array = as_array("sequences", sequences)
        Rows("sequences", array.shape[-1] if array.ndim else 1, auditor.q, False).check_form(array)
        rows = np.atleast_2d(array)
        return Audit(auditor.constraints, auditor.scan(rows), np.full(len(rows), -1))
    column = source_of("sequences", sequences).column(str)
    if not auditor.alphabet.letters:
        raise InputError(f"an alphabet of size {auditor.q} has no letters: pass an array")
    return auditor.column(column)


class Auditor:
    """A scanner of sequences, a length at a time, since a rule can depend on the length."""

    def __init__(
        self,
        constraints: tuple[Constraint, ...],
        alphabet: Alphabet,
        backend: str,
        flanks: Flanks = _NO_FLANKS,
    ) -> None:
        self.constraints, self.alphabet, self.q = constraints, alphabet, alphabet.size
        self._backend = backends.check_name(backend)
        self._runner = _runners(constraints, alphabet, flanks, backend)
        # A constraint that does not suit the alphabet fails now, data or none.
        _ = Problem(1, alphabet, constraints, self.q, flanks).rules

    def scan(self, rows: np.ndarray) -> Integers:
        """Find the violations in rows of symbols."""
        if not rows.shape[1]:
            return np.full((len(rows), len(self.constraints)), -1)
        return self._runner(rows.shape[1]).run(Job("violations"), rows)[0].astype(np.int64)

    def column(self, column: Column) -> Audit:
        """Audit a column of strings.

        It is read in batches for as long as the lengths are all alike. The rest is then taken at
        once, so that each length is set up once.
        """
        count, n, done = len(column), first_length(column), 0
        result = self._blank(count)
        if n and count > batch_rows(n):
            self._runner(n).selector.expect(count)
        for rows, spans in column.batches(slice(0, count), batch_rows(n)):
            if (spans.lengths != n).any():
                break
            self._fill(result, rows, spans, None)
            done = rows.stop
        if done < count:
            self._fill(result, slice(done, count), column.spans(slice(done, count)), None)
        return result

    def text(
        self, text: Bytes, starts: Integers, lengths: Integers, threads: int | None = None
    ) -> Audit:
        """Audit the sequences that are spelt at these places in `text`."""
        result = self._blank(len(starts))
        self._fill(result, slice(0, len(starts)), Spans(text, starts, lengths), threads)
        return result

    def _blank(self, count: int) -> Audit:
        violations = np.full((count, len(self.constraints)), -1)
        return Audit(self.constraints, violations, np.full(count, -1))

    def _fill(self, result: Audit, rows: slice, spans: Spans, threads: int | None) -> None:
        (text, starts, lengths), codes = spans, self.alphabet.codes
        violations, unknown = result.violations[rows], result.unknown[rows]
        if (lengths == NULL).any():
            raise wrong_item("sequences", str, rows.start + int(lengths.argmin()), None)
        for n, members in _groups(lengths):
            places = starts[members]
            arguments = "read_letters", text, places, n, codes, self.q
            words, known = letter_kernel(self._backend, n * len(places), *arguments)
            if not known.all():
                strange = codes[windows(text, n)[places[~known]]] >= self.q
                unknown[members[~known]] = strange.argmax(axis=1)
                words, members = words[known], members[known]
            violations[members] = self._runner(n).run(_PACKED_SCAN, words, threads=threads)[0]


@lru_cache(maxsize=4)
def _runners(
    constraints: tuple[Constraint, ...], alphabet: Alphabet, flanks: Flanks, backend: str
) -> Callable[[int], Runner]:
    """Make a function that gives the runner for a length.

    Runners are kept, so that many small audits are set up once, and move on to numba.
    """

    def runner(n: int) -> Runner:
        return Runner(Problem(n, alphabet, constraints, alphabet.size, flanks).scanner, backend)

    return lru_cache(maxsize=16)(runner)


def by_length(
    alphabet: Alphabet, text: Bytes, starts: Integers, lengths: Integers
) -> Iterator[tuple[Integers, Bytes]]:
    """Give, for each length but 0, which sequences have it and their symbols."""
    for n, members in _groups(lengths):
        yield members, alphabet.codes[windows(text, n)[starts[members]]]


def _groups(lengths: Integers) -> Iterator[tuple[int, Integers]]:
    """Give each length but 0, and the rows that have it."""
    groups = [np.arange(len(lengths))]
    if (lengths != lengths[:1]).any():
        order = np.argsort(lengths, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1)
    for members in groups:
        if len(members) and (n := int(lengths[members[0]])):
            yield n, members
