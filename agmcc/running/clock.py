"""A run's time: how long it has taken, when it must stop, and why it did."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Iterator

from agmcc.kernel import Deadline
from agmcc.model.errors import EngineError


class Clock:
    """Owns the deadlines. `deadline` is that of the current pass, which may end before the run."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._start, self._processor_start = time.monotonic(), time.process_time()
        self._end = Deadline(math.inf if time_limit is None else time_limit)
        self._lock = threading.Lock()
        self.deadline = Deadline(self._end.remaining())
        self.pass_due = True
        self.stop_reason: str | None = None
        self.failure: EngineError | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def processor_seconds(self) -> float:
        """Of the whole process, so it counts other runs that go on in it at the same time."""
        return time.process_time() - self._processor_start

    @property
    def over(self) -> bool:
        return self._end.expired()

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        """Wraps imports, which count toward the time limit but not in `seconds`."""
        began, used = time.monotonic(), time.process_time()
        yield
        self._processor_start += time.process_time() - used
        self._start += time.monotonic() - began

    def keep_back(self, seconds: float) -> None:
        """Stops so much before the limit, or a tenth of the time left. Call it before any pass."""
        left = self._end.remaining()
        self._end = Deadline(max(left - seconds, 0.9 * left))
        self.deadline = Deadline(self._end.remaining())

    def stop(self, reason: str | None) -> None:
        with self._lock:
            if not self.over:
                self.stop_reason = reason
            self._end.cancel()
            self.deadline.cancel()

    def abandon(self, failure: EngineError) -> None:
        """Stops for a cause outside the search. Unlike an error, it leaves the bounds true."""
        self.failure = self.failure or failure
        self.stop("error")

    def restart(self) -> None:
        """Ends the current pass, and asks for another."""
        self.pass_due = True
        self.deadline.cancel()

    def begin_pass(self) -> bool:
        """Starts a pass if one is due. Call it only while no search is running."""
        with self._lock:
            if self.over or not self.pass_due:
                return False
            self.pass_due, self.deadline = False, Deadline(self._end.remaining())
        return True

    @contextlib.contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Gives a stretch of the pass an earlier deadline. No search may be running on entry."""
        with self._lock:
            self.deadline = Deadline(min(seconds, self.deadline.remaining()))
        yield
        with self._lock:
            self.deadline = Deadline(0 if self.pass_due else self._end.remaining())
