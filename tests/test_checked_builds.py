"""The shared back-end tests again, on builds that check every memory access."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT, need, python

SHARED = ["test_backends.py", "test_properties.py", "test_golden.py"]
CHECKED = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}  # Less optimisation compiles sooner.


def rerun(backend, selection, **environment):
    """Run those of the shared tests that take a back end."""
    files = [str(ROOT / "tests" / name) for name in SHARED]
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "--capture=sys"]
    done = subprocess.run(
        [*command, "-k", f"{backend} and ({selection})", *files],
        env=os.environ | {"BATCHCODE_TEST_BACKEND": backend, **environment},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    assert " passed" in done.stdout and "skipped" not in done.stdout


def library(name):
    need(sys.platform == "linux" and shutil.which("g++"), "g++ on Linux")
    path = subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
    need(os.path.isabs(path), name)
    return path


PARTS = ["every_message or vectors", "planted or whitened or pools"]
PARTS.append(f"not ({' or '.join(PARTS)})")


@pytest.mark.checked
@pytest.mark.parametrize("selection", PARTS)
def test_the_cuda_source_on_the_host_under_sanitizers(selection):
    preload = f"{library('libasan.so')} {library('libstdc++.so')}"
    options = "detect_leaks=0:malloc_context_size=0"  # No stack trace for each of Python's mallocs.
    rerun("host", selection, LD_PRELOAD=preload, ASAN_OPTIONS=options)


@pytest.mark.checked
def test_numba_with_bounds_checking():
    script = """
import numpy as np
from batchcode.kernels.numba.packing import pack
try: pack(np.zeros(63, np.uint8), np.zeros(64, np.uint8), 1, 8, 2)
except IndexError: print("checked")"""
    assert python(script, **CHECKED) == "checked"
    rerun("numba", "test_", **CHECKED)
