"""Reads an instance from its file and from the tables and options that go with it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from agmcc.formats.files.text import BinaryFile, load
from agmcc.formats.instances import gcc
from agmcc.formats.instances.description import Description
from agmcc.formats.instances.document import Document, Fit
from agmcc.model import arguments
from agmcc.model.arguments import is_frame
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, announced, with_reading
from agmcc.model.reading import Rows

if TYPE_CHECKING:
    from agmcc.formats.tables.sheet import Sheet


def read(
    path: Any,
    conflicts: Any = None,
    *,
    cost_column: str | None = None,
    encoding: str | None = None,
    required: Iterable[Any] = (),
    forbidden: Iterable[Any] = (),
    positions: Any = None,
    limits: Any = None,
    max_degree: Any = None,
    columns: Mapping[str, str | int] | None = None,
    sheets: Mapping[str, str | list[str]] | None = None,
    format: str | None = None,
    sites: Any = None,
    sources: Any = (),
    capacity: Any = None,
) -> Instance:
    """Reads a .gcc or .cms file, a list `u v cost`, a table, a matrix or a graph file.

    Each table may be a path, "-" for standard input, an open file or a pandas table.
    Raises InputError with the file, line and cause.

    Args:
        conflicts: a table of conflicts, or a list of such tables.
        cost_column: the heading of the column to minimise.
        encoding: for text that is not Unicode, such as "cp1251".
        required: edges that the tree must have, each an id or `(u, v)`.
        forbidden: edges that it must not have.
        positions: a table of the vertices' places.
        limits: a table of limits, or a list of such tables and of `Limit`s.
        max_degree: the most edges at each vertex for which no table gives that, or a dict of them.
        columns: the edge table's column for any of from, to, cost, id, conflicts, required,
            forbidden and capacity, by heading or by number from 1.
        sheets: the workbook's sheet for any of edges, sites, conflicts, limits, positions,
            required and forbidden.
        format: the format of the instance's own file, such as "lower-triangle". By default it is
            recognised by its contents.
        sites: a table of the sites' kinds and demands, or a list of `Site`s.
        sources: in place of `sites`, the names of the sources. Every other site has a demand of 1.
        capacity: that of each edge for which the table of edges has none.
    """
    description = Description(
        _tables(conflicts),
        cost_column,
        encoding,
        _listed(required),
        _listed(forbidden),
        positions,
        _tables(limits),
        max_degree,
        columns,
        sheets,
        format,
        sites,
        list(arguments.one_or_many(sources, "the sources")),
        capacity,
    )
    return announced(read_described(path, description))


def read_described(path: Any, given: Description) -> Instance:
    inputs = given.inputs([path])
    try:
        content = path if is_frame(path) else load(path, given.encoding)
    except BinaryFile as error:
        from agmcc.formats.instances import formats

        formats.refuse_unread(Document(error.source, given, _sheet_of_edges))
        raise
    document = Document(content, given, _sheet_of_edges)
    document.reading.files = [str(file) for file in inputs if file]
    instance = _read(document)
    document.reading.family = _family(document)
    return instance


def read_pages(pages: dict[str, Rows], name: str, capacity: Any, max_degree: Any) -> Instance:
    """Reads tables that are in memory, as if they were the sheets of a workbook."""
    from agmcc.formats.tables.sheet import from_values

    given = Description(
        cost_column="cost", format="table", capacity=capacity, max_degree=max_degree
    )
    document = Document(None, given, _sheet_of_edges)
    document.name, document.reading.pages = name, pages
    document.all_sheets = [
        from_values(f"{name}, sheet '{title}'", list(enumerate(rows, 1)), title=title)
        for title, rows in pages.items()
    ]
    return _read(document)


def _read(document: Document) -> Instance:
    given = document.given
    # No other format fits a whole .gcc file, so it need not wait for their modules to load.
    if given.format is None and not given.adds_rules and gcc.fit(document) == Fit.WHOLE:
        return with_reading(gcc.read(document), document.reading)
    from agmcc.formats.instances import assembly, formats

    found = formats.read(document)
    try:
        if not isinstance(found, Instance) or given.adds_rules:
            found = assembly.complete(found, document)
    except InputError as error:
        if document.hint:
            error.args = (f"{error}. {document.hint}",)
        raise
    return with_reading(found, document.reading)


def _family(document: Document) -> str | None:
    """`generate` puts its command in a file's first comment, or on a workbook's sheet `about`."""
    note = b""
    if document.text:
        note = document.text.data[:200].removeprefix(b"# ")
    elif about := [sheet for sheet in document.all_sheets if sheet.title == "about"]:
        note = " ".join(cells[0] for _, cells in about[0].top[:1]).encode(errors="replace")
    match = re.match(r"agmcc generate '?([\w-]+)", note.decode(errors="replace"))
    return match[1] if match else None


def _sheet_of_edges(sheets: Sequence[Sheet], given: Description) -> Sheet:
    from agmcc.formats.instances.tables import sheetroles

    return sheetroles.sheet_of_edges(sheets, given)


def _tables(given: Any) -> Sequence[Any]:
    return () if given is None else given if isinstance(given, list | tuple) else [given]


def _listed(edges: Any) -> list[Any]:
    return list(arguments.one_or_many(edges, "a list of edges"))
