"""What the separators share: the parts of the graphs that a point uses."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from agmcc import Cut, Instance

Point = NDArray[np.float64]

ZERO = 1e-9  # a value this small is not in the support
VIOLATION = 1e-4  # a row is worth adding when it is off by more than this
LP_ENGINES = ("gurobi", "scip")
EXACT_ENGINES = ("native", *LP_ENGINES)  # the engine lp measures a relaxation, so it gets no help


def subtour_row(instance: Instance, point: Point, vertices: Iterable[int]) -> list[Cut]:
    """x(E(S)) <= |S| - 1, if it is violated. A tree has no cycle within any set S."""
    inside = np.zeros(instance.n, dtype=bool)
    inside[list(vertices)] = True
    edges = np.flatnonzero(inside[instance.edges[:, 0]] & inside[instance.edges[:, 1]])
    most = int(inside.sum()) - 1
    return [Cut(edges, most)] if most >= 0 and point[edges].sum() > most + VIOLATION else []


def conflicts_among(
    instance: Instance, chosen: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The chosen edges, and the conflicts between them as pairs of positions in that list."""
    first, second = instance.conflicts.T
    pairs = instance.conflicts[chosen[first] & chosen[second] & (first != second)]
    position: NDArray[np.intp] = np.cumsum(chosen) - 1
    return np.flatnonzero(chosen), position[pairs]
