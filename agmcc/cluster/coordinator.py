"""The command's side of a split run: it owns the open nodes, and dispatches them in units.

The root and the heuristics run here. A unit's nodes stay open until its reply is in, so nothing
that happens to a worker can change the answer.
"""

from __future__ import annotations

import itertools
import threading
import time
from typing import NamedTuple

from agmcc.cluster.messages import Reply, Unit
from agmcc.engines.native.lagrangian import Lagrangian
from agmcc.engines.native.lookahead import LookAhead, look_ahead_weight
from agmcc.hosting import reads
from agmcc.kernel import compiled
from agmcc.model.errors import EngineError
from agmcc.running.run import Run

SHORTEST, LONGEST = 0.1, 5.0  # seconds for a unit
# These limits let this process and the scheduler keep up with many workers.
_OUR_TIME = 0.02  # seconds of a unit, for each worker
_BYTES_EACH, _BYTES_IN_ALL = 100_000, 2_000_000  # of nodes sent in a second


def budget(elapsed: float, workers: int) -> tuple[float, int]:
    """A unit's seconds and bytes. The end of a run wastes up to a unit, so they grow with it."""
    seconds = max(SHORTEST, min(elapsed / 50, LONGEST), _OUR_TIME * workers)
    return seconds, int(seconds * min(_BYTES_EACH, _BYTES_IN_ALL / workers))


class Assignment(NamedTuple):
    """A unit as the worker gets it, and the kernel's record of its nodes."""

    unit: Unit
    work_unit: compiled.WorkUnit


class Coordinator:
    """Makes units and merges their replies, on any thread, until it is closed."""

    def __init__(self, run: Run, lagrangian: Lagrangian, looking: LookAhead | None) -> None:
        self._run, self._lagrangian, self._looking = run, lagrangian, looking
        self._began = time.monotonic()
        self._seeds = itertools.count(run.settings.seed)
        self._reserved_nodes = 0  # the node limits of the units that are out
        self._looked = 0.0  # seconds, for each worker
        self._lead = 0.0  # of the look-ahead search over the other, in weighted seconds
        self._spent = 0.0
        self._closed = False
        self._lock = threading.Lock()

    def dispatch(self, workers: int) -> Assignment | None:
        run = self._run
        with self._lock:
            if self._closed or run.deadline.expired():
                return None
            seconds, size = budget(time.monotonic() - self._began, workers)
            free = self._lagrangian.nodes_left - self._reserved_nodes
            done = self._looking.progress() if self._looking and run.ledger.tree is None else None
            for looking in (self._lead <= 0, self._lead > 0):
                able = done is not None if looking else free > 0
                search = self._looking if looking else self._lagrangian
                if able and search and (work_unit := search.dispatch(workers, size)):
                    break
            else:
                return None
            seconds = min(
                SHORTEST if work_unit.scarce else seconds, 0.01 + 0.8 * run.deadline.remaining()
            )
            nodes = 0 if looking else min(-(-free // workers), 2**40)
            self._reserved_nodes += nodes
            if looking == (self._lead <= 0):  # a search with no node to send forfeits its turn
                self._lead += (
                    seconds / look_ahead_weight(self._looked, done or 0) if looking else -seconds
                )
            seed = next(self._seeds) % 2**30
            known = run.search_pass.ceiling, run.search_pass.fixings, run.ledger.tree
            return Assignment(
                Unit(looking, work_unit.part, work_unit.nodes, seconds, nodes, seed, *known),
                work_unit,
            )

    def collect(self, assignment: Assignment, reply: Reply | None, workers: int) -> None:
        """Merges a unit's reply. With none, the unit's nodes are open again as they were."""
        with self._lock:
            if self._closed:
                return
            self._reserved_nodes -= assignment.unit.node_limit
            self._run.statistics.add("units" if reply else "lost_units", 1)
            reply = reply or Reply()
            self._merge(reply)
            if assignment.unit.looking and self._looking:
                self._looked += reply.seconds / workers
                self._looking.collect(assignment.work_unit, reply.state, reply.met_tree)
            else:
                self._lagrangian.collect(assignment.work_unit, reply.state)

    def take_spent(self) -> float:
        """The workers' seconds since the last call."""
        with self._lock:
            spent, self._spent = self._spent, 0.0
        return spent

    def close(self) -> None:
        with self._lock:
            self._closed = True

    def _merge(self, reply: Reply) -> None:
        run = self._run
        if reply.error:
            raise reply.error
        self._spent += reply.seconds
        self._run.statistics.add("worker_seconds", reply.seconds)
        for handle in run.plugins.handles:
            if counts := reply.plugins.get(handle.name):
                handle.add(*counts)
        self._replay(reply)
        for tree in reply.trees:
            if run.try_solution(tree, finder=reply.found_by):
                raise EngineError("a lazy plugin forbids a tree here that it allowed on a worker")

    def _replay(self, reply: Reply) -> None:
        """The worker's bounds rest on its rows, so the plugins here must give those too."""
        run, record = self._run, self._run.plugins.record
        assert record
        calls = list(filter(record.lacks, reply.calls))
        if (name := run.plugins.replay(calls, run.instance.m, compiled.Deadline())) is None:
            return
        doubt = f"the plugin '{name}' gave rows on a worker that it does not give here"
        here = reads.by_content(reads.so_far())
        if other := [
            item for item, was in reads.by_content(reply.reads) - here if item in dict(here)
        ]:
            raise EngineError(f"{doubt}, and {min(other)} differs there")
        run.statistics.warn(f"the bound assumes that the workers have the same plugins: {doubt}")
        for call in calls:
            record.add(call)
