"""Passes trees, points and rows between a search in the kernel and a run's plugins."""

from __future__ import annotations

import threading

from agmcc.hosting.contract import Point
from agmcc.kernel import compiled
from agmcc.running.run import Run
from agmcc.running.separation import Separation

# So that on one thread only a slow separator makes the run depend on the clock.
_FREE_IN_TREE = 0.3


class PluginBridge:
    """The callbacks of one kernel search."""

    def __init__(self, run: Run, search: compiled.AnySearch, name: str = "search") -> None:
        self._run, self._search, self._name = run, search, name
        self._earlier_nodes = run.statistics.nodes - search.nodes
        self._cutoff: int | None = None
        self._passed = {True: 0, False: 0}  # how many lazy rows and user cuts the search has
        self._points = self._next_separation = self._pause = 0
        self._separation = Separation(run, free_in_tree=_FREE_IN_TREE)
        self._lock = threading.Lock()
        self.update()

    def update(self) -> None:
        """Gives the search the rows that it lacks, and the incumbent."""
        plugins, ledger = self._run.plugins, self._run.ledger
        with self._lock:
            for lazy, known in ((True, plugins.lazy_rows), (False, plugins.user_cuts)):
                for row in known.whole[self._passed[lazy] :]:
                    self._search.add_cut(*row, lazy)
                    self._passed[lazy] += 1
            if (cutoff := ledger.cutoff) is not None and cutoff != self._cutoff:
                self._search.improve(cutoff, ledger.tree or ())
                self._cutoff = cutoff

    def save(self) -> bytes:
        with self._lock:  # so that no heuristic lowers the cutoff meanwhile
            return self._search.save()

    def count_nodes(self) -> None:
        self._run.statistics.reach_nodes(self._earlier_nodes + self._search.nodes)

    def on_tree(self, tree: list[int]) -> None:
        self.count_nodes()
        self._run.try_solution(tree, finder=self._name)
        self.update()

    def on_point(self, point: Point, at_root: bool) -> None:
        point.flags.writeable = False
        self.count_nodes()
        handles = [
            h for h in self._separation.due(at_root) if h is not self._run.plugins.capacities
        ]
        # In the tree, those on "auto" pause for longer after each miss.
        self._points += not at_root
        is_pausing = self._points < self._next_separation
        handles = [h for h in handles if not is_pausing or h.entry.when == "node"]
        rows = self._separation.separate(handles, point, at_root)
        self._run.plugins.keep(rows)
        if not (at_root or is_pausing):
            self._pause = 0 if rows else min(2 * self._pause + 1, 63)
            self._next_separation = self._points + 1 + self._pause
        self._run.call_node_heuristics(point)
        self.update()
