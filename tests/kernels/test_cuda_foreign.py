"""PyTorch's and JAX's arrays: the real ones on a GPU, and stand-ins on the host device."""

from typing import Any, NamedTuple

import numpy as np
import pytest
from host import cupy as stand_in
from host.arrays import DeviceArray
from host.foreign import Foreign, JaxArray, Sharded, Tensor
from support.cases import LARGE, build
from support.environment import need_module, python
from support.rows import on, random_rows

import batchcode as bc

CODE = build(LARGE["default"], backend="numpy")
MESSAGES = bc.pack(random_rows(700, CODE.k, 2))
WORDS = CODE.encode_packed(MESSAGES)


class Library(NamedTuple):
    send: Any
    fetch: Any


def on_the_host(kind):
    return Library(lambda array: kind(array.copy()), lambda array: array.memory)


@pytest.fixture
def torch(device):
    if device.xp is stand_in:
        return on_the_host(Tensor)
    real = need_module("torch")
    return Library(lambda array: real.tensor(array, device="cuda"), lambda t: t.cpu().numpy())


@pytest.fixture
def jax(device):
    if device.xp is stand_in:
        return on_the_host(JaxArray)
    real = need_module("jax")
    return Library(lambda array: real.device_put(array, real.devices("gpu")[0]), np.asarray)


@pytest.mark.parametrize("library", ["torch", "jax"])
@pytest.mark.parametrize("kind", [{"null": True}, {"non_blocking": True}, {"ptds": True}], ids=str)
def test_their_arrays_are_used_where_they_are(library, kind, device, request):
    send, code = request.getfixturevalue(library).send, on("cuda", CODE)
    with device.xp.cuda.Stream(**kind):
        assert np.array_equal(code.encode_packed(send(MESSAGES)).get(), WORDS)
        assert np.array_equal(code.decode_packed(send(WORDS)[::2]).get(), MESSAGES[::2])
        assert np.array_equal(code.encode_packed(send(MESSAGES.astype(np.int32))).get(), WORDS)


def test_a_tensor_serves_as_out(torch):
    both = torch.send(np.vstack([MESSAGES, np.zeros_like(WORDS)]))
    on("cuda", CODE).encode_packed(both[:700], out=both[700:])
    assert np.array_equal(torch.fetch(both), np.vstack([MESSAGES, WORDS]))


@pytest.mark.parametrize(("given", "out"), [(0, 0), (0, 1), (0, 299), (299, 0)])
def test_overlapping_tensors_are_refused(given, out, torch):
    rows = torch.send(MESSAGES)
    with pytest.raises(bc.InputError, match="out shares memory with the input"):
        on("cuda", CODE).encode_packed(rows[given : given + 300], out=rows[out : out + 300])
    assert np.array_equal(torch.fetch(rows), MESSAGES)


def test_a_jax_array_is_never_changed(jax):
    out = jax.send(np.zeros_like(WORDS))
    with pytest.raises(bc.InputError, match="out is read-only"):
        on("cuda", CODE).encode_packed(jax.send(MESSAGES), out=out)
    assert not jax.fetch(out).any()


def test_nor_is_an_array_that_does_not_say_that_it_may_be(host_device):
    with pytest.raises(bc.InputError, match="out does not say that it is writable"):
        on("cuda", CODE).encode_packed(DeviceArray(MESSAGES), out=Foreign(np.zeros_like(WORDS)))


@pytest.mark.parametrize("kind", [np.asarray, Tensor])
def test_a_broadcast_out_is_refused(kind, host_device):
    out = np.lib.stride_tricks.as_strided(np.zeros(50, np.uint8), WORDS.shape, (0, 1))
    with pytest.raises(bc.InputError, match="out is broadcast"):
        on("cuda", CODE).encode_packed(kind(MESSAGES), out=kind(out))


def test_an_export_that_is_refused_is_an_input_error(host_device):
    class Sparse(Tensor):
        def __dlpack__(self, *, stream):
            raise BufferError("it is not strided")

    with pytest.raises(bc.InputError, match=r"message array cannot be handed .* not strided"):
        on("cuda", CODE).encode_packed(Sparse(MESSAGES))


def test_a_sharded_array_is_gathered_on_the_host(host_device):
    assert np.array_equal(CODE.encode_packed(Sharded(MESSAGES)), WORDS)
    with pytest.raises(bc.InputError, match="lives where the input does"):
        on("cuda", CODE).encode_packed(Tensor(MESSAGES), out=Sharded(np.zeros_like(WORDS)))


@pytest.mark.gpu
def test_so_is_a_real_one():
    """One GPU is too few, so its shards are on two devices of the CPU."""
    pytest.importorskip("jax")
    script = """
import jax, numpy as np, batchcode as bc
code, rows = bc.Code(20, [bc.MaxRun(3)], 4), np.eye(19, dtype=np.uint8)[:8]
mesh = jax.sharding.Mesh(np.array(jax.devices()), "rows")
sharded = jax.device_put(rows, jax.sharding.NamedSharding(mesh, jax.sharding.PartitionSpec("rows")))
print(len(sharded.devices()), np.array_equal(code.encode(sharded), code.encode(rows)))"""
    assert python(script, JAX_PLATFORMS="cpu", JAX_NUM_CPU_DEVICES="2") == "2 True"


@pytest.mark.gpu
def test_a_call_waits_for_a_tensors_own_stream():
    """The messages arrive behind long work, so a call that did not wait would read zeros."""
    torch = pytest.importorskip("torch")
    if not torch.cuda.is_available():
        pytest.skip("PyTorch has no GPU")
    code, late = on("cuda", CODE), torch.tensor(MESSAGES, device="cuda")
    messages, words, busy = torch.zeros_like(late), torch.zeros_like(late), late.new_empty(1 << 29)
    code.encode_packed(messages), torch.cuda.synchronize()
    with torch.cuda.stream(torch.cuda.Stream()):
        for _ in range(200):
            busy.fill_(1)
        code.encode_packed(messages.copy_(late), out=words)
        assert np.array_equal(words.cpu().numpy(), WORDS)
