"""The cache of compiled kernels, and what happens when numba changes under us."""

import os
import runpy
import sys
from importlib import resources
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest
from support.environment import ROOT, python

import batchcode as bc
from batchcode.cli.standard_codes import checked_codes
from batchcode.internals import Internals
from batchcode.kernels.numba import families, plan
from batchcode.kernels.numba.engine import NumbaEngine
from batchcode.kernels.numba.toolkit import cache
from batchcode.kernels.numba.toolkit.wrapping import wrapping_add, wrapping_mul, wrapping_sub
from batchcode.kernels.numba.variants import kernels_for
from batchcode.runtime import backends, pyinstaller_hook

ONE_KERNEL = """
import numpy as np
from batchcode.kernels.numba.pool import letters
print(letters.unusual(np.frombuffer(b"A\\nC", np.uint8)), len(letters._unusual.stats.cache_hits))"""


@pytest.mark.lengthy
def test_numba_runs_with_nowhere_to_cache():
    script = (
        ONE_KERNEL + "\nfrom batchcode.kernels.numba.toolkit import cache\nprint(cache.folder())"
    )
    nowhere = os.path.join(os.devnull, "cache")
    assert python(script, NUMBA_CACHE_DIR=nowhere, XDG_CACHE_HOME=nowhere) == "[1] 0\nNone"


def test_a_program_without_source_files_has_no_cache_and_works(tmp_path):
    """As when it is frozen: neither our modules nor numba have a file where they say."""
    script = f"""
import importlib.machinery as machinery, sys, types, numba
find = machinery.PathFinder.find_spec
gone = types.SimpleNamespace(origin={str(tmp_path / "numba.py")!r})
machinery.PathFinder.find_spec = lambda name, *more: gone if name == "numba" else find(name, *more)
from batchcode.kernels.numba.toolkit import cache
folder = cache.folder.__wrapped__
print(folder())
machinery.PathFinder.find_spec, source, cache.__file__ = find, cache.__file__, gone.origin
print(folder())
cache.__file__, sys.frozen = source, True
print(folder()){ONE_KERNEL}"""
    assert python(script, NUMBA_CACHE_DIR=str(tmp_path)) == "None\nNone\nNone\n[1] 0"
    assert not [*tmp_path.iterdir()]


def test_pyinstallers_hook_names_the_kernels_and_the_cuda_sources(monkeypatch):
    hooks = SimpleNamespace(
        collect_submodules=lambda package: [package],
        collect_data_files=lambda package, includes: [
            path.name for each in includes for path in resources.files(package).glob(each)
        ],
    )
    monkeypatch.setitem(sys.modules, "PyInstaller.utils.hooks", hooks)
    (folder,) = pyinstaller_hook.folders()
    hook = runpy.run_path(os.path.join(folder, "hook-batchcode.py"))
    others = {path.name for path in (ROOT / "kernels").rglob("*.*") if ".py" not in path.suffix}
    assert hook["hiddenimports"] == ["batchcode.kernels", "batchcode.cli"]
    assert {*hook["datas"]} == others != set()


def test_numba_is_used_without_platformdirs_or_loky_if_it_is_told_where_to_cache(tmp_path):
    script = f"""
import sys
sys.modules["platformdirs"] = sys.modules["loky"] = None
from batchcode.kernels.numba.toolkit import cache, compile_workers
compile_workers.share([lambda: print("done")] * 2, 2)
print(cache.folder().parent.parent == cache.Path({str(tmp_path)!r}))"""
    assert python(script, NUMBA_CACHE_DIR=str(tmp_path)) == "done\ndone\nTrue"


@pytest.mark.lengthy
def test_the_names_of_a_programs_kernels_are_those_that_its_engine_takes(monkeypatch):
    taken, seen = set(), set()
    for module in (families, plan):
        monkeypatch.setattr(module, "address_of", lambda k: taken.add(cache.name_of(k)) or 1)
    for _, code in checked_codes():
        taken.clear()
        NumbaEngine(program := Internals(code).program)
        assert kernels_for(program, "scan", packed=True) == {*taken, "loop.scan"}
        seen |= taken
    assert {"ranked.claim", "numbering.to_window", "counts.rank", "view.fill"} <= seen


