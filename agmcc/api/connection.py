"""`connect`, which makes a network from sites."""

from __future__ import annotations

import math
import numbers
import re
from pathlib import Path
from typing import Any

import attrs

from agmcc.formats import layers
from agmcc.formats.files.text import PathLike, path_of
from agmcc.formats.instances.reader import read_pages
from agmcc.model import arguments
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, announced, reading_of
from agmcc.model.reading import Reading, Rows

REACH = 500.0


@attrs.frozen(eq=False)
class Network:
    """The tables that `connect` made, how its inputs were read, and counts for a summary."""

    pages: dict[str, Rows]
    reading: Reading
    sites: int
    junctions: int
    candidates: dict[str, int]  # by kind
    conflicts: dict[str, int]  # by reason


def connect(
    sites: Any,
    *,
    neighbours: int = 0,
    no_crossings: bool = False,
    min_angle: float = 0,
    along: PathLike | None = None,
    layer: str | None = None,
    reach: float = REACH,
    clearance: float = 0,
    sources: Any = (),
    crs: str | None = None,
    capacity: Any = None,
    max_degree: Any = None,
    encoding: str | None = None,
) -> Instance:
    """Makes candidate edges for sites. An optimum is then the best among those candidates.

    It needs the extra `gis`. `write` saves the network with all of the user's columns.

    Args:
        sites: a table with a name and coordinates for each site, or a layer of points.
        neighbours: link each site to so many of its nearest. The Delaunay edges and
            the edges from each source to each customer are always candidates.
        no_crossings: whether links that cross are in conflict.
        min_angle: links that meet at fewer degrees than this are in conflict.
        along: a GIS file whose lines are the candidates, in place of straight links.
        layer: the name of that file's layer, if several have lines.
        reach: the most metres from a site to the nearest of those lines.
        clearance: a straight link that passes a third site this closely is no candidate.
        sources: the names of sources, beside those in a column `kind`.
        crs: the coordinate reference system of x and y, such as "EPSG:25832".
        capacity: as for `read`.
        max_degree: as for `read`.
        encoding: as for `read`.
    """
    made = network_of(
        sites,
        neighbours,
        no_crossings,
        min_angle,
        along,
        layer,
        reach,
        clearance,
        sources,
        crs,
        encoding,
    )
    path = path_of(sites)
    name = Path(path).stem if path and path != "-" else "network"
    instance = read_pages(made.pages, name, capacity, max_degree)
    reading = reading_of(instance)
    reading.files = made.reading.files
    reading.warnings[:0] = made.reading.warnings
    return announced(instance)


def network_of(
    given: Any,
    neighbours: int,
    no_crossings: bool,
    min_angle: float,
    along: PathLike | None,
    layer: str | None,
    reach: float,
    clearance: float,
    sources: Any,
    crs: str | None,
    encoding: str | None,
) -> Network:
    layers.require_extra("connect")
    from agmcc.connecting import conflicts, links, network, sites as site_tables, streets

    _check_number("--neighbours", neighbours, numbers.Integral, 1000)
    _check_number("--min-angle", min_angle, numbers.Real, 180)
    _check_number("--reach", reach, numbers.Real, math.inf)
    _check_number("--clearance", clearance, numbers.Real, math.inf)
    if along is not None and (neighbours or clearance):
        raise InputError("--neighbours and --clearance are for straight links, and not for --along")
    if along is None and layer is not None:
        raise InputError("--layer names a layer of the file that --along gives")
    if along is not None and path_of(along) is None:
        raise InputError(f"--along takes the path of a GIS file, not {along!r:.60}")
    if crs is not None:
        crs = re.sub(r"^(?=\d+$)", "EPSG:", str(crs))
        layers.crs_of(crs, "--crs")

    reading = Reading(files=list(filter(None, map(path_of, (given, along)))))
    named = list(map(str, arguments.one_or_many(sources, "the sources")))
    sites = site_tables.read(given, named, crs, encoding, along is not None, reading)
    if along is None:
        candidates = links.between(sites, neighbours, clearance)
    else:
        candidates = streets.along(sites, layers.read(along, "LineString", layer), reach, reading)
    pairs = {}
    if no_crossings and along is None:  # Streets are cut where they meet, so none cross.
        pairs["crossing"] = conflicts.crossings(candidates)
    if min_angle:
        pairs["sharp angle"] = conflicts.sharp_angles(candidates, min_angle)
    return Network(
        network.pages(sites, candidates, pairs, with_lines=along is not None),
        reading,
        len(sites.names),
        len(candidates.places) - len(sites.names),
        candidates.kinds,
        {reason: len(found) for reason, found in pairs.items()},
    )


def _check_number(option: str, value: Any, kind: type, most: float) -> None:
    number: Any = value
    if not (isinstance(value, kind) and 0 <= number <= most):
        span = "up" if most == math.inf else f"to {most:,}"
        raise InputError(f"{option} takes a number from 0 {span}, not {value!r:.60}")
