"""`agmcc verify`."""

from __future__ import annotations

import contextlib
import json as jsonlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agmcc.cli import options
from agmcc.cli.console import even_if_unread, stdout_reserved, tell, warn
from agmcc.model.errors import InputError
from agmcc.model.escape import printable

if TYPE_CHECKING:
    from agmcc.checking.verifier import Verification
    from agmcc.model.instance import Instance

_MAX_SHOWN = 10  # assumptions, and terms of each


@options.reads_instance
def verify(
    instance_path: options.InstancePath,
    solution_path: Annotated[
        str | None,
        typer.Argument(
            metavar="[SOLUTION]", help="A solution file, a result, or a folder of results."
        ),
    ] = None,
    proof: Annotated[
        str | None, typer.Option(metavar="FILE", help="Check this proof; in a study, their folder.")
    ] = None,
    memory: Annotated[float, typer.Option(metavar="MB", help="Budget for checking it.")] = 2048,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail a proof that assumes any row.")
    ] = False,
    rerun: Annotated[
        bool, typer.Option("--rerun", help="Repeat each stored run, and compare.")
    ] = False,
    plugin: options.PluginFiles = None,
    enable: options.Enable = None,
    set_: options.Set = None,
    plot: options.Plot = None,
    json: options.Json = False,
    **described: Any,
) -> None:
    """Check a solution and name every problem in it, or check a proof.

    With a folder of instances or of results, check a whole study.
    """
    from agmcc.api import verification
    from agmcc.formats.files.output import check_outputs
    from agmcc.formats.instances.description import Description
    from agmcc.formats.instances.reader import read_described
    from agmcc.formats.solutions.reader import read_solution
    from agmcc.model.costs import figure
    from agmcc.model.instance import reading_of
    from agmcc.model.result import as_label

    if solution_path is None and proof is None:
        raise InputError("give a SOLUTION to check, or --proof FILE")
    description = Description(**described)
    if rerun or os.path.isdir(instance_path) or os.path.isdir(solution_path or ""):
        from agmcc.batch.study import Referee
        from agmcc.cli.study import check_study
        from agmcc.hosting.discovery import PluginFile

        if solution_path is None or enable or set_ or plot:
            raise InputError("a study takes its RESULTS, and no --enable, --set or --plot")
        with stdout_reserved():
            referee = Referee(
                list(map(PluginFile.read, plugin or ())), proof, strict, memory, rerun
            )
        raise typer.Exit(check_study(referee, instance_path, solution_path, description, json))
    inputs = description.inputs([instance_path, solution_path, proof, *(plugin or ())])
    check_outputs([plot], inputs)
    instance = read_described(instance_path, description)
    solution = (
        None
        if solution_path is None
        else read_solution(solution_path, encoding=description.encoding)
    )
    with stdout_reserved(), _bar() as progress:
        found = verification.verify(
            instance,
            solution,
            proof=proof,
            strict=strict,
            memory=memory,
            progress=progress,
            plugins=plugin or (),
            enable=options.listed(enable),
            options=options.assignments(set_, "--set"),
            plot=plot,
        )
    for warning in found.warnings:
        warn(warning)
    with even_if_unread():
        if json:
            answer = {"valid": found.valid, "cost": found.cost, "problems": found.problems}
            if proof is not None:
                answer |= {key: getattr(found, key) for key in ("status", "bound", "assumptions")}
            more = {"warnings": found.warnings, "tables": reading_of(instance).tables}
            print(jsonlib.dumps(answer | {k: v for k, v in more.items() if v}, default=as_label))
        elif found.valid and proof is not None:
            print(*map(printable, _established(instance, found)), sep="\n")
        elif found.valid:
            kind = "plan" if instance.sites else "conflict-free spanning tree"
            print(f"valid: a {kind} of cost {figure(found.cost)}")
        else:
            print("invalid:", *map(printable, found.problems), sep="\n  ")
        if not json and (sites := reading_of(instance).left_out()):
            print(f"left out: {printable(sites)}")
    raise typer.Exit(0 if found.valid else 1)


def _established(instance: Instance, found: Verification) -> Iterator[str]:
    from agmcc.model.costs import bound_figure, figure
    from agmcc.model.instance import names_of

    cost, bound, rows = figure(found.cost), bound_figure(found.bound), found.assumptions
    tolerance = "" if found.cost == found.bound else " to a relative 1e-9"
    claim = {
        "optimal": f"its tree of cost {cost} is optimal{tolerance}",
        "feasible": f"no tree costs less than {bound}, and has one of cost {cost}",
        "unknown": f"no tree costs less than {bound}",
        "infeasible": "there is no conflict-free spanning tree",
    }[found.status or "unknown"]
    if instance.sites:
        claim = claim.replace("conflict-free spanning ", "").replace("tree", "plan")
    condition = ", but only if the rows that it assumes hold" if rows else ""
    yield f"valid: the proof shows that {claim}{condition}"
    if rows:
        origin = " from lazy plugins"
        if all(set(row["coefficients"]) in ({1}, {-1}) for row in rows):
            origin = (
                ", which look like limits that were not given here with --max-degree or --limits,"
                " unless they are from lazy plugins"
            )
        yield f"assuming these rows{origin} ({len(rows)}; --json lists all):"
    for row in rows[:_MAX_SHOWN]:
        pairs = zip(row["coefficients"], row["edges"], strict=True)
        terms = [f"{a:+} {names_of(instance).spell(e)}" for a, e in pairs]
        terms += [f"{a:+} [{site} is left out]" for site, a in row.get("left_out", ())]
        more = " ..." if len(terms) > _MAX_SHOWN else ""
        yield f"  {' '.join(terms[:_MAX_SHOWN]) or 0}{more} <= {row['rhs']}"


@contextlib.contextmanager
def _bar() -> Iterator[Callable[[float], None]]:
    """It shows on a terminal, once a check has taken half a second."""
    due, live, shown = time.monotonic() + 0.5, bool(sys.stderr) and sys.stderr.isatty(), False

    def show(share: float) -> None:
        nonlocal due, shown
        if live and time.monotonic() >= due:
            due, shown = time.monotonic() + 0.1, True
            tell(f"\rchecking [{'#' * int(30 * share):.<30}] {share:4.0%}", end="")

    try:
        yield show
    finally:
        if shown:
            tell("\r\x1b[K", end="")
