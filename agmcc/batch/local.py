"""Runs each task in a process of its own, so that a crash takes nothing else with it."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from agmcc.api.solver import Task
from agmcc.batch.jobs import Outcome, crashed, perform
from agmcc.formats.saver import Saver
from agmcc.model.result import Result
from agmcc.model.settings import cores
from agmcc.running.signals import stop_on_signals


class Processes:
    """`output` is a file in which a run keeps its best tree as it goes."""

    def __init__(self, jobs: int, output: str | None, uses_lp: bool) -> None:
        self._jobs = jobs
        self._output = output
        self._context = multiprocessing.get_context("forkserver")
        # Loaded once here, igraph adds nothing to each run's time.
        self._context.set_forkserver_preload([__name__, *["agmcc.engines.lp"] * uses_lp])
        self._running: dict[object, tuple[Connection, BaseProcess, Task]] = {}

    @property
    def running(self) -> int:
        return len(self._running)

    def has_room(self) -> bool:
        return self.running < self._jobs

    def submit(self, task: Task) -> None:
        ours, theirs = self._context.Pipe()
        threads = max(1, cores() // self._jobs)
        process = self._context.Process(target=_work, args=(theirs, task, threads, self._output))
        process.start()
        theirs.close()
        self._running[ours] = (ours, process, task)

    def collect(self) -> list[tuple[Task, Outcome]]:
        ended = []
        for ready in wait([pipe for pipe, _, _ in self._running.values()], timeout=0.05):
            pipe, process, task = self._running.pop(ready)
            try:
                outcome = pipe.recv()
            except (EOFError, OSError):
                process.join()
                code = process.exitcode or 0
                outcome = crashed(
                    signal.strsignal(-code) or "" if code < 0 else f"exit code {code}"
                )
            pipe.close()
            process.join()
            ended.append((task, outcome))
        return ended

    def interrupt(self) -> None:
        for pipe, _, _ in self._running.values():
            with contextlib.suppress(OSError):
                pipe.send("stop")

    def close(self) -> None:
        for _, process, _ in self._running.values():
            process.kill()


def _work(pipe: Connection, task: Task, threads: int, output: str | None) -> None:
    os.dup2(2, 1)  # standard output is for the parent's results
    saver = Saver(task.instance, output, lambda warning: None)  # the parent's save will complain
    with stop_on_signals() as stop:

        def progress(result: Result) -> None:
            saver.update(result)
            if pipe.poll():  # the parent asks us to stop, or is gone
                raise KeyboardInterrupt

        outcome = perform(task, threads, progress, stop)
        with contextlib.suppress(OSError):
            pipe.send(outcome)
        print(end="", flush=True)
        os._exit(0)  # without waiting for work that was left behind
