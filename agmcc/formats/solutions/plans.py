"""A plan as tables and as GIS layers, with its loads and the user's own columns."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from agmcc.checking.loads import Flows
from agmcc.formats import layers
from agmcc.formats.instances.tables import positions
from agmcc.formats.tables import own
from agmcc.model.costs import Cost, total
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, names_of, reading_of
from agmcc.model.reading import Columns, Rows

FLOW_HEADINGS = ("load", "capacity", "share", "source", "feeder")


def tree_rows(instance: Instance, edges: list[int]) -> Rows:
    return own.as_rows(_used(instance, edges) if instance.sites else _plain(instance, edges))


def tables(instance: Instance, edges: list[int]) -> dict[str, Rows]:
    """The sheets of a workbook."""
    tree = {"tree": tree_rows(instance, edges)}
    if not instance.sites:
        return tree
    flows, unused = Flows(instance, edges), sorted(set(range(instance.m)) - set(edges))
    pages = {
        "sites": _sites(instance, flows),
        "sources": _sources(instance, flows),
        "feeders": _feeders(instance, flows),
        "unused": _with_own(instance, unused, _plain(instance, unused)),
    }
    return tree | {title: own.as_rows(columns) for title, columns in pages.items()}


def _plain(instance: Instance, edges: Sequence[int]) -> Columns:
    ends = instance.named(edges)
    columns: Columns = {
        "from": [str(u) for u, _ in ends],
        "to": [str(v) for _, v in ends],
        "cost": [instance.costs[e] for e in edges],
    }
    if instance.edge_ids:
        columns["id"] = [instance.edge_ids[e] for e in edges]
    return columns


def _with_own(instance: Instance, edges: Sequence[int], ours: Columns) -> Columns:
    theirs = reading_of(instance).edge_columns
    chosen = {heading: [values[e] for e in edges] for heading, values in theirs.items()}
    return own.joined(ours, chosen, taken=["id"])


def _used(instance: Instance, edges: list[int]) -> Columns:
    """With sources, each edge leads away from its source."""
    columns = _plain(instance, edges)
    if instance.sites:
        flows = list(map(Flows(instance, edges).by_edge.__getitem__, edges))
        names = list(map(str, instance.vertex_names))
        loads = [flow.load for flow in flows]
        capacities = [instance.capacity[e] if instance.capacity else None for e in edges]
        columns |= {
            "from": [names[flow.tail] for flow in flows],
            "to": [names[flow.head] for flow in flows],
            "load": loads,
            "capacity": capacities,
            "share": list(map(_share, loads, capacities)),
            "source": [names[flow.source] for flow in flows],
            "feeder": [names[flow.feeder] for flow in flows],
        }
    return _with_own(instance, edges, columns)


def _share(load: Cost, most: Cost | None) -> float | None:
    return round(float(Fraction(load) / Fraction(most)), 4) if most else None


def _sites(instance: Instance, flows: Flows | None) -> Columns:
    names = list(map(str, instance.vertex_names))
    columns: Columns = {"site": names}
    if flows:
        into = {flow.head: flow for flow in flows.by_edge.values()}
        fed = [into.get(vertex) for vertex in range(instance.n)]
        columns |= {
            "kind": [site.kind for site in instance.sites],
            "demand": [site.demand for site in instance.sites],
            "connected": ["yes" if f or v in flows.served else "no" for v, f in enumerate(fed)],
            "source": [flow and names[flow.source] for flow in fed],
            "feeder": [flow and names[flow.feeder] for flow in fed],
        }
    if instance.positions is not None:
        axes = ("longitude", "latitude") if instance.geographic else ("x", "y")
        for axis, values in zip(axes, instance.positions.T.tolist(), strict=True):
            columns[axis] = [None if np.isnan(value) else value for value in values]
    return own.joined(columns, reading_of(instance).site_columns)


def _sources(instance: Instance, flows: Flows) -> Columns:
    feeders = flows.feeder_counts()
    supplies = [instance.sites[source].supply for source in flows.served]
    return {
        "source": [str(instance.vertex_names[source]) for source in flows.served],
        "load": list(flows.served.values()),
        "supply": supplies,
        "share": list(map(_share, flows.served.values(), supplies)),
        "feeders": [feeders[source] for source in flows.served],
    }


def _feeders(instance: Instance, flows: Flows) -> Columns:
    members = flows.feeders()
    firsts = [flows.by_edge[edges[0]] for edges in members.values()]
    loads = [flow.load for flow in firsts]
    most = [instance.capacity[es[0]] if instance.capacity else None for es in members.values()]
    return {
        "source": [str(instance.vertex_names[flow.source]) for flow in firsts],
        "feeder": [str(instance.vertex_names[feeder]) for feeder in members],
        "load": loads,
        "capacity": most,
        "share": list(map(_share, loads, most)),
        "edges": list(map(len, members.values())),
        "cost": [total(instance.costs[e] for e in edges) for edges in members.values()],
    }


def check_layers(instance: Instance, kind: str) -> list[str]:
    """Raises now if a plan could not be saved as a layer. Returns warnings."""
    if instance.positions is None:
        hint = "give the sites an x and a y, or a longitude and a latitude, as in --positions"
        raise InputError(f"{instance.name}: a .{kind} file needs positions: {hint}")
    if lost := np.flatnonzero(np.isnan(instance.positions).any(axis=1)).tolist():
        names = positions.some([str(instance.vertex_names[vertex]) for vertex in lost])
        raise InputError(f"{instance.name}: a .{kind} file needs a position for {names}")
    own_lines(instance, range(instance.m))
    if crs := _crs(instance):
        where = f"{instance.name}, column 'crs'"
        if not layers.crs_of(crs, where).is_geographic and instance.geographic:
            raise InputError(f"{where}: this CRS has no longitudes and latitudes")
        return []
    hint = "name it in a column 'crs' beside x and y, or with 'agmcc connect --crs'"
    return [f"the positions have no CRS, so a GIS cannot put the plan on a map: {hint}"]


def _crs(instance: Instance) -> str | None:
    return reading_of(instance).crs or (layers.WGS_84 if instance.geographic else None)


def own_lines(instance: Instance, edges: Sequence[int]) -> Any:
    """Shapely's line for each of these edges, or None where its table gives none."""
    import shapely

    geometry = reading_of(instance).geometry
    texts = np.array([geometry[e] if geometry else None for e in edges], dtype=object)
    lines = shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore"))
    for edge, text, count in zip(edges, texts, shapely.get_num_points(lines), strict=True):
        if text and count < 2:
            cause = "is not a line in well-known text"
            raise InputError(
                f"{instance.name}: the geometry of {names_of(instance).spell(edge)} {cause}"
            )
    return lines


