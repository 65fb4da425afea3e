"""The flows of a plan, and what is wrong with them. All of it is exact."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agmcc.model.costs import Cost, total
from agmcc.model.instance import Instance, names_of


class Flow(NamedTuple):
    """An edge as seen from its source. `feeder` is the first site on the way from there."""

    tail: int
    head: int
    load: Cost
    source: int
    feeder: int


class Flows:
    """Follows these edges from each source. An edge that closes a cycle gets no flow."""

    def __init__(self, instance: Instance, edges: Sequence[int]) -> None:
        self._instance, sites = instance, instance.sites
        around: dict[int, list[tuple[int, int]]] = {}
        for edge, (u, v) in zip(edges, instance.edges[list(edges)].tolist(), strict=True):
            around.setdefault(u, []).append((v, edge))
            around.setdefault(v, []).append((u, edge))
        sources = [v for v, site in enumerate(sites) if site.kind == "source"]
        origin = {source: (source, source) for source in sources}  # the source and the feeder
        reached, steps = list(sources), []
        self.joined: list[tuple[int, int]] = []  # sources that are in one tree
        for tail in reached:
            source, feeder = origin[tail]
            for head, edge in around.get(tail, ()):
                if head not in origin:
                    origin[head] = source, head if tail == source else feeder
                    reached.append(head)
                    steps.append((edge, tail, head))
                elif source < origin[head][0]:
                    self.joined.append((source, origin[head][0]))
        load = [site.demand for site in sites]
        for _, tail, head in reversed(steps):
            load[tail] = total((load[tail], load[head]))
        self.by_edge = {e: Flow(u, v, load[v], *origin[v]) for e, u, v in steps}
        self.served = {source: load[source] for source in sources}
        self.left_out = [v for v in range(instance.n) if v not in origin]
        # These must be connected, or have edges that no source feeds.
        self.stranded = [v for v in self.left_out if v in around or not sites[v].is_optional]

    @property
    def prizes(self) -> list[Cost]:
        """Those of the customers that are left out."""
        return [prize for v in self.left_out if (prize := self._instance.sites[v].prize)]

    def feeders(self) -> dict[int, list[int]]:
        """The edges of each feeder. Each list begins with the edge at the source."""
        members: dict[int, list[int]] = {}
        for edge, flow in self.by_edge.items():
            members.setdefault(flow.feeder, []).append(edge)
        return members

    def feeder_counts(self) -> Counter[int]:
        """By source."""
        return Counter(flow.source for flow in self.by_edge.values() if flow.tail == flow.source)

    def overloaded_edges(self) -> list[int]:
        capacity = self._instance.capacity or ()
        limited = ((e, flow.load, capacity[e]) for e, flow in self.by_edge.items() if capacity)
        return sorted(e for e, load, most in limited if most is not None and load > most)

    def overloads(self) -> Iterator[str]:
        instance = self._instance
        for edge in self.overloaded_edges():
            assert instance.capacity
            amounts = f"{self.by_edge[edge].load}, and its capacity is {instance.capacity[edge]}"
            yield f"overload: {names_of(instance).spell(edge)} carries {amounts}"
        for source, served in self.served.items():
            if (supply := instance.sites[source].supply) is not None and served > supply:
                name = instance.vertex_names[source]
                yield f"overload: the source {name} serves {served}, and its supply is {supply}"


def costs_of_plan(instance: Instance, edges: Sequence[int]) -> list[Cost]:
    """The costs of these edges, and then the prizes that they forgo."""
    has_prizes = any(site.prize for site in instance.sites)
    return [instance.costs[e] for e in edges] + (
        Flows(instance, edges).prizes if has_prizes else []
    )
