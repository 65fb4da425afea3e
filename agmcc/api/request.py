"""What a run is asked to do. Every front end builds one, and its checks exist only here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from agmcc import engines
from agmcc.api.inputs import as_instance, files_behind, valid_edges
from agmcc.formats.files.output import check_outputs
from agmcc.formats.files.text import PathLike
from agmcc.formats.instances.description import Description
from agmcc.hosting.catalogue import Catalogue, Entry
from agmcc.hosting.discovery import PluginFile
from agmcc.hosting.identity import Identity
from agmcc.hosting.selection import choose, choose_same
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance
from agmcc.model.secrets import masked
from agmcc.model.settings import Settings
from agmcc.running import proving


@attrs.frozen(eq=False)
class Request:
    """The inputs, settings and outputs of one run.

    `instance`, `start` and `debug_solution` may be files or other libraries' objects. After `read`
    they are an Instance and edge numbers, and the request can go to another machine.
    """

    instance: Any
    settings: Settings
    plugins: Sequence[object] = ()
    description: Description = attrs.Factory(Description)
    start: Any = None
    debug_solution: Any = None
    output: PathLike | None = None
    plot: PathLike | None = None
    proof: PathLike | None = None
    checkpoint: PathLike | None = None
    split_over: str | None = None  # the address or the file of a Dask scheduler
    in_batch: bool = False  # so its result may be stored and reused
    expected: Mapping[str, Identity] | None = None  # on another machine: the sender's plugins
    input_files: Mapping[str, str | None] = attrs.Factory(dict)  # in a batch, with their hashes

    @property
    def is_resumable(self) -> bool:
        """Whether another process may take up its rows, and so must be able to replay them."""
        return self.checkpoint is not None or bool(self.split_over)

    def check(self) -> None:
        """Raises for whatever is wrong that can be seen without reading the instance."""
        given = self.instance, self.start, self.debug_solution, self.split_over, *self.plugins
        inputs = self.description.inputs(files_behind(*given))
        outputs = self.output, self.plot, *engines.files_written(self.settings)
        check_outputs(outputs, inputs, proof=self.proof, checkpoint=self.checkpoint)
        if self.output is not None:
            from agmcc.formats.solutions import trees

            trees.tree_kind(self.output)
        if self.plot is not None:
            from agmcc.formats.pictures import canvas

            canvas.picture_kind(self.plot)
        engines.check(self.settings)
        if self.settings.engine != "native" and self.checkpoint is not None:
            raise InputError("only the native engine can keep a checkpoint")
        if self.settings.engine == "lp" and self.proof is not None:
            raise InputError("the engine lp writes no proof")
        if self.settings.engine != "native" and self.split_over:
            raise InputError("only the native engine can split its search")

    def read(self) -> Request:
        """The same request with its instance read, and its trees verified."""
        instance, encoding = as_instance(self.instance, self.description), self.description.encoding
        start = valid_edges(instance, self.start, "the start", encoding)
        known = valid_edges(instance, self.debug_solution, "the tree for checking cuts", encoding)
        return attrs.evolve(self, instance=instance, start=start, debug_solution=known)

    def choose_plugins(self, catalogue: Catalogue) -> tuple[list[Entry], list[str]]:
        """The plugins to run, and warnings about those that cannot."""
        if self.expected is None:
            is_read = isinstance(self.instance, Instance)
            entries = choose(catalogue, self.settings, self.instance if is_read else None)
        else:
            entries = choose_same(catalogue, self.settings, self.instance, self.expected)
        warnings = list(catalogue.failures)
        idle = [e for e in entries if self.proof is not None and proving.gives_no_reasons(e)]
        if names := [entry.name for entry in idle if not entry.built_in]:
            warnings.insert(0, f"left out, since a proof needs reasons: {', '.join(names)}")
        return [entry for entry in entries if entry not in idle], warnings

    def as_settings(self) -> dict[str, Any]:
        """What the caller chose, as a result's `settings` has it."""
        files = [plugin for plugin in self.plugins if isinstance(plugin, PluginFile)]
        return masked(attrs.asdict(self.settings)) | {
            "plugin_files": {file.path: file.digest for file in files},
            "start": self.start,
            "enable": list(self.settings.enable),
            "disable": list(self.settings.disable),
        }
