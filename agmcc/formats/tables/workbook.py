"""Workbooks (.xlsx), as sheets of cells. openpyxl writes them."""

from __future__ import annotations

import bisect
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from agmcc.formats.files.text import Source, shown
from agmcc.formats.tables import xlsx
from agmcc.formats.tables.sheet import Sheet
from agmcc.model.errors import InputError, missing_extra

_MAX_ROWS = 1_048_576
_GAP = 8  # empty columns
_MAX_LENGTH = 32_767  # of a cell's text
# What XML cannot hold, and text that would be mistaken for the escape of such a character.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_MAX_DIGITS = 15  # a workbook's numbers hold no more


def library() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise InputError(missing_extra("a workbook", "xlsx")) from None
    return openpyxl


def sheets(source: Source) -> list[Sheet]:
    try:
        pages = xlsx.Archive(source.data).pages()
        return [_sheet(source, page) for page in pages if page.rows]
    except xlsx.TooLarge as limit:
        raise source.error(None, f"{limit}, our limit for a workbook: save it as CSV") from None
    except Exception:  # a damaged archive can fail anywhere
        cause = "this is no .xlsx workbook, or a damaged one: save it as CSV or .xlsx"
        raise source.error(1, cause) from None


def _sheet(source: Source, page: xlsx.Page) -> Sheet:
    doubts = list(_doubts(page))
    _fill_merged(page)
    # A wide gap is narrowed, so that a stray cell far away costs nothing.
    columns: list[int] = []
    for column in sorted({column for row in page.rows.values() for column in row}):
        columns += range(max(columns[-1] + 1, column - _GAP) if columns else column, column + 1)
    place = {column: index for index, column in enumerate(columns)}
    if sum(place[max(row)] + 1 for row in page.rows.values() if row) > xlsx.MAX_CELLS:
        raise xlsx.TooLarge(f"the rows of '{page.title}' span more than {xlsx.MAX_CELLS:,} cells")
    records = []
    for line in sorted(page.rows):
        if row := page.rows.pop(line):
            records.append((line, [row.get(c, "") for c in columns[: place[max(row)] + 1]]))
    label = f"{source.label}, sheet '{page.title}'"
    hidden = [place[c] for c in columns if any(c in span for span in page.hidden_columns)]
    return Sheet(
        label, records.__iter__, title=page.title, doubts=doubts, columns=columns, hidden=hidden
    )


def _fill_merged(page: xlsx.Page) -> None:
    """A merged cell holds for each of its rows that has anything else, and hides what it covers."""
    lines, work = sorted(page.rows), 0
    for (top, left), (bottom, right) in page.merged:
        value = page.rows.get(top, {}).get(left)
        for line in lines[bisect.bisect_left(lines, top) : bisect.bisect_right(lines, bottom)]:
            if (work := work + 1 + len(page.rows[line])) > xlsx.MAX_CELLS:
                raise xlsx.TooLarge(
                    f"the merges of '{page.title}' cover more than {xlsx.MAX_CELLS:,} cells"
                )
            kept = {c: cell for c, cell in page.rows[line].items() if not left <= c <= right}
            page.rows[line] = kept | ({left: value} if value else {})


def _doubts(page: xlsx.Page) -> Iterator[str]:
    if page.hidden:
        yield "this sheet is hidden, and is read all the same"
    marks = {
        "is hidden, and is read all the same": [
            (row, column) for row in page.hidden_rows for column in page.rows.get(row, ())
        ],
        "is struck through, and is read all the same": page.struck,
        "has a comment, which is not read": [
            (row, column) for row, column in page.commented if column in page.rows.get(row, ())
        ],
    }
    for cause, found in marks.items():
        if found:
            more = f" (and {len(found) - 1} more)" if found[1:] else ""
            yield f"the cell {xlsx.address_of(*min(found))} {cause}{more}"


def render(pages: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """Each page's first row is its header. Every string stays text."""
    openpyxl = library()
    book = openpyxl.Workbook(write_only=True)
    stored = {title: _stored_rows(title, rows) for title, rows in pages.items()}
    for title, rows in stored.items():
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        for place in range(len(rows[0])):
            width = max(len(str(row[place])) for row in rows[:200] if place < len(row))
            letter = openpyxl.utils.get_column_letter(place + 1)
            page.column_dimensions[letter].width = min(width + 3, 60)
        for number, row in enumerate(rows):
            for place, value in enumerate(row):
                # openpyxl takes these beginnings for a formula and for an error value.
                if isinstance(value, str) and (number == 0 or value[0] in "=#"):
                    cell = row[place] = openpyxl.cell.WriteOnlyCell(page, value)
                    cell.data_type = "s"
                    if number == 0:
                        cell.font = openpyxl.styles.Font(bold=True)
            page.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _stored_rows(title: str, rows: Sequence[Sequence[object]]) -> list[list[object]]:
    if len(rows) > _MAX_ROWS:
        raise InputError(f"a workbook cannot hold {len(rows):,} rows of {title}: write a .csv")
    return [list(map(_stored, row)) for row in rows]


def _stored(value: object) -> object:
    if isinstance(value, str):
        text = _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        if len(text) > _MAX_LENGTH:
            raise InputError(f"a workbook cannot hold the long name {shown(value)}: write a .csv")
        return text or None
    if isinstance(value, int | Decimal) and len(Decimal(value).as_tuple().digits) > _MAX_DIGITS:
        return str(value)
    return value
