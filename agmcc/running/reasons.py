"""Causes of infeasibility that take no search to see, in the user's names.

With sources, each function takes the spanning instance, and none names its helper vertex.
"""

from __future__ import annotations

import heapq
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agmcc.checking.verifier import verify_edges
from agmcc.hosting.contract import FREE, Fixings
from agmcc.kernel import compiled
from agmcc.kernel.graph import components, greedy_forest, make_problem
from agmcc.model.costs import as_number, total
from agmcc.model.instance import Instance, limit_arrays, names_of
from agmcc.model.limits import allowed
from agmcc.model.spanning import is_helper_edge

# The budget for comparing limits with spanning trees, in visits of an edge.
_MIN_PASSES, _NARROWING_WORK, _WORK_PER_PASS = 4, 1_000_000, 1000


def own_fixings(instance: Instance) -> Fixings:
    """What the instance itself says. It means little if `contradiction` finds one."""
    fixings = np.full(instance.m, FREE, dtype=np.int8)
    pairs = instance.conflicts
    fixings[instance.edges[:, 0] == instance.edges[:, 1]] = 0
    fixings[pairs[pairs[:, 0] == pairs[:, 1], 0]] = 0
    fixings[list(instance.forbidden)] = 0
    if instance.required:
        fixings[pairs[:, ::-1][np.isin(pairs, instance.required)]] = 0
        fixings[list(instance.required)] = 1
    return fixings


def contradiction(instance: Instance, fixings: Fixings) -> str | None:
    if instance.required:
        spell, found = names_of(instance).spell, verify_edges(instance, instance.required)
        if both := set(instance.required) & set(instance.forbidden):
            return f"{spell(min(both))} is both required and forbidden"
        if found.conflicts:
            return _clash(instance, *found.conflicts[0])
        if ends := [e for e in sorted(found.cycle_edges) if is_helper_edge(instance, e)]:
            first, second = (instance.vertex_names[instance.edges[e, 0]] for e in ends[:2])
            return f"the required edges join the sources {first} and {second}"
        if found.cycle_edges:
            return f"the required edges close a {found.problems[0]}"
    return disconnection(instance, np.flatnonzero(fixings != 0))


def unserved_demand(instance: Instance, fixings: Fixings) -> str | None:
    """A demand that no path can carry by itself, or more of it than the sources have in all."""
    if not instance.capacity:
        return None
    usable = np.flatnonzero(fixings != 0)
    helper, names, sites = instance.n - 1, instance.vertex_names, instance.sites
    # Changing the sign of a Decimal would round it.
    capacity = [math.inf if most is None else Fraction(most) for most in instance.capacity]
    around: list[list[tuple[int, int]]] = [[] for _ in range(instance.n)]
    for edge, (u, v) in zip(usable.tolist(), instance.edges[usable].tolist(), strict=True):
        around[u].append((v, edge))
        around[v].append((u, edge))
    supplies = {v: capacity[e] for v, e in around[helper] if e in instance.required}
    optional = {v for v, _ in around[helper]} - supplies.keys()
    # For each site, the widest path from a source: the most that its narrowest edge can carry.
    widest: dict[int, Any] = {}
    queue: list[tuple[Any, int]] = [(-supply, source) for source, supply in supplies.items()]
    heapq.heapify(queue)
    while queue:
        width, vertex = heapq.heappop(queue)
        if vertex not in widest:
            widest[vertex] = supplies.get(vertex, -width)
            for other, edge in around[vertex]:
                if other != helper and other not in supplies:
                    heapq.heappush(queue, (-min(widest[vertex], capacity[edge]), other))
    needed = [site for site in sites[:helper] if site.vertex not in optional]
    for site in needed:
        if Fraction(site.demand) > (most := widest.get(site.vertex, math.inf)):
            way = "its supply is" if site.vertex in supplies else "no source can bring it more than"
            name, amount = names[site.vertex], as_number(most)
            return f"the site {name} has a demand of {site.demand}, and {way} {amount}"
    if math.inf not in supplies.values():
        demand = total(s.demand for s in needed)
        supply = sum((Fraction(amount) for amount in supplies.values()), Fraction())
        if Fraction(demand) > supply:
            return f"the demands add up to {demand}, and the supplies to only {as_number(supply)}"
    return None


