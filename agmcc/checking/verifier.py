"""Checks a tree against an instance. It uses nothing of the engines or the kernel, on purpose."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from agmcc.checking.loads import Flows, costs_of_plan
from agmcc.model.costs import Cost, Number, as_number, parse_cost, total
from agmcc.model.instance import Instance, limit_arrays, names_of
from agmcc.model.limits import allowed
from agmcc.model.result import Status
from agmcc.model.solution import Link, Solution

_MAX_NAMED = 50  # vertices in one message


@attrs.frozen
class Verification:
    """What `verify` found. Edges and vertices are given by number.

    `cost` is None if some edge is unknown. `status`, `bound` and `assumptions` are what a valid
    proof establishes.
    """

    cost: Number | None
    problems: list[str]
    edges: list[int] = attrs.field(factory=list, repr=False)
    cycle_edges: set[int] = attrs.field(factory=set, repr=False)
    conflicts: list[tuple[int, int]] = attrs.field(factory=list, repr=False)
    left_out: list[int] = attrs.field(factory=list, repr=False)
    warnings: list[str] = attrs.field(factory=list, repr=False)
    status: Status | None = None
    bound: Number | None = None
    assumptions: list[dict[str, Any]] = attrs.field(factory=list, repr=False)
    limits: list[int] = attrs.field(factory=list, repr=False)  # the positions of the broken ones
    overloaded: list[int] = attrs.field(factory=list, repr=False)  # edges

    @property
    def valid(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.valid


def verify_solution(instance: Instance, claim: Solution) -> Verification:
    """Names everything that keeps `claim` from being a feasible tree."""
    if claim.links is None:
        return Verification(None, ["there is no tree: the solution says that none was found"])
    edges, problems, complete = _identify(instance, claim.links)
    found = verify_edges(instance, edges)
    problems += [*claim.problems, *found.problems]
    costs = costs_of_plan(instance, edges)
    if complete and claim.cost is not None and not same_cost(claim.cost, costs):
        cost = total(costs)
        problems.append(f"wrong cost: the solution claims {claim.cost}, but its edges cost {cost}")
    known = found.cost if complete else None
    warnings = list(claim.warnings)
    if claim.digest is not None and claim.digest != instance.digest:
        warnings.append(
            "this result is for another instance, or for other rules: its digest differs, so its "
            "status and bound say nothing here"
        )
    return attrs.evolve(found, cost=known, problems=problems, warnings=warnings)


def verify_edges(instance: Instance, edges: Sequence[int]) -> Verification:
    """Like `verify_solution`, for edge numbers. An edge that is repeated shows as a cycle."""
    spell = names_of(instance).spell
    problems = []
    cycle_edges: set[int] = set()
    left_out: list[int] = []
    flows = Flows(instance, edges) if instance.sites else None
    if len(flows.by_edge) < len(edges) if flows else not _is_spanning_tree(instance, edges):
        forest = _Forest(instance, edges)
        for vertices, members in forest.cycles():
            cycle_edges.update(members)
            problems.append(f"cycle: {_list_vertices(instance, [*vertices, vertices[0]], ' - ')}")
        left_out = forest.outside_largest_part()
    if flows:
        left_out = flows.stranded
        for pair in dict.fromkeys(flows.joined):
            problems.append(f"sources: {_list_vertices(instance, pair, ' and ')} are in one tree")
    if left_out:
        count = "1 vertex is" if len(left_out) == 1 else f"{len(left_out)} vertices are"
        problems.append(f"not connected: {count} left out: {_list_vertices(instance, left_out)}")
    used = np.zeros(instance.m, dtype=bool)
    used[list(edges)] = True
    pairs = instance.conflicts
    conflicts = [(e, f) for e, f in pairs[used[pairs[:, 0]] & used[pairs[:, 1]]].tolist()]
    for e, f in conflicts:
        other = "itself" if e == f else spell(f)
        problems.append(f"conflict: {spell(e)} conflicts with {other}")
    problems += [f"required: {spell(e)} is missing" for e in instance.required if not used[e]]
    problems += [f"forbidden: {spell(e)} is used" for e in instance.forbidden if used[e]]
    broken = broken_limits(instance, edges)
    for limit, has in ((instance.limits[i], has) for i, has in broken.items()):
        problems.append(f"limit: '{limit.name}' takes {allowed(limit)} of its edges, and has {has}")
    cost = total([instance.cost_of(edges), *(flows.prizes if flows else ())])
    found = Verification(
        as_number(cost), problems, list(edges), cycle_edges, conflicts, left_out, limits=[*broken]
    )
    if not flows or cycle_edges or flows.joined:  # The loads are then not defined.
        return found
    problems += flows.overloads()
    return attrs.evolve(found, overloaded=flows.overloaded_edges())


def broken_limits(instance: Instance, edges: Sequence[int]) -> dict[int, int]:
    """The position of each limit that these edges break, and how many of its edges they have."""
    if not instance.limits:
        return {}
    limits, used = limit_arrays(instance), np.zeros(instance.m, dtype=bool)
    used[list(edges)] = True
    counts = limits.counts(used)
    broken = np.flatnonzero((counts < limits.at_least) | (counts > limits.at_most))
    return dict(zip(broken.tolist(), counts[broken].tolist(), strict=True))


def _is_spanning_tree(instance: Instance, edges: Sequence[int]) -> bool:
    """Whether they are n - 1 edges that join every vertex to vertex 0."""
    if len(edges) != instance.n - 1:
        return False
    label, (u, v) = np.arange(instance.n), instance.edges[list(edges)].T
    # A label is always a smaller vertex of the same component, or the vertex itself.
    while (apart := u != v).any():
        u, v = u[apart], v[apart]
        np.minimum.at(label, np.maximum(u, v), np.minimum(u, v))
        while ((above := label[label]) != label).any():
            label = above
        u, v = label[u], label[v]
    return not label.any()


def same_cost(claimed: Cost | None, costs: Sequence[Cost]) -> bool:
    """Whether `claimed` is the sum of `costs`.

    Unless they are all whole, it allows for summing in floating point, and for printing with two
    decimals or more.
    """
    actual = total(costs)
    if claimed is None or claimed == actual or all(isinstance(cost, int) for cost in costs):
        return claimed == actual
    decimals = 0 if isinstance(claimed, int) else -int(claimed.as_tuple().exponent)
    printing = 0.5001 * 10.0**-decimals if decimals >= 2 else 0
    # Each addition errs by a share of the partial sum, which can be large though the total is not.
    summing = 2.0**-52 * len(costs) * sum(abs(float(cost)) for cost in costs)
    return math.isclose(Decimal(claimed), actual, rel_tol=1e-13, abs_tol=max(printing, summing))


def candidates(instance: Instance, link: Link) -> list[int]:
    """The edges that fit a link. A third word that is no id can only be the edge's cost."""
    edges = names_of(instance).between(link.u, link.v)
    if link.id is not None:
        cost = parse_cost(link.id)
        if named := names_of(instance).between(link.u, link.v, link.id):
            return named
        known = names_of(instance).with_id(link.id) is not None
        return [e for e in edges if not known and same_cost(cost, [instance.costs[e]])]
    return [e for e in edges if same_cost(link.cost, [instance.costs[e]])] or edges


