"""Runs tasks in worker processes, one at a time in each, so that a crash fails only its own."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading

from agmcc.api.task import Task
from agmcc.batch.jobs import Outcome, crashed
from agmcc.model.machine import cores

_Worker = subprocess.Popen[bytes]


class Processes:
    """`output` is a file in which a run keeps its best tree as it goes."""

    def __init__(self, jobs: int, output: str | None) -> None:
        self._jobs = jobs
        self._output = output
        self._idle: list[_Worker] = []
        self._running: dict[_Worker, Task] = {}
        self._ended: queue.SimpleQueue[tuple[_Worker, Outcome, bool]] = queue.SimpleQueue()

    @property
    def running(self) -> int:
        return len(self._running)

    def has_room(self) -> bool:
        return self.running < self._jobs

    def submit(self, task: Task) -> None:
        worker = self._idle.pop() if self._idle else _start()
        self._running[worker] = task
        _send(worker, (task, max(1, cores() // self._jobs), self._output))
        threading.Thread(target=self._wait, args=(worker,), daemon=True).start()

    def collect(self) -> list[tuple[Task, Outcome]]:
        try:
            worker, outcome, fit = self._ended.get(timeout=0.05)
        except queue.Empty:
            return []
        self._idle.append(worker) if fit else _end(worker)
        return [(self._running.pop(worker), outcome)]

    def interrupt(self) -> None:
        for worker in self._running:
            _send(worker, None)

    def close(self) -> None:
        for worker in [*self._idle, *self._running]:
            _end(worker)

    def _wait(self, worker: _Worker) -> None:
        assert worker.stdout
        try:
            outcome, fit = pickle.load(worker.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            code, fit = worker.wait(), False
            outcome = crashed(signal.strsignal(-code) or "" if code < 0 else f"exit code {code}")
        self._ended.put((worker, outcome, fit))


def _start() -> _Worker:
    """It finds modules where this process does, and so not in the working folder."""
    command = [sys.executable, "-P", "-m", "agmcc.batch.worker"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    # In a session of its own, it hears of Ctrl-C only from us, and so not while it is starting.
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,
    )


def _send(worker: _Worker, order: object) -> None:
    assert worker.stdin
    with contextlib.suppress(OSError):  # a worker that has died is reported by `_wait`
        pickle.dump(order, worker.stdin)
        worker.stdin.flush()


def _end(worker: _Worker) -> None:
    worker.kill()
    with contextlib.suppress(OSError), worker:  # closes its pipes, and waits for it
        pass
