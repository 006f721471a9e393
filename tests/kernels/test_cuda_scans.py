"""The GPU's scans that pass over most places, with a violation planted at every place in turn."""

import numpy as np
import pytest
from support.environment import slow

import batchcode as bc
from batchcode.kernels.cuda import traits
from batchcode.kernels.cuda.engine import CudaEngine
from batchcode.kernels.numpy.engine import NumpyEngine
from batchcode.kernels.program import Family, Program, Rule

# The alphabet, the length, the window, the mapping of repeats, and the symbols in a block.
PAIRS = {
    "dna": (4, 70, 11, [0, 1, 2, 3], 4),
    "one-way": (4, 67, 12, [1, 2, 3, 0], 4),
    "halves": (4, 141, 10, [3, 2, 1, 0], 2),
    "single": (4, 75, 8, [0, 1, 2, 3], 1),
    "longest": (4, 320, 13, [0, 1, 2, 3], 4),
    "bits": (2, 97, 23, [0, 1], 8),
    "few-bits": (2, 150, 17, [1, 0], 2),
    "ternary": (3, 50, 11, [1, 1, 0], 4),
    "hex": (16, 66, 5, [*range(16)], 2),
    "bytes": (200, 41, 3, [*range(200)], 1),
    "tiny": (4, 9, 4, [0, 1, 2, 3], 1),
}
MAX_ROWS = 5000


def scans(program, words, device):
    found = np.empty((2, len(words), program.owners), np.int32)
    NumpyEngine(program).scan(words, found[0], False)
    CudaEngine(program, device).scan(words, found[1], False)
    return found


@pytest.mark.parametrize("name", [n if n in ("dna", "one-way") else slow(n) for n in PAIRS])
@pytest.mark.lengthy("dna")
@pytest.mark.exhaustive("longest", "halves", "few-bits")
def test_a_pair_is_found_wherever_its_windows_are(name, device):
    q, n, window, mapping, block = PAIRS[name]
    tables = np.array([[mapping], [range(q)[::-1]]], np.uint8)
    rules = [Rule(Family.PAIR, window, tables[i], reverse=bool(i), owner=i) for i in (0, 1)]
    program, rng = Program(n, q, tuple(rules), 2), np.random.default_rng(n)
    assert {traits.block_symbols(program, rule) for rule in rules} == {block}
    for rule in rules:
        starts = range(n - window + 1)
        places = [(a, b) for b in starts for a in starts if a + rule.gap <= b]
        places = rng.permutation(places)[:MAX_ROWS]
        words = rng.integers(0, q, (len(places), n), np.uint8)
        rows, (earlier, later) = np.arange(len(words)), places.T
        for offset in range(window):
            source = earlier + (window - 1 - offset if rule.reverse else offset)
            words[rows, later + offset] = rule.table[0][words[rows, source]]
        expected, found = scans(program, words, device)
        assert (expected[:, rule.owner] >= 0).all() and np.array_equal(found, expected)


@pytest.mark.parametrize(("motifs", "compared"), [(2, 1), (30, 0)])
def test_a_motif_is_found_at_every_place(motifs, compared, device):
    rng, n = np.random.default_rng(motifs), 100
    table = rng.integers(0, 4, (motifs, 9), np.uint8)
    rule = Rule(Family.LISTED, 9, table[np.lexsort(table.T)])
    program, words = Program(n, 4, (rule,), 1), rng.integers(0, 4, (3 * (n - 8), n), np.uint8)
    assert traits.traits_of(program, rule) >> traits.TRAITS["COMPARED"] & 1 == compared
    for index, word in enumerate(words):
        word[index // 3 :][:9] = table[index % motifs]
    expected, found = scans(program, words, device)
    assert (expected >= 0).all() and np.array_equal(found, expected)


def test_two_dozen_steps_stay_in_registers():
    constraints = [bc.MaxRun(4), bc.Balance(0.4, 0.6), bc.RepeatFree(12), bc.HairpinFree(12)]
    constraints += [bc.NoPalindrome(14), bc.MinPeriod(20, 6)]
    flanks = "CTACACGACGCTCTTCCGAT", "GTCTGAACTCCAGTCACGTA"
    program = bc.Code(200, constraints, "ACGT", flanks=flanks)._runner.program
    assert len(program.steps) == 24 and traits.is_held(program)
    assert traits.by_diagonals(program, program.steps[-1].rule)
