"""The shared back-end tests again, on builds that check every memory access and signed sum or
product, and on one without our patches of numba.

The slow tier has a sample of them, and the release tier all.
"""

import os
import shutil
import subprocess
import sys

import pytest
from support.environment import ROOT, need, python, rerun

SHARED = ["test_golden.py", "test_releases.py", "kernels/test_backends.py"]
SHARED += [f"kernels/test_{name}.py" for name in ("properties", "format_2", "format_3", "nested")]
SHARED += ["kernels/test_parity_kernels.py", "constraints/test_avoid.py"]
SHARED.append("compiler/test_random_functions.py")
BUILDS = {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
UNPATCHED = BUILDS | {"PYTEST_PLUGINS": "builds.unpatched"}
CHECKED = BUILDS | {"PYTEST_PLUGINS": "builds.overflow_checked", "NUMBA_BOUNDSCHECK": "1"}
CHECKED["NUMBA_OPT"] = "1"  # Less optimisation compiles sooner.
UP_TO_LENGTHY = ["-m", "lengthy or not slow"]
# Between them, these have every family, both kinds of trellis, flanks, ranked and nested steps.
PLANTED = {
    "test_backends.py": ["default", "all-63", "trellis-and-steps"],
    "test_format_2.py": ["large-flanks-pairs", "columns-long"],
    "test_format_3.py": ["automata-between-flanks", "functions"],
    "test_nested.py": ["adapters"],
}


def rerun_planted(backend, cases, *others, **environment):
    tests = [
        f"{ROOT}/tests/kernels/{file}::test_planted_violations[{backend}-{name}]"
        for file, names in cases.items()
        for name in names
    ]
    arguments = ["-m", "slow or not slow", *tests, *others]
    rerun(arguments, BATCHCODE_TEST_BACKEND=backend, **environment)


def rerun_shared(backend, selection, **environment):
    """Run those of the shared tests that take a back end, of both tiers."""
    files = [str(ROOT / "tests" / name) for name in SHARED]
    arguments = ["-m", "slow or not slow", "-k", f"{backend} and ({selection})", *files]
    rerun(arguments, BATCHCODE_TEST_BACKEND=backend, **environment)


def library(name):
    need(sys.platform == "linux" and shutil.which("g++"), "g++ on Linux")
    path = subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
    need(os.path.isabs(path), name)
    return path


def sanitizers():
    preload = f"{library('libasan.so')} {library('libstdc++.so')}"
    options = "detect_leaks=0:malloc_context_size=0"  # No stack trace for each of Python's mallocs.
    return {"LD_PRELOAD": preload, "ASAN_OPTIONS": options}


@pytest.mark.slow
def test_a_sample_of_the_cuda_source_under_sanitizers():
    rerun_planted("host", PLANTED, f"{ROOT}/tests/kernels/test_parity_kernels.py", **sanitizers())


@pytest.mark.slow
def test_a_sample_of_numbas_kernels_with_bounds_and_overflow_checks():
    script = """
import builds.overflow_checked, numba, numpy as np
from batchcode.kernels.numba.packing import pack
from batchcode.kernels.numba.toolkit.jit import helper
try: pack(np.zeros(63, np.uint8), np.zeros(64, np.uint8), 1, 8, 2)
except IndexError: print("bounds")
inner = helper(lambda x, y: (x + y) * y - y)
outer = numba.njit(lambda x, y: inner(x, y))
for x, y in [(5, 1), (2**63 - 1, 1), (2**62, 2), (-(2**63) + 1, -1), (-(2**62) - 2, 2)]:
    try: print(outer(x, y))
    except OverflowError as error: print(str(error).split()[1])"""
    assert python(script, **CHECKED).split() == ["bounds", "5", "add", "mul", "mul", "sub"]
    reads = f"{ROOT}/tests/storage/reads/test_consensus.py"
    rerun_planted("numba", {"test_backends.py": ["default", "trellis-and-steps"]}, reads, **CHECKED)


PARTS = ["every_message or vectors", "planted or whitened or pools", "its_pickle"]
PARTS.append(f"not ({' or '.join(PARTS)})")


@pytest.mark.release
@pytest.mark.parametrize("selection", PARTS)
def test_the_cuda_source_on_the_host_under_sanitizers(selection):
    rerun_shared("host", selection, **sanitizers())


@pytest.mark.release
def test_numba_with_bounds_and_overflow_checks():
    rerun_shared("numba", "test_", **CHECKED)
    rerun([*UP_TO_LENGTHY, str(ROOT / "tests/kernels/test_batches.py")], **CHECKED)


@pytest.mark.release
@pytest.mark.parametrize("build", [CHECKED, UNPATCHED], ids=["checked", "unpatched"])
def test_the_kernels_for_reads(build):
    files = [str(ROOT / "tests/storage" / folder) for folder in ("restore", "reads")]
    slowest = "promised or qualities or hopeless or test_reports or infer_code or figures or decay"
    rerun([*UP_TO_LENGTHY, "-k", f"not ({slowest})", *files], **build)


@pytest.mark.slow
def test_a_sample_of_numbas_kernels_without_patches():
    script = """
import builds.unpatched
from batchcode.kernels.numba import bits, packing
print([name for f in (bits.mix, packing.pack) for name in ("_nrt", "no_rewrites")
       if name in f.targetoptions], "get_call_template" in vars(bits.mix))"""
    assert python(script, **UNPATCHED) == "[] False"
    rerun_planted("numba", {"test_backends.py": ["default"]}, **UNPATCHED)


@pytest.mark.release
def test_numba_without_patches():
    rerun_shared("numba", "test_", **UNPATCHED)
