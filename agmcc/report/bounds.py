"""Bounds known from elsewhere, and the search for results that contradict them or each other."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

import attrs

from agmcc.formats.files.text import shown
from agmcc.formats.tables import amounts, headings
from agmcc.formats.tables.table import Table, cell, no_header, sheets_of
from agmcc.model.costs import as_number
from agmcc.model.reading import Reading
from agmcc.model.result import Result
from agmcc.report.configurations import Groups
from agmcc.report.names import match

_HEADINGS = {
    "instance": ("instance", "name", "instancename", "file", "filename", "problem"),
    "lower": ("lower", "lowerbound", "lb", "bestlower", "bestlb", "bound", "dualbound"),
    "upper": (
        "upper",
        "upperbound",
        "ub",
        "bestupper",
        "bestub",
        "bestknown",
        "best",
        "primalbound",
    ),
    "status": ("status", "state"),
}
_INFEASIBLE = {"infeasible", "infeas", "infeas.", "no tree", "unsat"}
_OPTIMAL = {"optimal", "opt", "optimum", "solved", "closed"}
_OPEN = {"open", "feasible", "unknown", "unsolved", "time limit", *headings.NOTHING}
_NOISE = 1e-7  # relative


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

    def __and__(self, other: Bounds) -> Bounds:
        return Bounds(max(self.lower, other.lower), min(self.upper, other.upper))


def exceeds(first: float, second: float) -> bool:
    """Whole numbers are compared exactly, and others with the noise that a MIP solver leaves."""
    is_exact = all(math.isinf(x) or x == int(x) for x in (first, second))
    return first > second and (is_exact or not math.isclose(first, second, rel_tol=_NOISE))


def read(
    path: str, names: Collection[str] = (), reading: Reading | None = None
) -> dict[str, Bounds]:
    """From a table with the columns instance, lower, upper, and perhaps status.

    `names` are the instances at hand, which the table may give as file names.
    """
    table, columns = _table(path, reading or Reading())
    sides = [
        [(line, text) for line, text in table.filled(columns[side]) if not _is_open(text)]
        if side in columns
        else []
        for side in ("lower", "upper")
    ]
    values = iter(amounts.read(table, sides[0] + sides[1], "bound"))
    lower, upper = ({line: as_number(next(values)) for line, _ in side} for side in sides)
    known: dict[str, Bounds] = {}
    for (line, cells), (_, name) in zip(table.rows, table.needed(columns["instance"]), strict=True):
        bounds = Bounds(lower.get(line, -math.inf), upper.get(line, math.inf))
        said = {cell(cells, c).casefold() for role, c in columns.items() if role != "instance"}
        status = cell(cells, columns["status"]).casefold() if "status" in columns else ""
        if said & _INFEASIBLE or (
            status == "inf" or cell(cells, columns.get("lower", len(cells))).lower() in ("inf", "∞")
        ):
            bounds = Bounds(math.inf, bounds.upper)
        elif status in _OPTIMAL and (line in lower) != (line in upper):
            bounds = Bounds(*[(lower | upper)[line]] * 2)
        elif status not in _OPTIMAL | _OPEN:
            table.warn(line, f"the status {shown(status)} is unknown to us, and is ignored")
        name = match(name, names)
        known[name] = known.get(name, bounds) & bounds
        if exceeds(known[name].lower, known[name].upper):
            raise table.error(line, f"the bounds of {shown(name)} contradict each other")
    if missing := [name for name in names if name not in known]:
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        table.warn(None, f"it has no row for {shown(missing[0])}{more}")
    table.finish()
    return known


def _table(path: str, reading: Reading) -> tuple[Table, dict[str, int]]:
    sheets = sheets_of(path, "bounds")
    for sheet in sheets:
        for line, header in sheet.headers():
            plain = list(map(headings.plain, header))
            found = {
                role: [plain.index(h) for h in known if h in plain]
                for role, known in _HEADINGS.items()
            }
            if found["instance"] and (found["lower"] or found["upper"]):
                table = Table(sheet, line, header, reading)
                columns = {r: table.use(table.alone(c[0]), r) for r, c in found.items() if c}
                table.drop_comments()
                table.check_widths()
                for role in {"lower", "upper"} - set(columns):
                    table.warn(line, f"there is no column '{role}'")
                return table, columns
    raise no_header(sheets, "with the columns instance, lower and upper")


def _is_open(text: str) -> bool:
    return text.casefold().lstrip("+-") in headings.NOTHING | _INFEASIBLE | {
        "inf",
        "infinity",
        "∞",
        "?",
    }


def comparable(result: Result) -> bool:
    """Limits or a lazy separator change the problem, so bounds from elsewhere do not apply."""
    return not (result.settings.get("lazy") or result.settings.get("limits"))


def incomparable(results: Sequence[Result], known: Mapping[str, Bounds]) -> Iterator[str]:
    """A warning, if some results have known bounds that do not apply to them."""
    if apart := [r for r in results if r.instance in known and not comparable(r)]:
        more = f" and {len(apart) - 1} more" if apart[1:] else ""
        yield (
            f"a run of {shown(apart[0].instance)}{more} had limits, degrees or a lazy plugin, so "
            "it is not compared with the known bounds, which may be for another problem"
        )


def contradictions(groups: Groups, known: Mapping[str, Bounds]) -> Iterator[str]:
    claims: dict[str, list[tuple[str, Bounds]]] = {}
    for label, results in groups.items():
        for result in filter(comparable, results):
            claims.setdefault(result.instance, []).append((label, Bounds.of(result)))
    for instance, ours in claims.items():
        sources = ours + ([("the known bounds", known[instance])] if instance in known else [])
        prover, high = max(sources, key=lambda source: source[1].lower)
        finder, low = min(sources, key=lambda source: source[1].upper)
        if exceeds(high.lower, low.upper):
            claim = "no tree exists" if high.lower == math.inf else f"none is under {high.lower}"
            yield f"{instance}: a tree costs {low.upper} ({finder}), but {claim} ({prover})"
