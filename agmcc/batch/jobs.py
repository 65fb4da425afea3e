"""One run of a batch, as a worker does it, and how it ended."""

from __future__ import annotations

import threading
from collections.abc import Callable

import attrs

from agmcc.api.task import Task
from agmcc.model.errors import AgmccError, describe
from agmcc.model.instance import Instance
from agmcc.model.result import Result


@attrs.frozen
class Outcome:
    """A failed run has an `error`, and a `result` too if it had begun."""

    result: Result | None = None
    error: str | None = None
    exit_code: int = 0
    label: str = ""
    instance: Instance | None = None
    reused: bool = False
    runs: int = 1  # a file that cannot be read fails all of its runs at once

    @property
    def problem(self) -> str:
        return f"{self.label}: {self.error}" if self.label else str(self.error)


def perform(
    task: Task, threads: int, progress: Callable[[Result], None], stop: threading.Event
) -> Outcome:
    """`threads` is this run's share of the cores, used unless the settings name a number."""
    settings = attrs.evolve(task.settings, threads=task.settings.threads or threads)
    try:
        return Outcome(attrs.evolve(task, settings=settings).solve(progress, stop))
    except AgmccError as error:
        return Outcome(error.result, str(error), error.exit_code)
    except Exception as error:
        return crashed(describe(error))


def crashed(cause: str) -> Outcome:
    return Outcome(error=f"the worker crashed: {cause}", exit_code=3)
