"""A cell is text, with what its source knows of it. Every kind of table makes its cells here."""

from __future__ import annotations

import datetime
import numbers
import re
import unicodedata

from agmcc.model.escape import from_spreadsheet

_ERROR = re.compile(
    r"#(N/A|NV|N/D|(REF|VALUE|NUM|NULL|DIV/0|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR)!|NAME\?)"
    r"|Err:5\d\d"
)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$£¥₠-₿%])')


class Number(str):
    """A cell that its source holds as a number, so its decimal mark is in no doubt."""

    __slots__ = ()


class Formatted(Number):
    """A number with a workbook's number format."""

    __slots__ = ("code",)
    code: str

    @property
    def unit(self) -> str:
        """The currency or unit that the format shows."""
        return "".join(map("".join, _LITERAL.findall(self.code.split(";")[0]))).strip(" ()-")

    @property
    def shown(self) -> str:
        """Its figures with the zeros that the format adds, as in 007 or 1.10."""
        match = re.fullmatch(r"(0{1,30})(?:\.(0{1,30}))?", self.code)
        if not match:
            return str(self)
        return f"{float(self):0{len(self.code)}.{len(match[2] or '')}f}"


class Date(str):
    """A cell that its source holds as a date."""

    __slots__ = ()
    kind = "date"


class Duration(Date):
    """A cell that its source holds as a duration, or as a time of day."""

    __slots__ = ()
    kind = "duration"


class Faulty(str):
    """An error value, or a formula that was never calculated. It is never a name, cost or rule."""

    __slots__ = ("cause",)
    cause: str


class Suspect(Number):
    """A formula's value of 0, in a workbook that may never have been calculated."""

    __slots__ = ()


def formatted(text: str, code: str) -> Formatted:
    cell = Formatted(text)
    cell.code = code
    return cell


def faulty(text: str, cause: str | None = None) -> Faulty:
    cell = Faulty(text)
    cell.cause = cause or f"holds the error value {text}"
    return cell


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")
    return text.strip()


def of_texts(row: list[str]) -> list[str]:
    """The cells of a row of a CSV file. An apostrophe before an error value makes it plain text."""
    whole = "".join(row)
    if whole.isascii() and not any(mark in whole for mark in ("#", "'", "Err:")):
        return list(map(str.strip, row))
    texts = map(tidy, row)
    return [faulty(text) if _ERROR.fullmatch(text) else from_spreadsheet(text) for text in texts]


def of_value(value: object) -> str:
    """A cell of a pandas table, or an attribute of a graph."""
    if type(value) in (int, float):  # This is the usual case, and the test below is slow.
        return _of_number(value)
    if isinstance(value, list | tuple | set | frozenset):
        return ("({})" if isinstance(value, tuple) else "{}").format(
            ", ".join(map(of_value, value))
        )
    if isinstance(value, numbers.Number) and not isinstance(value, bool):
        return _of_number(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Date(value) if isinstance(value, datetime.date) else Duration(value)
    text = "" if value is None else tidy(str(value))
    return faulty(text) if _ERROR.fullmatch(text) else text


def _of_number(value: object) -> str:
    return Number(str(value).removesuffix(".0")) if value == value else ""
