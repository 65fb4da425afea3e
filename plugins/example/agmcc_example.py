"""Two separators to copy from: a user cut, and a lazy constraint with an option."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import agmcc


def degrees(instance: agmcc.Instance, point: NDArray[np.float64]) -> NDArray[np.float64]:
    total = np.zeros(instance.n)
    np.add.at(total, instance.edges, point[:, None])
    return total


def edges_at(instance: agmcc.Instance, vertex: int) -> NDArray[np.intp]:
    return np.flatnonzero((instance.edges == vertex).any(axis=1))


class Reach:
    """x(e) <= x(edges at v that do not conflict with e).

    Every feasible tree satisfies it: one that uses e must still reach v, and cannot do so through
    a rival of e. So this is a user cut, which can speed up a run but never changes its answer.
    """

    name = "reach"
    description = "A tree that uses an edge must reach each vertex without that edge's rivals"
    lazy = False
    engines = ("gurobi", "scip")  # the native engine has these rows built in

    def separate(self, instance: agmcc.Instance, point: NDArray[np.float64]) -> Iterator[agmcc.Cut]:
        degree = degrees(instance, point)
        for edge in np.flatnonzero(point > 0.01):
            rivals = instance.rivals(edge)
            left = degree.copy()
            np.subtract.at(left, instance.edges[rivals], point[rivals, None])
            vertex = int(left.argmin())
            if left[vertex] < point[edge] - 0.01:
                others = np.setdiff1d(edges_at(instance, vertex), rivals)
                yield agmcc.Cut([edge, *others], 0, coefficients=[1] + [-1] * len(others))


class DegreeLimit:
    """No vertex has more than `limit` tree edges. It is lazy because it forbids feasible trees."""

    name = "degree"
    description = "Limits the number of tree edges at each vertex"
    lazy = True

    def __init__(self, limit: int = 3) -> None:
        self.options = {"limit": limit}

    def separate(self, instance: agmcc.Instance, point: NDArray[np.float64]) -> Iterator[agmcc.Cut]:
        limit = self.options["limit"]
        for vertex in np.flatnonzero(degrees(instance, point) > limit + 1e-6):
            yield agmcc.Cut(edges_at(instance, int(vertex)), limit)


@agmcc.hookimpl
def agmcc_plugins() -> list[object]:
    return [Reach(), DegreeLimit()]
