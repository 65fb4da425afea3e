"""Sites in the plane and the links between neighbours, in time proportional to their number.

Coordinates are whole numbers, so that every machine makes the same comparisons.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.random import RandomState

from agmcc_generator import sampling
from agmcc_generator.sampling import Integers

SPACING = 1000  # the side of the square that one site has to itself, on average


def scatter(random: RandomState, n: int) -> Integers:
    side = int(SPACING * n**0.5)
    return np.column_stack(np.divmod(sampling.distinct(random, n, side * side), side))


def tiles(points: Integers, side: int) -> Iterator[tuple[Integers, Integers]]:
    """The points of each tile, and those of the nine tiles around and including it."""
    members: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, (x, y) in enumerate((points // side).tolist()):
        members[x, y].append(index)
    for (x, y), own in members.items():
        nine = [members.get((x + i, y + j), []) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        yield np.array(own), np.array([index for tile in nine for index in tile])


def close_pairs(points: Integers, reach: int) -> Integers:
    """The pairs whose coordinates differ by at most `reach`, ascending."""
    found = [np.empty(0, dtype=np.int64)]
    for own, around in tiles(points, 2 * reach + 1):
        near = np.abs(points[own, None] - points[around]).max(axis=2) <= reach
        first, second = np.nonzero(near & (own[:, None] < around))
        found.append(sampling.rank(np.column_stack([own[first], around[second]])))
    return sampling.unrank(np.sort(np.concatenate(found)))


def squared_lengths(points: Integers, edges: Integers) -> Integers:
    squares: Integers = ((points[edges[:, 0]] - points[edges[:, 1]]) ** 2).sum(axis=1)
    return squares


def links(points: Integers, m: int) -> tuple[Integers, Integers]:
    """`m` links by ascending ends, and the numbers of those in the shortest tree.

    Beside that tree, each site gets its nearest neighbour, then its second nearest, and so on.
    """
    n = len(points)
    reach = int(SPACING * (1 + m / n) ** 0.5)
    while True:
        pairs = close_pairs(points, reach)
        pairs = pairs[np.argsort(squared_lengths(points, pairs), kind="stable")]
        tree = forest(n, pairs)
        if len(tree) == n - 1 and len(pairs) >= m:
            break
        reach *= 2
    ends = pairs.ravel()
    order = np.argsort(ends, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    turn = place.reshape(-1, 2).min(axis=1)
    turn[tree] = -1
    chosen = np.argsort(turn, kind="stable")[:m]
    chosen = chosen[np.lexsort(pairs[chosen].T[::-1])]
    return pairs[chosen], np.flatnonzero(turn[chosen] < 0)


def forest(n: int, edges: Integers) -> Integers:
    """The numbers of the edges that close no cycle with earlier ones."""
    parent = list(range(n))

    def find(a: int) -> int:
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        return a

    kept = []
    for number, (u, v) in enumerate(edges.tolist()):
        if (a := find(u)) != (b := find(v)):
            parent[a] = b
            kept.append(number)
    return np.array(kept, dtype=np.int64)
