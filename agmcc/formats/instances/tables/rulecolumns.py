"""The columns of an edge table that hold rules: required and forbidden edges, and rivals."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping

from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.tables.resolver import EdgeResolver
from agmcc.formats.tables import amounts, headings
from agmcc.formats.tables.table import Table, cell, is_whole
from agmcc.model.naming import Names

_NEUTRAL = headings.NOTHING | {"optional", "free", "allowed", "candidate", "open", "possible"}
_ALSO = {"required": {"existing", "built"}, "forbidden": headings.STATES - {"existing", "built"}}
_SAMPLE = 2000  # cells of an ignored column that are looked at


def read(builder: InstanceBuilder, table: Table, given: Mapping[str, int]) -> None:
    """Reads the columns of required and forbidden edges and of rivals, and warns of their like."""
    words = {"required": headings.REQUIRED, "forbidden": headings.FORBIDDEN}

    def add(rule: str, flags: Iterable[bool]) -> None:
        builder.rules[rule] += itertools.compress(builder.row_edges, flags)

    for rule in words.keys() & given.keys():
        add(rule, table.flags(given[rule], words[rule] | _ALSO[rule]))
    for column in table.unused():
        values = {text.casefold() for _, text in table.filled(column)}
        ruling = values & (headings.REQUIRED | headings.FORBIDDEN)
        heading = table.heading(column)
        if (found := headings.rule(heading)) and found not in given and ruling <= words[found]:
            add(found, table.flags(table.use(column, found), words[found]))
        elif ruling and values - ruling <= _NEUTRAL and (found or _is_status(heading)):
            table.use(column, "required or forbidden")
            for rule, known in words.items():
                add(rule, (cell(cells, column).casefold() in known for _, cells in table.rows))
    if "conflicts" in given:
        _add_rivals(builder, table, given["conflicts"])
    _read_rivals(builder, table)


def _is_status(heading: str) -> bool:
    known = {"status", "state", "rule", "constraint", "use", "fixed", "fix", "requirement", "or"}
    parts = set(headings.words(heading)) - headings.EDGE
    return bool(parts) and parts <= known | headings.REQUIRED | headings.FORBIDDEN


def _add_rivals(builder: InstanceBuilder, table: Table, column: int) -> None:
    resolver = EdgeResolver(builder, table)
    resolver.allow_indexes([table.use(column, "rivals")])
    for edge, (line, cells) in zip(builder.row_edges, table.rows, strict=True):
        builder.conflicts += resolver.against(
            [edge], resolver.listed(line, cell(cells, column)), line
        )


def _read_rivals(builder: InstanceBuilder, table: Table) -> None:
    """Past an empty column there may be another table, whose rivals are not of these rows."""
    resolver = EdgeResolver(builder, table)
    is_apart = is_other_table = False
    for column in table.unused():
        heading, texts = table.heading(column), {text for _, text in table.filled(column)}
        if not (heading or texts):
            is_apart = True
        if column == builder.weak_ids or not texts:
            continue
        says_conflict = headings.says_conflict(heading)
        sample = texts if says_conflict else sorted(texts)[:: len(texts) // _SAMPLE + 1]
        naming = [text for text in sample if resolver.within(text)]
        if says_conflict and not is_other_table and (naming or _must_be_rivals(heading, texts)):
            _add_rivals(builder, table, column)
            continue
        if is_apart and naming and not says_conflict:
            is_other_table = True
        if all(map(is_whole, texts)):
            # Whole numbers are measurements, unless the heading or the layout says otherwise.
            names_edges = _is_about_edges(heading) or (is_apart and len(naming) == len(sample))
        else:
            names_edges = not all(map(is_whole, naming)) and not _are_flags(texts)
        if names_edges and not _names_own_edges(builder, table, column):
            table.warn(None, f"the column {table.name(column)} names edges, but is ignored")
        elif not names_edges and _names_sites(table, column, builder.names):
            table.warn(None, f"the column {table.name(column)} names sites, but is ignored")


def _are_flags(texts: Iterable[str]) -> bool:
    return {text.casefold() for text in texts} <= headings.YES | headings.NO


def _must_be_rivals(heading: str, texts: Iterable[str]) -> bool:
    """Under such a heading, a cell that names no edge is a slip and is refused."""
    is_plain = headings.only_says_conflict(heading) or heading.lower().startswith("conflict")
    return is_plain and not _are_flags(texts)


def _is_about_edges(heading: str) -> bool:
    parts = {part for part in headings.words(heading) if not part.isdigit()}
    return bool(parts & headings.EDGE) and parts <= headings.EDGE | headings.ORDINALS


def _names_own_edges(builder: InstanceBuilder, table: Table, column: int) -> bool:
    within = EdgeResolver(builder, table).within
    rows = zip(builder.row_edges, table.rows, strict=True)
    return all(within(cell(cells, column)) == [edge] for edge, (_, cells) in rows)


def _names_sites(table: Table, column: int, names: Names) -> bool:
    """Whether most cells are sites, other than the ends in their own rows."""
    rows = [(text, cells) for _, cells in table.rows[:_SAMPLE] if (text := cell(cells, column))]
    others = sum(
        names.vertex(text) is not None
        and not amounts.looks_numeric(text)
        and cells.count(text) == 1
        for text, cells in rows
    )
    return 2 * others > len(rows) and not set(headings.words(table.heading(column))) & headings.NOTE
