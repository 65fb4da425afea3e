"""Shares the threads among a run's activities, none of which it knows by name.

Work comes in slices. Each activity has a clock that advances by the slice's effort over its
weight, and the one that is furthest behind goes next. With one thread, effort is the amount asked
for or counted and never the time taken, so the order is the same in every run.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import attrs

FIRST_SLICE, LONGEST_SLICE = 0.01, 0.2
HEAD_START = 0.03  # for the first activity, so that easy instances end before another begins
MOST = 8.0  # the greatest weight that gains can earn, against the usual 1
_IDLE = 0.07  # an activity's weight as it stops gaining
_LEAST = 0.01
# The idle weight is scaled by the share of an activity's effort that came before its last gain.
_GRACE = 0.15  # effort that counts as such from the start
_MOST_PATIENCE = 3


@attrs.define
class Account:
    """What one activity has spent and gained so far."""

    running: int = 0  # the threads that are in a slice of it
    spent: float = 0.0
    gained: float = 0.0
    spent_at_gain: float = 0.0
    # These are exponentially decaying sums of the gap that it closed, and of its effort.
    _recent_gain: float = 0.0
    _recent_effort: float = 0.0

    @property
    def rate(self) -> float:
        return self._recent_gain / (self._recent_effort or 1)

    def record(self, spent: float, gained: float, gap: float) -> None:
        """Takes a slice, after which the activity has `gained` so much in all."""
        gain = max(gained - self.gained, 0.0)
        decay = math.exp(-spent / (0.02 + self.spent / 10))
        self._recent_gain = min(decay * self._recent_gain + gain, gap)
        self._recent_effort = decay * self._recent_effort + spent
        self.spent += spent
        if gain:
            self.gained, self.spent_at_gain = gained, self.spent


class Activity(Protocol):
    """A search or a heuristic. Several threads may be in `run` at once, if `ready` lets them."""

    @property
    def name(self) -> str:
        """The name under which it reports its bounds and trees, and so its gains."""

    def ready(self, own: Account, elapsed: float) -> bool:
        """Whether it has something to do, now that all together have spent `elapsed`."""

    def weight(self, own: Account) -> float | None:
        """The weight that it claims, or None to get one by the rate at which it gains."""

    def run(self, effort: float) -> float:
        """Works for about this many seconds, and returns the effort that it spent."""


@attrs.define(eq=False)
class _Entry:
    """An activity's place in the schedule."""

    activity: Activity
    clock: float
    account: Account = attrs.Factory(Account)


class Schedule:
    """Picks the next slice of work for each thread.

    Args:
        gains: by how much each activity has narrowed the run's gap so far, by name.
        gap: gives the run's present gap, which may be infinite.
        shortest: the least effort that is worth a slice.
        timed: whether effort is processor time, and not what the activities count.
        head_start: the effort that the first activity has to itself.
        after_slice: called with an activity's name, and the effort and the gain of each slice.
    """

    def __init__(
        self,
        activities: Sequence[Activity],
        gains: Mapping[str, float],
        gap: Callable[[], float],
        *,
        shortest: float = FIRST_SLICE,
        timed: bool = False,
        head_start: float = HEAD_START,
        after_slice: Callable[[str, float, float], None] = lambda name, spent, gain: None,
    ) -> None:
        self._entries = [_Entry(a, head_start if i else 0.0) for i, a in enumerate(activities)]
        self._gains, self._gap, self._shortest, self._timed = gains, gap, shortest, timed
        self._head_start, self._after_slice = head_start, after_slice
        self._began = time.monotonic()
        self._lock = threading.Lock()
        self._clock = 0.0
        self.spent = 0.0

    def step(self, at_most: float | None = None) -> bool:
        """Runs one slice on the calling thread. False if there is nothing to run."""
        with self._lock:
            if not (ready := self._ready()):
                return False
            entry = min(ready, key=lambda e: e.clock)
            weight = self._weight(entry, ready)
            effort = self._effort(weight, at_most)
            # An activity that had to wait does not get that time back.
            self._clock = max(self._clock, entry.clock)
            start = max(entry.clock, self._clock - LONGEST_SLICE)
            # The slice is charged now, so that the other threads choose with it in mind.
            charged = effort / weight
            entry.clock = start + charged
            entry.account.running += 1
        began = time.thread_time()
        spent = entry.activity.run(effort)
        if self._timed and spent:
            spent = time.thread_time() - began
        with self._lock:
            name, account, before = entry.activity.name, entry.account, entry.account.gained
            account.running -= 1
            account.record(spent, self._gains.get(name, 0.0), self._gap())
            # What it did spend replaces that charge. A slice that ends at once is not free.
            due = max(spent, effort / 4) / self._weight(entry, self._ready())
            entry.clock += due - charged
            self.spent += spent
            self._after_slice(name, spent, account.gained - before)
        return True

    def _effort(self, weight: float, at_most: float | None) -> float:
        """Slices grow with the run, and are shorter for an activity of little weight."""
        effort = min(max(self.spent / 10, FIRST_SLICE), at_most or LONGEST_SLICE)
        if at_most is not None and effort <= FIRST_SLICE:
            return effort  # The caller has so little to spare that the slice is left as it is.
        return max(self._shortest, effort * min(1, 2 * weight))

    def _ready(self) -> list[_Entry]:
        elapsed = max(self.spent, time.monotonic() - self._began if self._timed else 0)
        entries = self._entries if elapsed >= self._head_start else self._entries[:1]
        return [entry for entry in entries if entry.activity.ready(entry.account, elapsed)]

    def _weight(self, entry: _Entry, ready: list[_Entry]) -> float:
        """One that claims no weight gets its rate over the best rate of those that do claim one.

        It gets less if a third has a far higher rate. If it stops gaining, its weight falls, but
        never to zero.
        """
        own = entry.account
        if (claimed := entry.activity.weight(own)) is not None:
            return claimed
        active = [e for e in self._entries if e is entry or e.account.running or e in ready]
        best = max(e.account.rate for e in active)
        claiming = [e.account.rate for e in active if e.activity.weight(e.account) is not None]
        usual = max(*claiming, best / MOST) if claiming else best
        patience = (own.spent_at_gain + _GRACE) / (own.spent + FIRST_SLICE)
        least = max(_LEAST, _IDLE * min(_MOST_PATIENCE, patience))
        return max(least, own.rate / (usual or 1e-300))
