"""Runs the preprocessors to a fixed point."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from agmcc.checking.verifier import verify_edges
from agmcc.hosting.calls import PluginHandle
from agmcc.hosting.contract import FREE, Fix, Fixings
from agmcc.kernel import compiled
from agmcc.kernel.graph import load_decimals, problem_of
from agmcc.model.errors import blame
from agmcc.model.instance import Instance, restricted
from agmcc.model.limits import Limit
from agmcc.model.result import Status
from agmcc.model.spanning import own_edges
from agmcc.running import reasons
from agmcc.running.results import result_of
from agmcc.running.run import Run


@attrs.frozen(eq=False)
class Reduction:
    """The answer of `preprocess`.

    `instance` lacks the edges fixed to 0. It has the original's vertices and optimum, and each of
    its trees is a tree of the original. If there is no tree, it has no edges. A single vertex
    needs none, and nor may a plan, so those then get a limit that cannot be met.
    """

    status: Status
    instance: Instance
    fixings: Fixings
    reason: str | None
    plugins: dict[str, dict[str, Any]]
    warnings: list[str]

    @property
    def fixed_one(self) -> int:
        return int((self.fixings == 1).sum())

    @property
    def fixed_zero(self) -> int:
        return int((self.fixings == 0).sum())

    @property
    def fixed(self) -> int:
        return self.fixed_one + self.fixed_zero


def reduce_instance(run: Run) -> None:
    """Sets the pass's fixings, and ends the run if they leave nothing to decide."""
    instance = run.instance
    run.search_pass.fix(own := reasons.own_fixings(instance))
    if reason := reasons.contradiction(instance, own) or reasons.unserved_demand(instance, own):
        return run.refute(reason)

    if may_trim(run) and any(site.is_optional for site in run.given.sites):
        run.search_pass.fix(compiled.trim(problem_of(instance), run.search_pass.fixings))
    preprocessors = run.plugins.with_role("preprocessor")
    turn = idle = 0
    last = "preprocessing"  # what has last fixed an edge
    while (
        idle < len(preprocessors) and FREE in run.search_pass.fixings and not run.deadline.expired()
    ):
        handle = preprocessors[turn % len(preprocessors)]
        idle, last = (0, handle.name) if _apply(run, handle) else (idle + 1, last)
        turn += 1
    if not run.ledger.infeasible:
        _conclude(run, last)


def may_trim(run: Run) -> bool:
    """Whether the run may ignore the plans in which a branch ends at a junction for no gain."""
    if run.settings.engine == "lp" or not (
        run.settings.is_on("trimming") and run.plugins.rules.may_trim
    ):
        return False
    # If the kernel's demands are rounded, a proof may assume rows that trimming could break.
    return not (run.proof and run.instance.capacity) or load_decimals(run.instance)[1]


def _apply(run: Run, handle: PluginHandle) -> bool:
    """Whether the preprocessor fixed anything new."""
    answer = run.plugins.preprocess(handle, run.search_pass.fixings, run.deadline)
    fixings = run.search_pass.fixings.copy()
    if isinstance(answer, Fix):
        for value, edges in enumerate((list(answer.zero), list(answer.one))):
            if (fixings[edges] == 1 - value).any():
                edge = next(e for e in edges if fixings[e] == 1 - value)
                cause = f"fixed edge {edge} to both 0 and 1 (return INFEASIBLE to say so)"
                raise blame(handle.name, cause)
            fixings[edges] = value
        pairs = run.instance.conflicts
        rivals = pairs[:, ::-1][fixings[pairs] == 1]
        if not (fixings[rivals] == 1).any():
            fixings[rivals] = 0
            count = int((fixings != run.search_pass.fixings).sum())
            handle.add(produced=count)
            run.search_pass.fix(fixings)
            return count > 0
    reason = reasons.needed_rivals(run.instance)
    run.refute(reason or f"{handle.name} proved that every tree has a conflict", handle)
    return False


def _conclude(run: Run, by: str) -> None:
    if reason := reasons.unreachable_limit(run.instance, run.search_pass.fixings):
        return run.refute(reason)
    taken = np.flatnonzero(run.search_pass.fixings == 1).tolist()
    if FREE in run.search_pass.fixings and len(taken) < run.instance.n - 1:
        return
    found = verify_edges(run.instance, taken)
    if found.overloaded and len(found.problems) == len(found.overloaded):
        overload = verify_edges(run.given, own_edges(run.given, taken)).problems[0]
        return run.refute(f"the only plan that the other rules leave has an {overload}", by)
    if not found.valid:
        return run.refute(
            reasons.needed_rivals(run.instance) or "preprocessing left no spanning tree", by
        )
    run.try_solution(taken, finder="preprocessing")
    if run.ledger.tree is None:
        return run.refute("a lazy separator forbids the only conflict-free tree", by)
    run.ledger.mark_optimal(run.instance.cost_of(taken), by)


def reduction_of(run: Run) -> Reduction:
    instance, result = run.given, result_of(run)
    fixings = run.search_pass.fixings[: instance.m]
    kept = (fixings != 0) & (not run.ledger.infeasible)
    smaller = restricted(instance, kept)
    if run.ledger.infeasible and (instance.n == 1 or instance.sites):
        smaller = attrs.evolve(smaller, limits=[Limit([], at_least=1, name="no tree")])
    return Reduction(
        result.status,
        smaller,
        fixings,
        result.reason,
        result.plugins,
        result.warnings,
    )
