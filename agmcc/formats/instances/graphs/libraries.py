"""Instances from and to igraph and NetworkX graphs."""

from __future__ import annotations

import json
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.graphs import attributes
from agmcc.formats.instances.graphs.attributes import Columns, columns_of
from agmcc.formats.instances.tables import rulecolumns
from agmcc.formats.tables import headings
from agmcc.formats.tables.cells import of_value
from agmcc.formats.tables.sheet import Sheet
from agmcc.formats.tables.table import Table
from agmcc.model import arguments
from agmcc.model.arguments import is_graph
from agmcc.model.costs import as_number
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, announced, reading_of, with_reading
from agmcc.model.limits import Limit
from agmcc.model.naming import Names
from agmcc.model.reading import Reading
from agmcc.model.result import Result

Edge = Sequence[Hashable]
_RULES = ("required", "forbidden")


class _Attributes(dict[str, Any]):
    """NetworkX's writers go through `items`, and so see the conflicts and limits as text."""

    def items(self) -> Any:
        as_text = {"conflicts": _as_text, "limits": _limits_as_text}
        return {k: as_text[k](v) if k in as_text else v for k, v in super().items()}.items()


def edges_of(graph: Any) -> list[Edge]:
    """As `(u, v)`, or with a key where the graph has them."""
    if hasattr(graph, "is_multigraph"):
        return list(graph.edges(keys=True) if graph.is_multigraph() else graph.edges())
    names = _igraph_names(graph)
    edges: list[Edge] = [(names[u], names[v]) for u, v in graph.get_edgelist()]
    if "id" in graph.es.attributes():
        return [(*edge, key) for edge, key in zip(edges, graph.es["id"], strict=True)]
    return edges


def from_networkx(
    graph: Any, conflicts: Iterable[Any] | None = None, *, weight: str = "weight"
) -> Instance:
    """A conflict is edges as `(u, v)`, or `(u, v, key)` in a MultiGraph, with or without data."""
    _check(graph, "is_multigraph", "from_igraph")
    edges, names = edges_of(graph), list(graph)
    # NetworkX keeps the defaults of a GraphML file's keys apart from the nodes and edges.
    own = dict(graph.graph)
    columns = columns_of(own.get("edge_default", {}) | data for *_, data in graph.edges(data=True))
    places = columns_of(own.get("node_default", {}) | data for _, data in graph.nodes(data=True))
    if isinstance(graph.graph.get("conflicts"), str):  # it has been through a file
        names = _as_numbers(names)
        if "id" in columns and not graph.is_multigraph():
            edges = [(*edge, key) for edge, key in zip(edges, columns["id"], strict=True)]
    given = _conflicts(conflicts, own)
    for edge in (edge for group in given if isinstance(group, Iterable) for edge in group):
        if isinstance(edge, numbers.Integral):
            raise InputError(f"a conflict names {edge!r}, which is not exactly one edge (u, v)")
    return _build(graph.name, names, edges, columns, places, given, weight, own)


def from_igraph(
    graph: Any, conflicts: Iterable[Any] | None = None, *, weight: str = "weight"
) -> Instance:
    """Vertices go by their attribute "name", if any. An edge's key is its "id", or its index.

    A conflict is edges as indexes, `Edge` objects, ids, `(u, v)` or `(u, v, key)`.
    """
    _check(graph, "get_edgelist", "from_networkx")
    names, edges = _igraph_names(graph), edges_of(graph)
    if graph.has_multiple() and len(edges[0]) == 2:
        edges = [(*edge, key) for key, edge in enumerate(edges)]
    own = {key: graph[key] for key in graph.attributes()}

    def named(edge: Any) -> Any:
        numbered = isinstance(edge, tuple | list) and len(edge) == 2
        if numbered and all(isinstance(v, int) and 0 <= v < len(names) for v in edge):
            return edge if known & {*map(str, edge)} else [names[v] for v in edge]
        return edge

    known = set(map(str, names))
    given = [
        [*map(named, g)] if isinstance(g, tuple | list) else g for g in _conflicts(conflicts, own)
    ]
    columns, places = ({key: seq[key] for key in seq.attributes()} for seq in (graph.es, graph.vs))
    return _build(own.get("name"), names, edges, columns, places, given, weight, own)


