"""The adapter for Gurobi: one callback for lazy constraints and user cuts."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gurobipy
from gurobipy import GRB

from agmcc.engines.lp.cutloop import CutLoop
from agmcc.engines.lp.engine import Ending, in_time, warm_up
from agmcc.engines.lp.formulation import Constraint
from agmcc.engines.lp.harmless import doubtful
from agmcc.model.errors import EngineError, InputError
from agmcc.model.secrets import scrubbed
from agmcc.model.settings import convert

_NO_LICENCE, _TOO_LARGE = 10009, 10010
_OTHER_ENGINES = "--engine scip or --engine native"
_REQUIRED = {"LazyConstraints": 1, "PreCrush": 1}
_ENDINGS: dict[int, Ending] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.INF_OR_UNBD: "infeasible",  # binary variables cannot be unbounded
    GRB.NODE_LIMIT: "nodes",
    GRB.TIME_LIMIT: "time",
    GRB.ITERATION_LIMIT: "solver",
    GRB.SOLUTION_LIMIT: "solver",
    GRB.USER_OBJ_LIMIT: "solver",
    GRB.WORK_LIMIT: "solver",
    GRB.MEM_LIMIT: "solver",
}


def optimise(loop: CutLoop) -> Ending:
    loop.run.statistics.record_versions(gurobi=".".join(map(str, gurobipy.gurobi.version())))
    parameters = loop.run.settings.solver_parameters
    try:
        with gurobipy.Env(empty=True) as environment:
            environment.setParam("OutputFlag", 0)
            _set_before_start(environment, parameters)
            environment.start()
            with gurobipy.Model(env=environment) as model:
                return _Adapter(loop, model).solve()
    except gurobipy.GurobiError as error:
        raise EngineError(scrubbed(_explain(error, loop), parameters)) from None
    except InputError as error:
        raise InputError(scrubbed(str(error), parameters)) from None


def _set_before_start(environment: Any, parameters: Mapping[str, Any]) -> None:
    """Gurobi takes some parameters, such as ThreadLimit, only before the environment starts.

    It cannot say their types until then, so `_configure` checks each of them later.
    """
    for name, value in parameters.items():
        if name.lower().replace("_", "") == "record":
            raise InputError("Gurobi's Record cannot be set: under it, relaxing a model crashes")
        if "*" not in name and "?" not in name:
            with contextlib.suppress(gurobipy.GurobiError, AttributeError, TypeError, ValueError):
                try:
                    environment.setParam(name, value)
                except TypeError:
                    environment.setParam(name, float(value))


def _explain(error: Any, loop: CutLoop) -> str:
    if error.errno == _TOO_LARGE:
        return (
            f"the model has {len(loop.model.objective):,} variables and "
            f"{len(loop.model.constraints) + 1:,} constraints, and Gurobi's free licence stops "
            f"at 2,000 of either. Use a full Gurobi licence, {_OTHER_ENGINES}."
        )
    if error.errno == _NO_LICENCE or "licens" in str(error).lower():
        return (
            f"Gurobi has no valid licence ({error}). Renew the free one with "
            f"pip install --upgrade gurobipy, point GRB_LICENSE_FILE at your own, "
            f"or use {_OTHER_ENGINES}."
        )
    return f"Gurobi failed: {error}"


def _changed(model: Any) -> list[str]:
    """The parameters that are not at their defaults. Only a file lists the hidden ones too.

    Gurobi also takes parameters from a gurobi.env in the working folder.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "changed.prm")
        model.write(str(path))
        lines = path.read_text(errors="replace").splitlines()
    return [line.split()[0] for line in lines if line.strip() and not line.startswith("#")]


