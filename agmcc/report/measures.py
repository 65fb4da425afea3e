"""What can be read off a run, and how several runs on one instance become one cell."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, stdev
from typing import Literal

import attrs

from agmcc.model.costs import round_down
from agmcc.model.errors import InputError
from agmcc.model.result import Result, is_proved_for_engine, problem_of
from agmcc.report.bounds import Bounds, comparable, exceeds
from agmcc.report.configurations import by_instance
from agmcc.report.foreign import Foreign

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
    is_best: bool = False  # of its row

    def __str__(self) -> str:
        return self.text + (f" ± {self.spread}" if self.spread else "") + self.remark


Cell = str | Figure | None


def geometric_mean(values: Sequence[float]) -> float:
    return math.exp(fmean(math.log(value + SHIFT) for value in values)) - SHIFT


def solved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def ran_to_its_end(result: Result) -> bool:
    """The engine lp ends after its root."""
    return result.stopped in (None, "root")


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
NOT_THE_ENGINE = Doubt(
    "^",
    "marks a run that agmcc's own preprocessing, search or heuristic proved, and not its engine.",
    is_proved_for_engine,
)
_UNPROVED = Doubt(
    "?", "marks an instance whose best known tree is not proved optimal.", lambda result: False
)
DOUBTS = (_UNFINISHED, _UNCONVERGED, NOT_THE_ENGINE, _UNPROVED)
# The least value in each unit by which a ratio may divide.
_FINEST = {"s": 0.001, "count": 1, "cost": 1e-9}


@attrs.frozen
class Measure:
    """A number that can be read off a result. Tables and plots take all that they know from here.

    A run that lacks what the measure `needs` has a value, but ranks below every run that has it.
    """

    heading: str
    read: Callable[[Result], float | None]
    unit: Literal["s", "%", "count", "cost"] = "count"
    better: Literal["lower", "higher"] = "lower"
    needs: Callable[[Result], bool] = lambda result: True
    form: str = ""  # of a single value. With none it is shown as it is.
    mean: Callable[[Sequence[float]], float] = fmean  # over instances
    note: str = ""
    doubts: tuple[Doubt, ...] = ()

    def values(self, runs: Sequence[Result]) -> list[float]:
        return [v for run in runs if (v := self.read(run)) is not None and math.isfinite(v)]

    def cell(self, runs: Sequence[Result]) -> Figure | None:
        """The mean and standard deviation, with a count if only some runs have a value."""
        values = self.values(runs)
        remark = f" ({len(values)}/{len(runs)})" if len(values) < len(runs) else ""
        return average(values, self.form, remark) if values else None

    def over(self, instances: Sequence[Sequence[Result]]) -> float:
        """The mean over these instances of the mean over their seeds. Each needs a value."""
        means = [fmean(self.values(runs)) for runs in instances]
        return self.mean(means) if len(means) > 1 else means[0]

    def rank(self, instances: Sequence[Sequence[Result]]) -> tuple[float, float] | None:
        """The lower the better: first the share of runs that do not count, then the mean."""
        counting = [self.needs(x) and bool(self.values([x])) for runs in instances for x in runs]
        if not any(counting) or not all(map(self.values, instances)):
            return None
        return 1 - fmean(counting), self.over(instances) * (1 if self.better == "lower" else -1)

    def ratio(self, value: float, best: float) -> float:
        """How many times worse a value is. For two positive ones, the larger over the smaller.

        Percentages are often 0, so for those it is 1 and their difference, as a fraction.
        """
        if self.unit == "%":
            return 1 + abs(value - best) / 100
        finest = _FINEST[self.unit]
        if min(value, best) >= 0:
            return max(value, best, finest) / max(min(value, best), finest)
        return 1 + abs(value - best) / max(min(abs(value), abs(best)), finest)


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


def cut_short(result: Result) -> bool:
    return result.stopped in ("error", "interrupted")


def charged_seconds(result: Result) -> float:
    """A run that is cut short must not look fast."""
    limit = result.settings.get("time_limit")
    charged = cut_short(result) and isinstance(limit, int | float)
    return max(result.seconds, limit or 0) if charged else result.seconds


def percent_gap(result: Result) -> float | None:
    """Another solver's is empty unless its table gave a cost and a bound, or said "no tree"."""
    if solved(result) or result.gap is not None:
        return 0.0 if solved(result) else 100 * (result.gap or 0)
    return None if isinstance(result, Foreign) and not result.has_no_tree else 100.0


def _bound(heading: str, key: str, *doubts: Doubt) -> Measure:
    def read(result: Result) -> float | None:
        return (value := getattr(result, key)) and round_down(value, 2)

    return Measure(heading, read, "cost", "higher", form=".2f", doubts=doubts)


def _cuts(heading: str, *names: str) -> Measure:
    def read(result: Result) -> float | None:
        return None if isinstance(result, Foreign) else sum(result.cuts.get(n, 0) for n in names)

    return Measure(heading, read, needs=ran_to_its_end)


