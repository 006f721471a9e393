"""Calls on a device, the host's or a real one: resident rows, streams, threads and memory."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from host import cupy as stand_in
from host.machine import MACHINE
from support.cases import LARGE, build
from support.rows import on, random_rows

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels.cuda.call import Call
from batchcode.kernels.cuda.device import Device
from batchcode.kernels.cuda.streams import StreamSlot
from batchcode.runtime.timing import measure, random_messages

CODE = build(LARGE["default"], backend="numpy")
MESSAGES = random_rows(3000, CODE.k, 2)
WORDS = CODE.encode(MESSAGES)


@pytest.fixture
def chunks(monkeypatch):
    """The rows of each chunk that has been stored."""
    store, sizes = Call._store, []

    def counted(call, target, *more, **options):
        store(call, target, *more, **options)
        sizes.append(len(target))

    monkeypatch.setattr(Call, "_store", counted)
    return sizes


@pytest.mark.parametrize("name", ["cuda", "auto"])
def test_resident_arrays_stay_there(name, device):
    send, code = device.xp.asarray, on(name, CODE)
    words = code.encode(send(np.asfortranarray(MESSAGES, np.int64)))
    assert np.array_equal(words.get(), WORDS)
    assert np.array_equal(code.decode(words).get(), MESSAGES) and code.check(words).get().all()
    assert np.array_equal(code.steps(send(MESSAGES)).get(), CODE.steps(MESSAGES))
    assert np.array_equal(code.encode(send(MESSAGES[5])).get(), WORDS[5])
    out = send(np.zeros((len(WORDS), 100), np.uint8))[:, ::2]
    assert code.encode_packed(send(bc.pack(MESSAGES)), out=out) is out
    assert np.array_equal(out.get(), bc.pack(WORDS, 4))


def test_errors_in_resident_arrays(device):
    send, code, words = device.xp.asarray, on("cuda", CODE), WORDS.copy()
    words[9, :5] = 1
    with pytest.raises(bc.DecodeError) as caught:
        code.decode(send(words))
    assert caught.value.rows == [9]
    words[600, 3] = 4
    with pytest.raises(bc.InputError, match="row 600, column 3"):
        code.decode(send(words))
    with pytest.raises(bc.InputError, match="copy the array to the host"):
        CODE.decode(send(WORDS))


def test_timing_on_a_device(device):
    program = Internals(CODE).program
    messages = random_messages(program, 300)
    timing, on_cpu = (measure(program, name, messages, None, 1) for name in ("cuda", "numpy"))
    assert timing.transfer > 0 and timing.digest == on_cpu.digest


def test_a_resident_call_of_several_chunks(device, chunks, monkeypatch):
    monkeypatch.setattr(Device, "free_bytes", lambda self: 1 << 17)
    code, damaged = on("cuda", CODE), WORDS.copy()
    assert np.array_equal(code.encode(device.xp.asarray(MESSAGES)).get(), WORDS)
    assert len(chunks) > 3 and sum(chunks) == len(WORDS)
    damaged[[0, 1700, -1], :5] = 1
    messages, ok = code.try_decode(device.xp.asarray(damaged))
    assert np.flatnonzero(~ok.get()).tolist() == [0, 1700, 2999]
    assert np.array_equal(messages.get(), MESSAGES * ok.get()[:, None])


@pytest.mark.parametrize("kind", [{"non_blocking": True}, {"ptds": True}], ids=str)
def test_a_call_keeps_its_place_in_the_callers_stream(kind, device):
    """The messages arrive behind long work, so a kernel on another stream would read zeros."""
    xp, code = device.xp, on("cuda", CODE)
    late, messages = xp.asarray(MESSAGES), xp.zeros(MESSAGES.shape, np.uint8)
    code.encode(messages), device.wait()
    MACHINE.launched_on.clear()
    with xp.cuda.Stream(**kind) as stream:
        busy = xp.empty(8 * device.cache_bytes(), np.uint8)
        for _ in range(200):
            busy.fill(1)
        xp.copyto(messages, late)
        assert np.array_equal(code.encode(messages).get(), WORDS)
    assert xp is not stand_in or {stream} == MACHINE.launched_on


@pytest.mark.parametrize("kind", [{"null": True}, {"non_blocking": True}, {"ptds": True}], ids=str)
def test_two_threads_at_once(kind, device):
    xp, code, start = device.xp, on("cuda", CODE), threading.Barrier(2, timeout=200)

    def work(first):
        with xp.cuda.Stream(**kind):
            start.wait()
            for count in [16, 400, 1, 1400] * 3:
                messages, words = (rows[first : first + count] for rows in (MESSAGES, WORDS))
                assert np.array_equal(code.encode(xp.asarray(messages)).get(), words)
                assert np.array_equal(code.decode(xp.asarray(words)).get(), messages)
                assert np.array_equal(code.encode(messages), words)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, [0, 1500]))


@pytest.fixture
def limit_memory(device, monkeypatch):
    """Leaves so many bytes, of which the sizing of chunks knows nothing."""
    monkeypatch.setattr("batchcode.kernels.cuda.streams._KEPT_NUMBERS", 0)
    monkeypatch.setattr("batchcode.kernels.cuda.streams._slots", {})
    pool = device.xp.cuda.MemoryPool()

    def limit(size):
        pool.set_limit(size)
        device.xp.cuda.set_allocator(pool.malloc)

    yield limit
    device.xp.cuda.set_allocator(device.xp.get_default_memory_pool().malloc)


@pytest.mark.parametrize("resident", [True, False], ids=["resident", "host rows"])
def test_running_out_of_memory(resident, device, limit_memory, chunks):
    code, send = on("cuda", CODE), device.xp.asarray if resident else np.asarray
    messages, out = send(bc.pack(MESSAGES)), send(np.full((len(WORDS), 50), 9, np.uint8))
    fetch = out.get if resident else out.view
    code.check(WORDS[:1])
    limit_memory(1000)
    with pytest.raises(MemoryError):
        code.encode_packed(messages, out=out)
    assert (fetch() == 9).all()
    limit_memory(200_000)
    code.encode_packed(messages, out=out)
    assert np.array_equal(fetch(), bc.pack(WORDS, 4)) and len(chunks) > 1


def test_pinned_rows_need_no_buffer(device, monkeypatch):
    messages, words = (device.pinned(a.size).reshape(a.shape) for a in (MESSAGES, WORDS))
    messages[...], code = MESSAGES, on("cuda", CODE)
    assert device.is_pinned(messages[5:9]) and not device.is_pinned(MESSAGES)
    assert np.array_equal(code.encode(messages), WORDS)
    monkeypatch.delattr(StreamSlot, "pinned")
    assert np.array_equal(code.encode(messages, out=words), WORDS)
