"""The runs that a batch consists of."""

from __future__ import annotations

import os
from pathlib import Path

import attrs

from agmcc.api.request import Request
from agmcc.hosting import reads
from agmcc.hosting.catalogue import Catalogue
from agmcc.hosting.discovery import discover
from agmcc.model.errors import located
from agmcc.model.instance import reading_of
from agmcc.model.settings import Settings

_SUFFIXES = (".gcc", ".cms", ".gcc.gz", ".cms.gz")


@attrs.frozen
class Plan:
    """Every combination of `paths` and `configurations`. `request` has what the runs share."""

    paths: list[str]
    configurations: list[Settings]
    request: Request

    def files(self) -> list[str]:
        """The instance files, each once, with folders searched to any depth."""
        files: dict[str, str] = {}
        for path in self.paths:
            found = [path]
            if os.path.isdir(path):
                inside = sorted(Path(path).rglob("[!.]*"))
                found = [str(p) for p in inside if p.name.lower().endswith(_SUFFIXES)]
                if not found:
                    raise located(path, None, "this folder has no .gcc or .cms file")
            files |= {os.path.abspath(name): name for name in found}
        return list(files.values())

    def check(self) -> Catalogue:
        """Raises now for what would fail every run. Returns the plugins to choose from."""
        self.request.description.inputs([*self.paths, self.request.start])
        catalogue = discover(self.request.plugins, reusable=True)
        for settings in self.configurations:
            request = attrs.evolve(self.request, settings=settings)
            request.check()
            request.choose_plugins(catalogue)
        return catalogue

    def requests(self, path: str) -> list[Request]:
        """The runs of one file. They have no outputs, since the command writes those."""
        request = attrs.evolve(self.request, instance=path, output=None, plot=None, in_batch=True)
        request = request.read()
        files = map(os.fspath, reading_of(request.instance).files)
        request = attrs.evolve(request, input_files={file: reads.digest(file) for file in files})
        return [attrs.evolve(request, settings=settings) for settings in self.configurations]
