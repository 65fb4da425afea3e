"""The native engine: the kernel's searches, scheduled with the heuristics over the threads."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from agmcc.engines.native.arcs import Arcs
from agmcc.engines.native.forecast import Forecast
from agmcc.engines.native.guided import Guided
from agmcc.engines.native.lagrangian import Lagrangian
from agmcc.engines.native.loads import LoadAnnealing
from agmcc.engines.native.lookahead import LookAhead
from agmcc.engines.native.searching import SEARCH_SWITCHES, Counts, options_for
from agmcc.engines.native.sharing import Sharing
from agmcc.kernel import compiled
from agmcc.model.errors import InputError
from agmcc.model.settings import convert
from agmcc.running import resuming
from agmcc.running.activities import schedule_of
from agmcc.running.run import Run
from agmcc.running.schedule import HEAD_START, Activity
from agmcc.running.supervisor import spawn

SWITCHES = (
    *compiled.row_switches(),
    *SEARCH_SWITCHES,
    "look_ahead",
    "arcs",
    "lagrangian",
    "load_annealing",
)
_RETIRED = ("windows", "plunging")  # These are accepted, and do nothing.
_FAR_BEHIND = 0.2  # a weight
_MEMORY_FOR_ARCS = 1 / 3  # of the budget, if both searches run


def switches(parameters: Mapping[str, Any]) -> dict[str, bool]:
    for name in parameters:
        if name not in SWITCHES + _RETIRED:
            known = ", ".join(SWITCHES)
            raise InputError(f"the native engine has no parameter '{name}': choose from {known}")
    chosen = {name: bool(convert(value, True, name)) for name, value in parameters.items()}
    if not (chosen.get("arcs", True) or chosen.get("lagrangian", True)):
        raise InputError("the native engine needs a search: leave on 'arcs' or 'lagrangian'")
    return chosen


def search(run: Run, parameters: Mapping[str, Any]) -> None:
    engine = Engine(run, parameters)
    engine.drive(engine.lagrangian, engine.looking)


class Engine:
    """The searches of one pass, and the threads that run them. One that is off is None."""

    def __init__(self, run: Run, parameters: Mapping[str, Any]) -> None:
        chosen = switches(parameters)
        # Only the search over arcs knows capacities. The others would learn them row by row.
        has_loads = bool(run.instance.capacity)
        if has_loads and run.proof:
            if not chosen.get("arcs", True) or chosen.get("lagrangian"):
                run.statistics.warn("only the search over arcs runs, since it proves capacities")
            chosen |= {"arcs": True, "lagrangian": False}
        has_arcs = chosen.get("arcs", True)
        has_lagrangian = chosen.get("lagrangian", not (has_loads and has_arcs))
        share = _MEMORY_FOR_ARCS if has_arcs and has_lagrangian else float(has_arcs)
        self._run, self._sharing, counts = run, Sharing(run), Counts(run)
        self.lagrangian: Lagrangian | None = None
        if has_lagrangian:
            options = options_for(run, chosen, 1 - share)
            self.lagrangian = Lagrangian(run, options, counts, self._sharing)
        arcs = Arcs(run, options_for(run, chosen, share), counts, self._sharing)
        self._arcs = arcs if has_arcs else None
        looking = LookAhead(run, self._update, 2 * HEAD_START)
        self.looking = looking if chosen.get("look_ahead", not has_loads) else None
        self._heuristic: Activity | None = Guided(run, arcs) if has_arcs else None
        if has_loads:
            is_on = chosen.get("load_annealing", True)
            self._heuristic = LoadAnnealing(run, self._sharing) if is_on else None

        # A search that is off keeps what an earlier run has saved of it.
        def save() -> tuple[bytes, bytes, bytes]:
            saved = run.saved.search if run.saved else b""
            return self.lagrangian.save() if self.lagrangian else saved, looking.save(), arcs.save()

        if run.checkpoint:
            run.checkpoint.track(save)

    def _update(self) -> None:
        """Gives the searches the incumbent, and the rows that they lack."""
        for search in filter(None, [self.lagrangian, self._arcs]):
            search.update()

    def drive(
        self, lagrangian: Activity | None, looking: Activity | None, remote: bool = False
    ) -> None:
        """Runs the schedule on all of the run's threads, to the end of the pass.

        In a split run, `lagrangian` and `looking` stand in for this engine's own.
        """
        run, arcs = self._run, self._arcs
        order = [lagrangian, looking, arcs] if lagrangian else [arcs, looking]
        first, *others = filter(None, [*order, self._heuristic])
        schedule = schedule_of(run, first, others, self._update, remote)
        forecast = self.lagrangian and Forecast(run, self.lagrangian.search, self.looking)

        def work() -> None:
            while not run.deadline.expired():
                schedule.step()
                # The estimate is for the Lagrangian search, and says nothing if that is far behind.
                if forecast and self._sharing.of_lagrangian() >= _FAR_BEHIND:
                    forecast.update_if_due()
                else:
                    run.statistics.estimate_end(None)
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
        if self.lagrangian:
            self.lagrangian.review()
