"""One run of a batch, as a worker does it, and how it ended."""

from __future__ import annotations

import threading
from collections.abc import Callable

import attrs

from agmcc.api.execution import Observer, execute
from agmcc.api.request import Request
from agmcc.hosting import reads
from agmcc.hosting.selection import Unfit
from agmcc.model.errors import AgmccError, describe
from agmcc.model.instance import Instance
from agmcc.model.result import Result


@attrs.frozen
class JobReport:
    """How a run of a batch ended. A failed one has an `error`, and a `result` if it had begun."""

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
    request: Request, threads: int, progress: Callable[[Result], None], stop: threading.Event
) -> JobReport:
    """`threads` is this run's share of the cores, used unless the settings name a number."""
    settings = attrs.evolve(request.settings, threads=request.settings.threads or threads)
    try:
        outcome = execute(attrs.evolve(request, settings=settings), Observer(progress, stop))
        result = outcome.checked()
        if result.settings["sources"]:
            result = attrs.evolve(result, settings=result.settings | {"files_read": reads.so_far()})
        return JobReport(result)
    except Unfit:
        raise
    except AgmccError as error:
        return JobReport(error.result, str(error), error.exit_code)
    except Exception as error:
        return crashed(describe(error))


def crashed(cause: str) -> JobReport:
    return JobReport(error=f"the worker crashed: {cause}", exit_code=3)
