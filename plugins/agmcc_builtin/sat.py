"""A complete method for feasibility: CaDiCaL on a directed model, with cuts added as needed.

Edge e has the variable e + 1, and its two arcs m + e + 1 (toward its first end) and 2m + e + 1.
Any feasible tree, directed away from the root, satisfies every clause. So if the clauses have no
model, there is no tree.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from agmcc import INFEASIBLE, Context, Instance
from agmcc_builtin.partition import Partition
from agmcc_builtin.sliced import Sliced, Step

_CONFLICTS_PER_SECOND = 15_000
_CLAUSES_PER_SECOND = 500_000
_SLICE = 1_000  # conflicts. The solver holds the GIL and cannot be stopped within a slice.


class Sat(Sliced):
    name = "sat"
    description = "Proves infeasibility or finds a first tree, with the SAT solver CaDiCaL"
    when = "no_tree"

    def steps(self, context: Context) -> Iterator[Step]:
        return _solve(context)


def _solve(context: Context) -> Iterator[Step]:
    """Yields the effort of each step, and at last the answer."""
    from pysat.solvers import Cadical195

    instance = context.instance
    root = int(np.bincount(instance.edges[context.fixings != 0].ravel(), minlength=1).argmax())
    usable = [(e, u, v) for e, (u, v) in enumerate(instance.edges.tolist()) if context.fixings[e]]
    usable.sort(key=lambda edge: (context.fixings[edge[0]] != 1, instance.costs[edge[0]]))
    # A slice takes longer on a larger formula, so it must have fewer conflicts.
    size = max(1.0, (instance.p + 4 * instance.m) / 50_000)
    with Cadical195() as solver:
        for count, clause in enumerate(_clauses(context), 1):
            solver.add_clause(clause)
            if count % 5_000 == 0:
                yield 5_000 / _CLAUSES_PER_SECOND, None
        parts = Partition(instance.n)
        while parts.parts > 1:
            cuts = _entering_arcs(instance, usable, parts, root)
            if not all(cuts):
                break
            solver.append_formula(cuts)
            while (satisfiable := _slice(solver, int(_SLICE / size) + 10)) is None:
                yield _SLICE / _CONFLICTS_PER_SECOND, None
            if not satisfiable:
                break
            model = set(solver.get_model())
            parts = Partition(instance.n)
            # The chosen edges have no conflict, so any spanning tree among them will do.
            tree = [e for e, u, v in usable if e + 1 in model and parts.unite(u, v)]
            yield 0.002 * size, tree if parts.parts == 1 else None
    if parts.parts > 1:
        yield 0.0, INFEASIBLE


def _slice(solver: Any, conflicts: int) -> bool | None:
    solver.conf_budget(conflicts)
    answer: bool | None = solver.solve_limited()
    return answer


def _clauses(context: Context) -> Iterator[list[int]]:
    m, fixings = context.instance.m, context.fixings
    for e, fixing in enumerate(fixings.tolist(), 1):
        yield from ([-m - e, e], [-2 * m - e, e], [-m - e, -2 * m - e])
        if fixing >= 0:
            yield [e if fixing else -e]
    pairs = context.instance.conflicts
    pairs = -1 - pairs[(fixings[pairs] != 0).all(axis=1)]
    for start in range(0, len(pairs), 10_000):
        yield from pairs[start : start + 10_000].tolist()


def _entering_arcs(
    instance: Instance, usable: list[tuple[int, int, int]], parts: Partition, root: int
) -> list[list[int]]:
    """A clause for each part without the root: some arc of the tree enters it."""
    part = [parts.find(vertex) for vertex in range(instance.n)]
    entering: dict[int, list[int]] = {name: [] for name in part}
    for e, u, v in usable:
        if part[u] != part[v]:
            entering[part[u]].append(instance.m + e + 1)
            entering[part[v]].append(2 * instance.m + e + 1)
    del entering[part[root]]
    return list(entering.values())
