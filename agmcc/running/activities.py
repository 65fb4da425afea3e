"""The heuristic plugins as activities, and the schedule of a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from agmcc.hosting.calls import PluginHandle
from agmcc.running.run import Run
from agmcc.running.schedule import FIRST_SLICE, HEAD_START, Account, Activity, Schedule

_SLICE_PER_EDGE = 2e-6  # every turn costs some time for each edge
_NO_TREE_DELAY = 0.6  # of effort in all, before the methods for hard feasibility join in
_DELAY_PER_EDGE = 1e-4  # in a large network, annealing needs longer for its first tree
_RETRY, _RETRY_PER_EDGE = 5e-4, 1e-7  # seconds for a heuristic to mend a rejected tree


class Heuristic:
    """A heuristic plugin that runs in slices. It joins once the run has spent `delay`."""

    def __init__(
        self, run: Run, handle: PluginHandle, delay: float, afterwards: Callable[[], None]
    ) -> None:
        self._run, self._handle, self._delay, self._afterwards = run, handle, delay, afterwards
        self.name = handle.name

    def ready(self, own: Account, elapsed: float) -> bool:
        entry = self._handle.entry
        if self._handle.verdict or (own.running and not entry.concurrent) or elapsed < self._delay:
            return False
        return entry.when != ("with_tree" if self._run.ledger.tree is None else "no_tree")

    def weight(self, own: Account) -> float | None:
        return 1.0 if self._run.ledger.tree is None else None

    def run(self, effort: float) -> float:
        # A rejected tree has brought new rows, so the heuristic gets short turns to obey them.
        # A plugin that returns one row at a time needs many of these.
        run, spent, turn = self._run, 0.0, effort
        while run.call_heuristic(self._handle, None, turn) and not run.deadline.expired():
            turn = _RETRY + _RETRY_PER_EDGE * run.instance.m
            if (spent := spent + turn) >= effort:
                break
        self._afterwards()
        return effort


def schedule_of(
    run: Run,
    search: Activity | None,
    others: Sequence[Activity],
    after_heuristic: Callable[[], None] = lambda: None,
    remote: bool = False,
) -> Schedule:
    """The schedule of these activities and the run's heuristics. The search has a head start.

    `after_heuristic` passes new trees and rows on. A `remote` search reports what other processes
    have spent.
    """
    handles = [h for h in run.plugins.with_role("heuristic") if h.entry.when != "node"]
    wait = 0.0
    if search or any(handle.entry.when == "background" for handle in handles):
        wait = max(_NO_TREE_DELAY, _DELAY_PER_EDGE * run.instance.m)
    heuristics = [
        Heuristic(run, handle, wait if handle.entry.when == "no_tree" else 0.0, after_heuristic)
        for handle in handles
    ]

    def gap() -> float:
        cost, bound = run.ledger.cost, run.ledger.bound
        return math.inf if cost is None or bound is None else float(cost - bound)

    def record(name: str, spent: float, gain: float) -> None:
        run.statistics.add(f"spent.{name}", spent)
        run.statistics.add(f"gained.{name}", gain)

    return Schedule(
        [*filter(None, [search]), *others, *heuristics],
        run.ledger.gains,
        gap,
        shortest=max(FIRST_SLICE, _SLICE_PER_EDGE * run.instance.m),
        timed=run.threads > 1 and not remote,
        head_start=HEAD_START if search else 0.0,
        after_slice=record,
    )
