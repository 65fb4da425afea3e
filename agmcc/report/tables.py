"""The contents of a report, in no particular format."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

import attrs

from agmcc.model.errors import InputError
from agmcc.model.result import Result
from agmcc.report import measures
from agmcc.report.bounds import Bounds, comparable, contradictions
from agmcc.report.configurations import Groups, by_instance, seed_of
from agmcc.report.measures import Cell, Figure, Measure, Measures, cut_short, figure, solved
from agmcc.report.runs import natural

KINDS = ("runs", "compare", "summary", "plugins", "known")
_KNOWN = ("Known upper", "Primal diff", "Known lower", "Dual diff", "Verdict")
_MARK = "*"


@attrs.frozen
class Table:
    """One table of a report, in no particular output format."""

    kind: str
    title: str
    columns: tuple[str, ...]
    rows: list[list[Cell]]
    note: str = ""
    keys: int = 1  # the columns that say what a row is about
    footer: bool = False  # the last row sums up the others

    @property
    def alignments(self) -> list[str]:
        places = range(len(self.columns))
        numeric = (any(isinstance(row[i], Figure) for row in self.rows) for i in places)
        return ["right" if number else "left" for number in numeric]


@attrs.frozen
class Choice:
    """The tables, columns and measures to show, by name. An empty one gets its default."""

    tables: Sequence[str] = ()
    columns: Sequence[str] = ()
    measures: Sequence[str] = ()


@attrs.frozen
class Document:
    """A whole report, in no particular output format."""

    groups: Groups
    tables: list[Table]
    flat: Table | None  # the one table that a CSV file gets, unless several were asked for
    contradictions: list[str]


def build(groups: Groups, known: Mapping[str, Bounds], choice: Choice) -> Document:
    for kind in choice.tables:
        if kind not in KINDS:
            raise InputError(f"unknown table '{kind}': choose from {', '.join(KINDS)}")
    if "known" in choice.tables and not known:
        raise InputError("the table 'known' needs --known-bounds")
    named = Measures([result for runs in groups.values() for result in runs], known)
    columns = [named[name] for name in choice.columns or measures.PAPER]
    compared = [named[name] for name in choice.measures or ["time"]]
    asked = len(groups) > 1 or choice.measures or "compare" in choice.tables
    made = {
        "runs": [_runs(name, runs, columns) for name, runs in groups.items()],
        "compare": [_side_by_side(groups, measure) for measure in compared if asked],
        "summary": [_summary(groups)],
        "plugins": [table for table in [_plugins(groups)] if table.rows or choice.tables],
        "known": [_against_known(groups, known)] if known else [],
    }
    tables = [table for kind in choice.tables or KINDS for table in made[kind]]
    if set(choice.tables) <= {"runs"}:
        extra = [named["gap"], named["root-gap-closed"], *named.of_plugins.values()]
        extra += [named["processor-time"], Measure("Root converged", _converged)]
        flat: Table | None = _every_run(groups, known, columns, [] if choice.columns else extra)
    else:
        flat = tables[0] if len(tables) == 1 else None
    return Document(groups, tables, flat, list(contradictions(groups, known)))


def _converged(result: Result) -> int | None:
    converged = result.statistics.get("converged")
    return None if converged is None else int(converged)


def _cell(measure: Measure, runs: Sequence[Result]) -> Cell:
    if measure.heading == "Primal" and all(result.stopped == "error" for result in runs):
        return "failed"
    if measure.heading == "Primal" and all(result.status == "infeasible" for result in runs):
        return "infeasible"
    return measure.cell(runs)


def _doubted(measure: Measure, runs: Sequence[Result]) -> Cell:
    cell = _cell(measure, runs)
    if isinstance(cell, Figure) and measure.doubt and any(map(measure.doubt.applies, runs)):
        return attrs.evolve(cell, remark=cell.remark + measure.doubt.sign)
    return cell


def _marked(cell: Cell, runs: Sequence[Result]) -> Cell:
    if cell == "failed" or not any(map(cut_short, runs)):
        return cell
    if isinstance(cell, Figure):
        return attrs.evolve(cell, remark=cell.remark + _MARK)
    return (cell or "") + _MARK


def _legend(rows: list[list[Cell]], runs: Sequence[Result], *notes: str) -> str:
    figures = [cell for row in rows for cell in row if isinstance(cell, Figure)]
    signs = {
        "± is the standard deviation over the seeds.": any(f.spread for f in figures),
        "(k/n) says that only k of n runs got there.": any("/" in f.remark for f in figures),
        f"{_MARK} marks a run that was interrupted or failed.": any(map(cut_short, runs)),
    }
    for doubt in measures.DOUBTS:
        signs[f"{doubt.sign} {doubt.legend}"] = any(doubt.sign in f.remark for f in figures)
    return " ".join(filter(None, [*notes, *(text for text, used in signs.items() if used)]))


def _runs(name: str, runs: list[Result], columns: list[Measure]) -> Table:
    rows: list[list[Cell]] = [
        [_marked(instance, own), *(_doubted(measure, own) for measure in columns)]
        for instance, own in by_instance(runs).items()
    ]
    headings = ("Instance", *(measure.heading for measure in columns))
    return Table("runs", name, headings, rows, _legend(rows, runs))


def _time_to_proof(runs: Sequence[Result]) -> Cell:
    if proofs := sum(map(solved, runs)):
        remark = f" ({proofs}/{len(runs)})" if proofs < len(runs) else ""
        return measures.average(list(map(measures.charged_seconds, runs)), ".2f", remark)
    if all(result.stopped == "error" for result in runs):
        return "failed"
    if all(result.cost is None for result in runs):
        return "no tree"
    return f"gap {fmean(map(measures.percent_gap, runs)):.2f}%"


def _side_by_side(groups: Groups, measure: Measure) -> Table:
    timed = measure.heading == "Time"
    if timed:
        note = "Seconds to a proof, or the gap left."
        measure = attrs.evolve(measure, read=measures.charged_seconds, note=note)
    sides = list(map(by_instance, groups.values()))
    names = sorted({name for side in sides for name in side}, key=natural)

    def cell(runs: list[Result] | None) -> Cell:
        return (
            _marked(_time_to_proof(runs) if timed else _doubted(measure, runs), runs)
            if runs
            else None
        )

    rows: list[list[Cell]] = [[name, *(cell(side.get(name)) for side in sides)] for name in names]
    common = [name for name in names if all(measure.values(side.get(name, ())) for side in sides)]
    notes, footer = [measure.note], False
    if measure.mean and (footer := len(common) > 1):
        means = (measure.mean([fmean(measure.values(side[n])) for n in common]) for side in sides)
        rows.append(["Mean", *(figure(mean, measure.form or ".1f") for mean in means)])
        if measure.mean is not fmean:
            notes.append(f"The mean is geometric, shifted by {measures.SHIFT:g}.")
        if common != names:
            notes.append(f"The mean is over the {len(common)} instances that all have.")
    note = _legend(rows, [result for runs in groups.values() for result in runs], *notes)
    title = f"Side by side: {measure.heading}"
    return Table("compare", title, ("Instance", *groups), rows, note, footer=footer)


def _over_seeds(runs: list[Result], measure: Measure) -> Figure:
    """The spread is that of each seed's own mean, if the seeds ran the same instances."""
    assert measure.mean
    seeds = defaultdict(list)
    for result in runs:
        seeds[seed_of(result)].append(result)
    alike = len(seeds) > 1 and len({tuple(r.instance for r in own) for own in seeds.values()}) == 1
    spread = alike and stdev(measure.mean(measure.values(own)) for own in seeds.values())
    return Figure(f"{measure.mean(measure.values(runs)):.2f}", measures.visible(spread, ".2f"))


