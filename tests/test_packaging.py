"""What a build holds. `.ci/release` does the real installs."""

import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from support.environment import ROOT, need, need_module

import batchcode as bc


def hatch(folder, target):
    command = [sys.executable, "-m", "hatchling", "build", "-t", target]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return next((folder / "dist").glob("*.whl" if target == "wheel" else "*.tar.gz"))


def clone(tree, has_links):
    for name in ("batchcode", "kernels"):
        shutil.copytree(ROOT / name, tree / name, ignore=shutil.ignore_patterns("kernels"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tree)
    link = tree / "batchcode" / "kernels"
    if not has_links:
        link.write_text("../kernels")
        return tree
    try:
        link.symlink_to("../kernels")
    except OSError:
        need(False, "symbolic links")
    return tree


def test_a_clone_without_links_runs_in_place(tmp_path):
    """An editable install puts the clone on the path, as running from its top does."""
    script = """
import batchcode as bc, batchcode.kernels.cuda.source
print(bc.kernels.cuda.source.__file__, bc.Code(9, [bc.MaxRun(3)], 4).check([0, 1, 2] * 3))"""
    tree = clone(tmp_path / "tree", has_links=False)
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tree, text=True)
    assert said.strip() == f"{tree / 'kernels' / 'cuda' / 'source.py'} True"


@pytest.mark.parametrize("checkout", ["link", "plain file", "sdist"])
def test_the_wheel(checkout, tmp_path):
    need_module("hatchling")
    tree = clone(tmp_path / "tree", has_links=checkout == "link")
    if checkout == "sdist":
        with tarfile.open(hatch(tree, "sdist")) as archive:
            archive.extractall(tmp_path, filter="data")
        tree = tmp_path / f"batchcode-{bc.__version__}"
    with zipfile.ZipFile(hatch(tree, "wheel")) as wheel:
        names = [name for name in wheel.namelist() if ".dist-info" not in name]
    kernels = [p for p in (ROOT / "kernels").rglob("*") if p.suffix in (".py", ".cuh")]
    assert {name.split("/")[0] for name in names} == {"batchcode"} and "batchcode/py.typed" in names
    assert sorted(name for name in names if name.startswith("batchcode/kernels")) == sorted(
        f"batchcode/{path.relative_to(ROOT).as_posix()}" for path in kernels
    )


@pytest.mark.parametrize(
    ("system", "machine", "newest_numba", "pysam"),
    [
        ("linux", "x86_64", True, True),
        ("darwin", "arm64", True, True),
        ("darwin", "x86_64", False, True),
        ("win32", "AMD64", True, False),
    ],
)
def test_each_platform_is_asked_only_for_what_has_a_wheel(system, machine, newest_numba, pysam):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    listed = map(Requirement, project["dependencies"] + project["optional-dependencies"]["bam"])
    where = {"sys_platform": system, "platform_machine": machine}
    asked = [each for each in listed if not each.marker or each.marker.evaluate(where)]

    def allows(version):
        return all(version in each.specifier for each in asked if each.name == "numba")

    assert allows("0.62.1") and allows("0.63.0") == newest_numba
    assert ("pysam" in {each.name for each in asked}) == pysam


def test_one_version():
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == bc.__version__
    )
