"""Capacities as a lazy separator over edges, which is how every engine can take them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np

from agmcc.checking.loads import Flows
from agmcc.hosting.catalogue import Catalogue, Entry, Source
from agmcc.hosting.contract import Cut, Point
from agmcc.kernel.graph import greedy_forest
from agmcc.model.instance import Instance

NAME = "capacity rows"  # No plugin can have a space in its name.
_MOST_ROWS = 20  # for one point


class _Capacities:
    """It takes a spanning instance. The search over arcs has its own cuts for fractional points."""

    name, description, lazy = "capacities", "Keeps each load within its capacity", True

    def separate(self, instance: Instance, point: Point) -> Iterator[Cut]:
        flows = Flows(instance, greedy_forest(instance, np.argsort(-point, kind="stable")))
        children: dict[int, list[int]] = {}
        for flow in flows.by_edge.values():
            children.setdefault(flow.tail, []).append(flow.head)
        overloaded = [flows.by_edge[edge] for edge in flows.overloaded_edges()]
        for flow in sorted(overloaded, key=lambda flow: flow.load)[:_MOST_ROWS]:
            inside = [flow.head]
            for vertex in inside:
                inside += children.get(vertex, ())
            yield _row(instance, inside, Fraction(flow.load))


def _row(instance: Instance, inside: list[int], demand: Fraction) -> Cut:
    """A tree falls into as many pieces within a set as it has arcs that enter the set.

    Unless one of those can carry all of the demand, there must be several.
    """
    assert instance.capacity
    ends_inside = np.isin(instance.edges, inside).sum(axis=1)
    within, crossing = (np.flatnonzero(ends_inside == count).tolist() for count in (2, 1))
    narrow = {e: c for e in crossing if (c := instance.capacity[e]) is not None and c < demand}
    wide = [edge for edge in crossing if edge not in narrow]
    widest = Fraction(max(narrow.values()))
    pieces = min(math.ceil(demand / widest) if widest else math.inf, len(inside) + 1)
    coefficients = [1] * len(within) + [1 - pieces] * len(wide)
    return Cut(within + wide, len(inside) - pieces, coefficients)


def entry() -> Entry:
    catalogue = Catalogue()
    catalogue.add([_Capacities()], Source("agmcc"))
    return attrs.evolve(catalogue.find("capacities"), name=NAME)
