"""The runs that a batch consists of."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path

import attrs

from agmcc.api.request import Request
from agmcc.formats import manifest
from agmcc.formats.files.output import make_folder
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
    request: Request  # Its `proof` is a folder.
    is_sweep: bool = False

    def check(self, warn: Callable[[str], None]) -> Catalogue:
        """Raises now for what would fail every run. Returns the plugins to choose from."""
        self.request.description.inputs([*self.paths, self.request.start])
        catalogue = discover(self.request.plugins, reusable=True)
        if self.request.proof is not None:
            make_folder(self.request.proof)
        unnamed = []
        for settings in self.configurations:
            request = with_proof(attrs.evolve(self.request, settings=settings), "trial")
            request.check()
            entries, _ = request.choose_plugins(catalogue)
            unnamed.append({e.name for e in entries if not e.built_in} - {*settings.enable})
        swept = {key.partition(".")[0] for one in self.configurations for key in one.options}
        for name in sorted(set.intersection(*unnamed) - swept) if self.is_sweep else ():
            isolate = "--isolated or " if catalogue.find(name).installed else ""
            warn(
                f"the plugin '{name}' is on in every run of this sweep, the baseline too: "
                f"add {isolate}--disable {name}, or --enable {name} if that is meant"
            )
        return catalogue

    def requests(self, path: str) -> list[Request]:
        """The runs of one file. They have no outputs, since the command writes those."""
        request = attrs.evolve(self.request, instance=path, output=None, plot=None, in_batch=True)
        request = request.read()
        files = map(os.fspath, reading_of(request.instance).files)
        request = attrs.evolve(request, input_files={file: reads.digest(file) for file in files})
        return [attrs.evolve(request, settings=settings) for settings in self.configurations]


def with_proof(request: Request, stem: str) -> Request:
    """The request with a file of its own in the batch's folder of proofs, if there is one."""
    if request.proof is None:
        return request
    return attrs.evolve(request, proof=os.path.join(request.proof, f"{stem}.proof"))


def instance_files(paths: Iterable[str]) -> list[str]:
    """Each once. A folder is searched to any depth, also for the files that a manifest lists."""
    files: dict[str, str] = {}
    for path in paths:
        found = [path]
        if os.path.isdir(path):
            inside = sorted(Path(path).rglob("[!.]*"))
            listed = {p for one in inside if one.name == manifest.NAME for p in manifest.files(one)}
            found = [str(p) for p in inside if p.name.lower().endswith(_SUFFIXES) or p in listed]
            if not found:
                raise located(path, None, "this folder has no .gcc or .cms file")
        files |= {os.path.abspath(name): name for name in found}
    return list(files.values())
