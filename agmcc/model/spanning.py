"""Turns an instance with sources into a spanning tree problem, and its trees back into plans.

A helper vertex is added. A required edge of cost 0 joins it to each source, with that source's
supply as its capacity. Each site that may be left out gets an edge to it too, which costs its prize
and conflicts with all of the site's own edges. The user's vertices and edges keep their numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from agmcc.model.arguments import EdgeNumbers
from agmcc.model.costs import Cost, ParsedCosts, total
from agmcc.model.instance import Instance, per_instance
from agmcc.model.sites import Site, VertexNumber


def spanning_of(given: Instance) -> Instance:
    """Its only source is the helper, which is its last vertex. It has capacities if any can bind.

    An instance with no sources is returned as it is.
    """
    return _spanning(given) if given.sites else given


def whole_tree(given: Instance, edges: Iterable[int]) -> list[int]:
    """The spanning tree of a plan."""
    own = list(edges)
    reached = set(given.edges[own].ravel().tolist())
    helped = enumerate(_helped(given), given.m)
    return own + [e for e, site in helped if site.kind == "source" or site.vertex not in reached]


def own_edges(given: Instance, tree: Iterable[int]) -> list[int]:
    """The plan of a spanning tree."""
    return [edge for edge in tree if edge < given.m]


def is_helper_edge(spanning: Instance, edge: int) -> bool:
    return bool(spanning.sites) and spanning.n - 1 in spanning.edges[edge]


def _helped(given: Instance) -> list[Site]:
    return [site for site in given.sites if site.kind == "source" or site.is_optional]


@per_instance
def _spanning(given: Instance) -> Instance:
    n, m, helped = given.n, given.m, _helped(given)
    edges = np.array([(site.vertex, n) for site in helped], dtype=np.int32)
    optional_edge = np.full(n, -1)
    for edge, site in enumerate(helped, m):
        optional_edge[site.vertex] = edge if site.is_optional else -1
    pairs = np.column_stack([np.arange(2 * m) // 2, optional_edge[given.edges.ravel()]])

    whole = total(site.demand for site in given.sites)
    capacities: list[Cost | None] = [*(given.capacity or [None] * m), *(s.supply for s in helped)]
    capacities = [None if most is None or most >= whole else most for most in capacities]
    if capacities.count(None) < len(capacities):
        # A site that is left out passes nothing on. The relaxation is stronger for knowing that.
        for edge, site in enumerate(helped, m):
            capacities[edge] = site.demand if site.is_optional else capacities[edge]
    sites = [Site(site.vertex, demand=site.demand) for site in given.sites]
    names, ids = given.vertex_names, given.edge_ids
    stem = _unused("helper", ids or ())
    return Instance(
        n + 1,
        np.concatenate([given.edges, edges]),
        ParsedCosts([*given.costs, *(site.prize or 0 for site in helped)]),
        np.concatenate([given.conflicts, pairs[pairs[:, 1] >= 0]]),
        name=given.name,
        vertex_names=(*names, _unused("helper", names)),
        edge_ids=(*ids, *(f"{stem} {site.vertex}" for site in helped)) if ids else None,
        required=EdgeNumbers(
            [*given.required, *(e for e, s in enumerate(helped, m) if s.kind == "source")]
        ),
        forbidden=given.forbidden,
        positions=None if given.positions is None else [*given.positions, (np.nan, np.nan)],
        geographic=given.geographic,
        limits=given.limits,
        sites=[*sites, Site(VertexNumber(n), "source")],
        capacity=capacities,
    )


def _unused(stem: str, names: Sequence[object]) -> str:
    """A text with which none of these names begins."""
    while any(str(name).startswith(stem) for name in names):
        stem += "_"
    return stem
