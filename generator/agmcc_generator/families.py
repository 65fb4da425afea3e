"""A random connected graph with uniform costs and uniform conflicts."""

import attrs
import numpy as np

from agmcc import Blueprint, Generated, InputError, Instance
from agmcc_generator import sampling


@attrs.frozen
class Family:
    """If it `plants`, no conflict joins two edges of one hidden spanning tree."""

    name: str
    description: str
    costs: tuple[int, int]
    plants: bool

    def generate(self, blueprint: Blueprint) -> Generated:
        n, m, p = blueprint.vertices, blueprint.edges, blueprint.conflicts
        low, high = blueprint.costs or self.costs
        if n < 1:
            raise InputError(f"a graph has at least 1 vertex, not {n}")
        _require(m, n - 1, sampling.pair_count(n), f"edges in a connected graph of {n} vertices")
        spared = sampling.pair_count(n - 1) if self.plants else 0
        allowed = sampling.pair_count(m) - spared
        _require(p, 0, allowed, f"conflicts in a {self.name} instance of this size")
        if not -(10**17) <= low <= high <= 10**17:
            raise InputError(f"costs of {low} to {high} are no range within -1e17 to 1e17")

        random = np.random.RandomState(blueprint.seed)
        tree = sampling.rank(sampling.tree(random, n))
        others = sampling.distinct(random, m, sampling.pair_count(n))
        ranks = np.concatenate([tree, others[~np.isin(others, tree)]])[:m]
        conflicts = sampling.unrank(spared + sampling.distinct(random, p, allowed))

        # The tree is the first n - 1 edges so far. Sorting by endpoints hides it.
        edges = sampling.unrank(ranks)
        order = np.lexsort((edges[:, 1], edges[:, 0]))
        number = np.argsort(order)
        costs = random.randint(low, high + 1, m, dtype=np.int64).tolist()
        name = f"{self.name}-{n}-{m}-{p}-s{blueprint.seed}"
        instance = Instance(n, edges[order], costs, number[conflicts], name=name)
        return Generated(instance, tuple(sorted(number[: n - 1].tolist())) if self.plants else None)


def _require(count: int, least: int, most: int, what: str) -> None:
    if not least <= count <= most:
        raise InputError(f"there can be {least} to {most} {what}, not {count}")
