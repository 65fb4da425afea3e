"""The column or key of a solution that says which of its edges are chosen."""

from __future__ import annotations

from agmcc.formats.files.text import shown
from agmcc.formats.solutions.values import TOLERANCE, is_binary
from agmcc.formats.tables import headings
from agmcc.formats.tables.table import Table, cell
from agmcc.model.costs import parse_cost

_CHOSEN = {
    *("selected", "select", "chosen", "used", "use", "tree", "intree", "mst", "inmst", "build"),
    *("x", "xe", "xij", "value", "val", "solution", "sol", "included", "picked", "decision"),
}
_FILLERS = {"is", "in", "edge", "e", "i", "j", "ij", "u", "v", "uv", "variable", "var", "lp"}


def says_chosen(heading: str) -> bool:
    parts = set(headings.words(heading)) - _FILLERS
    return headings.plain(heading) in _CHOSEN or (bool(parts) and parts <= _CHOSEN)


def _number(text: str) -> float | None:
    value = parse_cost(text.replace(",", "."))
    return None if value is None else float(min(max(value, -9), 9))


def _choice(text: str) -> bool | None:
    """Whether a cell says yes, or is 1 within the tolerance. It is None unless it says either."""
    if text.casefold() in headings.YES | headings.NO | headings.NOTHING:
        return text.casefold() in headings.YES
    value = _number(text)
    if value is None or not is_binary(value):
        return None
    return value > 0.5


def _holds_costs(table: Table, column: int) -> bool:
    """Costs under the heading `value` are told apart only where they leave no row out."""
    if headings.plain(table.heading(column)) != "value":
        return False
    values = [_number(cell(cells, column)) or 0 for _, cells in table.rows]
    return min(values, default=0) >= 1 and max(values) > 1 + TOLERANCE


def keep_chosen(table: Table) -> None:
    """Drops the rows that are not chosen, and refuses a value that is neither 0 nor 1."""
    chosen: list[bool | None] | None = None
    for column in table.unused():
        name = table.name(column)
        said = [_choice(cell(cells, column)) for _, cells in table.rows]
        if not says_chosen(table.heading(column)) or _holds_costs(table, column):
            is_flag = None not in said and False in said and table.filled(column)
            if is_flag and not _has_other_use(table.heading(column)):
                hint = "if it says which edges are chosen, call it 'selected'"
                table.warn(None, f"the column {name} is ignored: {hint}")
            continue
        table.use(column, "chosen")
        for row, (line, cells) in enumerate(table.rows):
            if said[row] is None:
                cause = f"takes 0 or 1, or yes or no, not {shown(cell(cells, column))}"
                raise table.error(line, f"the column {name} {cause}")
            if chosen and chosen[row] != said[row]:
                raise table.error(line, f"{name} and another column differ on choosing this edge")
        chosen = said
    if chosen:
        table.rows = [row for row, flag in zip(table.rows, chosen, strict=True) if flag]


def _has_other_use(heading: str) -> bool:
    is_cost = headings.plain(heading) in ("cost", "weight")
    return is_cost or bool(headings.rule(heading)) or headings.is_counter(heading)
