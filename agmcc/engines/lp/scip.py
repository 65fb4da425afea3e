"""The adapter for SCIP: one constraint handler for checking, enforcing and separating."""

from __future__ import annotations

from typing import Any

import pyscipopt
from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_HEURTIMING,
    SCIP_LPSOLSTAT,
    SCIP_PARAMSETTING,
    SCIP_RESULT,
)

from agmcc.engines.lp.cutloop import CutLoop
from agmcc.engines.lp.engine import Ending, in_time, warm_up
from agmcc.engines.lp.formulation import Constraint
from agmcc.engines.lp.harmless import doubtful
from agmcc.model.errors import InputError
from agmcc.model.settings import convert

# SCIP cannot see the rows that are still to come, so it must not reason as if it had them all.
_REQUIRED = {
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "misc/catchctrlc": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}
_TUNED = {
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "separating/maxrounds": 1,
    "conflict/enable": False,
}
_ENDINGS: dict[str, Ending] = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "totalnodelimit": "nodes",
    "timelimit": "time",
}


def optimise(loop: CutLoop) -> Ending:
    run = loop.run
    model = pyscipopt.Model()
    try:
        model.hideOutput()
        run.statistics.record_versions(scip=str(model.version()), pyscipopt=pyscipopt.__version__)
        _build(loop, model)
        _configure(loop, model)
        warm_up(run)
        if run.deadline.expired():
            return "time"
        limit = min(run.deadline.remaining(), model.getParam("limits/time"))
        model.setParam("limits/time", limit)
        loop.begin()
        model.optimizeNogil()
        status = model.getStatus()
        ending = _ENDINGS.get(status, "solver" if status.endswith("limit") else "trouble")
        if ending not in ("infeasible", "trouble"):
            _record_progress(loop, model)
        return ending
    finally:
        model.freeProb()


def _record_progress(loop: CutLoop, model: Any) -> None:
    loop.progress(model.getDualbound(), max(0, model.getNTotalNodes() - 1))


def _build(loop: CutLoop, model: Any) -> None:
    x = [model.addVar(vtype="B", obj=cost) for cost in in_time(loop.run, loop.model.objective)]
    model.addCons(pyscipopt.quicksum(in_time(loop.run, x)) == loop.model.size)
    for row in in_time(loop.run, loop.model.constraints):
        model.addCons(_sum(x, row) <= row.rhs)
    handler = _Handler(loop, x)
    # Negative priorities: enforce and check after integrality and the model's own rows.
    model.includeConshdlr(
        handler,
        "agmcc",
        "spanning trees and plugins",
        sepapriority=1000,
        enfopriority=-4_000_000,
        chckpriority=-4_000_000,
        sepafreq=1,
    )
    model.addPyCons(model.createCons(handler, "tree", propagate=False))
    timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.AFTERLPNODE
    model.includeHeur(_Trees(loop, x), "agmcc", "the incumbent", "A", timingmask=timing)
    model.includeEventhdlr(_Watch(loop), "agmcc", "progress and stopping")


def _sum(x: list[Any], row: Constraint) -> Any:
    terms = zip(row.columns, row.coefficients, strict=True)
    return pyscipopt.Expr({pyscipopt.scip.Term(x[column]): a for column, a in terms})


def _configure(loop: CutLoop, model: Any) -> None:
    settings = loop.run.settings
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    ours: dict[str, Any] = _REQUIRED | _TUNED
    ours |= {
        "heuristics/agmcc/freq": 1,
        "constraints/agmcc/sepafreq": 1,
        "randomization/randomseedshift": settings.seed,
    }
    if not settings.preset:  # the one family of SCIP's own cuts that paid
        ours |= {"separating/zerohalf/freq": 1, "separating/zerohalf/maxbounddist": 1.0}
    if settings.node_limit is not None:
        ours["limits/totalnodes"] = max(0, settings.node_limit - loop.earlier_nodes) + 1
    model.setParams(ours)
    known = model.getParams() if settings.solver_parameters else {}
    for name, value in settings.solver_parameters.items():
        if name not in known:
            raise InputError(f"SCIP has no parameter '{name}'")
        if name in _REQUIRED:
            raise InputError(f"SCIP's {name} cannot be set: the proof depends on it")
        value = convert(value, known[name], name)
        try:
            model.setParam(name, value)
        except Exception:
            raise InputError(f"SCIP's {name} cannot be {value!r}") from None
    changed = [name for name in settings.solver_parameters if model.getParam(name) != known[name]]
    loop.distrust(doubtful("scip", changed))


