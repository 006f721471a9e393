"""`bench --gpu`, on the CUDA source built for the host."""

import json

import pytest

from batchcode.cli import gpu_report, standard_codes
from batchcode.internals import Internals
from batchcode.kernels.cuda.traits import TRAITS, is_scouted, traits_of
from batchcode.kernels.program import Family

TIMED, CHECKED = 11, 18


@pytest.mark.slow
def test_the_gpu_report(host_device, command, tmp_path):
    status, table, _ = command("bench --gpu --rows 200 --repeats 1 --json report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert status == 0 and table.count(" same") == len(report["checks"]) == CHECKED
    assert (report["machine"]["gpu"], report["machine"]["driver"]) == ("the host", "no driver")
    assert [0 < timing["encode_share"] < 1 for timing in report["timings"]] == [True] * TIMED
    assert command("bench --gpu --max-run 3")[0] == 2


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
    assert any(rule.view for _, rule in stepped) and any(map(is_scouted, programs))
    for part in ("trellis", "counts", "ranking", "converted"):
        assert any(getattr(program, part) for program in programs), part


@pytest.mark.slow
def test_the_gpu_report_names_a_kernel_that_differs(host_device, command, monkeypatch):
    monkeypatch.setattr(gpu_report, "agrees", lambda engine, program: False)
    monkeypatch.setattr("batchcode.running.backends.new_engine", lambda name, program: None)
    status, table, said = command("bench --gpu")
    assert status == 1 and table.count("DIFFERENT") == CHECKED and "--backend numba" in said
