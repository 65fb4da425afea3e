"""Feeds tasks to a backend as it has room, and saves what comes back."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from typing import Protocol

import attrs

from agmcc.api.task import Task
from agmcc.batch.jobs import Outcome
from agmcc.batch.plan import Plan
from agmcc.batch.store import Store
from agmcc.batch.sweep import title
from agmcc.model.errors import InputError

_GRACE = 1.5  # seconds for interrupted runs to hand in their best trees


class Backend(Protocol):
    @property
    def running(self) -> int: ...

    def has_room(self) -> bool: ...

    def submit(self, task: Task) -> None: ...

    def collect(self) -> list[tuple[Task, Outcome]]:
        """The runs that have ended, after a short wait if there are none."""

    def interrupt(self) -> None:
        """Asks the running tasks to stop and report."""

    def close(self) -> None: ...


def execute(
    plan: Plan, files: list[str], store: Store, backend: Backend, stop: threading.Event
) -> Iterator[Outcome]:
    """Reads each file only when its turn comes, so a batch of any length needs little memory."""

    def collect() -> Iterator[Outcome]:
        for task, outcome in backend.collect():
            try:
                if outcome.result:
                    store.save(task, outcome.result)
            except InputError as error:
                outcome = attrs.evolve(outcome, error=str(error), exit_code=error.exit_code)
            yield _labelled(plan, task, outcome)

    for path in files:
        if stop.is_set():
            break
        try:
            tasks = plan.tasks(path)
        except InputError as error:
            yield Outcome(error=str(error), exit_code=2, runs=len(plan.configurations))
            continue
        for task in tasks:
            if result := store.finished(task):
                yield _labelled(plan, task, Outcome(result, reused=True))
                continue
            while not backend.has_room() and not stop.is_set():
                yield from collect()
            if not stop.is_set():
                backend.submit(task)
    while backend.running and not stop.is_set():
        yield from collect()
    if backend.running:
        backend.interrupt()
    give_up = time.monotonic() + _GRACE
    while backend.running and time.monotonic() < give_up:
        yield from collect()


def _labelled(plan: Plan, task: Task, outcome: Outcome) -> Outcome:
    label = f"{task.instance.name} [{title(task.settings, plan.configurations)}]"
    return attrs.evolve(outcome, label=label, instance=task.instance)
