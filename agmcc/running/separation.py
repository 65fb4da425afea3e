"""Decides which plugins are called on a fractional point, on any engine.

On several threads they are rationed by the clock. On one, they are rationed by their calls and by
what those found, so that the run repeats however long a call takes.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator

import attrs

from agmcc.hosting.calls import PluginHandle
from agmcc.hosting.contract import Fixings, Point
from agmcc.hosting.rows import Row
from agmcc.running.run import Run

# The separators whose `when` is "auto" divide this share of the time among them.
_AT_ROOT, _IN_TREE = 0.4, 0.22
# On top of that, each has these seconds. So a quick one is never held back at the root.
_FREE_AT_ROOT = 0.3
_LONGEST_PAUSE = 63  # points in the tree


@attrs.define
class Ration:
    """Says whether some work may be done again.

    On several threads it gets `free` seconds and a `share` of the time. On one thread it gets every
    `stride`-th chance, after its first few.
    """

    is_timed: bool
    share: float
    free: float = 0.0
    stride: int = 1
    _began: float | None = None
    _seconds: float = 0.0
    _chances: int = 0
    _calls: int = 0

    def is_due(self) -> bool:
        self._chances += 1
        if not self.is_timed:
            return self._calls < 20 + self._chances / self.stride
        self._began = self._began or time.perf_counter()
        return self._seconds <= self.free + self.share * (time.perf_counter() - self._began)

    @contextlib.contextmanager
    def spending(self) -> Iterator[None]:
        self._calls += 1
        began = time.perf_counter()
        yield
        self._seconds += time.perf_counter() - began


@attrs.define
class _Account:
    """One separator's rations, and how many points in the tree it passes over."""

    at_root: Ration
    in_tree: Ration
    pause: int = 0
    waiting: int = 0


class Separation:
    """Calls some of a run's separators.

    With `in_full`, "auto" means at every point. Otherwise a separator pauses in the tree for longer
    after each point at which it finds nothing. The last two arguments set its ration there.
    """

    def __init__(
        self,
        run: Run,
        handles: list[PluginHandle],
        in_full: bool = False,
        free_in_tree: float = 0.0,
        stride: int = 1,
    ) -> None:
        self._run, self._in_full, self.handles = run, in_full, handles
        is_timed = not run.repeats
        sharing = sum(handle.entry.when == "auto" for handle in handles) or 1
        self._accounts = {
            handle.name: _Account(
                Ration(is_timed, _AT_ROOT / sharing, _FREE_AT_ROOT),
                Ration(is_timed, _IN_TREE / sharing, free_in_tree, stride),
            )
            for handle in handles
        }

    def due(self, at_root: bool) -> list[PluginHandle]:
        """Call it once for each point."""

        def is_due(handle: PluginHandle) -> bool:
            account = self._accounts[handle.name]
            if handle.entry.when != "auto":
                return at_root or handle.entry.when == "node"
            if self._in_full or at_root:
                return self._in_full or account.at_root.is_due()
            account.waiting -= 1
            return account.in_tree.is_due() and account.waiting < 0

        return list(filter(is_due, self.handles))

    def separate(
        self,
        handles: list[PluginHandle],
        point: Point,
        at_root: bool,
        fixings: Fixings | None = None,
    ) -> list[Row]:
        """The rows of these separators that the point violates. The `fixings` are its node's."""
        context, rows = self._run.separator_context(at_root, fixings), []
        for handle in handles:
            account = self._accounts[handle.name]
            with (account.at_root if at_root else account.in_tree).spending():
                rows += (found := handle.separate(point, context))
            if not at_root:
                account.pause = 0 if found else min(2 * account.pause + 1, _LONGEST_PAUSE)
                account.waiting = account.pause
        return rows
