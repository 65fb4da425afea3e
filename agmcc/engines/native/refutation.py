"""Turns a plugin's claim that there is no tree into a proof.

SAT finds an infeasible subset of the conflicts, and the kernel searches the instance with those
alone. Its steps hold for the whole instance, since more conflicts only raise each bound.
"""

from __future__ import annotations

import contextlib
import threading

import numpy as np

from agmcc.engines.iis import IisFinder, OutOfTime
from agmcc.kernel import compiled
from agmcc.kernel.graph import make_problem
from agmcc.model.instance import scale_of
from agmcc.running.run import Run

_LARGEST_SHARE = 0.2  # of the conflicts. A larger subset is no easier than the instance.
_SLICES, _SLICES_PER_SECOND = 200, 400  # of SAT, and more for the effort that the run has spent


class _Allowance(compiled.Deadline):
    """Expires with the run, or once SAT has asked so many times. So it repeats, unlike a clock."""

    def __init__(self, end: compiled.Deadline, count: int) -> None:
        super().__init__()
        self._end, self._left = end, count

    def expired(self) -> bool:
        self._left -= 1
        return self._left < 0 or self._end.expired()


class Refutation:
    """The search of the instance with only an infeasible subset of its conflicts."""

    def __init__(self, run: Run, buffer: compiled.ProofBuffer) -> None:
        self._run, self._buffer = run, buffer
        self._search: compiled.Search | None = None
        self._first = threading.Lock()  # never released

    def run(self, effort: float) -> float:
        if self._first.acquire(blocking=False):
            self._search = self._start()
        if self._search is None:
            return 0.0
        with self._run.slice():
            spent = self._search.run(effort, lambda tree: None, lambda *point: None)
        if self._search.finished:
            self._run.refute(
                "the search proved that a subset of the conflicts leaves no tree", "search"
            )
        return spent

    def _start(self) -> compiled.Search | None:
        run, instance = self._run, self._run.search_pass.instance
        finder = IisFinder(instance, None)
        deadline = _Allowance(
            run.deadline, _SLICES + int(_SLICES_PER_SECOND * run.statistics.spent)
        )
        with contextlib.suppress(OutOfTime):
            iis = finder.core(finder.all, deadline)
            if iis is not None and len(iis) <= _LARGEST_SHARE * len(finder.all):
                finder.minimise(iis, deadline)
        if finder.smallest is None or len(finder.smallest) > _LARGEST_SHARE * len(finder.all):
            return None
        pairs = np.array(finder.rules(finder.smallest).conflicts, dtype=np.int32).reshape(-1, 2)
        problem = make_problem(instance, scale_of(instance).levels, pairs)
        options = compiled.SearchOptions()
        options.threads, options.fast_root = run.threads, True
        options.memory = int(run.settings.memory * 2**18)
        # The checker would fix and split by what all the conflicts leave, and so differently.
        options.fixing = options.parts = False
        with run.slice():
            return compiled.Search(
                problem, run.deadline, run.search_pass.fixings, options, self._buffer
            )
