"""What a run counts and notes on the way. None of it is a claim about the instance."""

from __future__ import annotations

import threading
from typing import Any

from agmcc.hosting.contract import Point
from agmcc.model.costs import Number


class Statistics:
    """The counters and warnings of one run. Any thread may call its methods."""

    def __init__(self) -> None:
        self.nodes = 0
        self.estimated_end: float | None = None  # of the search, in the run's seconds
        self.point: Point | None = None  # the last of the engine lp
        self._figures: dict[str, Number] = {}
        self._cuts: dict[str, int] = {}  # the engine's own, and not the plugins'
        self._versions: dict[str, str] = {}  # of the LP solver, once it is in use
        self._warnings: list[str] = []
        self._lock = threading.Lock()

    @property
    def spent(self) -> float:
        """The effort of all activities so far."""
        with self._lock:
            return sum(v for key, v in self._figures.items() if key.startswith("spent."))

    def reach_nodes(self, nodes: int) -> None:
        with self._lock:
            self.nodes = max(self.nodes, nodes)

    def estimate_end(self, seconds: float | None) -> None:
        self.estimated_end = seconds

    def record(self, **figures: Number) -> None:
        with self._lock:
            self._figures |= {
                k: round(v, 4) if isinstance(v, float) else v for k, v in figures.items()
            }

    def add(self, key: str, amount: Number) -> None:
        with self._lock:
            self._figures[key] = round(self._figures.get(key, 0) + amount, 4)

    def add_cuts(self, kind: str, count: int) -> None:
        with self._lock:
            self._cuts[kind] = self._cuts.get(kind, 0) + count

    def record_versions(self, **versions: str) -> None:
        with self._lock:
            self._versions |= versions

    def warn(self, *warnings: str) -> None:
        with self._lock:
            self._warnings = list(dict.fromkeys([*self._warnings, *warnings]))

    def snapshot(self) -> tuple[dict[str, Any], dict[str, int], dict[str, str], list[str]]:
        """Copies of the figures, the cuts, the versions and the warnings."""
        with self._lock:
            return dict(self._figures), dict(self._cuts), dict(self._versions), [*self._warnings]
