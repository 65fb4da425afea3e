"""The parts of an .xlsx archive, parsed as streams.

Time and memory follow the filled cells. python-calamine shows neither formulas nor number formats,
and fills a sheet's whole range. The streaming mode of openpyxl needs one pass for values and one
for formulas, each several times slower than this, and shows no merged cells.
"""

from __future__ import annotations

import bisect
import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import Any
from xml.parsers import expat

import attrs

from agmcc.formats.tables import cells

MAX_UNPACKED = 2**30  # bytes
MAX_CELLS = 20_000_000  # in one sheet, counting the empty ones that are stored
_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_FORMATS = {1: "0", 2: "0.00", 9: "0%", 10: "0.00%"}
_FORMATS |= dict.fromkeys([*range(14, 18), 22, *range(27, 37), *range(50, 59)], "yyyy-mm-dd")
_FORMATS |= dict.fromkeys([*range(18, 22), 45, 46, 47], "h:mm:ss")
_TRUE = ("1", "true")
_NOT_CALCULATED = "has a formula that was never calculated: recalculate the workbook and save it"

Place = tuple[int, int]  # a row and a column, from 1
Attributes = dict[str, str]


class TooLarge(Exception):
    """The workbook is past one of the limits."""


@attrs.define
class Page:
    """A sheet's filled cells by row and column, and what else is known of them."""

    title: str
    hidden: bool
    rows: dict[int, dict[int, str]] = attrs.Factory(dict)
    merged: list[tuple[Place, Place]] = attrs.Factory(list)
    hidden_rows: set[int] = attrs.Factory(set)
    hidden_columns: list[range] = attrs.Factory(list)
    struck: list[Place] = attrs.Factory(list)
    commented: list[Place] = attrs.Factory(list)
    zeros: list[Place] = attrs.Factory(list)  # the formulas whose saved value is 0
    calculated: set[int] = attrs.Factory(set)  # the columns with a formula of any other value
    arrays: list[tuple[Place, Place]] = attrs.Factory(list)  # the ranges of array formulas


def place_of(address: str) -> Place:
    match = _ADDRESS.fullmatch(address)
    if not match:
        raise ValueError(address)
    column = 0
    for letter in match[1]:
        column = 26 * column + ord(letter) - 64
    return int(match[2]), column


def address_of(row: int, column: int) -> str:
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(65 + last) + letters
    return f"{letters}{row}"


