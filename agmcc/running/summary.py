"""A run, as it stands, turned into a Result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median_low

from agmcc.hosting.contract import FREE
from agmcc.model.costs import as_number
from agmcc.model.machine import cores, processor
from agmcc.model.result import Result, relative_gap
from agmcc.running.run import Run

_VISIBLE = 10**6  # steps of the scale in a typical cost, below which rounding gets a warning


def result_of(run: Run) -> Result:
    instance, tally, stopped = run.instance, run.tally, run.stopped
    claims = run.ledger.claims()
    edges = None if claims.tree is None else list(claims.tree)
    ids, plain = instance.edge_ids, instance._plain_tree
    statistics = dict(tally.statistics)
    if run.checkpoint:
        statistics["earlier_nodes"] = run.checkpoint.earlier_nodes
    left = (tally.end or 0) - run.seconds
    if 0 < left < 1e300 and claims.status in ("feasible", "unknown") and stopped != "error":
        statistics["seconds_left"] = float(f"{left:.2g}")
    cuts = dict(tally.cuts)
    for caller in run.with_role("separator"):
        cuts[caller.name] = cuts.get(caller.name, 0) + caller.produced
    return Result(
        instance=instance.name,
        engine=run.settings.engine,
        status=claims.status,
        cost=claims.cost,
        bound=claims.bound,
        gap=relative_gap(claims.cost, claims.bound),
        tree=None if edges is None else instance.named(edges),
        edges=edges,
        edge_ids=[ids[e] for e in edges] if ids and edges is not None else None,
        edge_costs=None if edges is None else [as_number(instance.costs[e]) for e in edges],
        plain_cost=None if plain is None else as_number(instance.cost_of(plain)),
        tables=instance._reading.tables,
        seconds=round(run.seconds, 4),
        nodes=tally.nodes,
        incumbent_node=tally.incumbent_node,
        found_by=tally.found_by,
        first_bound=claims.first_bound,
        root_bound=claims.root_bound,
        fixed=int((run.fixings != FREE).sum()),
        cuts=cuts,
        stopped=None if claims.status in ("optimal", "infeasible") else stopped,
        reason=claims.reason,
        warnings=[*tally.warnings, *_rounding(run, edges or ())],
        plugins={caller.name: caller.counters() for caller in run.callers},
        statistics=statistics,
        settings=dict(tally.inputs),
        versions=dict(tally.versions),
        machine={"processor": processor(), "cores": cores()},
        digest=instance.digest,
        trace=claims.trace,
    )


def _rounding(run: Run, tree: Sequence[int]) -> Iterator[str]:
    unit = run.instance._scale.unit
    if unit is None or not run.over:
        return
    typical = median_low([abs(float(c)) for e in tree if (c := run.instance.costs[e])] or [0])
    if run.stopped == "precision" or 0 < typical < _VISIBLE * unit:
        yield f"the costs differ so much in size that trees were compared in steps of {unit:.0e}"
