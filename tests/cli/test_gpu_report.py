"""`bench --gpu`, on the CUDA source built for the host."""

import json
import os
import re
import shutil
import subprocess
import sys
from itertools import count, product
from pathlib import Path

import pytest
from host.machine import MACHINE
from support.cases import LARGE, build
from support.environment import ROOT, need, need_module

from batchcode.cli import gpu_report, standard_codes
from batchcode.internals import Internals
from batchcode.kernels.cuda.engine import CudaEngine
from batchcode.kernels.cuda.traits import TRAITS, is_prefetched, traits_of
from batchcode.kernels.program import Family
from batchcode.runtime import gpu_timing
from batchcode.runtime.gpu_timing import GpuTimer

TIMED, CHECKED = 11, 20


@pytest.fixture
def three_codes(host_device, monkeypatch):
    """They share their kernels, and so are built once."""
    code = build(LARGE["default"])
    monkeypatch.setattr(standard_codes, "timed_codes", lambda: [(name, code) for name in "abc"])
    monkeypatch.setattr(standard_codes, "checked_codes", list)


def saved():
    return json.loads(Path("report.json").read_text())["codes"]


@pytest.mark.release
def test_the_standard_codes(host_device, command):
    status, table, _ = command("bench --gpu --rows 200 --repeats 1 --json report.json")
    assert status == 0 and table.count("\nsame ") == len(saved()) == CHECKED
    resident = [figure for code in saved() for figure in code["figures"][:1]]
    assert [0 < figure["share_of_copy"] < 1 for figure in resident] == [True] * TIMED


def test_every_size_place_and_way_is_timed(host_device, command):
    status, table, _ = command("bench --gpu --max-run 4 --rows 1500 --repeats 3 --json report.json")
    ((name, figures),) = [(code["name"], code["figures"]) for code in saved()]
    assert status == 0 and "gpu the host, driver CUDA 13.0" in table and "MaxRun(4)" in name
    assert [(f["rows"], f["place"], f["way"]) for f in figures] == [
        *product([1000, 1500], ["resident", "pinned", "ordinary", "cpu"], ["encode", "decode"])
    ]
    for figure in figures:
        assert 0 < figure["fastest"] <= figure["median"] <= figure["slowest"]
        assert figure["gigabytes_per_second"] == pytest.approx(figure["rows_per_second"] * 50e-9)
        assert figure["share_of_copy"] == pytest.approx(figure["copy"] / figure["median"])
    assert len(re.findall(r"(?m)^1,[05]00  \w+ .*%$", table)) == 8
    assert command("bench --gpu --backend numba")[0] == command("bench --plot a.png")[0] == 2


def test_the_sizes():
    assert gpu_report.sizes_up_to(gpu_report.MAX_ROWS) == [10**power for power in range(3, 9)]
    assert [*map(gpu_report.sizes_up_to, [1, 1000, 1001])] == [[1], [1000], [1000, 1001]]


@pytest.mark.lengthy
def test_the_picture(three_codes, command):
    need_module("matplotlib")
    assert command("bench --gpu --rows 1001 --repeats 2 --plot speeds.svg")[0] == 0
    assert "a device copy" in Path("speeds.svg").read_text()


def test_an_earlier_report_is_replaced_only_by_force(three_codes, command):
    Path("report.json").write_text("earlier")
    assert command("bench --gpu --rows 9 --json report.json")[0] == 2
    assert Path("report.json").read_text() == "earlier"
    assert command("bench --gpu --rows 9 --json report.json --force")[0] == 0 and len(saved()) == 3


def test_json_alone_is_one_document(three_codes, command):
    assert len(json.loads(command("bench --gpu --rows 9 --json -")[1])["codes"]) == 3


def failing_at(monkeypatch, call, error):
    """Gives what was on disk as each sample was asked for."""
    sample, seen = GpuTimer.sample, []

    def failing(timer, rows):
        seen.append([len(code["figures"]) for code in saved()])
        if len(seen) == call:
            raise error
        return sample(timer, rows)

    monkeypatch.setattr(GpuTimer, "sample", failing)
    return seen