def _summary(groups: Groups) -> Table:
    means = (
        Measure("Mean time", measures.charged_seconds, mean=measures.geometric_mean),
        Measure("Mean gap %", measures.percent_gap, mean=fmean),
    )
    rows: list[list[Cell]] = [
        [
            _marked(name, runs),
            *map(figure, (len(runs), sum(map(solved, runs)))),
            *(_over_seeds(runs, measure) for measure in means),
        ]
        for name, runs in groups.items()
    ]
    everything = [result for runs in groups.values() for result in runs]
    notes = [
        f"Mean time is geometric, shifted by {measures.SHIFT:g} s.",
        "An unsolved run with no tree counts as a gap of 100%.",
    ]
    if len({frozenset(r.instance for r in runs) for runs in groups.values()}) > 1:
        notes.append("These configurations did not all run the same instances.")
    machines = {
        f"{m.get('processor')}, {m.get('cores')} cores" for r in everything if (m := r.machine)
    }
    if machines:
        several = "different machines: " if len(machines) > 1 else ""
        notes.append(f"Run on {several}{'; '.join(sorted(machines))}.")
    columns = ("Configuration", "Runs", "Solved", *(measure.heading for measure in means))
    return Table("summary", "Summary", columns, rows, _legend(rows, everything, *notes))


