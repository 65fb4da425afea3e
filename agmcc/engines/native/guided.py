"""The heuristic that follows the relaxation over arcs, as an activity of the schedule."""

from __future__ import annotations

from agmcc.engines.native.arcs import Arcs
from agmcc.kernel import compiled
from agmcc.running.run import Run
from agmcc.running.schedule import Account


class Guided:
    """Searches the neighbourhoods in which the incumbent and the point over arcs differ."""

    name = "guided"

    def __init__(self, run: Run, arcs: Arcs) -> None:
        self._run, self._arcs = run, arcs
        self._guide: compiled.Guide | None = None

    def ready(self, own: Account, elapsed: float) -> bool:
        is_starting = self._guide is None and own.running
        return self._arcs.leads and self._run.ledger.tree is not None and not is_starting

    def weight(self, own: Account) -> None:
        return None

    def run(self, effort: float) -> float:
        run = self._run
        if self._guide is None:
            assert self._arcs.search
            self._guide = compiled.Guide(
                self._arcs.search, run.search_pass.fixings, run.plugins.seed
            )
        self._arcs.update()
        if tree := self._guide.run(effort):
            run.try_solution(tree, finder=self.name)
        return effort
