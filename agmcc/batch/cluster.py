"""Runs tasks on an existing Dask cluster. Instances and plugin files travel with them."""

from __future__ import annotations

import contextlib
import logging
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from agmcc.api.task import Task
from agmcc.batch.jobs import Outcome, crashed, perform
from agmcc.model.errors import EngineError, InputError, missing_extra
from agmcc.model.result import Result

_CONNECT_SECONDS = 10
_PATIENCE = 3  # seconds with no worker, before we say so


class Cluster:
    """When a worker dies, the scheduler gives its tasks to another.

    After a few such deaths it gives up on a task, guilty or not. That one is tried again alone.
    """

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise EngineError(missing_extra("--cluster", "cluster")) from None
        for name in (
            "distributed",
            "distributed.client",
            "tornado",
            "asyncio",
        ):  # they log tracebacks
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._warn, self._killed = address, warn, distributed.KilledWorker
        self._name = f"agmcc-{uuid.uuid4().hex}"
        self._stop = distributed.Event(self._name, self._client)
        self._running: dict[Any, Task] = {}
        self._suspects: list[Task] = []
        self._alone: Any = None
        self._threads, self._counted, self._staffed = 0, 0.0, time.monotonic()

    @property
    def running(self) -> int:
        return len(self._running) + len(self._suspects)

    def has_room(self) -> bool:
        """No task waits on a worker, where another's crash would count against it."""
        trying = self._suspects or self._alone in self._running
        return not trying and self.running < max(1, self._count_threads())

    def submit(self, task: Task) -> None:
        self._submit(task)

    def collect(self) -> list[tuple[Task, Outcome]]:
        self._count_threads()
        if self._suspects and not self._running:
            self._alone = self._submit(self._suspects.pop())
        ended = []
        for future in [future for future in self._running if future.done()]:
            try:
                outcome = pickle.loads(future.result(timeout=_CONNECT_SECONDS))
            except TimeoutError:
                continue  # its worker died holding the result, and it is being run again
            except Exception as error:
                with self._connected():
                    self._client.nthreads()
                if isinstance(error, self._killed) and future is not self._alone:
                    self._suspects.append(self._running.pop(future))
                    continue
                outcome = crashed(self._explain(error))
            ended.append((self._running.pop(future), outcome))
        if not ended:
            time.sleep(0.05)
        return ended

    def interrupt(self) -> None:
        self._suspects.clear()
        with contextlib.suppress(Exception):  # with the scheduler gone there is nobody to tell
            self._stop.set()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=2)

    def _submit(self, task: Task) -> Any:
        # A local function and plain bytes travel by value, so the scheduler needs no agmcc.
        def agmcc_run(order: bytes, name: str) -> bytes:
            from agmcc.batch.cluster import work

            return work(order, name)

        with self._connected():
            future = self._client.submit(agmcc_run, pickle.dumps(task), self._name, pure=False)
        self._running[future] = task
        return future

    def _count_threads(self) -> int:
        now = time.monotonic()
        if now > self._counted + 0.5:
            with self._connected():
                self._threads, self._counted = sum(self._client.nthreads().values()), now
        if self._threads:
            self._staffed = now
        elif now > self._staffed + _PATIENCE:
            self._warn(f"the scheduler at {self._address} has no workers: waiting for one")
            self._staffed = float("inf")
        return self._threads

    def _explain(self, error: Exception) -> str:
        if isinstance(error, self._killed):
            return "it died each time that it was given this run"
        needs = "; each worker needs this version of agmcc" * isinstance(error, ImportError)
        return f"{type(error).__name__}: {error}{needs}"

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise ConnectionError
            yield
        except Exception:
            cause = f"lost the Dask scheduler at {self._address}; run again to do the rest"
            raise EngineError(cause) from None


def work(order: bytes, name: str) -> bytes:
    """Runs on a worker, which gives each task one of its threads."""
    import distributed

    worker = distributed.get_worker()
    request, key = distributed.Event(name, distributed.get_client()), worker.get_current_task()
    stop = threading.Event()

    def progress(result: Result) -> None:
        # The scheduler cancels the tasks of a client that has gone, but cannot stop their threads.
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled" or request.is_set():
            stop.set()

    outcome = Outcome() if request.is_set() else perform(pickle.loads(order), 1, progress, stop)
    return pickle.dumps(outcome)