def _plugins(groups: Groups) -> Table:
    rows: list[list[Cell]] = []
    for name, runs in groups.items():
        loaded = {plugin for result in runs for plugin in result.plugins}
        for plugin in sorted(p for p in loaded if any(measures.counter(p, "calls").values(runs))):
            cells: list[Cell] = []
            for key in measures.COUNTERS:
                values = measures.counter(plugin, key).values(runs)
                mean = fmean(values) if values else None
                form = ".3f" if key == "seconds" else ".1f" if len(runs) > 1 else ".0f"
                cells.append(figure(mean, form))
            rows.append([name, plugin, *cells])
    columns = ("Configuration", "Plugin", *map(str.capitalize, measures.COUNTERS))
    return Table("plugins", "Plugins", columns, rows, "Means for one run.", keys=2)


def _verdict(ours: Bounds, known: Bounds) -> str:
    if ours.lower > known.upper or ours.upper < known.lower:
        return "CONTRADICTION"
    gains = ["better tree"] if ours.upper < known.upper else []
    if ours.lower > known.lower:
        gains.append("better bound")
    return ", ".join(gains) or ("same" if ours == known else "weaker")


def _versus(runs: list[Result], known: Mapping[str, Bounds]) -> list[Cell]:
    """The best of these runs on one instance. Empty if there is nothing to compare with."""
    theirs, claims = known.get(runs[0].instance), list(map(Bounds.of, filter(comparable, runs)))
    if not theirs or not claims:
        return []
    ours = Bounds(max(claim.lower for claim in claims), min(claim.upper for claim in claims))
    return [
        figure(theirs.upper),
        figure(ours.upper - theirs.upper, "+.10g"),
        "infeasible" if theirs.lower == math.inf else figure(theirs.lower),
        figure(ours.lower - theirs.lower, "+.10g"),
        _verdict(ours, theirs),
    ]


def _against_known(groups: Groups, known: Mapping[str, Bounds]) -> Table:
    rows: list[list[Cell]] = [
        [instance, name, *cells]
        for name, runs in groups.items()
        for instance, own in by_instance(runs).items()
        if (cells := _versus(own, known))
    ]
    note = "A difference is ours, the best of any seed, minus the known value."
    columns = ("Instance", "Configuration", *_KNOWN)
    return Table("known", "Against the known bounds", columns, rows, note, keys=2)


def _every_run(
    groups: Groups, known: Mapping[str, Bounds], columns: list[Measure], extra: list[Measure]
) -> Table:
    versus = _KNOWN if known else ()
    rows: list[list[Cell]] = [
        [
            name,
            result.instance,
            *(_cell(measure, [result]) for measure in columns),
            result.status,
            *(_versus([result], known) or [None] * len(versus)),
            figure(seed_of(result)),
            result.stopped,
            *(measure.cell([result]) for measure in extra),
        ]
        for name, runs in groups.items()
        for result in runs
    ]
    first, last = ([measure.heading for measure in chosen] for chosen in (columns, extra))
    headings = ("Configuration", "Instance", *first, "Status", *versus, "Seed", "Stopped", *last)
    return Table("runs", "Every run", headings, rows)
