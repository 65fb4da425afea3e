"""The 2018 paper's models (5) and (6) over the free edges, in terms of no particular solver."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from agmcc import kernel
from agmcc.hosting.contract import FREE, Point
from agmcc.hosting.rows import Row
from agmcc.model.settings import PRESETS
from agmcc.running.run import Run

_MAX_COEFFICIENT = 10**6  # past this, an LP solver's tolerances can hide a difference of 1


class Constraint(NamedTuple):
    """`coefficients @ x[columns] <= rhs`."""

    columns: list[int]
    coefficients: list[float]
    rhs: float
    lazy: bool


class Formulation:
    """Minimise `objective @ x`, with `sum(x) == size`, the `constraints`, and x binary.

    The subtour rows come later, from the cut loop.
    """

    def __init__(self, run: Run) -> None:
        instance, settings = run.instance, run.settings
        self._free = np.flatnonzero(run.fixings == FREE)
        self._taken = (run.fixings == 1).astype(np.float64)
        self._column = np.full(instance.m, -1)
        self._column[self._free] = np.arange(len(self._free))
        self.size = instance.n - 1 - int(self._taken.sum())

        levels = run.levels[self._free]
        top = int(levels.max(initial=0))
        self.exact = top <= _MAX_COEFFICIENT
        self._factor = 1.0 if self.exact else top / _MAX_COEFFICIENT
        self._slack = 1e-3 if self.exact else 1e-6 * top * instance.n
        self._constant = int(run.levels[run.fixings == 1].sum())
        self.objective: list[float] = (levels / self._factor).tolist()

        preset = PRESETS.get(settings.preset or "")
        kind = settings.conflict_rows or (preset.conflict_rows if preset else "cliques")
        if kind == "cliques":
            groups = kernel.clique_cover(instance, run.fixings, run.deadline)
        else:
            groups = instance.conflicts[(run.fixings[instance.conflicts] == FREE).all(1)].tolist()
        column = self._column.tolist()
        self.constraints = [
            Constraint([column[e] for e in group], [1.0] * len(group), 1.0, False)
            for group in groups
        ]
        if not preset:
            self.constraints += self._degree_rows(run)

    def _degree_rows(self, run: Run) -> list[Constraint]:
        """A tree touches every vertex. These are subtour rows, and the first ones to be needed."""
        stars: dict[int, list[int]] = {}
        for column, ends in enumerate(run.instance.edges[self._free].tolist()):
            for vertex in ends:
                stars.setdefault(vertex, []).append(column)
        touched = set(run.instance.edges[run.fixings == 1].ravel().tolist())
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

    def values(self, tree: Iterable[int]) -> list[float] | None:
        """A tree as the solver's values, unless it goes against the fixings."""
        columns = self._column[list(tree)]
        values = np.zeros(len(self._free))
        values[columns[columns >= 0]] = 1
        chosen: list[float] = values.tolist()
        return chosen if set(np.flatnonzero(self.point(chosen)).tolist()) == set(tree) else None

    def constraint(self, row: Row) -> Constraint:
        columns = self._column[row.edges]
        free = columns >= 0
        rhs = row.rhs - float(row.coefficients @ self._taken[row.edges])
        return Constraint(columns[free].tolist(), row.coefficients[free].tolist(), rhs, row.lazy)

    def value(self, values: Sequence[float]) -> float:
        return float(np.dot(self.objective, values))

    def level(self, value: float) -> float:
        """An objective value as a sum of levels."""
        return round(value * self._factor, 6) + self._constant

    def safe_level(self, bound: float) -> int:
        """The whole level that a solver's bound proves, allowing for its tolerances."""
        return max(0, math.ceil(bound * self._factor - self._slack)) + self._constant
