"""The plots of a report."""

from __future__ import annotations

import math
from statistics import fmean
from typing import Any

from agmcc.formats.pictures.canvas import COLOURS, figure, label, to_bytes
from agmcc.model.errors import InputError
from agmcc.report.configurations import Groups, by_instance
from agmcc.report.measures import Measure, solved

_EARLIEST = 0.001  # seconds, where the logarithmic axis may begin


def solved_over_time(groups: Groups, kind: str = "svg") -> bytes:
    everything = [max(result.seconds, _EARLIEST) for runs in groups.values() for result in runs]
    start, end = min(everything) / 1.5, max(everything) * 1.5
    with figure(8, 3.8) as drawing:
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
        axes.grid(alpha=0.25)
        drawing.legend(loc="outside right upper", frameon=False)
        return to_bytes(drawing, kind)


def performance_ratios(groups: Groups, measure: Measure) -> dict[str, list[float]]:
    """Each configuration's measure over the best one's, on the instances that they all ran.

    That is infinite unless it solved the instance with every seed (Dolan and Moré, 2002).
    """
    sides = {name: by_instance(runs) for name, runs in groups.items()}
    ratios: dict[str, list[float]] = {name: [] for name in groups}
    least = 1 if measure.form == "" else _EARLIEST  # so that no ratio divides by 0
    for instance in sorted(set.intersection(*map(set, sides.values()))):
        costs = dict.fromkeys(groups, math.inf)
        for name, side in sides.items():
            if not all(map(solved, runs := side[instance])):
                continue
            if not (values := measure.values(runs)):
                raise InputError(f"{name} has no {measure.heading.lower()} for {instance}")
            costs[name] = max(fmean(values), least)
        for name, cost in costs.items():
            ratios[name].append(cost if cost == math.inf else cost / min(costs.values()))
    return ratios


def profile(groups: Groups, measure: Measure, kind: str = "svg") -> bytes:
    ratios = performance_ratios(groups, measure)
    count = len(next(iter(ratios.values())))
    end = 1.3 * max([2, *(ratio for own in ratios.values() for ratio in own if ratio < math.inf)])
    with figure(8, 3.8) as drawing:
        axes = drawing.subplots()
        for index, (name, own) in enumerate(ratios.items()):
            finite = sorted(ratio for ratio in own if ratio < math.inf)
            shares = [100 * k / (count or 1) for k in (*range(len(finite) + 1), len(finite))]
            axes.step([1, *finite, end], shares, where="post", label=label(name), **_pen(index))
        axes.set_xscale("log", base=2)
        axes.set(xlim=(0.98, end), ylim=(0, 102), ylabel=f"% of instances solved (of {count})")
        axes.set_xlabel(f"{label(measure.heading.lower())}, as a multiple of the best")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.25)
        drawing.legend(loc="outside right upper", frameon=False)
        return to_bytes(drawing, kind)


def draw(name: str, groups: Groups, measure: Measure, kind: str) -> bytes:
    """One plot by its name: profile, solved, or bounds=INSTANCE."""
    instances = [by_instance(runs).keys() for runs in groups.values()]
    if name == "profile":
        if not set.intersection(*map(set, instances)):
            raise InputError("a profile needs an instance that every configuration ran")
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
            axes.plot([], [], label=label(name), **_pen(index))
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
    return {"color": COLOURS[index % len(COLOURS)], "linewidth": 1.6 / (1 + index // len(COLOURS))}
