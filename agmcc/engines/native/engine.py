"""The native engine: the kernel's searches, scheduled with the heuristics over the threads."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from agmcc.engines.native.arcs import Arcs
from agmcc.engines.native.bounding import SEARCH_SWITCHES, Bounding
from agmcc.engines.native.forecast import Forecast
from agmcc.engines.native.guided import Guided
from agmcc.engines.native.lookahead import LookAhead
from agmcc.kernel import compiled
from agmcc.model.errors import InputError
from agmcc.model.settings import convert
from agmcc.running import resuming
from agmcc.running.activities import schedule_of
from agmcc.running.run import Run
from agmcc.running.schedule import HEAD_START, Activity
from agmcc.running.supervisor import spawn

SWITCHES = (*compiled.row_switches(), *SEARCH_SWITCHES, "look_ahead", "arcs")
_RETIRED = ("windows", "plunging")  # These are accepted, and do nothing.
_FAR_BEHIND = 0.2  # a weight


def switches(parameters: Mapping[str, Any]) -> dict[str, bool]:
    for name in parameters:
        if name not in SWITCHES + _RETIRED:
            known = ", ".join(SWITCHES)
            raise InputError(f"the native engine has no parameter '{name}': choose from {known}")
    return {name: bool(convert(value, True, name)) for name, value in parameters.items()}


def search(run: Run, parameters: Mapping[str, Any]) -> None:
    engine = Engine(run, parameters)
    engine.drive(engine.bounding, engine.looking)


class Engine:
    """The searches of one pass, and the threads that run them."""

    def __init__(self, run: Run, parameters: Mapping[str, Any]) -> None:
        chosen = switches(parameters)
        self._run = run
        self.bounding = bounding = Bounding(run, chosen)
        looking = LookAhead(run, bounding.update, 2 * HEAD_START)
        self.looking = looking if chosen.get("look_ahead", True) else None
        self._arcs = arcs = Arcs(run, chosen, bounding)
        self._over_arcs: list[Activity] = []
        if chosen.get("arcs", True):
            self._over_arcs = [arcs, Guided(run, arcs)]
        bounding.claim = arcs.weight_of_rival
        if run.checkpoint:
            run.checkpoint.track(lambda: (bounding.save(), looking.save(), arcs.save()))

    def drive(self, search: Activity, looking: Activity | None, remote: bool = False) -> None:
        """Runs the schedule on all of the run's threads, to the end of the pass.

        In a split run, `search` and `looking` stand in for this engine's own.
        """
        run = self._run

        def update() -> None:
            self.bounding.update()
            self._arcs.update()

        others = [*filter(None, [looking]), *self._over_arcs]
        schedule = schedule_of(run, search, others, update, remote)
        forecast = Forecast(run, self.bounding.search, self.looking)

        def work() -> None:
            while not run.deadline.expired():
                schedule.step()
                # The estimate is for the Lagrangian search, and says nothing if that is far behind.
                if self._arcs.weight_of_rival() < _FAR_BEHIND:
                    run.statistics.estimate_end(None)
                else:
                    forecast.update_if_due()
                if checkpoint := run.checkpoint:
                    checkpoint.if_due(run.clock, partial(resuming.save_on_the_way, run, checkpoint))

        helpers = []
        try:
            # A tiny instance is solved in one slice, in less time than a thread takes to start.
            schedule.step()
            for _ in range(0 if run.deadline.expired() else run.threads - 1):
                helpers.append(spawn(run, work))
            work()
        finally:
            run.deadline.cancel()
            for helper in helpers:
                helper.join()
        self.bounding.review()
