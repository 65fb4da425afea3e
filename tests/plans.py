"""Small random instances with sources, and all of their plans."""

import functools
import random
from decimal import Decimal

import networkx as nx

import agmcc
from agmcc import Site
from agmcc.testing import feasible_trees

DEMANDS = [[1], [0, 1, 2], [Decimal("0.1"), Decimal("0.2"), Decimal("0.35")], [977, 1013, 1200]]


def random_plan(seed):
    """With parallel edges, negative costs, supplies, limits, and sites that may be left out."""
    rng = random.Random(seed)
    n, count, demands = rng.randint(4, 7), rng.choice((1, 1, 2)), rng.choice(DEMANDS)
    edges = [(v, rng.randrange(v)) for v in range(1, n)]
    edges += [tuple(rng.sample(range(n), 2)) for _ in range(rng.randint(3, 6))]
    m, unit = len(edges), max(demands)
    sites = [
        Site(v, "source", demand=rng.choice((0, 0, unit)), supply=rng.choice((None, 4 * unit)))
        for v in range(count)
    ]
    for vertex in range(count, n):
        if seed % 3 == 0 and rng.random() < 0.25:
            sites.append(Site(vertex, "junction"))
        else:
            prize = rng.randint(0, 25) if seed % 3 == 0 and rng.random() < 0.3 else None
            sites.append(Site(vertex, demand=rng.choice(demands), prize=prize))
    capacities = [rng.choice((None, 2 * unit, 2 * unit, 3 * unit, unit)) for _ in edges]
    return agmcc.Instance(
        n,
        edges,
        [rng.randint(-5 * (seed % 2), 20) + 15 * (min(pair) < count) for pair in edges],
        [rng.sample(range(m), 2) for _ in range(rng.randint(0, 3))],
        edge_ids=[f"e{e}" for e in range(m)],
        required=[rng.randrange(m)] * (seed % 7 == 0),
        limits=[agmcc.Limit(rng.sample(range(m), 4), at_least=1, at_most=2)] * (seed % 5 == 0),
        sites=sites,
        capacity=capacities if seed % 4 else rng.choice((2, 3)) * unit,
    )


def cost_by_definition(instance, edges):
    """None unless they are a plan. It shares nothing with the verifier."""
    chosen, sites = set(edges), instance.sites
    if any({e, f} <= chosen for e, f in instance.conflicts.tolist()):
        return None
    counts = [(x, len(chosen & set(x.edges))) for x in instance.limits]
    if not chosen >= set(instance.required) or any(
        not x.at_least <= k <= x.at_most for x, k in counts
    ):
        return None
    graph = nx.MultiGraph([(*instance.edges[e].tolist(), e) for e in edges])
    graph.add_nodes_from(range(instance.n))
    if not nx.is_forest(graph):
        return None
    cost = sum(instance.costs[e] for e in edges)
    for part in nx.connected_components(graph):
        sources = [v for v in part if sites[v].kind == "source"]
        if len(part) == 1 and sites[min(part)].is_optional:
            cost += sites[min(part)].prize or 0
            continue
        if len(sources) != 1:
            return None
        tree, supply = nx.bfs_tree(graph, sources[0]), sites[sources[0]].supply
        most = {v: instance.capacity[min(graph[u][v])] for u, v in tree.edges if instance.capacity}
        for vertex, limit in (most | {sources[0]: supply}).items():
            load = sum(sites[v].demand for v in (vertex, *nx.descendants(tree, vertex)))
            if limit is not None and load > limit:
                return None
    return cost


@functools.cache
def planned(seed):
    """An instance, and the cost of each of its plans."""
    instance = random_plan(seed)
    plans = {plan: cost_by_definition(instance, plan) for plan in feasible_trees(instance)}
    return instance, plans


def assert_best(result, instance, plans, note):
    if not plans:
        assert result.status == "infeasible" and "helper" not in result.reason, note
        return
    assert (result.status, result.cost) == ("optimal", min(plans.values())), note
    assert plans[tuple(result.edges)] == result.cost == agmcc.verify(instance, result).cost, note
    assert "helper" not in result.to_json()


@functools.cache
def street_grid(seed, side):
    """A grid with gaps, in which a fifth of the sites are customers and some streets conflict."""
    rng = random.Random(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    tree = nx.dfs_tree(grid, 0).to_undirected()
    edges = [edge for edge in grid.edges if tree.has_edge(*edge) or rng.random() < 0.6]
    spare = [e for e, edge in enumerate(edges) if not tree.has_edge(*edge)]
    kinds = ["customer" if rng.random() < 0.2 else "junction" for _ in grid]
    return agmcc.Instance(
        len(grid),
        edges,
        [rng.randint(10, 99) for _ in edges],
        [(e, e - 1) for e in spare if e and rng.random() < 0.5],
        sites=[Site(0, "source"), *(Site(v, kinds[v]) for v in range(1, len(grid)))],
    )
