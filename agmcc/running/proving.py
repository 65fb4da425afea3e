"""What a run does differently when it writes a proof."""

from __future__ import annotations

from typing import Any

import _agmcc
from agmcc.formats.proofs import ProofWriter
from agmcc.hosting.catalogue import Entry
from agmcc.running import reasons
from agmcc.running.run import Run

_PROBING_EFFORT = 0.3


def gives_no_reasons(entry: Entry) -> bool:
    """Heuristics only find trees, and lazy rows are assumptions. The rest must sit out."""
    return entry.role != "heuristic" and not entry.lazy


def begin(run: Run, proof: ProofWriter) -> None:
    """Starts a pass's proof. The kernel's own probing stands in for the preprocessors."""
    instance = run.instance
    proof.begin(instance)
    own = reasons.own_fixings(instance)
    if reason := reasons.contradiction(instance, own):
        proof.journal.refute()
        return run.refute(reason)
    fixings = _agmcc.probe(instance._problem, own, _PROBING_EFFORT, run.deadline, proof.journal)
    if fixings is None:
        return run.refute(reasons.needed_rivals(instance) or "probing left no spanning tree")
    run.fix(fixings)


def finish(run: Run, proof: ProofWriter) -> dict[str, Any]:
    """Every bound in the ledger has its steps in the journal by now."""
    ledger = run.ledger
    level = None if ledger.infeasible else max(0, ledger.bound_level)
    return {"path": str(proof.path), "bytes": proof.finish(level, ledger.tree)}
