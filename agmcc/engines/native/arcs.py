"""The kernel's search over arcs, as an activity of the schedule."""

from __future__ import annotations

import threading
import time

from agmcc.engines.native.bridge import PluginBridge
from agmcc.engines.native.searching import Counts, is_reusable
from agmcc.engines.native.sharing import Sharing
from agmcc.kernel import compiled
from agmcc.kernel.graph import has_scattered_conflicts, problem_of
from agmcc.running.run import Run
from agmcc.running.schedule import Account

_DELAY = 0.1  # of effort in all, so that easy instances end before it begins
# With scattered conflicts its cuts seldom win, so it waits longer: for a Lagrangian search that is
# at its root, and for one that branches.
_SCATTERED_AT_ROOT, _SCATTERED_IN_TREE = 0.6, 3.0
_WORTH_PASSING_ON = 0.6  # fixings that leave at most this share of the free edges
_IDLE_WAIT = 0.001  # seconds


class Arcs:
    """Runs the search over arcs in slices. It is built when its first turn comes."""

    name = "arcs"

    def __init__(
        self, run: Run, options: compiled.SearchOptions, counts: Counts, sharing: Sharing
    ) -> None:
        self._run, self._options, self._counts, self._sharing = run, options, counts, sharing
        self._saved = run.saved.arcs if run.saved else b""
        self.search: compiled.ArcSearch | None = None
        self._free_edges = run.instance.m
        self._lock = threading.Lock()

    @property
    def leads(self) -> bool:
        return self._sharing.arcs_lead

    def ready(self, own: Account, elapsed: float) -> bool:
        other = self._sharing.lagrangian
        if not other:
            return True
        if self.search:
            return self.search.has_work
        # Without a tree, it joins if the graph is so large that the other's root takes long. It
        # also joins under limits, where its cuts may show that there is none, by counting.
        is_wanted = self._run.ledger.tree is not None or other.root_bound is None
        is_wanted |= bool(self._run.instance.limits or self._run.instance.sites)
        if not is_wanted or elapsed < _DELAY or own.running:
            return False
        patience = _SCATTERED_AT_ROOT if other.root_bound is None else _SCATTERED_IN_TREE
        is_due = elapsed >= patience or bool(self._run.instance.limits)
        return is_due or not has_scattered_conflicts(self._run.instance)

    def weight(self, own: Account) -> float:
        return self._sharing.of_arcs()

    def run(self, effort: float) -> float:
        with self._run.slice():
            search = self._started()
            self.update()
            spent = search.run(effort, self._bridge.on_tree, self._bridge.on_point)
            self._review(search)
        if spent:
            self._sharing.record_slice(search, spent)
        if not self._sharing.lagrangian:
            self._act_alone(search, spent)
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
                    search = compiled.ArcSearch(*arguments, self._saved, self._counts.totals)
                if not is_reusable(run, search):
                    search = compiled.ArcSearch(*arguments, b"", self._counts.totals)
                self._bridge = PluginBridge(run, search, self.name)
                self.search = self._sharing.arcs = search
        return self.search

    def _act_alone(self, search: compiled.ArcSearch, spent: float) -> None:
        """With no Lagrangian search, the root's bound and the node limit are left to this one."""
        run = self._run
        if not search.nodes and run.settings.engine == "native":
            run.ledger.raise_root_bound(min(search.bound, run.ledger.bound_level), self.name)
        if search.is_out_of_nodes:
            run.clock.stop("nodes")
        elif not spent and not run.deadline.expired():
            time.sleep(_IDLE_WAIT)

    def _review(self, search: compiled.ArcSearch) -> None:
        run = self._run
        self._bridge.count_nodes()
        self._counts.report(self.name, search.peak_bytes)
        run.statistics.record(arc_rounds=search.rounds)
        bound, finished = search.bound, search.finished
        if bound <= run.ledger.bound_level:
            return
        search.release_steps()
        if finished:
            run.exhaust("the search over arcs proved that no tree is feasible", self.name)
        else:
            run.ledger.raise_bound(bound, self.name)
        if run.proof:
            run.proof.drain()
        elif other := self._sharing.lagrangian:
            fixings = search.fixings()
            if (free := int((fixings < 0).sum())) < _WORTH_PASSING_ON * self._free_edges:
                self._free_edges = free
                other.narrow(fixings)
