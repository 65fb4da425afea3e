"""The contents of a report, in no particular format."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import fmean

import attrs

from agmcc.model.result import Result
from agmcc.report.bounds import Bounds, comparable, contradictions
from agmcc.report.runs import Groups, natural

SHIFT = 1.0  # seconds, in the shifted geometric mean
_SUBTOUR_CUTS = ("cycle", "mincut", "subtour")
_ODD_CYCLE_CUTS = ("oddcycle", "native-oddcycle")
_COLUMNS = (
    "Instance",
    "Subtour cuts",
    "Odd-cycle cuts",
    "First bound",
    "Root bound",
    "Nodes",
    "Best node",
    "Primal",
    "Dual",
    "Time",
    "Fixed",
)


@attrs.frozen
class Figure:
    """A number that is already formatted. Any plain string in a table is somebody's text."""

    text: str

    def __str__(self) -> str:
        return self.text


Cell = str | Figure | None


@attrs.frozen
class Table:
    title: str
    columns: tuple[str, ...]
    rows: list[list[Cell]]
    note: str = ""

    @property
    def alignments(self) -> list[str]:
        places = range(len(self.columns))
        numeric = (any(isinstance(row[i], Figure) for row in self.rows) for i in places)
        return ["right" if number else "left" for number in numeric]


@attrs.frozen
class Document:
    groups: Groups
    configurations: list[Table]
    comparisons: list[Table]
    known: Table | None
    contradictions: list[str]

    @property
    def tables(self) -> list[Table]:
        return [*self.configurations, *self.comparisons, *filter(None, [self.known])]


def build(groups: Groups, known: Mapping[str, Bounds]) -> Document:
    comparisons = [_side_by_side(groups)] if len(groups) > 1 else []
    comparisons.append(_summary(groups))
    against = _against_known(groups, known) if known else None
    tables = [Table(label, _COLUMNS, list(map(_row, runs))) for label, runs in groups.items()]
    return Document(groups, tables, comparisons, against, list(contradictions(groups, known)))


def solved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def _figure(value: float | None, form: str = "") -> Figure | None:
    return None if value is None or not math.isfinite(value) else Figure(format(value, form))


def _primal(result: Result) -> Cell:
    return "infeasible" if result.status == "infeasible" else _figure(result.cost)


def _row(result: Result) -> list[Cell]:
    return [
        result.instance,
        _figure(sum(result.cuts.get(name, 0) for name in _SUBTOUR_CUTS)),
        _figure(sum(result.cuts.get(name, 0) for name in _ODD_CYCLE_CUTS)),
        _figure(result.first_bound, ".2f"),
        _figure(result.root_bound, ".2f"),
        _figure(result.nodes),
        _figure(result.incumbent_node),
        "failed" if result.stopped == "error" else _primal(result),
        _figure(result.bound),
        _figure(result.seconds, ".2f"),
        _figure(result.fixed),
    ]


def _side_by_side(groups: Groups) -> Table:
    by_name = [{result.instance: result for result in runs} for runs in groups.values()]

    def cell(result: Result | None) -> Cell:
        if result is None:
            return None
        if solved(result):
            return _figure(result.seconds, ".2f")
        if result.stopped == "error":
            return "failed"
        return "no tree" if result.cost is None else f"gap {result.gap or 1:.2%}"

    names = sorted({name for runs in by_name for name in runs}, key=natural)
    rows: list[list[Cell]] = [[name, *(cell(runs.get(name)) for runs in by_name)] for name in names]
    return Table(
        "Side by side", ("Instance", *groups), rows, "Seconds to a proof, or the gap left."
    )


def _charged_seconds(result: Result) -> float:
    """A run that fails early must not look fast."""
    limit = result.settings.get("time_limit")
    cut_short = result.stopped in ("error", "interrupted") and isinstance(limit, int | float)
    return max(result.seconds, limit or 0) if cut_short else result.seconds


def _summary(groups: Groups) -> Table:
    rows: list[list[Cell]] = []
    for label, runs in groups.items():
        mean = math.exp(fmean(math.log(_charged_seconds(r) + SHIFT) for r in runs)) - SHIFT
        gap = fmean(0 if solved(r) else 1 if r.gap is None else r.gap for r in runs)
        counts = map(_figure, (len(runs), sum(map(solved, runs))))
        rows.append([label, *counts, _figure(mean, ".2f"), _figure(100 * gap, ".2f")])
    note = (
        f"Mean time is geometric, shifted by {SHIFT:g} s. "
        "An unsolved run with no tree counts as a gap of 100%."
    )
    if len({frozenset(r.instance for r in runs) for runs in groups.values()}) > 1:
        note += " These configurations did not all run the same instances."
    return Table(
        "Summary", ("Configuration", "Runs", "Solved", "Mean time", "Mean gap %"), rows, note
    )


def _verdict(ours: Bounds, known: Bounds) -> str:
    if ours.lower > known.upper or ours.upper < known.lower:
        return "CONTRADICTION"
    gains = ["better tree"] * (ours.upper < known.upper)
    gains += ["better bound"] * (ours.lower > known.lower)
    return ", ".join(gains) or ("same" if ours == known else "weaker")


def _against_known(groups: Groups, known: Mapping[str, Bounds]) -> Table:
    rows: list[list[Cell]] = []
    for label, runs in groups.items():
        for result in filter(comparable, runs):
            if theirs := known.get(result.instance):
                ours = Bounds.of(result)
                figures = [
                    _figure(theirs.upper),
                    _figure(ours.upper - theirs.upper, "+.10g"),
                    "infeasible" if theirs.lower == math.inf else _figure(theirs.lower),
                    _figure(ours.lower - theirs.lower, "+.10g"),
                ]
                rows.append([result.instance, label, *figures, _verdict(ours, theirs)])
    columns = ("Known upper", "Primal diff", "Known lower", "Dual diff", "Verdict")
    note = "A difference is ours minus the known value."
    return Table("Against the known bounds", ("Instance", "Configuration", *columns), rows, note)
