"""The tables of a network of candidates, as `solve` reads them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from agmcc.connecting.candidates import Candidates
from agmcc.connecting.plane import Numbers, Places
from agmcc.connecting.sites import Sites
from agmcc.formats.instances.tables import positions, sitetable
from agmcc.formats.tables import headings, own
from agmcc.model.reading import Columns, Rows

_MOST_LISTED = 2000  # edges in a cell, which in a workbook holds 32,767 characters


def pages(
    sites: Sites, candidates: Candidates, conflicts: Mapping[str, Numbers], with_lines: bool
) -> dict[str, Rows]:
    """`conflicts` has the pairs for each reason."""
    names = sites.names + _numbered("J", len(candidates.places) - len(sites.names), sites.names)
    ids = np.array(_numbered("L", len(candidates.ends), sites.names), dtype=object)
    edges: Columns = {
        "id": ids.tolist(),
        "from": [names[u] for u in candidates.ends[:, 0].tolist()],
        "to": [names[v] for v in candidates.ends[:, 1].tolist()],
        "cost": _rounded(candidates.plane.lengths(candidates.lines)),
    }
    edges = own.joined(edges, _unlike_ours(candidates.columns), "street", ["geometry", "wkt"])
    if with_lines:
        lines = candidates.plane.unproject(candidates.lines)
        edges["geometry"] = shapely.to_wkt(lines, rounding_precision=_decimals(candidates)).tolist()
    return {
        "edges": own.as_rows(edges),
        "sites" if sites.parts else "positions": own.as_rows(_sites(sites, candidates, names)),
        "conflicts": _conflicts(conflicts, ids),
    }


def _numbered(prefix: str, count: int, taken: list[str]) -> list[str]:
    """Names that no site has, nor looks like."""
    stems = {headings.plain(name).rstrip("0123456789") for name in taken}
    while prefix.casefold() in stems:
        prefix += prefix[0]
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _decimals(candidates: Candidates) -> int:
    return 9 if candidates.geographic else 4


def _rounded(lengths: Places) -> list[float]:
    """To hundredths, or finer if a typical length would have under four figures.

    Three decimals are avoided, since they could be taken for thousands.
    """
    decimals = 2 * math.ceil(max(2, 3 - math.log10(float(np.median(lengths)))) / 2)
    return [round(length, decimals) for length in lengths.tolist()]


def _unlike_ours(columns: Columns) -> Columns:
    """A street's attributes, renamed where `solve` would take one for an end of its edge."""
    ends = {column for pair in headings.end_pairs(["from", "to", *columns]) for column in pair}
    return {
        f"street {heading}" if column in ends else heading: values
        for column, (heading, values) in enumerate(columns.items(), 2)
    }


def _sites(sites: Sites, candidates: Candidates, names: list[str]) -> Columns:
    junctions = len(names) - len(sites.names)
    blank: list[Any] = [None] * junctions
    columns: Columns = {"site": names}
    if sites.parts:
        columns["kind"] = [part.kind for part in sites.parts] + ["junction"] * junctions
    for role in sitetable.AMOUNTS:
        if (column := sites.table.column_of(role)) is not None:
            heading = str(sites.table.heading(column))
            columns[heading] = [getattr(part, role) for part in sites.parts] + blank
    axes = ("longitude", "latitude") if candidates.geographic else ("x", "y")
    for axis, values in zip(axes, candidates.places.T.tolist(), strict=True):
        made = [round(value, _decimals(candidates)) for value in values[len(sites.names) :]]
        columns[axis] = values[: len(sites.names)] + made
    if candidates.crs:
        columns["crs"] = [candidates.crs, *[None] * (len(names) - 1)]
    theirs = {
        heading: values + blank
        for heading, values in sites.columns.items()
        # A second x or latitude would leave it in doubt which is the position.
        if candidates.geographic == sites.geographic or not positions.names_an_axis(heading)
    }
    return own.joined(columns, theirs)


def _conflicts(conflicts: Mapping[str, Numbers], ids: Any) -> Rows:
    """A row lists an edge's later rivals, since a row for each pair would not fit a workbook."""
    rows: Rows = [["edge", "conflicts with", "reason"]]
    for reason, pairs in conflicts.items():
        borders = np.flatnonzero(np.diff(pairs[:, 0], prepend=-1, append=-1)).tolist()
        for start, stop in itertools.pairwise(borders):
            for first in range(start, stop, _MOST_LISTED):
                rivals = ids[pairs[first : min(first + _MOST_LISTED, stop), 1]]
                rows.append([ids[pairs[start, 0]], "; ".join(rivals), reason])
    return rows
