"""What happens inside an LP solver's callback. The adapters only carry values in and rows out."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

import igraph
import numpy as np

from agmcc.checking.verifier import broken_limits
from agmcc.engines.lp.formulation import Constraint, Formulation
from agmcc.hosting.rows import TOLERANCE, Row, incidence
from agmcc.running.run import Run
from agmcc.running.separation import Ration, Separation

# With no preset, the node heuristics get this share of the time, or on one thread of the nodes.
_HEURISTIC_SHARE = 0.05
_SEPARATION_STRIDE = 4  # On one thread, a separator gets at most one in so many points in the tree.
_INFINITE = 1e19


class CutLoop:
    """Checks integral points, separates fractional ones, and passes the solver's bounds on."""

    def __init__(self, run: Run, model: Formulation) -> None:
        self.run = run
        self.model = model
        separators, in_full = run.plugins.with_role("separator"), run.settings.preset is not None
        self._separation = Separation(run, separators, in_full, stride=_SEPARATION_STRIDE)
        self._seeking = Ration(not run.repeats, _HEURISTIC_SHARE, stride=int(1 / _HEURISTIC_SHARE))
        self._given: tuple[int, ...] | None = None
        self.earlier_nodes = run.statistics.nodes  # of earlier passes
        self._last_node = -1
        self._start = self._inside = 0.0
        self.trusted = True
        run.statistics.add_cuts("cycle", 0)

    def distrust(self, parameters: Sequence[str]) -> None:
        """Under any of these parameters the solver's trees count, but none of its claims."""
        if parameters:
            self.use_trees_only(
                f"{self.run.settings.engine}'s bounds are not known to hold with "
                f"{', '.join(parameters)} set, so they are not used: native ends the proof"
            )

    def use_trees_only(self, warning: str) -> None:
        self.trusted = False
        self.run.statistics.warn(warning)

    def begin(self) -> None:
        """Call just before the solver starts."""
        self._start = time.perf_counter()

    @contextlib.contextmanager
    def callback(self) -> Iterator[None]:
        """Wraps each callback. Solvers swallow exceptions, so here one ends the run instead."""
        start = time.perf_counter()
        try:
            yield
        except BaseException as error:
            self.run.ledger.void(error)
        finally:
            now = time.perf_counter()
            self._inside += now - start
            self.run.statistics.record(
                callback_seconds=self._inside, engine_seconds=now - self._start
            )

    def check(self, values: Sequence[float]) -> list[Constraint]:
        """For an integral point: the rows that it breaks. With none, it is a feasible tree."""
        edges = np.flatnonzero(self.model.point(values) > 0.5).tolist()
        rows = self._structural_rows(edges)
        if not rows:
            rows = self.run.try_solution(edges)
            if rows:  # once rounded, they may let the tree through, so forbid it by itself too
                rows.append(Row.at_most(edges, len(edges) - 1, lazy=True))
        return [self.model.constraint(row) for row in rows]

    def _structural_rows(self, edges: list[int]) -> list[Row]:
        instance = self.run.search_pass.instance
        if len(edges) != instance.n - 1:
            sign = 1.0 if len(edges) >= instance.n else -1.0
            everything = np.arange(instance.m)
            return [Row(everything, np.full(instance.m, sign), sign * (instance.n - 1), True)]
        graph = igraph.Graph(instance.n, instance.edges[edges].tolist())
        part = np.array(graph.connected_components().membership)
        sizes = np.bincount(part)
        u, v = part[instance.edges[:, 0]], part[instance.edges[:, 1]]
        # A tree has fewer edges than vertices within any set of vertices.
        crowded = np.flatnonzero(np.bincount(u[edges], minlength=len(sizes)) >= sizes)
        rows = [
            Row.at_most(np.flatnonzero((u == k) & (v == k)), sizes[k] - 1, True) for k in crowded
        ]
        self.run.statistics.add_cuts("cycle", len(rows))
        if rows:
            return rows
        point = incidence(edges, instance.m)
        rows = [
            Row.at_most(p, 1, True) for p in instance.conflicts[point[instance.conflicts].all(1)]
        ]
        if not rows and broken_limits(instance, edges):
            return [row for row in self.model.limits if row.violation(point) > TOLERANCE]
        if not rows and (capacities := self.run.plugins.capacities):
            return capacities.separate(point)
        return rows

    def at_node(
        self,
        read: Callable[[], Sequence[float]],
        node: int,
        read_bounds: Callable[[], tuple[Sequence[float], Sequence[float]]] | None = None,
    ) -> list[Constraint]:
        """Returns cuts for the optimal point of a node's relaxation. The root is node 0.

        A preset separates every point, and seeks trees once no cut is left, as the 2018 paper did.
        `read_bounds` gives the node's lower and upper bounds, if the solver shows them.
        """
        preset = self.run.settings.preset
        separating = self._separation.due(node == 0)
        seeking = node != self._last_node and (preset or self._seeking.is_due())
        if not (separating or seeking):
            return []
        values = read()
        point = self.model.point(values)
        is_wanted = any(handle.entry.takes_context for handle in separating)
        fixings = self.model.fixings(*read_bounds()) if read_bounds and is_wanted else None
        rows = self._separation.separate(separating, point, node == 0, fixings)
        cuts = [c for c in map(self.model.constraint, rows) if c.violation(values) > TOLERANCE]
        if node == 0:  # the solver may leave the root while rows are still violated
            everyone = len(separating) == len(self._separation.handles)
            self.run.statistics.record(converged=everyone and not cuts)
        if seeking and not (preset and cuts):
            self._last_node = node
            with self._seeking.spending():
                self.run.call_node_heuristics(point)
        return cuts

    def relaxed(self, value: float) -> None:
        """Takes note of a bound at the root."""
        if self.trusted and abs(value) < _INFINITE:
            self.run.ledger.raise_root_bound(self.model.root_level(value), self.run.settings.engine)

    def progress(self, bound: float, nodes: int) -> None:
        ledger = self.run.ledger
        self.run.statistics.reach_nodes(self.earlier_nodes + nodes)
        # Before its first LP, a solver may give the trivial bound 0.
        useful = bound > 0 or ledger.cutoff == self.model.level(0)
        if self.trusted and abs(bound) < _INFINITE and useful:
            ledger.raise_bound(self.model.level(bound), self.run.settings.engine)

    def new_tree(self) -> list[float] | None:
        """The incumbent as the solver's values, unless the solver has been given it already."""
        tree = self.run.ledger.tree
        if tree is None or tree is self._given:
            return None
        self._given = tree
        return self.model.values(tree)