def _identify(instance: Instance, links: Sequence[Link]) -> tuple[list[int], list[str], bool]:
    """The distinct edges that `links` name, what is wrong, and whether all were found."""
    third = "id" if instance.edge_ids else "cost"
    edges: dict[int, None] = {}
    problems = []
    complete = True
    for link in links:
        where = f" on line {link.line}" if link.line else ""
        spelled = f"({link.u}, {link.v}){f' with {third} {link.id}' if link.id else ''}{where}"
        matches = candidates(instance, link)
        if len(matches) != 1:
            complete = False
            problems.append(
                f"ambiguous edge: {spelled} could be any of {len(matches)}; add its id"
                if matches
                else f"unknown edge: {spelled} is not in the instance"
            )
        elif matches[0] in edges:
            problems.append(f"repeated edge: {spelled}")
        else:
            edges[matches[0]] = None
    return list(edges), problems, complete


class _Forest:
    """A breadth-first forest over the claimed edges. Each edge that it lacks closes a cycle."""

    def __init__(self, instance: Instance, edges: Sequence[int]) -> None:
        self._edges = edges
        self._ends: list[list[int]] = instance.edges[list(edges)].tolist()
        around: dict[int, list[tuple[int, int]]] = {}
        for position, (u, v) in enumerate(self._ends):
            around.setdefault(u, []).append((v, position))
            around.setdefault(v, []).append((u, position))
        self._n = instance.n
        self._above: dict[int, tuple[int, int, int]] = {}  # depth, parent, position of the edge
        self._largest = [0]
        for root in sorted(around):
            if root in self._above:
                continue
            self._above[root] = (0, root, -1)
            part = [root]
            for vertex in part:
                for other, position in around[vertex]:
                    if other not in self._above:
                        self._above[other] = (self._above[vertex][0] + 1, vertex, position)
                        part.append(other)
            self._largest = max(self._largest, part, key=len)

    def outside_largest_part(self) -> list[int]:
        inside = set(self._largest)
        return [vertex for vertex in range(self._n) if vertex not in inside]

    def cycles(self) -> Iterator[tuple[list[int], list[int]]]:
        in_forest = {position for _, _, position in self._above.values()}
        for closing, (u, v) in enumerate(self._ends):
            if closing in in_forest:
                continue
            left, right, members = [u], [v], [self._edges[closing]]
            while left[-1] != right[-1]:
                side = left if self._above[left[-1]][0] >= self._above[right[-1]][0] else right
                _, parent, position = self._above[side[-1]]
                side.append(parent)
                members.append(self._edges[position])
            yield left + right[-2::-1], members


def _list_vertices(instance: Instance, vertices: Sequence[int], separator: str = ", ") -> str:
    names = [str(instance.vertex_names[vertex]) for vertex in vertices[:_MAX_NAMED]]
    more = [f"and {len(vertices) - _MAX_NAMED} more"] if len(vertices) > _MAX_NAMED else []
    return separator.join(names + more)
