"""The 2018 paper's models (5) and (6) over the free edges, in terms of no particular solver."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from agmcc import kernel
from agmcc.hosting.contract import FREE, Fixings, Point
from agmcc.hosting.rows import Row
from agmcc.kernel.graph import limit_rows
from agmcc.model.instance import Instance, scale_of
from agmcc.model.settings import PRESETS
from agmcc.running.run import Run

# Past these, an LP solver's tolerances can hide a difference of 1. SCIP's are relative.
_MAX_LEVEL = 10**6
_MAX_COEFFICIENT = 1024


class Constraint(NamedTuple):
    """`coefficients @ x[columns] <= rhs`."""

    columns: list[int]
    coefficients: list[float]
    rhs: float
    lazy: bool

    def violation(self, values: Sequence[float]) -> float:
        terms = zip(self.columns, self.coefficients, strict=True)
        return sum(a * values[column] for column, a in terms) - self.rhs


class Formulation:
    """Minimise `objective @ x`, with `sum(x) == size`, the `constraints`, and x binary.

    The subtour rows come later, from the cut loop.
    """

    def __init__(self, run: Run) -> None:
        instance, settings = run.search_pass.instance, run.settings
        self._free = np.flatnonzero(run.search_pass.fixings == FREE)
        self._taken = (run.search_pass.fixings == 1).astype(np.float64)
        self._column = np.full(instance.m, -1)
        self._column[self._free] = np.arange(len(self._free))
        self.size = instance.n - 1 - int(self._taken.sum())

        levels = scale_of(instance).levels[self._free]
        top = int(levels.max(initial=0))
        exact = top <= _MAX_LEVEL
        self._factor = 1.0 if exact else top / _MAX_LEVEL
        self._slack = 1e-3 if exact else 1e-6 * top * instance.n
        self._constant = int(scale_of(instance).levels[run.search_pass.fixings == 1].sum())
        self.objective: list[float] = (levels / self._factor).tolist()

        preset = PRESETS.get(settings.preset or "")
        # With no preset, an exact engine is set up for speed, and lp keeps to the plain model.
        is_tuned = not preset and settings.engine != "lp"
        usual = preset.conflict_rows if preset else "cliques" if is_tuned else "pairs"
        kind = settings.conflict_rows or usual
        if kind == "cliques":
            groups = kernel.clique_cover(instance, run.search_pass.fixings, run.deadline)
        else:
            groups = instance.conflicts[
                (run.search_pass.fixings[instance.conflicts] == FREE).all(1)
            ].tolist()
        column = self._column.tolist()
        self.constraints = [
            Constraint([column[e] for e in group], [1.0] * len(group), 1.0, False)
            for group in (() if run.deadline.expired() else groups)  # The model is then not used.
        ]
        self.limits = _limit_rows(instance)
        self.constraints += map(self.constraint, self.limits)
        if is_tuned:
            self.constraints += self._degree_rows(run)

    def _degree_rows(self, run: Run) -> list[Constraint]:
        """A tree touches every vertex. These are subtour rows, and the first ones to be needed."""
        stars: dict[int, list[int]] = {}
        for column, ends in enumerate(run.search_pass.instance.edges[self._free].tolist()):
            for vertex in ends:
                stars.setdefault(vertex, []).append(column)
        touched = set(run.search_pass.instance.edges[run.search_pass.fixings == 1].ravel().tolist())
        return [
            Constraint(star, [-1.0] * len(star), -1.0, False)
            for vertex, star in stars.items()
            if vertex not in touched
        ]

    def point(self, values: Sequence[float]) -> Point:
        """The solver's values as a read-only point over all edges."""
        point: Point = self._taken.copy()
        point[self._free] = np.clip(values, 0, 1)
        point.flags.writeable = False
        return point

    def fixings(self, lower: Sequence[float], upper: Sequence[float]) -> Fixings:
        """A node's bounds on the variables, as read-only fixings of all edges."""
        least, most = self.point(lower) > 0.5, self.point(upper) > 0.5
        fixings: Fixings = np.where(least == most, least, FREE).astype(np.int8)
        fixings.flags.writeable = False
        return fixings

    def values(self, tree: Iterable[int]) -> list[float] | None:
        """A tree as the solver's values, unless it goes against the fixings."""
        columns = self._column[list(tree)]
        values = np.zeros(len(self._free))
        values[columns[columns >= 0]] = 1
        chosen: list[float] = values.tolist()
        return chosen if set(np.flatnonzero(self.point(chosen)).tolist()) == set(tree) else None

    def constraint(self, row: Row, largest: int = _MAX_COEFFICIENT) -> Constraint:
        """In small whole numbers, rounded outward, so that no tolerance changes what it allows."""
        edges, whole, rhs = row.in_integers(largest)
        coefficients, columns = np.array(whole, dtype=np.float64), self._column[edges]
        free = columns >= 0
        left = rhs - float(coefficients @ self._taken[edges])
        return Constraint(columns[free].tolist(), coefficients[free].tolist(), left, row.lazy)

    def value(self, values: Sequence[float]) -> float:
        return float(np.dot(self.objective, values))

    def root_level(self, value: float) -> float:
        """The level, perhaps fractional, that a relaxation's value proves."""
        return min(round(value * self._factor, 6) + self._constant, self.level(value))

    def level(self, bound: float) -> int:
        """The whole level that a solver's bound proves, allowing for its tolerances."""
        return max(0, math.ceil(bound * self._factor - self._slack)) + self._constant


def _limit_rows(instance: Instance) -> list[Row]:
    rows, edges, signs = limit_rows(instance)
    ends = np.cumsum(rows[:, 0])
    return [
        Row(
            edges[end - size : end].astype(np.int64),
            signs[end - size : end].astype(np.float64),
            rhs,
            lazy=True,
        )
        for (size, rhs), end in zip(rows.tolist(), ends.tolist(), strict=True)
    ]
