"""A worker's side of a split run: it searches one unit at a time, and keeps no nodes."""

from __future__ import annotations

import pickle
import threading
import time
from collections.abc import Callable

import attrs

from agmcc.cluster.messages import Job, Reply, Unit
from agmcc.engines.native import engine as native
from agmcc.engines.native.bridge import PluginBridge
from agmcc.engines.native.searching import options_for
from agmcc.hosting import reads
from agmcc.hosting.calls import PluginSet
from agmcc.hosting.discovery import discover
from agmcc.hosting.known_rows import KnownRows
from agmcc.hosting.record import Record
from agmcc.hosting.selection import choose_same
from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.model.errors import AgmccError
from agmcc.model.instance import scale_of
from agmcc.running.clock import Clock
from agmcc.running.run import Run, SearchPass

_SLICE = 0.05
_IDLE = 120  # seconds, after which a run that has sent nothing is forgotten

_workers: dict[tuple[str, int], Worker] = {}  # by the run's name and the slot
_greeting = threading.Lock()


def greet(name: str, slot: int, job: bytes) -> bytes:
    """Readies one of this process's threads for a run. Raises Unfit if it cannot take part."""
    with _greeting:
        for key, worker in list(_workers.items()):
            if time.monotonic() > worker.last_used + _IDLE:
                del _workers[key]
        _workers[name, slot] = Worker(pickle.loads(job))
    return b""


def serve(name: str, slot: int, unit: bytes) -> bytes:
    """Returns no bytes if it has to be greeted again."""
    if (worker := _workers.get((name, slot))) is None:
        return b""
    return pickle.dumps(worker.search(pickle.loads(unit)))


class Worker:
    """One thread of a Dask worker in one split run, with that run's plugins loaded."""

    def __init__(self, job: Job) -> None:
        catalogue = discover(job.plugins, reusable=True)
        others = [name for name in catalogue.entries if name not in job.settings.enable]
        settings = attrs.evolve(job.settings, disable=others)
        self._entries = choose_same(catalogue, settings, job.instance, job.identities)
        self.last_used = time.monotonic()
        # After a lost reply the worker is greeted anew, so each call need be sent only once.
        self._record, self._sent = Record(), 0
        self._job, self._search_pass = job, SearchPass(job.instance)
        self._known = KnownRows(job.instance), KnownRows(job.instance)

    def search(self, unit: Unit) -> Reply:
        began = self.last_used = time.monotonic()
        run = self._run_for(unit)
        try:
            reply = self._look(run, unit) if unit.looking else self._bound(run, unit)
        except AgmccError as error:
            return Reply(error=type(error)(str(error)))
        finally:
            self.last_used = time.monotonic()
        calls, self._sent = self._record.calls[self._sent :], len(self._record.calls)
        return attrs.evolve(
            reply,
            seconds=time.monotonic() - began,
            trees=[tree for tree in run.ledger.trees if tree != unit.tree],
            calls=calls,
            reads=reads.so_far() if calls else {},
            found_by=run.ledger.found_by or "search",
            plugins={
                c.name: (c.calls, c.produced, c.seconds, c.returned)
                for c in run.plugins.handles
                if c.calls
            },
        )

    def _run_for(self, unit: Unit) -> Run:
        """A run that knows only what the unit says, since an earlier reply may have been lost."""
        settings = attrs.evolve(self._job.settings, threads=1, node_limit=unit.node_limit)
        instance = self._job.instance
        plugins = PluginSet(
            self._entries, instance, self._job.debug_solution, unit.seed, self._known, self._record
        )
        run = Run(
            instance, settings, plugins, Clock(), is_split=True, search_pass=self._search_pass
        )
        if unit.ceiling is not None and unit.ceiling != self._search_pass.ceiling:
            self._search_pass.cap(unit.ceiling)
        run.ledger.rescale(scale_of(self._search_pass.instance), forget=False)
        run.search_pass.fix(unit.fixings)
        if unit.tree is not None:
            run.ledger.accept(unit.tree, instance.cost_of(unit.tree), "search", 0)
        return run

    def _bound(self, run: Run, unit: Unit) -> Reply:
        options = options_for(run, native.switches(run.settings.parameters))
        problem, proving = problem_of(run.search_pass.instance), self._job.proving
        search = compiled.UnitSearch(
            problem, compiled.Deadline(), options, proving, unit.part, unit.nodes
        )
        bridge = PluginBridge(run, search)

        def step(effort: float) -> bool:
            search.run(effort, bridge.on_tree, bridge.on_point)
            return not search.finished and search.nodes < unit.node_limit

        _work(run, unit, step)
        return Reply(search.save())

    def _look(self, run: Run, unit: Unit) -> Reply:
        buffer = compiled.ProofBuffer(1, 1) if self._job.proving else None
        problem, met_tree = problem_of(run.search_pass.instance), False
        search = compiled.LookAhead(
            problem, compiled.Deadline(), run.search_pass.fixings, buffer, unit.nodes
        )

        def on_tree(tree: list[int]) -> None:
            nonlocal met_tree
            met_tree = True
            run.try_look_ahead_tree(tree)

        def step(effort: float) -> bool:
            search.run(effort, on_tree)
            return not (search.finished or met_tree)

        _work(run, unit, step)
        return Reply(search.write_reply(), met_tree=met_tree)


def _work(run: Run, unit: Unit, step: Callable[[float], bool]) -> None:
    """Calls `step` for the unit's time. A better tree ends it early, to be shared soon."""
    budget, level = compiled.Deadline(unit.seconds), run.ledger.cutoff
    effort = min(_SLICE, unit.seconds / 4)
    while step(effort) and run.ledger.cutoff == level and not budget.expired():
        pass
