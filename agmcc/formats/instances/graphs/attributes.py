"""The attributes of a graph, its vertices and its edges. Their names mean what headings do.

The graphs that we make hold their conflicts in the graph attribute "conflicts", as pairs of `(u,
v)` or `(u, v, key)`. Their limits are in "limits", as dicts of the arguments of `Limit`. Files such
as GraphML hold no lists, so there both are JSON text.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.tables import edgetable, limittable, positions
from agmcc.formats.tables import headings
from agmcc.formats.tables.cells import of_value
from agmcc.formats.tables.sheet import Sheet, from_values
from agmcc.formats.tables.table import Table
from agmcc.model import arguments
from agmcc.model.costs import parse_cost
from agmcc.model.errors import InputError
from agmcc.model.limits import Limit, degrees_of
from agmcc.model.reading import Reading
from agmcc.model.result import parse_json

Data = dict[str, Any]
Columns = dict[str, list[Any]]  # attributes, each with a value or None for every edge or vertex
OWN_ID = "#id"  # a node's id in GraphML, which an attribute called id does not replace
_NAMING = ("name", "id", "label", OWN_ID)
_TELLING = headings.REQUIRED | headings.FORBIDDEN | headings.RIVAL - {"with"}
_TELLING |= {"limit", "limits", "degree", "degrees"}


def number(text: str) -> int | float:
    """A number in a graph file, or ValueError. A whole one is exact, any other a double."""
    return int(text) if re.fullmatch(r"\s*[+-]?\d{1,30}\s*", text) else float(text)


def columns_of(rows: Iterable[Mapping[str, Any]]) -> Columns:
    rows = list(rows)
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}


def read_graph(
    document: Document,
    own: Data,
    nodes: Mapping[str, Data],
    edges: Sequence[tuple[str, str, Data]],
    naming: Sequence[str],
    is_directed: bool,
) -> InstanceBuilder:
    """Reads a graph file. The first attribute in `naming` that tells the nodes apart names them."""
    source = document.source
    spellings = ([str(of_value(data.get(key))) for data in nodes.values()] for key in naming)
    names = next((one for one in spellings if len(set(one) - {""}) == len(nodes) > 0), None)
    if names is None:
        raise source.error(None, "this graph has no nodes, or none with names that differ")
    place = {node: vertex for vertex, node in enumerate(nodes)}
    if len({of_value(data.get("id")) for *_, data in edges} - {""}) < len(edges):
        for *_, data in edges:  # Such an id tells only parallel edges apart.
            if "id" in data:
                data["key"] = data.pop("id")
    rows = {}
    for edge, (u, v, data) in enumerate(edges, 1):
        ends = (place[u], place[v]) if is_directed else sorted((place[u], place[v]))
        rows[edge] = names[ends[0]], names[ends[1]], data
    builder = read_edges(document, rows, "edge", names)
    by_name = dict(zip(names, nodes.values(), strict=True))
    places = columns_of(by_name[str(vertex)] for vertex in builder.names.vertices)
    try:
        add(builder, own, places, source.label, document.reading)
    except InputError as error:
        raise source.error(None, str(error)) from None
    return builder


def read_edges(
    document: Document,
    edges: Mapping[int, tuple[str, str, Data]],
    item: str,
    vertices: Sequence[str] | None = None,
) -> InstanceBuilder:
    """Reads edges as a table with a column for each attribute. Their keys count the `item`."""
    source = document.source
    keys = list(dict.fromkeys(key for *_, data in edges.values() for key in data))
    rows = [(at, [u, v, *map(data.get, keys)]) for at, (u, v, data) in edges.items()]
    sheet = from_values(
        source.label, rows, item=item, doubts=[source.doubt] if source.doubt else []
    )
    header = ["from", "to", *map(of_value, keys)]
    table = Table(sheet, 0, header, document.reading, list(sheet.rows()))
    return edgetable.parse_graph(table, document.given.named, vertices)


def role(key: object) -> str | None:
    """What an attribute of the graph itself holds. A name that ends in "json" holds it as text."""
    name = " ".join(headings.words(str(key))).removesuffix(" json")
    if name in ("conflicts", "limits"):
        return name
    if limittable.role(name) == "max degree":
        return "max degree"
    return headings.rule(name) or ("conflicts" if headings.only_says_conflict(name) else None)


def parsed(value: Any) -> Any:
    """A list or a dict from its JSON text. Any other value stays as it is."""
    is_json = isinstance(value, str) and value.lstrip()[:1] in ("[", "{")
    return parse_json(value) if is_json else value


def add(
    builder: InstanceBuilder, own: Mapping[str, Any], places: Columns, label: str, reading: Reading
) -> None:
    """Reads the attributes of a graph, `own`, and those of its vertices, `places`."""
    names, ignored = builder.names, []

    def warn(doubt: str | None) -> None:
        if doubt:
            reading.warn(label, None, doubt)

    for key, value in own.items():
        found = role(key)
        if key in ("name", "node_default", "edge_default") or _is_copy(key, own):
            continue
        if found == "conflicts":
            builder.conflicts += arguments.pairs_of(_listed(value, key), names, warn).tolist()
        elif found == "limits":
            builder.limits += _limits(_listed(value, key))
        elif found == "max degree":
            most = parse_cost(value.strip()) if isinstance(value, str) else None
            builder.degrees |= degrees_of(parsed(value) if most is None else most, names)
        elif found:
            builder.rules[found] += arguments.edges_of(parsed(value), names, str(key), warn)
        else:
            ignored.append(f"the graph's {key}")
    used = [*_NAMING, *_add_degrees(builder, places, label, reading)]
    if axes := _axes(places):
        try:
            where = np.column_stack([places[key] for key in axes.values()]).astype(float)
            builder.positions = arguments.places_of(where, names)
            builder.geographic = "latitude" in axes
        except (ValueError, TypeError):
            warn(f"the attribute '{next(iter(axes.values()))}' is no position")
    ignored += [f"the vertices' {key}" for key in places if key not in (*used, *axes.values())]
    for item in ignored:
        if set(headings.words(item)) & _TELLING:
            warn(f"{item} is an attribute that is ignored, but may matter")
    if ignored:
        reading.note(label, {}, ignored)


def _is_copy(key: object, own: Mapping[str, Any]) -> bool:
    """`to_igraph` adds the conflicts and the limits as text, for the files that hold no lists."""
    return str(key).endswith("json") and role(key) in own


def _listed(value: Any, key: object) -> Any:
    if isinstance(value := parsed(value), str):
        raise InputError(f"the graph's attribute '{key}' must be a list, or one as JSON text")
    return value


def _limits(given: Any) -> list[Limit]:
    listed = [given] if isinstance(given, Mapping) else arguments.items(given, "limits")
    try:
        return [limit if isinstance(limit, Limit) else Limit(**limit) for limit in listed]
    except TypeError:
        cause = "a list of agmcc.Limit, or of dicts with edges, at_most, at_least and name"
        raise InputError(f"the graph's attribute 'limits' must be {cause}") from None


def _add_degrees(
    builder: InstanceBuilder, places: Columns, label: str, reading: Reading
) -> list[str]:
    """A vertex's own highest degree comes before the graph's. Returns the attributes it read."""
    keys = [key for key in places if limittable.role(str(key)) == "max degree"]
    usual, builder.degrees = builder.degrees, {}
    for key in keys:
        if headings.plain(str(key)) == "degree" and _is_statistic(builder, places[key]):
            continue
        pairs = zip(builder.names.vertices, places[key], strict=True)
        rows = [(at, [str(name), of_value(most)]) for at, (name, most) in enumerate(pairs, 1)]
        sheet = Sheet(label, rows.__iter__, item="vertex")
        limittable.read_degrees(Table(sheet, 0, ["site", str(key)], reading, rows), 0, 1, builder)
    builder.degrees = usual | builder.degrees
    return keys


def _is_statistic(builder: InstanceBuilder, values: Sequence[Any]) -> bool:
    """Programs that draw graphs store each vertex's own degree, which as a limit bars nothing."""
    degree = Counter(end for ends in builder.names.ends for end in set(ends))
    return all((parse_cost(of_value(most)) or 0) >= degree[v] for v, most in enumerate(values))


def _axes(places: Columns) -> dict[str, str]:
    keys = list(places)
    if found := positions.axes_of(list(map(str, keys))):
        return {axis: keys[column] for axis, column in found.items()}
    if "x" in places and "y" in places:  # They may stand beside others, such as graphics.x.
        return {"x": "x", "y": "y"}
    return {"x": "pos"} if "pos" in places else {}
