"""A plane in which to do geometry, and true lengths and directions for its points."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from agmcc.formats import layers

Places = NDArray[np.float64]  # a row (x, y) for each point
Numbers = NDArray[np.intp]

_EARTH = pyproj.Geod(ellps="WGS84")
_TRUE_SCALE = 0.01  # A projection whose metres are within this of true ones is used as it is.


class Plane:
    """The user's own plane, if it has no CRS or its unit is a true metre.

    Otherwise it is a stereographic projection around these places. That keeps angles and circles,
    and so the Delaunay edges, and it is whole across the 180th meridian and at a pole.
    """

    def __init__(self, places: Places, crs: str | None) -> None:
        self._crs, self._local = crs, None
        if crs is None:
            return
        degrees = _moved(places, crs, layers.WGS_84)
        if not (pyproj.CRS(crs).is_projected and _is_true_to_scale(places, crs)):
            east, north = np.radians(degrees.T)
            across = np.mean(np.cos(north) * np.exp(1j * east))
            middle = np.degrees([np.angle(across), np.arctan2(np.sin(north).mean(), abs(across))])
            self._local = "+proj=stere +datum=WGS84 +lon_0={:.9f} +lat_0={:.9f}".format(*middle)

    def project(self, shapes: Any) -> Any:
        return shapes if self._local is None else layers.moved(shapes, self._crs, self._local)

    def unproject(self, shapes: Any) -> Any:
        return shapes if self._local is None else layers.moved(shapes, self._local, self._crs)

    def measure(self, start: Places, end: Places) -> tuple[Places, Places]:
        """The length from each start to its end, and the bearing in degrees at the start."""
        if self._local is None:
            east, north = (end - start).T
            return np.hypot(east, north), np.degrees(np.arctan2(east, north))
        start, end = (_moved(places, self._local, layers.WGS_84) for places in (start, end))
        bearing, _, length = _EARTH.inv(*start.T, *end.T)
        return length, bearing

    def lengths(self, lines: Any) -> Places:
        places, line = shapely.get_coordinates(lines, return_index=True)
        steps = self.measure(places[:-1], places[1:])[0] * (line[:-1] == line[1:])
        return np.bincount(line[1:], steps, len(lines)).astype(float)

    def bearings(self, lines: Any) -> Places:
        """A row for each line, with the bearing in which it leaves each of its two ends."""
        at = {k: shapely.get_coordinates(shapely.get_point(lines, k)) for k in (0, 1, -1, -2)}
        return np.column_stack([self.measure(at[0], at[1])[1], self.measure(at[-1], at[-2])[1]])


def _moved(places: Places, crs: str, target: str) -> Places:
    transformer = pyproj.Transformer.from_crs(crs, target, always_xy=True)
    return np.column_stack(transformer.transform(*places.T))


def _is_true_to_scale(places: Places, crs: str) -> bool:
    """Feet are not, and Web Mercator's metres are not away from the equator."""
    some = places[:: len(places) // 100 + 1]
    start = _moved(some, crs, layers.WGS_84)
    for step in np.eye(2):
        length = _EARTH.inv(*start.T, *_moved(some + step, crs, layers.WGS_84).T)[2]
        # Where the CRS is undefined the length is NaN, and then nothing is known to be better.
        if (np.abs(length - 1) > _TRUE_SCALE).any():
            return False
    return True


def is_on_earth(places: Places, crs: str) -> NDArray[np.bool_]:
    east, north = np.abs(_moved(places, crs, layers.WGS_84).T)
    return np.asarray((east <= 360) & (north <= 90))
