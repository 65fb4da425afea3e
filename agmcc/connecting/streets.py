"""Candidates along the lines of a layer, and a line from each site to the nearest of them."""

from __future__ import annotations

from typing import Any

import igraph
import numpy as np
import shapely
from shapely.ops import substring

from agmcc.connecting.candidates import Candidates
from agmcc.connecting.links import check_apart
from agmcc.connecting.plane import Numbers, Places, Plane, is_on_earth
from agmcc.connecting.sites import Sites
from agmcc.formats import layers
from agmcc.formats.files.text import shown
from agmcc.model.reading import Reading

_SNAP = 0.1  # in metres: points this near each other are one junction
_MOST_POINTS = 500  # of one edge, so that its text fits in a workbook's cell


def along(sites: Sites, layer: layers.Layer, reach: float, reading: Reading) -> Candidates:
    """The streets are cut wherever they meet, and where a site joins them."""
    if layer.crs is None:
        raise layer.without_crs()
    geographic = layers.crs_of(layer.crs, layer.label).is_geographic
    streets, feature = _lines_of(layer, layer.crs, reading)
    plane = Plane(shapely.get_coordinates(streets), layer.crs)
    streets, n = plane.project(streets), len(sites.names)
    own_places = _in_crs(sites, sites.places, layer.crs)
    points, index = plane.project(own_places), shapely.STRtree(streets)
    nearest, distance = _nearest(index, points)
    for site in np.flatnonzero(distance > reach)[:1]:
        swapped = plane.project(_in_crs(sites, sites.places[[site], ::-1], layer.crs))
        raise sites.error(
            site, _why_far(sites, layer, distance[site], _nearest(index, swapped)[1][0] <= reach)
        )
    check_apart(sites, points)

    # Each cut is a street and a point on it. The first n are where the sites join.
    street, marks = _meetings(streets, index)
    street, marks = np.concatenate([nearest, street]), np.concatenate([points, marks])
    offset = shapely.line_locate_point(streets[street], marks)
    every = np.arange(len(streets))
    street = np.concatenate([street, every, every])
    offset = np.concatenate([offset, np.zeros(len(streets)), shapely.length(streets)])
    spots = shapely.line_interpolate_point(streets[street], offset)
    vertex, junctions = _vertices(spots, np.flatnonzero(distance <= _SNAP), n)

    order = np.lexsort((offset, street))
    start, end = order[:-1], order[1:]
    is_edge = (street[start] == street[end]) & (vertex[start] != vertex[end])
    start, end = start[is_edge], end[is_edge]
    pieces = streets[street[start]]
    for k in np.flatnonzero(offset[end] - offset[start] < shapely.length(pieces)):
        pieces[k] = substring(pieces[k], offset[start[k]], offset[end[k]])
    joined = np.flatnonzero(vertex[:n] != np.arange(n))
    ends = np.column_stack([[*vertex[start], *vertex[joined]], [*vertex[end], *joined]])
    places = shapely.get_coordinates(np.concatenate([points, junctions]))
    lines = np.concatenate([pieces, shapely.linestrings(places[ends[len(pieces) :]])])
    lines = _with_ends_at(lines, places[ends])

    features = [*feature[street[start]].tolist(), *[None] * len(joined)]
    _check_pieces(sites, layer, ends, len(places), features, feature[nearest], reading)
    columns = {
        heading: [None if place is None else values[place] for place in features]
        for heading, values in layer.columns.items()
    }
    places = shapely.get_coordinates(np.concatenate([own_places, plane.unproject(junctions)]))
    kinds = {"along streets": len(pieces), "from a street to a site": len(joined)}
    return Candidates(plane, ends, lines, places, layer.crs, geographic, kinds, columns)


def _lines_of(layer: layers.Layer, crs: str, reading: Reading) -> tuple[Any, Numbers]:
    """The single lines, and the place in the layer of each one's feature."""
    parts, feature = shapely.get_parts(layer.shapes, return_index=True)
    is_line = (shapely.get_type_id(parts) == 1) & (shapely.length(parts) > 0)
    parts, feature = parts[is_line], feature[is_line]
    if not len(parts):
        raise layer.error(0, "this is no line, and the layer has none")
    if len(others := np.setdiff1d(np.arange(len(layer.shapes)), feature)):
        more = f", and so are {len(others) - 1:,} more" if len(others) > 1 else ""
        cause = layer.error(others[0], f"this is no line, and is passed over{more}")
        reading.warnings.append(str(cause))
    places, part = shapely.get_coordinates(parts, return_index=True)
    for stray in part[~is_on_earth(places, crs)][:1]:
        hint = "the coordinates may be swapped, or the CRS may be wrong"
        raise layer.error(
            feature[stray], f"this is outside the area of the CRS {shown(crs)}: {hint}"
        )
    return shapely.remove_repeated_points(parts), feature


