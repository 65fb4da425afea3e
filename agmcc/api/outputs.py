"""The files that a run writes: its checkpoint, its proof, its best tree and its picture."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator

import attrs

from agmcc.api.request import Request
from agmcc.api.saver import Saver, draw
from agmcc.formats.files.locks import exclusive
from agmcc.formats.proofs import ProofWriter
from agmcc.model.errors import AgmccError, InputError
from agmcc.model.result import Result
from agmcc.running import proving, resuming
from agmcc.running.checkpoint import Checkpoint
from agmcc.running.results import result_of
from agmcc.running.run import Run
from agmcc.running.supervisor import error_of


@attrs.frozen(eq=False)
class Outcome:
    """How a run ended. It has a result even if it has an `error`."""

    run: Run
    result: Result
    saved: list[str]  # the files that hold its tree, its checkpoint or its picture
    error: AgmccError | None

    def checked(self) -> Result:
        """The result. If the run failed, it raises that error with the result attached."""
        if self.error:
            self.error.result = self.result
            raise self.error
        return self.result


class Outputs:
    """Owns a run's files, from before the search until they are complete."""

    def __init__(self, request: Request, warn: Callable[[str], None]) -> None:
        self._plot, self._saver = request.plot, Saver(request.instance, request.output, warn)
        self.proof = self.checkpoint = None
        self._unlocked: list[str | None] = []  # warnings
        with contextlib.ExitStack() as stack:
            if request.checkpoint is not None:
                self._unlocked.append(stack.enter_context(exclusive(request.checkpoint)))
                self.checkpoint = Checkpoint(request.checkpoint)
            if request.proof is not None:
                self._unlocked.append(stack.enter_context(exclusive(request.proof)))
                self.proof = stack.enter_context(contextlib.closing(ProofWriter(request.proof)))
                if self._unlocked[-1] is None:
                    self.proof.remove_abandoned_drafts()
            self.close = stack.pop_all().close

    def begin(self, run: Run) -> None:
        """Checks that the checkpoint fits the run, and opens the proof."""
        run.statistics.warn(*filter(None, self._unlocked))
        if self.checkpoint and run.saved:
            resuming.check(run, self.checkpoint, run.saved)
        if self.proof and not run.saved:
            self.proof.begin(run.instance)

    def watching(
        self, progress: Callable[[Result], None] | None
    ) -> Callable[[Result], None] | None:
        """Extends a progress callback so that it also saves each better tree."""

        def both(result: Result) -> None:
            if progress:
                progress(result)
            self._saver.update(result)

        return both if self._saver.path else progress

    def finish(self, run: Run) -> Outcome:
        """Completes every file. One that fails does not keep the others from being written."""
        errors: list[AgmccError] = []
        saved = []

        @contextlib.contextmanager
        def attempt() -> Iterator[None]:
            try:
                yield
            except InputError as error:
                errors.append(error)

        with attempt():
            if self.checkpoint:
                resuming.save(run, self.checkpoint)
        result = result_of(run)  # before the proof, which then shows at least this bound
        with attempt():
            if self.proof and run.ledger.error is None:
                result = proving.finish(run, self.proof, result)
        if isinstance(run.ledger.error, InputError) and result.tree is None:
            return Outcome(run, result, [], run.ledger.error)
        with attempt():
            saved += self._saver.finish(result)
        if self.checkpoint and os.path.isfile(self.checkpoint.path):
            saved.append(os.fspath(self.checkpoint.path))
        with attempt():
            if self._plot is not None:
                draw(run.given, result, self._plot)
                saved.append(os.fspath(self._plot))
        if failure := error_of(run):
            errors.insert(0, failure)
        if len(errors) > 1:  # each may name a file that holds finished work
            errors[0].args = ("; ".join(map(str, errors)),)
        return Outcome(run, result, saved, errors[0] if errors else None)
