"""The Reed-Solomon kernels against Lagrange's formula."""

import numpy as np
import pytest
from oracles import plain_parity

from batchcode.storage.pool import outer


@pytest.mark.parametrize(("size", "needed"), [(1, 1), (2, 1), (16, 5), (512, 20)])
@pytest.mark.lengthy("512-20")
def test_parity_is_the_polynomials_values(size, needed, backend):
    rng = np.random.default_rng(size)
    rows, known = rng.integers(0, 256, (size, 70), np.uint8), rng.permutation(size) < needed
    given = {int(position): rows[position].tobytes() for position in np.flatnonzero(known)}
    outer.fill(rows, known, backend)
    for position in rng.permutation(size)[:6].tolist():
        assert rows[position].tobytes() == plain_parity.payload_at(position, given)
