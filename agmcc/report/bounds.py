"""Bounds known from elsewhere, and the search for results that contradict them or each other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import attrs

from agmcc.formats import sheet, text
from agmcc.model.costs import as_number, parse_cost
from agmcc.model.result import Result
from agmcc.report.runs import Groups


@attrs.frozen
class Bounds:
    """The optimum lies between them. With no tree it counts as infinite."""

    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def of(cls, result: Result) -> Bounds:
        if result.status == "infeasible":
            return cls(math.inf)
        lower = result.cost if result.status == "optimal" else result.bound
        return cls(
            -math.inf if lower is None else lower, math.inf if result.cost is None else result.cost
        )


def read(path: str) -> dict[str, Bounds]:
    """From a table with the columns instance, lower, upper, and perhaps status."""
    source = text.load(path)
    required = {"instance": ("instance", "name"), "lower": ("lower",), "upper": ("upper",)}
    table = sheet.find_sheet(source, required, {"status": ("status",)})
    if table is None:
        raise source.error(1, "found no header with the columns instance, lower and upper")
    known = {}
    for line, (name, *cells) in table.rows(blanks=True):
        values = [-math.inf, math.inf]
        for side, cell in enumerate(cells[:2]):
            value = parse_cost(cell.replace(",", ".") if table.separator == ";" else cell)
            if cell and value is None:
                raise source.error(line, f"the bound {text.shown(cell)} is not a number")
            values[side] = values[side] if value is None else as_number(value)
        known[name] = Bounds(math.inf) if cells[2:] == ["infeasible"] else Bounds(*values)
    return known


def comparable(result: Result) -> bool:
    """A lazy separator changes the problem, so bounds from elsewhere do not apply."""
    return not result.settings.get("lazy")


def contradictions(groups: Groups, known: Mapping[str, Bounds]) -> Iterator[str]:
    claims: dict[str, list[tuple[str, Bounds]]] = {}
    for label, results in groups.items():
        for result in filter(comparable, results):
            claims.setdefault(result.instance, []).append((label, Bounds.of(result)))
    for instance, ours in claims.items():
        sources = ours + ([("the known bounds", known[instance])] if instance in known else [])
        prover, high = max(sources, key=lambda source: source[1].lower)
        finder, low = min(sources, key=lambda source: source[1].upper)
        if high.lower > low.upper:
            claim = "no tree exists" if high.lower == math.inf else f"none is under {high.lower}"
            yield f"{instance}: a tree costs {low.upper} ({finder}), but {claim} ({prover})"
