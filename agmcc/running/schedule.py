"""Shares the threads between the tree search and the heuristics that run beside it.

Work comes in slices. Each activity has a clock that advances by the slice's effort over its
weight, and the one that is furthest behind goes next. With one thread, effort is the amount asked
for or counted and never the time taken, so the order is the same in every run.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

import attrs

from agmcc.hosting.calls import Caller
from agmcc.hosting.rows import Row
from agmcc.running.run import Run

_FIRST_SLICE, _LONGEST_SLICE = 0.01, 0.2
_HEAD_START = 0.03  # for the search, so that easy instances end before anything else begins
_NO_TREE_DELAY = 0.6  # of effort in all, before the methods for hard feasibility join in


@attrs.define(eq=False)
class _Activity:
    caller: Caller | None  # None for the search
    clock: float = 0.0
    spent: float = 0.0
    spent_at_success: float = 0.0
    running: int = 0


class Schedule:
    """`search(effort)` runs a slice and returns the effort spent. `add_rows` gets lazy rows."""

    def __init__(
        self,
        run: Run,
        search: Callable[[float], float] | None,
        add_rows: Callable[[list[Row]], None],
    ) -> None:
        self._run = run
        self._search = search
        self._add_rows = add_rows
        heuristics = [c for c in run.with_role("heuristic") if c.entry.when != "node"]
        self._activities = [_Activity(None)] if search else []
        self._activities += [_Activity(caller, _HEAD_START) for caller in heuristics]
        self._lock = threading.Lock()
        self._clock = 0.0
        self.spent = 0.0

    def step(self, longest: float = _LONGEST_SLICE) -> bool:
        """Runs one slice on the calling thread. False if there is nothing to run."""
        with self._lock:
            ready = [a for a in self._activities if self._ready(a)]
            if not ready:
                return False
            activity = min(ready, key=lambda a: a.clock)
            effort = min(max(self.spent / 10, _FIRST_SLICE), longest)
            weight = self._weight(activity)
            # An activity that had to wait does not get that time back.
            self._clock = max(self._clock, activity.clock)
            activity.clock = max(activity.clock, self._clock - _LONGEST_SLICE) + effort / weight
            activity.running += 1
        spent = self._perform(activity, effort)
        with self._lock:
            activity.running -= 1
            activity.clock += (max(spent, effort / 4) - effort) / weight
            self.spent += spent
        return True

    def _perform(self, activity: _Activity, effort: float) -> float:
        caller = activity.caller
        if caller is None:
            assert self._search
            return self._search(effort)
        start, trees = time.perf_counter(), caller.produced
        self._add_rows(self._run.consult(caller, None, effort))
        spent = effort if self._run.threads == 1 else max(effort, time.perf_counter() - start)
        activity.spent += spent
        if caller.produced > trees:
            activity.spent_at_success = activity.spent
        return spent

    def _ready(self, activity: _Activity) -> bool:
        caller = activity.caller
        if caller is None:
            return True
        if activity.running or caller.finished:
            return False
        if caller.entry.when == "no_tree":
            alone = all(a.caller and a.caller.entry.when == "no_tree" for a in self._activities)
            return self._run.ledger.tree is None and (alone or self.spent >= _NO_TREE_DELAY)
        return self._search is None or self.spent >= _HEAD_START

    def _weight(self, activity: _Activity) -> float:
        """Against 1 for the search. A heuristic loses its share as it stops finding trees."""
        run = self._run
        if activity.caller is None or run.ledger.tree is None:
            return 1.0
        if activity.spent < 2 * activity.spent_at_success + 0.05:
            return 0.7
        if (left := run.ledger.gap_left) is None:
            return 0.3
        # While most of the root gap is open a proof is far off, and a better tree is worth more.
        return 0.5 if left > 0.7 else 0.15 if left > 0.5 else 0.04
