"""Feeds requests to a backend as it has room, and saves what comes back."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from typing import Protocol

import attrs

from agmcc.api.request import Request
from agmcc.batch.jobs import JobReport
from agmcc.batch.plan import Plan, with_proof
from agmcc.batch.store import Store
from agmcc.batch.sweep import title
from agmcc.model.errors import InputError

_GRACE = 1.5  # seconds for interrupted runs to hand in their best trees


class Backend(Protocol):
    """Where a batch's runs are done: local processes or a Dask cluster."""

    remote: bool  # its workers may have other plugins than this process

    @property
    def running(self) -> int: ...

    def has_room(self) -> bool: ...

    def submit(self, request: Request) -> None: ...

    def collect(self) -> list[tuple[Request, JobReport]]:
        """The runs that have ended, after a short wait if there are none."""

    def interrupt(self) -> None:
        """Asks the running requests to stop and report."""

    def close(self) -> None: ...


def run_all(
    plan: Plan, files: list[str], store: Store, backend: Backend, stop: threading.Event
) -> Iterator[JobReport]:
    """Reads each file only when its turn comes, so a batch of any length needs little memory."""

    def collect() -> Iterator[JobReport]:
        for request, report in backend.collect():
            try:
                if report.result:
                    report = attrs.evolve(report, result=store.save(request, report.result))
            except InputError as error:
                report = attrs.evolve(report, error=str(error), exit_code=error.exit_code)
            yield _labelled(plan, request, report)

    for path in files:
        if stop.is_set():
            break
        try:
            requests = plan.requests(path)
        except InputError as error:
            yield JobReport(error=str(error), exit_code=2, runs=len(plan.configurations))
            continue
        for request in requests:
            request = with_proof(request, stem := store.stem(request))
            if result := store.finished(request, stem):
                yield _labelled(plan, request, JobReport(result, reused=True))
                continue
            while not backend.has_room() and not stop.is_set():
                yield from collect()
            if not stop.is_set():
                expected = store.identities(request) if backend.remote else None
                backend.submit(attrs.evolve(request, expected=expected))
    while backend.running and not stop.is_set():
        yield from collect()
    if backend.running:
        backend.interrupt()
    give_up = time.monotonic() + _GRACE
    while backend.running and time.monotonic() < give_up:
        yield from collect()


def _labelled(plan: Plan, request: Request, report: JobReport) -> JobReport:
    label = f"{request.instance.name} [{title(request.settings, plan.configurations)}]"
    return attrs.evolve(report, label=label, instance=request.instance)
