"""A table of sites, with their kinds and demands, and the edges' capacities that go with it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.tables import limittable, positions
from agmcc.formats.tables import amounts, headings, own
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import Table, cell, no_header
from agmcc.model.costs import Cost
from agmcc.model.errors import InputError
from agmcc.model.naming import Names, unfloated
from agmcc.model.reading import Reading
from agmcc.model.sites import KINDS, Site, VertexNumber, amount

AMOUNTS = ("demand", "supply", "prize")


def _find_header(sheets: Sequence[Sheet]) -> tuple[Sheet, Record] | None:
    rows = ((sheet, row) for sheet in sheets for row in sheet.headers() if len(row[1]) > 1)
    return next((found for found in rows if "kind" in map(headings.plain, found[1][1])), None)


def holds_sites(sheet: Sheet) -> bool:
    """Whether a workbook's sheet has a column `kind` with only the three kinds, and a source."""
    if (found := _find_header([sheet])) is None:
        return False
    table = Table(sheet, *found[1], Reading())
    column = [*map(headings.plain, table.header)].index("kind")
    kinds = {text.casefold() for _, text in table.filled(column)}
    return "source" in kinds and kinds <= set(KINDS)


def parse(sheets: Sequence[Sheet], builder: InstanceBuilder, reading: Reading) -> None:
    """A site that no edge reaches becomes a vertex, so this must be read before other tables."""
    if (found := _find_header(sheets)) is None:
        raise no_header(sheets, "with the columns site and kind")
    table = Table(found[0], *found[1], reading)
    if builder.sites:
        raise table.error(table.line, "there is already a table of sites")
    kinds = column_for(table, "kind")
    assert kinds is not None
    for role in AMOUNTS:
        column_for(table, role)
    named = column_for(table, "site")
    for column in table.unused() if named is None else ():
        if named is None and headings.plain(table.heading(column)) in headings.VERTEX:
            named = table.use(column, "site")
    if named is None:
        raise table.error(table.line, "no column is called 'site'")
    axes = positions.axes_of([h if c in table.unused() else "" for c, h in enumerate(table.header)])
    for role, column in (axes or {}).items():
        table.use(column, role)
    table.drop_comments()
    table.check_widths()
    vertices = _vertices(table, named, builder)
    builder.sites += sites_in(table, vertices, [kind for _, kind in table.needed(kinds)], builder)
    if not any(site.kind == "source" for site in builder.sites):
        raise table.error(table.line, "no site here has the kind 'source'")
    for column in table.unused():
        if limittable.role(table.heading(column)) == "max degree":
            limittable.read_degrees(table, named, table.use(column, "max degree"), builder)
    if axes:
        _read_positions(table, axes, vertices, builder)
        reading.crs = positions.crs_in(table)
    reading.site_columns |= own.columns(table, np.argsort(vertices).tolist())
    for column in table.unused():
        if set(headings.words(table.heading(column))) & {*AMOUNTS, "capacity", "load"}:
            cause = "is ignored: the columns of amounts are called demand, supply and prize"
            table.warn(None, f"the column {table.name(column)} {cause}")
    table.finish()


def sites_in(
    table: Table, vertices: Sequence[int], kinds: Sequence[str], builder: InstanceBuilder
) -> list[Site]:
    """Takes the vertex and the kind of each row, and reads the columns of amounts."""
    columns = {role: c for role in AMOUNTS if (c := table.column_of(role)) is not None}
    stated = {role: _amounts(table, column, role) for role, column in columns.items()}
    for column in (columns[role] for role in ("demand", "supply") if role in columns):
        _check_unit(table, column, builder)
    sites = []
    for vertex, kind, (line, _) in zip(vertices, map(str.casefold, kinds), table.rows, strict=True):
        given: dict[str, Any] = {role: values.get(line) for role, values in stated.items()}
        # A spreadsheet may have 0 for "does not apply". A customer's prize of 0 does apply.
        applying = {"source": "supply", "customer": "prize"}.get(kind)
        given = {role: x for role, x in given.items() if x or role in ("demand", applying)}
        try:
            sites.append(Site(VertexNumber(vertex), kind=kind, **given))
        except InputError as error:
            raise table.error(line, str(error)) from None
    return sites


def column_for(table: Table, role: str) -> int | None:
    """The column whose heading is this word, with at most a unit in brackets."""
    found = [column for column in table.unused() if headings.plain(table.heading(column)) == role]
    if len(found) > 1:
        raise table.error(table.line, f"two columns are called '{role}'")
    return table.use(found[0], role) if found else None


