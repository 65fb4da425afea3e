"""What can be read off a run, and how several runs on one instance become one cell."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, stdev

import attrs

from agmcc.model.costs import round_down
from agmcc.model.errors import InputError
from agmcc.model.result import Result
from agmcc.report.bounds import Bounds, comparable
from agmcc.report.configurations import problem_of

SHIFT = 1.0  # in a shifted geometric mean
PAPER = (  # the columns of the 2018 paper's tables
    "subtour-cuts",
    "odd-cycle-cuts",
    "first-bound",
    "root-bound",
    "nodes",
    "best-node",
    "primal",
    "dual",
    "time",
    "fixed",
)
COUNTERS = ("calls", "cuts", "returned", "fixings", "trees", "seconds")


@attrs.frozen
class Figure:
    """A number that is already formatted. Any plain string in a table is somebody's text."""

    text: str
    spread: str = ""
    remark: str = ""

    def __str__(self) -> str:
        return self.text + (f" ± {self.spread}" if self.spread else "") + self.remark


Cell = str | Figure | None


def geometric_mean(values: Sequence[float]) -> float:
    return math.exp(fmean(math.log(value + SHIFT) for value in values)) - SHIFT


@attrs.frozen
class Doubt:
    """Why a measure may mislead for some runs. Their cells get the `sign`."""

    sign: str
    legend: str
    applies: Callable[[Result], bool]


_UNFINISHED = Doubt(
    "+",
    "marks the nodes of a run that hit a limit, which would have needed more.",
    lambda result: result.stopped in ("time", "nodes", "gap", "solver"),
)
_UNCONVERGED = Doubt(
    "~",
    "marks a root that had not converged: its last point still violated some cut.",
    lambda result: result.statistics.get("converged") is False,
)
DOUBTS = (_UNFINISHED, _UNCONVERGED)


@attrs.frozen
class Measure:
    """A number that can be read off a result, and how to format and average it."""

    heading: str
    read: Callable[[Result], float | None]
    form: str = ""  # of a single value. With none it is shown as it is.
    mean: Callable[[Sequence[float]], float] | None = None  # over instances, where that makes sense
    note: str = ""
    doubt: Doubt | None = None

    def values(self, runs: Sequence[Result]) -> list[float]:
        return [v for run in runs if (v := self.read(run)) is not None and math.isfinite(v)]

    def cell(self, runs: Sequence[Result]) -> Figure | None:
        """The mean and standard deviation, with a count if only some runs have a value."""
        values = self.values(runs)
        remark = f" ({len(values)}/{len(runs)})" if len(values) < len(runs) else ""
        return average(values, self.form, remark) if values else None


def average(values: Sequence[float], form: str, remark: str = "") -> Figure:
    if len(set(values)) == 1:
        return Figure(format(values[0], form), remark=remark)
    spread = stdev(values)
    form = form or (".0f" if spread >= 10 else ".1f" if spread >= 0.1 else ".6g")
    return Figure(format(fmean(values), form), visible(spread, form), remark)


def visible(spread: float, form: str) -> str:
    """Nothing, if it rounds to zero."""
    text = format(spread, form)
    return text if float(text) else ""


def figure(value: float | None, form: str = "") -> Figure | None:
    return None if value is None or not math.isfinite(value) else Figure(format(value, form))


def solved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def cut_short(result: Result) -> bool:
    return result.stopped in ("error", "interrupted")


def charged_seconds(result: Result) -> float:
    """A run that is cut short must not look fast."""
    limit = result.settings.get("time_limit")
    charged = cut_short(result) and isinstance(limit, int | float)
    return max(result.seconds, limit or 0) if charged else result.seconds


def percent_gap(result: Result) -> float:
    return 0.0 if solved(result) else 100.0 if result.gap is None else 100 * result.gap


class Measures:
    """The measures by name, for one set of results."""

    def __init__(self, results: Sequence[Result], known: Mapping[str, Bounds]) -> None:
        self._best: dict[str, float] = {}
        self._plain: dict[str, float] = {}
        for result in results:
            theirs = known.get(result.instance, Bounds()) if comparable(result) else Bounds()
            problem, ours = problem_of(result), Bounds.of(result).upper
            self._best[problem] = min(self._best.get(problem, math.inf), theirs.upper, ours)
            # Results of release 0.1.0 lack the plain cost, and their first bound stands in.
            for low in (result.plain_cost, result.first_bound):
                if low is not None:
                    self._plain[result.instance] = min(self._plain.get(result.instance, low), low)
        self._named = {
            "subtour-cuts": Measure("Subtour cuts", _cuts("cycle", "mincut", "subtour"), "", fmean),
            "odd-cycle-cuts": Measure(
                "Odd-cycle cuts", _cuts("oddcycle", "native-oddcycle"), "", fmean
            ),
            "first-bound": Measure(
                "First bound", lambda r: r.first_bound and round_down(r.first_bound, 2), ".2f"
            ),
            "root-bound": Measure(
                "Root bound",
                lambda r: r.root_bound and round_down(r.root_bound, 2),
                ".2f",
                doubt=_UNCONVERGED,
            ),
            "nodes": Measure("Nodes", _nodes, "", geometric_mean, doubt=_UNFINISHED),
            "best-node": Measure("Best node", lambda r: r.incumbent_node, "", geometric_mean),
            "primal": Measure("Primal", lambda r: r.cost),
            "dual": Measure("Dual", lambda r: r.bound),
            "time": Measure("Time", lambda r: r.seconds, ".2f", geometric_mean),
            "processor-time": Measure(
                "Processor time", lambda r: r.processor_seconds, ".2f", geometric_mean
            ),
            "fixed": Measure("Fixed", lambda r: r.fixed, "", fmean),
            "gap": Measure("Gap %", percent_gap, ".2f", fmean, "With no tree it counts as 100%."),
            "root-gap-closed": Measure(
                "Root gap closed %",
                self._closed,
                ".1f",
                fmean,
                "How far the root bound gets, from the cheapest tree with conflicts ignored to the "
                "best tree known.",
                _UNCONVERGED,
            ),
        }
        self.of_plugins = {
            f"{name}.{key}": counter(name, key)
            for name, key in sorted(
                {(n, k) for r in results for n in r.plugins for k in r.plugins[n]}
            )
            if key in COUNTERS
        }

    def __getitem__(self, name: str) -> Measure:
        found = self.of_plugins.get(name) or self._named.get(
            name.lower().replace("_", "-").replace(" ", "-")
        )
        if found is None:
            choices = ", ".join([*self._named, "or one such as PLUGIN.cuts and PLUGIN.seconds"])
            raise InputError(f"these results have no measure '{name}': choose from {choices}")
        return found

    def _closed(self, result: Result) -> float | None:
        low, high = self._plain.get(result.instance), self._best[problem_of(result)]
        if result.root_bound is None or low is None or high == math.inf:
            return None
        return 100.0 if high <= low else 100 * max(0, result.root_bound - low) / (high - low)


def _nodes(result: Result) -> int | None:
    """Another solver's result may lack them."""
    return None if result.statistics.get("nodes_unknown") else result.nodes


def _cuts(*names: str) -> Callable[[Result], float]:
    return lambda result: sum(result.cuts.get(name, 0) for name in names)


def counter(name: str, key: str) -> Measure:
    def read(result: Result) -> float | None:
        value = result.plugins.get(name, {}).get(key)
        return value if isinstance(value, int | float) else None

    return Measure(f"{name} {key}", read, (".3f" if key == "seconds" else ""), fmean)
