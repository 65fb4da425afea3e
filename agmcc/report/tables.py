"""The contents of a report, in no particular format."""

from __future__ import annotations

import functools
import math
import operator
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

import attrs

from agmcc.model.errors import InputError
from agmcc.model.result import Result
from agmcc.report import configurations, measures, rows
from agmcc.report.bounds import Bounds, comparable, contradictions, exceeds
from agmcc.report.configurations import Groups, by_instance, seed_of
from agmcc.report.measures import Cell, Figure, Measure, Measures, cut_short, figure, solved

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
    group_by: Sequence[str] = ()
    configurations: Sequence[str] = ()
    baseline: str | None = None


@attrs.frozen
class Document:
    """A whole report, in no particular output format."""

    groups: Groups  # those that were chosen
    measures: Measures
    tables: list[Table]
    flat: Table | None  # the one table that a CSV file gets, unless several were asked for
    contradictions: list[str]


def build(everything: Groups, known: Mapping[str, Bounds], choice: Choice) -> Document:
    """Configurations that are not chosen still count for the best trees and for contradictions."""
    for kind in choice.tables:
        if kind not in KINDS:
            raise InputError(f"unknown table '{kind}': choose from {', '.join(KINDS)}")
    if "known" in choice.tables and not known:
        raise InputError("the table 'known' needs --known-bounds")
    groups, results = configurations.take(everything, choice.configurations), _all(everything)
    named = Measures(results, known, _baseline(everything, groups, choice.baseline))
    columns = [named[name] for name in choice.columns or measures.PAPER]
    compared = [named[name] for name in choice.measures or ["time"]]
    asked = len(groups) > 1 or choice.measures or "compare" in choice.tables
    shown, keys = {result.instance for result in _all(groups)}, choice.group_by
    lines = rows.rows_of((result for result in results if result.instance in shown), keys)
    made = {
        "runs": [_runs(name, runs, columns, lines, keys) for name, runs in groups.items()],
        "compare": [_side_by_side(groups, measure, lines, keys) for measure in compared if asked],
        "summary": [_summary(groups, lines if keys else [rows.Row([], sorted(shown))], keys)],
        "plugins": [table for table in [_plugins(groups)] if table.rows or choice.tables],
        "known": [_against_known(groups, known)] if known else [],
    }
    tables = [table for kind in choice.tables or KINDS for table in made[kind]]
    if set(choice.tables) <= {"runs"} and not keys:
        extra = [named["gap"], named["root-gap-closed"], *named.of_plugins.values()]
        extra += [named["processor-time"], Measure("Root converged", _converged)]
        flat: Table | None = _every_run(groups, known, columns, [] if choice.columns else extra)
    else:
        flat = tables[0] if len(tables) == 1 else None
    return Document(groups, named, tables, flat, list(contradictions(everything, known)))


def _all(groups: Groups) -> list[Result]:
    return [result for runs in groups.values() for result in runs]


def _baseline(
    everything: Groups, chosen: Groups, name: str | None
) -> tuple[str, list[Result]] | None:
    """It may be given by its name or by its title, and is called by its title if it has one."""
    if name is None:
        return None
    if (runs := (chosen | everything).get(name)) is None:
        raise configurations.unknown(name, everything)
    return next((title for title in chosen if chosen[title] is runs), name), runs


def _converged(result: Result) -> int | None:
    converged = result.statistics.get("converged")
    return None if converged is None else int(converged)


def _cell(measure: Measure, runs: Sequence[Result]) -> Cell:
    if measure.heading == "Primal" and all(result.stopped == "error" for result in runs):
        return "failed"
    if measure.heading == "Primal" and all(result.status == "infeasible" for result in runs):
        return "infeasible"
    return measure.cell(runs)


def _doubted(cell: Cell, measure: Measure, runs: Sequence[Result]) -> Cell:
    if not isinstance(cell, Figure):
        return cell
    signs = (doubt.sign for doubt in measure.doubts if any(map(doubt.applies, runs)))
    return attrs.evolve(cell, remark=cell.remark + "".join(signs))


