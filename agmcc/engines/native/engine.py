"""The native engine: the kernel's searches, scheduled with the heuristics over the threads."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from agmcc.engines.native.bounding import Bounding
from agmcc.engines.native.forecast import Forecast
from agmcc.engines.native.lookahead import LookAhead
from agmcc.engines.native.windows import Windows
from agmcc.model.errors import InputError
from agmcc.model.settings import convert
from agmcc.running import resuming
from agmcc.running.run import Run
from agmcc.running.schedule import Schedule
from agmcc.running.supervisor import spawn

SWITCHES = (
    "odd_cycles",
    "stars",
    "fixing",
    "strong_branching",
    "plunging",
    "parts",
    "look_ahead",
    "windows",
)


def switches(parameters: Mapping[str, Any]) -> dict[str, bool]:
    for name in parameters:
        if name not in SWITCHES:
            known = ", ".join(SWITCHES)
            raise InputError(f"the native engine has no parameter '{name}': choose from {known}")
    return {name: bool(convert(value, True, name)) for name, value in parameters.items()}


def search(run: Run, parameters: Mapping[str, Any]) -> None:
    engine = Engine(run, parameters)
    bounding = engine.bounding
    # A proof has no step for the window bound.
    wanted = switches(parameters).get("windows", True) and not run.proof
    windows = Windows(run, bounding) if wanted else None
    engine.drive(Schedule(run, bounding.run, engine.looking, bounding.update, windows=windows))


class Engine:
    """The two searches of one pass, and the threads that run them."""

    def __init__(self, run: Run, parameters: Mapping[str, Any]) -> None:
        chosen = switches(parameters)
        self._run = run
        self.bounding = bounding = Bounding(run, chosen)
        looking = LookAhead(run, bounding.update)
        self.looking = looking if chosen.get("look_ahead", True) else None
        if run.checkpoint:
            run.checkpoint.track(lambda: (bounding.save(), looking.save()))

    def drive(self, schedule: Schedule) -> None:
        """Runs the schedule on all of the run's threads, to the end of the pass."""
        run = self._run
        forecast = Forecast(run, self.bounding.search, self.looking)

        def work() -> None:
            while not run.deadline.expired():
                schedule.step()
                forecast.update_if_due()
                if checkpoint := run.checkpoint:
                    checkpoint.if_due(run.clock, partial(resuming.save_on_the_way, run, checkpoint))

        helpers = []
        try:
            for _ in range(run.threads - 1):
                helpers.append(spawn(run, work))
            work()
        finally:
            run.deadline.cancel()
            for helper in helpers:
                helper.join()
        self.bounding.review()
