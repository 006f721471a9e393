"""Dask arrays, on threads and on a real local cluster."""

import os
import time

import numpy as np
import pytest
from support.environment import need_module, python, rerun
from support.rows import random_rows

import batchcode as bc

CODE = bc.Code(60, [bc.MaxRun(3), bc.Balance(0.3, 0.7)], 4, backend="numpy")
MESSAGES = random_rows(1000, CODE.k, 4)
WORDS = CODE.encode(MESSAGES)


@pytest.fixture
def lazy():
    need_module("dask")
    return lambda array, chunks=(300, 25): need_module("dask.array").from_array(array, chunks)


def test_every_method_is_lazy_and_right(lazy):
    received = WORDS.copy()
    received[[5, 700], :4] = 0
    packed = {
        name: bc.pack(rows, 4) for name, rows in [("m", MESSAGES), ("w", WORDS), ("r", received)]
    }
    for method, given in [
        (CODE.encode, MESSAGES.astype(int)),
        (CODE.steps, MESSAGES),
        (CODE.decode, WORDS),
        (CODE.try_decode, received),
        (CODE.check, received),
        (CODE.violations, received),
        (CODE.encode_packed, packed["m"]),
        (CODE.decode_packed, packed["w"]),
        (CODE.try_decode_packed, packed["r"]),
        (CODE.check_packed, packed["r"]),
    ]:
        results, expected = (
            r if isinstance(r, tuple) else [r] for r in (method(lazy(given)), method(given))
        )
        for result, wanted in zip(results, expected, strict=True):
            assert (result.shape, result.dtype) == (wanted.shape, wanted.dtype)
            assert result.chunks[0] == (300, 300, 300, 100)
            assert np.array_equal(result.compute(), wanted)
    assert np.array_equal(CODE.encode(lazy(MESSAGES[4], 9)).compute(), WORDS[4])
    assert CODE.encode(lazy(MESSAGES[:0])).compute().shape == (0, 60)


def test_errors_give_places_in_the_whole_array(lazy):
    words = WORDS.copy()
    words[[650, 655], :4] = 0
    result = CODE.decode(lazy(words))
    with pytest.raises(bc.DecodeError) as caught:
        result.compute()
    assert caught.value.rows == [650, 655]
    with pytest.raises(bc.DecodeError) as caught:
        result[600:900].compute()
    assert caught.value.rows == [650, 655]
    words[901, 30] = 7
    with pytest.raises(bc.InputError, match="row 901, column 30"):
        CODE.check(lazy(words)).compute()


def test_a_wrong_form_is_refused_at_once(lazy):
    array = lazy(MESSAGES)
    for given, message in [
        (lazy(WORDS), "shape"),
        (array * 1j, "dtype"),
        (array.map_blocks(np.copy, chunks=((np.nan,) * 4, array.chunks[1])), "unknown"),
    ]:
        with pytest.raises(bc.InputError, match=message):
            CODE.encode(given)
    with pytest.raises(bc.InputError, match="store"):
        CODE.encode(array, out=WORDS)


@pytest.mark.lengthy
def test_a_spec_of_over_a_megabyte(lazy):
    moves = np.random.default_rng(0).integers(0, 45_000, (45_000, 4))
    moves[::100, 0] = -1
    code = bc.Code(20, [bc.Automaton(moves)], 4, backend="numpy")
    assert len(code.to_json()) > 1 << 20
    messages = MESSAGES[:, : code.k]
    assert np.array_equal(code.encode(lazy(messages)).compute(), code.encode(messages))


@pytest.mark.parametrize("selection", ["not cluster", "cluster"])
@pytest.mark.parametrize("planning", ["True", "False"])
@pytest.mark.lengthy
@pytest.mark.exhaustive(but=["True-not cluster"])
def test_with_and_without_query_planning(planning, selection):
    """Dask fixes the mode as it is imported, so the other tests run again in a new process."""
    need_module("dask")
    script = "import dask.array as da; print(da.array_expr_enabled())"
    assert python(script, DASK_ARRAY__QUERY_PLANNING=planning) == planning
    arguments = ["-m", "slow or not slow", "-k", f"{selection} and not planning", __file__]
    rerun(arguments, DASK_ARRAY__QUERY_PLANNING=planning)


@pytest.mark.lengthy
def test_a_cluster_that_loses_a_worker(lazy, tmp_path):
    distributed, marker = need_module("distributed"), str(tmp_path / "killed")

    def die_once(block, block_id=None):
        time.sleep(0.02)
        if block_id[0] == 11 and not os.path.exists(marker):
            open(marker, "x").close()
            os._exit(1)
        return block

    def codes_built():
        from batchcode.runtime.dask_arrays import _runner

        return _runner.cache_info().misses

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        words = CODE.encode(lazy(MESSAGES, (50, -1))).map_blocks(die_once, meta=WORDS[:0])
        encoded, decoded = client.compute([words, CODE.decode(words)], sync=True)
        assert os.path.exists(marker)
        assert np.array_equal(encoded, WORDS) and np.array_equal(decoded, MESSAGES)
        client.wait_for_workers(2)
        assert max(client.run(codes_built).values()) == 1
        with pytest.raises(bc.DecodeError) as caught:
            CODE.decode(lazy(np.vstack([WORDS, np.zeros((1, 60), np.uint8)]))).compute()
        assert caught.value.rows == [1000]
