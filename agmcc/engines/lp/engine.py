"""The course of a run on an LP engine: a first tree, the model, the solver, the verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeVar

from agmcc.engines.lp.cutloop import CutLoop
from agmcc.engines.lp.formulation import Formulation
from agmcc.engines.native import engine as native
from agmcc.engines.native.lookahead import LookAhead
from agmcc.running.activities import schedule_of
from agmcc.running.run import Run

T = TypeVar("T")

# "solver" is a limit that the user set, and "trouble" is anything unforeseen.
Ending = Literal["optimal", "infeasible", "nodes", "time", "solver", "trouble"]

_EFFORT_PER_CELL = 1.5e-5  # seconds of heuristics for each vertex x edge
_MAX_EFFORT = 3.0
_NO_TREE_FACTOR = 10


def search(run: Run, optimise: Callable[[CutLoop], Ending]) -> None:
    model = Formulation(run)
    if run.deadline.expired():
        return
    loop = CutLoop(run, model)
    ending = _seek_trees(run, loop, optimise) if run.proof else _attempt(loop, optimise)
    if run.deadline.expired():
        pass
    elif ending in ("nodes", "time", "solver"):
        run.clock.stop(ending)
    elif ending == "infeasible" and loop.trusted:
        run.refute("the search proved that no tree is feasible", run.settings.engine)
    else:  # the solver is done, but only within its tolerances
        began = run.clock.seconds
        native.search(run, run.settings.own_parameters)
        run.statistics.record(native_seconds=run.clock.seconds - began)
        return
    if run.ledger.proved and run.ledger.cutoff is not None and run.statistics.nodes == 0:
        run.ledger.raise_root_bound(run.ledger.cutoff, run.settings.engine)


def _seek_trees(run: Run, loop: CutLoop, optimise: Callable[[CutLoop], Ending]) -> Ending:
    """An LP solver gives no reasons, so in a proof it only looks for trees, for half the time."""
    loop.use_trees_only(
        f"{run.settings.engine} gives no reasons: it finds trees, and native writes the proof"
    )
    with run.clock.at_most(run.deadline.remaining() / 2):
        _attempt(loop, optimise)
    return "trouble"


class _OutOfTime(Exception):
    """The deadline passed while a solver's model was being built."""


def _attempt(loop: CutLoop, optimise: Callable[[CutLoop], Ending]) -> Ending:
    try:
        return optimise(loop)
    except _OutOfTime:
        return "time"


def in_time(run: Run, items: Iterable[T]) -> Iterator[T]:
    """The items from which an adapter builds its model. It gives the model up at the deadline."""
    for count, item in enumerate(items, 1):
        if count % 1000 == 0 and run.deadline.expired():
            raise _OutOfTime
        yield item


def warm_up(run: Run) -> None:
    """Runs the heuristics that need no point. Adapters call it once they know the model is fine."""
    is_plain = run.settings.preset or run.settings.engine == "lp"
    looks_ahead = run.settings.is_on("look_ahead") and not is_plain
    schedule = schedule_of(run, None, [LookAhead(run)] if looks_ahead else [])
    effort = min(
        _EFFORT_PER_CELL * run.search_pass.instance.n * run.search_pass.instance.m, _MAX_EFFORT
    )
    most = (run.settings.time_limit or math.inf) / 4
    while not run.deadline.expired():
        left = min(effort * (1 if run.ledger.tree else _NO_TREE_FACTOR), most) - schedule.spent
        if left <= 1e-6 or not schedule.step(min(left, 0.1)):
            break
