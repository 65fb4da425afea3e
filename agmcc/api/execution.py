"""The one path of a run. The command, `solve`, batches and `explain` all call `execute`."""

from __future__ import annotations

import contextlib
import platform
import threading
from collections.abc import Callable

import attrs
import numpy as np

from agmcc import engines
from agmcc.api.inputs import warnings_about
from agmcc.api.outputs import Outcome, Outputs
from agmcc.api.request import Request
from agmcc.hosting.calls import PluginSet
from agmcc.hosting.catalogue import Entry, packages, sources
from agmcc.hosting.discovery import discover
from agmcc.hosting.record import Record
from agmcc.hosting.rows import incidence
from agmcc.model.instance import Instance
from agmcc.model.machine import cores
from agmcc.model.result import Result
from agmcc.model.spanning import spanning_of, whole_tree
from agmcc.model.version import VERSION
from agmcc.running import proving, resuming
from agmcc.running.clock import Clock
from agmcc.running.preprocessing import reduce_instance
from agmcc.running.run import Provenance, Run
from agmcc.running.supervisor import supervise

Search = Callable[[Run], None]

# Seconds for each edge, in which to end the running slices, make the result and free memory.
_WINDING_UP = 1.5e-6


@attrs.frozen
class Observer:
    """How a front end follows and stops a run. The defaults show nothing.

    `running` makes a context that is entered once the input is read, and left before the final
    outputs are written. Plugins are loaded and called only within it.
    """

    progress: Callable[[Result], None] | None = None
    stop: threading.Event | None = None
    warn: Callable[[str], None] = lambda warning: None  # about the file of the best tree
    running: Callable[[], contextlib.AbstractContextManager[object]] = contextlib.nullcontext
    on_read: Callable[[Instance], object] = lambda instance: None


def execute(request: Request, observer: Observer, search: Search = engines.search) -> Outcome:
    """Does one run. An error before the search is raised, and a later one is in the outcome."""
    clock = Clock(request.settings.time_limit)
    request.check()
    request = request.read()
    observer.on_read(request.instance)
    clock.keep_back(_WINDING_UP * request.instance.m)
    with contextlib.ExitStack() as stack:
        with observer.running():
            with clock.importing():
                catalogue = discover(request.plugins, request.is_resumable or request.in_batch)
                entries, warnings = request.choose_plugins(catalogue)
                engines.load(request.settings.engine, entries)
            outputs = stack.enter_context(contextlib.closing(Outputs(request, observer.warn)))
            run = _new_run(request, entries, clock, outputs)
            run.statistics.warn(*warnings, *warnings_about(run.given, request.plot, request.output))
            if request.split_over:
                from agmcc.cluster import split

                workers = split.over(request.split_over, run, request.plugins, observer.stop)
                search = stack.enter_context(workers)
            outputs.begin(run)

            def work() -> None:
                _restore_or_presolve(run, request.start)
                while run.next_pass():
                    if run.proof and not run.saved:
                        proving.begin(run, run.proof)
                    if not (run.proof and run.deadline.expired()):
                        search(run)

            supervise(run, work, outputs.watching(observer.progress), observer.stop)
        return outputs.finish(run)


def _new_run(
    request: Request,
    entries: list[Entry],
    clock: Clock,
    outputs: Outputs,
) -> Run:
    # In a split run, this process has only the root and the heuristics to work on.
    threads = request.settings.threads or (1 if request.split_over else cores())
    settings = attrs.evolve(request.settings, threads=threads)
    # A run that resumes from a checkpoint must not repeat the heuristics' earlier attempts.
    seed = (settings.seed + (outputs.checkpoint.earlier_nodes if outputs.checkpoint else 0)) % 2**31
    record = Record() if request.is_resumable else None
    given, known = request.instance, request.debug_solution
    instance, known = spanning_of(given), None if known is None else whole_tree(given, known)
    plugins = PluginSet(entries, instance, known, seed, None, record)
    chosen = request.as_settings() | {
        "threads": threads,
        "plugins": {entry.name: entry.options for entry in entries},
        "sources": sources(entries),
        "lazy": [entry.name for entry in entries if entry.lazy],
    }
    if request.instance.limits:
        chosen["limits"] = len(request.instance.limits)
    if request.in_batch:
        chosen["input_files"] = dict(request.input_files)
    if request.split_over:
        chosen["split"] = True
    versions = {"agmcc": VERSION, "python": platform.python_version(), "numpy": np.__version__}
    provenance = Provenance(chosen, packages(entries) | versions)
    files = outputs.proof, outputs.checkpoint
    return Run(
        instance, settings, plugins, clock, provenance, *files, given, bool(request.split_over)
    )


def _restore_or_presolve(run: Run, start: list[int] | None) -> None:
    if run.checkpoint and run.saved:
        resuming.restore(run, run.checkpoint, run.saved)
    if run.checkpoint and run.checkpoint.tree is not None and run.ledger.tree is None:
        run.try_solution(run.checkpoint.tree, finder="checkpoint")
    if start is not None and run.try_solution(whole_tree(run.given, start), finder="start"):
        run.statistics.warn("the start is not used: a lazy separator forbids it")
    if run.plugins.debug_solution is not None:
        for separator in run.plugins.with_role("separator"):
            separator.separate(incidence(run.plugins.debug_solution, run.instance.m))
    if not (run.proof or run.saved):
        reduce_instance(run)
