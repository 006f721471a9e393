"""`RecordCode`: columns of records in, columns of strings out, and back."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from .arguments import Symbols
from .code import Code
from .columns.libraries import TensorSource, source_of
from .columns.matrices import check_matrix
from .constraints.base import Constraint
from .errors import InputError
from .record_codec import RecordCodec
from .record_spec import RecordSpec, make_layout
from .runtime import backends, tensors
from .runtime.jobs import require
from .runtime.runner import adopted, thread_count
from .spec import make_problem


class RecordCode:
    """A one-to-one map from records of bytes to strings of letters that obey `constraints`.

    A record, its length if `ragged`, and a check make one message of a `Code`.

    Parameters
    ----------
    size : int
        The bytes in each record, or in the longest if `ragged`.
    constraints : iterable of Constraint
        Any list of `MaxRun`, `Balance`, `RepeatFree` and the rest.
    alphabet : str or int, default "ACGT"
        The letters, or a size from 2 to 36, which has digits and capitals. 4 is "ACGT".
    n : int, optional
        The letters in a word, without the flanks. By default it is the shortest at which the
        fastest plan holds the records.
    ragged : bool, default False
        Take records of any size from 0 to `size`.
    check_bits : int, default 32
        From 0 to 64. About one damaged codeword in ``2 ** check_bits`` passes as another record.
    flanks : (str, str), optional
        The letters that each string starts and ends with, such as primers. The constraints hold
        for the whole string, but for violations that lie wholly in the flanks.
    backend : {"auto", "numpy", "numba", "cuda"}, default "auto"
        All give the same strings.

    Raises
    ------
    InputError
        An argument has the wrong type or range.
    InfeasibleError
        No code obeys the constraints, or `n` is too short for the records.
    BackendError
        The back end that is asked for cannot be used.

    Examples
    --------
    >>> code = RecordCode(4, [MaxRun(3)])
    >>> code.decode(code.encode([b"ab\\0\\0", b"wxyz"]))
    [b'ab\\x00\\x00', b'wxyz']
    """

    def __init__(
        self,
        size: int,
        constraints: Iterable[Constraint],
        alphabet: int | str = "ACGT",
        *,
        n: int | None = None,
        ragged: bool = False,
        check_bits: int = 32,
        flanks: tuple[Symbols, Symbols] | None = None,
        backend: str = "auto",
    ) -> None:
        layout, backend = make_layout(size, ragged, check_bits), backends.check_name(backend)
        problem = make_problem(1 if n is None else n, constraints, alphabet, 2, flanks)
        if not problem.alphabet.letters:
            raise InputError(
                f"an alphabet of size {problem.q} has no letters to write: give a string of letters"
            )
        self._definition = RecordSpec.planned(layout, problem, n is None, backend)

    @property
    def n(self) -> int:
        """The letters in a word. A string has those of the flanks too."""
        return self.code.n

    @property
    def size(self) -> int:
        """The bytes in each record, or in the longest if `ragged`."""
        return self._definition.layout.size

    @property
    def ragged(self) -> bool:
        """Whether a record may be shorter than `size`."""
        return self._definition.layout.ragged

    @property
    def check_bits(self) -> int:
        """The bits of each message that check its record."""
        return self._definition.layout.check_bits

    @property
    def code(self) -> Code:
        """The inner code of bit messages, which has the constraints, flanks and summary."""
        return self._definition.code

    def encode(self, records: Any, *, threads: int | None = None) -> Any:
        """Encode each record as a string.

        Parameters
        ----------
        records : column of bytes
            A list of `bytes`, or one `bytes`; a NumPy array of uint8 (rows, size), of dtype ``V``
            or of objects; an Arrow array or chunked array of any binary type; a polars or pandas
            Series; or a uint8 (rows, size) tensor or GPU array.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        column of str
            The same library's column: a list of `str`, or one; a NumPy array of dtype ``S``;
            Arrow's large strings; a Series with the same name and index; or a uint8 tensor or
            GPU array with a row of ASCII letters for each record.

        Raises
        ------
        InputError
            A record is null, is not bytes, or has the wrong size. The message names its row.
        """
        threads = thread_count(threads)
        if backends.on_device(records):
            return self._on_device("the records", records, self._codec.encode_on)[0]
        source = self._source("the records", records)
        return source.strings(self._codec.encode(source.column(bytes), threads))

    def decode(self, strings: Any, *, threads: int | None = None) -> Any:
        """Decode each string to its record.

        Parameters
        ----------
        strings : column of str
            Any kind that `encode` gives, or NumPy's other strings. Case is ignored, unless it
            tells the alphabet's letters apart.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        column of bytes
            The same library's column: a list of `bytes`, or one; a uint8 (rows, size) array, or
            NumPy's objects if `ragged`; Arrow's binary of fixed size, or large binary if `ragged`;
            or a Series with the same name and index.

        Raises
        ------
        DecodeError
            Some strings are not the encoding of a record. Its `rows` lists them.
        InputError
            The column does not hold strings.
        """
        records, ok = self._decode(strings, threads)
        require(ok)
        return records

    def try_decode(self, strings: Any, *, threads: int | None = None) -> tuple[Any, Any]:
        """Decode the strings that are whole, and tell which they are.

        A null, a wrong length, a foreign letter, a wrong flank or a failed check spoils only its
        own row.

        Parameters
        ----------
        strings : column of str
            As for `decode`.
        threads : int, optional
            The most CPU threads to use. The default is all cores.

        Returns
        -------
        records : column of bytes
            As from `decode`. A spoilt row is null or None, or zeros in a uint8 array.
        ok : (rows,) bool array
            Whether each row was decoded. It is NumPy's, or of the kind of a tensor or GPU array.

        Raises
        ------
        InputError
            The column does not hold strings.
        """
        records, ok = self._decode(strings, threads)
        return records, tensors.like(strings, ok)

    def to_json(self) -> str:
        """Write the spec, which names this code in every later release. Keep it with the strings.

        Returns
        -------
        str
            One line of JSON, which holds the inner code's whole spec.
        """
        return self._definition.to_json()

    @classmethod
    def from_json(cls, spec: str | bytes, *, backend: str = "auto") -> "RecordCode":
        """Open a spec. The planner is not consulted.

        Parameters
        ----------
        spec : str or bytes
            What `to_json` gave, or what ``batchcode encode --records`` saved.
        backend : {"auto", "numpy", "numba", "cuda"}, default "auto"
            All give the same strings.

        Returns
        -------
        RecordCode
            The code that the spec describes.

        Raises
        ------
        InputError
            The spec is damaged, is a `Code`'s, or is from a later release.
        BackendError
            The back end that is asked for cannot be used.
        """
        code = cls.__new__(cls)
        code._definition = RecordSpec.from_json(spec, backends.check_name(backend))
        return code

    def __getstate__(self) -> dict[str, str]:
        return {"spec": self.to_json(), "backend": self.code.backend}

    def __setstate__(self, state: dict[str, str]) -> None:
        # A missing back end is reported on use, so that a stored code opens on any machine.
        self._definition = RecordSpec.from_json(state["spec"], state["backend"])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RecordCode):
            return NotImplemented
        return self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    def __repr__(self) -> str:
        code = self.code
        parts = [f"{self.size}, {list(code.constraints)}, alphabet={code.alphabet!r}, n={self.n}"]
        for name, value, default in [
            ("ragged", self.ragged, False),
            ("check_bits", self.check_bits, 32),
            ("flanks", code.flanks, ("", "")),
            ("backend", code.backend, "auto"),
        ]:
            parts += [f"{name}={value!r}"] * (value != default)
        return f"RecordCode({', '.join(parts)})"

    @cached_property
    def _codec(self) -> RecordCodec:
        return RecordCodec(self._definition)

    def _decode(self, strings: Any, threads: int | None) -> tuple[Any, Any]:
        threads = thread_count(threads)
        if backends.on_device(strings):
            return self._on_device("the strings", strings, self._codec.decode_on)
        source = self._source("the strings", strings)
        decoded = self._codec.decode(source.column(str), threads)
        return source.records(decoded, self.code.backend), source.per_row(decoded.ok)

    def _source(self, name: str, column: Any) -> Any:
        source = source_of(name, column)
        if isinstance(source, TensorSource):
            self._refuse_ragged()
        return source

    def _on_device(self, name: str, value: Any, method: Any) -> Any:
        """Call a method of the codec on the value's GPU. Its first result has the value's kind."""
        self._refuse_ragged()
        device = backends.device_for(self.code.backend)
        with device.using(int(value.__dlpack_device__()[1])):
            array = adopted(device, name, value)
            check_matrix(name, array)
            try:
                first, *others = method(device, array)
            finally:
                if array is not value:  # Its owner knows nothing of CuPy's stream.
                    device.wait()
            return tensors.like(value, first), *others

    def _refuse_ragged(self) -> None:
        if self.ragged:
            raise InputError(
                "a tensor or GPU array has no place for the lengths of ragged records: pass a "
                "NumPy array on the host"
            )
