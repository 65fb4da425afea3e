"""A sheet under its header. Every column is used, or else reported as ignored."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from agmcc.formats.files.text import Source, load, shown
from agmcc.formats.tables import headings, sheet, workbook
from agmcc.formats.tables.cells import Date, Faulty, Suspect
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.model.arguments import is_frame
from agmcc.model.errors import InputError
from agmcc.model.escape import printable
from agmcc.model.reading import Reading

_TELLING = headings.RIVAL | headings.REQUIRED | headings.FORBIDDEN | headings.STATES
_TELLING |= {"allowed", "available", "active", "enabled", "group", "requires", "degree"}
_UNITS = {"unit", "units", "uom", "currency", "einheit", "unite", "unidad"}
_DIRECTIONS = ("oneway", "reversed")  # flags that say nothing about a tree


def sheets_of(given: Any, role: str, encoding: str | None = None) -> list[Sheet]:
    """A workbook's sheets, or the ways to split one text. It takes pandas tables too."""
    if is_frame(given):
        return [sheet.from_frame(given, f"the table of {role}")]
    source = given if isinstance(given, Source) else load(given, encoding)
    sheets = workbook.sheets(source) if source.is_workbook else sheet.from_text(source)
    if not source.data.strip() or not sheets:
        raise source.error(1, "the file is empty")
    return sheets


