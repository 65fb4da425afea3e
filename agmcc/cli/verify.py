"""`agmcc verify`."""

from __future__ import annotations

import json as jsonlib
from typing import Annotated

import typer

from agmcc.cli import options
from agmcc.cli.console import drop_output, stdout_reserved, warn
from agmcc.model.escape import printable


def verify(
    instance_path: options.InstancePath,
    solution_path: Annotated[
        str, typer.Argument(metavar="SOLUTION", help="A solution file, or a result in JSON.")
    ],
    conflicts: options.Conflicts = None,
    cost_column: options.CostColumn = None,
    encoding: options.Encoding = None,
    require: options.Require = None,
    forbid: options.Forbid = None,
    positions: options.Positions = None,
    plugin: options.PluginFiles = None,
    enable: options.Enable = None,
    set_: options.Set = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Check a solution and name every problem in it."""
    from agmcc.api import verification
    from agmcc.formats.description import Description
    from agmcc.formats.output import check_output
    from agmcc.formats.solutions import read_solution
    from agmcc.model.costs import figure

    description = Description(conflicts, cost_column, encoding, require, forbid, positions)
    inputs = description.inputs([instance_path, solution_path, *(plugin or ())])
    if plot:
        check_output(plot, inputs)
    instance = description.read(instance_path)
    solution = read_solution(solution_path, encoding=encoding)
    with stdout_reserved():
        found = verification.verify(
            instance,
            solution,
            plugins=plugin or (),
            enable=options.listed(enable),
            options=options.assignments(set_, "--set"),
            plot=plot,
        )
    for warning in found.warnings:
        warn(warning)
    try:
        if json:
            answer = {"valid": found.valid, "cost": found.cost, "problems": found.problems}
            more = {"warnings": found.warnings, "tables": instance._reading.tables}
            print(jsonlib.dumps(answer | {k: v for k, v in more.items() if v}), flush=True)
        elif found.valid:
            print(f"valid: a conflict-free spanning tree of cost {figure(found.cost)}", flush=True)
        else:
            print("invalid:", *map(printable, found.problems), sep="\n  ", flush=True)
    except BrokenPipeError:
        drop_output()  # the exit code still has to give the verdict
    raise typer.Exit(0 if found.valid else 1)
