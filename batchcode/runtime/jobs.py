"""The things that can be asked of a program: what each reads and gives, and how a chunk is done."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import DecodeError
from ..kernels.interface import Engine
from ..kernels.program import Program
from .arrays import Rows
from .threads import Poll

Name = Literal["encode", "steps", "decode", "try_decode", "check", "violations"]
# The shape of one row's share of a result, and its dtype.
Share = tuple[tuple[int, ...], type]


class Job(NamedTuple):
    """One of a `Code`'s operations, on rows that are `packed` or have a byte a symbol."""

    name: Name
    packed: bool = False

    @property
    def loop(self) -> str:
        """The method of `Engine` that does the work."""
        if self.name in ("encode", "steps"):
            return "encode"
        return "decode" if self.name in ("decode", "try_decode") else "scan"

    def forms(self, program: Program) -> tuple[Rows, Rows]:
        """Describe the rows that are read, and those that an encoder or decoder makes of them."""
        prefix = "the packed" if self.packed else "the"
        lettered = program.radix == program.q
        messages = Rows(f"{prefix} message array", program.k, program.radix, self.packed, lettered)
        words = Rows(f"{prefix} word array", program.n, program.q, self.packed)
        return (messages, words) if self.loop == "encode" else (words, messages)

    def shares(self, program: Program) -> list[Share]:
        """Give the shape of a row and the dtype of each result. `decode` only checks its second."""
        rows: Share = (self.forms(program)[1].width,), np.uint8
        flags: Share = (), np.bool_
        if self.loop == "encode":
            return [rows] if self.name == "encode" else [((), np.int64)]
        if self.loop == "scan":
            return [flags] if self.name == "check" else [((program.owners,), np.int32)]
        return [rows, flags]

    def fill(self, engine: Engine, rows: Any, results: list[Any], poll: Poll, xp: Any) -> bool:
        """Do one chunk. `xp` is the array module of `rows`. False says that a word was refused."""
        if self.loop == "decode":
            return engine.decode(rows, results[0], results[1], self.packed, poll)
        if self.name == "encode":
            engine.encode(rows, results[0], None, self.packed, poll)
        elif self.name == "steps":
            words = xp.empty((len(rows), self.forms(engine.program)[1].width), np.uint8)
            engine.encode(rows, words, results[0], self.packed, poll)
        elif self.name == "violations":
            engine.scan(rows, results[0], self.packed)
        else:
            places = xp.empty((len(rows), engine.program.owners), np.int32)
            engine.scan(rows, places, self.packed)
            results[0][...] = (places < 0).all(axis=1)
        return True


def require(ok: Any, first_row: int = 0) -> None:
    """Raise for the rows that are not ok, numbered from `first_row`."""
    if not ok.all():
        raise DecodeError(((~ok).reshape(-1).nonzero()[0] + first_row).tolist())
