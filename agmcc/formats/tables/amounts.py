"""Numbers as spreadsheets show them: either decimal mark, thousands marks and currency signs."""

from __future__ import annotations

import re
from collections.abc import Sequence

from agmcc.formats.files.text import shown
from agmcc.formats.tables import headings
from agmcc.formats.tables.cells import Date, Formatted, Number
from agmcc.formats.tables.table import Table
from agmcc.model.costs import Cost, parse_cost, parse_costs

CURRENCY = (
    r"(?:[A-Z]{0,2}[$£¥₠-₿]|(?i:eur|euros?|usd|gbp|chf|jpy|cny|inr|brl|cad|aud|nzd|sek|nok|dkk|pln"
    r"|czk|huf|rub|zar|mxn|kr\.?|zł|kč|rs\.?|fr\.))"
)
_UNIT = rf"{CURRENCY}|k?m|mi|ft"
_DRESSED = re.compile(
    rf"([-+\N{{MINUS SIGN}}]?)\s*({CURRENCY})?\s*(.*?)(?:[.,]-)?\s*({_UNIT})?", re.S
)
_GROUPING = "., '\N{RIGHT SINGLE QUOTATION MARK}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Cells = Sequence[tuple[int, str]]  # with their lines


def undress(text: str) -> tuple[str, str]:
    """The figures, and the currency or unit."""
    if not text or (text[-1].isdigit() and text[0].isdigit()):
        return text, ""
    match = _DRESSED.fullmatch(text)
    assert match
    return match[1] + match[3], match[2] or match[4] or ""


def looks_numeric(text: str) -> bool:
    return (
        text.isdecimal() or parse_cost(re.sub(f"[{_GROUPING}]", "", undress(text)[0])) is not None
    )


def holds_amounts(table: Table, column: int) -> bool:
    """Whether most of a column is numbers that do more than number its rows."""
    texts = [text for _, text in table.filled(column)[:1000]]
    if headings.is_counter(table.heading(column)) and (table.heading(column) or column == 0):
        return False
    return 2 * sum(looks_numeric(text.rstrip("%")) for text in texts) > len(texts)


def is_money(text: str) -> bool:
    return bool(re.fullmatch(CURRENCY, undress(text)[1]))


def plain_numbers(texts: Sequence[str]) -> list[Cost] | None:
    """The values that `read` would give, if the texts are so plain that it has nothing to judge."""
    kinds = set(map(type, texts))
    if kinds == {str} and all(map(_DOUBTFUL.fullmatch, (text for text in texts if "." in text))):
        return parse_costs(texts) if all(map(str.isdigit, texts)) else None
    return parse_costs(texts) if kinds in ({Number}, {str}) else None


def read(table: Table, cells: Cells, what: str, money: bool = True) -> list[Cost]:
    """Numbers with one decimal mark and one unit throughout. Only `money` is ever guessed at."""
    bare = [(line, undress(text)[0]) for line, text in cells if not isinstance(text, Number)]
    unit = _unit(table, cells, what)
    # Among true numbers, a text such as 1.200 may be one that was typed with a thousands mark.
    sizes = [
        len(text.lstrip("-").partition(".")[0]) for _, text in cells if isinstance(text, Number)
    ]
    mark = _evident_mark(bare) or _likely_mark(table, bare, what, unit, money, sizes)
    grouping = f"[{_GROUPING.replace(mark, '')}]"
    grouped = re.compile(
        rf"[+-]?[1-9]\d{{0,2}}(({grouping}\d{{2,3}})*{grouping}\d{{3}})(\{mark}\d*)?"
    )
    values = []
    for line, text in cells:
        plain = undress(text)[0]
        if isinstance(text, Number) or plain.isdigit():
            value = parse_cost(plain)
        else:
            plain = re.sub(grouping, "", plain) if grouped.fullmatch(plain) else plain
            value = None if mark == "," and "." in plain else parse_cost(plain.replace(mark, "."))
        if isinstance(text, Date):
            cause = f"the {what} {shown(text)} is a {text.kind}: give a plain number, such as hours"
            raise table.error(line, cause)
        if value is None:
            mixed = parse_cost(plain.replace(",", ".")) is not None
            hint = f" in a column whose decimal mark is '{mark}'" if mixed else ""
            raise table.error(line, f"the {what} {shown(text)} is not a finite number{hint}")
        values.append(value)
    return values


def _unit(table: Table, cells: Cells, what: str) -> str:
    units: dict[str, tuple[int, str]] = {}
    formats = {text.code: (line, text) for line, text in cells[::-1] if isinstance(text, Formatted)}
    shown_as = {text.unit: (line, f"{text} {text.unit}") for line, text in formats.values()}
    if len(differing := sorted(one for unit, one in shown_as.items() if unit)) > 1:
        (_, first), (line, second), *_ = differing
        cause = f"as formatted, the {what}s {shown(first)} and {shown(second)} differ in unit"
        raise table.error(line, cause)
    for line, text in cells:
        if looks_numeric(text) if undress(text)[1] else "" not in units:
            units.setdefault(undress(text)[1], (line, text))
    if all(is_money(text) for unit, (_, text) in units.items() if unit):
        units.pop("", None)  # a sign on some rows is only dress, where 5 beside 3 km is a doubt
    if len(units) > 1:
        (_, first), (line, second), *_ = units.values()
        raise table.error(line, f"the {what}s {shown(first)} and {shown(second)} differ in unit")
    return next(iter(units), "")


def _evident_mark(cells: Cells) -> str | None:
    for _, text in cells:
        marks = [char for char in text if char in ".,"]
        if marks and marks.count(marks[-1]) > 1:
            return "." if marks[-1] == "," else ","
        if marks and not _DOUBTFUL.fullmatch(text):
            return marks[-1]
    return None


def _likely_mark(
    table: Table, cells: Cells, what: str, unit: str, money: bool, known: list[int]
) -> str:
    """Only cells like 1,234 have a mark. It is decimal if it goes with the separator."""
    separator = table.sheet.separator
    usual = "," if separator == ";" else "."
    marked = {text[-4]: (line, text) for line, text in cells[::-1] if _DOUBTFUL.fullmatch(text)}
    if not marked:
        return usual
    other = next((mark for mark in marked if mark != usual), None)
    line, text = marked[other or usual]
    whole = re.sub("[.,]", "", text)
    sizes = [len(plain) for _, plain in cells if plain.isdigit()]
    hundreds = max(sizes, default=0) >= 3
    priced = bool(re.fullmatch(CURRENCY, unit))  # and prices do not have three decimals
    if other is None and not priced:
        if money and (max(known, default=0) >= 3 or (hundreds and text.endswith("0"))):
            table.warn(line, f"the {what} {shown(text)} is read as a decimal, not as {whole}")
        return usual
    if len(marked) == 1 and priced:
        return "," if "." in marked else "."
    if len(marked) == 1 and money and (hundreds or (separator == "," and not sizes)):
        table.warn(line, f"the {what} {shown(text)} is read as {whole}")
        return usual
    options = f"{whole} or {re.sub('[.,]', usual, text)}"
    raise table.error(line, f"the {what} {shown(text)} is ambiguous: write {options}")
