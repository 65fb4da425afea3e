"""Checks a tree against an instance. It uses nothing of the engines or the kernel, on purpose."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from agmcc.model.costs import Cost, Number, as_number, parse_cost
from agmcc.model.instance import Instance
from agmcc.model.solution import Link, SolutionLike, as_solution

_MAX_NAMED = 50  # vertices in one message


@attrs.frozen
class Verification:
    """`cost` is None if some edge is unknown. The rest is in edge and vertex numbers."""

    cost: Number | None
    problems: list[str]
    edges: list[int] = attrs.field(factory=list, repr=False)
    cycle_edges: set[int] = attrs.field(factory=set, repr=False)
    conflicts: list[tuple[int, int]] = attrs.field(factory=list, repr=False)
    left_out: list[int] = attrs.field(factory=list, repr=False)

    @property
    def valid(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.valid


def verify(instance: Instance, solution: SolutionLike) -> Verification:
    """Names everything that keeps `solution` from being a conflict-free spanning tree.

    It may be a Result, what `read_solution` returns, or pairs of vertex names.
    """
    claim = as_solution(solution)
    if claim.links is None:
        return Verification(None, ["there is no tree: the solution says that none was found"])
    edges, problems, complete = _identify(instance, claim.links)
    found = verify_edges(instance, edges)
    problems += found.problems
    cost = instance.cost_of(edges)
    if complete and claim.cost is not None and not _same_cost(claim.cost, cost):
        problems.append(f"wrong cost: the solution claims {claim.cost}, but its edges cost {cost}")
    return attrs.evolve(found, cost=found.cost if complete else None, problems=problems)


def verify_edges(instance: Instance, edges: Sequence[int]) -> Verification:
    """The same for edge numbers. One that is repeated shows as a cycle."""
    forest = _Forest(instance, edges)
    problems = []
    cycle_edges: set[int] = set()
    for vertices, members in forest.cycles():
        cycle_edges.update(members)
        problems.append(f"cycle: {_list_vertices(instance, [*vertices, vertices[0]], ' - ')}")
    left_out = forest.outside_largest_part()
    if left_out:
        count = "1 vertex is" if len(left_out) == 1 else f"{len(left_out)} vertices are"
        problems.append(f"not connected: {count} left out: {_list_vertices(instance, left_out)}")
    used = np.zeros(instance.m, dtype=bool)
    used[list(edges)] = True
    pairs = instance.conflicts
    conflicts = [(e, f) for e, f in pairs[used[pairs[:, 0]] & used[pairs[:, 1]]].tolist()]
    for e, f in conflicts:
        other = "itself" if e == f else _spell(instance, f)
        problems.append(f"conflict: {_spell(instance, e)} conflicts with {other}")
    cost = as_number(instance.cost_of(edges))
    return Verification(cost, problems, list(edges), cycle_edges, conflicts, left_out)


def _same_cost(claimed: Cost, actual: Cost) -> bool:
    """JSON holds a cost with decimals as a float, so that much rounding is allowed."""
    return claimed == actual or (not isinstance(actual, int) and float(claimed) == float(actual))


def _identify(instance: Instance, links: Sequence[Link]) -> tuple[list[int], list[str], bool]:
    """The distinct edges that `links` name, what is wrong, and whether all were found."""
    between: dict[frozenset[str], list[int]] = {}
    for e, pair in enumerate(instance.named(range(instance.m))):
        between.setdefault(frozenset(map(str, pair)), []).append(e)
    ids = instance.edge_ids
    third = "id" if ids else "cost"
    edges: dict[int, None] = {}
    problems = []
    complete = True
    for link in links:
        where = f" on line {link.line}" if link.line else ""
        spelled = f"({link.u}, {link.v}){f' with {third} {link.id}' if link.id else ''}{where}"
        matches = between.get(frozenset((str(link.u), str(link.v))), [])
        if link.id is not None and ids:
            matches = [e for e in matches if ids[e] == link.id]
        elif link.id is not None:  # with no ids, a third word can only be the edge's cost
            matches = [e for e in matches if instance.costs[e] == parse_cost(link.id)]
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


def _spell(instance: Instance, edge: int) -> str:
    [(u, v)] = instance.named([edge])
    return f"{instance.edge_ids[edge]} ({u}, {v})" if instance.edge_ids else f"({u}, {v})"


def _list_vertices(instance: Instance, vertices: Sequence[int], separator: str = ", ") -> str:
    names = [str(instance.vertex_names[vertex]) for vertex in vertices[:_MAX_NAMED]]
    more = [f"and {len(vertices) - _MAX_NAMED} more"] if len(vertices) > _MAX_NAMED else []
    return separator.join(names + more)
