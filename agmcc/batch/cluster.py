"""Runs tasks on an existing Dask cluster. Instances and plugin files travel with them."""

from __future__ import annotations

import contextlib
import threading
import time
import uuid
from typing import Any

from agmcc.api.solver import Task
from agmcc.batch.jobs import Outcome, crashed, perform
from agmcc.model.errors import EngineError, InputError, missing_extra
from agmcc.model.result import Result

_CONNECT_SECONDS = 10


class Cluster:
    """When a worker dies, the scheduler gives its tasks to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise EngineError(missing_extra("--cluster", "cluster")) from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._name = f"agmcc-{uuid.uuid4().hex}"
        self._stop = distributed.Event(self._name, self._client)
        self._running: dict[Any, Task] = {}

    @property
    def running(self) -> int:
        return len(self._running)

    def has_room(self) -> bool:
        try:
            return self.running < max(2, 2 * sum(self._client.nthreads().values()))
        except Exception as error:
            raise _lost(error) from error

    def submit(self, task: Task) -> None:
        try:
            self._running[self._client.submit(_work, task, self._name, pure=False)] = task
        except Exception as error:
            raise _lost(error) from error

    def collect(self) -> list[tuple[Task, Outcome]]:
        ended = []
        for future in [future for future in self._running if future.done()]:
            try:
                outcome = future.result(timeout=_CONNECT_SECONDS)
            except TimeoutError:
                continue  # its worker died holding the result, and it is being run again
            except Exception as error:
                outcome = crashed(f"{type(error).__name__}: {error}")
            ended.append((self._running.pop(future), outcome))
        if not ended:
            time.sleep(0.05)
        return ended

    def interrupt(self) -> None:
        with contextlib.suppress(Exception):  # with the scheduler gone there is nobody to tell
            self._stop.set()

    def close(self) -> None:
        if self._running:
            self.interrupt()
        self._client.close()


def _lost(error: Exception) -> EngineError:
    return EngineError(f"lost the Dask scheduler ({error}); run again to do the rest")


def _work(task: Task, name: str) -> Outcome:
    import distributed

    request = distributed.Event(name, distributed.get_client())
    stop = threading.Event()

    def progress(result: Result) -> None:
        if request.is_set():
            stop.set()

    # Dask gives each task one of a worker's threads.
    return Outcome() if request.is_set() else perform(task, 1, progress, stop)