def _of_instances(measure: Measure, instances: Sequence[list[Result]]) -> Cell:
    """The mean over a group's instances, with a count if only some runs got what it needs."""
    runs, valued = [r for own in instances for r in own], list(filter(measure.values, instances))
    if not valued:
        return None
    counting = sum(measure.needs(result) and bool(measure.values([result])) for result in runs)
    remark = f" ({counting}/{len(runs)})" if counting < len(runs) else ""
    return _doubted(
        Figure(format(measure.over(valued), measure.form or ".1f"), "", remark), measure, runs
    )


def _marked(cell: Cell, runs: Sequence[Result]) -> Cell:
    if cell == "failed" or not any(map(cut_short, runs)):
        return cell
    if isinstance(cell, Figure):
        return attrs.evolve(cell, remark=cell.remark + _MARK)
    return (cell or "") + _MARK


def _legend(body: list[list[Cell]], runs: Sequence[Result], *notes: str) -> str:
    figures = [cell for row in body for cell in row if isinstance(cell, Figure)]
    signs = {
        "± is the standard deviation over the seeds.": any(f.spread for f in figures),
        "(k/n) says that only k of n runs got there.": any("/" in f.remark for f in figures),
        f"{_MARK} marks a run that was interrupted or failed.": any(map(cut_short, runs)),
    }
    for doubt in measures.DOUBTS:
        signs[f"{doubt.sign} {doubt.legend}"] = any(doubt.sign in f.remark for f in figures)
    return " ".join(filter(None, [*notes, *(text for text, used in signs.items() if used)]))


def _runs(
    name: str,
    runs: list[Result],
    columns: list[Measure],
    lines: list[rows.Row],
    keys: Sequence[str],
) -> Table:
    side, body = by_instance(runs), []
    for cells, instances in lines:
        own = [side[instance] for instance in instances if instance in side]
        if own and keys:
            body.append([*cells[:-1], figure(len(own)), *(_of_instances(m, own) for m in columns)])
        elif own:
            figures = (_doubted(_cell(measure, own[0]), measure, own[0]) for measure in columns)
            body.append([_marked(cells[0], own[0]), *figures])
    headings = (*rows.headings(keys), *(measure.heading for measure in columns))
    notes = _means(columns) if keys else ()
    return Table("runs", name, headings, body, _legend(body, runs, *notes), len(keys) + 1)


def _means(shown: Sequence[Measure]) -> list[str]:
    geometric = [measure.heading.lower() for measure in shown if measure.mean is not fmean]
    which = f" of {' and '.join(geometric)}" if len(shown) > 1 else ""
    return [f"The mean{which} is geometric, shifted by {measures.SHIFT:g}."] if geometric else []


def _time_to_proof(runs: Sequence[Result]) -> Cell:
    if proofs := sum(map(solved, runs)):
        remark = f" ({proofs}/{len(runs)})" if proofs < len(runs) else ""
        return measures.average(list(map(measures.charged_seconds, runs)), ".2f", remark)
    if all(result.stopped == "error" for result in runs):
        return "failed"
    if len(gaps := measures.GAP.values(runs)) < len(runs):
        return "unsolved"
    return "no tree" if all(result.cost is None for result in runs) else f"gap {fmean(gaps):.2f}%"


