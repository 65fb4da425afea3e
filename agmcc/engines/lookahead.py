"""The kernel's look-ahead search, as an activity of the schedule."""

from __future__ import annotations

import threading
from collections.abc import Callable

import _agmcc
from agmcc.hosting.rows import Row
from agmcc.running.run import Run


class LookAhead:
    """It is set up only when its first turn comes."""

    def __init__(self, run: Run, add_rows: Callable[[list[Row]], None]) -> None:
        self._run, self._add_rows = run, add_rows
        self._search: _agmcc.LookAhead | None = None
        self._lock = threading.Lock()

    def run(self, effort: float) -> float:
        run = self._run
        with self._lock:
            if self._search is None:
                self._search = _agmcc.LookAhead(run.instance._problem, run.deadline, run.fixings)
        spent = self._search.run(effort, lambda tree: self._add_rows(run.offer(tree)))
        run.tally.statistics["look_ahead_nodes"] = self._search.nodes
        if self._search.finished:  # every tree has been offered
            run.exhaust("the look-ahead search proved that no tree is feasible")
        return spent

    def progress(self) -> float | None:
        if self._search is None:
            return 0.0
        return self._search.progress if self._search.usable else None