def as_layers(instance: Instance, edges: list[int], kind: str) -> bytes:
    import shapely

    assert instance.positions is not None
    flows = Flows(instance, edges) if instance.sites else None
    ends = [flows.by_edge[e][:2] for e in edges] if flows else instance.edges[edges]
    places = instance.positions[np.reshape(ends, (-1, 2)).astype(int)]
    lines = own_lines(instance, edges)
    straight = shapely.is_missing(lines)
    lines[straight] = shapely.linestrings(places[straight])
    first, tails = shapely.get_point(lines, 0), shapely.points(places[:, 0])
    backwards = shapely.distance(first, tails) > shapely.distance(
        shapely.get_point(lines, -1), tails
    )
    lines[backwards] = shapely.reverse(lines[backwards])
    if instance.geographic:
        for place in np.flatnonzero(np.ptp(shapely.bounds(lines)[:, ::2], axis=1) > 180):
            lines[place] = _cut_at_meridian(lines[place])
    sites = shapely.points(instance.positions), _sites(instance, flows)
    found = {"plan": (lines, _used(instance, edges)), "sites": sites}
    return layers.render(found, _crs(instance), kind)


def _cut_at_meridian(line: Any) -> Any:
    """A line across the 180th meridian is cut there, or a GIS would draw it round the world."""
    import shapely

    line = shapely.transform(line, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    east, west = (shapely.clip_by_rect(line, x, -91, x + 180, 91) for x in (0, 180))
    parts = shapely.get_parts([east, shapely.transform(west, lambda xy: xy - (360, 0))])
    parts = parts[~shapely.is_empty(parts)]
    return shapely.multilinestrings(parts) if len(parts) else line
