"""`agmcc verify`."""

from __future__ import annotations

import json as jsonlib
from typing import Annotated

import typer

from agmcc.cli import options
from agmcc.cli.console import drop_output
from agmcc.model.errors import InputError
from agmcc.model.escape import printable


def verify(
    instance_path: options.InstancePath,
    solution_path: Annotated[
        str, typer.Argument(metavar="SOLUTION", help="A solution file, or a result in JSON.")
    ],
    conflicts: options.Conflicts = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the tree to a .png, .svg or .pdf.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Check a solution and name every problem in it."""
    from agmcc import formats
    from agmcc.checking import verifier
    from agmcc.formats.output import check_output

    if [instance_path, solution_path, conflicts].count("-") > 1:
        raise InputError("only one file can come from standard input")
    if plot:
        check_output(plot, (instance_path, solution_path, conflicts))
    instance = formats.read(instance_path, conflicts)
    found = verifier.verify(instance, formats.read_solution(solution_path))
    if plot:
        from agmcc.formats.picture import draw

        draw(instance, found, plot)
    try:
        if json:
            answer = {"valid": found.valid, "cost": found.cost, "problems": found.problems}
            print(jsonlib.dumps(answer), flush=True)
        elif found.valid:
            print(f"valid: a conflict-free spanning tree of cost {found.cost}", flush=True)
        else:
            print("invalid:", *map(printable, found.problems), sep="\n  ", flush=True)
    except BrokenPipeError:
        drop_output()  # the exit code still has to give the verdict
    raise typer.Exit(0 if found.valid else 1)
