"""What happens inside an LP solver's callback. The adapters only carry values in and rows out."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Sequence

import igraph
import numpy as np

from agmcc.engines.formulation import Constraint, Formulation
from agmcc.hosting.rows import Row, incidence
from agmcc.running.run import Run

_CALLBACK_SHARE = 0.22  # with no preset, optional work waits while callbacks have had more time
_CLEAR_VIOLATION = 1e-3


class CutLoop:
    def __init__(self, run: Run, model: Formulation) -> None:
        self.run = run
        self.model = model
        self._separators = run.with_role("separator")
        self._given: int | None = None  # the level of the solver's own best tree
        self._last_node = -1
        self._start = self._inside = 0.0
        run.cuts.setdefault("cycle", 0)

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
            self.run.fail(error)
        finally:
            now = time.perf_counter()
            self._inside += now - start
            self.run.statistics["callback_seconds"] = round(self._inside, 4)
            self.run.statistics["engine_seconds"] = round(now - self._start, 4)

    def check(self, values: Sequence[float]) -> list[Constraint]:
        """For an integral point: the rows that it breaks. With none, it is a feasible tree."""
        instance = self.run.instance
        edges = np.flatnonzero(self.model.point(values) > 0.5).tolist()
        point = incidence(edges, instance.m)
        rows = self._structural_rows(edges)
        if not rows:
            rows = self.run.offer(edges)
            # A row that is barely violated may pass the solver's tolerance, so forbid the tree too.
            if rows and all(
                row.violation(point) < _CLEAR_VIOLATION * np.abs(row.coefficients).max(initial=1)
                for row in rows
            ):
                rows.append(Row.at_most(edges, len(edges) - 1, lazy=True))
        return [self.model.constraint(row) for row in rows]

    def _structural_rows(self, edges: list[int]) -> list[Row]:
        instance = self.run.instance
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
        self.run.cuts["cycle"] += len(rows)
        if rows:
            return rows
        used = incidence(edges, instance.m)[instance.conflicts].all(axis=1)
        return [Row.at_most(pair, 1, True) for pair in instance.conflicts[used]]

    def wants_point(self, node: int) -> bool:
        """Whether to call `separate` now. Presets always do, as the 2018 paper did."""
        if self.run.settings.preset or node == 0:
            return True
        return self._inside <= _CALLBACK_SHARE * (time.perf_counter() - self._start)

    def separate(self, values: Sequence[float], node: int) -> list[Constraint]:
        """For an optimal point of a node's relaxation: cuts. The root is node 0."""
        point = self.model.point(values)
        if node == 0:
            self.relaxed(self.model.value(values))
        rows = [row for separator in self._separators for row in separator.separate(point)]
        if not rows and node != self._last_node:
            self._last_node = node
            self.run.consult_at_node(point)
        return [self.model.constraint(row) for row in rows]

    def relaxed(self, value: float) -> None:
        """Takes note of a bound at the root."""
        level, run = self.model.level(value), self.run
        level = level if run.level is None else min(level, run.level)
        run.first_bound = level if run.first_bound is None else run.first_bound
        run.root_bound = max(level, run.root_bound or 0)

    def progress(self, bound: float, nodes: int) -> None:
        self.run.nodes = max(self.run.nodes, nodes)
        # After an error the solver has gone on without our rows, so its bound means nothing.
        # Before its first LP, a solver may give the trivial bound 0.
        if (
            abs(bound) < 1e19
            and self.run.error is None
            and (bound > 0 or self.run.level == self.model.safe_level(0))
        ):
            self.run.raise_bound(self.model.safe_level(bound))

    def new_tree(self) -> list[float] | None:
        """The incumbent, once, for the solver to prune with."""
        if self.run.tree is None or self.run.level == self._given:
            return None
        self._given = self.run.level
        return self.model.values(self.run.tree)
