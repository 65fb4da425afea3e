"""What is true of an instance: by enumeration if it is small, and else by the exact search."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from agmcc.checking.verifier import verify_edges
from agmcc.hosting.contract import Fixings
from agmcc.hosting.rows import Row
from agmcc.kernel import compiled
from agmcc.kernel.graph import make_problem
from agmcc.model.instance import Instance
from agmcc.model.spanning import own_edges, spanning_of
from agmcc.running.reasons import own_fixings

Tree = tuple[int, ...]

_EFFORT = 0.05  # seconds for one search, counted in work
_MOST_SHOWN = 40  # trees that will not do, before a search gives up


def enumerable(instance: Instance) -> bool:
    return instance.n <= 7 or math.comb(instance.m, instance.n - 1) <= 5000


def feasible_trees(instance: Instance) -> list[Tree]:
    """Every feasible tree, as ascending edge numbers. With sources, these are the plans."""
    if not instance.sites:
        return _spanning_trees(instance)
    plans = (tuple(own_edges(instance, tree)) for tree in _spanning_trees(spanning_of(instance)))
    return [plan for plan in plans if verify_edges(instance, plan)]


def _spanning_trees(instance: Instance) -> list[Tree]:
    ends, trees = instance.edges.tolist(), list[Tree]()
    at = [0] * instance.n  # Sets of edges are the bits of whole numbers.
    for e, (u, v) in enumerate(ends):
        at[u] |= 1 << e
        at[v] |= 1 << e
    rivals = [sum(1 << f for f in instance.rivals(e).tolist()) for e in range(instance.m)]
    useless = {e for e, f in instance.conflicts.tolist() if e == f}
    useless.update(e for e, (u, v) in enumerate(ends) if u == v)

    def grow(tree: Tree, left: int, parts: list[int]) -> None:
        """`parts` has the edges at each component, and `left` those that may still be added."""
        if len(parts) == 1 and _obeys_rules(instance, set(tree)):
            trees.append(tree)
        while left and all(part & left for part in parts):
            bit = left & -left
            e, left = bit.bit_length() - 1, left ^ bit
            a, b = (part for part in parts if part & bit)
            others = [part for part in parts if not part & bit]
            grow((*tree, e), left & ~rivals[e] & ~(a & b), [*others, a | b])

    grow((), sum(1 << e for e in range(instance.m) if e not in useless), at)
    return trees


def _obeys_rules(instance: Instance, tree: set[int]) -> bool:
    for limit in instance.limits:
        count = len(tree.intersection(limit.edges))
        if count < (limit.at_least or 0) or (limit.at_most is not None and count > limit.at_most):
            return False
    return tree.issuperset(instance.required) and tree.isdisjoint(instance.forbidden)


def breaking(instance: Instance, row: Row, allowed: Callable[[Tree], bool]) -> Tree | None:
    """An allowed feasible tree that violates the row, if a short search finds one."""
    edges, coefficients, rhs = row.in_integers(2**20)
    left = np.zeros(instance.m, dtype=np.int64)
    left[edges] = coefficients
    # With these costs, a tree is below the cutoff just when its left side passes the right.
    top = int(left.max(initial=0))
    return cheap_tree(
        instance, top - left, own_fixings(instance), allowed, top * (instance.n - 1) - rhs
    )


def cheap_tree(
    instance: Instance,
    costs: NDArray[np.int64],
    fixings: Fixings,
    allowed: Callable[[Tree], bool] = lambda tree: True,
    cutoff: int = 2**60,
) -> Tree | None:
    """The first that the search meets below the cutoff."""
    problem = make_problem(instance, costs, instance.conflicts)
    options, deadline = compiled.SearchOptions(), compiled.Deadline()
    options.parts, options.fast_root = False, True
    search = compiled.Search(problem, deadline, fixings, options)
    search.improve(cutoff, ())
    verdicts: dict[Tree, bool] = {}

    def judge(edges: list[int]) -> None:
        tree = tuple(sorted(edges))
        if tree not in verdicts:
            verdicts[tree] = allowed(tree)
        if verdicts[tree] or len(verdicts) >= _MOST_SHOWN:
            deadline.cancel()

    search.run(_EFFORT, judge, lambda *point: None)
    return next((tree for tree, good in verdicts.items() if good), None)
