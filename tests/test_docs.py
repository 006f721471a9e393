"""The docs' own examples, run as they stand.

A `python` block must run. In a `console` block each `$` line must give the lines under it, where
`...` stands for anything. `sh` blocks set things up or take minutes, and are not run.
"""

import inspect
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
MODULES |= {"docs/guide.md": ["matplotlib"], "README.md": ["pandas"]}
MODULES["docs/records.md"] = ["pandas", "pyarrow", "dask.dataframe"]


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


def readme_command(number):
    """Run one of the README's `sh` blocks, leaving out the installing."""
    need(os.name == "posix", "a POSIX shell")
    script = re.sub(r".*pip install .*? && ", "", blocks("README.md", "sh")[number])
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
@pytest.mark.parametrize("page", [None])
def test_the_first_command_gets_a_million_records_back(page, prepared):
    done = readme_command(0)
    assert "decoded 1,000,000 records" in done.stderr
    assert re.fullmatch(r"([ACGT]{81}\n){3}", done.stdout)


@pytest.mark.parametrize("page", [None])
def test_the_readme_restores_a_damaged_pool(page, prepared):
    Path("README.md").write_bytes((ROOT / "README.md").read_bytes())
    assert "from noisy reads" in readme_command(2).stderr


def test_the_first_two_commands_are_a_line_each():
    assert [block.count("\n") for block in blocks("README.md", "sh")[:2]] == [1, 1]


def test_the_table_of_bounds_is_current():
    table = runpy.run_path(str(ROOT / "docs/bounds.py"))["table"]()
    assert table in (ROOT / "docs/constraints.md").read_text("utf-8")


def test_the_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert page == (ROOT / "docs/reference.md").read_text("utf-8"), "run docs/reference.py"


def test_public_docstrings_name_every_parameter():
    reference = runpy.run_path(str(ROOT / "docs/reference.py"))
    named = [item for part in reference["public_names"]().values() for item in part.items()]
    for path, member in (each for item in named for each in reference["described"](*item)):
        parameters = re.findall(r"(?:\(|, )\**(\w+)(?=[=,)])", reference["call"](path, member))
        listed = " ".join(re.findall(r"^(\S.*?) : ", inspect.getdoc(member), re.M))
        assert set(parameters) <= set(re.findall(r"\w+", listed)), path


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", (ROOT / page).read_text("utf-8"))
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists() and (not anchor or anchor in anchors(path)), f"{target}#{anchor}"
