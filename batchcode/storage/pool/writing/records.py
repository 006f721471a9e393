"""Strands as text."""

from typing import NamedTuple

import numpy as np

from ....alphabet import Alphabet
from ....kernels.program import NAME_DIGITS
from ....kernels.types import Bytes
from ....planning.flanks import Flanks
from ..format import PoolId, StrandCodec

BATCH_SYMBOLS = 1 << 21


class Written(NamedTuple):
    """A pool of so many strands, of which each block may lose `spare`."""

    name: PoolId
    strands: int
    spare: int


def batch_rows(strands: StrandCodec) -> int:
    """How many strands are made at a time."""
    return max(1, BATCH_SYMBOLS // strands.code.n)


def fasta_records(strands: StrandCodec, words: Bytes, first: int) -> Bytes:
    """FASTA records of whole oligos, a row each, named by consecutive numbers."""
    alphabet, n, start = strands.alphabet, strands.code.n, NAME_DIGITS + 2
    text = strands.kernel("letters.write_fasta", words, n, alphabet.spelling, first)
    return with_flanks(text, start, start + n, strands.flanks, alphabet)


def with_flanks(text: Bytes, start: int, end: int, flanks: Flanks, alphabet: Alphabet) -> Bytes:
    """Rows of text, with the flanks' letters put around those from `start` up to `end`."""
    if not flanks:
        return text
    left, right = (np.tile(alphabet.spelling[side], (len(text), 1)) for side in flanks.arrays)
    return np.hstack([text[:, :start], left, text[:, start:end], right, text[:, end:]])
