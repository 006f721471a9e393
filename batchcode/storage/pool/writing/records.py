"""Strands as text."""

from typing import NamedTuple

import numpy as np

from ....alphabet import Alphabet
from ....kernels.strand_layout import NAME_DIGITS
from ....kernels.types import Bytes
from ....planning.flanks import Flanks
from ..format import PoolId, StrandCodec


class Written(NamedTuple):
    """A pool that was written: its number of `strands`, and how many each block can `spare`."""

    name: PoolId
    strands: int
    spare: int


def fasta_records(codec: StrandCodec, words: Bytes, first: int) -> Bytes:
    """Spell words as FASTA records with their flanks, one a row, numbered from `first`."""
    alphabet, n, start = codec.alphabet, codec.code.n, NAME_DIGITS + 2
    text = codec.kernel("letters.write_fasta", words, n, alphabet.spelling, first)
    return with_flanks(text, start, start + n, codec.flanks, alphabet)


def with_flanks(text: Bytes, start: int, end: int, flanks: Flanks, alphabet: Alphabet) -> Bytes:
    """Insert the flanks' letters around the columns `start:end` of rows of text."""
    if not flanks:
        return text
    left, right = (np.tile(alphabet.spelling[side], (len(text), 1)) for side in flanks.arrays)
    return np.hstack([text[:, :start], left, text[:, start:end], right, text[:, end:]])
