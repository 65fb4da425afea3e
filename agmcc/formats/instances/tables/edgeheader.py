"""Finds the header of a table of edges, or that the table has none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NoReturn

from agmcc.formats.instances import gcc
from agmcc.formats.instances.document import Document, Fit
from agmcc.formats.instances.matrices.matrix import has_only_entries
from agmcc.formats.instances.tables import positions
from agmcc.formats.tables import amounts, costcolumn, headings
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import cell, columns_option, is_whole

Named = Mapping[str, str]  # a heading or a number from 1 for each of some roles
Layout = tuple[Sheet, Record | None]  # a sheet, and its header if it has one


def fit(document: Document) -> Fit:
    if (found := document.once(find)) is None:
        return Fit.NONE
    sheet, header = found
    if header or document.given.columns:
        return Fit.LIKELY
    if sheet.separator == " " and not gcc.is_bare_list(document.source):
        return Fit.NONE
    return Fit.LIKELY if all(len(cells) == 3 for _, cells in sheet.top) else Fit.POSSIBLE


def find(document: Document) -> Layout | None:
    sheets, named = document.sheets, document.given.named
    if named.keys() & {"from", "to"}:
        return _with_titles(sheets, named) or _by_numbers(sheets, named)
    if found := find_header(sheets) or _with_titles(sheets, named):
        return found
    bare = find_bare(sheets)
    return (bare, None) if bare else None


def find_header(sheets: Sequence[Sheet]) -> tuple[Sheet, Record] | None:
    """The first row that names both ends and a cost, or failing that, both ends and more."""
    unpriced = None
    for sheet in sheets:
        for line, cells in sheet.headers():
            if not _may_be_header(sheet, cells) or not (pairs := headings.end_pairs(cells)):
                continue
            rest = [text for column, text in enumerate(cells) if column not in pairs[0]]
            if any(costcolumn.kind(text) is not None for text in rest):
                return sheet, (line, cells)
            if not any(map(amounts.looks_numeric, cells)):
                unpriced = unpriced or (sheet, (line, cells))
    return unpriced


def _may_be_header(sheet: Sheet, cells: Sequence[str]) -> bool:
    if len(cells) < 3 or all(map(amounts.looks_numeric, cells)):
        return False
    if sheet.separator == " " and len(cells) != len(sheet.top[-1][1]):
        return False  # It is a sentence.
    # The row A,C,2 is an edge, though A and C could be headings.
    is_lettered = amounts.looks_numeric(cells[-1]) and max(map(len, cells[:-1])) == 1
    return not (is_lettered and find_bare([sheet]))


def find_bare(sheets: Sequence[Sheet]) -> Sheet | None:
    """With no header, only from, to, cost can be told apart."""
    for sheet in sheets:
        if sheet.top and len(first := sheet.top[0][1]) == 3 and amounts.looks_numeric(first[2]):
            return sheet
    return None


def _with_titles(sheets: Sequence[Sheet], named: Named) -> Layout | None:
    """The first row with the most of the headings that the user named."""
    if all(map(is_whole, named.values())):
        return None
    wanted = {headings.plain(text) or text for text in named.values()}
    most, found = 0, None
    for sheet in sheets:
        for line, cells in sheet.headers():
            count = len(wanted & {headings.plain(text) or text for text in cells})
            if count > most and len(cells) > 2:
                most, found = count, (sheet, (line, cells))
    return found


def _by_numbers(sheets: Sequence[Sheet], named: Named) -> Layout:
    """Where columns go by their numbers, the first row is a header unless it has a cost."""
    sheet, (line, cells) = _widest_row(sheets)
    if not all(map(is_whole, named.values())):
        return sheet, (line, cells)  # The reader will say which heading is missing.
    cost = int(float(named.get("cost", len(cells)))) - 1
    is_edge = cost >= 0 and amounts.looks_numeric(cell(cells, cost))
    return sheet, None if is_edge else (line, cells)


def _widest_row(sheets: Sequence[Sheet]) -> tuple[Sheet, Record]:
    """The first of the widest rows, under the likeliest separator."""
    sheet = next((s for s in sheets if any(len(cells) > 2 for _, cells in s.top)), sheets[0])
    return sheet, max(sheet.top, key=lambda row: len(row[1]), default=(1, []))


def refuse(document: Document) -> NoReturn:
    """Refuses a table whose columns are not known, with an option that might settle it."""
    sheets = document.sheets
    if found := positions.find_header(sheets):
        cause = "this is a table of points, and has no edges: make them with 'agmcc connect'"
        other = "or list them as from, to and cost, and give this table to --positions"
        raise found[0].error(found[1][0], f"{cause}, {other}")
    sheet, (line, cells) = _widest_row(sheets)
    cause = "found no header with the columns from, to and cost (or source, target and weight)"
    if len(sheet.top) > 2 and has_only_entries(sheet):
        cause += ", and the lengths of the rows are not those of a square or a triangle"
    below = next((row for at, row in sheet.top if at > line), [])
    numeric = [column for column, text in enumerate(below) if amounts.looks_numeric(text)]
    if len(cells) < 3 or not numeric:
        raise sheet.error(line, cause)
    header = [] if amounts.looks_numeric(cell(cells, numeric[-1])) else cells
    cost = next((c for c in numeric if costcolumn.kind(cell(header, c)) is not None), numeric[-1])
    others = [c for c in range(len(cells)) if c != cost]
    u, v, *_ = sorted(
        others, key=lambda c: (headings.may_name_edges(cell(header, c)), c in numeric)
    )
    option = columns_option(header, from_=u, to=v, cost=cost)
    raise sheet.error(line, f"{cause}: say which they are, as in {option}")
