"""The interface of `Code`: what it takes, what it refuses, and where it may be called from."""

import os
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.environment import need, python
from support.rows import on, random_rows

import batchcode as bc

DNA = bc.Code(70, [bc.MaxRun(4), bc.Balance(0.3, 0.7)], "ACGT")
MESSAGES = random_rows(50, DNA.k, 4)
WORDS = on("numpy", DNA).encode(MESSAGES)


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i2", "u4", "i8", "u8"])
def test_any_integer_dtype_and_strides(dtype, backend):
    code = on(backend, DNA)
    spaced = np.zeros((100, 2 * DNA.k), dtype)
    spaced[::-2, ::2] = MESSAGES
    for given in (spaced[::-2, ::2], np.asfortranarray(MESSAGES.astype(dtype)), MESSAGES.tolist()):
        assert np.array_equal(code.encode(given), WORDS)
    assert np.array_equal(code.encode(np.broadcast_to(MESSAGES[0], (3, DNA.k))), WORDS[[0, 0, 0]])


def test_bools(backend):
    code, bits = bc.Code(30, [bc.MaxRun(5)], backend=backend), random_rows(9, 29, 2)
    assert np.array_equal(code.encode(bits.astype(bool)), code.encode(bits))
    assert np.array_equal(code.encode((bits * 7).view(bool)), code.encode(bits))


def test_the_input_is_never_changed(backend):
    code, messages, words = on(backend, DNA), MESSAGES.copy(), WORDS.copy()
    code.encode(messages), code.decode(words), code.violations(words)
    assert np.array_equal(messages, MESSAGES) and np.array_equal(words, WORDS)
    words.flags.writeable = False
    assert np.array_equal(code.decode(words), MESSAGES)


def test_one_row_and_no_rows(backend):
    code = on(backend, DNA)
    assert np.array_equal(code.encode(MESSAGES[3]), WORDS[3])
    assert np.array_equal(code.decode(WORDS[3]), MESSAGES[3])
    assert code.check(WORDS[3]).shape == () and code.violations(WORDS[3]).tolist() == [-1, -1]
    assert code.encode(MESSAGES[:0]).shape == (0, 70)
    assert code.decode_packed(bc.pack(WORDS[:0], 4)).shape == (0, 18)
    assert code.steps(MESSAGES[:0]).shape == code.check(WORDS[:0]).shape == (0,)


def test_out(backend):
    code = on(backend, DNA)
    for out in (np.zeros((50, 70), np.uint8), np.zeros((70, 100), np.uint8).T[::2]):
        assert code.encode(MESSAGES, out=out) is out and np.array_equal(out, WORDS)
    guarded = np.full((52, 18), 0xEE, np.uint8)
    code.encode_packed(bc.pack(MESSAGES, 4), out=guarded[1:-1])
    assert np.array_equal(guarded[1:-1], bc.pack(WORDS, 4)) and (guarded[[0, -1]] == 0xEE).all()


def test_a_bad_out_or_input_leaves_out_as_it_was():
    out, shared = np.full((50, 70), 9, np.uint8), np.zeros((50, 70), np.uint8)
    with pytest.raises(bc.InputError, match="row 49"):
        DNA.encode(np.vstack([MESSAGES[:49], MESSAGES[49] + 4]), out=out)
    assert (out == 9).all()
    with pytest.raises(bc.InputError, match="shares memory"):
        DNA.encode(shared[:, :69], out=shared)
    for wrong in (out[1:], out.astype(int), out.tolist(), np.broadcast_to(out[0], (50, 70))):
        with pytest.raises(bc.InputError, match="out"):
            DNA.encode(MESSAGES, out=wrong)


def with_value(value, dtype=int):
    messages = MESSAGES.astype(dtype)
    messages[7, 11] = value
    return messages


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (MESSAGES.astype(complex), "integer, bool or float dtype, not complex128"),
        (["ACGT"], "from_strings"),
        (MESSAGES[:, 1:], r"\(\.\.\., 69\), not \(50, 68\)"),
        (3, "shape"),
        ([[0], [0, 1]], "rows of one length"),
        (with_value(4), "4 at row 7, column 11"),
        (with_value(-1, "i1"), "-1 at row 7, column 11"),
        (with_value(256), "256 at row 7, column 11"),
        (np.ma.masked_equal(MESSAGES, 0), "masked"),
    ],
)
def test_bad_arrays(given, message):
    with pytest.raises(bc.InputError, match=message):
        DNA.encode(given)


def test_the_first_bad_row_is_named_in_a_large_array():
    messages = np.zeros((200_000, DNA.k), np.uint8)
    messages[[150_001, 199_999], 5] = 4
    with pytest.raises(bc.InputError, match="row 150001, column 5"):
        DNA.encode(messages, threads=4)


