"""The compiled routines, open to any plugin. All but `Satisfier` release the GIL."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

import _agmcc
from _agmcc import Deadline
from agmcc.kernel.graph import problem_of
from agmcc.kernel.satisfier import Satisfier
from agmcc.model.instance import Instance, scale_of

__all__ = [
    "Annealer",
    "Beliefs",
    "Deadline",
    "Neighbourhoods",
    "Satisfier",
    "clique_cover",
    "probe",
    "repair",
]


def probe(
    instance: Instance, fixings: NDArray[np.int8], effort: float, deadline: Deadline
) -> NDArray[np.int8] | None:
    """The fixings that follow from bridges and probing, or None if there is no feasible tree.

    Probing gives up after about `effort` seconds' work without a new fixing.
    """
    return _agmcc.probe(problem_of(instance), fixings, effort, deadline)


def repair(
    instance: Instance, fixings: NDArray[np.int8], point: ArrayLike, rows: Sequence[object] = ()
) -> list[int] | None:
    """A feasible tree that prefers edges with high values in `point`, if greed finds one.

    It obeys `rows`, which are a heuristic's `context.rows`.
    """
    values = np.ascontiguousarray(point, dtype=np.float64)
    return _agmcc.repair(problem_of(instance), fixings, values, _pool(instance, rows))


def _pool(instance: Instance, rows: Sequence[object]) -> _agmcc.ConstraintPool:
    pool: _agmcc.ConstraintPool | None = getattr(rows, "pool", None)
    if pool is None and len(rows):
        raise TypeError("rows takes the `rows` of a heuristic's context")
    return pool or _agmcc.ConstraintPool(problem_of(instance))


def clique_cover(
    instance: Instance, fixings: NDArray[np.int8], deadline: Deadline
) -> list[list[int]]:
    """Maximal cliques of free edges that cover every conflict between free edges."""
    starts, members = _agmcc.clique_cover(problem_of(instance), fixings, deadline)
    edges = members.tolist()
    return [edges[start:end] for start, end in itertools.pairwise(starts.tolist())]


class Annealer:
    """Simulated annealing that can be run a slice at a time, by one thread at a time.

    Its trees obey the instance's limits and `rows`, which are a heuristic's `context.rows`. It
    keeps up with those as they grow.
    """

    def __init__(
        self, instance: Instance, fixings: NDArray[np.int8], seed: int, rows: Sequence[object] = ()
    ) -> None:
        self._scale = scale_of(instance)
        self._annealer = _agmcc.Annealer(problem_of(instance), fixings, seed, _pool(instance, rows))

    def restart_from(self, edges: Iterable[int]) -> None:
        """Goes on from a spanning tree that takes these edges first, where it can."""
        self._annealer.restart_from([int(e) for e in edges])

    def follow(self, tree: Sequence[int]) -> None:
        """Like `restart_from` for a feasible tree, but it waits if that would cut a run short."""
        self._annealer.follow(tree)

    def run(
        self, effort: float, deadline: Deadline, beat: Sequence[int] | None = None
    ) -> list[int] | None:
        """The best feasible tree of about `effort` seconds' work, if cheaper than `beat`."""
        cutoff = 2**62 if beat is None else self._scale.level_of(beat)
        return self._annealer.run(effort, cutoff, deadline) or None


class Neighbourhoods:
    """Improves a tree by solving exactly around one vertex at a time. Threads may share it.

    It obeys limits and `rows` as `Annealer` does.
    """

    def __init__(
        self, instance: Instance, fixings: NDArray[np.int8], seed: int, rows: Sequence[object] = ()
    ) -> None:
        self._inner = _agmcc.Neighbourhoods(
            problem_of(instance), fixings, seed, _pool(instance, rows)
        )

    def restart_from(self, tree: Iterable[int]) -> None:
        """Goes on from this feasible spanning tree."""
        self._inner.restart_from([int(e) for e in tree])

    def follow(self, tree: Sequence[int]) -> None:
        """Like `restart_from`, but only if that tree is cheaper than the current one."""
        self._inner.follow(tree)

    def run(self, effort: float, deadline: Deadline) -> list[int] | None:
        """The tree after about `effort` seconds' work, if it got cheaper."""
        return self._inner.run(effort, deadline) or None

    def mend(self, effort: float, deadline: Deadline) -> list[int] | None:
        """Solves around each violation in a greedy tree, and returns it once the last is gone."""
        return self._inner.mend(effort, deadline) or None

    @property
    def stuck(self) -> bool:
        """Whether mending has given up."""
        return self._inner.stuck


class Beliefs:
    """Belief propagation toward a conflict-free tree, for one thread at a time. It ignores costs.

    `effort` is about the seconds that one attempt takes.
    """

    def __init__(self, instance: Instance, fixings: NDArray[np.int8], seed: int) -> None:
        self._beliefs = _agmcc.Beliefs(problem_of(instance), fixings, seed)
        self.effort = self._beliefs.effort

    def attempt(self, deadline: Deadline) -> list[int]:
        """A large conflict-free forest, from a fresh random start."""
        return self._beliefs.attempt(deadline)
