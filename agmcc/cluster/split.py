"""One pass of a split run: a thread for each of the cluster's, as workers come and go."""

from __future__ import annotations

import contextlib
import functools
import threading
import time
from collections.abc import Callable, Iterator, Sequence

import attrs

from agmcc.cluster.connection import PATIENCE, Connection
from agmcc.cluster.coordinator import Assignment, Coordinator
from agmcc.cluster.messages import Job
from agmcc.cluster.pool import Lost, Slot, WorkerPool
from agmcc.engines.native.engine import Engine
from agmcc.engines.native.lagrangian import Lagrangian
from agmcc.engines.native.lookahead import LookAhead
from agmcc.hosting.identity import identify
from agmcc.model.errors import EngineError, InputError
from agmcc.running.run import Run
from agmcc.running.schedule import Account
from agmcc.running.supervisor import spawn

_POLL = 0.25  # seconds between looks at the list of workers
_IDLE_WAIT = 0.01
_OVERDUE = 15.0  # seconds past a unit's budget, at first
_MOST_SPENT = 4.0  # seconds of the workers' that the heuristics get to match before our next turn
_LOSSES = 5  # in a row for each slot, before we blame the units


@contextlib.contextmanager
def over(
    target: str, run: Run, sources: Sequence[object], stop: threading.Event | None
) -> Iterator[Callable[[Run], None]]:
    """Connects to a scheduler, and yields the search to use. `sources` are the caller's plugins."""
    names = list(run.provenance.settings["plugins"])
    settings = attrs.evolve(run.settings, enable=names, disable=())
    known, proving = run.plugins.debug_solution, run.proof is not None
    identities = identify(handle.entry for handle in run.plugins.handles)
    job = Job(run.instance, settings, sources, known, proving, identities)
    with contextlib.closing(Connection(target, run.statistics.warn, stop)) as connection:
        yield functools.partial(_search, connection=connection, pool=WorkerPool(connection, job))


def _search(run: Run, connection: Connection, pool: WorkerPool) -> None:
    engine = Engine(run, {"lagrangian": True, **run.settings.parameters})
    if not engine.lagrangian:
        cause = (
            "it cannot prove capacities"
            if run.proof and run.instance.capacity
            else "'lagrangian' is off"
        )
        raise InputError(f"only the Lagrangian search can be split, and {cause}")
    coordinator = Coordinator(run, engine.lagrangian, engine.looking)
    split = _Split(run, engine.lagrangian, coordinator, connection, pool)
    look_ahead = engine.looking and _LookingAlone(engine.looking, split)
    spawn(run, split.watch_workers)
    try:
        engine.drive(split, look_ahead, remote=True)
    finally:
        split.coordinator.close()


class _LookingAlone:
    """The look-ahead search, which runs in this process only while there is no worker."""

    def __init__(self, looking: LookAhead, split: _Split) -> None:
        self._looking, self._split = looking, split
        self.name, self.weight, self.run = looking.name, looking.weight, looking.run

    def ready(self, own: Account, elapsed: float) -> bool:
        return self._split.alone and self._looking.ready(own, elapsed)


class _Split:
    """Stands in for the Lagrangian search in the schedule.

    It sends the nodes to the workers, and branches here only while there is no worker.
    """

    name = Lagrangian.name

    def __init__(
        self,
        run: Run,
        lagrangian: Lagrangian,
        coordinator: Coordinator,
        connection: Connection,
        pool: WorkerPool,
    ) -> None:
        self._connection = connection
        self._run, self._lagrangian, self._pool, self._deadline = (
            run,
            lagrangian,
            pool,
            run.deadline,
        )
        self.coordinator = coordinator
        self._present: set[Slot] = set()
        self._finishing: set[str] = set()  # paused workers that may yet finish their units
        self._ready: set[Slot] = set()
        self._last_ready = time.monotonic()
        self._overdue = _OVERDUE
        self._losses = self._most_slots = 0
        self._turn = threading.Lock()  # so that only one idle thread asks for work
        self._new_nodes = threading.Event()

    @property
    def alone(self) -> bool:
        if self._ready:
            self._last_ready = time.monotonic()
        return time.monotonic() > self._last_ready + PATIENCE

    def ready(self, own: Account, elapsed: float) -> bool:
        return True

    def weight(self, own: Account) -> float:
        return self._lagrangian.weight(own)

    def run(self, effort: float) -> float:
        spent = self._lagrangian.run(effort, branching=self.alone)
        if spent:
            self._new_nodes.set()
        elif not self._deadline.expired():
            time.sleep(min(effort, 0.05))
        return spent + min(self.coordinator.take_spent(), _MOST_SPENT)

    def watch_workers(self) -> None:
        threads: dict[Slot, threading.Thread] = {}
        while not self._deadline.expired():
            try:
                usable, busy, _, left_out = self._connection.workers()
            except EngineError as error:
                return self._fail(str(error))
            self._present = {Slot(worker, i) for worker in usable for i in range(usable[worker])}
            self._finishing = busy
            if self.alone and not usable:
                if left_out and not self._most_slots:
                    return self._fail(f"no worker can take part: {min(left_out.values())}")
                where = f"the scheduler at {self._connection.address}"
                self._run.statistics.warn(f"{where} has no workers: searching here until one joins")
            threads = {slot: thread for slot, thread in threads.items() if thread.is_alive()}
            for slot in self._present - set(threads):
                threads[slot] = spawn(self._run, functools.partial(self._feed, slot))
            time.sleep(_POLL)

    def _feed(self, slot: Slot) -> None:
        """Sends units to one slot until one is lost. `watch_workers` then starts a new thread."""
        try:
            self._pool.greet(slot, lambda: self._wanted(slot))
            self._ready.add(slot)
            self._most_slots = max(self._most_slots, len(self._ready))
            self._run.statistics.record(worker_threads=self._most_slots)
            while (assignment := self._next(slot)) and self._send(slot, assignment):
                pass
        except Lost:
            pass
        finally:
            self._ready.discard(slot)

    def _wanted(self, slot: Slot) -> bool:
        return slot in self._present and not self._deadline.expired()

    def _next(self, slot: Slot) -> Assignment | None:
        with self._turn:
            while self._wanted(slot):
                self._new_nodes.clear()
                if assignment := self.coordinator.dispatch(len(self._ready)):
                    return assignment
                self._new_nodes.wait(_IDLE_WAIT)
        return None

    def _send(self, slot: Slot, assignment: Assignment) -> bool:
        overdue, reply = self._overdue, None
        due = time.monotonic() + 2 * assignment.unit.seconds + overdue

        def wanted() -> bool:
            present = slot in self._present or slot.worker in self._finishing
            return present and time.monotonic() < due and not self._deadline.expired()

        try:
            reply = self._pool.search(slot, assignment.unit, wanted)
            self._losses = 0
        except Lost:
            if time.monotonic() >= due:  # it hangs, or units take longer than we thought
                self._overdue = max(self._overdue, 2 * overdue)
            elif not self._deadline.expired():
                self._losses += 1
        finally:
            if reply or not self._deadline.expired():
                self.coordinator.collect(assignment, reply, len(self._ready))
            self._new_nodes.set()
        if self._losses > _LOSSES * self._most_slots:
            self._fail("the workers die each time that they are given a unit")
        return reply is not None

    def _fail(self, cause: str) -> None:
        if not self._deadline.expired():
            self._run.clock.abandon(EngineError(cause))
