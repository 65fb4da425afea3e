"""A table of where the vertices are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.tables import limittable
from agmcc.formats.tables import amounts, headings, own
from agmcc.formats.tables.cells import Number
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import Table, cell, no_header
from agmcc.model.reading import Reading

_AXES = {
    ("longitude", "latitude"): ({"longitude", "lon", "long", "lng"}, {"latitude", "lat"}),
    ("x", "y"): ({"x", "easting", "east"}, {"y", "northing", "north"}),
}


def names_an_axis(heading: str) -> bool:
    return any(set(headings.words(heading)) & axis for axes in _AXES.values() for axis in axes)


def axes_of(header: Sequence[str]) -> dict[str, int] | None:
    """The column of each axis, if the headings name just one for each."""
    parts = [set(headings.words(text)) for text in header]
    for roles, axes in _AXES.items():
        columns = [[c for c, words in enumerate(parts) if words & axis] for axis in axes]
        if all(len(found) == 1 for found in columns):
            return {role: column for role, [column] in zip(roles, columns, strict=True)}
    return None


def find_header(sheets: Sequence[Sheet]) -> tuple[Sheet, Record, dict[str, int]] | None:
    for sheet in sheets:
        for line, cells in sheet.headers():
            if len(cells) > 2 and (axes := axes_of(cells)):
                return sheet, (line, cells), axes
    return None


def parse(sheets: Sequence[Sheet], builder: InstanceBuilder, reading: Reading) -> None:
    sheet, header, axes = find_header(sheets) or bare_header(sheets)
    table, names = Table(sheet, *header, reading), builder.names
    for role, column in axes.items():
        table.use(column, role)
    table.drop_comments()
    degrees = [c for c in table.unused() if limittable.role(table.heading(c)) == "max degree"]
    for column in degrees:
        table.use(column, "max degree")
    known = {
        c: sum(names.vertex(t) is not None for _, t in table.filled(c)) for c in table.unused()
    }
    # Numbered rows can pass for numbered vertices, so a heading breaks a tie.
    named = max(
        known, key=lambda c: (known[c], headings.plain(table.heading(c)) in headings.VERTEX)
    )
    if not known[named]:
        raise table.error(table.line, "no column here names the vertices of the network")
    table.use(named, "vertex")
    table.check_widths()
    for column in degrees:
        limittable.read_degrees(table, named, column, builder)
    table.rows = [row for row in table.rows if any(cell(row[1], c) for c in axes.values())]
    builder.geographic = "latitude" in axes
    places = np.full((len(names.vertices), 2), np.nan)
    strangers = []
    for (line, name), place in zip(table.needed(named), places_in(table, axes), strict=True):
        if (vertex := names.vertex(name)) is None:
            strangers.append(name)
        elif not np.isnan(places[vertex, 0]) and (places[vertex] != place).any():
            raise table.error(line, f"{shown(name)} has another position above")
        else:
            places[vertex] = place
    missing = [str(names.vertices[v]) for v in np.flatnonzero(np.isnan(places[:, 0])).tolist()]
    if strangers:
        table.warn(None, f"no edge reaches {some(strangers)}, so no tree does")
    if missing:
        table.warn(None, f"there is no position for {some(missing)}")
    if not builder.sites and {"demand", "supply"} & set(map(headings.plain, table.header)):
        hint = "give this table as --sites, with a column 'kind' that names a source"
        table.warn(None, f"the demands and supplies are ignored: to use them, {hint}")
    builder.positions = places if len(missing) < len(places) else None
    reading.crs = crs_in(table) or reading.crs
    row_of = {names.vertex(name): row for row, (_, name) in enumerate(table.needed(named))}
    reading.site_columns |= own.columns(table, list(map(row_of.get, range(len(places)))))
    table.finish(left_out=list(dict.fromkeys(map(str, strangers))))


def bare_header(sheets: Sequence[Sheet]) -> tuple[Sheet, Record, dict[str, int]]:
    for sheet in sheets:
        first = sheet.top[0][1] if sheet.top else []
        if len(first) == 3 and all(map(amounts.looks_numeric, first[1:])):
            return sheet, (0, []), {"x": 1, "y": 2}
    raise no_header(sheets, "name,x,y or name,longitude,latitude")


def crs_in(table: Table) -> str | None:
    """The column `crs` names the coordinate reference system, in one of its cells or in all."""
    for column in table.unused():
        if table.heading(column).casefold() == "crs" and (cells := table.filled(column)):
            table.use(column, "crs")
            for line, text in cells:
                if text != cells[0][1]:
                    cause = f"the CRS {shown(text)} is not {shown(cells[0][1])}, as it is above"
                    raise table.error(line, cause)
            return str(cells[0][1])
    return None


def places_in(table: Table, axes: dict[str, int]) -> list[list[float]]:
    cells = [one for column in axes.values() for one in table.needed(column)]
    if "latitude" in axes:  # degrees have no thousands
        cells = [(line, Number(text.replace(",", ".").rstrip("°"))) for line, text in cells]
    values = np.array(amounts.read(table, cells, "position", money=False), dtype=float).reshape(
        2, -1
    )
    limits = [[360], [90]] if "latitude" in axes else [[1e30], [1e30]]
    for axis, row in np.argwhere(np.abs(values) > limits)[:1]:
        cause = f"the {list(axes)[axis]} {values[axis, row]:g} is out of range"
        if "latitude" in axes and axis == 1 and abs(values[0, row]) <= 90:
            cause += ": the longitude and the latitude may be swapped"
        raise table.error(table.rows[row][0], cause)
    places: list[list[float]] = values.T.tolist()
    return places


def some(names: list[str]) -> str:
    return ", ".join(map(shown, names[:3])) + (
        f" and {len(names) - 3} more" if len(names) > 3 else ""
    )
