"""The GPU's launch code, driven on the host: resident arrays, chunks and `auto`."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import test_backends
import test_format_2
import test_format_3
import test_parity_kernels
from host import cupy
from host.arrays import DeviceArray
from host.foreign import Foreign, Tensor
from host.machine import MACHINE
from support.cases import LARGE, build
from support.environment import slow
from support.rows import on, random_rows

import batchcode as bc
from batchcode.kernels.cuda import source, traits, tuning
from batchcode.runtime import backends, selector, selftest
from batchcode.runtime.jobs import Job

CODE = build(LARGE["default"], backend="numpy")
MESSAGES = random_rows(700, CODE.k, 2)
WORDS = CODE.encode(MESSAGES)
MANY = 10**11  # Rows that repay starting a GPU, on any number of cores.


def chosen(rows, code=None):
    return (code or on("auto", CODE))._runner.selector.pick(rows, Job("encode"), 2).name


@pytest.mark.parametrize("name", ["all-63", "all-64", "octal-bits", "trellis-and-steps"])
@pytest.mark.lengthy(but=["octal-bits"])
def test_every_family_on_the_host(name, host_device):
    """The release tier runs all the shared tests this way, under sanitizers."""
    test_backends.test_planted_violations(name, "cuda")


@pytest.mark.parametrize("name", ["large-flanks-pairs", "columns-long"])
@pytest.mark.lengthy("large-flanks-pairs")
def test_flanks_counts_and_ranked_steps_on_the_host(name, host_device):
    test_format_2.test_planted_violations(name, "cuda")


@pytest.mark.parametrize("name", ["automata-between-flanks", "functions", slow("onsets")])
@pytest.mark.lengthy("automata-between-flanks")
def test_own_constraints_on_the_host(name, host_device):
    test_format_3.test_planted_violations(name, "cuda")


@pytest.mark.slow
def test_rules_that_share_one_loop(host_device, monkeypatch):
    monkeypatch.setattr(traits, "_UNROLLED_RULES", 0)
    monkeypatch.setattr(traits, "_UNROLLED_COST", 0)
    test_format_2.test_planted_violations("large-flanks-pairs", "cuda")


def test_parity_on_the_host(host_device):
    test_parity_kernels.test_parity_is_the_polynomials_values(16, 5, "cuda")


def test_resident_rows_are_not_copied_and_the_host_seldom_waits(host_device):
    code = on("cuda", CODE)
    code.check(WORDS)
    host_device.log.clear()
    code.encode(DeviceArray(MESSAGES))
    assert {"upload", "stream"}.isdisjoint(host_device.log)
    assert host_device.log.count("wait") == 1


def test_a_batch_larger_than_the_device_goes_in_pinned_chunks(host_device):
    MACHINE.free, code = 1 << 20, on("cuda", CODE)
    assert np.array_equal(code.encode(MESSAGES), WORDS)
    assert host_device.log.count("upload") > 8 and host_device.log.count("stream") <= 3
    assert host_device.log.count("upload of pageable memory") == 1  # The plan.
    assert np.array_equal(code.decode(WORDS), MESSAGES)


@pytest.mark.parametrize("symbols", [selftest._SYMBOLS, 2000], ids=["short rows", "long rows"])
def test_auto_trusts_a_device_that_agrees(symbols, host_device, monkeypatch):
    monkeypatch.setattr(selftest, "_SYMBOLS", symbols)
    assert chosen(MANY) == "cuda" and {"encode_quick", "decode_quick"} <= {*host_device.log}
    assert chosen(10) != "cuda"


@pytest.mark.parametrize(
    "fault",
    [
        ("(symbol > get(row", "(symbol < get(row"),
        ("counted ? split : 0) +", "0) +"),
        ("if (thread_number() >= threads)", "if (blockIdx.x > 1 || thread_number() >= threads)"),
        ("row * WIDTH + bit / 8)", "row * WIDTH + bit / 16)"),
        ("i64", "?"),
    ],
    ids=["run", "weight", "blocks", "packed", "compile"],
)
@pytest.mark.lengthy(but=["compile"])
def test_auto_leaves_a_device_that_does_not(fault, host_device, monkeypatch):
    def faulty(*arguments):
        text = source.source_for(*arguments)
        assert fault[0] in text
        return text.replace(*fault, 1)

    monkeypatch.setattr("batchcode.kernels.cuda.engine.source_for", faulty)
    with pytest.warns(
        RuntimeWarning, match="not using the GPU: (its results|CalledProcess|.*word)"
    ):
        assert chosen(MANY) != "cuda"


def test_cuda_never_falls_back(monkeypatch):
    monkeypatch.setattr(backends, "obstacle", lambda name: "no driver" if name == "cuda" else None)
    with pytest.raises(bc.BackendError, match="cuda back end cannot be used: no driver"):
        on("cuda", CODE)
    assert chosen(MANY) != "cuda"


@pytest.mark.parametrize(("given", "out"), [(Foreign, DeviceArray), (DeviceArray, Tensor)])
def test_no_work_is_left_queued_on_a_foreign_array(given, out, host_device):
    code, words = on("cuda", CODE), np.zeros_like(WORDS)
    code.encode(given(MESSAGES), out=out(words))
    assert host_device.log[-2:] == ["store_rows", "wait"] and np.array_equal(words, WORDS)
    code.encode(DeviceArray(MESSAGES), out=DeviceArray(words))
    assert host_device.log[-1] == "store_rows"  # CuPy's own arrays are ordered by its stream.


def test_threads_and_codes_share_a_devices_few_streams(host_device):
    MACHINE.free = 1 << 20
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda _: on("cuda", CODE).encode(MESSAGES), range(8)))
    assert all(np.array_equal(words, WORDS) for words in results)
    assert 1 <= host_device.log.count("stream") <= tuning.STREAMS


def limit_memory(monkeypatch, most):
    """Gives the list of the sizes that were refused."""
    empty, refused = cupy.empty, []

    def limited(shape, dtype):
        if (size := np.prod(shape) * np.dtype(dtype).itemsize) > most:
            refused.append(size)
            raise MemoryError("no room")
        return empty(shape, dtype)

    monkeypatch.setattr(cupy, "empty", limited)
    return refused


def test_a_chunk_that_does_not_fit_is_halved(host_device, monkeypatch):
    code, many = on("cuda", CODE), np.tile(WORDS, (4, 1))
    code.check(WORDS)
    refused = limit_memory(monkeypatch, 500_000)
    assert np.array_equal(code.decode(many), np.tile(MESSAGES, (4, 1))) and refused
    limit_memory(monkeypatch, 0)
    with pytest.raises(MemoryError):
        code.decode(WORDS)


def test_auto_goes_on_with_the_cpu_when_nothing_fits(host_device, monkeypatch):
    monkeypatch.setattr(selector, "_DEVICE_CALL_SECONDS", 0)
    code = on("auto", CODE)
    assert chosen(MANY, code) == "cuda"
    limit_memory(monkeypatch, 0)
    with pytest.warns(RuntimeWarning, match="not using the GPU: it is out of memory"):
        assert np.array_equal(code.encode(MESSAGES), WORDS)
    assert chosen(MANY, code) != "cuda"


def test_padding_is_checked_on_the_device(host_device):
    packed = bc.pack(MESSAGES)
    packed[77, -1] |= 128
    with pytest.raises(bc.InputError, match="after the last symbol at row 77"):
        on("cuda", CODE).encode_packed(DeviceArray(packed))


def test_auto_starts_the_device_only_when_that_repays(host_device, monkeypatch):
    code = on("auto", CODE)
    assert chosen(1_000_000, code) != "cuda" and not host_device.log
    code._runner.selector.record(selector.Pick("numba", None, 1), 60.0)
    assert chosen(1_000_000, code) == "cuda" and chosen(100, code) != "cuda"


def test_a_forked_child_builds_its_own_engine(host_device, monkeypatch):
    pick = on("cuda", CODE)._runner.selector.resident
    parents = pick()
    assert pick() is parents
    monkeypatch.setattr(os, "getpid", lambda: -1)
    childs = pick()
    assert childs is not parents and childs._slots is not parents._slots
