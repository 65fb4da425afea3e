"""`solve` and `preprocess`: they only wire the parts together."""

from __future__ import annotations

import contextlib
import platform
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from agmcc import engines
from agmcc.api.inputs import as_instance, valid_edges
from agmcc.formats import canvas
from agmcc.formats.output import check_output
from agmcc.formats.proofs import ProofWriter, check_proof_output
from agmcc.formats.text import PathLike
from agmcc.hosting.discovery import PluginFile, discover, with_sources
from agmcc.hosting.rows import incidence
from agmcc.hosting.selection import choose
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, doubts
from agmcc.model.result import Result
from agmcc.model.settings import DEFAULT_MEMORY, Settings, engine_for
from agmcc.model.version import VERSION
from agmcc.running import proving
from agmcc.running.preprocessing import Reduction, reduce_instance, reduction_of
from agmcc.running.run import Run
from agmcc.running.supervisor import supervise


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
) -> Result:
    """Finds the cheapest conflict-free spanning tree, or proves that there is none.

    Args:
        engine: "native", "gurobi" or "scip". The default is native, or Gurobi with a preset.
        preset: one of the 2018 paper's five configurations.
        time_limit: seconds for the whole run.
        gap: stop once the relative gap is this small, as a fraction.
        node_limit: stop after this many nodes.
        threads: the default is all cores. With 1, a native run is repeatable.
        memory: MB for waiting search nodes.
        start: a tree to begin with.
        plugins: more plugins, as objects, modules or paths of Python files.
        enable, disable: plugin names.
        options: plugin options, as {"plugin.option": value}.
        conflict_rows: "pairs" or "cliques", for the LP engines.
        parameters: the engine's own parameters, by name.
        check_cuts: a known good tree. A plugin that cuts it off raises PluginError.
        progress: called with the result so far, a few times a second.
        stop: set it to end the run early, as Ctrl-C does. The best tree is still returned.
        plot: draw the answer to this .png, .svg or .pdf.
        proof: write a proof of the answer to this file, for `verify`.
    """
    instance = as_instance(instance)
    if plot is not None:
        canvas.picture_kind(plot)
        check_output(plot)
    if proof is not None:
        check_proof_output(proof)
    settings = Settings(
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
    )
    task = Task(
        instance,
        settings,
        with_sources(plugins),
        valid_edges(instance, start, "the start"),
        valid_edges(instance, check_cuts, "the tree for checking cuts"),
        proof,
    )
    result = task.solve(progress, stop)
    if plot is not None:
        from agmcc.formats import picture, scenes

        picture.draw(instance, scenes.of_result(instance, result), plot)
    return result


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
    run = Task(as_instance(instance), settings, with_sources(plugins)).prepare()
    if supervise(run, lambda: reduce_instance(run)).stopped == "interrupted":
        raise KeyboardInterrupt
    return reduction_of(run)


@attrs.frozen(eq=False)
class Task:
    """Everything that one run needs. With only files as plugins, it can go to another machine."""

    instance: Instance
    settings: Settings
    plugins: Sequence[object] = ()
    start: list[int] | None = None
    reference: list[int] | None = None
    proof: PathLike | None = None

    def inputs(self) -> dict[str, Any]:
        files = [plugin for plugin in self.plugins if isinstance(plugin, PluginFile)]
        return attrs.asdict(self.settings) | {
            "plugin_files": {file.path: file.digest for file in files},
            "start": self.start,
            "enable": list(self.settings.enable),
            "disable": list(self.settings.disable),
        }

    def prepare(self, elapsed: float = 0.0) -> Run:
        catalogue = discover(self.plugins)
        entries = choose(catalogue, self.settings)
        proof = None if self.proof is None else ProofWriter(self.proof)
        idle = [entry for entry in entries if proof and proving.gives_no_reasons(entry)]
        entries = [entry for entry in entries if entry not in idle]
        run = Run(self.instance, self.settings, entries, self.reference, elapsed, proof)
        if strangers := [entry.name for entry in idle if entry.origin != "agmcc"]:
            run.tally.warn(f"left out, since a proof needs reasons: {', '.join(strangers)}")
        run.tally.warn(*catalogue.failures, *doubts(self.instance))
        run.tally.inputs = self.inputs() | {
            "threads": run.threads,
            "plugins": {entry.name: entry.options for entry in entries},
            "lazy": [entry.name for entry in entries if entry.lazy],
        }
        run.tally.versions |= {
            "agmcc": VERSION,
            "python": platform.python_version(),
            "numpy": np.__version__,
        }
        return run

    def solve(
        self,
        progress: Callable[[Result], None] | None = None,
        stop: threading.Event | None = None,
        elapsed: float = 0.0,
    ) -> Result:
        """`elapsed` is time already spent, such as on reading, that counts toward the limit."""
        engines.check(self.settings)
        run = self.prepare(elapsed)

        def work() -> None:
            if self.start is not None and run.offer(self.start):
                run.tally.warn("the start is not used: a lazy separator forbids it")
            if self.reference is not None:
                for separator in run.with_role("separator"):
                    separator.separate(incidence(self.reference, self.instance.m))
            if not run.proof:
                reduce_instance(run)
            while run.next_pass():
                if run.proof:
                    proving.begin(run, run.proof)
                if not (run.proof and run.deadline.expired()):
                    engines.search(run)

        if not run.proof:
            return supervise(run, work, progress, stop)
        with contextlib.closing(run.proof):
            run.proof.begin(self.instance)
            result = supervise(run, work, progress, stop)
            try:
                return attrs.evolve(result, proof=proving.finish(run, run.proof))
            except InputError as error:
                error.result = result
                raise
