"""A peer: SCIP on the model over arcs, with its own cuts and a callback's dicuts and cliques.

Usage: scip_arcs.py INSTANCE SECONDS
"""

from __future__ import annotations

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import igraph
import numpy as np
import pyscipopt
from numpy.typing import NDArray
from pyscipopt import SCIP_RESULT, quicksum

import agmcc
from agmcc import kernel

ROOT = 0
# SCIP cannot see the rows that are still to come, so it must not reason as if it had them all.
SETTINGS = {
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "presolving/maxrestarts": 0,
}


class Rows(pyscipopt.Conshdlr):  # type: ignore[misc]
    """Separates dicuts, and cliques of arcs. The arc 2e + i enters end i of edge e."""

    def __init__(self, instance: agmcc.Instance, arcs: list[Any]) -> None:
        self._n, self._arcs = instance.n, arcs
        self._heads, self._tails = instance.edges.ravel(), instance.edges[:, ::-1].ravel()
        self._costs = np.repeat(np.array(instance.costs, dtype=float), 2).tolist()
        entering = defaultdict(set)
        for arc, head in enumerate(self._heads.tolist()):
            entering[head].add(arc)
        # No tree has two arcs that enter one vertex, or whose edges are the same or conflict.
        self._clashing = []
        for arc, head in enumerate(self._heads.tolist()):
            rivals = {2 * f + i for f in instance.rivals(arc // 2).tolist() for i in (0, 1)}
            self._clashing.append((rivals | entering[head] | {arc ^ 1}) - {arc})

    def _dicuts(self, values: NDArray[np.float64]) -> Iterator[Any]:
        """Looks from one sink in each component, and from each that has no whole entering arc."""
        used = values > 1e-6
        backward = np.column_stack([self._heads[used], self._tails[used]]).tolist()
        graph, capacities = igraph.Graph(self._n, backward, directed=True), values[used].tolist()
        sinks = set(range(self._n)) - set(self._heads[values > 1 - 1e-6].tolist())
        sinks |= {component[0] for component in graph.connected_components() if len(component) > 1}
        sinks.discard(ROOT)
        while sinks:
            cut = graph.maxflow(sink := sinks.pop(), ROOT, capacities)
            if cut.value < 1 - 1e-3:
                inside = np.array(cut.membership) == cut.membership[sink]
                entering = np.flatnonzero(inside[self._heads] & ~inside[self._tails])
                yield quicksum(self._arcs[a] for a in entering) >= 1

    def _cliques(self, values: NDArray[np.float64]) -> Iterator[Any]:
        support = {arc: i for i, arc in enumerate(np.flatnonzero(values > 1e-6).tolist())}
        pairs = [
            (i, support[b]) for a, i in support.items() for b in self._clashing[a] if b in support
        ]
        arcs = list(support)
        for places in igraph.Graph(len(arcs), pairs).simplify().maximal_cliques(min=2):
            clique = [arcs[i] for i in places]
            if values[clique].sum() > 1 + 1e-3:
                rest = set.intersection(*(self._clashing[a] for a in clique))
                while rest:
                    clique.append(min(rest, key=self._costs.__getitem__))
                    rest &= self._clashing[clique[-1]]
                yield quicksum(self._arcs[a] for a in clique) <= 1

    def _violated(self, solution: Any = None) -> Iterator[Any]:
        values = np.array([self.model.getSolVal(solution, arc) for arc in self._arcs])
        yield from self._cliques(values)
        yield from self._dicuts(values)

    def _add_violated(self, otherwise: int) -> dict[str, int]:
        rows = list(self._violated())
        for row in rows:
            self.model.addCons(row, removable=True)
        return {"result": SCIP_RESULT.CONSADDED if rows else otherwise}

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, int]:
        is_tree = next(self._violated(solution), None) is None
        return {"result": SCIP_RESULT.FEASIBLE if is_tree else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, int]:
        return self._add_violated(SCIP_RESULT.FEASIBLE)

    def conssepalp(self, *arguments: Any) -> dict[str, int]:
        return self._add_violated(SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        locks = positive + negative
        for arc in self._arcs:
            self.model.addVarLocksType(self.model.getTransformedVar(arc), kind, locks, locks)


def build(instance: agmcc.Instance) -> tuple[Any, list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    arcs, entering = [], defaultdict(list)
    for arc, head in enumerate(instance.edges.ravel().tolist()):
        cost = float(instance.costs[arc // 2])
        arcs.append(model.addVar(vtype="B", obj=cost, ub=int(head != ROOT)))
        entering[head].append(arcs[-1])
    for vertex in range(1, instance.n):
        model.addCons(quicksum(entering[vertex]) == 1)
    for e in range(instance.m):
        model.addCons(arcs[2 * e] + arcs[2 * e + 1] <= 1)
    free = np.full(instance.m, agmcc.FREE, dtype=np.int8)
    for clique in kernel.clique_cover(instance, free, agmcc.Deadline()):
        model.addCons(quicksum(arcs[2 * e] + arcs[2 * e + 1] for e in clique) <= 1, initial=False)
    for limit in instance.limits:
        count = quicksum(arcs[2 * e] + arcs[2 * e + 1] for e in limit.edges)
        model.addCons(count >= (limit.at_least or 0))
        model.addCons(count <= (len(limit.edges) if limit.at_most is None else limit.at_most))
    order = {"sepapriority": 10, "enfopriority": -4_000_000, "chckpriority": -4_000_000}
    model.includeConshdlr(Rows(instance, arcs), "arcs", "", sepafreq=1, needscons=False, **order)
    return model, arcs


def main(path: str, seconds: str) -> None:
    instance = agmcc.read(path)
    model, arcs = build(instance)
    model.setParams(SETTINGS | {"limits/time": float(seconds)})
    model.optimize()
    answer: dict[str, object] = {"status": model.getStatus(), "bound": model.getDualbound()}
    if model.getNSols():
        edges = (a // 2 for a, arc in enumerate(arcs) if model.getVal(arc) > 0.5)
        found = agmcc.verify(instance, instance.named(edges))
        answer |= {"cost": found.cost} if found.valid else {"status": "invalid"}
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
