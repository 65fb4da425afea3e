"""`agmcc explain`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import typer

from agmcc.cli import options
from agmcc.cli.console import INTERRUPTED, show_fields, stdout_reserved, warn

if TYPE_CHECKING:
    from agmcc.model.explanation import Explanation, Rules
    from agmcc.model.instance import Instance

_MAX_LISTED = 40


@options.reads_instance
def explain(
    path: options.InstancePath,
    time_limit: options.TimeLimit = None,
    plugin: options.PluginFiles = None,
    enable: options.Enable = None,
    set_: options.Set = None,
    plot: options.Plot = None,
    json: options.Json = False,
    **described: Any,
) -> None:
    """Say why an instance has no tree, and what to relax to get one."""
    from agmcc.api import explaining
    from agmcc.formats.files.output import check_outputs
    from agmcc.formats.instances.description import Description
    from agmcc.formats.instances.reader import read_described
    from agmcc.model.signals import stop_on_signals

    description = Description(**described)
    inputs = description.inputs([path, *(plugin or ())])
    check_outputs([plot], inputs)
    instance = read_described(path, description)
    with stop_on_signals() as stop, stdout_reserved():
        found = explaining.explain(
            instance,
            time_limit=time_limit,
            plot=plot,
            stop=stop,
            plugins=plugin or (),
            enable=options.listed(enable),
            options=options.assignments(set_, "--set"),
        )
    for warning in found.warnings:
        warn(warning)
    if json:
        print(found.to_json())
    else:
        _show(instance, found, plot)
    raise typer.Exit(INTERRUPTED if found.stopped == "interrupted" else 0)


def _show(instance: Instance, found: Explanation, plot: str | None) -> None:
    from agmcc.cli.summary import headline
    from agmcc.model.instance import reading_of

    if found.status != "infeasible":
        note = "a tree exists" if found.status == "feasible" else "stopped with no tree or proof"
    elif found.reason:
        note = found.reason
    elif found.minimal:
        note = "the rules below leave no tree, and each of them is needed for that"
    else:
        note = "the rules below leave no tree; it stopped early, so they may not be minimal"
    show_fields(
        {
            "instance": headline(instance),
            "read": list(reading_of(instance).lines()),
            "status": f"{found.status} ({note})",
            "cause": _lines(instance, found.iis),
            "relax": _lines(instance, found.relaxation),
            "saved": plot,
        }
    )


def _lines(instance: Instance, rules: Rules) -> list[str]:
    from agmcc.model.instance import names_of
    from agmcc.model.limits import allowed

    spell = names_of(instance).spell
    lines = [f"{spell(e)} is required" for e in rules.required]
    lines += [f"{spell(e)} is forbidden" for e in rules.forbidden]
    lines += [f"{spell(e)} conflicts with {spell(f)}" for e, f in rules.conflicts]
    limits = (instance.limits[place] for place in rules.limits)
    lines += [f"the limit '{x.name}' takes {allowed(x)} of {len(x.edges)} edges" for x in limits]
    lines += [
        f"{spell(e)} carries at most {(instance.capacity or ())[e]}" for e in rules.capacities
    ]
    for source in rules.supplies:
        name, supply = instance.vertex_names[source], instance.sites[source].supply
        lines.append(f"the source {name} serves at most {supply}")
    more = len(lines) - _MAX_LISTED
    return lines[:_MAX_LISTED] + ([f"and {more:,} more, which --json lists"] if more > 0 else [])
