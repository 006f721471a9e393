"""A crew of Dask's workers. Dask schedules the tasks, and runs again those of a lost worker.

Dask cannot stop a task that has started. So each set of tasks has a flag: an entry in the
shared folder, which they look for as they go. It is removed when they are no longer wanted.
"""

import asyncio
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from typing import Any, Generic

from ...arguments import brief
from ...errors import BackendError, InputError, InputTypeError
from ...io.compression import optional
from ..context import RunContext
from .executors import Executor, Item, Result, Task, TaskCancelledError
from .spill import FolderSpillStore, SpillStore
from .tempdir import temporary_folder

_ANSWER_SECONDS = 4
_LOOK_SECONDS = 0.25  # How often a task looks for its flag.
_NAP_SECONDS = 0.05
_PATIENCE_SECONDS = 5  # Before the user is told that there is no worker.
_TASKS_A_HAND = 2  # So that a worker has its next task before it finishes one.
_PACKAGE = "batchcode"
_INSTALL = "Install this version of batchcode on the scheduler and on every worker"


@contextmanager
def connected(scheduler: Any, context: RunContext) -> Iterator["DaskExecutor"]:
    """`scheduler` is an address, or a client, which is left open. The watch's folder is shared."""
    distributed = optional("distributed", "dask", "A scheduler needs Dask")
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            client = stack.enter_context(_client_of(distributed, scheduler))
        elif not isinstance(client := scheduler, distributed.Client):
            raise InputTypeError(
                f"scheduler must be a Dask client or an address, not {brief(scheduler)}"
            )
        elif client.asynchronous or client.status != "running":
            raise InputError("scheduler must be a client that is open, and not asynchronous")
        _refuse_workers_without_us(client)
        folder = stack.enter_context(temporary_folder(context.folder))
        yield DaskExecutor(distributed, client, folder, context)


def _refuse_workers_without_us(client: Any) -> None:
    """Dask's worker shuts down at a task that it cannot load, and tells nobody why."""
    for worker, answer in client.run(import_module, _PACKAGE, on_error="return").items():
        if isinstance(answer, ImportError):
            raise BackendError(f"{_INSTALL}. The worker {worker} met: {_in_brief(answer)}")


def _client_of(distributed: Any, address: str) -> Any:
    try:
        distributed.comm.get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError):
        raise InputError(
            f"Give the scheduler's address as in tcp://HOST:8786. {address!r} is not one"
        ) from None

    async def greet() -> None:
        options = distributed.Security().get_connection_args("client")
        comm = await distributed.comm.connect(address, _ANSWER_SECONDS, **options)
        await comm.close()

    try:
        # A client would wait for ever on a port that is open and silent. The greeting has a thread
        # of its own, since this one may be running a notebook's event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, asyncio.wait_for(greet(), _ANSWER_SECONDS + 1)).result()
        return distributed.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
    except Exception as error:  # Another kind of server may cause any error.
        cause = _in_brief(error) or "it timed out"
        raise BackendError(
            f"Check the address, and that the scheduler is running. No Dask scheduler answered at "
            f"{address} ({cause})"
        ) from None


class DaskExecutor(Executor):
    remote = True

    def __init__(self, distributed: Any, client: Any, folder: str, context: RunContext) -> None:
        self._distributed, self._client = distributed, client
        self._folder, self._watch = folder, context
        self._version, self._said_idle = _version(), False

    @property
    def hands(self) -> int:
        return max(1, self._threads())

    @contextmanager
    def spill(self) -> Iterator[SpillStore]:
        folder = tempfile.mkdtemp(dir=self._folder)
        try:
            yield FolderSpillStore(folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """A worker's memory is Dask's business, so `room` is not used."""
        flag, left = tempfile.mkdtemp(dir=self._folder), iter(items)
        pending: set[Any] = set()
        name = f"batchcode-{type(task).__name__.lower()}-{os.path.basename(flag)}"
        try:
            with self._explained():
                number = 0
                while True:
                    for item in islice(left, max(0, _TASKS_A_HAND * self.hands - len(pending))):
                        errand, number = _RemoteTask(task, item, flag, self._version), number + 1
                        pending.add(self._client.submit(errand, key=(name, number)))
                    if not pending:
                        return
                    pending.remove(done := self._next_done(pending))
                    yield done.result()
        finally:
            with suppress(OSError):
                os.rmdir(flag)
            for future in pending:
                future.release()

    def _next_done(self, pending: set[Any]) -> Any:
        """Dask's own ways to wait need the client to be the process's default."""
        due = time.monotonic() + _PATIENCE_SECONDS
        while (done := next((future for future in pending if future.done()), None)) is None:
            time.sleep(_NAP_SECONDS)
            if time.monotonic() > due:
                due += _PATIENCE_SECONDS
                if not self._threads() and not self._said_idle:
                    self._said_idle = True
                    self._watch.note("The scheduler has no worker: waiting for one")
        return done

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:  # A closed client has no scheduler to ask.
            raise _lost(error) from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._distributed.KilledWorker:
            raise BackendError(
                "Look at the workers' logs, and check their memory. Each worker that ran one task "
                "was lost, and Dask has given that task up"
            ) from None
        except CancelledError as error:
            raise _lost(error) from None
        except ImportError as error:
            raise BackendError(f"{_INSTALL}. A task met: {error}") from None
        except RuntimeError as error:
            if "deserialization of the task graph" not in str(error):  # It has no class of its own.
                raise
            cause = _in_brief(error.__cause__ or error)
            raise BackendError(
                f"{_INSTALL}. The scheduler could not load a task: {cause}"
            ) from None


def _version() -> str:
    return sys.modules[_PACKAGE].__version__


def _lost(error: BaseException) -> BackendError:
    cause = _in_brief(error)
    return BackendError(f"Check the cluster, and run again. Its tasks were cut off: {cause}")


def _in_brief(error: BaseException) -> str:
    return " ".join(str(error).split())[:200]


@dataclass(frozen=True)
class _RemoteTask(Generic[Item, Result]):
    """A task with its item, as a worker runs it."""

    task: Task[Item, Result]
    item: Item
    flag: str
    version: str

    def __call__(self) -> Result | None:
        if (theirs := _version()) != self.version:
            raise BackendError(
                f"Install batchcode {self.version} on every worker. One of them has {theirs}"
            )
        if not os.path.isdir(self.flag):
            raise BackendError(
                "Put the output, or TMPDIR, on storage that every worker has at the same path and "
                f"as the same user. A worker cannot reach {os.path.dirname(self.flag)}"
            )
        due = 0.0

        def poll(progress: object) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _LOOK_SECONDS
                if not os.path.isdir(self.flag):
                    raise TaskCancelledError

        context = RunContext(1, os.path.dirname(self.flag), reading=poll, doing=poll)
        try:
            return self.task(self.item, context)
        except (TaskCancelledError, FileNotFoundError):
            if os.path.isdir(self.flag):
                raise
            return None
