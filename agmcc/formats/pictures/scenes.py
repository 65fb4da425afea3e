"""What a picture shows of a result, a verification or an explanation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from agmcc.checking.verifier import Verification, broken_limits
from agmcc.kernel.graph import components, plain_tree
from agmcc.model.costs import figure
from agmcc.model.explanation import Explanation
from agmcc.model.instance import Instance
from agmcc.model.result import Result


@attrs.frozen
class Scene:
    """What to draw. `layers` maps a legend's names to edges, and `pairs` are conflicts to mark."""

    title: str
    tree: Sequence[int]
    layers: dict[str, Sequence[int]]
    pairs: Sequence[Sequence[int]] = ()
    left_out: Sequence[int] = ()
    focus: Sequence[int] = ()  # edges that deserve a closer look


def _rules(instance: Instance) -> dict[str, Sequence[int]]:
    return {"required": instance.required, "forbidden": instance.forbidden}


def _edges_of_limits(instance: Instance, places: Iterable[int]) -> list[int]:
    return [edge for place in places for edge in instance.limits[place].edges]


def of_result(instance: Instance, result: Result) -> Scene:
    """It marks the conflicts and limits that the plain tree breaks, since they shape this one."""
    if result.edges is None:
        title = "there is no tree" if result.status == "infeasible" else "no tree was found"
        return Scene(title, (), _rules(instance))
    pairs = np.concatenate([instance.conflicts, instance.conflicts[:, ::-1]])
    pairs = pairs[
        np.isin(pairs[:, 0], result.edges) & np.isin(pairs[:, 1], plain_tree(instance) or ())
    ]
    broken = broken_limits(instance, plain_tree(instance) or result.edges)
    limited = _edges_of_limits(instance, broken)
    layers = {"under a limit that the plain tree breaks": limited} | _rules(instance)
    layers |= {
        "tree edge": result.edges,
        "kept out by a conflict": pairs[:, 1].tolist(),
    }
    title = f"{result.status} tree of cost {figure(result.cost)}"
    return Scene(title, result.edges, layers, pairs.tolist())


def of_verification(instance: Instance, found: Verification) -> Scene:
    clashing = [edge for pair in found.conflicts for edge in pair]
    limited = _edges_of_limits(instance, found.limits)
    layers = {
        "under a broken limit": limited,
        "cycle": sorted(found.cycle_edges),
        "tree edge": found.edges,
        "in conflict": clashing,
        "overloaded": found.overloaded,
    }
    title = f"valid tree of cost {figure(found.cost)}" if found.valid else "not a valid tree"
    focus = [*clashing, *found.cycle_edges, *limited, *found.overloaded]
    return Scene(
        title, found.edges, _rules(instance) | layers, found.conflicts, found.left_out, focus
    )


def of_explanation(instance: Instance, explanation: Explanation) -> Scene:
    iis = explanation.iis
    clashing = [edge for pair in iis.conflicts for edge in pair]
    limited = _edges_of_limits(instance, iis.limits)
    layers = {
        "under a limit": limited,
        "required": iis.required,
        "forbidden": iis.forbidden,
        "in conflict": clashing,
        "overloaded": iis.capacities,
    }
    parts = components(instance, range(instance.m))
    apart = np.flatnonzero(parts != np.bincount(parts).argmax()).tolist()
    title = "why there is no tree" if explanation.status == "infeasible" else explanation.status
    focus = [*clashing, *iis.required, *iis.forbidden, *limited, *iis.capacities]
    return Scene(title, (), layers, iis.conflicts, apart, focus)
