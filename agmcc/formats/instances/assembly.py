"""Adds to an instance the tables and rules that go with its own file."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from agmcc.formats.instances import plausibility
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.tables import (
    conflicttable,
    limittable,
    positions,
    sheetroles,
    sitetable,
)
from agmcc.formats.tables import headings, own
from agmcc.formats.tables.sheet import Sheet
from agmcc.formats.tables.table import Table, cell, sheets_of
from agmcc.model.arguments import EdgeNumbers, is_frame
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance
from agmcc.model.limits import Limit, degrees_of
from agmcc.model.reading import Reading
from agmcc.model.sites import sites_of

_COORDINATE = r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
_LINE_START = re.compile(rf"LINESTRING\s*Z?\s*\(\s*{_COORDINATE}\s+{_COORDINATE}", re.I)


def complete(made: Instance | InstanceBuilder, document: Document) -> Instance:
    """`made` is what the document's format made of it."""
    given, reading = document.given, document.reading
    if isinstance(made, Instance):
        builder, document.name = InstanceBuilder.of(made), made.name
    else:
        builder = made
    _add_sites(builder, document)
    if document.text is None:
        sheetroles.read_others(document, builder)
    _add_options(builder, document)
    sitetable.add_capacities(given.capacity, builder)
    if builder.table:
        _keep_own_columns(builder, builder.table, reading)
        builder.table.finish()
        reading.tables.insert(0, reading.tables.pop())
    instance = builder.finish(document.name)
    _warn_of_unread_tables(document)
    read = [table["table"].casefold() for table in reading.tables]
    for role, titles in given.sheets.items():
        for title in titles:
            if not any(label.endswith(f"sheet '{title.casefold()}'") for label in read):
                cause = "names no sheet of a workbook that was given"
                raise InputError(f"--sheet {role}={title} {cause}")
    if builder.table:
        for doubt in plausibility.doubts(instance):
            builder.table.warn(None, doubt)
    return instance


def _warn_of_unread_tables(document: Document) -> None:
    """We write a network as several CSV files, and each but the first needs its option."""
    given, label = document.given, document.text.label if document.text else ""
    stem, ending = os.path.splitext(label)
    for role in ("sites", "conflicts", "limits") if ending in (".csv", ".tsv") else ():
        path = f"{stem}-{role}{ending}"
        if not given.has_table(role) and os.path.isfile(path):
            with contextlib.suppress(OSError), open(path, "rb") as file:
                if file.readline() and file.readline():
                    cause = f"{path} is beside it, and is not read: give it as --{role}"
                    document.reading.warn(label, None, cause)


def _keep_own_columns(builder: InstanceBuilder, table: Table, reading: Reading) -> None:
    if not table.unused():
        return
    first_row = {edge: row for row, edge in reversed(list(enumerate(builder.row_edges)))}
    rows = [first_row[edge] for edge in range(len(builder.costs))]
    for column in table.unused():
        if headings.plain(table.heading(column)) in ("geometry", "wkt") and not reading.geometry:
            lines = [str(cell(table.rows[row][1], column)) or None for row in rows]
            if any(lines) and _are_lines(lines, builder):
                table.use(column, "geometry")
                reading.geometry = lines
    reading.edge_columns = own.columns(table, rows)


def _are_lines(texts: Sequence[str | None], builder: InstanceBuilder) -> bool:
    """Whether they are lines that begin among the positions, and so are in the same CRS."""
    starts = [_LINE_START.match(text) for text in texts if text]
    if builder.positions is None or not all(starts):
        return False
    low, high = np.nanmin(builder.positions, axis=0), np.nanmax(builder.positions, axis=0)
    places, margin = (
        np.array([start.groups() for start in starts if start], float),
        (high - low).max(),
    )
    return bool(((low - margin <= places) & (places <= high + margin)).all())


def _add_sites(builder: InstanceBuilder, document: Document) -> None:
    given = document.given
    if isinstance(given.sites, list | tuple):
        builder.sites += sites_of(given.sites, builder.names)
    elif given.sites is not None:
        for sheets in _sheets(given.sites, "sites", sitetable.holds_sites, document, builder):
            sitetable.parse(sheets, builder, document.reading)
    elif document.text is None:
        for sheet in sheetroles.sheets_of_sites(document):
            sitetable.parse([sheet], builder, document.reading)
    if given.sources:
        sitetable.add_sources(given.sources, builder)


def _add_options(builder: InstanceBuilder, document: Document) -> None:
    given, reading = document.given, document.reading
    for table in given.conflicts or ():
        for sheets in _sheets(table, "conflicts", conflicttable.names_conflicts, document, builder):
            conflicttable.parse(sheets, builder, reading)
    for rule, edges in (("required", given.required), ("forbidden", given.forbidden)):
        builder.rules[rule] += _find_edges(edges or (), rule, document, builder)
    for table in given.limits or ():
        if not isinstance(table, Limit):
            for sheets in _sheets(table, "limits", limittable.names_limits, document, builder):
                limittable.parse(sheets, builder, reading)
        elif isinstance(table.edges, EdgeNumbers):
            builder.limits.append(table)
        else:
            found = _find_edges(table.edges, "a limit", document, builder)
            builder.limits.append(attrs.evolve(table, edges=EdgeNumbers(sorted(set(found)))))
    if given.positions is not None:
        sheets = sheets_of(given.positions, "positions", given.encoding)
        positions.parse(sheetroles.titled(sheets, given, "positions") or sheets, builder, reading)
    builder.degrees = degrees_of(given.max_degree, builder.names) | builder.degrees


def _sheets(
    table: Any,
    role: str,
    fits: Callable[[Sheet], bool],
    document: Document,
    builder: InstanceBuilder,
) -> list[list[Sheet]]:
    """Each sheet of a workbook that `fits`, or the ways to split one text, as one list."""
    if not (is_frame(table) or hasattr(table, "read") or isinstance(table, str | os.PathLike)):
        raise InputError(f"{role} takes tables, not {table!r:.60}: for pairs, call agmcc.Instance")
    sheets = sheets_of(table, role, document.given.encoding)
    if sheets[0].title is None or len(sheets) == 1:
        return [sheets]
    return [[sheet] for sheet in sheetroles.with_role(sheets, role, fits, document, builder)]


def _find_edges(
    edges: Sequence[Any], role: str, document: Document, builder: InstanceBuilder
) -> list[int]:
    """Here a whole number is an id if there is such an id, and an edge's number otherwise."""
    if doubt := builder.names.doubt(edges, role, as_ids=True):
        document.reading.warn(document.name, None, doubt)
    found = []
    for edge in edges:
        named = builder.names.with_id(edge)
        if named is not None:
            builder.use_ids()
        found.append(builder.names.find(edge, role) if named is None else named)
    return found
