"""Straight candidates between sites."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from agmcc.connecting import sectors
from agmcc.connecting.candidates import Candidates
from agmcc.connecting.plane import Numbers, Places, Plane, is_on_earth
from agmcc.connecting.sites import Sites
from agmcc.formats import layers
from agmcc.formats.files.text import shown
from agmcc.model.instance import pair_keys

_ROUNDING = 1e-6  # of the median length of a Delaunay edge: a site this near a link is on it
_METRES_PER_DEGREE = 111_195
_AT_ONCE = 5000  # links in one query of an index


def between(sites: Sites, neighbours: int, clearance: float) -> Candidates:
    """The Delaunay edges, those to each site's nearest, and those from sources to customers."""
    crs = sites.crs or (layers.WGS_84 if sites.geographic else None)
    for site in np.flatnonzero(~is_on_earth(sites.places, crs))[:1] if crs else ():
        raise sites.error(site, f"is outside the area of the CRS {shown(str(crs))}")
    plane = Plane(sites.places, crs)
    points = plane.project(shapely.points(sites.places))
    check_apart(sites, points)
    places = shapely.get_coordinates(points)
    delaunay = _delaunay(places)
    spacing = float(np.median(_lengths(places, delaunay)))
    customers = np.array(sites.of_kind("customer"), dtype=np.intp)
    direct = [np.column_stack(np.broadcast_arrays(s, customers)) for s in sites.of_kind("source")]
    kinds = {
        "Delaunay edges": delaunay,
        "more to nearest sites": _nearest(points, places, delaunay, neighbours),
        "more from sources": np.concatenate([delaunay[:0], *direct]),
    }
    ends = np.concatenate(list(kinds.values()))
    kind = np.repeat(np.arange(3), list(map(len, kinds.values())))
    first = np.unique(pair_keys(ends), return_index=True)[1]
    ends, kind = ends[first], kind[first]
    fans = np.where(kind == 2, ends[:, 0], -1)

    reach = max(clearance, _ROUNDING * spacing)
    is_kept = ~_runs_through_site(places, ends, fans, reach)
    if sites.geographic:  # Sites along a parallel are in line on a map, though on no geodesic.
        is_kept &= ~_runs_through_site(_unrolled(sites.places), ends, fans, _ROUNDING * spacing)
    ends, counts = ends[is_kept], np.bincount(kind[is_kept], minlength=3).tolist()
    lines, counted = shapely.linestrings(places[ends]), dict(zip(kinds, counts, strict=True))
    return Candidates(
        plane, ends, lines, sites.places, sites.crs, sites.geographic, counted, fans=fans[is_kept]
    )


def check_apart(sites: Sites, points: Any) -> None:
    """Refuses two sites at one place, as far as floating point can tell."""
    bounds = shapely.total_bounds(points)
    rounding = 1e-12 * np.abs(bounds).max() + (1e-6 if sites.geographic else 0)
    places = shapely.get_coordinates(points)
    _, first, same = np.unique(places, axis=0, return_index=True, return_inverse=True)
    twin = first[same.ravel()]  # Exact repeats come first, since there may be very many.
    if len(first) == len(points):
        later, earlier = shapely.STRtree(points).query(points, "dwithin", rounding)
        np.minimum.at(twin, later, earlier)
    for site in np.flatnonzero(twin < np.arange(len(points)))[:1]:
        other = f"{shown(sites.names[twin[site]])} on {sites.line(twin[site])}"
        raise sites.error(site, f"is at the same place as {other}: join the two, or move one")


def _lengths(places: Places, ends: Numbers) -> Places:
    return np.hypot(*(places[ends[:, 0]] - places[ends[:, 1]]).T)  # type: ignore[no-any-return]


def _delaunay(places: Places) -> Numbers:
    edges = shapely.delaunay_triangles(shapely.multipoints(places), only_edges=True)
    keys, found = (xy[:, 0] + 1j * xy[:, 1] for xy in (places, shapely.get_coordinates(edges)))
    order = np.argsort(keys)
    return order[np.searchsorted(keys[order], found)].reshape(-1, 2)


def _nearest(points: Any, places: Places, delaunay: Numbers, count: int) -> Numbers:
    """A radius around each site grows until it holds enough. The earlier site wins a tie."""
    count, radius = min(count, len(points) - 1), np.full(len(points), np.inf)
    np.minimum.at(radius, delaunay.ravel(), np.repeat(_lengths(places, delaunay), 2))
    index, found = shapely.STRtree(points), [delaunay[:0]]
    waiting = np.arange(len(points) if count else 0)
    while len(waiting):
        radius *= 1.5
        place, other = index.query(points[waiting], "dwithin", radius[waiting])
        has_enough = np.bincount(place, minlength=len(waiting)) > count
        ends = np.column_stack([waiting[place], other])[has_enough[place]]
        ends = ends[np.lexsort((ends[:, 1], _lengths(places, ends), ends[:, 0]))]
        rank = np.arange(len(ends)) - np.searchsorted(ends[:, 0], ends[:, 0])
        found.append(ends[(rank > 0) & (rank <= count)])
        waiting = waiting[~has_enough]
    return np.concatenate(found)


def _unrolled(degrees: Places) -> Places:
    middle = np.degrees(np.angle(np.mean(np.exp(1j * np.radians(degrees[:, 0])))))
    east = (degrees[:, 0] - middle + 180) % 360 - 180
    narrowing = np.cos(np.radians(degrees[:, 1].mean()))
    return _METRES_PER_DEGREE * np.column_stack([east * narrowing, degrees[:, 1]])


def _runs_through_site(
    places: Places, ends: Numbers, fans: Numbers, reach: float
) -> NDArray[np.bool_]:
    """Such a site is nearer to both ends than they are to each other, so the graph stays whole."""
    points, lines = shapely.points(places), shapely.linestrings(places[ends])
    is_through = np.zeros(len(ends), dtype=bool)
    for link, site in _near_pairs(places, ends, fans, reach):
        start, end = (places[ends[link, side]] - places[site] for side in (0, 1))
        is_between = (start * end).sum(axis=1) < 0
        link, site = link[is_between], site[is_between]
        is_through[link[shapely.dwithin(lines[link], points[site], reach)]] = True
    return is_through


def _near_pairs(
    places: Places, ends: Numbers, fans: Numbers, reach: float
) -> Iterator[tuple[Numbers, Numbers]]:
    """Pairs of a link and a site, among which are all that lie within reach."""
    index, short = shapely.STRtree(shapely.points(places)), np.flatnonzero(fans < 0)
    for links in np.array_split(short, len(short) // _AT_ONCE + 1):
        low, high = places[ends[links]].min(axis=1), places[ends[links]].max(axis=1)
        place, site = index.query(shapely.box(*(low - reach).T, *(high + reach).T))
        yield links[place], site
    for source in np.unique(fans[fans >= 0]):
        links, offsets = np.flatnonzero(fans == source), places - places[source]
        directions = sectors.direction(offsets)
        half = np.arcsin(reach / np.maximum(np.hypot(*offsets.T), reach))
        for site, place in sectors.within(directions[ends[links, 1]], directions, half):
            yield links[place], site
