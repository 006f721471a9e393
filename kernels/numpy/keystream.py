"""The format's pseudo-random numbers: SplitMix64 (Steele, Lea and Flood)."""

import numpy as np

from ..program import GAMMA, MIXERS

Words = np.ndarray  # Of uint64.


def mix(values: Words) -> Words:
    """Permute 64-bit words, so that every output bit depends on every input bit."""
    values = (values ^ values >> 30) * np.uint64(MIXERS[0])
    values = (values ^ values >> 27) * np.uint64(MIXERS[1])
    return values ^ values >> 31


def splitmix(counters: Words) -> Words:
    """Give these outputs, numbered from 0, of SplitMix64 seeded with 0."""
    return mix((counters + np.uint64(1)) * np.uint64(GAMMA))
