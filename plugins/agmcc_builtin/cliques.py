"""Violated clique inequalities: a tree has at most one of any edges that conflict in pairs."""

import numpy as np

from agmcc import Cut, Instance
from agmcc_builtin.support import LP_ENGINES, VIOLATION, ZERO, Point, conflicts_among


class Cliques:
    """Exact while the support has no more maximal cliques than the option `search`."""

    name = "clique"
    description = "Violated cliques of conflicts, extended until they are maximal"
    lazy = False
    priority = 20
    engines = LP_ENGINES

    def __init__(self) -> None:
        self.options = {"search": 20_000, "cuts": 50}

    def separate(self, instance: Instance, point: Point) -> list[Cut]:
        import igraph

        edges, pairs = conflicts_among(instance, point > ZERO)
        values = point[edges].tolist()
        graph = igraph.Graph(len(edges), pairs.tolist())
        cliques = graph.maximal_cliques(min=2, max_results=self.options["search"])
        weighed = [(sum([values[i] for i in clique]), clique) for clique in cliques]
        violated = sorted((pair for pair in weighed if pair[0] > 1 + VIOLATION), reverse=True)
        return [
            Cut(_extend(instance, edges[list(clique)].tolist()), 1)
            for _, clique in violated[: self.options["cuts"]]
        ]


def _extend(instance: Instance, clique: list[int]) -> list[int]:
    """Adds the cheapest edges first: they are the likeliest to enter a later point."""
    candidates = instance.rivals(clique[0])
    for member in clique[1:]:
        candidates = np.intersect1d(candidates, instance.rivals(member), assume_unique=True)
    while len(candidates):
        clique.append(min(candidates.tolist(), key=instance.costs.__getitem__))
        candidates = np.intersect1d(candidates, instance.rivals(clique[-1]), assume_unique=True)
    return clique
