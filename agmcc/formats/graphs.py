"""Instances from and to igraph and NetworkX graphs.

A conflict is a pair of edges, each given by its vertex names as `(u, v)`, or as `(u, v, key)`
among parallel edges. The graphs that we make hold theirs in the graph attribute "conflicts".
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from agmcc.model.costs import as_number
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance

Edge = Sequence[Hashable]
Conflicts = Iterable[Sequence[Edge]]


def from_networkx(
    graph: Any, conflicts: Conflicts | None = None, *, weight: str = "weight"
) -> Instance:
    """In a MultiGraph the key of an edge is its NetworkX key."""
    _require_undirected(graph)
    keys = {"keys": True} if graph.is_multigraph() else {}
    rows = list(graph.edges(data=weight, **keys))
    if conflicts is None:
        conflicts = graph.graph.get("conflicts", ())
    return _build(graph.name, list(graph), [r[:-1] for r in rows], [r[-1] for r in rows], conflicts)


def from_igraph(
    graph: Any, conflicts: Conflicts | None = None, *, weight: str = "weight"
) -> Instance:
    """Vertices go by their attribute "name", if any. An edge's key is its "id", or its index."""
    _require_undirected(graph)
    names = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    edges: list[Edge] = [(names[u], names[v]) for u, v in graph.get_edgelist()]
    has_ids = "id" in graph.es.attributes()
    if has_ids or graph.has_multiple():
        keys = graph.es["id"] if has_ids else range(len(edges))
        edges = [(*edge, key) for edge, key in zip(edges, keys, strict=True)]
    costs = graph.es[weight] if weight in graph.es.attributes() else [None] * len(edges)
    own = {key: graph[key] for key in graph.attributes()}
    conflicts = own.get("conflicts", ()) if conflicts is None else conflicts
    return _build(own.get("name"), names, edges, costs, conflicts)


def to_networkx(instance: Instance, *, weight: str = "weight") -> Any:
    """A Graph, or a MultiGraph keyed by edge id if the instance has ids."""
    import networkx

    graph: Any = networkx.MultiGraph() if instance.edge_ids else networkx.Graph()
    edges = _edges(instance)
    graph.add_nodes_from(instance.vertex_names)
    for edge, cost in zip(edges, instance.costs, strict=True):
        graph.add_edges_from([(*edge, {weight: as_number(cost)})])
    graph.graph.update(name=instance.name, conflicts=_conflicts(instance, edges))
    return graph


def to_igraph(instance: Instance, *, weight: str = "weight") -> Any:
    """A Graph with the instance's vertex and edge numbers."""
    import igraph

    graph = igraph.Graph(n=instance.n, edges=instance.edges.tolist())
    graph.vs["name"] = list(instance.vertex_names)
    graph.es[weight] = list(map(as_number, instance.costs))
    if instance.edge_ids:
        graph.es["id"] = list(instance.edge_ids)
    graph["name"] = instance.name
    graph["conflicts"] = _conflicts(instance, _edges(instance))
    return graph


def _edges(instance: Instance) -> Sequence[Edge]:
    pairs = instance.named(range(instance.m))
    if not instance.edge_ids:
        return pairs
    return [(*pair, name) for pair, name in zip(pairs, instance.edge_ids, strict=True)]


def _conflicts(instance: Instance, edges: Sequence[Edge]) -> list[tuple[Edge, Edge]]:
    return [(edges[e], edges[f]) for e, f in instance.conflicts.tolist()]


def _require_undirected(graph: Any) -> None:
    if graph.is_directed():
        raise InputError("the graph is directed: spanning trees need an undirected one")


def _build(
    name: str | None,
    names: Sequence[Hashable],
    edges: Sequence[Edge],
    costs: Sequence[object],
    conflicts: Conflicts,
) -> Instance:
    def key(edge: Edge) -> tuple[Hashable, ...]:
        return (frozenset(edge[:2]), *edge[2:])

    for edge, cost in zip(edges, costs, strict=True):
        if cost is None:
            raise InputError(f"the edge {edge} has no weight: name its attribute with weight=")
    twins = Counter(key(edge[:2]) for edge in edges)
    number = {key(edge): e for e, edge in enumerate(edges)}
    number |= {key(edge[:2]): e for e, edge in enumerate(edges) if twins[key(edge[:2])] == 1}

    def find(edge: Edge) -> int:
        if not isinstance(edge, tuple | list) or key(edge) not in number:
            raise InputError(f"a conflict names {edge!r}, which is not exactly one edge (u, v)")
        return number[key(edge)]

    ids = None
    if edges and len(edges[0]) == 3:
        ids = [str(edge[2]) for edge in edges]
        if len(set(ids)) < len(ids):
            ids = [str(tuple(edge)) for edge in edges]
    index = {vertex: i for i, vertex in enumerate(names)}
    return Instance(
        len(names),
        [(index[edge[0]], index[edge[1]]) for edge in edges],
        costs,
        [[find(edge) for edge in pair] for pair in conflicts],
        name=name or "graph",
        vertex_names=range(len(names)) if list(names) == list(range(len(names))) else names,
        edge_ids=ids,
    )
