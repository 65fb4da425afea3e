"""Saves a run to its checkpoint, and goes on from one."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from agmcc.checking.verifier import verify_edges
from agmcc.formats import checkpoints
from agmcc.hosting import reads, record
from agmcc.hosting.contract import INFEASIBLE
from agmcc.hosting.identity import identify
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
        checkpoint.keep_original(saved.version)
        _keep_only_the_tree(run, checkpoint, doubt)
    elif run.proof and not run.proof.resume(saved.proof or [], saved.draft):
        raise checkpoint.refusal(
            f"{run.proof.path} lacks the steps that this checkpoint goes on from"
        )


def _keep_only_the_tree(run: Run, checkpoint: Checkpoint, doubt: str) -> None:
    run.statistics.warn(f"only the tree of {checkpoint.path} is used, and no bound: {doubt}")
    checkpoint.forget_searches()
    checkpoint.assumed = []


def _check_plugins(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> str | None:
    """Raises if a plugin that the bounds rest on differs. Returns why that is unknown, if it is."""
    lazy, today = _lazy_plugins(run), identify(handle.entry for handle in run.plugins.handles)
    if lazy.keys() != saved.lazy.keys() or (saved.version < 4 and lazy != saved.lazy):
        raise checkpoint.refusal("this checkpoint was made with other lazy plugins or options")
    for name, earlier in (saved.plugins or {}).items():
        kind = "one of the lazy plugins" if name in lazy else "a plugin that has shaped its bounds"
        if name not in today:
            raise checkpoint.refusal(f"this checkpoint needs '{name}', {kind}")
        if saved.version >= 4 and earlier != today[name].as_dict():
            cause = f"'{name}', {kind}, has other code or options"
            raise checkpoint.refusal(f"since this checkpoint was made, {cause}")
        if earlier.get("unseen"):
            return f"its release could not tell whether the plugin '{name}' stays the same"
    if saved.version == 1 and (unknown := [name for name in lazy if lazy[name][1] is None]):
        return f"release 0.2.0 did not record the code of the lazy plugin '{unknown[0]}'"
    checkpoint.assumed = saved.assumed if saved.version >= 4 else sorted(saved.plugins or lazy)
    return None


def _lazy_plugins(run: Run) -> dict[str, Any]:
    files = run.provenance.settings["plugin_files"]
    lazy = {h.name: [h.entry.options, files.get(h.entry.origin)] for h in run.plugins.lazy}
    return dict(json.loads(json.dumps(lazy, default=repr, skipkeys=True)))


def restore(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> None:
    """Restores the tree, the bound and the fixings, if today's plugins stand by them.

    The engine loads the searches later.
    """
    if not _replay(run, checkpoint, saved):
        return
    tree = saved.tree
    if saved.ceiling is not None:
        run.cap(saved.ceiling)
    run.search_pass.fix(np.frombuffer(saved.fixings, dtype=np.int8))
    if tree is not None and run.try_solution(tree, finder="checkpoint"):
        raise checkpoint.refusal("a lazy plugin forbids this checkpoint's tree, so it has changed")
    if names := ", ".join(checkpoint.assumed):
        run.statistics.warn(
            f"the bound assumes that these plugins are unchanged since an earlier release "
            f"saved {checkpoint.path}: {names}"
        )
    run.ledger.raise_bound(saved.level, "checkpoint")
    if saved.bound is not None and not run.proof:  # A proof has only the steps of this scale.
        run.ledger.restore_bound(saved.bound, "checkpoint")
    if saved.status == "infeasible":
        run.refute(saved.reason or "", "checkpoint")
    elif saved.status == "optimal" and tree is not None and not run.ledger.proved:
        run.ledger.mark_optimal(run.instance.cost_of(tree), "checkpoint")


def _replay(run: Run, checkpoint: Checkpoint, saved: checkpoints.Saved) -> bool:
    """Whether today's plugins have given every saved row and fixing again."""
    if (calls := record.from_bytes(saved.calls, run.instance.m)) is None:
        raise checkpoint.refusal()
    if not calls:
        return True
    began = run.clock.seconds
    name = run.plugins.replay(calls, run.instance.m, run.deadline)
    run.statistics.record(replayed_calls=len(calls), replay_seconds=run.clock.seconds - began)
    if name is None:
        if is_late := run.deadline.expired():
            run.statistics.warn(f"the run ended while it replayed {checkpoint.path}")
        return not is_late
    doubt = f"the plugin '{name}' does not repeat what it said when this checkpoint was made"
    known = {item: was for item, was in saved.reads.items() if was != reads.UNKNOWN}
    if changed := reads.changed(known):
        raise checkpoint.refusal(f"{doubt}, and {changed[0]} has changed since")
    _keep_only_the_tree(run, checkpoint, doubt)
    return False


def save(run: Run, checkpoint: Checkpoint, final: bool = True) -> None:
    """Writes the checkpoint, unless the run has neither an answer nor a search yet."""
    with checkpoint.pause() as at_rest:
        # A heuristic's claim that there is no tree cannot be replayed, so it is not saved.
        is_hearsay = any(h.verdict is INFEASIBLE for h in run.plugins.with_role("heuristic"))
        is_hearsay &= run.ledger.infeasible and not run.proof
        decided = run.ledger.proved and not is_hearsay
        if run.ledger.error or not (decided or checkpoint.has_searches):
            return
        if not at_rest:
            return run.statistics.warn(f"{checkpoint.path} is out of date: a plugin did not return")
        search, look_ahead, arcs = (b"", b"", b"") if decided else checkpoint.states()
        # The ledger is read after the searches, so that it has every tree that they pruned with.
        level, bound, claims = run.ledger.bound_level, run.ledger.bound, run.ledger.claims()
        calls = list(run.plugins.record.calls) if run.plugins.record else []
        shaping = {*(call.plugin for call in calls), *checkpoint.assumed}
        entries = [h.entry for h in run.plugins.handles if h.name in shaping or h.entry.lazy]
        saved = checkpoints.Saved(
            digest=run.instance.digest,
            lazy=_lazy_plugins(run),
            plugins={name: one.as_dict() for name, one in identify(entries).items()},
            assumed=checkpoint.assumed,
            reads=reads.so_far() if calls else {},
            status="unknown" if is_hearsay else claims.status,
            reason=None if is_hearsay else claims.reason,
            tree=None if claims.tree is None else list(claims.tree),
            level=level,
            bound=bound,
            ceiling=run.search_pass.ceiling,
            nodes=checkpoint.earlier_nodes + run.statistics.nodes,
            proof=run.proof.mark() if run.proof else None,
            draft=run.proof.token if run.proof else None,
            fixings=run.search_pass.fixings.tobytes(),
            search=search,
            look_ahead=look_ahead,
            arcs=arcs,
            calls=record.to_bytes(calls),
        )
        checkpoints.write(checkpoint.path, saved, final)


def save_on_the_way(run: Run, checkpoint: Checkpoint) -> None:
    """A failure is only a warning, since the disk may have room again by the next save."""
    try:
        save(run, checkpoint, final=False)
    except InputError as error:
        run.statistics.warn(str(error))
