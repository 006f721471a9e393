"""A call on the GPU, driven on the host: its launches, waits and memory, and its input check."""

import numpy as np
import pytest
from host import cupy
from host.arrays import DeviceArray
from host.machine import MACHINE
from support.cases import LARGE, build
from support.environment import slow
from support.rows import on, random_rows

import batchcode as bc
from batchcode.kernels.cuda import call, sizes, tuning

CODE = build(LARGE["default"], backend="numpy")
MESSAGES = random_rows(3000, CODE.k, 2)
WORDS = CODE.encode(MESSAGES)


@pytest.fixture
def allocated(monkeypatch):
    """The bytes of each array that is made on the device."""
    empty, made = cupy.empty, []

    def counted(shape, dtype):
        made.append(int(np.prod(shape)) * np.dtype(dtype).itemsize)
        return empty(shape, dtype)

    monkeypatch.setattr(cupy, "empty", counted)
    return made


@pytest.mark.parametrize(("rows", "passes"), [(16, ["rest"]), (900, ["quick", "quick", "rest"])])
def test_a_small_call_waits_once_and_makes_only_its_results(rows, passes, host_device, allocated):
    code, messages = on("cuda", CODE), DeviceArray(bc.pack(MESSAGES[:rows]))
    words = code.encode_packed(messages)
    for way, source, results in [("encode", messages, 1), ("decode", words, 2)]:
        host_device.log.clear(), allocated.clear()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(DeviceArray, "METHODS", {"fill", "view"})  # Any other would be a wait.
            result = getattr(code, f"{way}_packed")(source)
        launches = [f"{way}_{kind}" for kind in passes]
        assert host_device.log == [*launches, "download", "wait", "store_rows"]
        assert len(allocated) == results
    assert np.array_equal(result.memory, messages.memory)


def test_another_stream_never_gets_memory_that_queued_work_may_use(host_device, allocated):
    code, messages = on("cuda", CODE), DeviceArray(MESSAGES[:16])
    code.encode(messages), allocated.clear()
    with host_device.stream():
        code.encode(messages)
    assert len(allocated) > 1


def test_a_large_call_takes_its_slow_steps_once(host_device, allocated, monkeypatch):
    monkeypatch.setattr(tuning, "BLIND_ROWS", 500)
    monkeypatch.setattr(sizes, "_HOST_ROWS", 400)
    monkeypatch.setattr(tuning, "LAUNCH_WORK", 700_000)
    code = on("cuda", CODE)
    words = code.encode_packed(DeviceArray(bc.pack(MESSAGES)))
    assert np.array_equal(words.memory, bc.pack(WORDS, 4))
    assert host_device.log.count("encode_quick") > 4 and host_device.log.count("encode_rest") == 1
    assert max(allocated) == 56 * len(WORDS)  # The states. Scratch for every row would be more.
    assert np.array_equal(code.steps(DeviceArray(MESSAGES)).memory, CODE.steps(MESSAGES))
    assert np.array_equal(code.decode(DeviceArray(WORDS)).memory, MESSAGES)


def test_ten_million_rows_are_one_chunk_whose_bytes_can_be_counted_in_32_bits():
    rows = sizes.Sizes(CODE._runner.program, 16 << 30).resident_rows(16 << 30)
    assert rows >= 10_000_000 and rows * CODE.k < 1 << 32


@pytest.mark.parametrize("name", ["default", slow("in-memory"), slow("trellis-low-rate")])
def test_scratch_that_is_too_small_for_a_pass_is_used_in_turns(name, host_device, monkeypatch):
    monkeypatch.setattr(sizes, "_rows_in", lambda free, row_bytes: 37)
    reference = build(LARGE[name], backend="numpy")
    code, messages = (
        on("cuda", reference),
        random_rows(200, reference.k, reference.message_alphabet),
    )
    words = code.encode(DeviceArray(messages))
    assert np.array_equal(words.memory, reference.encode(messages))
    assert np.array_equal(code.decode(words).memory, messages) and code.check(words).all()


def test_a_chunk_is_sized_by_what_the_driver_and_cupys_pool_have_free(host_device, monkeypatch):
    MACHINE.free = 1 << 19
    code, messages = on("cuda", CODE), DeviceArray(MESSAGES)
    code.encode(messages)
    assert host_device.log.count("store_rows") > 1
    monkeypatch.setattr(MACHINE.pool, "free_bytes", lambda: 1 << 30)
    host_device.log.clear()
    assert np.array_equal(code.encode(messages).memory, WORDS)
    assert host_device.log.count("store_rows") == 1


@pytest.mark.parametrize("rows", [3, 140])
@pytest.mark.parametrize("name", ["default", "ternary", slow("octal-bits"), slow("in-memory")])
def test_the_kernels_refuse_what_the_host_refuses(name, rows, device):
    """Some of these bits are padding, some spoil a symbol, and some do no harm."""
    reference = build(LARGE[name], backend="numpy")
    code, refused = on("cuda", reference), 0
    messages = random_rows(rows, reference.k, reference.message_alphabet)
    words = reference.encode(messages)
    sources = {"encode": messages, "try_decode": words, "check": words}
    sources["encode_packed"] = bc.pack(messages, reference.message_alphabet)
    sources["try_decode_packed"] = bc.pack(words, reference.q)
    for method, source in sources.items():
        width = source.shape[1]
        for row, column, bits in [(0, 0, 128), (1, width // 2, 255), (-1, -1, 128), (1, -1, 15)]:
            altered = source.copy()
            altered[row, column] |= bits
            expected, found = (
                outcome(getattr(each, method), array)
                for each, array in [(reference, altered), (code, device.xp.asarray(altered))]
            )
            assert found == expected
            refused += isinstance(found, str)
    assert refused >= 10


def outcome(method, array):
    try:
        result = method(array)
    except bc.InputError as error:
        return str(error)
    return (result[0] if isinstance(result, tuple) else result).tolist()


@pytest.mark.parametrize("free", [1 << 19, 1 << 30], ids=["chunks", "whole"])
def test_a_stray_value_leaves_out_as_it_was(free, host_device):
    MACHINE.free, messages, out = free, MESSAGES.copy(), np.full_like(WORDS, 9)
    messages[-1, -1] = 2
    with pytest.raises(bc.InputError, match="has 2 at row 2999, column 397"):
        on("cuda", CODE).encode(DeviceArray(messages), out=DeviceArray(out))
    assert (out == 9).all()


@pytest.mark.parametrize("way", ["encode", "decode"])
def test_so_does_one_in_a_chunk_that_was_halved_for_want_of_memory(way, host_device, monkeypatch):
    needs = call._needs

    def scarce(sizes, rows):
        if rows > 100:
            raise MemoryError
        return needs(sizes, rows)

    monkeypatch.setattr(call, "_needs", scarce)
    source, result = (MESSAGES, WORDS) if way == "encode" else (WORDS, MESSAGES)
    source, result, method = source[:300].copy(), result[:300], getattr(on("cuda", CODE), way)
    assert np.array_equal(method(DeviceArray(source)).memory, result)
    source[-1, -1], out = 4, np.full_like(result, 9)
    with pytest.raises(bc.InputError, match="has 4 at row 299"):
        method(DeviceArray(source), out=DeviceArray(out))
    assert (out == 9).all()
