"""Other solvers' results, from a table with a row for each run."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from agmcc.formats.files.text import shown
from agmcc.formats.tables import amounts, headings
from agmcc.formats.tables.table import Table, cell, no_header, sheets_of
from agmcc.model.costs import as_number
from agmcc.model.reading import Reading
from agmcc.model.result import Result, Status, relative_gap

_HEADINGS = {
    "instance": ("instance", "file"),
    "solver": ("solver", "configuration", "label"),
    "status": ("status",),
    "seconds": ("seconds", "time"),
    "processor_seconds": ("processorseconds", "cpuseconds", "cputime"),
    "cost": ("cost", "primal", "objective"),
    "bound": ("bound", "dual"),
    "root_bound": ("rootbound",),
    "nodes": ("nodes",),
    "seed": ("seed",),
}
_TEXTS = ("instance", "solver", "status")
_NEEDED = ("instance", "status", "seconds")
_UNSOLVED = ("feasible", "unknown", "timelimit", "timeout")


def read(path: str, reading: Reading) -> list[Result]:
    table, columns = _table(path, reading)
    numbers: dict[int, dict[str, Any]] = {line: {} for line, _ in table.rows}
    for role in columns.keys() - _TEXTS:
        cells = table.needed(columns[role]) if role in _NEEDED else table.filled(columns[role])
        cells = [(line, text) for line, text in cells if role in _NEEDED or text != "-"]
        for (line, _), value in zip(cells, amounts.read(table, cells, role), strict=True):
            if value < 0 and role not in ("cost", "bound", "root_bound"):
                raise table.error(line, f"the {role} cannot be negative")
            numbers[line][role] = as_number(value)
    results = []
    for (line, row), (_, name) in zip(table.rows, table.needed(columns["instance"]), strict=True):
        fields = numbers[line]
        solver = cell(row, columns.get("solver", len(row))) or Path(path).stem
        status = _status(table, line, cell(row, columns["status"]), "cost" in fields)
        if status == "optimal" and "cost" in fields:
            fields.setdefault("bound", fields["cost"])
        settings = {"label": solver, "seed": fields.pop("seed", 0)}
        results.append(
            Result(
                instance=re.sub(r"\.(gcc|cms|lp|mps)(\.gz)?$", "", name),
                engine=solver,
                status=status,
                gap=relative_gap(fields.get("cost"), fields.get("bound")),
                stopped=None if status in ("optimal", "infeasible") else "solver",
                settings=settings,
                statistics={} if "nodes" in fields else {"nodes_unknown": True},
                **fields,
            )
        )
    table.finish()
    return results


def _status(table: Table, line: int, text: str, has_tree: bool) -> Status:
    word = headings.plain(text)
    if word in _UNSOLVED:
        return "feasible" if has_tree else "unknown"
    if word not in ("optimal", "infeasible"):
        choices = "optimal, infeasible, feasible, unknown or time limit"
        raise table.error(line, f"the status {shown(text)} is none of {choices}")
    return "optimal" if word == "optimal" else "infeasible"


def _table(path: str, reading: Reading) -> tuple[Table, dict[str, int]]:
    sheets = sheets_of(path, "results")
    for sheet in sheets:
        for line, header in sheet.headers():
            plain = list(map(headings.plain, header))
            found = {r: plain.index(h) for r, own in _HEADINGS.items() for h in own if h in plain}
            if all(role in found for role in _NEEDED):
                table = Table(sheet, line, header, reading)
                columns = {role: table.use(table.alone(c), role) for role, c in found.items()}
                table.drop_comments()
                table.check_widths()
                return table, columns
    raise no_header(sheets, "instance,solver,status,seconds")