def to_networkx(instance: Instance | Result, *, weight: str = "weight") -> Any:
    """A Graph, or a MultiGraph keyed by edge id if there are ids. A result gives its tree."""
    import networkx

    instance = _as_instance(instance)
    graph: Any = networkx.MultiGraph() if instance.edge_ids else networkx.Graph()
    edges, columns, places = _edges(instance), _edge_columns(instance, weight), _places(instance)
    for vertex, name in enumerate(instance.vertex_names):
        graph.add_node(name, **{key: values[vertex] for key, values in places.items()})
    for e, edge in enumerate(edges):
        graph.add_edges_from([(*edge, {key: values[e] for key, values in columns.items()})])
    graph.graph = _Attributes(name=instance.name, conflicts=_pairs(instance))
    if instance.limits:
        graph.graph["limits"] = _limits(instance)
    return graph


def to_igraph(instance: Instance | Result, *, weight: str = "weight") -> Any:
    """A Graph with the instance's vertex and edge numbers. A result gives its tree."""
    import igraph

    instance = _as_instance(instance)
    ids = {"id": list(instance.edge_ids)} if instance.edge_ids else {}
    pairs, limits = _pairs(instance), _limits(instance)
    own: dict[str, Any] = {
        "name": instance.name,
        "conflicts": pairs,
        "conflicts_json": _as_text(pairs),
    }
    if limits:
        own |= {"limits": limits, "limits_json": _limits_as_text(limits)}
    return igraph.Graph(
        n=instance.n,
        edges=instance.edges.tolist(),
        graph_attrs=own,
        vertex_attrs={"name": list(instance.vertex_names), **_places(instance)},
        edge_attrs=_edge_columns(instance, weight) | ids,
    )


def _as_instance(given: Instance | Result) -> Instance:
    if isinstance(given, Instance):
        if given.sites:
            raise InputError("a graph cannot hold sources or demands: call agmcc.write for tables")
        return given
    if not isinstance(given, Result):
        raise InputError(f"expected an Instance or a Result, not {given!r:.60}: call agmcc.read")
    if given.tree is None:
        raise InputError(f"the result has no tree: its status is {given.status}")
    if given.edge_costs is None:
        raise InputError("this result holds no costs of edges: call Graph(result.tree) yourself")
    names = list(dict.fromkeys(name for pair in given.tree for name in pair)) or [0]
    number = {name: vertex for vertex, name in enumerate(names)}
    ends = [(number[u], number[v]) for u, v in given.tree]
    named: dict[str, Any] = {"name": given.instance, "edge_ids": given.edge_ids}
    return Instance(len(names), ends, given.edge_costs, vertex_names=names, **named)


def _edges(instance: Instance) -> Sequence[Edge]:
    pairs = instance.named(range(instance.m))
    if not instance.edge_ids:
        return pairs
    return [(*pair, name) for pair, name in zip(pairs, instance.edge_ids, strict=True)]


def _pairs(instance: Instance) -> list[tuple[Edge, Edge]]:
    edges = _edges(instance)
    return [(edges[e], edges[f]) for e, f in instance.conflicts.tolist()]


def _as_text(conflicts: Any) -> str:
    if isinstance(conflicts, str):
        return conflicts
    return json.dumps([[list(map(str, edge)) for edge in group] for group in conflicts])


def _limits(instance: Instance) -> list[dict[str, Any]]:
    edges = _edges(instance)
    return [
        attrs.asdict(limit, recurse=False) | {"edges": [edges[e] for e in limit.edges]}
        for limit in instance.limits
    ]


def _limits_as_text(limits: Any) -> str:
    if isinstance(limits, str):
        return limits
    fields = (attrs.asdict(x, recurse=False) if isinstance(x, Limit) else x for x in limits)
    return json.dumps(list(fields), default=str)