def _to_a_proof(heading: str, read: Callable[[Result], float | None], *doubts: Doubt) -> Measure:
    return Measure(
        heading, read, needs=solved, mean=geometric_mean, doubts=(*doubts, NOT_THE_ENGINE)
    )


def _seconds(heading: str, read: Callable[[Result], float | None]) -> Measure:
    return attrs.evolve(_to_a_proof(heading, read), unit="s", form=".2f")


def counter(name: str, key: str) -> Measure:
    """What a plugin has found is the better the higher, and what it has cost the lower."""

    def read(result: Result) -> float | None:
        value = result.plugins.get(name, {}).get(key)
        return value if isinstance(value, int | float) else None

    if key in ("fixings", "trees"):
        return Measure(f"{name} {key}", read, better="higher")
    plain = Measure(f"{name} {key}", read, needs=ran_to_its_end)
    return attrs.evolve(plain, unit="s", form=".3f") if key == "seconds" else plain


TIME = _seconds("Time", lambda result: result.seconds)
GAP = Measure("Gap %", percent_gap, "%", form=".2f", note="With no tree it counts as 100%.")
_FIXED_MEASURES = {
    "subtour-cuts": _cuts("Subtour cuts", "cycle", "mincut", "subtour"),
    "odd-cycle-cuts": _cuts("Odd-cycle cuts", "oddcycle", "native-oddcycle"),
    "first-bound": _bound("First bound", "first_bound"),
    "root-bound": _bound("Root bound", "root_bound", _UNCONVERGED),
    "nodes": _to_a_proof("Nodes", lambda result: result.nodes, _UNFINISHED),
    "best-node": Measure(
        "Best node", lambda r: r.incumbent_node, needs=solved, mean=geometric_mean
    ),
    "primal": Measure("Primal", lambda result: result.cost, "cost"),
    "dual": Measure("Dual", lambda result: result.bound, "cost", "higher"),
    "time": TIME,
    "processor-time": _seconds("Processor time", lambda result: result.processor_seconds),
    "fixed": Measure("Fixed", lambda result: result.fixed, better="higher"),
    "gap": GAP,
}


class Measures:
    """The measures by name, for one set of results.

    `baseline` is the name and the runs of the configuration from which a root gap is measured.
    """

    def __init__(
        self,
        results: Sequence[Result],
        known: Mapping[str, Bounds],
        baseline: tuple[str, list[Result]] | None = None,
    ) -> None:
        self._best: dict[str, Bounds] = {}
        self._start: dict[str, float] = {}
        for result in results:
            theirs = known.get(result.instance, Bounds()) if comparable(result) else Bounds()
            both = theirs & Bounds.of(result)
            self._best[problem_of(result)] = self._best.get(problem_of(result), both) & both
            # Results of release 0.1.0 lack the plain cost, and their first bound stands in.
            for low in () if baseline else (result.plain_cost, result.first_bound):
                if low is not None:
                    self._start[result.instance] = min(self._start.get(result.instance, low), low)
        for instance, runs in by_instance(baseline[1]).items() if baseline else ():
            if roots := [run.root_bound for run in runs if run.root_bound is not None]:
                self._start[instance] = fmean(roots)
        self._has_baseline = baseline is not None
        start = "the cheapest tree with conflicts ignored"
        start = f"the root bound of {baseline[0]}" if baseline else start
        closed = Measure(
            "Root gap closed %",
            self._closed,
            "%",
            "higher",
            form=".1f",
            note=f"How far the root bound gets, from {start} to the best tree known.",
            doubts=(_UNCONVERGED, attrs.evolve(_UNPROVED, applies=self._is_open)),
        )
        self.named = _FIXED_MEASURES | {"root-gap-closed": closed}
        counted = {(n, k) for r in results for n in r.plugins for k in r.plugins[n]}
        self.of_plugins = {f"{n}.{k}": counter(n, k) for n, k in sorted(counted) if k in COUNTERS}

    def __getitem__(self, name: str) -> Measure:
        found = self.of_plugins.get(name) or self.named.get(
            name.lower().replace("_", "-").replace(" ", "-")
        )
        if found is None:
            choices = ", ".join([*self.named, "or one such as PLUGIN.cuts and PLUGIN.seconds"])
            raise InputError(f"these results have no measure '{name}': choose from {choices}")
        return found

    def _is_open(self, result: Result) -> bool:
        best = self._best[problem_of(result)]
        return exceeds(best.upper, best.lower)

    def _closed(self, result: Result) -> float | None:
        """Where the baseline leaves no gap, a cut has nothing to close, and the cell is empty."""
        low, high = self._start.get(result.instance), self._best[problem_of(result)].upper
        if result.root_bound is None or low is None or high == math.inf:
            return None
        if not exceeds(high, low):
            return None if self._has_baseline else 100.0
        closed = 100 * (result.root_bound - low) / (high - low)
        return round(closed, 6) + 0.0 if self._has_baseline else max(0, closed)
