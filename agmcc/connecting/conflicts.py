"""The pairs of candidates that cross, or that meet at a sharp angle."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from agmcc.connecting import sectors
from agmcc.connecting.candidates import Candidates
from agmcc.connecting.plane import Numbers
from agmcc.model.arguments import too_many_pairs
from agmcc.model.errors import InputError
from agmcc.model.instance import distinct_pairs, pair_keys

_ROUNDING = 1e-6  # in degrees: the corners of a square are not under 90
_AT_ONCE = 5000  # links in one query of an index

Batches = Iterator[tuple[Numbers, Numbers]]


def crossings(candidates: Candidates) -> Numbers:
    """For straight links, of which none runs through a site."""
    lines, ends = candidates.lines, candidates.ends
    shapely.prepare(lines)

    def crossing(first: Numbers, second: Numbers) -> tuple[Numbers, Numbers]:
        (a, b), (c, d) = ends[first].T, ends[second].T
        are_apart = (a != c) & (a != d) & (b != c) & (b != d)
        first, second = first[are_apart], second[are_apart]
        do_cross = shapely.intersects(lines[first], lines[second])
        return first[do_cross], second[do_cross]

    return _collected(crossing(*pairs) for pairs in _may_cross(candidates))


def _may_cross(candidates: Candidates) -> Batches:
    lines, fans = candidates.lines, candidates.fans
    short = np.flatnonzero(fans < 0)
    index = shapely.STRtree(lines[short])
    for links in np.array_split(short, len(short) // _AT_ONCE + 1):
        place, other = index.query(lines[links])
        is_earlier = links[place] < short[other]
        yield links[place[is_earlier]], short[other[is_earlier]]
    places = shapely.get_coordinates(lines).reshape(-1, 2, 2)
    for source in np.unique(fans[fans >= 0]):
        fan, others = np.flatnonzero(fans == source), np.flatnonzero(fans < source)
        others = others[(candidates.ends[others] != source).all(axis=1)]
        centre = places[fan[0], 0]
        start, end = (sectors.direction(places[others, side] - centre) for side in (0, 1))
        half = ((end - start + np.pi) % (2 * np.pi) - np.pi) / 2
        middle = (start + half + np.pi) % (2 * np.pi) - np.pi
        distance = shapely.distance(lines[others], shapely.points(centre))
        length, directions = shapely.length(lines[fan]), sectors.direction(places[fan, 1] - centre)
        for other, own in sectors.within(directions, middle, np.abs(half)):
            reaches = length[own] >= distance[other]
            yield others[other[reaches]], fan[own[reaches]]


def sharp_angles(candidates: Candidates, least: float) -> Numbers:
    """The pairs that leave a vertex in directions less than `least` degrees apart."""
    bearing, vertex = (
        candidates.plane.bearings(candidates.lines).ravel() % 360,
        candidates.ends.ravel(),
    )
    # Complex numbers sort by vertex and then by bearing. Each is listed again one turn later.
    keys = np.concatenate([vertex + 1j * bearing, vertex + 1j * (bearing + 360)])
    order = np.argsort(keys)
    keys, edge, starts = keys[order], order % len(vertex) // 2, np.flatnonzero(order < len(vertex))
    stops = np.maximum(starts + 1, np.searchsorted(keys, keys[starts] + 1j * (least - _ROUNDING)))
    _check_count(int((stops - starts - 1).sum()))
    return _collected((edge[starts[i]], edge[j]) for i, j in sectors.ranges(starts + 1, stops))


def _collected(batches: Iterable[tuple[Numbers, Numbers]]) -> Numbers:
    """The distinct pairs, in order."""
    found, count = [np.zeros(0, dtype=np.int64)], 0
    for batch in batches:
        found.append(pair_keys(np.column_stack(batch)))
        count += len(found[-1])
        _check_count(count)
    return distinct_pairs(np.concatenate(found)).astype(np.intp)


def _check_count(pairs: int) -> None:
    if cause := too_many_pairs(pairs):
        raise InputError(f"{cause}: connect fewer sites at a time, or allow sharper angles")
