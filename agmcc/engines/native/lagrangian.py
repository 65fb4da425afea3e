"""The kernel's Lagrangian search, as an activity of the schedule."""

from __future__ import annotations

import threading

from agmcc.engines.native.bridge import PluginBridge
from agmcc.engines.native.searching import Counts, is_reusable
from agmcc.engines.native.sharing import Sharing
from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.running.run import Run
from agmcc.running.schedule import Account


class Lagrangian:
    """Runs the Lagrangian search in slices, and reports its bounds to the ledger."""

    name = "search"

    def __init__(
        self, run: Run, options: compiled.SearchOptions, counts: Counts, sharing: Sharing
    ) -> None:
        self._run, self._counts, self._sharing = run, counts, sharing
        self._node_limit = options.node_limit
        # These bounds are still to be reported. After an LP solver's search, its own stand.
        self._roots = ["first_bound", "root_bound"] if run.settings.engine == "native" else []
        self.search = sharing.lagrangian = _start(run, options, counts.totals)
        self._bridge = PluginBridge(run, self.search)
        self.update, self.save = self._bridge.update, self._bridge.save
        self._reviewing = threading.Lock()
        self._refutation = None
        if run.proof:
            from agmcc.engines.native.refutation import Refutation

            self._refutation = Refutation(run, run.proof.buffer)
        self.review()

    def ready(self, own: Account, elapsed: float) -> bool:
        return True

    def weight(self, own: Account) -> float:
        return self._sharing.of_lagrangian()

    @property
    def nodes_left(self) -> int:
        return self._node_limit - self.search.nodes

    def run(self, effort: float, branching: bool = True) -> float:
        bridge = self._bridge
        self.update()
        with self._run.slice():
            spent = self.search.run(effort, bridge.on_tree, bridge.on_point, branching)
            self.review()
        if self._refutation and self._run.plugins.claim_infeasible:
            spent += self._refutation.run(effort)
        self._after_slice()
        return spent

    def dispatch(self, workers: int, size: int) -> compiled.WorkUnit | None:
        self.update()
        with self._run.slice():
            return self.search.dispatch(workers, size)

    def collect(self, work_unit: compiled.WorkUnit, reply: bytes) -> None:
        """Takes a unit's reply, whose trees the run has by now. With none, it is requeued."""
        self.update()
        with self._run.slice():
            self.search.collect(work_unit, reply, self._bridge.on_tree)
            self.review()
        self._after_slice()

    def review(self) -> None:
        """Brings the run's counts and bounds up to date."""
        run, search = self._run, self.search
        self._bridge.count_nodes()
        self._counts.report(self.name, search.peak_bytes)
        with self._reviewing:
            while self._roots and (root := getattr(search, self._roots[0])) is not None:
                run.ledger.raise_root_bound(min(root, search.bound), self.name)
                del self._roots[0]
            # The bound is read first. If the search is unfinished after that, a node had it.
            bound = search.bound
            if search.finished:
                run.exhaust("the search proved that no tree is feasible", self.name)
            else:
                run.ledger.raise_bound(bound, self.name)
            # The run may end before the root does, and this search's bound is then the root's.
            if self._roots and not search.nodes:
                run.ledger.raise_root_bound(bound, self.name)

    def _after_slice(self) -> None:
        if self._run.proof:
            self._run.proof.drain()
        if self.nodes_left <= 0 and self.search.root_bound is not None:
            self._run.clock.stop("nodes")


def _start(run: Run, options: compiled.SearchOptions, totals: compiled.Totals) -> compiled.Search:
    instance, buffer = run.search_pass.instance, run.proof.buffer if run.proof else None
    arguments = problem_of(instance), run.deadline, run.search_pass.fixings, options, buffer
    if run.saved and run.saved.search:
        with run.loading():
            search = compiled.Search(*arguments, run.saved.search, totals)
        if is_reusable(run, search):
            return search
    return compiled.Search(*arguments, b"", totals)
