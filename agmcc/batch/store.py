"""A folder of results with one file a run, named so that the same run finds its file again."""

from __future__ import annotations

import hashlib
import json
import os
import platform
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from agmcc.api.request import Request
from agmcc.batch.sweep import title
from agmcc.formats.files.output import make_folder, write_files
from agmcc.hosting import reads
from agmcc.hosting.catalogue import Catalogue, packages
from agmcc.hosting.identity import Identity, identify
from agmcc.model.escape import file_name
from agmcc.model.result import Result
from agmcc.model.version import VERSION


class Store:
    """The folder of `--results`, or with None a store that keeps nothing.

    `catalogue` has the plugins that the runs choose from.
    """

    def __init__(
        self, folder: str | None, catalogue: Catalogue, warn: Callable[[str], None]
    ) -> None:
        self._catalogue, self._folder, self._warn = catalogue, folder, warn
        if folder is not None:
            make_folder(folder)

    def identities(self, request: Request) -> dict[str, Identity]:
        """The identities of the plugins that this process would run the request with."""
        return identify(request.choose_plugins(self._catalogue)[0])

    def finished(self, request: Request, stem: str) -> Result | None:
        """An earlier result of this request, if it is whole and all that it read is unchanged."""
        if self._folder is None:
            return None
        try:
            result = Result.from_json(Path(self._folder, f"{stem}.json").read_text("utf-8"))
            if request.proof and os.path.getsize(request.proof) != (result.proof or {}).get(
                "bytes"
            ):
                return None
        except (OSError, ValueError):
            return None
        if result.stopped in ("interrupted", "error"):
            return None
        return result if self._holds(request, result) else None

    def save(self, request: Request, result: Result) -> Result:
        """Returns the result as it is stored, and as a later batch will show it."""
        if self._folder is None:
            return result
        if result.settings.get("files_read"):
            result = attrs.evolve(result, settings=result.settings | {"read_from": _bases(request)})
        write_files({Path(self._folder, f"{self.stem(request)}.json"): result.to_json() + "\n"})
        return result

    def _holds(self, request: Request, result: Result) -> bool:
        identities, listed = self.identities(request), result.settings.get("files_read") or {}
        # A plugin may have been edited between the start of the batch and that run.
        ran = {name: source["digest"] for name, source in result.settings["sources"].items()}
        if ran != {name: identity.digest for name, identity in identities.items()}:
            return False
        if unknown := [item for item, was in listed.items() if was == reads.UNKNOWN]:
            self._warn(f"earlier results are not reused: a plugin read {unknown[0].lstrip('@')}")
        if listed and result.settings.get("read_from") != _bases(request):
            return False
        loaded = [item for identity in identities.values() for item in identity.loaded]
        return all(item in listed for item in loaded) and not reads.changed(listed)

    def stem(self, request: Request) -> str:
        """The name of the run's files, without their endings."""
        inputs = request.as_settings()
        inputs["plugin_files"] = sorted(inputs["plugin_files"].values())  # contents, not paths
        entries, _ = request.choose_plugins(self._catalogue)
        plugins = {name: one.as_dict() for name, one in identify(entries).items()}
        versions = VERSION, platform.python_version(), np.__version__, packages(entries)
        instance = request.instance
        # A plugin can see these too, though they are no part of the digest.
        places = None if instance.positions is None else instance.positions.tolist()
        rest = instance.name, places, instance.geographic, [x.name for x in instance.limits]
        inputs["proof"] = request.proof is not None
        names = [entry.name for entry in entries]
        facts = [instance.digest, rest, inputs, request.debug_solution, names, plugins, versions]
        key = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()
        return ".".join([*map(file_name, (instance.name, title(request.settings))), key[:12]])


def _bases(request: Request) -> list[str]:
    """The folders from which a plugin may work out the paths that it reads."""
    files = request.as_settings()["plugin_files"]
    return [os.getcwd(), *(os.path.dirname(os.path.abspath(path)) for path in files)]
