"""What a picture shows of a result, a verification or an explanation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from agmcc.checking.loads import Flows
from agmcc.checking.verifier import Verification, broken_limits, verify_edges
from agmcc.kernel.graph import components, plain_tree
from agmcc.model.costs import figure
from agmcc.model.explanation import Explanation
from agmcc.model.instance import Instance, names_of
from agmcc.model.result import Result

_MOST_MARKS = 30  # edges that a conflict keeps out: marks for more would hide the tree


@attrs.frozen
class Scene:
    """What to draw. `layers` maps a legend's names to edges, and `pairs` are conflicts to mark."""

    title: str
    tree: Sequence[int]
    layers: dict[str, Sequence[int]]
    pairs: Sequence[Sequence[int]] = ()
    left_out: Sequence[int] = ()
    focus: Sequence[int] = ()  # edges that deserve a closer look
    feeders: Sequence[Sequence[int]] = ()  # the edges of each, which get a colour of their own


def _rules(instance: Instance) -> dict[str, Sequence[int]]:
    return {"required": instance.required, "forbidden": instance.forbidden}


def _edges_of_limits(instance: Instance, places: Iterable[int]) -> list[int]:
    return [edge for place in places for edge in instance.limits[place].edges]


def of_result(instance: Instance, result: Result) -> Scene:
    """It marks the conflicts and limits that the plain tree breaks, since they shape this one."""
    if result.edges is None:
        if result.status != "infeasible":
            return Scene("no tree was found", (), _rules(instance))
        edges, sites = _named_in(instance, result.reason or "")
        named = _rules(instance) | {"named as the reason": edges}
        title = f"there is no {_noun(instance)}" + (f": {result.reason}" if result.reason else "")
        return Scene(title, (), named, left_out=sites, focus=edges)
    if instance.sites:
        return _of_plan(instance, result, result.edges)
    pairs = np.concatenate([instance.conflicts, instance.conflicts[:, ::-1]])
    pairs = pairs[
        np.isin(pairs[:, 0], result.edges) & np.isin(pairs[:, 1], plain_tree(instance) or ())
    ]
    broken = broken_limits(instance, plain_tree(instance) or result.edges)
    if len(np.unique(pairs[:, 1])) > _MOST_MARKS:
        pairs, broken = pairs[:0], {}
    limited = _edges_of_limits(instance, broken)
    layers = {"under a limit that the plain tree breaks": limited} | _rules(instance)
    layers |= {
        "tree edge": result.edges,
        "kept out by a conflict": pairs[:, 1].tolist(),
    }
    title = f"{result.status} tree of cost {figure(result.cost)}"
    return Scene(title, result.edges, layers, pairs.tolist())


def _noun(instance: Instance) -> str:
    return "plan" if instance.sites else "tree"


def _of_plan(instance: Instance, result: Result, edges: list[int]) -> Scene:
    flows = Flows(instance, edges)
    feeders = list(flows.feeders().values())
    unserved = [vertex for vertex in flows.left_out if instance.sites[vertex].kind == "customer"]
    title = f"{result.status} plan of cost {figure(result.cost)}"
    return Scene(title, edges, _rules(instance), left_out=unserved, feeders=feeders)


def _named_in(instance: Instance, reason: str) -> tuple[list[int], list[int]]:
    """The edges and the sites that a reason from `running.reasons` names, as a result holds it."""
    text, names = f" {reason} ", list(map(str, instance.vertex_names))
    edges = [edge for edge in range(instance.m) if f" {names_of(instance).spell(edge)} " in text]
    limits = (k for k, limit in enumerate(instance.limits) if f" limit '{limit.name}' " in text)
    edges += _edges_of_limits(instance, limits)
    if reason.startswith("the required edges"):  # They close a cycle, or join two sources.
        edges += verify_edges(instance, instance.required).cycle_edges or instance.required
    forms = "the site {} has a demand", "to the site {}\n", " and {}\n"
    is_about_sites = reason.startswith(("the site", "no path", "the graph"))
    sites = [
        vertex
        for vertex, name in enumerate(names if is_about_sites else ())
        if any(form.format(name) in f"{reason}\n" for form in forms)
    ]
    edges += np.flatnonzero(np.isin(instance.edges, sites).any(axis=1)).tolist()
    return edges, sites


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
