"""Keeps a run to its deadline, whatever the engine or a plugin is doing.

The work runs on its own thread. The calling thread only waits, so it can always take a signal,
show progress, and return the best tree even when the work does not stop in time.
"""

from __future__ import annotations

import atexit
import threading
import time
from collections.abc import Callable

import numpy as np

from agmcc.kernel import compiled
from agmcc.model.errors import AgmccError, EngineError, describe
from agmcc.model.result import Result
from agmcc.running.results import result_of
from agmcc.running.run import Run

THREAD_NAME = "agmcc-run"
_POLL = 0.05
_PROGRESS_EVERY = 0.2
_PROGRESS_PAUSE = 30  # times the work of building a result, which counts on a large instance
_EXIT_WAIT = 5.0
_GRACE = 0.25  # seconds past the deadline before the work is left behind


def spawn(
    run: Run, work: Callable[[], None], done: threading.Event | None = None
) -> threading.Thread:
    """Starts a thread whose exception, if any, ends the run. It sets `done` last of all."""

    def guarded() -> None:
        try:
            _claim_thread_storage()
            work()
        except BaseException as error:
            run.ledger.void(error)
        finally:
            if done:
                done.set()

    thread = threading.Thread(target=guarded, name=THREAD_NAME, daemon=True)
    try:
        thread.start()
    except RuntimeError as error:
        raise EngineError(f"out of memory or of threads: {error}") from None
    return thread


def _claim_thread_storage() -> None:
    """Makes the compiled libraries allocate this thread's local storage now.

    They do so at first use, which may be the exception that reports a lack of memory. If that
    allocation fails, the C library ends the process, with no result.
    """
    bytes(1 << 20)  # raises MemoryError if it is too late already
    compiled.throw_and_catch()
    repr(np.float64(0.5))


def left_behind() -> bool:
    """Whether some finished run's work is still going."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


@atexit.register
def _wait_for_stragglers() -> None:
    """Compiled code that returns into a Python that is shutting down can abort the process."""
    give_up = time.monotonic() + _EXIT_WAIT
    while left_behind() and time.monotonic() < give_up:
        time.sleep(_POLL)


def supervise(
    run: Run,
    work: Callable[[], None],
    progress: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
) -> None:
    """Runs `work` until it ends or the run is over. `error_of` has what it raised, if anything."""
    done = threading.Event()
    _claim_thread_storage()
    try:
        thread = spawn(run, work, done)
    except EngineError as error:
        return run.ledger.void(error)
    give_up = float("inf")
    next_report = time.monotonic() + _PROGRESS_EVERY
    prepared = False
    while not done.is_set() and time.monotonic() < give_up:
        try:
            if stop is not None and stop.is_set():
                run.clock.stop("interrupted")
            if run.clock.over:
                give_up = min(give_up, time.monotonic() + _GRACE)
            elif progress and time.monotonic() >= next_report:
                began = time.thread_time()
                result = result_of(run)
                pause = max(_PROGRESS_EVERY, _PROGRESS_PAUSE * (time.thread_time() - began))
                progress(result)
                next_report = time.monotonic() + pause
            if not (done.wait(_POLL) or prepared):
                prepared = bool(result_of(run))  # so that what it caches is not left for the end
        except KeyboardInterrupt:
            run.clock.stop("interrupted")
        except BaseException:
            run.clock.stop("interrupted")
            raise
    if done.is_set():
        thread.join()


def error_of(run: Run) -> AgmccError | None:
    """What ended the run, if that was an error or a failure outside the search."""
    error = run.ledger.error
    if error is None:
        return None if run.ledger.proved else run.clock.failure
    if isinstance(error, AgmccError):
        return error
    wrapped = EngineError(f"the {run.settings.engine} engine failed: {describe(error)}")
    wrapped.__cause__ = error
    return wrapped
