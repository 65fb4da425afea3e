"""`explain`: why an instance has no tree."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from agmcc.api.execution import Observer, execute
from agmcc.api.inputs import as_instance, check_plot, files_behind, warnings_about
from agmcc.api.request import Request
from agmcc.engines.iis import IisFinder, OutOfTime, PlanIisFinder
from agmcc.formats.files.text import PathLike
from agmcc.hosting.contract import FREE
from agmcc.hosting.discovery import discover, with_sources
from agmcc.hosting.selection import choose
from agmcc.kernel import Deadline
from agmcc.model.explanation import Explanation, in_names
from agmcc.model.instance import Instance, announced
from agmcc.model.settings import Settings
from agmcc.model.spanning import spanning_of
from agmcc.running import reasons

_IIS_SHARE = 0.7  # of the time left; the rest is for the relaxation


def explain(
    instance: Instance,
    *,
    time_limit: float | None = None,
    plot: PathLike | None = None,
    stop: threading.Event | None = None,
    plugins: Iterable[object] = (),
    enable: Iterable[str] = (),
    options: Mapping[str, Any] | None = None,
) -> Explanation:
    """Finds a minimal set of conflicts, limits, capacities and other rules with no tree.

    It also finds rules to relax to get one. At the time limit, on Ctrl-C or once `stop` is
    set, it gives the smallest set so far.

    `plugins`, `enable` and `options` add lazy separators, as in `solve`. If it is they that leave
    no tree, the `reason` names those that are needed for that.
    """
    sources, settings = with_sources(plugins), Settings(enable=enable, options=options)
    check_plot(plot, files_behind(instance, *sources))
    lazy = [entry.name for entry in choose(discover(sources), settings) if entry.lazy]
    instance = announced(as_instance(instance))
    limit = Settings(time_limit=time_limit).time_limit
    end = _Until(math.inf if limit is None else limit, stop or threading.Event())
    kind = PlanIisFinder if instance.sites else IisFinder
    finder = kind(instance, lambda part, deadline: _any_tree(part, deadline, end.stop))
    status: Literal["feasible", "infeasible", "unknown"] = "unknown"
    whole = spanning_of(instance)
    reason = reasons.disconnection(whole, np.arange(whole.m))
    reason = reason or reasons.unserved_demand(whole, np.full(whole.m, FREE, np.int8))
    minimal = finished = reason is not None
    try:
        if reason is None and (iis := finder.core(finder.all, end)) is not None:
            with contextlib.suppress(OutOfTime):
                finder.smallest = finder.minimise(
                    iis, _Until(_IIS_SHARE * end.remaining(), end.stop)
                )
                minimal = True
            first = finder.smallest
            try:
                finder.relax(first or iis, end)
            finally:
                finder.smallest = first if minimal else finder.smallest
        elif reason is None and (
            culprits := _culprits(Request(instance, settings, sources), lazy, end)
        ):
            names = " and ".join(f"'{name}'" for name in culprits)
            reason = f"the instance has trees, but none that {names} will accept"
            minimal = True
        status, finished = (
            "infeasible" if reason else "feasible",
            minimal or finder.smallest is None,
        )
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        end.stop.set()
    if finder.smallest is not None:
        status = "infeasible"
        finder.shortest = finder.shortest or finder.broken_by_greed()
    fields: dict[str, Any] = in_names(
        instance, finder.rules(finder.smallest or []), finder.rules(finder.shortest or [])
    )
    explanation = Explanation(
        instance=instance.name,
        status=status,
        minimal=minimal,
        reason=reason,
        stopped=None if finished else "interrupted" if end.stop.is_set() else "time",
        warnings=warnings_about(instance, plot),
        **fields,
    )
    if plot is not None:
        from agmcc.formats.pictures import picture, scenes

        picture.draw(instance, scenes.of_explanation(instance, explanation), plot)
    return explanation


def _culprits(request: Request, lazy: list[str], end: _Until) -> list[str]:
    """A minimal set of these lazy plugins that leaves no tree, or none if they all leave one."""

    def leave_no_tree(names: list[str]) -> bool:
        off = set(lazy) - set(names)
        enable = set(request.settings.enable) - off
        # No gap is wider than 1 unless the cost and the bound differ in sign.
        changes: Any = {"enable": enable, "disable": off, "gap": 1, "time_limit": end.remaining()}
        settings = attrs.evolve(request.settings, **changes)
        return _tree_of(attrs.evolve(request, settings=settings), end.stop) is None

    if not (lazy and leave_no_tree(lazy)):
        return []
    needed = lazy
    for name in lazy:
        if (rest := [other for other in needed if other != name]) and leave_no_tree(rest):
            needed = rest
    return needed


class _Until(Deadline):
    """A deadline that also expires once `stop` is set."""

    def __init__(self, seconds: float, stop: threading.Event) -> None:
        super().__init__(seconds)
        self.stop = stop

    def expired(self) -> bool:
        return self.stop.is_set() or super().expired()


def _any_tree(instance: Instance, deadline: Deadline, stop: threading.Event) -> list[int] | None:
    """Solves an instance whose costs are all zero, so that the first tree ends the run."""
    return _tree_of(Request(instance, Settings(time_limit=deadline.remaining())), stop)


def _tree_of(request: Request, stop: threading.Event) -> list[int] | None:
    result = execute(request, Observer(stop=stop)).checked()
    if result.stopped == "interrupted":
        stop.set()
    if result.status == "unknown":
        raise OutOfTime
    return result.edges
