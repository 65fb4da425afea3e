"""An instance as the kernel takes it, and the plain graph routines that many layers need."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

import _agmcc
from agmcc.model.costs import total
from agmcc.model.instance import Instance, limit_arrays, pair_keys, per_instance, scale_of


@per_instance
def problem_of(instance: Instance) -> _agmcc.Problem:
    """The kernel's copy of the instance, with the levels of its scale as costs."""
    problem = make_problem(instance, scale_of(instance).levels, instance.conflicts)
    sources = [site for site in instance.sites if site.kind == "source"]
    if len(sources) == 1 and not sources[0].demand:  # as in a spanning instance
        problem.set_root(sources[0].vertex)
        if instance.capacity:
            problem.set_loads(*_whole_loads(instance))
    return problem


def load_decimals(instance: Instance) -> tuple[int, bool]:
    """The decimals of the demands that the kernel keeps, and whether those are all that they have.

    To round the demands and the capacities down still allows every plan.
    """
    demands = [Decimal(site.demand) for site in instance.sites]
    needed = kept = max(0, *(-int(demand.as_tuple().exponent) for demand in demands))
    whole = Fraction(total(demands))
    while whole * Fraction(10) ** kept > 2**59:
        kept -= 1
    return kept, kept == needed


def _whole_loads(instance: Instance) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    decimals, _ = load_decimals(instance)
    unit, capacities = Fraction(10) ** -decimals, instance.capacity or ()
    demands = [Fraction(site.demand) // unit for site in instance.sites]
    whole = sum(demands)
    levels = {c: whole if c is None else min(Fraction(c) // unit, whole) for c in set(capacities)}
    by_edge = [levels[capacity] for capacity in capacities]
    return np.array(demands, dtype=np.int64), np.array(by_edge, dtype=np.int64), decimals


def make_problem(
    instance: Instance, costs: NDArray[np.int64], conflicts: NDArray[np.int32]
) -> _agmcc.Problem:
    """The instance's graph and limits, with these costs and conflicts."""
    return _agmcc.Problem(instance.n, instance.edges, costs, conflicts, *limit_rows(instance))


def limit_rows(
    instance: Instance,
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]:
    """The limits that can bind, as rows "at most". An "at least" has coefficients of -1.

    Returns each row's length and right-hand side, then all edges, and then their coefficients.
    """
    limits = limit_arrays(instance)
    upper, lower = limits.at_most < limits.sizes, limits.at_least > 0
    sizes = np.concatenate([limits.sizes[upper], limits.sizes[lower]])
    rhs = np.concatenate([limits.at_most[upper], -limits.at_least[lower]])
    edges = [limits.edges[binding[limits.owner]] for binding in (upper, lower)]
    signs = np.repeat(np.array([1, -1], dtype=np.int32), list(map(len, edges)))
    return np.column_stack([sizes, rhs]), np.concatenate(edges), signs


def greedy_forest(instance: Instance, order: ArrayLike) -> list[int]:
    """Of these edges, each that closes no cycle with those before it."""
    return _agmcc.forest(instance.n, instance.edges, np.ascontiguousarray(order, dtype=np.int32))


def components(instance: Instance, edges: ArrayLike) -> NDArray[np.int64]:
    """For each vertex, the smallest vertex that these edges join it to."""
    part = np.arange(instance.n)
    ends = instance.edges[np.asarray(edges, dtype=np.int64)]
    # Each round at least halves the number of components that are left to join.
    while len(ends := ends[part[ends[:, 0]] != part[ends[:, 1]]]):
        np.minimum.at(part, part[ends].max(axis=1), part[ends].min(axis=1))
        while not np.array_equal(part, jumped := part[part]):
            part = jumped
    return part


@per_instance
def plain_tree(instance: Instance) -> list[int] | None:
    """The cheapest tree if there were no conflicts and no limits."""
    if scale_of(instance).unit is None:
        order = np.argsort(scale_of(instance).levels, kind="stable")
    else:
        order = np.array(sorted(range(instance.m), key=instance.costs.__getitem__))
    order = np.concatenate([instance.required, order])
    tree = greedy_forest(instance, order[~np.isin(order, instance.forbidden)])
    return tree if len(tree) == instance.n - 1 and set(tree) >= set(instance.required) else None


@per_instance
def has_scattered_conflicts(instance: Instance) -> bool:
    """Whether most conflicts are between distant edges, about as often as random pairs are."""
    if not instance.p:
        return False
    keys = np.sort(pair_keys(instance.edges))

    def share_near(first: NDArray[np.int32], second: NDArray[np.int32]) -> float:
        """Two edges are near if they touch, or if an edge joins them."""
        pairs = np.stack([first[:, [0, 0, 1, 1]], second[:, [0, 1, 0, 1]]], axis=-1).reshape(-1, 2)
        wanted = pair_keys(pairs)
        is_joined = keys[np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)] == wanted
        return float((is_joined | (pairs[:, 0] == pairs[:, 1])).reshape(-1, 4).any(axis=1).mean())

    first, second = instance.edges[instance.conflicts[:: instance.p // 500 + 1].T]
    by_chance = share_near(first, instance.edges[np.arange(len(first)) * 7919 % instance.m])
    return share_near(first, second) < min(0.5, 2 * by_chance + 0.05)