def _side_by_side(
    groups: Groups, measure: Measure, lines: list[rows.Row], keys: Sequence[str]
) -> Table:
    if is_time := measure is measures.TIME:
        note = (
            "Seconds to a proof, or to the limit."
            if keys
            else "Seconds to a proof, or the gap left."
        )
        measure = attrs.evolve(measure, read=measures.charged_seconds, note=note)
    sides = list(map(by_instance, groups.values()))
    names = [name for line in lines for name in line.instances]
    # A configuration that has no value at all keeps no instance out of the others' means.
    valued = [side for side in sides if any(map(measure.values, side.values()))]
    common = {n for n in names if valued and all(measure.values(s.get(n, ())) for s in valued)}

    def cell(instances: list[list[Result]], is_mean: bool) -> Cell:
        if is_mean or not instances:
            return _of_instances(measure, instances)
        [runs] = instances
        plain = _time_to_proof(runs) if is_time else _cell(measure, runs)
        return _marked(_doubted(plain, measure, runs), runs)

    def compared(instances: Sequence[str], is_mean: bool) -> list[Cell]:
        own = [[s[n] for n in instances if n in s and (n in common or not is_mean)] for s in sides]
        cells, ranks = [cell(one, is_mean) for one in own], list(map(measure.rank, own))
        # Figures that are shown alike count as level.
        shown = [
            rank and (rank[0], getattr(one, "text", None))
            for one, rank in zip(cells, ranks, strict=True)
        ]
        best = shown[ranks.index(min(filter(None, ranks), default=None))]
        if best is None or shown.count(best) == len(shown):
            return cells
        return [
            attrs.evolve(one, is_best=level == best) if isinstance(one, Figure) else one
            for one, level in zip(cells, shown, strict=True)
        ]

    body = [[*cells, *compared(instances, bool(keys))] for cells, instances in lines]
    for cells, line in zip(body, lines if keys else (), strict=False):
        cells[len(keys)] = figure(len(common.intersection(line.instances)))
    notes = [
        measure.note,
        _leader(measure, list(groups), [cells[len(keys) + 1 :] for cells in body]),
    ]
    # Costs of different instances have no common scale.
    if footer := measure.unit != "cost" and len(common) > 1 and len(lines) > 1:
        means = [
            x and attrs.evolve(x, remark="")
            for x in compared(names, True)
            if not isinstance(x, str)
        ]
        body.append(["Mean", *[""] * (len(keys) - 1), *[figure(len(common))] * bool(keys), *means])
    if footer or keys:
        notes += _means([measure])
        if len(common) < len(names):
            notes.append(f"The mean is over the {len(common)} instances that all have.")
    if measure.needs is solved or measure is measures.GAP:
        notes.append(_time_limits(groups))
    note, title = _legend(body, _all(groups), *notes), f"Side by side: {measure.heading}"
    return Table(
        "compare", title, (*rows.headings(keys), *groups), body, note, len(keys) + 1, footer
    )


def _leader(measure: Measure, names: list[str], body: list[list[Cell]]) -> str:
    wins = Counter(
        name
        for cells in body
        for name, cell in zip(names, cells, strict=True)
        if isinstance(cell, Figure) and cell.is_best
    )
    direction = f"{measure.better.capitalize()} is better"
    if not wins:
        return f"{direction}."
    most = max(wins.values())
    leaders = " and ".join(name for name in names if wins[name] == most)
    return f"{direction}. The best most often: {leaders}, in {most} of {len(body)} rows."


def _time_limits(groups: Groups) -> str:
    """Says what they are, if they differ and a run has met one."""
    by_limit = defaultdict(list)
    for name, runs in groups.items():
        if runs[0].versions:
            limit = runs[0].settings.get("time_limit")
            by_limit[f"{limit:g} s" if isinstance(limit, int | float) else "none"].append(name)
    if len(by_limit) < 2 or not any(result.stopped == "time" for result in _all(groups)):
        return ""
    listed = (f"{limit} for {', '.join(names)}" for limit, names in by_limit.items())
    return f"The time limits differ: {'; '.join(listed)}."


def _over_seeds(runs: list[Result], measure: Measure) -> Figure | None:
    """The spread is that of each seed's own mean, if the seeds ran the same instances."""
    if len(measure.values(runs)) < len(runs):
        return None
    seeds = defaultdict(list)
    for result in runs:
        seeds[seed_of(result)].append(result)
    alike = len(seeds) > 1 and len({tuple(r.instance for r in own) for own in seeds.values()}) == 1
    spread = alike and stdev(measure.mean(measure.values(own)) for own in seeds.values())
    return Figure(f"{measure.mean(measure.values(runs)):.2f}", measures.visible(spread, ".2f"))


