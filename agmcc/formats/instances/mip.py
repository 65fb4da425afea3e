"""Writes an instance as a compact model for any MIP solver, in the LP or the MPS format.

The tree is directed away from vertex 0. Edge e has the binary variable xE, the two arcs yEa and yEb
that enter its first and its second end, and their flows fEa and fEb. One arc enters each other
vertex, and brings it one unit of flow. No name of the user's is in the file.

With sources, the flow starts at all of them. sV is 1 if vertex V is a source or is left out. Under
capacities, gEa and gEb are the arcs' loads.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from agmcc.model.costs import Cost, total
from agmcc.model.instance import Instance
from agmcc.model.spanning import spanning_of

Terms = list[tuple[str, Cost]]
# A row has its name, its terms, its sense and its right-hand side.
Row = tuple[str, Sequence[tuple[str, Cost]], str, Cost]

_ZERO = "zero"  # a variable fixed at 0, which stands in a row that would have no term
_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}


def _variable(given: Instance, edge: int) -> str:
    return f"x{edge}" if edge < given.m else f"s{spanning_of(given).edges[edge, 0]}"


def _rows(given: Instance) -> Iterator[Row]:
    instance = spanning_of(given)
    root = instance.n - 1 if given.sites else 0
    entering: dict[int, Terms] = defaultdict(list)
    balance: dict[int, Terms] = defaultdict(list)
    loads: dict[int, Terms] = defaultdict(list)
    whole = total(site.demand for site in instance.sites)
    x = [_variable(given, edge) for edge in range(instance.m)]
    yield "nothing", [], "=", 0
    for e, (u, v) in enumerate(instance.edges.tolist()):
        directions: Terms = []
        for side, head, tail in (("a", u, v), ("b", v, u)):
            if head in (root, tail):
                continue
            arc, flow, load = f"y{e}{side}", f"f{e}{side}", f"g{e}{side}"
            directions.append((arc, 1))
            entering[head].append((arc, 1))
            balance[head].append((flow, 1))
            balance[tail].append((flow, -1))
            yield f"carry{e}{side}", [(flow, 1), (arc, 1 - instance.n)], "<=", 0
            if instance.capacity:
                loads[head].append((load, 1))
                loads[tail].append((load, -1))
                most = whole if (own := instance.capacity[e]) is None else own
                yield f"capacity{e}{side}", [(load, 1), (arc, -most)], "<=", 0
        yield f"edge{e}", [*directions, (x[e], -1)], "=", 0
    for vertex in (vertex for vertex in range(instance.n) if vertex != root):
        yield f"enter{vertex}", entering[vertex], "=", 1
        yield f"flow{vertex}", balance[vertex], "=", 1
        if instance.capacity:
            yield f"demand{vertex}", loads[vertex], "=", instance.sites[vertex].demand
    for place, (e, f) in enumerate(instance.conflicts.tolist()):
        yield f"conflict{place}", [(x[edge], 1) for edge in sorted({e, f})], "<=", int(e != f)
    yield from ((f"required{e}", [(x[e], 1)], "=", 1) for e in instance.required)
    yield from ((f"forbidden{e}", [(f"x{e}", 1)], "=", 0) for e in instance.forbidden)
    for place, limit in enumerate(instance.limits):
        terms = [(f"x{e}", 1) for e in limit.edges]
        if limit.at_most is not None:
            yield f"most{place}", terms, "<=", min(limit.at_most, len(terms))
        if limit.at_least is not None:
            yield f"least{place}", terms, ">=", min(limit.at_least, len(terms) + 1)


def _costs(instance: Instance) -> dict[str, str]:
    """Solvers read costs as floats, and some cannot read a long number."""
    texts = (
        str(cost) if len(str(cost)) < 20 else repr(float(cost))
        for cost in spanning_of(instance).costs
    )
    return {_variable(instance, e): text.lower() for e, text in enumerate(texts)}


def doubts(instance: Instance) -> Iterator[str]:
    """Solvers work in floating point, with fixed tolerances."""
    sizes = [abs(float(cost)) for cost in spanning_of(instance).costs if cost]
    if sizes and max(sizes) >= 1e15:
        cause = "is more than MIP solvers can take: delete that edge, or scale the costs"
        yield f"the cost {max(sizes):g} {cause}"
    if sizes and min(sizes) < 1e-5:
        cause = (
            "is within the tolerances of MIP solvers, whose optimum may be wrong: scale the costs"
        )
        yield f"the cost {min(sizes):g} {cause}"


def render_lp(instance: Instance) -> Iterator[str]:
    def added(terms: Sequence[tuple[str, object]]) -> str:
        signed = [f"+ {a} {name}".replace("+ -", "- ") for name, a in terms or [(_ZERO, 1)]]
        return "\n   ".join(" ".join(signed[i : i + 6]) for i in range(0, len(signed), 6))

    costs = _costs(instance)
    yield f"Minimize\n cost: {added(list(costs.items()))}\nSubject To\n"
    for name, terms, sense, rhs in _rows(instance):
        yield f" {name}: {added(terms)} {sense} {rhs}\n"
    if costs:
        yield "Binary\n" + "".join(f" {name}\n" for name in costs)
    yield "End\n"


def render_mps(instance: Instance) -> Iterator[str]:
    costs = _costs(instance)
    columns: dict[str, list[tuple[str, object]]] = defaultdict(list)
    columns |= {name: [("cost", cost)] for name, cost in costs.items()}
    sides = []
    yield "NAME agmcc\nROWS\n N cost\n"
    for row, terms, sense, rhs in _rows(instance):
        yield f" {_MPS_SENSES[sense]} {row}\n"
        for name, coefficient in terms or [(_ZERO, 1)]:
            columns[name].append((row, coefficient))
        if rhs:
            sides.append(f"    side {row} {rhs}\n")
    yield "COLUMNS\n"
    for name, entries in columns.items():
        yield "".join(f"    {name} {row} {value}\n" for row, value in entries)
    yield "RHS\n" + "".join(sides)
    yield "BOUNDS\n" + "".join(f" BV bound {name}\n" for name in costs) + "ENDATA\n"
