"""One pass of a split run: a thread for each of the cluster's, as workers come and go."""

from __future__ import annotations

import functools
import threading
import time

from agmcc.cluster.connection import PATIENCE
from agmcc.cluster.crew import Crew, Lost, Seat, Unfit
from agmcc.cluster.lender import Errand, Lender
from agmcc.engines.native import Engine
from agmcc.model.errors import EngineError
from agmcc.running.run import Run
from agmcc.running.schedule import Schedule
from agmcc.running.supervisor import spawn

_ROLL_CALL = 0.25  # seconds between looks at who is there
_NAP = 0.01
_OVERDUE = 15.0  # seconds past a unit's budget, at first
_MOST_SPENT = 4.0  # seconds of the workers' that the heuristics get to match before our next turn
_LOSSES = 5  # in a row for each seat, before we blame the units


def search(run: Run, crew: Crew) -> None:
    engine = Engine(run, run.settings.parameters)
    split = _Split(run, engine, crew)
    prover = split if engine.looking else None
    spawn(run, split.keep_roll)
    try:
        engine.drive(Schedule(run, split.bound, prover, engine.bounding.add_rows, remote=True))
    finally:
        split.lender.close()


class _Split:
    """To the schedule it is both searches. They branch here only while there is no worker."""

    def __init__(self, run: Run, engine: Engine, crew: Crew) -> None:
        self._run, self._engine, self._crew, self._deadline = run, engine, crew, run.deadline
        self.lender = Lender(run, engine)
        self._present: set[Seat] = set()
        self._ready: set[Seat] = set()
        self._unfit: dict[str, str] = {}  # why, by the worker
        self._staffed = time.monotonic()
        self._overdue = _OVERDUE
        self._losses = self._most_seats = 0
        self._turn = threading.Lock()  # so that only one idle thread asks for work
        self._news = threading.Event()

    @property
    def _alone(self) -> bool:
        if self._ready:
            self._staffed = time.monotonic()
        return time.monotonic() > self._staffed + PATIENCE

    def bound(self, effort: float) -> float:
        spent = self._engine.bounding.run(effort, branching=self._alone)
        if spent:
            self._news.set()
        elif not self._deadline.expired():
            time.sleep(min(effort, 0.05))
        return spent + min(self.lender.take_spent(), _MOST_SPENT)

    def run(self, effort: float) -> float:
        return self._engine.looking.run(effort) if self._engine.looking else 0.0

    def progress(self) -> float | None:
        return self._engine.looking.progress() if self._engine.looking and self._alone else None

    def keep_roll(self) -> None:
        threads: dict[Seat, threading.Thread] = {}
        while not self._deadline.expired():
            try:
                self._present = self._crew.seats()
            except EngineError as error:
                return self._fail(str(error))
            fit = {seat for seat in self._present if seat.worker not in self._unfit}
            if self._alone and not fit:
                if self._unfit and not self._most_seats:
                    return self._fail(f"no worker can take part: {min(self._unfit.values())}")
                where = f"the scheduler at {self._crew.address}"
                self._run.tally.warn(f"{where} has no workers: searching here until one joins")
            threads = {seat: thread for seat, thread in threads.items() if thread.is_alive()}
            for seat in fit - set(threads):
                threads[seat] = spawn(self._run, functools.partial(self._occupy, seat))
            time.sleep(_ROLL_CALL)

    def _occupy(self, seat: Seat) -> None:
        """After any loss a new thread greets the worker again, with no nodes at stake."""
        try:
            self._crew.greet(seat, lambda: self._wanted(seat))
            self._ready.add(seat)
            self._most_seats = max(self._most_seats, len(self._ready))
            self._run.tally.statistics["worker_threads"] = self._most_seats
            while (errand := self._next(seat)) and self._send(seat, errand):
                pass
        except Lost:
            pass
        except Unfit as error:
            self._unfit[seat.worker] = str(error)
            self._run.tally.warn(f"the worker at {seat.worker} is left out: {error}")
        finally:
            self._ready.discard(seat)

    def _wanted(self, seat: Seat) -> bool:
        return seat in self._present and not self._deadline.expired()

    def _next(self, seat: Seat) -> Errand | None:
        with self._turn:
            while self._wanted(seat):
                self._news.clear()
                if errand := self.lender.lend(len(self._ready)):
                    return errand
                self._news.wait(_NAP)
        return None

    def _send(self, seat: Seat, errand: Errand) -> bool:
        overdue, reply = self._overdue, None
        due = time.monotonic() + 2 * errand.unit.seconds + overdue
        try:
            reply = self._crew.search(
                seat, errand.unit, lambda: self._wanted(seat) and time.monotonic() < due
            )
            self._losses = 0
        except Lost:
            if time.monotonic() >= due:  # it hangs, or units take longer than we thought
                self._overdue = max(self._overdue, 2 * overdue)
            elif not self._deadline.expired():
                self._losses += 1
        finally:
            if reply or not self._deadline.expired():
                self.lender.settle(errand, reply, len(self._ready))
            self._news.set()
        if self._losses > _LOSSES * self._most_seats:
            self._fail("the workers die each time that they are given a unit")
        return reply is not None

    def _fail(self, cause: str) -> None:
        if not self._deadline.expired():
            self._run.abandon(EngineError(cause))
