"""Every test that takes `backend` runs on NumPy, numba and, with `-m gpu`, a real device.

BATCHCODE_TEST_BACKEND=host runs them on the CUDA source built for the host instead, and
test_checked_builds.py does that under the sanitizers.
"""

import os
import shlex
import shutil
import signal
import tempfile
from dataclasses import replace

import pytest
from host.device import HostDevice
from support import memo, tiers
from support.environment import need, need_gpu

from batchcode.cli.main import main
from batchcode.kernels.numba.toolkit import compile_workers
from batchcode.runtime import backends
from batchcode.storage import options


def pytest_configure(config):
    if memo.FOLDER not in os.environ:
        folder = tempfile.TemporaryDirectory()
        os.environ[memo.FOLDER] = folder.name
        config.add_cleanup(folder.cleanup)
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"  # JAX would take most of a GPU's memory.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Many tests start a new interpreter.
    compile_workers.MAX_WORKERS = 0  # The other cores are running tests.
    # A shell starts a background job with interrupts ignored, and children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_generate_tests(metafunc):
    if "backend" in metafunc.fixturenames:
        names = ["numpy", "numba", pytest.param("cuda", marks=pytest.mark.gpu)]
        only = os.environ.get("BATCHCODE_TEST_BACKEND")
        metafunc.parametrize("backend", [only] if only else names, indirect=True)


@pytest.hookimpl(tryfirst=True)  # Before -m is applied.
def pytest_collection_modifyitems(config, items):
    """Without -m, run the quick tier. Tests on a GPU run only if -m names them."""
    tiers.mark_tiers(items, all_cases=not any("::" in argument for argument in config.args))
    asked = config.option.markexpr
    unwanted = {"gpu": "gpu" not in asked, "slow": not asked, "release": not asked}
    left_out = {item for item in items if any(unwanted.get(m.name) for m in item.iter_markers())}
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]
    # These take minutes each. If they came last, one worker would be left with them alone.
    items.sort(key=lambda item: item.path.name != "test_checked_builds.py")


@pytest.fixture
def backend(request):
    if request.param == "host":
        request.getfixturevalue("host_device")
        return "cuda"
    if request.param == "cuda":
        need_gpu()
    return request.param


@pytest.fixture(params=["host", pytest.param("real", marks=pytest.mark.gpu)])
def device(request):
    """The host device, and with `-m gpu` a real one."""
    if request.param == "host":
        return request.getfixturevalue("host_device")
    need_gpu()
    return backends.cuda_device()


@pytest.fixture
def host_device(monkeypatch):
    need(shutil.which("g++"), "g++")
    device = HostDevice()
    obstacle = backends.obstacle
    monkeypatch.setattr("batchcode.kernels.cuda.streams._slots", {})
    monkeypatch.setattr(backends, "cuda_device", lambda: device)
    monkeypatch.setattr(backends, "obstacle", lambda n: None if n == "cuda" else obstacle(n))
    return device


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)
    # Whether a kernel has to be compiled depends on the tests that ran before.
    monkeypatch.setattr("batchcode.kernels.compiling._announced", {"processor", "GPU"})

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def tune(monkeypatch):
    """Changes fields of the storage tool's options, for the rest of the test."""
    return lambda **new: monkeypatch.setattr(options, "DEFAULT", replace(options.DEFAULT, **new))


@pytest.fixture
def tiny_buffers(monkeypatch, tune):
    monkeypatch.setattr("batchcode.io.source.BLOCK_BYTES", 4001)
    tune(batch_symbols=4000, spool_bytes=700, window_bytes=900, band_bytes=30, slab_bytes=10)


@pytest.fixture
def small_buckets(tune):
    """A run of 150-letter reads is shuffled from 240 reads on, into buckets of 120 to 480."""
    tune(min_bucket_letters=150 * 120, max_bucket_letters=150 * 480, slice_records=1)
    tune(spill_bytes=30_000)
