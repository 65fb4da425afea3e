"""A run's result, for people."""

from __future__ import annotations

from agmcc.checking.loads import Flows
from agmcc.cli.console import show_fields
from agmcc.model.costs import bound_figure, figure, round_down, total
from agmcc.model.instance import Instance, names_of, reading_of
from agmcc.model.result import Result, is_proved_for_engine
from agmcc.model.spanning import spanning_of

_MAX_LISTED = 30  # edges of a tree
_UNITS = {"years": 31_557_600, "days": 86_400, "h": 3600, "min": 60, "s": 1}
_STOPS = {
    "time": "stopped at the time limit",
    "nodes": "stopped at the node limit",
    "root": "stopped after the relaxation",
    "gap": "stopped at the gap limit",
    "solver": "stopped by the solver's parameters",
    "precision": "the costs are too far apart in size for a proof",
    "interrupted": "interrupted",
    "error": "stopped by an error",
}


def percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.2%}" if gap == 0 or gap >= 1e-4 else "<0.01%"


def time_left(result: Result) -> str | None:
    seconds = result.statistics.get("seconds_left")
    if seconds is None:
        return None
    unit, size = next((u, s) for u, s in _UNITS.items() if seconds >= 2 * s or s == 1)
    count = float(f"{seconds / size:.2g}")
    return "over 1,000 years" if count > 1000 else f"about {max(count, 1):.0f} {unit}"


def brief(result: Result) -> str:
    """A run on one line."""
    parts: list[str] = [result.status]
    if result.cost is not None:
        parts.append(f"cost {figure(result.cost)}")
    if result.status != "optimal" and result.bound is not None:
        parts.append(f"bound {bound_figure(result.bound)}")
    parts.append(f"{result.seconds:.2f} s")
    return ", ".join(filter(None, [*parts, _STOPS.get(result.stopped or "")]))


def headline(instance: Instance) -> str:
    counts = {"required": len(instance.required), "forbidden": len(instance.forbidden)}
    counts["limit" if len(instance.limits) == 1 else "limits"] = len(instance.limits)
    sources = sum(site.kind == "source" for site in instance.sites)
    counts["source" if sources == 1 else "sources"] = sources
    rules = "".join(f", {count:,} {what}" for what, count in counts.items() if count)
    sizes = f"{instance.n:,} vertices, {instance.m:,} edges, {instance.p:,} conflicts"
    return f"{instance.name} ({sizes}{rules})"


def summarise(instance: Instance, result: Result, saved: list[str]) -> None:
    note = _STOPS.get(result.stopped or "") or result.reason
    hint = "'agmcc explain' on the same input names the cause, and what to relax"
    show_fields(
        {
            "instance": headline(instance),
            "read": list(reading_of(instance).lines()),
            "status": f"{result.status} ({note})" if note else result.status,
            "left out": reading_of(instance).left_out(),
            "cost": None if result.cost is None else figure(result.cost),
            "bound": None if result.bound is None else bound_figure(result.bound),
            "lp": _relaxation(result),
            "gap": percent(result.gap) if result.gap else None,
            "plain": _price_of_rules(instance, result),
            "search": f"{result.seconds:.2f} s, {result.nodes:,} nodes, engine {result.engine}"
            + _prover(result),
            "plugins": _plugins(result),
            "cluster": _cluster(result),
            "left": (left := time_left(result)) and f"{left} at this speed, by estimate",
            "sources": _sources(instance, result),
            "tree": _tree(instance, result),
            "proof": _proof(result),
            "saved": ", ".join(saved) or None,
            "next": hint if result.status == "infeasible" and not result.settings["lazy"] else None,
        }
    )


def _prover(result: Result) -> str:
    if "native_seconds" in result.statistics:
        return ", finished by native"
    return f", proved by {result.proved_by}" if is_proved_for_engine(result) else ""


def _relaxation(result: Result) -> str | None:
    if "rounds" not in result.statistics or result.root_bound is None:
        return None
    state = "converged" if result.statistics["converged"] else "not converged"
    return f"{result.root_bound:.10g}, {state} after {result.statistics['rounds']} rounds"


def _plugins(result: Result) -> list[str]:
    """What the user's own plugins did, and those that they turned on."""
    lines = []
    for name, counts in result.plugins.items():
        if name in result.settings["sources"] or name in result.settings["enable"]:
            found = next(key for key in ("cuts", "fixings", "trees") if key in counts)
            calls = f"{_count(counts['calls'], 'calls')}, {counts['seconds']:.2f} s"
            lines.append(f"{name}: {_count(counts[found], found)} in {calls}")
    if lines and result.root_bound is not None:
        lines.append(f"root bound {bound_figure(round_down(result.root_bound, 2))}")
    return lines


def _proof(result: Result) -> str | None:
    if result.proof is None:
        return None
    assumed = ", assuming the rows of the lazy plugins" if result.settings["lazy"] else ""
    return f"{result.proof['path']} ({result.proof['bytes']:,} bytes){assumed}"


def _count(number: int, plural: str) -> str:
    return f"{number:,} {plural[:-1] if number == 1 else plural}"


def _cluster(result: Result) -> str | None:
    if not result.settings.get("split"):
        return None
    units, threads, lost = (
        result.statistics.get(key, 0) for key in ("units", "worker_threads", "lost_units")
    )
    return f"{units:,} units on up to {threads:,} threads" + (
        f", and {lost:,} lost" if lost else ""
    )


def _price_of_rules(instance: Instance, result: Result) -> str | None:
    present = {"conflicts": instance.p, "limits": instance.limits}
    present["capacities"] = spanning_of(instance).capacity
    rules = " and ".join(kind for kind, some in present.items() if some)
    if not rules or result.cost is None or result.plain_cost is None:
        return None
    extra = result.cost - result.plain_cost
    share = f" ({extra / result.plain_cost:.1%})" if result.plain_cost > 0 and extra else ""
    cause = "which with the lazy plugins add" if result.settings["lazy"] else "which add"
    most = "" if result.status == "optimal" else "at most "
    return f"{figure(result.plain_cost)} without the {rules}, {cause} {most}{figure(extra)}{share}"


def _sources(instance: Instance, result: Result) -> list[str]:
    if result.edges is None or not instance.sites:
        return []
    flows, lines = Flows(instance, result.edges), []
    feeders = flows.feeder_counts()
    for source, served in list(flows.served.items())[:_MAX_LISTED]:
        supply = instance.sites[source].supply
        share = f"{served}" if supply is None else f"{served} of {supply}"
        name = instance.vertex_names[source]
        lines.append(f"{name} serves {share} on {_count(feeders[source], 'feeders')}")
    if customers := sum(instance.sites[v].kind == "customer" for v in flows.left_out):
        lines.append(f"{_count(customers, 'customers')} left out, at {total(flows.prizes)}")
    return lines


def _tree(instance: Instance, result: Result) -> list[str]:
    named = instance.edge_ids or not isinstance(instance.vertex_names, range)
    if not named or not result.edges or not result.edge_costs or len(result.edges) > _MAX_LISTED:
        return []
    edges, costs = (
        list(map(names_of(instance).spell, result.edges)),
        list(map(figure, result.edge_costs)),
    )
    left, right = max(map(len, edges)), max(map(len, costs))
    return [f"{edge:<{left}}  {cost:>{right}}" for edge, cost in zip(edges, costs, strict=True)]
