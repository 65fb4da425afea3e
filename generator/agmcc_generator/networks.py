"""Networks on a map, whose conflicts are local."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from agmcc import Blueprint, Generated, InputError, Instance, Site
from agmcc_generator import plane, sampling
from agmcc_generator.limits import cost_range, edge_count, require
from agmcc_generator.sampling import Integers


class Grid:
    """The family of street grids."""

    name = "grid"
    description = "A street grid with diagonals, where nearby links conflict; a planted tree"
    own_sizes = True

    def generate(self, blueprint: Blueprint) -> Generated:
        n, random = blueprint.vertices, np.random.RandomState(blueprint.seed)
        edge_count(n, n - 1)
        points = np.column_stack(np.divmod(np.arange(n), math.isqrt(n - 1) + 1))[:, ::-1]
        edges = plane.close_pairs(points, 1)
        edges = edges[points[edges[:, 0], 0] <= points[edges[:, 1], 0]]  # one diagonal a block
        m = len(edges) if blueprint.edges is None else blueprint.edges
        require(m, n - 1, len(edges), f"edges in a grid of {n} vertices")
        edges = edges[random.permutation(len(edges))]
        planted = np.isin(np.arange(len(edges)), plane.forest(n, edges))
        kept = np.argsort(~planted, kind="stable")[:m]
        kept = kept[np.lexsort(edges[kept].T[::-1])]
        edges, planted = edges[kept], planted[kept]

        near = plane.overlapping(points[edges[:, 0]], points[edges[:, 0]] + 2)
        ranks = plane.sorted_ranks(
            (e[free], f[free]) for e, f in near for free in [~(planted[e] & planted[f])]
        )
        random.shuffle(ranks)
        usual = min(len(ranks), round(2.3 * m))
        conflicts = sampling.unrank(_first(ranks, blueprint, usual, "nearby pairs"))
        low, high = cost_range(blueprint.costs or (10, 100))
        costs = random.randint(low, high + 1, m, dtype=np.int64)
        instance = _instance(self.name, blueprint, points, edges, costs, conflicts)
        return Generated(instance, tuple(np.flatnonzero(planted).tolist()))


class Turns:
    """The family of networks that forbid sharp turns."""

    name = "turns"
    description = "Links cost their length, and may not meet at under 100 degrees"
    own_sizes = True

    def generate(self, blueprint: Blueprint) -> Generated:
        points, edges, _ = _sites(self.name, blueprint, np.random.RandomState(blueprint.seed), 4.7)
        # Arc 2e + i is edge e, seen from its end i.
        tails, heads = edges.ravel(), edges[:, ::-1].ravel()
        arcs = plane.close_pairs(np.column_stack([tails, 0 * tails]), 0)
        (one, other), (x, y) = arcs.T, (points[heads] - points[tails]).T.copy()
        lengths = np.sqrt(plane.squared_lengths(points, edges))
        cosines = (x[one] * x[other] + y[one] * y[other]) / (
            lengths[one // 2] * lengths[other // 2]
        )
        sharp = int((cosines > -0.17364817766693).sum())
        pairs = arcs[np.argsort(-cosines, kind="stable")] // 2
        conflicts = _first(pairs, blueprint, sharp, "pairs of links that meet")
        costs = np.rint(lengths).astype(np.int64)
        return Generated(_instance(self.name, blueprint, points, edges, costs, conflicts))


class Cables:
    """The family of networks that forbid crossings."""

    name = "cables"
    description = "Cables may not cross, and cost their length times the terrain; a planted tree"
    own_sizes = True

    def generate(self, blueprint: Blueprint) -> Generated:
        random = np.random.RandomState(blueprint.seed)
        points, edges, shortest = _sites(self.name, blueprint, random, 5.7)
        lengths = np.sqrt(plane.squared_lengths(points, edges))
        pairs = _crossings(points[edges])
        pairs = pairs[random.permutation(len(pairs))]
        conflicts = _first(pairs, blueprint, len(pairs), "crossings")
        costs = np.rint(lengths * random.randint(50, 201, len(edges)) / 100).astype(np.int64)
        instance = _instance(self.name, blueprint, points, edges, costs, conflicts)
        return Generated(instance, tuple(shortest.tolist()))  # a shortest tree has no crossing


class Farm:
    """The family of wind farms. Its first vertices are the substations."""

    name = "farm"
    description = "Turbines on cables of one capacity, which may not cross; a planted plan"
    own_sizes = True

    def __init__(self) -> None:
        self.options = {"capacity": 8, "sources": 0}  # 0 is one for each hundred sites

    def generate(self, blueprint: Blueprint) -> Generated:
        n, random = blueprint.vertices, np.random.RandomState(blueprint.seed)
        require(n, 2, 10**6, "sites in a farm")
        count = self.options["sources"] or max(1, round(n / 100))
        require(count, 1, max(1, n // 4), f"sources among {n} sites")
        require(self.options["capacity"], 1, 10**9, "turbines on a cable")
        if blueprint.costs:
            raise InputError("the family farm takes its costs from the lengths, not from a range")
        # The turbines stand in rows, give or take a little. The substations stand between rows.
        cells = np.column_stack(np.divmod(np.arange(n - count), math.isqrt(n - count - 1) + 1))
        turbines = cells * (900, 600) + random.randint(-120, 121, cells.shape)
        bands = np.array_split(cells, math.isqrt(count))
        counts = map(len, np.array_split(np.arange(count), len(bands)))
        groups = (
            group
            for band, own in zip(bands, counts, strict=True)
            for group in np.array_split(band[np.argsort(band[:, 1], kind="stable")], own)
        )
        middles = np.array([np.median(group, axis=0) for group in groups])
        stations = middles.astype(np.int64) * (900, 600) + (450, 300)
        points = np.concatenate([stations, turbines])

        usual = min(4 * len(turbines), sampling.pair_count(len(turbines)))
        m = usual if blueprint.edges is None else blueprint.edges - len(turbines)
        require(
            m,
            len(turbines) - 1,
            min(30 * n, sampling.pair_count(len(turbines))),
            "links between turbines",
        )
        links = plane.links(turbines, m)[0] + count if m else np.empty((0, 2), np.int64)
        distances = np.array([((turbines - place) ** 2).sum(axis=1) for place in stations])
        feeders = np.column_stack([distances.argmin(axis=0), np.arange(count, n)])
        edges = np.concatenate([links, feeders])
        pairs = _crossings(points[links])  # A feeder can be laid round other cables.
        conflicts = _first(
            pairs[random.permutation(len(pairs))], blueprint, len(pairs), "crossings"
        )
        costs = np.rint(np.sqrt(plane.squared_lengths(points, edges))).astype(np.int64)
        sites = [Site(vertex, "source") for vertex in range(count)]
        loads = {"sites": sites, "capacity": self.options["capacity"]}
        instance = _instance(self.name, blueprint, points, edges, costs, conflicts, **loads)
        return Generated(instance, tuple(range(len(links), len(edges))))


def _sites(
    family: str, blueprint: Blueprint, random: np.random.RandomState, usual: float
) -> tuple[Integers, Integers, Integers]:
    n, m = blueprint.vertices, blueprint.edges
    if blueprint.costs:
        raise InputError(f"the family {family} takes its costs from the lengths, not from a range")
    m = min(round(usual * n), sampling.pair_count(n)) if m is None else m
    edge_count(n, m)
    require(m, 0, 30 * n, f"edges between {n} neighbouring sites")
    points = plane.scatter(random, n)
    return points, *plane.links(points, m)


def _crossings(segments: Integers) -> Integers:
    (x, y), (dx, dy) = segments[:, 0].T.copy(), (segments[:, 1] - segments[:, 0]).T.copy()

    def straddling(line: Integers, other: Integers) -> tuple[Integers, Integers]:
        """The pairs in which the other's ends lie on both sides of the line, turned round."""
        first = dx[line] * (y[other] - y[line]) - dy[line] * (x[other] - x[line])
        second = first + dx[line] * dy[other] - dy[line] * dx[other]
        kept = np.sign(first) * np.sign(second) < 0
        return other[kept], line[kept]

    near = plane.overlapping(segments.min(axis=1), segments.max(axis=1))
    return sampling.unrank(plane.sorted_ranks(straddling(*straddling(*pairs)) for pairs in near))


def _first(pairs: Integers, blueprint: Blueprint, usual: int, what: str) -> Integers:
    count = usual if blueprint.conflicts is None else blueprint.conflicts
    require(count, 0, len(pairs), f"conflicts among this network's {what}")
    return pairs[:count]


def _instance(
    family: str,
    blueprint: Blueprint,
    points: Integers,
    edges: Integers,
    costs: Integers,
    conflicts: Integers,
    **more: Any,
) -> Instance:
    name = f"{family}-{len(points)}-{len(edges)}-{len(conflicts)}-s{blueprint.seed}"
    return Instance(
        len(points), edges, costs.tolist(), conflicts, name=name, positions=points, **more
    )
