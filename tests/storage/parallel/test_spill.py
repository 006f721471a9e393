"""Arrays on disk, and the threads that work on them."""

import threading
import time

import numpy as np
import pytest

from batchcode.storage.context import RunContext
from batchcode.storage.options import Options
from batchcode.storage.parallel import mapped
from batchcode.storage.parallel.executors import TaskCancelledError, ThreadExecutor
from batchcode.storage.parallel.spill import FolderSpillStore, MemoryBlock, SpillBuffer, gathered

RECORD = np.dtype([("number", "<i4"), ("rest", "u1", (3,))])


@pytest.fixture(params=["file", "folder"])
def spill(request, tmp_path, tune):
    tune(spill_bytes=200)
    with ThreadExecutor(RunContext(1)).spill() as spill:
        yield spill if request.param == "file" else FolderSpillStore(str(tmp_path), 200)


def test_a_buffer_gives_back_what_it_was_given(spill):
    items = np.random.default_rng(0).integers(0, 256, 7 * 98, "u1").view(RECORD)
    buffer = SpillBuffer(spill, RECORD)
    for part in np.split(items, [0, 3, 40, 41, 70, 95, 97]):
        buffer.add(part)
    assert [isinstance(block, MemoryBlock) for block in buffer.blocks] == [False, False, True]
    assert np.array_equal(gathered([(b, 0, b.count) for b in buffer.blocks], RECORD), items)
    assert np.array_equal(buffer.blocks[1].read(5, 9), items[45:49])


def test_a_file_that_was_cut_is_an_error(tmp_path):
    block = FolderSpillStore(str(tmp_path), 200).put(np.arange(10))
    next(tmp_path.iterdir()).write_bytes(bytes(79))
    with pytest.raises(OSError, match="shorter than when it was written"):
        block.read()


def test_a_large_array_is_a_file_with_no_name(tmp_path, tune):
    tune(max_array_bytes=100)
    small, large = (mapped.large_zeros(n, np.int32, RunContext(1, str(tmp_path))) for n in (25, 26))
    large[3] = 7
    assert small.flags.owndata and not large.flags.owndata
    assert large.sum() == 7 and len(large) == 26 and not [*tmp_path.iterdir()]


def test_tasks_share_the_threads_that_there_is_no_room_for():
    executor = ThreadExecutor(RunContext(6))
    assert [*executor.results(lambda item, context: (item, context.threads), "ab", room=2)] == [
        ("a", 3),
        ("b", 3),
    ]


def test_tasks_get_the_options_of_their_job():
    executor = ThreadExecutor(RunContext(2, options=Options(max_pools=3)))
    assert [*executor.results(lambda item, context: context.options.max_pools, "a")] == [3]


def test_a_task_that_is_no_longer_wanted_stops():
    started, stopped = threading.Event(), threading.Event()

    def task(item, context):
        try:
            while item:
                started.set()
                context.doing("")
                time.sleep(0.001)
        except TaskCancelledError:
            stopped.set()

    results = ThreadExecutor(RunContext(2)).results(task, [0, 1])
    next(results)
    assert started.wait(30) and not stopped.is_set()
    results.close()
    assert stopped.wait(30)
