"""`agmcc preprocess`."""

from __future__ import annotations

import json as jsonlib
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agmcc.cli import options
from agmcc.cli.console import show_fields, stdout_reserved, warn
from agmcc.model.errors import InputError

if TYPE_CHECKING:
    from agmcc.model.instance import Instance
    from agmcc.running.preprocessing import Reduction


@options.reads_instance
def preprocess(
    path: options.InstancePath,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="INSTANCE", help="Save the smaller instance."),
    ] = None,
    time_limit: options.TimeLimit = None,
    plugin: options.PluginFiles = None,
    enable: options.Enable = None,
    disable: options.Disable = None,
    set_: options.Set = None,
    json: options.Json = False,
    **described: Any,
) -> None:
    """Fix the edges that need no search, and show what is left."""
    from agmcc.api import solver
    from agmcc.formats.files.output import TABLES, check_outputs, write_files
    from agmcc.formats.instances import writer
    from agmcc.formats.instances.description import Description
    from agmcc.formats.instances.reader import read_described

    if output == "-" and json:
        raise InputError("-o - and --json both need standard output")
    description = Description(**described)
    inputs = description.inputs([path, *(plugin or ())])
    tabular = output and writer.instance_kind(output) in TABLES
    check_outputs([output or None], inputs)
    instance = read_described(path, description)
    with stdout_reserved():
        reduction = solver.preprocess(
            instance,
            time_limit=time_limit,
            plugins=plugin or (),
            enable=options.listed(enable),
            disable=options.listed(disable),
            options=options.assignments(set_, "--set"),
        )
    for warning in reduction.warnings:
        warn(warning)
    saved = None
    if output and (tabular or reduction.instance.limits) and reduction.status == "infeasible":
        warn(f"the instance is infeasible, so {output} is not written")
    elif output:
        comment = f"{instance.name} without the edges that agmcc preprocess ruled out"
        files = writer.instance_files(reduction.instance, output, [comment])
        check_outputs(files, inputs)
        write_files(files)
        saved = ", ".join(map(str, files))
    if json:
        print(jsonlib.dumps(_as_json(instance, reduction)))
    elif output != "-":
        _show(instance, reduction, saved)


def _as_json(instance: Instance, reduction: Reduction) -> dict[str, object]:
    from agmcc.model.instance import reading_of

    return {
        "instance": instance.name,
        "status": reduction.status,
        "fixed": reduction.fixed,
        "fixed_one": reduction.fixed_one,
        "fixed_zero": reduction.fixed_zero,
        "edges": reduction.instance.m,
        "conflicts": reduction.instance.p,
        "reason": reduction.reason,
        "plugins": _preprocessors(reduction),
        "warnings": reduction.warnings,
        "tables": reading_of(instance).tables,
    }


def _preprocessors(reduction: Reduction) -> dict[str, dict[str, object]]:
    return {name: c for name, c in reduction.plugins.items() if c["role"] == "preprocessor"}


def _show(instance: Instance, reduction: Reduction, saved: str | None) -> None:
    from tabulate import tabulate

    from agmcc.model.instance import reading_of

    rows = [
        [n, c["calls"], c["fixings"], c["seconds"]] for n, c in _preprocessors(reduction).items()
    ]
    print(tabulate(rows, ["plugin", "calls", "fixed", "seconds"], floatfmt=".3f"), end="\n\n")
    left = f"{instance.m - reduction.fixed:,} free edges, {reduction.instance.p:,} conflicts"
    show_fields(
        {
            "instance": f"{instance.name} ({instance.m:,} edges, {instance.p:,} conflicts)",
            "read": list(reading_of(instance).lines()),
            "status": reduction.status + (f" ({reduction.reason})" if reduction.reason else ""),
            "fixed": f"{reduction.fixed} ({reduction.fixed_one} to 1, {reduction.fixed_zero} to 0)",
            "left": None if reduction.reason else left,
            "saved": saved,
        }
    )
