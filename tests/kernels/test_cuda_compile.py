"""NVRTC builds every kernel family for four generations of GPU."""

import pytest
from host.nvrtc import ARCHITECTURES, compile_case, compile_source
from support.cases import LARGE
from support.environment import need_module, slow

import batchcode as bc
from batchcode.kernels.cuda import parity
from batchcode.kernels.cuda.source import KERNELS, OPTIONS

CASES = ["default", "all-63", "all-64", "octal-bits", "in-memory", "trellis-low-rate"]
SECOND = ["large-flanks-pairs", "columns-long"]


def test_the_cases_have_every_constraint():
    kinds = {type(constraint) for name in CASES for constraint in LARGE[name][1]}
    assert kinds == set(bc.Constraint.__subclasses__())


@pytest.mark.parametrize("architecture", [a if a == "80" else slow(a) for a in ARCHITECTURES])
@pytest.mark.parametrize("name", [CASES[0], *map(slow, [*CASES[1:], *SECOND])])
def test_it_compiles(name, architecture):
    need_module("cupy")
    usage = compile_case(name, architecture)
    assert set(usage) == set(KERNELS)
    if name == "default":  # No stack means that the row did stay in registers.
        assert {(stack, spilt) for _, stack, spilt in usage.values()} == {(0, 0)}


def test_parity_compiles():
    need_module("cupy")
    log = compile_source(parity.SOURCE, OPTIONS, "80")
    assert all(name in log for name in parity.KERNELS)
