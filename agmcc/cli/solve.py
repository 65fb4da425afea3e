"""`agmcc solve`: its options, and the choice between one run and a batch."""

from __future__ import annotations

import itertools
import os
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from agmcc.cli import options
from agmcc.cli.console import stdout_reserved
from agmcc.cli.options import assignments, listed
from agmcc.model.errors import InputError

if TYPE_CHECKING:
    from agmcc.api.request import Request


@options.reads_instance
def solve(
    paths: Annotated[
        list[str],
        Argument(metavar="INSTANCE...", help="Files or folders, or - for standard input."),
    ],
    engine: Annotated[
        list[str] | None, Option(metavar="NAME", help="native (default), gurobi, scip or lp.")
    ] = None,
    preset: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="base, oci, clique, ociclique or cliqueheur."),
    ] = None,
    time_limit: options.TimeLimit = None,
    gap: Annotated[float, Option(metavar="G", help="Stop at this gap; 0.01 is 1%.")] = 0.0,
    node_limit: Annotated[int | None, Option(metavar="N", help="Stop after N nodes.")] = None,
    threads: Annotated[int | None, Option(metavar="N", help="Default: all cores.")] = None,
    memory: Annotated[float, Option(metavar="MB", help="Budget for waiting nodes.")] = 512,
    seed: Annotated[list[str] | None, Option(metavar="N", help="Default: 0.")] = None,
    start: Annotated[str | None, Option(metavar="SOLUTION", help="A tree to begin with.")] = None,
    plugin: options.PluginFiles = None,
    enable: options.Enable = None,
    disable: options.Disable = None,
    isolated: Annotated[
        bool, Option("--isolated", help="Run no installed plugin that is not built in or named.")
    ] = False,
    set_: options.Set = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="PLUGIN[.OPTION=A,B]", help="Run with it off and on, or with each value."),
    ] = None,
    label: Annotated[
        str | None, Option(metavar="NAME", help="What report will call this configuration.")
    ] = None,
    check_cuts: Annotated[
        str | None, Option(metavar="SOLUTION", help="Name any plugin that cuts off this tree.")
    ] = None,
    conflict_rows: Annotated[
        str | None, Option(metavar="KIND", help="pairs or cliques, for gurobi and scip.")
    ] = None,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Set an engine's own parameter.")
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="SOLUTION", help="Keep the best tree in this file."),
    ] = None,
    plot: options.Plot = None,
    proof: Annotated[
        str | None, Option(metavar="FILE", help="Write a proof; in a batch, a folder of them.")
    ] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Keep the search in this file; go on from it.")
    ] = None,
    results: Annotated[
        str | None, Option(metavar="DIR", help="Save each run's JSON here; skip finished runs.")
    ] = None,
    jobs: Annotated[int, Option(metavar="N", min=1, help="Runs at a time.")] = 1,
    cluster: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Run on this Dask scheduler: its address or file."),
    ] = None,
    split: Annotated[
        bool, Option("--split", help="Share one search among the cluster's workers.")
    ] = False,
    json: options.Json = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Show no progress.")] = False,
    **described: Any,
) -> None:
    """Solve instances to proven optimality.

    Several files, a --sweep, or several values of --engine, --preset or --seed (repeated, or with
    commas) make a batch of every combination.
    """
    from agmcc.api.request import Request
    from agmcc.batch.sweep import expand, lists_among
    from agmcc.cli.single import run_single
    from agmcc.formats.instances.description import Description
    from agmcc.hosting.discovery import PluginFile, discover
    from agmcc.model.settings import Settings, convert, engine_for

    values = assignments(set_, "--set")
    combinations = itertools.product(
        listed(engine) or [""], listed(preset) or [""], listed(seed) or ["0"]
    )
    configurations = [
        Settings(
            label=label,
            engine=engine_for(one_engine, one_preset),
            preset=one_preset or None,
            seed=convert(one_seed, 0, "--seed"),
            time_limit=time_limit,
            gap=gap,
            node_limit=node_limit,
            threads=threads,
            memory=memory,
            enable=listed(enable),
            disable=listed(disable),
            isolated=isolated,
            options=values,
            conflict_rows=conflict_rows,
            parameters=assignments(param, "--param"),
        )
        for one_engine, one_preset, one_seed in combinations
    ]
    files = [PluginFile.read(path) for path in dict.fromkeys(plugin or ())]
    sweeps = sweep or []
    if sweeps or any("," in value for value in values.values()):
        with stdout_reserved():
            catalogue = discover(files, reusable=True)
        sweeps = lists_among(values, catalogue) + sweeps
        configurations = expand(configurations, sweeps, catalogue)
    description = Description(**described)
    if split and not cluster:
        raise InputError("--split needs --cluster ADDRESS")
    split_over, cluster = (cluster, None) if split else (None, cluster)
    request = Request(
        paths[0],
        configurations[0],
        files,
        description,
        start=start,
        debug_solution=check_cuts,
        output=output or None,
        plot=plot or None,
        proof=proof,
        checkpoint=checkpoint,
        split_over=split_over,
    )
    several = len(paths) > 1 or len(configurations) > 1 or os.path.isdir(paths[0])
    if several or results or cluster:
        _check_batch(request, several, bool(cluster))
        from agmcc.batch.plan import Plan
        from agmcc.cli.batch import run_batch

        plan = Plan(paths, configurations, request, is_sweep=bool(sweeps))
        raise typer.Exit(run_batch(plan, results, jobs, cluster, json, quiet))
    raise typer.Exit(run_single(request, json, quiet))


def _check_batch(request: Request, several: bool, on_cluster: bool) -> None:
    """Refuses the options that are for one run."""
    if several and request.output:
        raise InputError("-o holds one tree: for a batch, use --results DIR")
    if several and request.plot:
        raise InputError("--plot draws one run, not a batch")
    hint = "; for one search on a cluster, add --split" if on_cluster and not several else ""
    if on_cluster and request.proof is not None:
        raise InputError(f"--proof cannot go with a batch on a cluster{hint}")
    for flag, value in (("--checkpoint", request.checkpoint), ("--split", request.split_over)):
        if value is not None:
            raise InputError(f"{flag} is for one run, so it cannot go with a batch{hint}")
