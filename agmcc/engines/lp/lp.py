"""The engine lp: the linear relaxation on HiGHS, cut until no separator finds a violated row."""

from __future__ import annotations

from collections.abc import Sequence

import highspy
import numpy as np
from numpy.typing import NDArray

from agmcc.checking.verifier import verify_edges
from agmcc.engines.lp.engine import warm_up
from agmcc.engines.lp.formulation import Constraint, Formulation
from agmcc.hosting.rows import TOLERANCE
from agmcc.model.errors import EngineError
from agmcc.running.run import Run
from agmcc.running.separation import Separation

_LARGEST = 2**30  # coefficient, before a row is scaled. Cuts keep about nine digits.
_VISIBLE = 1e-4  # a violation that HiGHS acts on
_STATUS = highspy.HighsModelStatus

Floats = NDArray[np.float64]


def relax(run: Run) -> None:
    model = Formulation(run)
    warm_up(run)
    programme, separation = (
        _Programme(model),
        Separation(run, run.plugins.with_role("separator"), in_full=True),
    )
    run.statistics.record_versions(highs=programme.highs.version())
    run.statistics.record(rounds=0, converged=False)
    programme.highs.cbSimplexInterrupt.subscribe(lambda e: e.interrupt(run.deadline.expired()))
    cuts = model.constraints
    while not run.deadline.expired():
        programme.add(cuts)
        status = programme.solve()
        run.statistics.add("rounds", 1)
        if status == _STATUS.kInfeasible and programme.is_refuted():
            run.statistics.record(converged=True)
            return run.refute("the linear relaxation has no solution", "lp")
        if run.deadline.expired():
            return
        if status != _STATUS.kOptimal:
            raise EngineError(f"HiGHS ended with {programme.highs.modelStatusToString(status)}")
        values = programme.highs.getSolution().col_value
        run.statistics.point = point = model.point(values)
        rows = separation.separate(separation.due(at_root=True), point, True)
        cuts = [_scaled(model.constraint(row, _LARGEST), values) for row in rows]
        cuts = [cut for cut in cuts if programme.is_new(cut) and cut.violation(values) > 0]
        # The bound comes after this, since it may end the run.
        run.statistics.record(converged=not rows)
        run.ledger.raise_root_bound(model.root_level(programme.bound()), "lp")
        if rows and not cuts:
            run.statistics.warn("the relaxation has not converged: a row is too fine for HiGHS")
        if not cuts:
            edges = np.flatnonzero(point > 0.5).tolist()
            if np.abs(point - point.round()).max() < TOLERANCE and verify_edges(
                run.instance, edges
            ):
                run.try_solution(edges)
            run.call_node_heuristics(point)
            if not run.clock.pass_due:
                run.clock.stop("root")
            return


def _scaled(row: Constraint, values: Sequence[float]) -> Constraint:
    """Divides by a power of two, which is exact, so that the largest coefficient is near 1.

    It divides by less if the violation would otherwise vanish in HiGHS's tolerance.
    """
    largest = max(map(abs, row.coefficients), default=1)
    factor = 2.0 ** np.floor(np.log2(min(largest, max(row.violation(values) / _VISIBLE, 1))))
    return row._replace(coefficients=[a / factor for a in row.coefficients], rhs=row.rhs / factor)


class _Programme:
    """HiGHS's model, with a copy of its rows for computing bounds that need no tolerance."""

    def __init__(self, model: Formulation) -> None:
        self._costs = np.array(model.objective)
        count = len(self._costs)
        self._given: set[tuple[float, ...]] = set()
        self.highs = highspy.Highs()
        for option in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self.highs.setOptionValue(*option)
        self.highs.addVars(count, np.zeros(count), np.ones(count))
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), self._costs)
        self._rows = [Constraint(list(range(count)), [1.0] * count, model.size, False)]
        self.highs.addRow(model.size, model.size, count, np.arange(count), np.ones(count))

    def is_new(self, row: Constraint) -> bool:
        """A row that comes a second time is violated only within HiGHS's tolerance."""
        key = (*row.columns, *row.coefficients, row.rhs)
        is_new = key not in self._given
        self._given.add(key)
        return is_new

    def add(self, rows: Sequence[Constraint]) -> None:
        if not rows:
            return
        self._rows += rows
        starts = np.cumsum([0, *(len(row.columns) for row in rows)], dtype=np.int32)
        columns = np.array([column for row in rows for column in row.columns], dtype=np.int32)
        coefficients = np.array([a for row in rows for a in row.coefficients], dtype=np.float64)
        lower, upper = np.full(len(rows), -np.inf), np.array([row.rhs for row in rows], dtype=float)
        self.highs.addRows(
            len(rows), lower, upper, len(columns), starts[:-1], columns, coefficients
        )

    def solve(self) -> object:
        self.highs.run()
        return self.highs.getModelStatus()

    def bound(self) -> float:
        return self._lagrangian(self._costs, np.array(self.highs.getSolution().row_dual))

    def is_refuted(self) -> bool:
        """Whether some row cannot be met, or HiGHS's ray shows that they cannot all be."""
        if any(sum(min(a, 0) for a in row.coefficients) > row.rhs for row in self._rows):
            return True
        ray = np.array(self.highs.getDualRay()[2])
        ray /= np.abs(ray).max(initial=0) or 1
        no_costs = np.zeros(len(self._costs))
        return any(self._lagrangian(no_costs, sign * ray) > 1e-9 for sign in (1, -1))

    def _lagrangian(self, costs: Floats, duals: Floats) -> float:
        """A bound for any duals. Only the first row, the equation, may have a positive one."""
        duals[1:] = np.minimum(duals[1:], 0)
        reduced, value = costs.copy(), 0.0
        for place in np.flatnonzero(duals).tolist():
            row = self._rows[place]
            reduced[row.columns] -= duals[place] * np.array(row.coefficients)
            value += duals[place] * row.rhs
        return float(value + np.minimum(reduced, 0).sum())
