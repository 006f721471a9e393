"""Choosing among the codes that a user's flags may mean. A wrong one passes no strand's check."""

import pickle
from collections.abc import Iterable, Iterator
from typing import IO

from ...code import Code
from ...io.reads import Reads
from ..options import Options
from .infer_code import exact_share


class Candidates:
    """The codes that flags may mean, the likeliest first. They differ only in their constraints.

    The first reads usually show which is right, and the later codes are planned only if they must
    be. Reads that all have errors show nothing, so then each code may get a pass of its own. For
    those, reads that came through a pipe are kept in the temporary file `replay`.
    """

    def __init__(self, codes: Iterator[Code], replay: IO[bytes]) -> None:
        self.first = self.chosen = next(codes)
        self._others, self._replay, self._saved = codes, replay, 0
        self._untried: list[Code] | None = None  # None until reads have been seen.

    def choose(self, reads: Reads, pool: str | None, options: Options) -> Code:
        """Choose the code for a pass, by its first batch of `reads` and the `pool` sought."""
        if self._untried is None:
            share = exact_share(self.first, reads, options, pool)
            others = [] if share > 0.5 else [*self._others]
            for code in others:
                if (other := exact_share(code, reads, options, pool)) > share:
                    self.chosen, share = code, other
            self._untried = [] if share else others
        return self.chosen

    def advance(self) -> bool:
        """Give up the chosen code for the next, if there is one to try."""
        if not self._untried:
            return False
        self.chosen = self._untried.pop(0)
        return True

    def keeping(self, batches: Iterable[Reads]) -> Iterator[Reads]:
        """Yield a pipe's batches, and save them if another pass may need them."""
        needed = self._untried and not self._saved
        for reads in batches:
            if needed:
                pickle.dump(reads, self._replay, pickle.HIGHEST_PROTOCOL)
                self._saved += 1
            yield reads

    def kept(self) -> Iterator[Reads] | None:
        """Give the batches that were saved, if any."""
        self._replay.seek(0)
        return (pickle.load(self._replay) for _ in range(self._saved)) if self._saved else None
