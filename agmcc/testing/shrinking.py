"""Looks for an instance on which a plugin has a flaw, and makes it as small as it can."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from agmcc.model.arguments import EdgeNumbers
from agmcc.model.errors import PluginError
from agmcc.model.instance import Instance, restricted
from agmcc.testing.oracle import enumerable

_RULES = ("required", "forbidden")
_ATTEMPTS = 150  # at making a large instance smaller


def insist(
    plugin: object, flaw: Callable[[Instance], str | None], instances: Iterable[Instance]
) -> None:
    """Raises AssertionError at the first flaw."""

    def attempt(instance: Instance) -> str | PluginError | None:
        try:
            cause = flaw(instance)
        except PluginError as error:
            return error
        return cause and f"plugin '{getattr(plugin, 'name', '')}' {cause}"

    for instance in instances:
        if cause := attempt(instance):
            budget = itertools.count() if enumerable(instance) else iter(range(_ATTEMPTS))
            smaller = _smaller(instance)
            while next(budget, None) is not None and (candidate := next(smaller, None)):
                if found := attempt(candidate):
                    instance, cause, smaller = candidate, found, _smaller(candidate)
            error = cause if isinstance(cause, PluginError) else None
            raise AssertionError(f"{cause}\non {_as_code(instance)}") from error


def _smaller(instance: Instance) -> Iterator[Instance]:
    """The instance less one conflict, one other rule, or one edge."""
    for index in range(instance.p):
        yield attrs.evolve(instance, conflicts=np.delete(instance.conflicts, index, axis=0))
    for rule in _RULES:
        edges = getattr(instance, rule)
        for gone in edges:
            rest: dict[str, Any] = {rule: EdgeNumbers(e for e in edges if e != gone)}
            yield attrs.evolve(instance, **rest)
    for index in range(len(instance.limits)):
        yield attrs.evolve(instance, limits=instance.limits[:index] + instance.limits[index + 1 :])
    for gone in range(instance.m if instance.m >= instance.n else 0):
        yield restricted(instance, np.arange(instance.m) != gone)


def _as_code(instance: Instance) -> str:
    """An expression that makes the instance again, with all that a plugin can see of it."""
    edges, conflicts = (list(map(tuple, a.tolist())) for a in (instance.edges, instance.conflicts))
    # As text, a decimal cost keeps the digits that a float would lose.
    costs = [
        c if isinstance(c, int) else float(c) if str(float(c)) == str(c) else str(c)
        for c in instance.costs
    ]
    fields: dict[str, object] = {"edges": edges, "costs": costs, "conflicts": conflicts}
    fields |= {rule: list(getattr(instance, rule)) for rule in _RULES if getattr(instance, rule)}
    if instance.limits:
        fields["limits"] = list(instance.limits)
    if instance.edge_ids:
        fields["edge_ids"] = list(instance.edge_ids)
    if list(instance.vertex_names) != list(range(instance.n)):
        fields["vertex_names"] = list(instance.vertex_names)
    if instance.positions is not None:
        fields |= {"positions": instance.positions.tolist(), "geographic": instance.geographic}
    return f"Instance({instance.n}, {', '.join(f'{k}={v!r}' for k, v in fields.items())})"