def test_bad_packed_rows():
    packed = bc.pack(MESSAGES, 4)
    packed[5, -1] |= 4
    with pytest.raises(bc.InputError, match=r"row 5, column 17.*padding"):
        DNA.encode_packed(packed)
    with pytest.raises(bc.InputError, match="symbol 3 at row 0, column 5"):
        bc.Code(8, [], 3).decode_packed([0, 0b1100])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((65_537, []), {}, "at most 65,536"),
        ((0, []), {}, "at least 1"),
        ((8.0, []), {}, "whole number"),
        ((8, ["MaxRun"]), {}, "list such as"),
        ((8, [], 257), {}, "at most 256"),
        ((8, [], "ACGA"), {}, "different letters"),
        ((8, [], "A C"), {}, "no spaces"),
        ((8, [], 4), {"message_alphabet": 3}, "2 or 4"),
        ((8, [], 4), {"flanks": "ACGT"}, "a pair"),
        ((8, [], 4), {"flanks": ("ACNT", "")}, "left flank has 'ACNT'"),
        ((8, [], 4), {"flanks": ("", "A" * 256)}, "at most 255"),
        ((65_536, [], 4), {"flanks": ("", "A")}, "flanks together"),
        ((8, []), {"k": "most"}, "or 'max'"),
        ((8, []), {"backend": "gpu"}, "'cuda'"),
        ((8, []), {"whiten": "no"}, "True or False"),
        ((8, []), {"k": 0}, "at least 1"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.Code(*arguments, **options)


def test_decode_error_lists_the_rows(backend):
    words = WORDS.copy()
    words[[3, 41], :5] = 2
    with pytest.raises(bc.DecodeError, match=r"2 rows \(3, 41\)") as caught:
        on(backend, DNA).decode(words)
    assert pickle.loads(pickle.dumps(caught.value)).rows == [3, 41]
    assert isinstance(caught.value, ValueError) and isinstance(caught.value, bc.BatchcodeError)


def test_packed_layout():
    assert bc.pack([1, 0, 0, 0, 0, 0, 0, 0, 1]).tolist() == [1, 1]
    assert bc.pack([[1, 2, 3, 0, 2]], "ACGT").tolist() == [[0b00111001, 2]]
    assert bc.pack([1, 4, 3], 5).tolist() == [0x41, 3]
    for q in (2, 3, 4, 5, 16, 17, 256):
        rows = random_rows(5, 13, q)
        assert np.array_equal(bc.unpack(bc.pack(rows, q), 13, q), rows)


def test_strings():
    assert DNA.to_strings([0, 1, 2, 3]) == "ACGT" and DNA.from_strings("acGT").tolist() == [
        0,
        1,
        2,
        3,
    ]
    assert np.array_equal(DNA.from_strings(DNA.to_strings(WORDS)), WORDS)
    for strings, message in [
        (["AC", "AN"], "row 1, column 1 has 'N'"),
        (["AC", "A"], "one length"),
    ]:
        with pytest.raises(bc.InputError, match=message):
            DNA.from_strings(strings)
    with pytest.raises(bc.InputError, match="no letters"):
        bc.Code(4, [], 99).to_strings([1, 2])


def test_pickle_repr_and_equality(backend):
    code = on(backend, DNA)
    code.encode(MESSAGES)
    copy = pickle.loads(pickle.dumps(code))
    assert copy.backend == backend and np.array_equal(copy.encode(MESSAGES), WORDS)
    assert len({copy, DNA, eval(repr(DNA), vars(bc)), bc.Code(70, DNA.constraints, 4)}) == 1
    assert bc.Code(70, DNA.constraints, 4, whiten=False) != DNA


def test_whitening_spares_zeros_their_steps():
    zeros, constraints = np.zeros(1023, np.uint8), [bc.RepeatFree(20)]
    assert bc.Code(1024, constraints).steps(zeros) < 5
    assert bc.Code(1024, constraints, whiten=False).steps(zeros) > 1000


def test_several_callers_at_once(backend):
    code, batches = on(backend, DNA), [random_rows(3000, DNA.k, 4, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(code.encode, batches))
    assert np.array_equal(results, [on("numpy", DNA).encode(batch) for batch in batches])


@pytest.mark.parametrize("name", ["numpy", "numba"])
def test_working_memory_does_not_grow_with_the_rows(name):
    code, peaks = on(name, DNA), []
    for rows in (1, 70_000, 280_000):
        messages = np.broadcast_to(MESSAGES[0].astype(np.int16), (rows, DNA.k))
        out = np.empty((rows, 70), np.uint8)
        tracemalloc.start()
        code.encode(messages, out=out, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


SETUP = """
import sys, numpy as np, batchcode as bc
messages = np.random.default_rng(0).integers(0, 4, ({rows}, 199))
code = bc.Code(200, [bc.MaxRun(4)], 4, backend={backend!r})
words = code.encode(messages)
"""


@pytest.mark.parametrize("name", ["numpy", "auto"])
def test_a_small_job_imports_no_compiler(name):
    script = (
        SETUP.format(rows=2000, backend=name) + "code.decode(words)\nimport batchcode.cli.main\n"
    )
    assert (
        python(script + "print({'numba', 'cupy', 'dask', 'matplotlib'} & {*sys.modules})")
        == "set()"
    )


@pytest.mark.lengthy
def test_auto_compiles_for_a_large_job_and_does_without_numba_if_it_must():
    script = """
import sys, batchcode as bc
{}
choice = bc.Code(200, [bc.MaxRun(4)], 4)._runner.selector
print(choice.pick(10**7, bc.runtime.jobs.Job("encode"), 2).name)"""
    assert python(script.format("sys.modules['cupy'] = None")) == "numba"
    assert python(script.format("sys.modules['cupy'] = sys.modules['numba'] = None")) == "numpy"


@pytest.mark.lengthy
def test_auto_does_not_start_a_kernel_that_a_small_job_lacks():
    script = SETUP.format(rows=9, backend="numba") + (
        "from batchcode.kernels.numba import loop\n"
        "bc.Code(200, [bc.MaxRun(4)], 4).decode(words)\n"
        "print(len(loop.encode.signatures), len(loop.decode.signatures))"
    )
    assert python(script) == "1 0"


def test_a_missing_back_end_raises():
    script = """
import sys, batchcode as bc
sys.modules["numba"] = None
try: bc.Code(8, [], backend="numba")
except bc.BackendError as error: print(error)"""
    assert "pip install numba" in python(script)


@pytest.mark.lengthy
def test_kernels_come_from_the_disk_cache():
    script = SETUP.format(rows=9, backend="numba") + (
        "from batchcode.kernels.numba import loop, periodic\n"
        "print([len(f.stats.cache_misses) for f in (loop.encode, periodic.scan)])"
    )
    python(script)
    assert python(script) == "[0, 0]"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_a_fork():
    script = SETUP.format(rows=100_000, backend="numba") + (
        "import os\n"
        "if not os.fork(): os._exit(7 * np.array_equal(code.encode(messages, threads=2), words))\n"
        "print(os.waitstatus_to_exitcode(os.wait()[1]))"
    )
    assert python(script) == "7"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("name", "threads"), [("numpy", 2), ("numba", 1), ("numba", 2)])
@pytest.mark.lengthy
def test_an_interrupt_stops_rows_that_take_very_many_steps(name, threads):
    script = f"""
import os, signal, threading, numpy as np, batchcode as bc
code = bc.Code(65536, [bc.RepeatFree(32)], whiten=False, backend={name!r})
code.encode(np.random.default_rng(0).integers(0, 2, code.k))
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try: code.encode(np.zeros((600, code.k), np.uint8), threads={threads})
except KeyboardInterrupt:
    print("stopped", sum(type(t) is threading.Thread for t in threading.enumerate()))"""
    assert python(script) == "stopped 0"


@pytest.mark.lengthy
def test_the_longest_words_fit_in_a_gigabyte():
    """`getrusage` would not do: a child inherits its parent's peak."""
    need(os.path.exists("/proc/self/status"), "Linux's /proc")
    script = """
import numpy as np, batchcode as bc
for name in "numpy", "numba":
    code = bc.Code(65536, [bc.AlmostBalanced(1000), bc.RepeatFree(40)], backend=name)
    messages = np.random.default_rng(0).integers(0, 2, (24, code.k), np.uint8)
    code.decode(code.encode(messages, threads=2), threads=2)
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])"""
    assert int(python(script)) * 1024 < 1e9


def test_the_public_names_are_frozen():
    constraints = """AlmostBalanced Automaton Avoid Balance Forbid HairpinFree MaxRun MinPeriod
        MinWeight NoPalindrome RepeatFree"""
    errors = "Backend Batchcode Construction Data Decode Infeasible Input"
    names = """Audit Code Constraint PoolReport RecordCode audit pack read_pool universal
        unpack write_pool"""
    assert {*bc.__all__} == {
        *constraints.split(),
        *names.split(),
        *(f"{e}Error" for e in errors.split()),
    }
    members = """alphabet backend check check_packed constraints decode decode_packed encode
        encode_packed flanks from_json from_strings k message_alphabet n q rate steps summary
        to_json to_strings try_decode try_decode_packed violations whiten"""
    assert [name for name in dir(DNA) if name[0] != "_"] == members.split()
