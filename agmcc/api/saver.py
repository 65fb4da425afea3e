"""Keeps a run's best tree in a file while the run goes on."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from pathlib import Path

from agmcc.formats.files.output import PICTURES, is_stream, write_files
from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance
from agmcc.model.result import Result

_SAVE_EVERY = 1.0  # seconds, at the most


class Saver:
    """Saves the incumbent as it improves. With no tree, only JSON is written."""

    def __init__(
        self, instance: Instance, path: PathLike | None, warn: Callable[[str], None]
    ) -> None:
        self._warn = warn
        self._instance = instance
        self.path = path
        self._edges: list[int] | None = None
        self._kind = ""
        if path is not None:
            from agmcc.formats.solutions import trees

            self._kind = trees.tree_kind(path)
            for doubt in trees.check(instance, self._kind):
                warn(doubt)
        self._next = math.inf if path is None or is_stream(path) or self._kind in PICTURES else 0.0
        self._warned = False

    def update(self, result: Result) -> None:
        if result.edges == self._edges or time.monotonic() < self._next:
            return
        began = time.monotonic()
        self._next = began + _SAVE_EVERY
        try:
            self._write(result, final=False)
            self._next += 4 * (time.monotonic() - began)  # a large workbook is slow to make
        except InputError as error:
            if not self._warned:  # the search goes on: the disk may have room again by the end
                self._warn(str(error))
            self._warned = True

    def finish(self, result: Result) -> list[str]:
        """Writes the final answer. Returns the file's name if it did."""
        if self.path is None:
            return []
        if result.tree is None and self._kind != "json":
            cause = "there is no tree" if result.status == "infeasible" else "no tree was found"
            self._warn(f"{cause}, so {self.path} is not written")
            return []
        self._write(result)
        return [str(self.path)]

    def _write(self, result: Result, final: bool = True) -> None:
        assert self.path is not None
        from agmcc.formats.solutions import trees

        write_files({Path(self.path): trees.render(self._instance, result, self.path)}, final=final)
        self._edges = result.edges


def draw(instance: Instance, result: Result, path: PathLike) -> None:
    from agmcc.formats.pictures import picture, scenes

    picture.draw(instance, scenes.of_result(instance, result), path)
