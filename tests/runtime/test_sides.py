"""Which side `auto` keeps, and which GPU a pool's threads use."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support.cases import LARGE, build
from support.laboratory import DATA, dna
from support.rows import on, random_rows

import batchcode as bc
from batchcode.runtime import runner, selector
from batchcode.runtime.autotuner import Autotuner

CODE = build(LARGE["default"], backend="numpy")
MESSAGES = random_rows(700, CODE.k, 2)


@pytest.mark.parametrize(("gpu_cost", "winner"), [(1.5, "numba"), (0.6, "cuda")])
@pytest.mark.lengthy("1.5-numba")
def test_auto_keeps_the_side_that_it_has_measured_to_be_faster(
    gpu_cost, winner, host_device, monkeypatch
):
    """The clock is a made-up one, on which a row costs the CPU a nanosecond."""
    for name in ("DEVICE_CALL", "DEVICE_START", "IMPORT", "LOAD", "COMPILE"):
        monkeypatch.setattr(selector, f"_{name}_SECONDS", 0)
    monkeypatch.setattr(selector, "_TRIAL_SYMBOLS", 50 * CODE.n)
    fill, clock, taken = runner._fill_in_chunks, [0.0], []

    def timed(job, engine, source, results, count, *more):
        side = type(engine).__name__.removesuffix("Engine").lower()
        taken.append((side, count))
        clock[0] += count * 1e-9 * (gpu_cost if side == "cuda" else 1)
        return fill(job, engine, source, results, count, *more)

    monkeypatch.setattr(runner, "_fill_in_chunks", timed)
    monkeypatch.setattr(runner, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    code = on("auto", CODE)
    for _ in range(2):
        assert np.array_equal(code.encode(MESSAGES, threads=64), CODE.encode(MESSAGES))
    trials = [("cuda", 50)] * 2 + [("numba", 50)] * 2
    assert [each for each in taken if each[0] != "numpy"] == [*trials, (winner, 500), (winner, 700)]


def test_a_hopeless_cpu_is_not_tried_and_only_like_calls_are_compared():
    race = Autotuner()
    for _ in range(2):
        race.note("cuda", "large", 1e-8)
    assert race.pick("large", "numpy", 1e-6) == ("cuda", False)
    assert race.pick("large", "numba", 2e-8) == ("numba", True)
    assert race.pick("small", "numba", 2e-8) == ("cuda", True)


def test_a_pools_threads_use_the_callers_device(host_device, tiny_buffers, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", sys.modules.get("cupy") or SimpleNamespace())
    asked, index = set(), host_device.index
    monkeypatch.setattr(host_device, "index", lambda: asked.add(index()) or index())
    code = on("cuda", dna())
    with host_device.using(3):
        strands = bc.write_pool(DATA, code, redundancy=10, threads=2).sequences
        assert bc.read_pool(strands[3:], code, threads=2).data == DATA
    assert asked == {3} and "butterflies" in host_device.log


@pytest.mark.parametrize(
    ("rows", "missing", "pays"),
    [(1000, 0, False), (100_000, 0, True), (100_000, 9, False), (1_000_000, 9, True)],
)
def test_auto_compiles_for_a_million_rows_and_loads_for_fewer(rows, missing, pays, monkeypatch):
    """Nine is all that unpacked rows of the default code need."""
    monkeypatch.setattr(selector.numba_cache, "loaded", set())
    monkeypatch.setattr(selector.numba_cache, "missing", lambda names: {*sorted(names)[:missing]})
    chooser = selector.BackendSelector(CODE._runner.program, "auto")
    assert chooser._numba_pays(rows, runner.Job("encode")) == pays
