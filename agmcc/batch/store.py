"""A folder of results with one file a run, named so that the same run finds its file again."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from agmcc.api.task import Task
from agmcc.formats.output import make_folder, write_files
from agmcc.model.escape import file_name
from agmcc.model.result import Result


class Store:
    """With no folder, it keeps nothing."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        if folder is not None:
            make_folder(folder)

    def finished(self, task: Task) -> Result | None:
        """An earlier result of this task, unless it was cut short or its file is damaged."""
        if self._folder is None:
            return None
        try:
            result = Result.from_json(Path(self._folder, _name(task)).read_text("utf-8"))
        except (OSError, ValueError):
            return None
        return None if result.stopped in ("interrupted", "error") else result

    def save(self, task: Task, result: Result) -> None:
        if self._folder is not None:
            write_files({Path(self._folder, _name(task)): result.to_json() + "\n"})


def configuration(task: Task) -> str:
    settings = task.settings
    return "-".join(filter(None, (settings.engine, settings.preset, f"seed{settings.seed}")))


def _name(task: Task) -> str:
    inputs = task.inputs()
    inputs["plugin_files"] = sorted(inputs["plugin_files"].values())  # contents count, not paths
    identity = [task.instance.name, task.instance.digest, inputs, task.reference]
    key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:12]
    return f"{file_name(task.instance.name)}.{configuration(task)}.{key}.json"
