"""What a build holds. `.ci/release` does the real installs."""

import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile

import pytest
from support.environment import ROOT, need_module

import batchcode as bc


def hatch(folder, target):
    command = [sys.executable, "-m", "hatchling", "build", "-t", target]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return next((folder / "dist").glob("*.whl" if target == "wheel" else "*.tar.gz"))


@pytest.mark.parametrize("checkout", ["link", "plain file", "sdist"])
def test_the_wheel(checkout, tmp_path):
    need_module("hatchling")
    tree = tmp_path / "tree"
    for name in ("batchcode", "kernels"):
        shutil.copytree(ROOT / name, tree / name, ignore=shutil.ignore_patterns("kernels"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tree)
    link = tree / "batchcode" / "kernels"
    link.write_text("../kernels") if checkout == "plain file" else link.symlink_to("../kernels")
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


def test_one_version():
    assert (
        tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == bc.__version__
    )
