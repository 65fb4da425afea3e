"""Divides the time between the Lagrangian search and the search over arcs.

The one whose gap is narrower gets most of it. The constants were tuned on the suites `schedule`,
`release` and `network-proofs`, so run all three after a change.
"""

from __future__ import annotations

import bisect
import threading

from agmcc.kernel import compiled
from agmcc.running.run import Run

_TRIAL_ROUNDS = 15  # the arcs take about so many to pass the Lagrangian bound, if they ever do
_AGAINST_THE_ROOT = 5.0  # their weight while the Lagrangian search is still at its root
_LEAST_FOR_ARCS = 0.003
_LEAST_FOR_LAGRANGIAN = 0.02
_ROUNDS_PER_VERTEX = 2  # Where the arcs are the faster search, they seldom need more.
_LONGEST_ROOT = 1.0  # the Lagrangian search's effort, up to which its root is waited for
_STALLING = 0.8  # the share of the arcs' gap that is left after their effort has doubled


class Sharing:
    """The weights of the two searches in the schedule. Each enters itself here once it is built."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.lagrangian: compiled.Search | None = None
        self.arcs: compiled.ArcSearch | None = None
        self._efforts, self._estimates = [0.0], [0.0]  # of the arcs, after each of their slices
        self._lock = threading.Lock()

    def record_slice(self, arcs: compiled.ArcSearch, spent: float) -> None:
        with self._lock:
            self._estimates.append(arcs.estimate)
            self._efforts.append(self._efforts[-1] + spent)

    @property
    def arcs_lead(self) -> bool:
        if not self.arcs:
            return False
        return not self.lagrangian or self.arcs.estimate > self.lagrangian.bound

    def of_arcs(self) -> float:
        other = self.lagrangian
        if not other or self.arcs_lead:
            return 1.0
        root, hope = other.root_bound, _AGAINST_THE_ROOT
        if root is not None:
            # The more of the root's gap branching has closed, the less there is to hope for.
            hope = ((other.cutoff - other.bound) / max(other.cutoff - root, 1)) ** 4
        rounds = self.arcs.rounds if self.arcs else 0
        return max(_LEAST_FOR_ARCS, hope / (1 + (rounds / _TRIAL_ROUNDS) ** 4))

    def of_lagrangian(self) -> float:
        """A node limit counts mostly that search's nodes, so under one it keeps its share."""
        own, arcs = self.lagrangian, self.arcs
        if not (own and arcs and self.arcs_lead) or self._run.settings.node_limit is not None:
            return 1.0
        # The parts' bounds add up to less than the root's until nearly all of them are solved.
        if own.is_split_evenly:
            return 1.0
        ratio = max(own.cutoff - arcs.estimate, 0) / max(own.cutoff - own.bound, 1)
        # With little time, a search that is behind would stay there even if it is the faster.
        doubt = min(1, arcs.rounds / (_ROUNDS_PER_VERTEX * self._run.instance.n))
        # Only a finished root shows whether the graph splits. That matters once the arcs stall.
        is_at_root = own.root_bound is None and own.spent < _LONGEST_ROOT
        patience = min(1, self._gap_left(own.cutoff) / _STALLING) if is_at_root else 0
        return max(_LEAST_FOR_LAGRANGIAN, ratio**8, doubt**3, patience**8)

    def _gap_left(self, cutoff: int) -> float:
        """The arcs' gap, against what it was at half their effort."""
        earlier = self._estimates[bisect.bisect(self._efforts, self._efforts[-1] / 2) - 1]
        return max(cutoff - self._estimates[-1], 0) / max(cutoff - earlier, 1)
