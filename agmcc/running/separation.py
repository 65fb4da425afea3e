"""Decides which separators are called on a fractional point, on any engine."""

from __future__ import annotations

import time
from collections import defaultdict

from agmcc.hosting.calls import PluginHandle
from agmcc.hosting.contract import Point
from agmcc.hosting.rows import Row
from agmcc.running.run import Run

# The separators whose `when` is "auto" divide this share of the time among them.
_AT_ROOT, _IN_TREE = 0.4, 0.22
# On top of that, each has these seconds. So a quick one is never held back at the root.
_FREE_AT_ROOT = 0.3


class Separation:
    """Calls a run's separators. The root and the tree each have their own account of time.

    With `in_full`, "auto" means at every point. `free_in_tree` is the seconds for which each
    separator may run there, beyond its share.
    """

    def __init__(self, run: Run, in_full: bool = False, free_in_tree: float = 0.0) -> None:
        self._run, self._in_full = run, in_full
        self._handles = run.plugins.with_role("separator")
        self._free = {True: _FREE_AT_ROOT, False: free_in_tree}
        self._began: dict[bool, float] = {}
        self._seconds: dict[tuple[str, bool], float] = defaultdict(float)

    def due(self, at_root: bool) -> list[PluginHandle]:
        elapsed = time.perf_counter() - self._began.setdefault(at_root, time.perf_counter())
        sharing = sum(handle.entry.when == "auto" for handle in self._handles) or 1
        allowed = self._free[at_root] + (_AT_ROOT if at_root else _IN_TREE) / sharing * max(
            elapsed, 0
        )

        def is_due(handle: PluginHandle) -> bool:
            if handle.entry.when == "auto":
                return self._in_full or self._seconds[handle.name, at_root] <= allowed
            return at_root or handle.entry.when == "node"

        return list(filter(is_due, self._handles))

    def separate(self, handles: list[PluginHandle], point: Point, at_root: bool) -> list[Row]:
        """The rows of these separators that the point violates."""
        context, rows = self._run.separator_context(at_root), []
        for handle in handles:
            began = time.perf_counter()
            rows += handle.separate(point, context)
            self._seconds[handle.name, at_root] += time.perf_counter() - began
        return rows