class Table:
    """The rows under a header, and the role of each column. With no header, `line` is 0."""

    def __init__(
        self,
        sheet: Sheet,
        line: int,
        header: Sequence[str],
        reading: Reading,
        rows: list[Record] | None = None,
    ) -> None:
        self.sheet, self.line, self.header, self._reading = sheet, line, list(header), reading
        self.error = sheet.error
        self._roles: dict[int, str] = {}
        if rows is None:
            rows = [row for row in sheet.records() if row[0] > line and row[1] != self.header]
        self.rows = rows
        self._filled: tuple[list[Record], dict[int, list[tuple[int, str]]]] = rows, {}

    def warn(self, line: int | None, cause: str) -> None:
        self._reading.warn(self.sheet.where(line), None, cause)

    def use(self, column: int, role: str) -> int:
        """Gives a column its role, and checks what is known of its cells."""
        if column not in self._roles:
            self._check_cells(column)
        self._roles[column] = role
        return column

    def pass_on(self, column: int) -> None:
        """Notes that a column is copied to another table, whatever its cells hold."""
        self._roles[column] = "your own"

    def _check_cells(self, column: int) -> None:
        if column in self.sheet.hidden:
            self.warn(None, f"the column {self.name(column)} is hidden, and is read all the same")
        warned = False
        for line, text in self.filled(column):
            if isinstance(text, Faulty):
                raise self.error(line, f"{self.cell_name(line, column)} {text.cause}")
            if isinstance(text, Date | Suspect) and not warned:
                cause = "is 0 by a formula that may never have been calculated"
                if isinstance(text, Date):
                    cause = f"is the {text.kind} {text[:10]}"
                    cause += ": a spreadsheet may have made it of a name or number"
                self.warn(line, f"{self.cell_name(line, column)} {cause}")
                warned = True

    def cell_name(self, line: int, column: int) -> str:
        if self.sheet.item != "line":
            return f"the attribute {self.name(column)}"
        return f"the cell {self.sheet.address(line, column)}"

    def find(self, wanted: str | int, option: str) -> int:
        """The column that the user named, by its heading or its number from 1."""
        for fold in (str, str.casefold, headings.words, headings.plain) * isinstance(wanted, str):
            matches = [c for c, h in enumerate(self.header) if h and fold(h) == fold(str(wanted))]
            if len(matches) > 1:
                numbers = " or ".join(str(column + 1) for column in matches)
                raise self.error(
                    self.line,
                    f"two columns are called {shown(str(wanted))}: "
                    f"give its number, {numbers}, in --columns",
                )
            if matches:
                return matches[0]
        if is_whole(str(wanted)) and 1 <= float(wanted) <= self.width:
            return int(float(wanted)) - 1
        known = ", ".join(map(self.name, range(min(self.width, 40))))
        raise self.error(self.line, f"{option} {shown(str(wanted))} is none of the columns {known}")

    def option(self, **columns: int) -> str:
        """The option that names these columns, as it would be typed."""
        return columns_option(self.header, **columns)

    @property
    def width(self) -> int:
        return max(len(self.header), max((len(cells) for _, cells in self.rows), default=0))

    def alone(self, column: int, role: str = "from") -> int:
        """Refuses a column whose heading comes twice."""
        if (
            self.header
            and [*map(headings.plain, self.header)].count(headings.plain(self.header[column])) > 1
        ):
            hint = f"give the number of the one to read, as in --columns {role}={column + 1}"
            raise self.error(self.line, f"two columns are called {self.name(column)}: {hint}")
        return column

    def name(self, column: int) -> str:
        return shown(self.heading(column)) if self.heading(column) else str(column + 1)

    def heading(self, column: int) -> str:
        return cell(self.header, column)

    def column_of(self, role: str) -> int | None:
        return next((column for column, own in self._roles.items() if own == role), None)

    def unused(self) -> list[int]:
        return [column for column in range(self.width) if column not in self._roles]

    def filled(self, column: int) -> list[tuple[int, str]]:
        """The column's cells that are not empty, with their lines."""
        if self._filled[0] is not self.rows:
            self._filled = self.rows, {}
        if column not in (known := self._filled[1]):
            known[column] = [
                (line, row[column]) for line, row in self.rows if column < len(row) and row[column]
            ]
        return known[column]

    def drop_comments(self) -> None:
        """A name may start with #, so such a row is a comment only if it lacks a row's shape."""
        last = max(self._roles, default=0)
        self.rows = [r for r in self.rows if not (is_comment(r[1]) and len(r[1]) <= last)]

    def check_widths(self) -> None:
        width = max(len(self.header), max(self._roles) + 1)
        for line, cells in self.rows:
            if len(cells) > width:
                hint = " (put a decimal comma in quotes)" if self.sheet.separator == "," else ""
                cause = f"this row has {len(cells)} cells, but the table has {width} columns{hint}"
                raise self.error(line, cause)

    def needed(self, column: int) -> list[tuple[int, str]]:
        for line, cells in self.rows if len(self.filled(column)) < len(self.rows) else ():
            if not cell(cells, column):
                raise self.error(line, f"the column {self.name(column)} is empty")
        return self.filled(column)

    def flags(self, column: int, also: Iterable[str] = ()) -> list[bool]:
        """A column of yes and no. `also` are more words for yes."""
        yes, no = headings.YES | set(also), headings.NO | headings.NOTHING
        for line, text in self.filled(column):
            if text.casefold() not in yes and text.casefold() not in no:
                cause = f"the column {self.name(column)} takes yes or no, not {shown(text)}"
                raise self.error(line, cause)
        return [cell(cells, column).casefold() in yes for _, cells in self.rows]

    def skipped(self) -> Iterator[Record]:
        """The rows above the header, and the comments."""
        yield from (row for row in self.sheet.top if row[0] < self.line)
        yield from (row for row in self.sheet.comments if row[0] != self.line)

    def finish(self, **more: Any) -> None:
        """Reports the columns, with a warning for each ignored one that seems to matter."""
        for doubt in self.sheet.doubts:
            self.warn(None, doubt)
        ignored = [column for column in self.unused() if self.filled(column)]
        for column in ignored:
            if seen := self._telling(column):
                self.warn(
                    None,
                    f"the column {self.name(column)} is ignored, but may matter{seen.strip('.')}",
                )
        label = [
            self.heading(c) or f"column {c + 1}"
            for c in range(max([0, *self._roles, *ignored]) + 1)
        ]
        label = [f"{h} (column {c + 1})" if label.count(h) > 1 else h for c, h in enumerate(label)]
        used = {label[column]: role for column, role in sorted(self._roles.items())}
        self._reading.note(self.sheet.label, used, (label[column] for column in ignored), **more)

    def _telling(self, column: int) -> str | None:
        """Why an ignored column looks like a rule or a unit, or "." if only its heading does."""
        heading = self.heading(column)
        parts, values = set(headings.words(heading)), {t.casefold() for _, t in self.filled(column)}
        ruling = headings.REQUIRED | headings.FORBIDDEN | headings.STATES
        # A status may take a few words, as in "rejected by council". A longer text is a note.
        most = 4 if parts & {"status", "state", "decision", "approval"} else 1
        short = (text for text in values if text.count(" ") < most)
        if said := sorted(text for text in short if ruling & set(re.split(r"[ ,.;:()]+", text))):
            return f": it has {shown(said[0])}"
        units = parts & _UNITS or values <= {"m", "km", "mi", "ft", "eur", "usd"}
        if units and len(values) > 1 and not any(text[:1].isdigit() for text in values):
            return f": it has the units {', '.join(map(shown, sorted(values)[:3]))}"
        flags = values <= headings.YES | headings.NO and not all(map(is_whole, values))
        flags &= headings.plain(heading) not in _DIRECTIONS
        return "." if flags or (parts & _TELLING and not parts & headings.NOTE) else None


def is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#") and not isinstance(cells[0], Faulty)


def columns_option(header: Sequence[str], **columns: int) -> str:
    names = {
        c: text if header.count(text) == 1 and "," not in text else ""
        for c, text in enumerate(header)
    }
    pairs = (f"{role.strip('_')}={names.get(c) or c + 1}" for role, c in columns.items())
    return f"--columns {quoted(','.join(pairs))}"


def quoted(text: str) -> str:
    return shlex.quote(printable(text))


def cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def is_whole(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,15}(\.0+)?", text))


def no_header(sheets: Sequence[Sheet], wanted: str) -> InputError:
    first = sheets[0]
    return first.error(first.top[0][0] if first.top else 1, f"found no header {wanted}")
