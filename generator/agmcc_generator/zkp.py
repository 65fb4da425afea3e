"""Random instances that are fitted to the two types of ZKP instance.

In those files, the edges' numbers of rivals are spread as if each edge had begun a uniformly random
number of conflicts. That is a guess from the files, and not their authors' description.
"""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc import Blueprint, Generated
from agmcc_generator import sampling
from agmcc_generator.families import assemble
from agmcc_generator.limits import cost_range, edge_count, require
from agmcc_generator.sampling import Integers

_HUB_DEGREE = 1.5  # times the root of the number of vertices
_HUB_RIVALS = 0.14  # of the edges, for one edge of type 1
_MOST_SPARE = 5  # edges of type 2 that conflict neither with the planted tree nor with each other


@attrs.frozen
class Zkp:
    """Type 2 `plants` a tree, with a few spare edges so that it is not the only feasible one."""

    name: str
    description: str
    plants: bool

    def generate(self, blueprint: Blueprint) -> Generated:
        n, m, p = blueprint.vertices, blueprint.edges, blueprint.conflicts
        assert m is not None and p is not None
        edge_count(n, m)
        low, high = cost_range(blueprint.costs or (0, max(0, m // 2 - 1)))
        random = np.random.RandomState(blueprint.seed)
        # No two of the first `spared` edges conflict.
        spared = min(m, n - 1 + _MOST_SPARE) if self.plants else 0
        most = sampling.pair_count(m) - sampling.pair_count(spared)
        require(p, 0, most, f"conflicts in a {self.name} instance of this size")
        if self.plants:
            spared = min(m, n + random.randint(_MOST_SPARE))

        edges = _edges(random, n, m)
        first = np.empty(0, dtype=np.int64) if self.plants else _first_conflicts(random, m)
        conflicts = sampling.unrank(_conflicts(random, m, p, spared, first))
        costs = random.randint(low, high + 1, m, dtype=np.int64).tolist()
        name = f"{self.name}-{n}-{m}-{p}-s{blueprint.seed}"
        return assemble(name, n, edges, costs, conflicts, self.plants)


def _without_repeats(*lists: Integers) -> Integers:
    ranks = np.concatenate(lists)
    return ranks[np.sort(np.unique(ranks, return_index=True)[1])]


def _star(random: np.random.RandomState, items: int, size: int) -> Integers:
    """The ranks of the pairs of one random item with up to `size` others."""
    chosen = sampling.distinct(random, min(items, size + 1), items)
    return sampling.rank_of(np.repeat(chosen[:1], len(chosen[1:])), chosen[1:])


def _edges(random: np.random.RandomState, n: int, m: int) -> Integers:
    """A random tree, and then in a random order the edges at a hub and any others."""
    tree = sampling.rank(sampling.tree(random, n))
    hub = _star(random, n, min(round(_HUB_DEGREE * math.sqrt(n)), (m - n + 1) // 2))
    ranks = _without_repeats(tree, hub, sampling.distinct(random, m, sampling.pair_count(n)))[:m]
    random.shuffle(ranks[n - 1 :])
    return sampling.unrank(ranks)


def _first_conflicts(random: np.random.RandomState, m: int) -> Integers:
    """In type 1, each edge begins at least one conflict, and one edge has very many."""
    if m < 2:
        return np.empty(0, dtype=np.int64)
    own = random.permutation(m).astype(np.int64)
    others = (own + random.randint(1, m, m, dtype=np.int64)) % m
    return np.concatenate([sampling.rank_of(own, others), _star(random, m, int(_HUB_RIVALS * m))])


def _conflicts(
    random: np.random.RandomState, m: int, p: int, spared: int, first: Integers
) -> Integers:
    """The ranks of p pairs. An edge is drawn by its weight, and its rival uniformly."""
    weights = random.random_sample(m)
    ranks = _without_repeats(first)
    allowed = sampling.pair_count(m) - sampling.pair_count(spared)
    if p > 0.6 * allowed:
        return _without_repeats(ranks, _in_order_of_drawing(random, weights, spared))[:p]
    while len(ranks) < p:
        own = random.choice(m, 2 * (p - len(ranks)), p=weights / weights.sum()).astype(np.int64)
        least = np.where(own < spared, spared, 0)
        other = least + (random.random_sample(len(own)) * (m - least)).astype(np.int64)
        ranks = _without_repeats(ranks, sampling.rank_of(own, other)[own != other])
    return ranks[:p]


def _in_order_of_drawing(
    random: np.random.RandomState, weights: NDArray[np.float64], spared: int
) -> Integers:
    """All pairs, as such draws would first meet them. It is faster when most are wanted."""
    m = len(weights)
    rates = weights / np.where(np.arange(m) < spared, m - spared, m)
    ranks = np.arange(sampling.pair_count(spared), sampling.pair_count(m), dtype=np.int64)
    times = random.standard_exponential(len(ranks)) / rates[sampling.unrank(ranks)].sum(axis=1)
    return ranks[np.argsort(times, kind="stable")]
