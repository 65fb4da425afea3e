"""Where a picture puts the vertices."""

from __future__ import annotations

import random
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray

from agmcc.kernel.graph import greedy_forest
from agmcc.model.instance import Instance, reading_of

_KM_PER_DEGREE = 111.195
_MAX_EXACT_LAYOUT = 500  # Kamada-Kawai needs memory quadratic in the vertices

Places = NDArray[np.float64]


def places(instance: Instance, tree: Sequence[int]) -> Places:
    """In km if the positions are longitude and latitude."""
    if instance.positions is None:
        return _made_up(instance, tree)
    return _filled_in(instance, _flat(instance, instance.positions))


def _flat(instance: Instance, points: Places) -> Places:
    if not instance.geographic or instance.positions is None:
        return points.copy()
    longitude, latitude = instance.positions.T
    middle = np.degrees(np.angle(np.nanmean(np.exp(1j * np.radians(longitude)))))
    east = (points[:, 0] - middle + 180) % 360 - 180  # whole across the date line
    narrowing = np.cos(np.radians((np.nanmin(latitude) + np.nanmax(latitude)) / 2))
    return _KM_PER_DEGREE * np.column_stack([east * narrowing, points[:, 1]])


def courses(instance: Instance, place: Places) -> NDArray[np.object_]:
    """Each edge's points: its own line, or else its ends and middle. Parallel edges bend apart."""
    ends = np.sort(instance.edges, axis=1)
    start, end = place[ends[:, 0]], place[ends[:, 1]]
    earlier: dict[tuple[int, int], int] = {}
    bend = np.zeros((instance.m, 1))
    for edge, (u, v) in enumerate(ends.tolist()):
        count = earlier[u, v] = earlier.get((u, v), 0) + 1
        bend[edge] = 0.1 * (count // 2) * (-1) ** count
    middle = (start + end) / 2 + bend * (end - start)[:, ::-1] * (1, -1)
    found = np.fromiter(np.stack([start, middle, end], axis=1), dtype=object, count=instance.m)
    geometry = reading_of(instance).geometry
    if geometry and instance.positions is not None and find_spec("shapely"):
        import shapely

        lines = shapely.from_wkt(np.array(geometry, dtype=object), on_invalid="ignore")
        points, edge_of = shapely.get_coordinates(lines, return_index=True)
        edges, starts = np.unique(edge_of, return_index=True)
        for own, line in zip(edges, np.split(_flat(instance, points), starts)[1:], strict=True):
            found[own] = line
    return found


def _filled_in(instance: Instance, place: Places) -> Places:
    """A vertex with no position goes among its neighbours."""
    arcs = np.concatenate([instance.edges, instance.edges[:, ::-1]])
    nudge = 0.03 * float(np.max(np.nanmax(place, axis=0) - np.nanmin(place, axis=0)))
    while (lost := np.isnan(place.sum(axis=1))).any():
        near = arcs[lost[arcs[:, 0]] & ~lost[arcs[:, 1]]]
        if not len(near):
            place[lost] = np.nanmin(place, axis=0) - nudge
        for vertex in np.unique(near[:, 0]):
            place[vertex] = place[near[near[:, 0] == vertex, 1]].mean(axis=0) + nudge
    return place


def _made_up(instance: Instance, tree: Sequence[int]) -> Places:
    """Laid out by the tree, with other edges only to hold its pieces together."""
    import igraph

    frame = {*greedy_forest(instance, [*tree, *range(instance.m)]), *tree}
    graph = igraph.Graph(
        instance.n, instance.edges[sorted(frame) if tree else slice(None)].tolist()
    )
    igraph.set_random_number_generator(random.Random(0))  # the same picture every time
    try:
        large = "rt_circular" if tree else "fr"
        layout = graph.layout("kk" if instance.n <= _MAX_EXACT_LAYOUT else large)
    finally:
        igraph.set_random_number_generator(random)
    return np.array(layout.coords)
