"""The two heuristics that follow the relaxation over arcs, as activities of the schedule."""

from __future__ import annotations

from agmcc.engines.native.arcs import Arcs
from agmcc.kernel import compiled
from agmcc.running.run import Run
from agmcc.running.schedule import Account

_ROUNDS_BEFORE_DIVING = 20  # A dive takes about as long as so many rounds.
_DIVING, _LEAST_FOR_DIVING = 0.5, 0.01  # weights
_PATIENCE = 0.5  # the effort without a gain, after which diving's weight has fallen to a quarter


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


class Diving:
    """Dives from the root over arcs. It finds the trees that no local change leads to."""

    name = "diving"

    def __init__(self, run: Run, arcs: Arcs) -> None:
        self._run, self._arcs = run, arcs
        self._diver: compiled.Diver | None = None

    def ready(self, own: Account, elapsed: float) -> bool:
        return self._arcs.leads and self._arcs.rounds >= _ROUNDS_BEFORE_DIVING and not own.running

    def weight(self, own: Account) -> float:
        """A dive gains only at its end, so its rate would say nothing before."""
        fruitless = own.spent - own.spent_at_gain
        return max(_LEAST_FOR_DIVING, _DIVING / (1 + fruitless / _PATIENCE) ** 2)

    def run(self, effort: float) -> float:
        if self._diver is None:
            assert self._arcs.search
            self._diver = compiled.Diver(self._arcs.search, self._run.plugins.seed)
        before = self._diver.spent
        if tree := self._diver.run(effort):
            self._run.try_solution(tree, finder=self.name)
        return self._diver.spent - before