def _part_name(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return cells.tidy(text)


class _Text:
    """Collects one string, which may come in runs that each have a font of their own."""

    def __init__(self) -> None:
        self._runs: list[tuple[str, bool]] = []  # each with whether it is struck through
        self._is_struck = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "strike":
            self._is_struck = attributes.get("val", "1") in _TRUE

    def end(self, tag: str, pieces: list[str]) -> None:
        if tag == "t":
            self._runs.append(("".join(pieces), self._is_struck))
            self._is_struck = False
        elif tag == "rPh":  # Its text is a guide to pronunciation.
            del self._runs[-1:]

    def take(self) -> str | None:
        """Returns the string and starts anew. It returns None if there was no run."""
        runs, self._runs, self._is_struck = self._runs, [], False
        if not runs:
            return None
        text = _unescaped("".join(run for run, _ in runs))
        if any(is_struck and run.strip() for run, is_struck in runs):
            return cells.faulty(text, "has text that is struck through: delete it, or restore it")
        return text


def _refuse_array_zeros(page: Page) -> None:
    """A library can save a value only for the first cell of an array formula, and 0 elsewhere."""
    lines = sorted(page.rows)
    for (top, left), (bottom, right) in page.arrays:
        for line in lines[bisect.bisect_left(lines, top) : bisect.bisect_right(lines, bottom)]:
            for column, text in page.rows[line].items():
                if left <= column <= right and text == "0":
                    page.rows[line][column] = cells.faulty("0", _NOT_CALCULATED)


class Archive:
    """An open workbook, transitional or Strict. A damaged one may raise nearly any exception."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in self._zip.infolist()) > MAX_UNPACKED:
            raise TooLarge(f"it unpacks to more than {MAX_UNPACKED:,} bytes")
        # Some writers spell a part's name in another case, or with backslashes.
        self._names = {_part_name(name): name for name in self._zip.namelist()}
        main = next(path for _, kind, path in self._related("") if kind == "officeDocument")
        self._book, self._parts = self._elements(main), list(self._related(main))
        settings = {
            k: v for tag, a in self._book if tag in ("calcPr", "workbookPr") for k, v in a.items()
        }
        self._stale = settings.get("fullCalcOnLoad") in _TRUE
        from_1904 = settings.get("date1904") in _TRUE
        self._epoch = (
            datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
        )
        self._strings: list[str] = []
        self._styles: list[tuple[str, bool, bool]] = []  # the format, if a date, if struck through
        for _, kind, path in self._parts:
            if kind == "sharedStrings":
                self._read_strings(path)
            elif kind == "styles":
                self._read_styles(path)

    def pages(self) -> list[Page]:
        paths = {name: path for name, kind, path in self._parts if kind == "worksheet"}
        pages = []
        for sheet in (attributes for tag, attributes in self._book if tag == "sheet"):
            name = next(value for key, value in sheet.items() if key.endswith(":id"))
            if path := paths.pop(name, None):
                pages.append(Page(sheet["name"], sheet.get("state", "visible") != "visible"))
                self._read_page(path, pages[-1])
        # Some libraries save 0 for each formula, and mark the workbook to be calculated on opening.
        is_calculated = any(page.calculated for page in pages)
        for page in pages:
            for row, column in page.zeros:
                if self._stale and column not in page.calculated:
                    page.rows[row][column] = cells.faulty("0", _NOT_CALCULATED)
                elif self._stale or not is_calculated:
                    page.rows[row][column] = cells.Suspect("0")
            if self._stale:
                _refuse_array_zeros(page)
        return pages

    def _parse(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        def refuse(*_: Any) -> None:
            raise ValueError("a document type could define entities of any size")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        with self._zip.open(self._names[path]) as file:
            while piece := file.read(1 << 20):
                parser.Parse(piece)
        parser.Parse(b"", True)

    def _elements(self, path: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            found.append((tag.rpartition(":")[2], attributes))
            if len(found) > MAX_CELLS // 10:
                raise TooLarge(f"its part {path} has more than {MAX_CELLS // 10:,} elements")

        self._parse(path, start)
        return found

    def _related(self, part: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        for tag, link in self._elements(listing) if listing in self._names else ():
            if tag == "Relationship":
                path = _part_name(posixpath.join(folder, link["Target"].replace("\\", "/")))
                if path in self._names or link["Type"].endswith("/worksheet"):
                    yield link["Id"], link["Type"].rpartition("/")[2], path

    def _read_strings(self, path: str) -> None:
        pieces: list[str] = []
        string = _Text()

        def start(tag: str, attributes: Attributes) -> None:
            pieces.clear()
            string.start(tag.rpartition(":")[2], attributes)

        def end(tag: str) -> None:
            tag = tag.rpartition(":")[2]
            string.end(tag, pieces)
            if tag == "si":
                self._strings.append(string.take() or "")
                if len(self._strings) > MAX_CELLS:
                    raise TooLarge(f"it has more than {MAX_CELLS:,} strings")

        self._parse(path, start, end, pieces.append)

    def _read_styles(self, path: str) -> None:
        codes, struck, section = dict(_FORMATS), list[bool](), ""
        for tag, given in self._elements(path):
            if tag in ("numFmts", "fonts", "fills", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[int(given["numFmtId"])] = given["formatCode"][:255]
            elif (section, tag) == ("fonts", "font"):
                struck.append(False)
            elif (section, tag) == ("fonts", "strike"):
                struck[-1] = given.get("val", "1") in _TRUE
            elif (section, tag) == ("cellXfs", "xf"):
                code, font = (
                    codes.get(int(given.get("numFmtId", 0)), ""),
                    int(given.get("fontId", 0)),
                )
                code = re.sub("(?i)general", "#", code)
                dated = re.search("[dmhysDMHYS]", re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code))
                self._styles.append((code.strip("@"), bool(dated), any(struck[font : font + 1])))

    def _read_page(self, path: str, page: Page) -> None:
        pieces: list[str] = []
        inline = _Text()
        value: str | None = None
        own: Attributes = {}
        row = column = count = 0
        formula = False
        columns: dict[str, int] = {}

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal row, column, count, own, formula, value
            pieces.clear()
            tag = tag if ":" not in tag else tag.rpartition(":")[2]
            if tag == "c":
                own, formula, value = attributes, False, None
                if (letters := own.get("r", "").rstrip("0123456789")) and letters not in columns:
                    columns[letters] = place_of(f"{letters}1")[1]
                column = columns[letters] if letters else column + 1
                if (count := count + 1) > MAX_CELLS:
                    raise TooLarge(f"the sheet '{page.title}' has more than {MAX_CELLS:,} cells")
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
                if attributes.get("hidden") in _TRUE:
                    page.hidden_rows.add(row)
            elif tag == "f":
                formula = True
                if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                    first, last = attributes["ref"].split(":")
                    page.arrays.append((place_of(first), place_of(last)))
            elif tag == "mergeCell":
                first, _, last = attributes["ref"].partition(":")
                page.merged.append((place_of(first), place_of(last or first)))
            elif tag == "col":
                if attributes.get("hidden") in _TRUE or attributes.get("width") == "0":
                    span = range(int(attributes["min"]), int(attributes["max"]) + 1)
                    page.hidden_columns.append(span)
            else:
                inline.start(tag, attributes)

        def end(tag: str) -> None:
            nonlocal value
            tag = tag if ":" not in tag else tag.rpartition(":")[2]
            if tag == "v":
                value = "".join(pieces)
            elif tag != "c":
                inline.end(tag, pieces)
            elif (text := inline.take()) is not None or value or formula:
                self._store(page, (row, column), own, text, value, formula)

        self._parse(path, start, end, pieces.append)
        for _, kind, part in self._related(path):
            if kind == "comments":
                notes = (a["ref"] for tag, a in self._elements(part) if tag == "comment")
                page.commented += map(place_of, notes)

    def _store(
        self,
        page: Page,
        at: Place,
        own: Attributes,
        inline: str | None,
        text: str | None,
        formula: bool,
    ) -> None:
        kind, style = own.get("t", "n"), int(own.get("s", 0))
        code, dated, struck = (
            self._styles[style] if style < len(self._styles) else ("", False, False)
        )
        if inline is not None:
            cell = inline
        elif not text:  # Only a formula whose value is the empty string has both this type and <v>.
            is_empty = kind == "str" and text == ""
            cell = cells.faulty("=", _NOT_CALCULATED) if formula and not is_empty else ""
        elif kind == "s":
            cell = self._strings[int(text)]
        elif kind == "n":
            cell = self._number(text, code, dated)
        elif kind == "b":
            cell = str(text in _TRUE)
        elif kind in ("e", "d"):
            cell = cells.faulty(text) if kind == "e" else cells.Date(text)
        else:
            cell = _unescaped(text)
        if formula and cell == "0":
            page.zeros.append(at)
        elif formula and not isinstance(cell, cells.Faulty):
            page.calculated.add(at[1])
        if cell:
            page.rows.setdefault(at[0], {})[at[1]] = cell
            if struck:
                page.struck.append(at)

    def _number(self, text: str, code: str, dated: bool) -> str:
        if not text.isdecimal():
            text = str(float(text) if set(text) & set(".eE") else int(text)).removesuffix(".0")
        if dated and 0 <= float(text) < 2_900_000:
            span = datetime.timedelta(seconds=round(86400 * float(text)))
            has_day = re.search("[dyDY]", re.sub(r'"[^"]*"|\[[^\]]*\]', "", code))
            return cells.Date(self._epoch + span) if has_day else cells.Duration(span)
        return cells.formatted(text, code) if code else cells.Number(text)
