"""Exact subtour separation: shrinking, then Padberg and Wolsey's minimum cuts.

A set S is violated when its slack |S| - x(E(S)) is below 1. On the shrunken graph each node has
its own slack, and a set's slack is the sum of its nodes' less the weight between them.
"""

from collections.abc import Iterator

import numpy as np

from agmcc import Cut, Instance
from agmcc_builtin.support import LP_ENGINES, VIOLATION, ZERO, Point, subtour_row


class Subtours:
    """Returns at least one violated subtour row, if there is any."""

    name = "subtour"
    description = "Subtour rows, separated exactly"
    lazy = False
    priority = 30
    engines = (*LP_ENGINES, "lp")  # the native engine deals with subtours itself

    def separate(self, instance: Instance, point: Point) -> list[Cut]:
        sets = _Shrunken(instance, point).violated_sets()
        return [row for vertices in sets for row in subtour_row(instance, point, vertices)]


class _Shrunken:
    """The support graph, in which nodes merge and leave as the search goes."""

    def __init__(self, instance: Instance, point: Point) -> None:
        self.around: dict[int, dict[int, float]] = {v: {} for v in range(instance.n)}
        self.members = [[v] for v in range(instance.n)]
        self.slack = [1.0] * instance.n
        support = np.flatnonzero(point > ZERO)
        for (u, v), x in zip(
            instance.edges[support].tolist(), point[support].tolist(), strict=True
        ):
            if u == v:
                self.slack[u] -= x
            else:
                self.around[u][v] = self.around[v][u] = self.around[u].get(v, 0) + x

    def violated_sets(self) -> Iterator[list[int]]:
        """At least one, if there is any. Each node leaves once the sets that hold it are done."""
        waiting = list(self.around)
        found = False
        while True:
            for vertices in self._shrink(waiting):
                found = True
                yield vertices
            if found or not self.around:
                return
            node = max(self.around, key=lambda v: len(self.around[v]))
            nodes = self._tightest_set(node)
            if nodes:
                yield [vertex for v in nodes for vertex in self.members[v]]
            for v in nodes or [node]:
                waiting += self._remove(v)

    def _shrink(self, waiting: list[int]) -> Iterator[list[int]]:
        around, slack = self.around, self.slack
        while waiting:
            u = waiting.pop()
            if u not in around:
                continue
            if slack[u] < 1 - VIOLATION:
                yield self.members[u]
                waiting += self._remove(u)
            elif sum(around[u].values()) <= slack[u] + ZERO:
                waiting += self._remove(u)  # taking u out of a larger set never raises its slack
            else:
                v = max(around[u], key=around[u].__getitem__)
                # Then adding either to a set that has the other never raises its slack.
                if around[u][v] >= max(slack[u], slack[v]) - ZERO:
                    waiting += self._merge(*sorted((u, v), key=lambda w: len(self.members[w])))

    def _remove(self, node: int) -> dict[int, float]:
        neighbours = self.around.pop(node)
        for other in neighbours:
            del self.around[other][node]
        return neighbours

    def _merge(self, u: int, into: int) -> list[int]:
        neighbours = self._remove(u)
        self.slack[into] += self.slack[u] - neighbours.pop(into)
        self.members[into] += self.members[u]
        for other, x in neighbours.items():
            self.around[into][other] = self.around[other][into] = (
                self.around[into].get(other, 0) + x
            )
        return [*neighbours, into]

    def _tightest_set(self, node: int) -> list[int]:
        """The set of least slack that holds `node`, if it is violated.

        Twice a set's slack is its boundary plus, over its nodes, 2 slack - degree. A node pays
        that through an edge to the sink when it is inside, or if negative, to the source when it
        is outside. `node` is the source.
        """
        import igraph

        nodes = list(self.around)
        index = {v: i for i, v in enumerate(nodes)}
        source, sink = index[node], len(nodes)
        edges, capacities, constant = [], [], 0.0
        for i, u in enumerate(nodes):
            for v, x in self.around[u].items():
                if u < v:
                    edges.append((i, index[v]))
                    capacities.append(x)
            price = 2 * self.slack[u] - sum(self.around[u].values())
            constant += min(price, 0)
            if price > 0 or i != source:
                edges.append((i, sink if price > 0 else source))
                capacities.append(abs(price))
        flow = igraph.Graph(sink + 1, edges).maxflow(source, sink, capacities)
        if flow.value + constant >= 2 * (1 - VIOLATION):
            return []
        return [nodes[i] for i in next(side for side in flow.partition if source in side)]
