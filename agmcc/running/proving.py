"""What a run does differently when it writes a proof."""

from __future__ import annotations

import attrs

from agmcc.formats.proofs import ProofWriter
from agmcc.hosting.catalogue import Entry
from agmcc.kernel import compiled
from agmcc.kernel.graph import problem_of
from agmcc.model.result import Result
from agmcc.running import reasons
from agmcc.running.run import Run

_PROBING_EFFORT = 0.3


def gives_no_reasons(entry: Entry) -> bool:
    """Whether a plugin changes bounds in a way that a proof cannot record.

    Heuristics only find trees, and lazy rows enter the proof as assumptions.
    """
    return entry.role != "heuristic" and not entry.lazy


def begin(run: Run, proof: ProofWriter) -> None:
    """Starts a pass's proof. The kernel's own probing stands in for the preprocessors."""
    instance = run.search_pass.instance
    proof.begin(instance)
    own = reasons.own_fixings(instance)
    if reason := reasons.contradiction(instance, own):
        proof.buffer.refute()
        return run.refute(reason)
    if reason := reasons.unserved_demand(instance, own):
        run.statistics.warn(f"there is no plan, which the search must now prove: {reason}")
    fixings = compiled.probe(problem_of(instance), own, _PROBING_EFFORT, run.deadline, proof.buffer)
    if fixings is None:
        return run.refute(reasons.needed_rivals(instance) or "probing left no spanning tree")
    run.search_pass.fix(fixings)


def finish(run: Run, proof: ProofWriter, result: Result) -> Result:
    """Writes the claim, and adds the file to the result. Every bound has its steps by now."""
    ledger = run.ledger
    level = None if ledger.infeasible else max(0, ledger.bound_level)
    size, earlier = proof.finish(run.instance, level, ledger.tree, ledger.proved)
    warnings = list(result.warnings)
    if earlier:
        warnings.append(f"{proof.path} held a proof of a higher bound, which is kept as {earlier}")
    return attrs.evolve(result, proof={"path": str(proof.path), "bytes": size}, warnings=warnings)
