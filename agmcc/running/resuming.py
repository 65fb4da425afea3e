"""Saves a run to its checkpoint, and goes on from one."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from agmcc.checking.verifier import verify_edges
from agmcc.formats import checkpoints
from agmcc.hosting.contract import INFEASIBLE
from agmcc.model.errors import InputError
from agmcc.model.instance import scale_of
from agmcc.running.checkpoint import Checkpoint
from agmcc.running.run import Run


def check(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> None:
    """Refuses a checkpoint that does not fit this run. It calls no plugin."""
    instance, tree, scale = run.instance, saved.tree, scale_of(run.instance)
    if saved.digest != instance.digest:
        raise checkpoint.refusal("this checkpoint is for another instance")
    doubt = _check_plugins(run, checkpoint, saved)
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
    if doubt:
        run.statistics.warn(f"only the tree of {checkpoint.path} is used, and no bound: {doubt}")
        checkpoint.forget_searches()
    elif run.proof and not run.proof.resume(saved.proof or [], saved.draft):
        raise checkpoint.refusal(
            f"{run.proof.path} lacks the steps that this checkpoint goes on from"
        )


def _check_plugins(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> str | None:
    """Raises if a plugin that the bounds rest on differs. Returns why that is unknown, if it is."""
    lazy, identities = _lazy_plugins(run), run.provenance.identities
    if lazy.keys() != saved.lazy.keys() or (saved.plugins is None and lazy != saved.lazy):
        raise checkpoint.refusal("this checkpoint was made with other lazy plugins or options")
    if saved.plugins is None:
        if unknown := [name for name, (_, digest) in lazy.items() if digest is None]:
            checkpoint.keep_original(saved.version)
            return f"release 0.2.0 did not record the code of the lazy plugin '{unknown[0]}'"
        return None
    doubt = None
    for name, earlier in saved.plugins.items():
        kind = "one of the lazy plugins" if name in lazy else "a plugin that has shaped its bounds"
        if name not in identities:
            raise checkpoint.refusal(f"this checkpoint needs '{name}', {kind}")
        if unseen := earlier.get("unseen") or identities[name].unseen:
            doubt = f"the plugin '{name}' holds {unseen}, which cannot be compared"
        elif earlier != identities[name].as_dict() and saved.version == 2:
            # Release 0.3.0 hashed files and dicts otherwise, so the plugin may well be the same.
            checkpoint.keep_original(saved.version)
            doubt = f"release 0.3.0 did not record enough to show that '{name}' is the same"
        elif earlier != identities[name].as_dict():
            cause = f"'{name}', {kind}, has other code, options or data"
            raise checkpoint.refusal(f"since this checkpoint was made, {cause}")
    return doubt


def _lazy_plugins(run: Run) -> dict[str, Any]:
    files = run.provenance.settings["plugin_files"]
    lazy = {h.name: [h.entry.options, files.get(h.entry.origin)] for h in run.plugins.lazy}
    return dict(json.loads(json.dumps(lazy, default=repr, skipkeys=True)))


def _shaping_plugins(run: Run) -> dict[str, dict[str, Any]]:
    """The plugins that the bounds rest on. A heuristic is one only if it finds there is no tree."""
    identities, earlier = run.provenance.identities, run.saved.plugins if run.saved else None
    return (earlier or {}) | {
        handle.name: identities[handle.name].as_dict()
        for handle in run.plugins.handles
        if handle.name in identities
        and (handle.entry.role != "heuristic" or handle.verdict is INFEASIBLE)
    }


def restore(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> None:
    """Restores the tree, the bound and the fixings. The engine loads the searches later."""
    tree = saved.tree
    if saved.ceiling is not None:
        run.cap(saved.ceiling)
    run.search_pass.fix(np.frombuffer(saved.fixings, dtype=np.int8))
    if tree is not None and run.try_solution(tree, finder="checkpoint"):
        raise checkpoint.refusal("a lazy plugin forbids this checkpoint's tree, so it has changed")
    run.ledger.raise_bound(saved.level)
    if saved.status == "infeasible":
        run.refute(saved.reason or "")
    elif saved.status == "optimal" and tree is not None and not run.ledger.proved:
        run.ledger.mark_optimal(run.instance.cost_of(tree))


def save(run: Run, checkpoint: Checkpoint, final: bool = True) -> None:
    """Writes the checkpoint, unless the run has neither an answer nor a search yet."""
    with checkpoint.pause() as at_rest:
        decided = run.ledger.proved
        if run.ledger.error or not (decided or checkpoint.has_searches):
            return
        if not at_rest:
            return run.statistics.warn(f"{checkpoint.path} is out of date: a plugin did not return")
        search, look_ahead, arcs = (b"", b"", b"") if decided else checkpoint.states()
        # The ledger is read after the searches, so that it has every tree that they pruned with.
        level, claims = run.ledger.bound_level, run.ledger.claims()
        saved = checkpoints.Saved(
            digest=run.instance.digest,
            lazy=_lazy_plugins(run),
            plugins=_shaping_plugins(run),
            status=claims.status,
            reason=claims.reason,
            tree=None if claims.tree is None else list(claims.tree),
            level=level,
            ceiling=run.search_pass.ceiling,
            nodes=checkpoint.earlier_nodes + run.statistics.nodes,
            proof=run.proof.mark() if run.proof else None,
            draft=run.proof.token if run.proof else None,
            fixings=run.search_pass.fixings.tobytes(),
            search=search,
            look_ahead=look_ahead,
            arcs=arcs,
        )
        checkpoints.write(checkpoint.path, saved, final)


def save_on_the_way(run: Run, checkpoint: Checkpoint) -> None:
    """A failure is only a warning, since the disk may have room again by the next save."""
    try:
        save(run, checkpoint, final=False)
    except InputError as error:
        run.statistics.warn(str(error))
