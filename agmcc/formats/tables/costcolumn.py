"""Chooses the column to minimise. Costs beat lengths, and real doubt is refused."""

from __future__ import annotations

import re

from agmcc.formats.tables import amounts, headings
from agmcc.formats.tables.table import Table

_MONEY = {
    *("cost", "costs", "price", "prices", "capex", "expense", "kosten", "preis", "cout", "prix"),
    *("costo", "coste", "custo", "precio", "preco", "prezzo", "стоимость", "цена"),
}
_PERHAPS_MONEY = {"total", "amount", "estimate", "quote", "budget", "fee", "investment", "spend"}
_LENGTH = {
    *("length", "distance", "dist", "len", "km", "miles", "metres", "meters", "lange", "longueur"),
    *("distancia", "longitud", "comprimento", "длина"),
}
_LABEL = {"centre", "center", "code", "id", "type", "category", "class", "rank", "note", "source"}
_RATE = re.compile(
    r"(?i)(?<![a-z])(per|unit|rate|pro|par|por)(?![a-z])|/\s*[a-z]|[a-z]per(?-i:[A-Z])"
)
COST, WEIGHT, PERHAPS, LENGTH, LETTER, RATE = range(6)  # the kinds of heading, best first


def kind(heading: str) -> int | None:
    parts, name = set(headings.words(heading)), headings.plain(heading)
    if parts & _LABEL or amounts.looks_numeric(heading):
        return None
    signed = re.search(rf"(?<![^\W_]){amounts.CURRENCY}(?![^\W_])|[$£¥₠-₿]", heading)
    if parts & _MONEY or signed or re.fullmatch(r".*(costs?|price|kosten)|(cost|price)...", name):
        rate = _RATE.search(heading) or re.search("(cost|price)per|unit(cost|price)", name)
        return RATE if rate or "km" in parts else COST
    if parts & {"weight", "weights", "peso", "gewicht"}:
        return LENGTH if parts & {"kg", "t", "tonnes", "lb"} else WEIGHT
    if parts & _LENGTH:
        return LENGTH
    return PERHAPS if parts & _PERHAPS_MONEY else LETTER if name in ("w", "c") else None


def choose(table: Table) -> int:
    numeric, kinds = [], {}
    for column in table.unused():
        texts = [text for _, text in table.filled(column)]
        texts = texts[:: len(texts) // 1000 + 1]
        found = kind(table.heading(column))
        if 2 * sum(map(amounts.looks_numeric, texts)) > len(texts):
            numeric.append(column)
            found = (
                COST if found in (None, PERHAPS) and any(map(amounts.is_money, texts)) else found
            )
        elif found not in (COST, WEIGHT):  # costs still to be filled in are no reason to pass on
            continue
        if found is not None:
            kinds[column] = found
    if any(kinds.get(column) in (COST, WEIGHT) for column in numeric):
        kinds = {c: found for c, found in kinds.items() if c in numeric or _any_number(table, c)}
    if not kinds:
        others = ", ".join(map(table.name, numeric))
        hint = (
            f": to minimise {others}, name it with --cost-column or {table.option(cost=numeric[0])}"
            if others
            else ""
        )
        raise table.error(table.line, f"found no header 'cost' beside the ends{hint}")
    column, *equals = _best(table, kinds)
    if equals := [c for c in equals if table.filled(c) != table.filled(column)]:
        names = " or ".join(map(table.name, [column, *equals]))
        rate = (
            " (multiply a rate by the length in a column of its own)"
            if RATE in kinds.values()
            else ""
        )
        raise table.error(
            table.line,
            f"the cost could be {names}{rate}: choose with --cost-column or "
            + table.option(cost=column),
        )
    is_constant = len({text for _, text in table.filled(column)}) == 1 < len(table.rows)
    if is_constant:  # A program may have filled it in, as Gephi does with a weight of 1.
        others_ = [c for c in kinds if c != column]
    elif kinds[column] <= WEIGHT:
        others_ = [c for c, found in kinds.items() if c != column and found in (COST, PERHAPS)]
    else:
        others_ = [c for c in numeric if c != column and not _is_no_cost(table.heading(c))]
    if others_ or kinds[column] in (RATE, PERHAPS):
        beside = f", not {' or '.join(map(table.name, others_))}" if others_ else ""
        beside += ", though it is the same for every edge" if is_constant else ""
        table.warn(None, f"{table.name(column)} is minimised{beside}; --cost-column changes that")
    return column


def _any_number(table: Table, column: int) -> bool:
    return any(amounts.looks_numeric(text) for _, text in table.filled(column))


def _is_no_cost(heading: str) -> bool:
    known = {"x", "y", "lat", "lon", "id", "osmid", "no", "capacity"}
    return not heading or bool(known & set(headings.words(heading)))


def _best(table: Table, kinds: dict[int, int]) -> list[int]:
    """One column, or those among which we cannot choose."""

    def of(*wanted: int) -> list[int]:
        return [column for column, found in kinds.items() if found in wanted]

    exact = [c for c in of(COST) if headings.plain(table.heading(c)) in ("cost", "costs")]
    totals = [c for c in of(COST, PERHAPS) if "total" in table.heading(c).casefold()]
    if exact:
        return list(dict.fromkeys(exact + totals))
    if of(COST, WEIGHT):
        return list(dict.fromkeys(of(COST, WEIGHT) + totals))
    return of(PERHAPS, LENGTH, RATE) or of(LETTER)
