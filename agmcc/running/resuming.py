"""Saves a run to its checkpoint, and goes on from one."""

from __future__ import annotations

import math

import numpy as np

from agmcc.checking.verifier import verify_edges
from agmcc.formats import checkpoints
from agmcc.model.errors import InputError
from agmcc.running.checkpoint import Checkpoint
from agmcc.running.run import Run

_EVERY = 60  # seconds, once a run has lasted that long
_LEISURE = 20  # times as long as a save takes, at the least


def restore(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> None:
    """Everything but the searches, which the engine loads."""
    instance, tree, scale = run.instance, saved.tree, run.instance._scale
    if saved.digest != instance.digest:
        raise checkpoint.refusal("this checkpoint is for another instance")
    if saved.lazy != checkpoint.lazy:
        raise checkpoint.refusal("this checkpoint was made with other lazy plugins or options")
    if (saved.proof is None) != (run.proof is None):
        had = "without" if run.proof else "with"
        raise checkpoint.refusal(f"this checkpoint was made {had} a proof, and can only go on so")
    fixings = np.frombuffer(saved.fixings, dtype=np.int8)
    sound = len(fixings) == instance.m and set(fixings.tolist()) <= {-1, 0, 1}
    sound &= saved.ceiling is None or scale.low < saved.ceiling <= scale.low + scale.span
    if tree is None:
        sound &= saved.status in ("infeasible", "unknown")
    elif not (all(0 <= e < instance.m for e in tree) and verify_edges(instance, tree).valid):
        sound = False
    if not sound:
        raise checkpoint.refusal()
    if saved.ceiling is not None:
        run.cap(saved.ceiling)
    run.fix(fixings)
    if tree is not None and run.offer(tree, finder="checkpoint"):
        raise checkpoint.refusal("a lazy plugin forbids this checkpoint's tree, so it has changed")
    if run.proof and not run.proof.resume(saved.proof or []):
        raise checkpoint.refusal(
            f"{run.proof.path} lacks the steps that this checkpoint goes on from"
        )
    run.ledger.raise_bound(saved.level)
    if saved.status == "infeasible":
        run.refute(saved.reason or "")
    elif saved.status == "optimal" and tree is not None and not run.ledger.proved:
        run.ledger.settle(instance.cost_of(tree))


def save(run: Run, checkpoint: Checkpoint) -> None:
    """Does nothing before the search has begun, unless there is an answer."""
    with checkpoint.pause() as still:
        decided = run.ledger.proved
        if run.ledger.error or not (decided or checkpoint.states):
            return
        if not still:
            return run.tally.warn(f"{checkpoint.path} is out of date: a plugin did not return")
        search, look_ahead = (
            checkpoint.states() if checkpoint.states and not decided else (b"", b"")
        )
        # After the searches, so that it has any tree that they know of.
        level, claims = run.ledger.bound_level, run.ledger.claims()
        saved = checkpoints.Saved(
            digest=run.instance.digest,
            lazy=checkpoint.lazy,
            status=claims.status,
            reason=claims.reason,
            tree=None if claims.tree is None else list(claims.tree),
            level=level,
            ceiling=run.ceiling,
            nodes=checkpoint.earlier_nodes + run.tally.nodes,
            proof=run.proof.mark() if run.proof else None,
            fixings=run.fixings.tobytes(),
            search=search,
            look_ahead=look_ahead,
        )
        checkpoints.write(checkpoint.path, saved)


def save_if_due(run: Run, checkpoint: Checkpoint) -> None:
    if (began := run.seconds) < checkpoint.due or run.deadline.expired():
        return
    checkpoint.due = math.inf
    try:
        save(run, checkpoint)
    except InputError as error:  # the disk may have room again by the next time
        run.tally.warn(str(error))
    checkpoint.due = began + max(min(began, _EVERY), _LEISURE * (run.seconds - began))
