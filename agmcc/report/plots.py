"""The plots of a report."""

from __future__ import annotations

import math
from typing import Any

from agmcc.formats.pictures.canvas import colour, figure, label, to_bytes
from agmcc.model.errors import InputError
from agmcc.report.configurations import Groups, by_instance
from agmcc.report.measures import Measure, solved

_EARLIEST = 0.001  # seconds, where the logarithmic axis may begin
_SIZE = 5.4, 3.0  # inches, without the legend. At the width of a page, the type keeps its size.
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))  # for print in grey


def solved_over_time(groups: Groups, kind: str = "svg") -> bytes:
    everything = [max(result.seconds, _EARLIEST) for runs in groups.values() for result in runs]
    start, end = min(everything) / 1.5, max(everything) * 1.5
    with figure(*_SIZE) as drawing:
        axes = drawing.subplots()
        for index, (name, runs) in enumerate(groups.items()):
            times = sorted(max(result.seconds, _EARLIEST) for result in runs if solved(result))
            seeds = len(runs) / len(by_instance(runs))
            counts = [count / seeds for count in (*range(len(times) + 1), len(times))]
            axes.step([start, *times, end], counts, where="post", label=label(name), **_pen(index))
        axes.set(xscale="log", xlabel="seconds", ylabel="instances solved", xlim=(start, end))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("{x:g}" if end / start < 10 else "")
        axes.yaxis.get_major_locator().set_params(integer=True)
        return _finished(drawing, axes, groups, kind)


def performance_ratios(groups: Groups, measure: Measure) -> dict[str, list[float]]:
    """How many times worse each configuration is than the best, on the instances that all ran.

    That is infinite unless every seed has what the measure needs (Dolan and Moré, 2002).
    """
    sides = {name: by_instance(runs) for name, runs in groups.items()}
    for name, runs in groups.items():
        if not measure.values(runs):
            raise InputError(f"{name} has no {measure.heading.lower()}: see --configurations")
    ratios: dict[str, list[float]] = {name: [] for name in groups}
    for instance in sorted(set.intersection(*map(set, sides.values()))):
        if not any(measure.values(side[instance]) for side in sides.values()):
            continue
        ranks = {name: measure.rank([side[instance]]) for name, side in sides.items()}
        whole = {name: rank for name, rank in ranks.items() if rank and rank[0] == 0}
        values = {name: measure.over([sides[name][instance]]) for name in whole}
        best = values[min(whole, key=whole.__getitem__)] if whole else 0
        for name, own in ratios.items():
            own.append(measure.ratio(values[name], best) if name in values else math.inf)
    return ratios


def profile(groups: Groups, measure: Measure, kind: str = "svg") -> bytes:
    ratios = performance_ratios(groups, measure)
    count = len(next(iter(ratios.values())))
    worst = max([1, *(ratio for own in ratios.values() for ratio in own if ratio < math.inf)])
    end = worst**1.1 if worst > 1 else 2
    with figure(*_SIZE) as drawing:
        axes = drawing.subplots()
        for index, (name, own) in enumerate(ratios.items()):
            finite = sorted(ratio for ratio in own if ratio < math.inf)
            shares = [100 * k / (count or 1) for k in (*range(len(finite) + 1), len(finite))]
            axes.step([1, *finite, end], shares, where="post", label=label(name), **_pen(index))
        if worst > 4:
            axes.set_xscale("log", base=2)
        what = "instances solved" if measure.needs is solved else "instances"
        axes.set(xlim=(end**-0.01, end), ylim=(0, 102), ylabel=f"% of {what} (of {count})")
        heading = label(measure.heading.lower())
        apart = "so many points" if measure.unit == "%" else "this factor"
        axes.set_xlabel(f"{heading}: within {apart} of the best ({measure.better} is better)")
        axes.xaxis.set_major_formatter(
            lambda x, _: f"{round(100 * (x - 1), 6) if measure.unit == '%' else x:g}"
        )
        return _finished(drawing, axes, groups, kind)


def _finished(drawing: Any, axes: Any, groups: Groups, kind: str) -> bytes:
    axes.grid(alpha=0.25)
    columns = max(1, min(4, 70 // (8 + max(len(label(name)) for name in groups))))
    drawing.set_figheight(_SIZE[1] + 0.17 * math.ceil(len(groups) / columns))
    lines = axes.get_lines()  # A legend of its own choosing would leave out a name such as "_a".
    names = [line.get_label() for line in lines]
    drawing.legend(
        lines, names, loc="outside lower center", ncols=columns, frameon=False, handlelength=3
    )
    return to_bytes(drawing, kind)


def draw(name: str, groups: Groups, measure: Measure, kind: str) -> bytes:
    """One plot by its name: profile, solved, or bounds=INSTANCE."""
    instances = [by_instance(runs).keys() for runs in groups.values()]
    if name == "profile":
        if not set.intersection(*map(set, instances)):
            raise InputError("a profile needs an instance that every configuration ran")
        if not any(measure.needs(result) for runs in groups.values() for result in runs):
            cause = f"a profile of the {measure.heading.lower()} counts only finished runs"
            raise InputError(f"{cause}, and there is none: try --measure root-bound or gap")
        return profile(groups, measure, kind)
    if name == "solved":
        return solved_over_time(groups, kind)
    plot, _, instance = name.partition("=")
    if plot != "bounds":
        raise InputError(f"unknown plot '{name}': choose profile, solved or bounds=INSTANCE")
    known = sorted(set().union(*instances))
    if instance not in known and (instance or len(known) > 1):
        raise InputError(f"name one of these results' instances, as in --plot bounds={known[0]}")
    return bounds_over_time(groups, instance or known[0], kind, legend=True)


def bounds_over_time(
    groups: Groups, instance: str, kind: str = "svg", legend: bool = False
) -> bytes:
    with figure(6 if legend else 4.2, 3.6 if legend else 2.9) as drawing:
        axes = drawing.subplots()
        for index, (name, runs) in enumerate(groups.items()):
            axes.plot([], [], label=label(name), color=colour(index))
            for result in (r for r in runs if r.instance == instance and r.trace):
                times = [*(moment["seconds"] for moment in result.trace), result.seconds]
                for key, style in (("cost", "-"), ("bound", "--")):
                    values = [math.nan if m[key] is None else m[key] for m in result.trace]
                    pen = _pen(index) | {"linestyle": style, "marker": ".", "markevery": [-1]}
                    axes.step(times, [*values, values[-1]], where="post", **pen)
        axes.set(xlabel="seconds", ylabel="cost", title=label(instance), xlim=(0, None))
        if legend:
            axes.legend(frameon=False)
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.25)
        return to_bytes(drawing, kind)


def _pen(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linewidth": 1.6, "linestyle": _DASHES[index % len(_DASHES)]}