def test_an_error_costs_only_its_own_code(three_codes, command, monkeypatch):
    seen = failing_at(monkeypatch, 2, RuntimeError("no luck"))
    status, table, said = command("bench --gpu --rows 9 --json report.json")
    assert seen == [[0, 0, 0], [8, 0, 0], [8, 0, 0]] and len(saved()[2]["figures"]) == 8
    assert [code["verdict"] for code in saved()] == ["same", "FAILED", "same"]
    assert status == 1 and "b  RuntimeError: no luck" in table and "GPU: b. " in said


def test_an_interrupt_keeps_what_is_known(three_codes, command, monkeypatch):
    failing_at(monkeypatch, 2, KeyboardInterrupt)
    status, table, _ = command("bench --gpu --rows 9 --json report.json")
    assert status == 130 and len(saved()[0]["figures"]) == 8 and "\na (n = 200" in table


def test_no_code_is_blamed_for_anothers_lost_device(three_codes, host_device, command, monkeypatch):
    def fail(*arguments):
        monkeypatch.setattr(host_device, "wait", fail)
        raise RuntimeError("cudaErrorIllegalAddress")

    monkeypatch.setattr(gpu_report, "agrees", fail)
    status, _, said = command("bench --gpu --json report.json")
    assert status == 1 and "the rest was not run" in said
    assert [code["verdict"] for code in saved()] == ["FAILED", "not run", "not run"]


@pytest.mark.parametrize("lacking", ["device", "host"])
def test_sizes_stop_where_memory_does(lacking, three_codes, command, monkeypatch):
    if lacking == "device":
        MACHINE.pool.set_limit(1_200_000)
    else:
        monkeypatch.setattr(gpu_timing, "_HOST_COPIES", os.sysconf("SC_PHYS_PAGES") // 50)
    assert command("bench --gpu --repeats 1 --json report.json")[0] == 0
    assert {code["remark"] for code in saved()} == {"10,000 rows do not fit in memory"}
    status = command("bench --gpu --repeats 1 --rows 10000")[0]
    assert status == (1 if lacking == "device" else 0)  # Rows that were asked for are tried.


def test_a_run_that_writes_nothing_does_not_pass(three_codes, command, monkeypatch):
    encode, calls = CudaEngine.encode, count()
    monkeypatch.setattr(gpu_report, "agrees", lambda engine, program: True)
    monkeypatch.setattr(CudaEngine, "encode", lambda *given: next(calls) == 1 or encode(*given))
    status, table, _ = command("bench --gpu --rows 9")
    assert status == 1 and "a  BackendError: the cuda back end gave a wrong result" in table


@pytest.mark.lengthy
def test_the_gpu_report_reaches_every_kernel():
    codes = [*standard_codes.timed_codes(), *standard_codes.checked_codes()]
    programs = [Internals(code).program for _, code in codes]
    stepped = [(p, step.rule) for p in programs for step in p.steps]
    assert {rule.family for _, rule in stepped} == set(Family) - {Family.AUTOMATON}
    assert {rule.family for program in programs for rule in program.rules} == set(Family)

    def having(trait, family):
        return {traits_of(p, r) >> TRAITS[trait] & 1 for p, r in stepped if r.family is family}

    assert having("ON_DIAGONALS", Family.PAIR) == having("COMPARED", Family.LISTED) == {0, 1}
    assert any(rule.view for _, rule in stepped) and any(map(is_prefetched, programs))
    for part in ("trellis", "counts", "ranking", "converted"):
        assert any(getattr(program, part) for program in programs), part


def test_the_gpu_report_names_a_kernel_that_differs(three_codes, command, monkeypatch):
    monkeypatch.setattr(gpu_report, "agrees", lambda engine, program: False)
    status, table, said = command("bench --gpu")
    assert status == 1 and table.count("DIFFERENT") == 3 and "--backend numba" in said
    assert "Mrows" not in table


def test_the_gpu_script_fails_at_once_without_a_gpu(tmp_path):
    need(shutil.which("bash") and os.name == "posix", "a POSIX shell")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "CUDA_VISIBLE_DEVICES": ""}
    command = ["bash", ROOT / ".ci/gpu", tmp_path / "results"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and done.stderr.startswith(".ci/gpu needs a GPU, and ")
    assert not any(tmp_path.iterdir())
