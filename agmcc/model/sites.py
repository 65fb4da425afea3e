"""Sites and capacities: where a network is fed, what it must serve, and what an edge can carry."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from agmcc.model import arguments
from agmcc.model.costs import MAX_COST, Cost, as_cost
from agmcc.model.errors import InputError
from agmcc.model.naming import Names

KINDS = ("source", "customer", "junction")
_FINEST = -100  # the exponent of the last decimal of an amount

Capacities = tuple[Cost | None, ...]


class VertexNumber(int):
    """A vertex as an instance's sites hold it. It is never taken for a name."""

    __slots__ = ()


def amount(value: Any, what: str) -> Cost | None:
    """A number from 0 up, exactly. None and NaN, which pandas has for an empty cell, give None."""
    if value is None or (isinstance(value, float) and value != value):
        return None
    try:
        exact = None if isinstance(value, bool) else as_cost(value)
    except InputError:
        exact = None
    if exact is None or exact < 0:
        raise InputError(f"a {what} is a number from 0 up, not {value!s:.60}")
    if exact > MAX_COST or (not isinstance(exact, int) and exact.adjusted() < _FINEST):
        raise InputError(f"the {what} {value!s:.60} is out of range")
    return exact


def _demand(value: Any) -> Cost | None:
    return amount(value, "demand")


def _supply(value: Any) -> Cost | None:
    return amount(value, "supply")


def _prize(value: Any) -> Cost | None:
    return amount(value, "prize")


@attrs.frozen
class Site:
    """A vertex's part in a plan: a `source`, a `customer`, or a `junction` that may be left out.

    `demand` defaults to 1 at a customer, and to 0 elsewhere. A source serves at most its `supply`,
    its own demand included. A customer with a `prize` may be left out, at that cost.

    `vertex` is a name or a number. In `Instance.sites` it is the number.
    """

    vertex: Any
    kind: str = "customer"
    demand: Any = attrs.field(default=None, kw_only=True, converter=_demand)
    supply: Any = attrs.field(default=None, kw_only=True, converter=_supply)
    prize: Any = attrs.field(default=None, kw_only=True, converter=_prize)

    def __attrs_post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"a site is a source, a customer or a junction, not {self.kind!r:.60}")
        if self.demand is None:
            object.__setattr__(self, "demand", int(self.kind == "customer"))
        if self.kind == "junction" and self.demand:
            raise InputError("a junction has no demand: make it a customer")
        if self.kind != "source" and self.supply is not None:
            raise InputError(f"only a source has a supply, and this is a {self.kind}")
        if self.kind != "customer" and self.prize is not None:
            raise InputError(f"only a customer has a prize, and this is a {self.kind}")

    @property
    def is_optional(self) -> bool:
        return self.kind == "junction" or self.prize is not None


def sites_of(given: Any, names: Names) -> tuple[Site, ...]:
    """None at all, or one for each vertex in order. A vertex that is not listed is a customer."""
    listed = [given] if isinstance(given, Site) else arguments.one_or_many(given, "sites")
    if stranger := [site for site in listed if not isinstance(site, Site)]:
        raise InputError(f"sites takes a list of agmcc.Site, not {stranger[0]!r:.60}")
    if not listed:
        return ()
    n, found = len(names.vertices), dict[int, Site]()
    # Numbers stand for positions only if some number names no vertex, and then all of them do.
    plain = [site.vertex for site in listed if not isinstance(site.vertex, VertexNumber)]
    by_name = all(names.vertex(vertex) is not None for vertex in plain)
    for site in listed:
        is_number = isinstance(site.vertex, VertexNumber if by_name else numbers.Integral)
        vertex = int(site.vertex) if is_number else names.vertex(site.vertex)
        if vertex is None or not 0 <= vertex < n:
            raise InputError(f"the site {site.vertex!r:.60} is no vertex")
        if vertex in found:
            raise InputError(f"the site {site.vertex!r:.60} is listed twice")
        is_numbered = isinstance(site.vertex, VertexNumber)
        found[vertex] = site if is_numbered else attrs.evolve(site, vertex=VertexNumber(vertex))
    if not any(site.kind == "source" for site in listed):
        raise InputError("no site is a source")
    return tuple(found.get(vertex) or Site(VertexNumber(vertex)) for vertex in range(n))


def capacities_of(given: Any, names: Names, has_sites: bool) -> Capacities | None:
    """From one number, one for each edge, or a dict for some. None means no limit."""
    m = len(names.ends)
    if given is None:
        return None
    if isinstance(given, Mapping):
        known = {names.find(edge, "a capacity"): value for edge, value in given.items()}
        given = map(known.get, range(m))
    if isinstance(given, str) or not isinstance(given, Iterable):
        capacities = (amount(given, "capacity"),) * m
    else:
        capacities = tuple(amount(x, "capacity") for x in arguments.in_order(given, "capacities"))
    if len(capacities) != m:
        raise InputError(f"there are {m} edges but {len(capacities)} capacities")
    if capacities.count(None) == m:
        return None
    if not has_sites:
        raise InputError("a capacity needs a source, from which the loads are seen: give the sites")
    return capacities
