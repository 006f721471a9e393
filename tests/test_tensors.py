"""Leading dimensions, whole floats, and PyTorch's and JAX's arrays on the host."""

import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from host.arrays import DeviceArray
from host.foreign import JaxArray, Tensor
from support.environment import ROOT
from support.rows import on, random_rows

import batchcode as bc

CODE = bc.Code(30, [bc.MaxRun(4)], "ACGT", message_alphabet=2, backend="numpy")
BITS = random_rows(24, CODE.k, 2)
WORDS = CODE.encode(BITS)
METHODS = {
    "encode": BITS,
    "steps": BITS,
    "decode": WORDS,
    "check": WORDS,
    "violations": WORDS,
    "encode_packed": bc.pack(BITS),
    "decode_packed": bc.pack(WORDS, 4),
    "check_packed": bc.pack(WORDS, 4),
}


def stacked(rows):
    return rows.reshape(2, 3, 4, *rows.shape[1:])


@pytest.mark.parametrize("name", METHODS)
def test_leading_dimensions_and_floats(name, backend):
    method, rows = getattr(on(backend, CODE), name), METHODS[name]
    expected = stacked(method(rows))
    for dtype in np.uint8, np.float16, np.float64:
        found = method(stacked(rows).astype(dtype).swapaxes(0, 1))
        assert found.dtype == expected.dtype and np.array_equal(found, expected.swapaxes(0, 1))
    assert method(stacked(rows)[:, :0]).shape == expected[:, :0].shape


def test_packing_with_leading_dimensions():
    assert np.array_equal(bc.pack(stacked(BITS * 1.0)), stacked(bc.pack(BITS)))
    assert np.array_equal(bc.unpack(stacked(bc.pack(BITS)), CODE.k), stacked(BITS))


def test_out_and_errors_with_leading_dimensions():
    words, out = stacked(WORDS.copy()), np.ones((3, 2, 4, CODE.k), np.uint8).swapaxes(0, 1)
    words[1, 0, 2] = 0
    with pytest.raises(bc.DecodeError) as caught:
        CODE.decode(words, out=out)
    messages, ok = CODE.try_decode(words)
    assert caught.value.rows == [14] and np.argwhere(~ok).tolist() == [[1, 0, 2]]
    assert np.array_equal(out, messages) and np.array_equal(out[0], stacked(BITS)[0])


@pytest.mark.parametrize("value", [0.5, -1.0, 2.0, 256.0, 257.0, np.nan, np.inf])
@pytest.mark.filterwarnings("error")
def test_floats_that_are_no_symbols(value):
    bits = BITS.astype(np.float32)
    bits[7, 11] = value
    with pytest.raises(bc.InputError, match=f"{value} at row 7, column 11: .* whole numbers"):
        CODE.encode(bits)


def test_leading_dimensions_and_floats_on_a_gpu(device):
    code, bits = on("cuda", CODE), stacked(BITS).astype(np.float32)
    assert np.array_equal(code.encode(device.xp.asarray(bits)).get(), stacked(WORDS))
    bits[0, 1, 1, 2] = 0.25
    with pytest.raises(bc.InputError, match=r"0\.25 at row 5, column 2"):
        code.encode(device.xp.asarray(bits))


def test_a_gpu_tensor_gives_its_own_kind(host_device, monkeypatch):
    torch = SimpleNamespace(Tensor=Tensor, from_dlpack=lambda array: Tensor(array.memory))
    numpy = SimpleNamespace(from_dlpack=lambda array: JaxArray(array.memory))
    monkeypatch.setitem(sys.modules, "torch", torch)
    monkeypatch.setitem(sys.modules, "jax", SimpleNamespace(Array=JaxArray, numpy=numpy))
    code, records = on("cuda", CODE), bc.RecordCode(8, [], backend="cuda")
    for kind in Tensor, JaxArray, DeviceArray:
        messages, ok = code.try_decode(kind(WORDS))
        assert type(messages) is type(ok) is kind and np.array_equal(messages.memory, BITS)
        back, ok = records.try_decode(letters := records.encode(kind(bc.pack(BITS))))
        assert type(letters) is type(back) is type(ok) is kind
        assert np.array_equal(back.memory, bc.pack(BITS)) and ok.memory.all()
    out = Tensor(np.zeros_like(WORDS))
    assert code.encode(Tensor(BITS), out=out) is out and np.array_equal(out.memory, WORDS)


@pytest.mark.lengthy
def test_pytorch():
    torch = pytest.importorskip("torch")
    for name, rows in METHODS.items():
        found, expected = (getattr(CODE, name)(x) for x in (torch.tensor(stacked(rows)), rows))
        assert isinstance(found, torch.Tensor) and np.array_equal(found.numpy(), stacked(expected))
    for dtype in torch.float32, torch.bfloat16:
        assert CODE.encode(torch.tensor(BITS, dtype=dtype, requires_grad=True)).equal(
            torch.tensor(WORDS)
        )
    message, ok = CODE.try_decode(torch.tensor(WORDS[0]))
    assert message.tolist() == BITS[0].tolist() and ok.dtype == torch.bool and ok.shape == ()
    assert bc.unpack(bc.pack(torch.tensor(BITS)), CODE.k).equal(torch.tensor(BITS))
    assert CODE.to_strings(torch.tensor(WORDS)) == CODE.to_strings(WORDS)
    assert bc.audit(torch.tensor(WORDS), CODE.constraints).ok.all()
    for given in BITS, torch.tensor(BITS):
        out = torch.zeros(30, 24, dtype=torch.uint8).T
        assert CODE.encode(given, out=out) is out and np.array_equal(out.numpy(), WORDS)
    for wrong in torch.zeros(24, 30), torch.zeros(24, 30, dtype=torch.bfloat16):
        with pytest.raises(bc.InputError, match="out must be a uint8"):
            CODE.encode(BITS, out=wrong)
    code, records = bc.RecordCode(8, []), torch.tensor(bc.pack(BITS))
    back, ok = code.try_decode(code.encode(records))
    assert back.equal(records) and ok.dtype == torch.bool and ok.all()


@pytest.mark.lengthy
def test_the_data_loader_of_the_docs(tmp_path):
    pytest.importorskip("torch")
    (script,) = re.findall("```py\n(.*?)```", (ROOT / "docs/library.md").read_text("utf-8"), re.S)
    (tmp_path / "example.py").write_text(script)
    subprocess.run([sys.executable, tmp_path / "example.py"], check=True, timeout=300)


@pytest.mark.lengthy
def test_jax():
    jax = pytest.importorskip("jax")
    with jax.default_device(jax.devices("cpu")[0]):
        for name, rows in METHODS.items():
            found, expected = (getattr(CODE, name)(x) for x in (jax.numpy.array(rows), rows))
            assert isinstance(found, jax.Array) and np.array_equal(found, expected)
        assert np.array_equal(CODE.encode(jax.numpy.array(BITS, "bfloat16")), WORDS)
        with pytest.raises(bc.InputError, match="out must be"):
            CODE.encode(BITS, out=jax.numpy.array(WORDS))
