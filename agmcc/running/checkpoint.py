"""A run's checkpoint: what it was loaded with, and a pause in which to save it."""

from __future__ import annotations

import contextlib
import math
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from agmcc.formats import checkpoints
from agmcc.formats.files.output import write_files
from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError
from agmcc.running.clock import Clock

_EVERY = 60  # seconds between saves, once a run has lasted that long
_SLOWDOWN = 20  # the time between saves is at least this many times that of a save
_PATIENCE = 30  # seconds for the slices to end. Only a plugin that hangs takes that long.


class Checkpoint:
    """Owns the saved state that a run resumes from, and decides when it is saved again."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.saved = checkpoints.read(path)
        self.tree = self.saved.tree if self.saved else None  # of use even if the rest is not
        self.earlier_nodes = self.saved.nodes if self.saved else 0
        self.assumed: list[str] = []  # see `Saved`
        self._states: Callable[[], tuple[bytes, bytes, bytes]] | None = None
        self._due = 2.0  # in the run's seconds
        self._changed = threading.Condition()
        self._running = 0
        self._paused = self._broken = False

    @property
    def has_searches(self) -> bool:
        return self._states is not None

    def track(self, states: Callable[[], tuple[bytes, bytes, bytes]]) -> None:
        """Takes the engine's function that serialises its three searches."""
        self._states = states

    def states(self) -> tuple[bytes, bytes, bytes]:
        return self._states() if self._states else (b"", b"", b"")

    def forget_searches(self) -> None:
        """Drops the saved and the tracked searches, when this pass cannot use them."""
        self.saved = self._states = None

    def keep_original(self, version: int) -> None:
        """Copies an older file whose search this release cannot use, before it is replaced."""
        if not os.path.lexists(copy := f"{os.fspath(self.path)}.format{version}"):
            write_files({Path(copy): Path(self.path).read_bytes()}, "checkpoint")

    def if_due(self, clock: Clock, save: Callable[[], None]) -> None:
        """Calls `save` at times that double up to a minute, and less often if it is slow."""
        if (began := clock.seconds) >= self._due and not clock.deadline.expired():
            self._due = math.inf
            save()
            self._due = began + max(min(began, _EVERY), _SLOWDOWN * (clock.seconds - began))

    def refusal(self, cause: str = "this checkpoint is damaged") -> InputError:
        return checkpoints.refusal(self.path, cause)

    @contextlib.contextmanager
    def slice(self) -> Iterator[None]:
        """Wraps whatever changes a search."""
        with self._changed:
            self._changed.wait_for(lambda: not self._paused)
            self._running += 1
        try:
            yield
        except BaseException:
            self._broken = True
            raise
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    @contextlib.contextmanager
    def pause(self) -> Iterator[bool]:
        """Yields whether the searches are at rest, with no node half done."""
        with self._changed:
            self._changed.wait_for(lambda: not self._paused)
            self._paused = True
        try:
            with self._changed:
                still = self._changed.wait_for(lambda: not self._running, _PATIENCE)
            yield still and not self._broken
        finally:
            with self._changed:
                self._paused = False
                self._changed.notify_all()
