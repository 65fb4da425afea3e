"""A run's progress: a log of rows that stay, and on a terminal a live line below them."""

from __future__ import annotations

import sys

from agmcc.cli.console import tell, warn
from agmcc.cli.summary import percent, time_left
from agmcc.model.costs import bound_figure, figure
from agmcc.model.escape import printable
from agmcc.model.result import Result

_FIRST_ROW = 1.0  # seconds, so that a quick run logs nothing
_QUIET_SPELL = 30.0  # seconds with no row, after which a file gets one anyway


class Meter:
    """Shows a run's progress and warnings on standard error."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._live = not quiet and bool(sys.stderr) and sys.stderr.isatty()
        self._logged = Result(instance="", engine="", status="unknown")
        self._warned: set[str] = set()

    def show(self, result: Result) -> None:
        line = (
            f"{result.seconds:6.1f} s  nodes {result.nodes:,}  incumbent {figure(result.cost)}  "
            f"bound {bound_figure(result.bound)}  gap {percent(result.gap)}"
        )
        if left := time_left(result):
            line += f"  {left} left"
        self.pass_on(result.warnings)
        if not self._quiet and (news := self._news(result)) is not None:
            self.close()
            tell(f"{line}  {printable(news)}".rstrip())
            self._logged = result
        if self._live:
            tell(f"\r\x1b[?7l{line}\x1b[K\x1b[?7h", end="")  # with wrapping off, for narrow windows

    def pass_on(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self.close()
                warn(warning)

    def close(self) -> None:
        if self._live:
            tell("\r\x1b[K", end="")

    def _news(self, result: Result) -> str | None:
        """Rows for the bound come ever further apart, so that a long run's log stays short."""
        before = self._logged
        since = result.seconds - before.seconds
        if since < _FIRST_ROW:
            return None
        if result.cost != before.cost:
            return f"tree by {result.found_by}"
        if result.bound != before.bound and since >= before.seconds / 5:
            return "better bound"
        return "" if not self._live and since >= max(_QUIET_SPELL, before.seconds / 5) else None
