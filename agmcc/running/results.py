"""A run, as it stands, turned into a Result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from agmcc.checking.loads import Flows
from agmcc.hosting.contract import FREE
from agmcc.kernel.graph import plain_tree
from agmcc.model.costs import Number, as_number
from agmcc.model.instance import Instance, per_instance, reading_of, scale_of
from agmcc.model.machine import cores, processor
from agmcc.model.result import Result, relative_gap
from agmcc.model.spanning import own_edges, spanning_of
from agmcc.running.run import Run

_VISIBLE = 10**6  # steps of the scale in a typical cost, below which rounding gets a warning


def result_of(run: Run) -> Result:
    instance, ledger, clock = run.given, run.ledger, run.clock
    stopped = (clock.stop_reason or "time") if clock.over else None
    if ledger.error is not None:
        stopped = "error"
    claims = ledger.claims()
    edges = None if claims.tree is None else own_edges(instance, claims.tree)
    ids = instance.edge_ids
    statistics, cuts, versions, warnings = run.statistics.snapshot()
    if run.checkpoint:
        statistics["earlier_nodes"] = run.checkpoint.earlier_nodes
    left = (run.statistics.estimated_end or 0) - clock.seconds
    if 0 < left < 1e300 and claims.status in ("feasible", "unknown") and stopped != "error":
        statistics["seconds_left"] = float(f"{left:.2g}")
    for handle in run.plugins.with_role("separator"):
        cuts[handle.name] = cuts.get(handle.name, 0) + handle.produced
    return Result(
        instance=instance.name,
        engine=run.settings.engine,
        status=claims.status,
        cost=claims.cost,
        bound=claims.bound,
        gap=0.0 if claims.status == "optimal" else relative_gap(claims.cost, claims.bound),
        tree=None if edges is None else instance.named(edges),
        edges=edges,
        edge_ids=[ids[e] for e in edges] if ids and edges is not None else None,
        edge_costs=None if edges is None else [as_number(instance.costs[e]) for e in edges],
        **({} if edges is None or not instance.sites else _plan(instance, edges)),
        plain_cost=_plain_cost(instance),
        tables=reading_of(instance).tables,
        seconds=round(run.clock.seconds, 4),
        nodes=run.statistics.nodes,
        incumbent_node=ledger.incumbent_node,
        found_by=ledger.found_by,
        proved_by=claims.proved_by,
        size={"vertices": instance.n, "edges": instance.m, "conflicts": instance.p},
        family=reading_of(instance).family,
        first_bound=claims.first_bound,
        root_bound=claims.root_bound,
        fixed=int((run.search_pass.fixings[: instance.m] != FREE).sum()),
        cuts=cuts,
        stopped=None if claims.status in ("optimal", "infeasible") else stopped,
        reason=claims.reason,
        warnings=[*warnings, *_rounding(run, edges or ())],
        plugins={handle.name: handle.counters() for handle in run.plugins.handles},
        statistics=statistics,
        settings=dict(run.provenance.settings),
        versions=run.provenance.versions | versions,
        machine={"processor": processor(), "cores": cores()},
        digest=instance.digest,
        trace=claims.trace,
        point=None if run.statistics.point is None else run.statistics.point[: instance.m].tolist(),
        processor_seconds=round(clock.processor_seconds + statistics.get("worker_seconds", 0), 4),
    )


@per_instance
def _plain_cost(instance: Instance) -> Number | None:
    """There is none if sites may be left out, since that problem is hard even without rules."""
    whole = spanning_of(instance)
    plain = None if any(site.is_optional for site in instance.sites) else plain_tree(whole)
    return None if plain is None else as_number(whole.cost_of(plain))


def _plan(instance: Instance, edges: list[int]) -> dict[str, Any]:
    flows, names = Flows(instance, edges), instance.vertex_names
    listed = [
        {
            "from": names[flow.tail],
            "to": names[flow.head],
            "load": as_number(flow.load),
            "source": names[flow.source],
            "feeder": names[flow.feeder],
        }
        for flow in map(flows.by_edge.__getitem__, edges)
    ]
    return {"flows": listed, "left_out": [names[vertex] for vertex in flows.left_out]}


def _rounding(run: Run, tree: Sequence[int]) -> Iterator[str]:
    unit = scale_of(run.search_pass.instance).unit
    if unit is None or not run.clock.over:
        return
    sizes = sorted(abs(float(c)) for e in tree if (c := run.instance.costs[e])) or [0]
    typical = sizes[(len(sizes) - 1) // 2]
    if run.clock.stop_reason == "precision" or 0 < typical < _VISIBLE * unit:
        yield f"the costs differ so much in size that trees were compared in steps of {unit:.0e}"
