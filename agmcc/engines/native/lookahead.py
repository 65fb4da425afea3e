"""The kernel's look-ahead search, as an activity of the schedule."""

from __future__ import annotations

import threading
from collections.abc import Callable

from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.running.run import Run
from agmcc.running.schedule import MOST, Account

_WITHIN_REACH = 20_000  # seconds


def look_ahead_weight(spent: float, done: float) -> float:
    """The scheduling weight of the look-ahead search.

    It is high if the estimated total time, `spent / done`, is short. It grows with the time spent,
    so that the heuristics get their turns first.
    """
    if spent < 20 * done:
        return 4 * MOST
    return min(1 + spent, 10 * MOST) if spent < _WITHIN_REACH * done else 0.3


class LookAhead:
    """Runs the kernel's look-ahead search in slices. It is built at its first turn, after `delay`.

    It ends at its first tree. If a limit or a lazy row rejects that one, it could only go on by
    trying every tree in turn.
    """

    name = "look-ahead"

    def __init__(
        self, run: Run, after_tree: Callable[[], None] = lambda: None, delay: float = 0.0
    ) -> None:
        self._run, self._after_tree, self._delay = run, after_tree, delay
        self._search: compiled.LookAhead | None = None
        self._saved = run.saved.look_ahead if run.saved else b""
        self._met_tree = False
        self._lock = threading.Lock()

    def ready(self, own: Account, elapsed: float) -> bool:
        is_wanted = self._run.ledger.tree is None and elapsed >= self._delay
        return is_wanted and self.progress() is not None

    def weight(self, own: Account) -> float:
        return look_ahead_weight(own.spent, self.progress() or 0)

    def run(self, effort: float) -> float:
        with self._run.slice():
            search = self._started()
            spent = search.run(effort, self._on_tree)
            self._review(search)
        return spent

    def dispatch(self, workers: int, size: int) -> compiled.WorkUnit | None:
        with self._run.slice():
            search = self._started()
            self._review(search)
            return search.dispatch(workers, size)

    def collect(self, work_unit: compiled.WorkUnit, reply: bytes, met_tree: bool) -> None:
        """Takes a unit's reply, whose trees the run has by now. With none, it is requeued."""
        with self._run.slice():
            self._met_tree |= met_tree
            search = self._started()
            search.collect(work_unit, reply)
            self._review(search)

    def save(self) -> bytes:
        if self._run.ledger.tree is not None or self._met_tree:
            return b""
        return self._search.save() if self._search else self._saved

    def progress(self) -> float | None:
        """The share that is done, by estimate, or None if it cannot go on."""
        if self._search is None:
            return 0.0
        going = self._search.usable and not self._met_tree
        return self._search.progress if going else None

    def _started(self) -> compiled.LookAhead:
        run = self._run
        with self._lock, run.loading():
            if self._search is None:
                buffer = run.proof.buffer if run.proof else None
                self._search = compiled.LookAhead(
                    problem_of(run.search_pass.instance),
                    run.deadline,
                    run.search_pass.fixings,
                    buffer,
                    self._saved,
                )
        return self._search

    def _review(self, search: compiled.LookAhead) -> None:
        run = self._run
        run.statistics.record(look_ahead_nodes=search.nodes)
        if run.proof:
            run.proof.drain()
        if search.finished and not self._met_tree:
            run.exhaust("the look-ahead search proved that no tree is feasible", self.name)

    def _on_tree(self, tree: list[int]) -> None:
        self._met_tree = True
        self._run.try_look_ahead_tree(tree)
        self._after_tree()
