"""CSV as spreadsheets save it: any common separator, a title, and either decimal mark."""

from __future__ import annotations

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs

from agmcc.formats.text import Source, shown
from agmcc.model.costs import Cost, parse_cost
from agmcc.model.escape import from_spreadsheet, spreadsheet

SEPARATORS = (",", ";", "\t", "|")
_HEADER_WITHIN = 50  # rows
Record = tuple[int, list[str]]  # a line number and its cells


@attrs.frozen
class Sheet:
    source: Source
    separator: str
    columns: Mapping[str, int]
    header_line: int = 0
    header: Sequence[str] = ()

    def rows(self, blanks: bool = False) -> Iterator[tuple[int, list[str]]]:
        """The wanted cells of each row below the header, in the order of `columns`."""
        places = list(self.columns.values())
        width = max(len(self.header), max(places) + 1)
        for line, cells in records(self.source, self.separator):
            if line <= self.header_line or cells == self.header:
                continue
            if cells[0].startswith("#") and len(cells) <= max(places):
                continue  # a comment: it lacks the shape of a row, whose names may start with #
            if len(cells) > width:
                hint = " (put a decimal comma in quotes)" * (self.separator == ",")
                cause = f"this row has {len(cells)} cells, but the table has {width} columns{hint}"
                raise self.source.error(line, cause)
            wanted = [cells[place] if place < len(cells) else "" for place in places]
            if "" in wanted and not blanks:
                place = places[wanted.index("")]
                column = shown(self.header[place]) if self.header else place + 1
                raise self.source.error(line, f"the column {column} is empty")
            yield line, wanted


def records(source: Source, separator: str, strict: bool = True) -> Iterator[Record]:
    """The rows that are not empty or `# ` comments, trimmed, with no empty cells at the end."""
    lines = ("\n" if text.startswith("# ") else f"{text}\n" for _, text, _ in source.lines())
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = [_tidy(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise source.error(line, f"this is not readable as CSV: {error}") from None


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ")
    return from_spreadsheet(cell.strip())


def heading(cell: str) -> str:
    """A header cell without case, spacing or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", cell).casefold())


def find_sheet(
    source: Source,
    required: Mapping[str, Sequence[str]],
    optional: Mapping[str, Sequence[str]] | None = None,
) -> Sheet | None:
    """The table under the first row that has a known heading for each required column.

    Where several headings of one column are present, the one listed first wins.
    """
    for separator in SEPARATORS:
        for line, cells in itertools.islice(records(source, separator, False), _HEADER_WITHIN):
            headings = [heading(cell) for cell in cells]
            columns = {}
            for column, known in {**required, **(optional or {})}.items():
                if name := next((name for name in known if name in headings), None):
                    columns[column] = headings.index(name)
            if all(column in columns for column in required):
                for place in columns.values():
                    if headings.count(headings[place]) > 1:
                        raise source.error(line, f"two columns are called {shown(cells[place])}")
                return Sheet(source, separator, columns, line, cells)
    return None


def numbers(sheet: Sheet, cells: Sequence[tuple[int, str]]) -> list[Cost]:
    """A column of numbers, with one decimal mark throughout."""
    mark = _decimal_mark(sheet, cells)
    grouping = "[., '\N{NARROW NO-BREAK SPACE}]".replace(mark, "")
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}({grouping}\d{{3}})+(\{mark}\d*)?")
    values = []
    for line, text in cells:
        plain = re.sub(grouping, "", text) if grouped.fullmatch(text) else text
        value = None if mark == "," and "." in plain else parse_cost(plain.replace(mark, "."))
        if value is None:
            mixed = parse_cost(text.replace(",", ".")) is not None
            hint = f" in a column whose decimal mark is '{mark}'" * mixed
            raise sheet.source.error(line, f"the cost {shown(text)} is not a finite number{hint}")
        values.append(value)
    return values


def _decimal_mark(sheet: Sheet, cells: Sequence[tuple[int, str]]) -> str:
    doubtful: dict[str, tuple[int, str]] = {}
    for line, text in cells:
        marks = [char for char in text if char in ".,"]
        if not marks:
            continue
        if marks.count(marks[-1]) > 1:
            return "." if marks[-1] == "," else ","
        if not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
            return marks[-1]
        doubtful.setdefault(marks[-1], (line, text))
    # Only cells like 1,234 are left. Trust the mark that goes with the separator, and no other.
    usual = "," if sheet.separator == ";" else "."
    for mark, (line, text) in doubtful.items():
        if mark != usual:
            options = f"{text.replace(mark, '')} or {text.replace(mark, usual)}"
            raise sheet.source.error(line, f"the cost {shown(text)} is ambiguous: write {options}")
    return usual


def render(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which every string stays text. Numbers are written as they are."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet(cell.replace("\r", "\n")) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()
