"""The user's own columns, which have no role in the problem and are passed on to its plan."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from agmcc.formats.tables import headings
from agmcc.formats.tables.cells import Number
from agmcc.formats.tables.table import Table, cell
from agmcc.model.reading import Columns

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,20}(e-?[0-9]{1,2})?)?")


def columns(table: Table, row_of: Sequence[int | None]) -> Columns:
    """The unused columns, with a value from the table's row at each of these places."""
    found: Columns = {}
    for column in table.unused():
        if table.filled(column):
            values = _typed(table, [cell(cells, column) for _, cells in table.rows])
            heading = str(table.heading(column)) or f"column {column + 1}"
            while heading in found:
                heading += f" {column + 1}"
            found[heading] = [None if row is None else values[row] for row in row_of]
    return found


def _typed(table: Table, cells: list[str]) -> list[Any]:
    """Numbers, if that loses nothing: 007 is text, and so are 1.1 and 1.10 in one column."""
    texts = set(cells) - {""}
    knows_types = table.sheet.separator is None
    is_numeric = all(
        _NUMBER.fullmatch(text) and (isinstance(text, Number) or not knows_types) for text in texts
    )
    if not is_numeric or len(set(map(float, texts))) < len(texts):
        return [str(text) or None for text in cells]
    kind = Decimal if any("." in text for text in texts) else int
    return [kind(text) if text else None for text in cells]


def joined(
    ours: Columns, theirs: Columns, prefix: str = "own", taken: Iterable[str] = ()
) -> Columns:
    """Both sets of columns. One of theirs gets the prefix if it would pass for one of ours."""
    result = dict(ours)
    reserved = set(map(headings.plain, [*ours, *taken]))
    used = {heading.casefold() for heading in ours}
    for heading, values in theirs.items():
        while headings.plain(heading) in reserved or heading.casefold() in used:
            heading = f"{prefix} {heading}"
        used.add(heading.casefold())
        result[heading] = values
    return result


def as_rows(by_heading: Columns) -> list[list[object]]:
    return [list(by_heading), *map(list, zip(*by_heading.values(), strict=True))]
