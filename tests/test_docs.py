"""The docs' own examples, run as they stand.

A `python` block must run. In a `console` block each `$` line must give the lines under it, where
`...` stands for anything. `sh` blocks set things up or take minutes, and are not run.
"""

import os
import random
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support.environment import ROOT, need, need_gpu, need_module

PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted((ROOT / "docs").glob("*.md")))]
MODULES = {"docs/clusters.md": ["dask", "zarr"], "docs/command.md": ["matplotlib"]}
MODULES["docs/guide.md"] = ["matplotlib"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


def with_blocks(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return [pytest.param(p, marks=pytest.mark.gpu) if p == "docs/gpu.md" else p for p in pages]


@pytest.fixture
def prepared(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    Path("photo.jpg").write_bytes(random.Random(0).randbytes(20_000))
    for name in MODULES.get(page, []):
        need_module(name)
    if page == "docs/gpu.md":
        need_gpu()


@pytest.mark.parametrize("page", with_blocks("python"))
@pytest.mark.exhaustive("docs/clusters.md")
def test_python_examples(page, prepared):
    script = "\n".join(blocks(page, "python"))
    # The cluster's billion rows become a few thousand.
    Path("example.py").write_text(script.replace("1_000_000_000, 1_000_000", "4000, 1000"), "utf-8")
    done = subprocess.run(
        [sys.executable, "example.py"], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", with_blocks("console"))
@pytest.mark.lengthy(but=["docs/pools.md"])
def test_console_examples(page, prepared):
    need(os.name == "posix", "a POSIX shell")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        line, _, expected = example.partition("\n")
        done = subprocess.run(
            line, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        pattern = ".*".join(map(re.escape, expected.strip().split("...")))
        assert re.fullmatch(pattern, done.stdout.strip(), re.S), f"$ {line}\n{done.stdout}"


@pytest.mark.parametrize("page", ["README.md"])
def test_the_first_command_restores_a_damaged_pool(page, prepared):
    need(os.name == "posix", "a POSIX shell")
    Path(page).write_bytes((ROOT / page).read_bytes())
    after_installing = blocks(page, "sh")[0].partition("\n")[2]
    done = subprocess.run(after_installing, shell=True, capture_output=True, text=True)
    assert done.returncode == 0 and "by mending" in done.stderr, done.stderr


def test_the_table_of_bounds_is_current():
    table = runpy.run_path(str(ROOT / "docs/bounds.py"))["table"]()
    assert table in (ROOT / "docs/constraints.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", (ROOT / page).read_text("utf-8")):
        assert (ROOT / page).parent.joinpath(target).exists(), target