def _summary(groups: Groups, lines: list[rows.Row], keys: Sequence[str]) -> Table:
    time = attrs.evolve(measures.TIME, heading="Mean time", read=measures.charged_seconds)
    means = time, attrs.evolve(measures.GAP, heading="Mean gap %")
    body: list[list[Cell]] = [
        [
            *cells[: len(keys)],
            _marked(name, own),
            figure(len(own)),
            _doubted(figure(sum(map(solved, own))), time, own),
            *(_over_seeds(own, measure) for measure in means),
        ]
        for cells, instances in lines
        for name, runs in groups.items()
        if (own := [result for result in runs if result.instance in instances])
    ]
    notes = [
        f"Mean time is geometric, shifted by {measures.SHIFT:g} s.",
        "An unsolved run with no tree counts as a gap of 100%.",
        _time_limits(groups),
    ]
    if len({frozenset(r.instance for r in runs) for runs in groups.values()}) > 1:
        notes.append("These configurations did not all run the same instances.")
    machines = {
        f"{m.get('processor')}, {m.get('cores')} cores" for r in _all(groups) if (m := r.machine)
    }
    if machines:
        several = "different machines: " if len(machines) > 1 else ""
        notes.append(f"Run on {several}{'; '.join(sorted(machines))}.")
    columns = (*map(str.capitalize, keys), "Configuration", "Runs", "Solved")
    note = _legend(body, _all(groups), *notes)
    return Table(
        "summary", "Summary", (*columns, *(m.heading for m in means)), body, note, len(keys) + 1
    )


def _plugins(groups: Groups) -> Table:
    body: list[list[Cell]] = []
    for name, runs in groups.items():
        loaded = {plugin for result in runs for plugin in result.plugins}
        for plugin in sorted(p for p in loaded if any(measures.counter(p, "calls").values(runs))):
            cells: list[Cell] = []
            for key in measures.COUNTERS:
                values = measures.counter(plugin, key).values(runs)
                mean = fmean(values) if values else None
                form = ".3f" if key == "seconds" else ".1f" if len(runs) > 1 else ".0f"
                cells.append(figure(mean, form))
            body.append([name, plugin, *cells])
    columns = ("Configuration", "Plugin", *map(str.capitalize, measures.COUNTERS))
    return Table("plugins", "Plugins", columns, body, "Means for one run.", keys=2)


def _verdict(ours: Bounds, known: Bounds) -> str:
    if exceeds(ours.lower, known.upper) or exceeds(known.lower, ours.upper):
        return "CONTRADICTION"
    gains = ["better tree"] if exceeds(known.upper, ours.upper) else []
    if exceeds(ours.lower, known.lower):
        gains.append("better bound")
    is_weaker = exceeds(ours.upper, known.upper) or exceeds(known.lower, ours.lower)
    return ", ".join(gains) or ("weaker" if is_weaker else "same")


def _versus(runs: list[Result], known: Mapping[str, Bounds]) -> list[Cell]:
    """The best of these runs on one instance. Empty if there is nothing to compare with."""
    theirs, claims = known.get(runs[0].instance), list(map(Bounds.of, filter(comparable, runs)))
    if not theirs or not claims:
        return []
    ours = functools.reduce(operator.and_, claims)
    return [
        figure(theirs.upper),
        figure(ours.upper - theirs.upper, "+.10g"),
        "infeasible" if theirs.lower == math.inf else figure(theirs.lower),
        figure(ours.lower - theirs.lower, "+.10g"),
        _verdict(ours, theirs),
    ]


def _against_known(groups: Groups, known: Mapping[str, Bounds]) -> Table:
    body: list[list[Cell]] = [
        [instance, name, *cells]
        for name, runs in groups.items()
        for instance, own in by_instance(runs).items()
        if (cells := _versus(own, known))
    ]
    note = "A difference is ours, the best of any seed, minus the known value."
    columns = ("Instance", "Configuration", *_KNOWN)
    return Table("known", "Against the known bounds", columns, body, note, keys=2)


def _every_run(
    groups: Groups, known: Mapping[str, Bounds], columns: list[Measure], extra: list[Measure]
) -> Table:
    versus = _KNOWN if known else ()
    body: list[list[Cell]] = [
        [
            name,
            result.instance,
            *(_cell(measure, [result]) for measure in columns),
            result.status,
            *(_versus([result], known) or [None] * len(versus)),
            figure(seed_of(result)),
            result.stopped,
            *(measure.cell([result]) for measure in extra),
            *([result.proved_by, *(rows.trait(result, key) for key in rows.KEYS)] if extra else ()),
        ]
        for name, runs in groups.items()
        for result in runs
    ]
    first, last = ([measure.heading for measure in chosen] for chosen in (columns, extra))
    last += ["Proved by", *map(str.capitalize, rows.KEYS)] if extra else []
    headings = ("Configuration", "Instance", *first, "Status", *versus, "Seed", "Stopped", *last)
    return Table("runs", "Every run", headings, body)
