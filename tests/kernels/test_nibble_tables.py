"""Ranked steps that take four bits at a time give what those that take a symbol give."""

import numpy as np
import pytest
from support.format_2_cases import DEFAULT, ILLUMINA
from support.rows import on, random_rows

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels import flat
from batchcode.kernels.numba import nibble_tables
from batchcode.kernels.numba.plan import plan_for

CODES = {
    "adapters": (200, [*DEFAULT, bc.HairpinFree(12)], 4, {"flanks": ILLUMINA}),
    "bits": (131, [bc.MaxRun(2), bc.RepeatFree(20)], 2, {"k": "max"}),
    "an unused code": (77, [bc.MaxRun(1), bc.RepeatFree(12)], 3, {}),
}


def has_nibble_tables(code):
    plan = plan_for(Internals(code).program, {})
    return [bool(plan[plan[record] + flat.NIBBLE_TABLE]) for record in (flat.FREE, flat.ENDS)]


@pytest.mark.parametrize("name", CODES)
def test_nibble_tables_change_no_word_and_accept_no_other(name, monkeypatch):
    n, constraints, q, options = CODES[name]
    code = bc.Code(n, constraints, q, message_alphabet=2, backend="numba", **options)
    messages = random_rows(3000, code.k, 2)
    words = code.encode(messages)
    # Most of these still obey, and so lead a decoder to states that no step has made.
    received = np.where(np.arange(n) < n - 3, words, np.roll(words, 1, axis=0))
    decoded, ok = code.try_decode(received)
    assert has_nibble_tables(code) == [True, True] and np.count_nonzero(code.steps(messages)) > 100
    assert np.array_equal(code.decode(words), messages)
    monkeypatch.setattr(nibble_tables, "_MAX_ENTRIES", 0)
    plain = on("numba", code)
    assert has_nibble_tables(plain) == [False, False] and np.array_equal(
        plain.encode(messages), words
    )
    assert all(map(np.array_equal, plain.try_decode(received), (decoded, ok)))
