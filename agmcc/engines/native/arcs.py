"""The kernel's search over arcs, as an activity of the schedule."""

from __future__ import annotations

import threading
from collections.abc import Mapping

from agmcc.engines.native.bounding import Bounding, is_reusable, options_for
from agmcc.engines.native.bridge import PluginBridge
from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.running.run import Run
from agmcc.running.schedule import Account

_DELAY = 0.1  # of effort in all, so that easy instances end before it begins
_TRIAL_ROUNDS = 15  # it takes about so many to pass the rival's bound, if it ever does
_AGAINST_THE_ROOT = 5.0  # its weight while the rival is still at its root, which it is apt to pass
_LEAST = 0.003  # its weight once it has fallen behind for good
_LEAST_FOR_RIVAL = 0.02
_ROUNDS_PER_VERTEX = 2  # Where it is the faster search, it seldom needs more.
_WORTH_PASSING_ON = 0.6  # fixings that leave at most this share of the free edges


class Arcs:
    """Runs the search over arcs in slices. It is built when its first turn comes.

    Its rival is `bounding`, and the one whose gap is narrower gets most of their time.
    """

    name = "arcs"

    def __init__(self, run: Run, switches: Mapping[str, bool], bounding: Bounding) -> None:
        self._run, self._options, self._rival = run, options_for(run, switches), bounding.search
        self._totals = bounding.totals
        self._saved = run.saved.arcs if run.saved else b""
        self.search: compiled.ArcSearch | None = None
        self._free_edges = run.instance.m
        self._lock = threading.Lock()

    @property
    def leads(self) -> bool:
        return self.search is not None and self.search.estimate > self._rival.bound

    @property
    def rounds(self) -> int:
        return self.search.rounds if self.search else 0

    def ready(self, own: Account, elapsed: float) -> bool:
        if self.search:
            return self.search.has_work
        # Without a tree, it joins only if the graph is so large that the rival's root takes long.
        is_wanted = self._run.ledger.tree is not None or self._rival.root_bound is None
        return is_wanted and elapsed >= _DELAY and not own.running

    def weight(self, own: Account) -> float:
        if self.leads:
            return 1.0
        root, cutoff, hope = self._rival.root_bound, self._rival.cutoff, _AGAINST_THE_ROOT
        if root is not None:
            # The more of the root's gap branching has closed, the less there is to hope for.
            hope = ((cutoff - self._rival.bound) / max(cutoff - root, 1)) ** 4
        return max(_LEAST, hope / (1 + (self.rounds / _TRIAL_ROUNDS) ** 4))

    def weight_of_rival(self) -> float:
        """A node limit counts mostly the rival's nodes, so under one it keeps its share."""
        if not (self.search and self.leads) or self._run.settings.node_limit is not None:
            return 1.0
        cutoff = self._rival.cutoff
        ratio = max(cutoff - self.search.estimate, 0) / max(cutoff - self._rival.bound, 1)
        # With little time, a rival that is behind would stay there even if it is the faster.
        doubt = min(1, self.rounds / (_ROUNDS_PER_VERTEX * self._run.instance.n))
        return max(_LEAST_FOR_RIVAL, ratio**8, doubt**3)

    def run(self, effort: float) -> float:
        with self._run.slice():
            search = self._started()
            self.update()
            spent = search.run(effort, self._bridge.on_tree, self._bridge.on_point)
            self._review(search)
        return spent

    def update(self) -> None:
        """Gives the search the incumbent, and the rows that it lacks."""
        if self.search:
            self._bridge.update()

    def save(self) -> bytes:
        return self._bridge.save() if self.search else self._saved

    def _started(self) -> compiled.ArcSearch:
        run = self._run
        with self._lock:
            if self.search is None:
                buffer = run.proof.buffer if run.proof else None
                problem, fixings = problem_of(run.search_pass.instance), run.search_pass.fixings
                arguments = problem, run.deadline, fixings, self._options, buffer
                with run.loading():
                    search = compiled.ArcSearch(*arguments, self._saved, self._totals)
                if not is_reusable(run, search):
                    search = compiled.ArcSearch(*arguments, b"", self._totals)
                self._bridge = PluginBridge(run, search, self.name)
                self.search = search
        return self.search

    def _review(self, search: compiled.ArcSearch) -> None:
        run = self._run
        self._bridge.count_nodes()
        run.statistics.record(arc_rounds=search.rounds)
        with run.ledger.crediting(self.name):
            bound, finished = search.bound, search.finished
            if bound <= run.ledger.bound_level:
                return
            search.release_steps()
            if finished:
                run.exhaust("the search over arcs proved that no tree is feasible")
            else:
                run.ledger.raise_bound(bound)
        if run.proof:
            run.proof.drain()
        elif (
            free := int(((fixings := search.fixings()) < 0).sum())
        ) < _WORTH_PASSING_ON * self._free_edges:
            self._free_edges = free
            self._rival.narrow(fixings)