def _edge_columns(instance: Instance, weight: str) -> Columns:
    costs = list(map(as_number, instance.costs))
    mixed = any(isinstance(cost, float) for cost in costs)  # a file has one type for a column
    columns: Columns = {weight: [float(c) if mixed and abs(c) < 2**53 else c for c in costs]}
    for rule in _RULES:
        if edges := set(getattr(instance, rule)):
            columns[rule] = [edge in edges for edge in range(instance.m)]
    return columns


def _places(instance: Instance) -> Columns:
    if instance.positions is None:
        return {}
    axes = ("longitude", "latitude") if instance.geographic else ("x", "y")
    return dict(zip(axes, instance.positions.T.tolist(), strict=True))


def _check(graph: Any, mark: str, other: str) -> None:
    if not hasattr(graph, mark):
        hint = (
            f"call agmcc.{other}" if is_graph(graph) else "for a file or a table, call agmcc.read"
        )
        raise InputError(f"{graph!r:.60} is not that library's graph: {hint}")
    if graph.is_directed():
        raise InputError("the graph is directed: spanning trees need an undirected one")


def _igraph_names(graph: Any) -> Sequence[Hashable]:
    if "name" not in graph.vs.attributes():
        return range(graph.vcount())
    return [int(v) if isinstance(v, float) and v.is_integer() else v for v in graph.vs["name"]]


def _as_numbers(names: list[Any]) -> list[Any]:
    runs = (list(range(first, first + len(names))) for first in (0, 1))
    return next((run for run in runs if names == list(map(str, run))), names)


def _conflicts(given: Iterable[Any] | None, own: dict[str, Any]) -> list[Any]:
    """Takes the conflicts out of a graph's attributes. Those that are `given` replace them."""
    keys = [key for key in own if headings.plain(str(key)) in ("conflicts", "conflictsjson")]
    stored = {key: own.pop(key) for key in keys}
    if given is None:
        given = stored.get("conflicts", next(iter(stored.values()), ()))
        own |= {key: stored[key] for key in keys if stored[key] is not given and "json" not in key}
    return list(arguments.items(attributes.parsed(given), "conflicts"))


def _build(
    name: str | None,
    names: Sequence[Hashable],
    edges: Sequence[Edge],
    columns: Columns,
    places: Columns,
    conflicts: list[Any],
    weight: str,
    own: Mapping[str, Any],
) -> Instance:
    costs = columns.get(weight) or [None] * len(edges)
    for edge, cost in zip(edges, costs, strict=True):
        if cost is None:
            raise InputError(f"the edge {edge} has no weight: name its attribute with weight=")
    ids = None
    if edges and len(edges[0]) == 3:
        ids = [str(edge[2]) for edge in edges]
        if len(set(ids)) < len(ids):
            ids = [str(tuple(edge)) for edge in edges]
    runs = (range(first, first + len(names)) for first in (0, 1))
    vertices = next((run for run in runs if list(names) == list(run)), names)
    index = {str(vertex): i for i, vertex in enumerate(names)}
    ends = [(index[str(edge[0])], index[str(edge[1])]) for edge in edges]

    # The edges' other attributes mean what the columns of a table do.
    name, reading = name or "graph", Reading()
    others = {str(k): v for k, v in columns.items() if k != weight and not (k == "id" and ids)}
    rows = [(e + 1, [of_value(values[e]) for values in others.values()]) for e in range(len(edges))]
    table = Table(Sheet(name, rows.__iter__, item="edge"), 0, list(others), reading, rows)
    builder = InstanceBuilder(Names(vertices, ends, ids), costs)
    if others:
        rulecolumns.read(builder, table, {})
        table.finish()
    attributes.add(builder, {**own, "conflicts": conflicts}, places, name, reading)
    instance = builder.finish(name)
    reading.warnings += reading_of(instance).warnings
    return announced(with_reading(instance, reading))
