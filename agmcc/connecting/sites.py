"""The sites to connect, from a table or from a layer of points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import shapely

from agmcc.connecting.plane import Places
from agmcc.formats import layers
from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.tables import positions, sitetable
from agmcc.formats.tables import headings, own
from agmcc.formats.tables.sheet import Sheet
from agmcc.formats.tables.table import Table, sheets_of
from agmcc.model.errors import InputError
from agmcc.model.naming import Names, unfloated
from agmcc.model.reading import Columns, Reading
from agmcc.model.sites import Site


@attrs.frozen(eq=False)
class Sites:
    """`parts` is empty if no site is a source. `columns` are the user's own."""

    table: Table
    names: list[str]
    places: Places
    geographic: bool
    crs: str | None
    parts: list[Site]
    columns: Columns

    def of_kind(self, kind: str) -> list[int]:
        return [vertex for vertex, part in enumerate(self.parts) if part.kind == kind]

    def line(self, site: int) -> str:
        return f"{self.table.sheet.item} {self.table.rows[site][0]}"

    def error(self, site: int, cause: str) -> InputError:
        return self.table.error(self.table.rows[site][0], f"{shown(self.names[site])} {cause}")


def read(
    given: Any,
    sources: Sequence[str],
    crs: str | None,
    encoding: str | None,
    needs_source: bool,
    reading: Reading,
) -> Sites:
    """With `needs_source`, a site is made the source if none is."""
    sheets = [_of_layer(given)] if layers.is_layer(given) else sheets_of(given, "sites", encoding)
    sheet, header, axes = positions.find_header(sheets) or positions.bare_header(sheets)
    table = Table(sheet, *header, reading)
    for role, column in axes.items():
        table.use(column, role)
    stated, kinds = positions.crs_in(table), sitetable.column_for(table, "kind")
    named = table.use(_name_column(table), "site")
    table.drop_comments()
    table.check_widths()
    if len(table.rows) < 2:
        raise table.error(table.line, "there must be two sites or more")
    names = _names(table, named)

    crs, geographic = crs or stated, "latitude" in axes
    if crs and layers.crs_of(crs, sheet.label).is_geographic:
        geographic, axes = True, dict(zip(("longitude", "latitude"), axes.values(), strict=True))
    elif crs and geographic:
        raise table.error(table.line, f"the CRS {shown(crs)} has no longitudes and latitudes")
    places = np.array(positions.places_in(table, axes))

    has_parts = kinds is not None or sources or needs_source
    parts = _parts(table, names, kinds, sources, needs_source) if has_parts else []
    columns = own.columns(table, range(len(names)))
    for column in filter(table.filled, table.unused()):
        table.pass_on(column)
    table.finish()
    sites = Sites(table, names, places, geographic, crs, parts, columns)
    if geographic:
        _check_swaps(sites)
    return sites


def _of_layer(path: Any) -> Sheet:
    layer = layers.read(path, "Point")
    is_one = np.isin(shapely.get_type_id(layer.shapes), (0, 4))
    for place in np.flatnonzero(~is_one | (shapely.get_num_coordinates(layer.shapes) != 1))[:1]:
        raise layer.error(place, "this is not one point")
    if layer.crs is None:
        raise layer.without_crs()
    x, y = shapely.get_coordinates(layer.shapes).T.tolist()
    kept = {h: values for h, values in layer.columns.items() if not positions.names_an_axis(h)}
    return attrs.evolve(layer, columns=kept).as_sheet({"x": x, "y": y, "crs": [layer.crs] * len(x)})


def _name_column(table: Table) -> int:
    """The column with the likeliest heading, or else the first that has no other use."""
    free = {c: headings.plain(table.heading(c)) for c in table.unused() if table.filled(c)}
    free = {column: heading for column, heading in free.items() if heading not in sitetable.AMOUNTS}
    for wanted in ({"site"}, {"name"}, {"id"}, headings.VERTEX, set(free.values())):
        for column, heading in free.items():
            if heading in wanted:
                return column
    raise table.error(table.line, "no column names the sites: add one that is called 'site'")


def _names(table: Table, column: int) -> list[str]:
    lines: dict[str, int] = {}
    for line, name in table.needed(column):
        if (first := lines.setdefault(unfloated(str(name)), line)) != line:
            cause = f"the site {shown(name)} is on {table.sheet.item} {first} too"
            raise table.error(line, f"{cause}: give each site a name of its own")
    return [str(name) for _, name in table.needed(column)]


def _parts(
    table: Table, names: list[str], column: int | None, sources: Sequence[str], needs_source: bool
) -> list[Site]:
    kinds = ["customer"] * len(names)
    if column is not None:
        kinds = [kind.casefold() for _, kind in table.needed(column)]
    builder = InstanceBuilder(Names(names, [], None), [])
    for name in sources:
        if (vertex := builder.names.vertex(name)) is None:
            raise table.error(None, f"--source {shown(name)} is none of these sites")
        kinds[vertex] = "source"
    for role in sitetable.AMOUNTS:
        sitetable.column_for(table, role)
    parts = sitetable.sites_in(table, range(len(names)), kinds, builder)
    if "source" not in kinds:
        first = next((part for part in parts if not part.is_optional), None)
        if first is None or not needs_source:
            raise table.error(table.line, "no site here has the kind 'source'")
        parts[first.vertex] = attrs.evolve(first, kind="source")
        cause = f"no site is a source, so {shown(names[first.vertex])} is made one"
        table.warn(None, f"{cause}. Under capacities that matters: name yours with --source")
    return parts


def _check_swaps(sites: Sites) -> None:
    """Refuses a site that is far from the others, and would be among them if it were swapped."""
    middle = np.median(sites.places, axis=0)
    away = np.abs(sites.places - middle).max(axis=1)
    spread = float(np.median(away))
    is_near = np.abs(sites.places[:, ::-1] - middle).max(axis=1) < 3 * spread
    for site in np.flatnonzero(is_near & (away > max(20 * spread, 1)))[:1]:
        raise sites.error(site, "is far from the others: its longitude and latitude are swapped")
