"""One run, from its plugins and files to its result."""

from __future__ import annotations

import contextlib
import json
import platform
import threading
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from agmcc import engines
from agmcc.formats.proofs import ProofWriter
from agmcc.formats.text import PathLike
from agmcc.hosting.catalogue import Entry
from agmcc.hosting.discovery import PluginFile, discover
from agmcc.hosting.rows import incidence
from agmcc.hosting.selection import choose
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, doubts
from agmcc.model.result import Result
from agmcc.model.settings import Settings
from agmcc.model.version import VERSION
from agmcc.running import proving, resuming
from agmcc.running.checkpoint import Checkpoint
from agmcc.running.preprocessing import reduce_instance
from agmcc.running.run import Run
from agmcc.running.summary import result_of
from agmcc.running.supervisor import supervise


@attrs.frozen(eq=False)
class Task:
    """Everything that one run needs. With only files as plugins, it can go to another machine."""

    instance: Instance
    settings: Settings
    plugins: Sequence[object] = ()
    start: list[int] | None = None
    reference: list[int] | None = None
    proof: PathLike | None = None
    checkpoint: PathLike | None = None

    def inputs(self) -> dict[str, Any]:
        files = [plugin for plugin in self.plugins if isinstance(plugin, PluginFile)]
        return attrs.asdict(self.settings) | {
            "plugin_files": {file.path: file.digest for file in files},
            "start": self.start,
            "enable": list(self.settings.enable),
            "disable": list(self.settings.disable),
        }

    def prepare(self, elapsed: float = 0.0) -> Run:
        catalogue = discover(self.plugins)
        entries = choose(catalogue, self.settings)
        proof = None if self.proof is None else ProofWriter(self.proof, self.checkpoint is not None)
        idle = [entry for entry in entries if proof and proving.gives_no_reasons(entry)]
        entries = [entry for entry in entries if entry not in idle]
        run = Run(
            self.instance,
            self.settings,
            entries,
            self.reference,
            elapsed,
            proof,
            self._checkpoint(entries),
        )
        if strangers := [entry.name for entry in idle if entry.origin != "agmcc"]:
            run.tally.warn(f"left out, since a proof needs reasons: {', '.join(strangers)}")
        run.tally.warn(*catalogue.failures, *doubts(self.instance))
        run.tally.inputs = self.inputs() | {
            "threads": run.threads,
            "plugins": {entry.name: entry.options for entry in entries},
            "lazy": [entry.name for entry in entries if entry.lazy],
        }
        run.tally.versions |= {
            "agmcc": VERSION,
            "python": platform.python_version(),
            "numpy": np.__version__,
        }
        return run

    def solve(
        self,
        progress: Callable[[Result], None] | None = None,
        stop: threading.Event | None = None,
        elapsed: float = 0.0,
    ) -> Result:
        """`elapsed` is time already spent, such as on reading, that counts toward the limit."""
        engines.check(self.settings)
        run = self.prepare(elapsed)
        with contextlib.closing(run.proof) if run.proof else contextlib.nullcontext():
            if run.checkpoint and run.saved:
                resuming.restore(run, run.checkpoint, run.saved)
            elif run.proof:
                run.proof.begin(self.instance)
            result = supervise(run, lambda: self._work(run), progress, stop)
            try:
                if run.checkpoint:
                    resuming.save(run, run.checkpoint)
                    result = result_of(run)  # which has waited for the last slices
                if run.proof:
                    result = attrs.evolve(result, proof=proving.finish(run, run.proof))
            except InputError as error:
                error.result = result
                raise
        return result

    def _work(self, run: Run) -> None:
        if self.start is not None and run.offer(self.start, finder="start"):
            run.tally.warn("the start is not used: a lazy separator forbids it")
        if self.reference is not None:
            for separator in run.with_role("separator"):
                separator.separate(incidence(self.reference, self.instance.m))
        if not (run.proof or run.saved):
            reduce_instance(run)
        while run.next_pass():
            if run.proof and not run.saved:
                proving.begin(run, run.proof)
            if not (run.proof and run.deadline.expired()):
                engines.search(run)

    def _checkpoint(self, entries: list[Entry]) -> Checkpoint | None:
        if self.checkpoint is None:
            return None
        if self.settings.engine != "native":
            raise InputError("only the native engine can keep a checkpoint")
        files = self.inputs()["plugin_files"]
        lazy = {e.name: [e.options, files.get(e.origin)] for e in entries if e.lazy}
        return Checkpoint(self.checkpoint, json.loads(json.dumps(lazy, default=repr)))
