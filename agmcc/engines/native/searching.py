"""What the kernel's two searches have in common within a pass: their options and their counts."""

from __future__ import annotations

import threading
from collections.abc import Mapping

from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.running.preprocessing import may_trim
from agmcc.running.run import Run

SEARCH_SWITCHES = ("fixing", "strong_branching", "parts", "trimming", "path_exchanges")


def options_for(
    run: Run, switches: Mapping[str, bool], memory_share: float = 1.0
) -> compiled.SearchOptions:
    options = compiled.SearchOptions()
    options.threads = run.threads
    options.memory = int(run.settings.memory * 2**20 * memory_share)
    if run.settings.node_limit is not None:
        options.node_limit = max(0, run.settings.node_limit - run.statistics.nodes)
    options.switched_off = {name for name, is_on in switches.items() if not is_on}
    options.fixing = switches.get("fixing", True)
    options.strong_branching = switches.get("strong_branching", True)
    options.parts = switches.get("parts", True) and run.plugins.rules.may_split
    options.trimming = may_trim(run)
    # A part's points reach no separator.
    if any(handle.entry.when == "node" for handle in run.plugins.with_role("separator")):
        options.every_point, options.parts = True, False
    return options


def is_reusable(run: Run, search: compiled.Search | compiled.ArcSearch) -> bool:
    """A saved search has pruned at its cutoff, so it counts only if the incumbent is that good."""
    cutoff = run.ledger.cutoff
    if cutoff is None:
        cutoff = problem_of(run.search_pass.instance).above_all_trees
    if search.cutoff < cutoff:
        run.statistics.warn(
            "the checkpoint lacks the tree that its search went by, so that starts anew"
        )
    return search.cutoff >= cutoff


class Counts:
    """Both searches count in `totals`, and this passes the counts on to the run's statistics."""

    def __init__(self, run: Run) -> None:
        self.totals = compiled.Totals()
        self._statistics = run.statistics
        self._cuts: dict[str, int] = {}  # as reported so far
        self._peak_bytes: dict[str, int] = {}
        self._lock = threading.Lock()

    def report(self, name: str, peak_bytes: int) -> None:
        """Takes the most memory that the search of this name has held so far."""
        with self._lock:
            self._peak_bytes[name] = peak_bytes
            held = sum(self._peak_bytes.values())
            self._statistics.record(queue_bytes=held, parts=self.totals.parts)
            for kind, count in self.totals.cuts.items():
                self._statistics.add_cuts(f"native-{kind}", count - self._cuts.get(kind, 0))
                self._cuts[kind] = count
