"""Tools that tests need, fresh interpreters, and the tiers."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

from batchcode.runtime import backends

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "batchcode"]


def need(found, what):
    """Skip for want of a tool, except under .ci/run, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("BATCHCODE_TEST_ALL") else pytest.skip)(f"needs {what}")


def need_gpu():
    problem = backends.obstacle("cuda")
    need(not problem, f"a GPU, and {problem}")


def seeds(usual):
    """BATCHCODE_TEST_SEEDS asks for more, or for fewer."""
    return range(int(os.environ.get("BATCHCODE_TEST_SEEDS", usual)))


def slow(*values):
    """Parameters that are left to the slow tier."""
    return pytest.param(*values, marks=pytest.mark.slow)


def need_module(name):
    package = name.partition(".")[0]  # Looking for a submodule raises if its package is missing.
    need(all(map(importlib.util.find_spec, [package, name])), f"the package {name}")
    return importlib.import_module(name)


def python(script, **environment):
    """What a script prints in a fresh interpreter."""
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def rerun(arguments, **environment):
    """Run some tests in a fresh interpreter. All must pass."""
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "--capture=sys"]
    done = subprocess.run(
        [*command, *arguments], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    assert " passed" in done.stdout and "skipped" not in done.stdout


def with_slow(names, *longest):
    """Named cases as parameters, of which the longest are left to the slow tier."""
    assert set(longest) <= set(names)
    return [slow(name) if name in longest else name for name in names]
