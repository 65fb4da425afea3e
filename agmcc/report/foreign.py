"""Other solvers' results, from a table with a row for each run."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Any

import attrs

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
_UNSOLVED = ("feasible", "unknown", "timeout")  # and any status that speaks of a limit
_NO_NUMBER = headings.NOTHING | {"inf", "infinity", "\N{INFINITY}"}
_HUGE = 1e20  # From here on, a cost or bound is how a MIP solver writes that it has none.
_SECONDS = {"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 0.001, "min": 60, "h": 3600}
_BOUNDS = ("ub", "lb", "upper", "lower", "upperbound", "lowerbound", "obj", "value", "gap")


@attrs.frozen(kw_only=True)
class Foreign(Result):
    """Another solver's run. Each figure that its table lacks is None, the counts too."""

    has_no_tree: bool = False  # as its table says, and not for lack of a column


def read(path: str, reading: Reading) -> list[Result]:
    table, columns = _table(path, reading)
    numbers = _numbers(table, columns)
    solvers = _solvers(table, columns, Path(path).stem)
    results: list[Result] = []
    for (line, row), (_, name) in zip(table.rows, table.needed(columns["instance"]), strict=True):
        fields: dict[str, Any] = {"nodes": None, "fixed": None} | numbers[line]
        status = _status(table, line, cell(row, columns["status"]), "cost" in fields)
        for key in () if status == "optimal" else ("cost", "bound", "root_bound"):
            if abs(fields.get(key, 0)) >= _HUGE:
                del fields[key]
        if status == "optimal" and "cost" in fields:
            fields.setdefault("bound", fields["cost"])
        has_no_tree = "cost" in columns and "cost" not in fields
        results.append(
            Foreign(
                instance=name,
                engine=solvers[line],
                status="unknown" if status == "feasible" and has_no_tree else status,
                gap=relative_gap(fields.get("cost"), fields.get("bound")),
                stopped=None if status in ("optimal", "infeasible") else "solver",
                settings={"label": solvers[line], "seed": fields.pop("seed", None)},
                has_no_tree=has_no_tree,
                **fields,
            )
        )
    _check_repeats(table, results)
    for column in table.unused():
        if headings.plain(table.heading(column)) in _BOUNDS and {"cost", "bound"} - columns.keys():
            hint = "the headings that are read are 'cost' and 'bound'"
            table.warn(table.line, f"the column {table.name(column)} is ignored: {hint}")
    table.finish()
    return results


def _numbers(table: Table, columns: dict[str, int]) -> dict[int, dict[str, Any]]:
    """By line, and then by role. Times are in seconds."""
    numbers: dict[int, dict[str, Any]] = {line: {} for line, _ in table.rows}
    for role in columns.keys() - _TEXTS:
        cells = table.needed(columns[role]) if role in _NEEDED else table.filled(columns[role])
        if role not in _NEEDED:
            cells = [
                (n, text) for n, text in cells if text.casefold().lstrip("+-") not in _NO_NUMBER
            ]
        factor = _seconds_in_unit(table, columns[role]) if role.endswith("seconds") else 1
        for (line, text), value in zip(cells, amounts.read(table, cells, role), strict=True):
            if role not in ("cost", "bound", "root_bound") and (
                value < 0 or amounts.undress(text)[1]
            ):
                raise table.error(line, f"the {role} cannot be negative, or have a unit")
            numbers[line][role] = as_number(value) * factor
    return numbers


def _seconds_in_unit(table: Table, column: int) -> float:
    unit = "".join(re.findall(r"[(\[](.*?)[)\]]", table.heading(column))).strip().casefold()
    if unit not in _SECONDS:
        raise table.error(table.line, f"the unit {shown(unit)} is none of s, ms, min and h")
    return _SECONDS[unit]


def _solvers(table: Table, columns: dict[str, int], default: str) -> dict[int, str]:
    """By line. A solver that has several configurations is named with each."""
    plain = list(map(headings.plain, table.header))
    extra = [c for c in table.unused() if plain[c : c + 1] in (["configuration"], ["label"])]
    pairs = {
        line: (
            cell(row, columns.get("solver", len(row))) or default,
            *(cell(row, c) for c in extra),
        )
        for line, row in table.rows
    }
    kinds = Counter(solver for solver, *_ in set(pairs.values()))
    for column in extra if max(kinds.values(), default=0) > 1 else ():
        table.use(column, "solver")
    return {n: " ".join(x).strip() if kinds[x[0]] > 1 else x[0] for n, x in pairs.items()}


def _check_repeats(table: Table, results: list[Result]) -> None:
    """Rows with one instance, solver and seed are averaged, which is wrong for two methods."""
    first: dict[object, tuple[int, list[str]]] = {}
    for (line, row), result in zip(table.rows, results, strict=True):
        key = result.instance, result.engine, result.settings["seed"]
        earlier, other = first.setdefault(key, (line, row))
        if earlier == line:
            continue
        cause = f"this row has the instance, solver and seed of line {earlier}"
        for column in table.unused():
            texts = cell(row, column), cell(other, column)
            if texts[0] != texts[1] and all(t and not amounts.looks_numeric(t) for t in texts):
                cause += f", but another {table.name(column)}: if that names the solver, call it so"
                break
        return table.warn(line, f"{cause}. Such rows are averaged as if they were seeds")


def _status(table: Table, line: int, text: str, has_cost: bool) -> Status:
    word = headings.plain(text)
    if word in ("optimal", "infeasible"):
        return "optimal" if word == "optimal" else "infeasible"
    if word not in _UNSOLVED and "limit" not in word:
        choices = "optimal, infeasible, feasible, unknown or time limit"
        raise table.error(line, f"the status {shown(text)} is none of {choices}")
    return "feasible" if has_cost or word == "feasible" else "unknown"


def _table(path: str, reading: Reading) -> tuple[Table, dict[str, int]]:
    sheets = sheets_of(path, "results")
    for sheet in sheets:
        for line, header in sheet.headers():
            plain = list(map(headings.plain, header))
            # The first of a role's headings is the documented one, and wins.
            found = {
                r: plain.index(h) for r, own in _HEADINGS.items() for h in own[::-1] if h in plain
            }
            if all(role in found for role in _NEEDED):
                table = Table(sheet, line, header, reading)
                columns = {role: table.use(table.alone(c), role) for role, c in found.items()}
                table.drop_comments()
                table.check_widths()
                return table, columns
    raise no_header(sheets, "instance,solver,status,seconds")
