"""The annealer that knows loads, as an activity of the schedule."""

from __future__ import annotations

import itertools
from collections import deque

from agmcc.engines.native.sharing import Sharing
from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.running.run import Run
from agmcc.running.schedule import Account

_ROUNDS_BEFORE_GUIDING = 15  # The point over arcs says little before.
_LEAST = 0.25  # its weight once it has long found nothing
_PATIENCE = 1.0  # the effort without a gain, after which its weight has halved


class LoadAnnealing:
    """Keeps one annealer for each thread that runs it at a time."""

    name = "load-annealing"

    def __init__(self, run: Run, sharing: Sharing) -> None:
        self._run, self._sharing = run, sharing
        self._idle: deque[compiled.LoadAnnealer] = deque()
        self._seeds = itertools.count(run.plugins.seed)

    def ready(self, own: Account, elapsed: float) -> bool:
        """One thread is always left to the searches."""
        return own.running < max(1, self._run.threads - 1)

    def weight(self, own: Account) -> float:
        return max(_LEAST, 1 / (1 + (own.spent - own.spent_at_gain) / _PATIENCE))

    def run(self, effort: float) -> float:
        run, arcs = self._run, self._sharing.arcs
        problem = problem_of(run.search_pass.instance)
        try:
            annealer = self._idle.pop()
        except IndexError:
            rows = run.plugins.lazy_rows.pool
            annealer = compiled.LoadAnnealer(
                problem, run.search_pass.fixings, next(self._seeds), rows
            )
        if arcs and arcs.rounds >= _ROUNDS_BEFORE_GUIDING:
            annealer.guide(arcs)
        annealer.follow(run.ledger.tree or ())
        cutoff = problem.above_all_trees if run.ledger.cutoff is None else run.ledger.cutoff
        if tree := annealer.run(effort, cutoff, run.deadline):
            run.try_solution(tree, finder=self.name)
        self._idle.append(annealer)
        return effort
