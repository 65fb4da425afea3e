"""Passes trees, points and rows between a search in the kernel and a run's plugins."""

from __future__ import annotations

import threading

from agmcc.hosting.contract import Fixings, Point
from agmcc.kernel import compiled
from agmcc.running.run import Run
from agmcc.running.separation import Separation

_FREE_IN_TREE = 0.3  # seconds for each separator, beyond its share


class PluginBridge:
    """The callbacks of one kernel search."""

    def __init__(self, run: Run, search: compiled.AnySearch, name: str = "search") -> None:
        self._run, self._search, self._name = run, search, name
        self._earlier_nodes = run.statistics.nodes - search.nodes
        self._cutoff: int | None = None
        self._passed = {True: 0, False: 0}  # how many lazy rows and user cuts the search has
        # The search over arcs has its own capacity cuts, so here those rows only judge trees.
        separators = [
            h for h in run.plugins.with_role("separator") if h is not run.plugins.capacities
        ]
        self._separation = Separation(run, separators, free_in_tree=_FREE_IN_TREE)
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

    def on_point(self, point: Point, at_root: bool, fixings: Fixings) -> None:
        point.flags.writeable = fixings.flags.writeable = False
        self.count_nodes()
        handles = self._separation.due(at_root)
        self._run.plugins.keep(self._separation.separate(handles, point, at_root, fixings))
        self._run.call_node_heuristics(point)
        self.update()
