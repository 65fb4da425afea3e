"""The course of a run on an LP engine: a first tree, the model, the solver, the verdict."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from agmcc.engines import native
from agmcc.engines.cutloop import CutLoop
from agmcc.engines.formulation import Formulation
from agmcc.running.run import Run
from agmcc.running.schedule import Schedule

Ending = Literal["optimal", "infeasible", "nodes", "time", "solver"]

_EFFORT_PER_CELL = 1.5e-5  # seconds of heuristics for each vertex x edge
_MAX_EFFORT = 3.0
_NO_TREE_FACTOR = 10


def search(run: Run, optimise: Callable[[CutLoop], Ending]) -> None:
    model = Formulation(run)
    if run.deadline.expired():
        return
    ending = optimise(CutLoop(run, model))
    if run.error is not None or run.proved:
        pass
    elif ending == "infeasible":
        run.refute("the search proved that no tree is feasible")
    elif ending != "optimal":
        run.stop(ending)
    elif not run.deadline.expired():
        # The solver is done, but only within its tolerances.
        if run.settings.parameters and model.exact:
            run.stop("solver")  # the user may have asked for that
        else:
            run.warnings.append("the costs are too fine for an LP solver: native ends the proof")
            native.search(run, {})
    if run.proved and run.error is None and run.nodes == 0:
        run.root_bound = run.level
        run.first_bound = run.level if run.first_bound is None else run.first_bound


def warm_up(run: Run) -> None:
    """Runs the heuristics that need no point. Adapters call it once they know the model is fine."""
    schedule = Schedule(run, None, lambda rows: None)
    effort = min(_EFFORT_PER_CELL * run.instance.n * run.instance.m, _MAX_EFFORT)
    most = run.deadline.remaining() / 4
    while not run.deadline.expired():
        left = min(effort * (1 if run.tree else _NO_TREE_FACTOR), most) - schedule.spent
        if left <= 1e-6 or not schedule.step(min(left, 0.1)):
            break