def test_wrapping_arithmetic_wraps_under_numbas_own_compiler():
    @numba.njit
    def grown(x):
        return wrapping_add(x, 1) > x, wrapping_mul(x, 2) > x, wrapping_sub(-x, 2) < 0

    assert grown(5) == (True, True, True) and grown(2**63 - 1) == (False, False, False)


def test_each_processor_has_a_folder_of_its_own(monkeypatch, tmp_path):
    from llvmlite import binding

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    folder = cache.folder.__wrapped__
    folders = [folder()]
    assert folder() == folders[0]
    for change in [
        lambda: monkeypatch.setattr(binding, "get_host_cpu_name", lambda: "another"),
        lambda: monkeypatch.setattr(binding, "get_host_cpu_features", binding.FeatureMap),
        lambda: monkeypatch.setenv("NUMBA_CPU_NAME", "a third"),
        lambda: monkeypatch.setenv("NUMBA_CPU_FEATURES", "-avx2"),
        lambda: monkeypatch.setenv("NUMBA_ENABLE_AVX", "0"),
        lambda: Path(".numba_config.yaml").write_text("cpu_name: generic"),
    ]:
        change()
        assert folder() not in folders
        folders.append(folder())


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0), ("nbc", 0.5)])
@pytest.mark.lengthy
@pytest.mark.exhaustive("nbi-0.5", "nbc-0")
def test_an_empty_or_cut_cache_file_is_rebuilt(suffix, share, tmp_path):
    def run():
        return python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path))

    assert run() == "[1] 0"
    asked = f"from {cache.__name__} import missing; print(*missing({{'letters._unusual', 'a.b'}}))"
    assert python(asked, NUMBA_CACHE_DIR=str(tmp_path)) == "a.b"
    (path,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(path.stat().st_size * share))
    assert [run(), run()] == ["[1] 0", "[1] 1"]


# One name that is needed on import, and one that is needed only as a kernel compiles.
@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.compiler_lock.global_compiler_lock",
        "del numba.core.cpu.CPUTargetOptions.__base__._nrt",
    ],
    ids=["import", "compile"],
)
@pytest.mark.lengthy("compile")
def test_when_a_private_name_goes(removal, tmp_path):
    script = f"""
import warnings, numba, numpy as np, batchcode as bc
from batchcode.cli.main import main
from batchcode.internals import Internals
from batchcode.runtime import backends
numba.njit(lambda: 0)()  # numba's own modules take what they need.
{removal}
code, messages = bc.Code(20, [bc.MaxRun(3)], 4), np.eye(19, dtype=int)
Internals(code).expect(10**9)
with warnings.catch_warnings(record=True) as caught:
    assert (code.decode(code.encode(messages)) == messages).all()
print(*(warning.message for warning in caught))
backends._history, _ = backends._History(), backends._obstacle.cache_clear()
try: bc.Code(20, [bc.MaxRun(3)], 4, backend="numba").encode(messages)
except bc.BackendError as error: print(error)
backends._history, _ = backends._History(compiled_work=True), backends._obstacle.cache_clear()
print(backends.text_kernel("auto", "letters.unusual", np.frombuffer(b"A C", np.uint8)))"""
    warning, error, found = python(script, NUMBA_CACHE_DIR=str(tmp_path)).splitlines()
    assert warning.startswith("batchcode is going on with NumPy") and warning.count("NumPy,") == 1
    assert error.startswith("the numba back end cannot be used") and "0.61 to 0.68 work" in error
    assert found == "[1]"


@pytest.mark.parametrize("asked", ["auto", "numba"])
def test_another_librarys_error_in_mending_is_not_blamed_on_numba(asked, monkeypatch):
    def fail(mender):
        raise RuntimeError("cudaErrorIllegalAddress")

    monkeypatch.setattr("batchcode.storage.restore.recovery.Recovery.run", fail)
    monkeypatch.setattr(backends, "_history", backends._History())
    code = bc.Code(100, [bc.MaxRun(4)], "ACGT", message_alphabet=2, backend=asked)
    strands = bc.write_pool(bytes(200), code, redundancy=0).sequences
    damaged = [strand[:40] + strand[41:] for strand in strands]
    with pytest.raises(RuntimeError, match="cudaErrorIllegalAddress"):
        bc.read_pool(damaged * 3, code)
    assert backends.obstacle("numba") is None