class _Handler(pyscipopt.Conshdlr):  # type: ignore[misc]
    """The constraint handler. After an error each method answers so that no tree is accepted."""

    def __init__(self, loop: CutLoop, x: list[Any]) -> None:
        self._loop = loop
        self._x = x
        self._inner: list[Any] = []

    def _values(self, solution: Any = None) -> list[float]:
        value = self.model.getSolVal
        return [value(solution, variable) for variable in self._x]

    def _lp_values(self) -> list[float]:
        return [variable.getLPSol() for variable in self._transformed()]

    def _bounds(self) -> tuple[list[float], list[float]]:
        x = self._transformed()
        return [one.getLbLocal() for one in x], [one.getUbLocal() for one in x]

    def _transformed(self) -> list[Any]:
        self._inner = self._inner or [self.model.getTransformedVar(v) for v in self._x]
        return self._inner

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        with self._loop.callback():
            if not self._loop.check(self._values(solution)):
                return {"result": SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        with self._loop.callback():
            rows = self._loop.check(self._values())
            for row in rows:
                self.model.addCons(_sum(self._x, row) <= row.rhs, removable=True)
            return {"result": SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE}
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.CUTOFF}

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        with self._loop.callback():
            if not self._loop.check(self._values()):
                return {"result": SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        result = SCIP_RESULT.DIDNOTRUN
        with self._loop.callback():
            node = self.model.getNTotalNodes() - 1
            if not self._loop.run.deadline.expired():
                if node == 0:  # SCIP's own bound only moves once the root is done
                    self._loop.relaxed(self._loop.model.value(self._lp_values()))
                rows = self._loop.at_node(self._lp_values, node, self._bounds)
                result = SCIP_RESULT.SEPARATED if rows else SCIP_RESULT.DIDNOTFIND
                if any(map(self._add_cut, rows)):
                    result = SCIP_RESULT.CUTOFF
        return {"result": result}

    def _add_cut(self, cut: Constraint) -> bool:
        """Whether it makes the node infeasible."""
        model, x = self.model, self._transformed()
        row = model.createEmptyRowUnspec(lhs=None, rhs=cut.rhs, local=False)
        model.cacheRowExtensions(row)
        for column, coefficient in zip(cut.columns, cut.coefficients, strict=True):
            model.addVarToRow(row, x[column], coefficient)
        model.flushRowExtensions(row)
        infeasible = bool(model.addCut(row))
        model.addPoolCut(row)
        model.releaseRow(row)
        return infeasible

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        # A row still to come may bound any variable either way. The counts are negative to unlock.
        original = constraint is not None and constraint.isOriginal()
        for variable in self._x if original else self._transformed():
            self.model.addVarLocksType(variable, kind, positive + negative, positive + negative)


class _Trees(pyscipopt.Heur):  # type: ignore[misc]
    """The heuristic that hands our incumbent to SCIP."""

    def __init__(self, loop: CutLoop, x: list[Any]) -> None:
        self._loop = loop
        self._x = x

    def heurexec(self, *arguments: Any) -> dict[str, Any]:
        if values := self._loop.new_tree():
            solution = self.model.createOrigSol(self)
            for variable, value in zip(self._x, values, strict=True):
                self.model.setSolVal(solution, variable, value)
            if self.model.trySol(solution, printreason=False):
                return {"result": SCIP_RESULT.FOUNDSOL}
        return {"result": SCIP_RESULT.DIDNOTFIND}


class _Watch(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """The event handler that records progress and stops SCIP at the deadline."""

    def __init__(self, loop: CutLoop) -> None:
        self._loop = loop

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED | SCIP_EVENTTYPE.LPEVENT, self)

    def eventexec(self, event: Any) -> None:
        loop, model = self._loop, self.model
        with loop.callback():
            _record_progress(loop, model)
            if model.getNTotalNodes() == 1 and self._solved_an_lp(event):
                loop.relaxed(model.getSolObjVal(None))
        if loop.run.deadline.expired():
            model.interruptSolve()

    def _solved_an_lp(self, event: Any) -> bool:
        if event.getType() == SCIP_EVENTTYPE.NODEFOCUSED:
            return False
        return bool(self.model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL)
