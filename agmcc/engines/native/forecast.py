"""Estimates when a long search will end. It changes nothing in the search."""

from __future__ import annotations

import threading
from typing import NamedTuple

from agmcc.engines.native.lookahead import LookAhead
from agmcc.kernel import compiled
from agmcc.running.run import Run

_FIRST = 5.0  # seconds of search before the first estimate
_SHARE = 0.015  # of the threads' time, for sampling
_MEMORY = 0.7  # the weight of the samples so far, against a new one


class _Moment(NamedTuple):
    """The progress of both searches at one time."""

    seconds: float
    spent: float  # by the Lagrangian search
    looked: float  # the share of the look-ahead search that is done


class Forecast:
    """Estimates the time to prove the incumbent optimal, or with none, to rule out every tree."""

    def __init__(self, run: Run, search: compiled.Search, looking: LookAhead | None) -> None:
        self._run, self._search, self._looking = run, search, looking
        self._moments: list[_Moment] = []
        self._began = self._sampled = run.clock.seconds
        self._due = self._began + _FIRST / 2
        self._total = 0.0  # of the search's effort, by the samples so far
        self._level: int | None = None  # of the tree that they were for
        self._lock = threading.Lock()

    def update_if_due(self) -> None:
        if self._run.clock.seconds >= self._due and self._lock.acquire(blocking=False):
            try:
                self._update()
            finally:
                self._lock.release()

    def _update(self) -> None:
        looked = self._looking and self._looking.progress()
        now = _Moment(self._run.clock.seconds, self._search.spent, looked or 0.0)
        self._moments.append(now)
        self._due = now.seconds + max(_FIRST / 2, (now.seconds - self._began) / 50)
        if len(self._moments) < 2:
            return
        # Speeds are those of the last few moments, since workers come and go.
        then = self._moments[max(len(self._moments) // 2 - 1, len(self._moments) - 10)]
        left: float | None = 1 - now.looked
        gained = now.looked - then.looked
        if self._run.ledger.tree is not None:
            left, gained = self._effort_left(now), now.spent - then.spent
        if left is not None and gained > 0:
            speed = gained / (now.seconds - then.seconds)
            self._run.statistics.estimate_end(now.seconds + left / speed)

    def _effort_left(self, now: _Moment) -> float | None:
        run, level = self._run, self._run.ledger.cutoff
        rate = _SHARE * run.threads
        left = self._search.sample(rate * (now.seconds - self._sampled), len(self._moments))
        pause = 2 * (
            now.seconds - self._sampled
            if left is None
            else (run.clock.seconds - now.seconds) / rate
        )
        self._sampled, self._due = now.seconds, max(self._due, now.seconds + pause)
        if level != self._level:
            run.statistics.estimate_end(None)
            self._total, self._level = 0.0, level
        if left is None:
            return None
        if self._total > now.spent:
            left += _MEMORY * (self._total - now.spent - left)
        self._total = now.spent + left
        return left
