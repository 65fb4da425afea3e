"""`solve` and `preprocess`, which turn their keywords into a request."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from agmcc.api.execution import Observer, execute
from agmcc.api.request import Request
from agmcc.formats.files.text import PathLike
from agmcc.hosting.discovery import with_sources
from agmcc.model.errors import InputError, warn_caller
from agmcc.model.instance import Instance, announced
from agmcc.model.result import Result
from agmcc.model.settings import DEFAULT_MEMORY, Settings, engine_for
from agmcc.running.preprocessing import Reduction, reduction_of


def solve(
    instance: Instance,
    *,
    engine: str | None = None,
    preset: str | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    node_limit: int | None = None,
    threads: int | None = None,
    memory: float = DEFAULT_MEMORY,
    seed: int = 0,
    start: Any = None,
    plugins: Iterable[object] = (),
    enable: Iterable[str] = (),
    disable: Iterable[str] = (),
    options: Mapping[str, Any] | None = None,
    conflict_rows: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    check_cuts: Any = None,
    progress: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
    plot: PathLike | None = None,
    proof: PathLike | None = None,
    checkpoint: PathLike | None = None,
    cluster: str | None = None,
    split: bool = False,
    label: str | None = None,
    isolated: bool = False,
    output: PathLike | None = None,
) -> Result:
    """Finds the cheapest conflict-free spanning tree, or proves that there is none.

    Args:
        engine: "native", "gurobi" or "scip". The default is native, or Gurobi with a preset. "lp"
            only solves the linear relaxation.
        preset: one of the 2018 paper's five configurations.
        time_limit: seconds for the whole run.
        gap: stop once the relative gap is this small, as a fraction.
        node_limit: stop after this many nodes.
        threads: the default is all cores. With 1, a native run is repeatable.
        memory: MB for waiting search nodes.
        start: a tree to begin with.
        plugins: more plugins, as objects, modules or paths of Python files.
        enable: the names of plugins to turn on.
        disable: the names of plugins to turn off.
        options: plugin options, as {"plugin.option": value}.
        conflict_rows: "pairs" or "cliques", for the LP engines.
        parameters: the engine's own parameters, by name.
        check_cuts: a known good tree. A plugin that cuts it off raises PluginError.
        progress: called with the result so far, a few times a second.
        stop: set it to end the run early, as Ctrl-C does. The best tree is still returned.
        plot: draw the answer to this .png, .svg or .pdf.
        proof: write a proof of the answer to this file, for `verify`.
        checkpoint: go on from this file if it exists, and keep the search in it.
        cluster: the address or the scheduler file of a Dask cluster.
        split: whether to share this one search among that cluster's workers.
        label: a name for these settings, by which `agmcc report` will call them.
        isolated: run an installed plugin that is not built in only if `enable` names it.
        output: keep the best tree in this file: .sol, .json, .csv, .xlsx, .geojson or .gpkg.
    """
    if bool(cluster) != bool(split):
        raise InputError("to search on a cluster, give both cluster=ADDRESS and split=True")
    settings = Settings(
        label=label,
        engine=engine_for(engine, preset),
        preset=preset,
        time_limit=time_limit,
        gap=gap,
        node_limit=node_limit,
        threads=threads,
        memory=memory,
        seed=seed,
        enable=enable,
        disable=disable,
        options=options,
        conflict_rows=conflict_rows,
        parameters=parameters,
        isolated=isolated,
    )
    request = Request(
        instance,
        settings,
        with_sources(plugins),
        start=start,
        debug_solution=check_cuts,
        output=output,
        plot=plot,
        proof=proof,
        checkpoint=checkpoint,
        split_over=cluster,
    )
    return execute(request, Observer(progress, stop, warn_caller, on_read=announced)).checked()


def preprocess(
    instance: Instance,
    *,
    time_limit: float | None = None,
    plugins: Iterable[object] = (),
    enable: Iterable[str] = (),
    disable: Iterable[str] = (),
    options: Mapping[str, Any] | None = None,
) -> Reduction:
    """Runs only the preprocessors. The arguments are those of `solve`."""
    settings = Settings(time_limit=time_limit, enable=enable, disable=disable, options=options)
    request = Request(instance, settings, with_sources(plugins))
    outcome = execute(request, Observer(on_read=announced), search=lambda run: None)
    if outcome.checked().stopped == "interrupted":
        raise KeyboardInterrupt
    return reduction_of(outcome.run)