def _vertices(table: Table, column: int, builder: InstanceBuilder) -> list[int]:
    names, lines = builder.names, dict[int, int]()
    added: dict[str, int] = {}
    for line, name in table.needed(column):
        if (vertex := names.vertex(name)) is None:
            vertex = added.setdefault(unfloated(str(name)), len(names.vertices) + len(added))
        if lines.setdefault(vertex, line) != line:
            raise table.error(line, f"the site {shown(name)} is on line {lines[vertex]} too")
    if missing := [str(name) for vertex, name in enumerate(names.vertices) if vertex not in lines]:
        hint = f", though it has {positions.some(list(added))}, which no edge does" if added else ""
        cause = f"the edges name {positions.some(missing)}, which this table lacks{hint}"
        raise table.error(table.line, cause)
    if added:
        table.warn(None, f"no edge reaches {positions.some(list(added))}")
        builder.names = Names([*names.vertices, *added], names.ends, names.ids)
        if builder.positions is not None:
            builder.positions = np.vstack([builder.positions, np.full((len(added), 2), np.nan)])
    return list(lines)


def _check_unit(table: Table, column: int, builder: InstanceBuilder) -> None:
    """Nothing is converted, so demands, supplies and capacities must be in one unit."""
    if unit := re.search(r"[(\[]\s*(.+?)\s*[)\]]", table.heading(column)):
        builder.load_unit = builder.load_unit or unit[1]
        if unit[1].casefold() != builder.load_unit.casefold():
            cause = f"is not in {shown(builder.load_unit)}, as the other loads are"
            raise table.error(table.line, f"the column {table.name(column)} {cause}")


def _amounts(table: Table, column: int, what: str) -> dict[int, Cost | None]:
    """By line. A cell that is empty is left out."""
    cells = [(line, text) for line, text in table.filled(column) if text not in headings.NOTHING]
    for line, text in table.filled(column):
        if text in headings.NOTHING:
            table.warn(line, f"the {what} {shown(text)} is read as an empty cell, and not as 0")
            break
    values = {}
    for (line, _), value in zip(cells, amounts.read(table, cells, what), strict=True):
        try:
            values[line] = amount(value, what)
        except InputError as error:
            raise table.error(line, str(error)) from None
    return values


def _read_positions(
    table: Table, axes: dict[str, int], vertices: list[int], builder: InstanceBuilder
) -> None:
    rows = table.rows
    is_placed = [any(cell(cells, column) for column in axes.values()) for _, cells in rows]
    if not any(is_placed):
        return
    table.rows = [row for row, placed in zip(rows, is_placed, strict=True) if placed]
    builder.positions = np.full((len(vertices), 2), np.nan)
    builder.positions[np.array(vertices)[is_placed]] = positions.places_in(table, axes)
    builder.geographic, table.rows = "latitude" in axes, rows


def add_sources(sources: Sequence[Any], builder: InstanceBuilder) -> None:
    """Every other site is then a customer with a demand of 1."""
    if builder.sites:
        raise InputError("give either a table of sites or --source: the table names its sources")
    for name in dict.fromkeys(map(str, sources)):
        if (vertex := builder.names.vertex(name)) is None:
            raise InputError(f"--source {shown(name)} is no site of the network")
        builder.sites.append(Site(VertexNumber(vertex), "source"))


def add_capacities(usual: Any, builder: InstanceBuilder) -> None:
    """Reads the edges' own column. `usual` is for the edges that have no capacity there."""
    table, usual = builder.table, amount(usual, "capacity")
    column = table.column_of("capacity") if table else None
    if not builder.sites:
        hint = "name the sources, with --sites or --source"
        if usual is not None or column is not None:
            raise InputError(f"a capacity needs a source, from which the loads are seen: {hint}")
        if table and "capacity" in (headings.plain(table.heading(c)) for c in table.unused()):
            table.warn(None, f"the capacities are ignored: to use them, {hint}")
        return
    cost = table.column_of("cost") if table else None
    if table and cost is not None and headings.plain(table.heading(cost)) == "capacity":
        table.warn(None, f"the column {table.name(cost)} is read as the costs, not as capacities")
    stated: dict[int, Cost | None] = {}
    if (
        table
        and (column := column_for(table, "capacity") if column is None else column) is not None
    ):
        _check_unit(table, column, builder)
        values = _amounts(table, column, "capacity")
        for edge, (line, _) in zip(builder.row_edges, table.rows, strict=True):
            if stated.setdefault(edge, values.get(line)) != values.get(line):
                raise table.error(line, "this edge has another capacity in its other direction")
    for other in table.unused() if table else ():
        if table and {"capacity", "cap", "rating"} & set(headings.words(table.heading(other))):
            hint = f"to use it, add {table.option(capacity=other)}"
            table.warn(None, f"the column {table.name(other)} is ignored: {hint}")
    listed = map(stated.get, range(len(builder.costs)))
    builder.capacity = [usual if capacity is None else capacity for capacity in listed]
