"""An executor on a Dask cluster. Dask schedules the tasks, and reruns those of a lost worker.

Dask cannot stop a task that has started. So each set of tasks has a flag: an entry in the
shared folder, which the tasks poll. Removing the flag cancels them.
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
from ...io.extras import optional
from ..context import RunContext
from ..options import Options
from .executors import Executor, Item, Result, Task, TaskCancelledError
from .spill import FolderSpillStore, SpillStore
from .tempdir import temporary_folder

_PACKAGE = "batchcode"
_INSTALL = "Install this version of batchcode on the scheduler and on every worker"


@contextmanager
def connected(scheduler: Any, context: RunContext) -> Iterator["DaskExecutor"]:
    """Connect to an address, or use a client and leave it open. Workers share `context.folder`."""
    distributed = optional("distributed", "dask", "A scheduler needs Dask")
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            client = stack.enter_context(_connect(distributed, scheduler, context.options))
        elif not isinstance(client := scheduler, distributed.Client):
            raise InputTypeError(
                f"scheduler must be a Dask client or an address, not {brief(scheduler)}"
            )
        elif client.asynchronous or client.status != "running":
            raise InputError("scheduler must be a client that is open, and not asynchronous")
        _check_workers(client)
        folder = stack.enter_context(temporary_folder(context.folder))
        yield DaskExecutor(distributed, client, folder, context)


def _check_workers(client: Any) -> None:
    """Refuse a worker without batchcode, which would shut down in silence at its first task."""
    for worker, answer in client.run(import_module, _PACKAGE, on_error="return").items():
        if isinstance(answer, ImportError):
            raise BackendError(f"{_INSTALL}. The worker {worker} met: {_in_brief(answer)}")


def _connect(distributed: Any, address: str, options: Options) -> Any:
    seconds = options.connect_seconds
    try:
        distributed.comm.get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError):
        raise InputError(
            f"Give the scheduler's address as in tcp://HOST:8786. {address!r} is not one"
        ) from None

    async def greet() -> None:
        security = distributed.Security().get_connection_args("client")
        comm = await distributed.comm.connect(address, seconds, **security)
        await comm.close()

    try:
        # A client would wait for ever on a port that is open and silent. The greeting has a thread
        # of its own, since this one may be running a notebook's event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, asyncio.wait_for(greet(), seconds + 1)).result()
        return distributed.Client(address, timeout=seconds, set_as_default=False)
    except Exception as error:  # Another kind of server may cause any error.
        cause = _in_brief(error) or "it timed out"
        raise BackendError(
            f"Check the address, and that the scheduler is running. No Dask scheduler answered at "
            f"{address} ({cause})"
        ) from None


class DaskExecutor(Executor):
    """An executor on a Dask client's workers, which share `folder` with this process."""

    remote = True

    def __init__(self, distributed: Any, client: Any, folder: str, context: RunContext) -> None:
        self._distributed, self._client = distributed, client
        self._folder, self._note, self._options = folder, context.note, context.options
        self._version, self._said_idle = _version(), False

    @property
    def workers(self) -> int:
        return max(1, self._threads())

    @contextmanager
    def spill(self) -> Iterator[SpillStore]:
        folder = tempfile.mkdtemp(dir=self._folder)
        try:
            yield FolderSpillStore(folder, self._options.spill_bytes)
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """Ignore `room`, since Dask manages its workers' memory."""
        flag, left = tempfile.mkdtemp(dir=self._folder), enumerate(items)
        pending: set[Any] = set()
        name = f"batchcode-{type(task).__name__.lower()}-{os.path.basename(flag)}"
        try:
            with self._explained():
                while True:
                    wanted = self._options.tasks_per_worker * self.workers - len(pending)
                    for number, item in islice(left, max(0, wanted)):
                        call = _RemoteTask(task, item, flag, self._version, self._options)
                        pending.add(self._client.submit(call, key=(name, number)))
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
        """Poll for a finished task. Dask's own waits need the process's default client."""
        due = time.monotonic() + self._options.idle_seconds
        while (done := next((future for future in pending if future.done()), None)) is None:
            time.sleep(self._options.result_poll_seconds)
            if time.monotonic() > due:
                due += self._options.idle_seconds
                if not self._threads() and not self._said_idle:
                    self._said_idle = True
                    self._note("The scheduler has no worker: waiting for one")
        return done

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:  # A closed client has no scheduler to ask.
            raise _lost(error) from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn the cluster's failures into errors that give a remedy."""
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
    options: Options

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
                due = time.monotonic() + self.options.cancel_poll_seconds
                if not os.path.isdir(self.flag):
                    raise TaskCancelledError

        context = RunContext(1, os.path.dirname(self.flag), poll, poll, options=self.options)
        try:
            return self.task(self.item, context)
        except (TaskCancelledError, FileNotFoundError):
            if os.path.isdir(self.flag):
                raise
            return None
