"""A random connected graph with uniform costs and uniform conflicts."""

import attrs
import numpy as np

from agmcc import Blueprint, Generated, Instance
from agmcc_generator import sampling
from agmcc_generator.limits import cost_range, edge_count, require
from agmcc_generator.sampling import Integers


@attrs.frozen
class Family:
    """A family of random graphs. If it `plants`, one hidden spanning tree has no conflict."""

    name: str
    description: str
    costs: tuple[int, int]
    plants: bool

    def generate(self, blueprint: Blueprint) -> Generated:
        n, m, p = blueprint.vertices, blueprint.edges, blueprint.conflicts
        assert m is not None and p is not None
        edge_count(n, m)
        spared = sampling.pair_count(n - 1) if self.plants else 0
        allowed = sampling.pair_count(m) - spared
        require(p, 0, allowed, f"conflicts in a {self.name} instance of this size")
        low, high = cost_range(blueprint.costs or self.costs)

        random = np.random.RandomState(blueprint.seed)
        tree = sampling.rank(sampling.tree(random, n))
        others = sampling.distinct(random, m, sampling.pair_count(n))
        ranks = np.concatenate([tree, others[~np.isin(others, tree)]])[:m]
        conflicts = sampling.unrank(spared + sampling.distinct(random, p, allowed))

        edges = sampling.unrank(ranks)
        costs = random.randint(low, high + 1, m, dtype=np.int64).tolist()
        name = f"{self.name}-{n}-{m}-{p}-s{blueprint.seed}"
        return assemble(name, n, edges, costs, conflicts, self.plants)


def assemble(
    name: str, n: int, edges: Integers, costs: list[int], conflicts: Integers, plants: bool
) -> Generated:
    """Sorts the edges by their ends, which hides the tree that the first n - 1 of them make."""
    order = np.lexsort((edges[:, 1], edges[:, 0]))
    number = np.argsort(order)
    instance = Instance(n, edges[order], costs, number[conflicts], name=name)
    return Generated(instance, tuple(sorted(number[: n - 1].tolist())) if plants else None)