def unreachable_limit(instance: Instance, fixings: Fixings) -> str | None:
    """A limit that no spanning tree can obey under these fixings, whatever the other rules are."""
    limits = limit_arrays(instance)
    fewest, most = limits.counts(fixings == 1), limits.counts(fixings != 0)
    if instance.limits:
        _narrow_counts(instance, fixings, fewest, most)
    for place in np.flatnonzero((fewest > limits.at_most) | (most < limits.at_least))[:1]:
        limit = instance.limits[place]
        over = fewest[place] > limits.at_most[place]
        count = f"needs {fewest[place]}" if over else f"can have only {most[place]}"
        return f"the limit '{limit.name}' takes {allowed(limit)} of its edges, and a tree {count}"
    return None


def _narrow_counts(
    instance: Instance, fixings: Fixings, fewest: NDArray[np.intp], most: NDArray[np.intp]
) -> None:
    """Sets the fewest or the most edges that a spanning tree can have in a limit.

    Spanning trees are the bases of a matroid, so a greedy tree that takes a limit's edges last has
    the fewest, and one that takes them first has the most. That is a pass over the graph for each
    limit, so it is done only for those that one tree breaks, the largest first, within a budget.
    """
    limits = limit_arrays(instance)
    taken, free = np.flatnonzero(fixings == 1), np.flatnonzero(fixings == FREE)
    is_used = np.zeros(instance.m, dtype=bool)
    is_used[greedy_forest(instance, np.concatenate([taken, free]))] = True
    counts = limits.counts(is_used)
    budget = _MIN_PASSES * (instance.n + instance.m) + _NARROWING_WORK
    for place in np.argsort(-limits.sizes, kind="stable").tolist():
        is_over = counts[place] > limits.at_most[place]
        cost = _WORK_PER_PASS + (instance.m + instance.n if is_over else instance.n // 20)
        if cost > budget or not (is_over or counts[place] < limits.at_least[place]):
            continue
        budget -= cost + len(taken)
        edges = np.array(instance.limits[place].edges, dtype=np.intp)
        others = np.setdiff1d(free, edges, assume_unique=True) if is_over else free[:0]
        order = np.concatenate([taken, others, edges[fixings[edges] == FREE]])
        (fewest if is_over else most)[place] = np.isin(greedy_forest(instance, order), edges).sum()


def disconnection(instance: Instance, usable: NDArray[np.intp]) -> str | None:
    part = components(instance, usable)
    if not part.any():
        return None
    names = instance.vertex_names
    usable_only = "" if len(usable) == instance.m else " of usable edges"
    if instance.sites:
        site = names[int(np.argmax(part != part[-1]))]
        return f"no path{usable_only} leads from a source to the site {site}"
    other = names[int(np.argmax(part > 0))]
    return f"the graph is disconnected: no path{usable_only} joins vertices {names[0]} and {other}"


def needed_rivals(instance: Instance) -> str | None:
    """Two edges in conflict, each of which is the only link between two parts of the network."""
    levels = np.zeros(instance.m, dtype=np.int64)
    without_conflicts = make_problem(instance, levels, instance.conflicts[:0])
    fixings = compiled.probe(without_conflicts, own_fixings(instance), 0, compiled.Deadline())
    pairs = [] if fixings is None else instance.conflicts[(fixings[instance.conflicts] == 1).all(1)]
    own = [(e, f) for e, f in pairs if not is_helper_edge(instance, f)]
    return _clash(instance, *own[0]) if own else None


def _clash(instance: Instance, e: int, f: int) -> str:
    spell = names_of(instance).spell
    if e == f:
        return f"{spell(e)} is required, but conflicts with itself"
    word = "required" if {e, f} <= set(instance.required) else "needed"
    return f"{spell(e)} and {spell(f)} are both {word}, and conflict"