class _Adapter:
    """The Gurobi model of a formulation, and its callback."""

    def __init__(self, loop: CutLoop, model: Any) -> None:
        self._loop = loop
        self._model = model
        costs = in_time(loop.run, loop.model.objective)
        self._x = [model.addVar(obj=cost, vtype=GRB.BINARY) for cost in costs]
        model.addLConstr(gurobipy.quicksum(self._x), GRB.EQUAL, loop.model.size)
        for row in in_time(loop.run, loop.model.constraints):
            model.addLConstr(self._sum(row), GRB.LESS_EQUAL, row.rhs)
        model.update()
        self._configure()

    def _sum(self, row: Constraint) -> Any:
        return gurobipy.LinExpr(row.coefficients, [self._x[column] for column in row.columns])

    def _configure(self) -> None:
        run, model = self._loop.run, self._model
        ours: dict[str, Any] = _REQUIRED | {
            "MIPGap": 0,  # the default, 1e-4, is not a proof
            "MIPGapAbs": 0,
            "IntFeasTol": 1e-9,
            "Heuristics": 0,  # annealing does better, and the presets must not have them
            "Threads": run.threads,
            "Seed": run.settings.seed,
        }
        if run.settings.preset:
            # The tables measure the 2018 paper's rows. Presolve would merge pairs into cliques.
            ours |= {"Cuts": 0, "Presolve": 0}
        if run.settings.node_limit is not None:
            # Gurobi counts the root as a node.
            ours["NodeLimit"] = max(0, run.settings.node_limit - run.statistics.nodes) + 1
        for name, value in ours.items():
            model.setParam(name, value)
        for name, value in run.settings.solver_parameters.items():
            try:
                known = None if "*" in name or "?" in name else model.getParamInfo(name)
            except gurobipy.GurobiError:
                known = None
            if known is None:
                raise InputError(f"Gurobi has no parameter '{name}'")
            if name.lower().replace("_", "") in map(str.lower, (*_REQUIRED, "Cutoff")):
                raise InputError(f"Gurobi's {known[0]} cannot be set: the proof depends on it")
            value = convert(value, known[1](), name)
            try:
                if known[1] is not str and not known[3] <= value <= known[4]:
                    raise InputError(f"Gurobi's {known[0]} is from {known[3]} to {known[4]}")
                if value != known[2]:
                    model.setParam(name, value)
            except (gurobipy.GurobiError, AttributeError, TypeError) as error:
                raise InputError(f"Gurobi's {known[0]} cannot be {value!r}: {error}") from None
        theirs = [n for n in _changed(model) if n not in ours or self._value(n) != ours[n]]
        self._loop.distrust(doubtful("gurobi", theirs))

    def _value(self, name: str) -> Any:
        return self._model.getParamInfo(name)[2]

    def solve(self) -> Ending:
        loop, model, run = self._loop, self._model, self._loop.run
        # Gurobi's first callback may come after its own cuts, so get the first bound here.
        with model.relax() as relaxation:
            relaxation.setParam("TimeLimit", min(run.deadline.remaining(), 1e9))
            relaxation.optimize(lambda lp, _: run.deadline.expired() and lp.terminate())
            if relaxation.Status == GRB.OPTIMAL:
                loop.relaxed(relaxation.ObjVal)
        warm_up(run)
        if run.deadline.expired():
            return "time"
        if start := loop.new_tree():
            model.setAttr("Start", self._x, start)
        loop.begin()
        model.optimize(self._callback)
        ending = _ENDINGS.get(model.Status, "trouble")
        # The root is not counted, as in the other engines.
        nodes = max(0, int(model.NodeCount) - 1)
        bounded = ending not in ("infeasible", "trouble")
        loop.progress(getattr(model, "ObjBound", 0) if bounded else 0, nodes)
        loose = self._value("MIPGap") or self._value("MIPGapAbs")
        if ending == "optimal" and loose and loop.trusted and model.ObjBound < model.ObjVal - 0.5:
            return "solver"
        return ending

    def _callback(self, model: Any, where: int) -> None:
        loop = self._loop
        if where in (GRB.Callback.MIPSOL, GRB.Callback.MIPNODE, GRB.Callback.MIP):
            with loop.callback():
                if where == GRB.Callback.MIPSOL:
                    for row in loop.check(model.cbGetSolution(self._x)):
                        model.cbLazy(self._sum(row), GRB.LESS_EQUAL, row.rhs)
                elif where == GRB.Callback.MIPNODE:
                    self._at_node(model)
                else:
                    nodes = int(model.cbGet(GRB.Callback.MIP_NODCNT))
                    loop.progress(model.cbGet(GRB.Callback.MIP_OBJBND), nodes)
        if loop.run.deadline.expired():
            model.terminate()

    def _at_node(self, model: Any) -> None:
        loop = self._loop
        node = int(model.cbGet(GRB.Callback.MIPNODE_NODCNT))
        if model.cbGet(GRB.Callback.MIPNODE_STATUS) != GRB.OPTIMAL:
            return
        if node == 0:  # not the point's value: another thread may have branched already
            loop.relaxed(model.cbGet(GRB.Callback.MIPNODE_OBJBND))
        for row in loop.at_node(lambda: model.cbGetNodeRel(self._x), node):
            add = model.cbLazy if row.lazy else model.cbCut
            add(self._sum(row), GRB.LESS_EQUAL, row.rhs)
        if values := loop.new_tree():
            model.cbSetSolution(self._x, values)