def _in_crs(sites: Sites, places: Places, crs: str) -> Any:
    """An x and a y with no CRS of their own are in that of the layer."""
    own = sites.crs or (layers.WGS_84 if sites.geographic else crs)
    return shapely.points(places) if own == crs else layers.moved(shapely.points(places), own, crs)


def _nearest(index: Any, points: Any) -> tuple[Numbers, Places]:
    """A point that has no place in the plane is infinitely far from every street."""
    street, distance = np.zeros(len(points), dtype=np.intp), np.full(len(points), np.inf)
    placed = np.flatnonzero(np.isfinite(shapely.get_coordinates(points)).all(axis=1))
    found, lengths = index.query_nearest(points[placed], return_distance=True, all_matches=False)
    street[placed[found[0]]], distance[placed[found[0]]] = found[1], lengths
    return street, distance


def _why_far(sites: Sites, layer: layers.Layer, distance: float, is_swapped: bool) -> str:
    far = f"{distance:,.0f} m" if np.isfinite(distance) else "far"
    hint = "correct its position, or raise --reach"
    if is_swapped:
        hint = f"its {'longitude and latitude' if sites.geographic else 'x and y'} are swapped"
    elif not (sites.crs or sites.geographic):
        hint += f". Its x and y are read in {shown(str(layer.crs))}, unless you give --crs"
    return f"is {far} from the nearest line of {layer.label}: {hint}"


def _meetings(streets: Any, index: Any) -> tuple[Numbers, Any]:
    """The points at which to cut, each with its street."""
    first, second = index.query(streets, "intersects")
    first, second = first[first < second], second[first < second]
    common = shapely.intersection(streets[first], streets[second])
    # Of a stretch that two streets share, only the ends count.
    shared = shapely.boundary(shapely.line_merge(common))
    parts, pair = shapely.get_parts(np.concatenate([common, shared]), return_index=True)
    is_point = (shapely.get_type_id(parts) == 0) & ~shapely.is_empty(parts)
    crossings, pair = parts[is_point], pair[is_point] % max(len(common), 1)
    # A street may also end just short of another, or on itself.
    tips = np.concatenate([shapely.get_point(streets, 0), shapely.get_point(streets, -1)])
    tip, touched = index.query(tips, "dwithin", _SNAP)
    places, owner = shapely.get_coordinates(streets, return_index=True)
    rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
    is_rest = (rank > 0) & (rank % _MOST_POINTS == 0)
    # A street that comes back to one of its own points meets itself there.
    _, first_visit, visits = np.unique(
        np.column_stack([owner, places]), axis=0, return_index=True, return_counts=True
    )
    is_rest[first_visit[visits > 1]] = True
    street = np.concatenate([first[pair], second[pair], touched, owner[is_rest]])
    return street, np.concatenate(
        [crossings, crossings, tips[tip], shapely.points(places[is_rest])]
    )


def _components(count: int, pairs: Numbers) -> Numbers:
    return np.array(igraph.Graph(count, pairs.tolist()).connected_components().membership)


def _vertices(spots: Any, on_street: Numbers, n: int) -> tuple[Numbers, Any]:
    """The vertex of each cut, and the new junctions. A site on a street is itself the vertex."""
    group = _components(len(spots), shapely.STRtree(spots).query(spots, "dwithin", _SNAP).T)
    vertex = np.full(group.max() + 1, -1)
    vertex[group[on_street[::-1]]] = on_street[::-1]
    is_junction = vertex < 0
    vertex[is_junction] = n + np.arange(is_junction.sum())
    standing = np.zeros(len(vertex), dtype=np.intp)
    standing[group] = np.arange(len(spots))  # The streets' own ends come last, and so are kept.
    return vertex[group], spots[standing[is_junction]]


def _with_ends_at(lines: Any, ends: Places) -> Any:
    places, line = shapely.get_coordinates(lines, return_index=True)
    places[np.diff(line, prepend=-1) > 0] = ends[:, 0]
    places[np.diff(line, append=len(lines)) > 0] = ends[:, 1]
    return shapely.remove_repeated_points(shapely.linestrings(places, indices=line))


def _check_pieces(
    sites: Sites,
    layer: layers.Layer,
    ends: Numbers,
    count: int,
    features: list[Any],
    nearest: Numbers,
    reading: Reading,
) -> None:
    piece = _components(count, ends)
    if not piece.any():
        return
    is_fed = np.isin(piece, piece[sites.of_kind("source")])
    fact = f"the lines of {layer.label} fall into {piece.max() + 1:,} pieces"
    for site, part in enumerate(sites.parts):
        if not (is_fed[site] or part.is_optional):
            street = f"feature {layer.numbers[nearest[site]]}"
            cause = f"is nearest to {street}, from which no line leads to a source: {fact}"
            raise sites.error(site, f"{cause}. Join them, or delete that piece")
    apart = np.flatnonzero(piece[ends[:, 0]] != np.bincount(piece).argmax())
    for place in [features[edge] for edge in apart if features[edge] is not None][:1]:
        fact += f": feature {layer.numbers[place]} is not in the largest"
    reading.warnings.append(fact)
