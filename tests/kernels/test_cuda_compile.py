"""NVRTC builds every kernel family for four generations of GPU."""

import pytest
from host.nvrtc import ARCHITECTURES, FUNCTIONS, case_code, compile_case, compile_source
from support.environment import need_module, slow

import batchcode as bc
from batchcode.kernels.cuda import parity
from batchcode.kernels.cuda.source import KERNELS, OPTIONS

CASES = ["default", "all-63", "all-64", "octal-bits", "in-memory", "trellis-low-rate"]
FORMAT_2 = ["large-flanks-pairs", "columns-long"]
FORMAT_3 = ["automata-between-flanks", "functions-between-flanks"]
FORMAT_4 = ["nested-default", "nested-adapters", "nested-tails", "nested-resumed"]


def test_the_cases_have_every_constraint():
    kinds = {
        type(constraint) for name in CASES + FORMAT_3 for constraint in case_code(name).constraints
    }
    assert kinds == set(bc.Constraint.__subclasses__())


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize(
    "name", [CASES[0], *map(slow, [*CASES[1:], *FORMAT_2, *FORMAT_3, *FORMAT_4])]
)
@pytest.mark.exhaustive(
    but=["default-90", "all-63-90", "trellis-low-rate-90", "columns-long-90", "nested-default-90"]
)
def test_it_compiles(name, architecture):
    need_module("cupy")
    usage = compile_case(name, architecture)
    assert set(usage) == set(KERNELS)
    if name.endswith("default"):  # No stack means that the row did stay in registers.
        assert {(stack, spilt) for _, stack, spilt in usage.values()} == {(0, 0)}


@pytest.mark.release
@pytest.mark.parametrize("architecture", ["80", "120"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_benchmarks_functions_do_not_spill(name, architecture):
    need_module("cupy")
    usage = compile_case(name, architecture)
    assert {(stack, spilt) for _, stack, spilt in usage.values()} == {(0, 0)}


def test_parity_compiles():
    need_module("cupy")
    log = compile_source(parity.SOURCE, OPTIONS, "80")
    assert all(name in log for name in parity.KERNELS)
