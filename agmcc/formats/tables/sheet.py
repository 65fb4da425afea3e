"""Rows of cells, whether they come from CSV, a plain list, a workbook or pandas."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import attrs

from agmcc.formats.files.text import Source
from agmcc.formats.tables.cells import of_texts, of_value, tidy
from agmcc.formats.tables.xlsx import address_of
from agmcc.model.errors import InputError, located
from agmcc.model.escape import spreadsheet

_SEPARATORS = ("\t", ";", ",", "|")
_HEADER_WITHIN = 50  # rows
Record = tuple[int, list[str]]  # a line number and its cells


@attrs.frozen(slots=False, eq=False)
class Sheet:
    """A grid of text cells. `rows` gives them as they are stored, with any empty cells."""

    label: str
    rows: Callable[[], Iterator[Record]]
    separator: str | None = None  # None if it was never text
    title: str | None = None  # in a workbook
    comments: Sequence[Record] = ()  # lines that start with "# ", as cells
    doubts: Sequence[str] = ()
    columns: Sequence[int] = ()  # each column's number in a workbook, which may have wide gaps
    hidden: Sequence[int] = ()  # the columns that a workbook does not show
    item: str = "line"  # what a record's number counts
    is_headless: bool = False  # whether its source says that no row is a header

    def records(self) -> Iterator[Record]:
        """The rows that are not empty, without the empty cells at their ends."""
        for line, cells in self.rows():
            end = len(cells)
            while end and not cells[end - 1]:
                end -= 1
            if end:
                yield line, cells if end == len(cells) else cells[:end]

    def where(self, line: int | None) -> str:
        return f"{self.label}, {self.item} {line}" if line else self.label

    def error(self, line: int | None, cause: str) -> InputError:
        if self.item == "line":
            return located(self.label, line, cause)
        return located(self.where(line), None, cause)

    def address(self, line: int, column: int) -> str:
        """As a spreadsheet shows it, such as B5."""
        return address_of(line, self.columns[column] if self.columns else column + 1)

    @cached_property
    def top(self) -> list[Record]:
        """The rows among which the header must be."""
        top: list[Record] = []
        try:
            top.extend(itertools.islice(self.records(), _HEADER_WITHIN))
        except InputError:
            return top  # under another separator there may be no such fault
        return top

    def headers(self) -> Iterator[Record]:
        """Rows that could be the header. NumPy writes one as a comment."""
        for line, cells in self.top:
            if not re.match(r"#\w", cells[0]):
                yield line, cells
        for line, cells in self.top[:2]:
            if re.match(r"#\w", cells[0]) and self._width_below(line) == len(cells):
                yield line, cells
        for line, cells in self.comments:
            if self.top and line < self.top[0][0] and len(cells) == len(self.top[0][1]):
                yield line, cells

    def _width_below(self, line: int) -> int:
        return next((len(cells) for below, cells in self.top if below > line), 0)


def from_text(source: Source) -> list[Sheet]:
    """The text under each separator that it might have, the likeliest first."""
    present = [mark for mark in _SEPARATORS if mark.encode() in source.data] or [","]
    sheets = [_split(source, mark) for mark in present]
    sheets.sort(key=lambda sheet: -sum(len(cells) > 1 for _, cells in sheet.top))
    return [*sheets, _split(source, " ")]


def _split(source: Source, separator: str) -> Sheet:
    comments, line, last = [], 1, 0
    for match in re.finditer(rb"^# (.*)", source.data[: _past_comments(source)], re.M):
        line, last = line + source.data.count(b"\n", last, match.start()), match.start()
        cells = match[1].decode().split(separator if separator != " " else None)
        comments.append((line, [tidy(cell) for cell in cells] or [""]))
    doubts = [source.doubt] if source.doubt else []
    return Sheet(source.label, partial(_rows, source, separator), separator, None, comments, doubts)


def _past_comments(source: Source) -> int:
    """The end of the last line that has a #. A search for line starts is slow in a large file."""
    return source.data.find(b"\n", source.data.rfind(b"#") + 1) % (len(source.data) + 1)


def _rows(source: Source, separator: str) -> Iterator[Record]:
    texts = ("" if text.startswith("# ") else text for _, text, _ in source.lines())
    if separator == " ":
        words = (_without_comment(text).split() for text in texts)
        if b'"' not in source.data:
            yield from ((line, of_texts(raw)) for line, raw in enumerate(words, 1) if raw)
            return
        texts = (" ".join(raw) for raw in words)
    reader = csv.reader((f"{t}\n" for t in texts), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = of_texts(raw)
            if reader.line_num > line and any(_swallows(c, separator, len(raw)) for c in raw):
                raise source.error(line, "a quotation mark here is not closed before the next row")
            if len(cells) > 1 or any(raw):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(line, f"this is not readable as CSV: {error}") from None


def _without_comment(text: str) -> str:
    return re.sub(r"(^|\s)[#%]\s.*", "", text) if "#" in text or "%" in text else text


def _swallows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines looks like the rows after a stray quotation mark."""
    rest = cell.split("\n")[1:]
    return bool(rest) and rest[0].count(separator) >= max(1, width - 2) and len(rest) > 1


def from_frame(frame: Any, label: str) -> Sheet:
    """A pandas table. Its index is a column, unless it only numbers the rows."""
    is_headless = list(frame.columns) == list(range(len(frame.columns)))
    is_matrix = not is_headless and set(frame.index) == set(frame.columns)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu" or is_matrix:
        frame, is_headless = frame.reset_index(allow_duplicates=True), False
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if not is_headless:
        rows.insert(0, list(frame.columns))
    return from_values(label, list(enumerate(rows, 1)), is_headless=is_headless)


def from_values(label: str, rows: Collection[tuple[int, list[Any]]], **more: Any) -> Sheet:
    """Each row comes with its number."""
    return Sheet(label, lambda: ((line, list(map(of_value, row))) for line, row in rows), **more)


def render(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """CSV in which every string stays text. Numbers are written as they are."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", delimiter=separator).writerows(
        [spreadsheet(cell.replace("\r", "\n")) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()
