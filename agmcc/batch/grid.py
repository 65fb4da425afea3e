"""The instances that one `generate` command asks for, and a folder that holds them."""

from __future__ import annotations

import io
import itertools
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from agmcc.api.generation import generate
from agmcc.formats import manifest
from agmcc.formats.files.output import make_folder
from agmcc.formats.instances.reader import read
from agmcc.formats.instances.writer import instance_files
from agmcc.hosting.contract import Generated
from agmcc.model.errors import InputError
from agmcc.model.escape import file_name
from agmcc.model.instance import Instance


@attrs.frozen
class Recipe:
    """The arguments of `generate` for one instance."""

    family: str
    vertices: int
    edges: int | None
    conflicts: int | None
    density: float | None
    costs: tuple[int, int] | None
    options: dict[str, str]
    seed: int
    plugins: Sequence[str]

    @property
    def command(self) -> str:
        words: list[object] = ["agmcc", "generate", self.family]
        for key in ("vertices", "edges", "conflicts", "density"):
            words += [] if getattr(self, key) is None else [f"--{key}", getattr(self, key)]
        words += ["--costs", *self.costs] if self.costs else []
        words += [word for path in self.plugins for word in ("--plugin", path)]
        words += [
            word for key, value in self.options.items() for word in ("--set", f"{key}={value}")
        ]
        return shlex.join(map(str, [*words, "--seed", self.seed]))

    def make(self, among: Sequence[Recipe]) -> Generated:
        """The instance's name has its sizes and seed, and gains whatever else sets it apart."""
        made = generate(**attrs.asdict(self, recurse=False))
        marks = [
            f"{key.partition('.')[2]}{value}"
            for key, value in self.options.items()
            if any(other.options[key] != value for other in among)
        ]
        if self.costs and any(other.costs != self.costs for other in among):
            marks.append("costs{}to{}".format(*self.costs))
        if not marks:
            return made
        name = "-".join([made.instance.name, *marks])
        return attrs.evolve(made, instance=attrs.evolve(made.instance, name=name))


def combinations(
    values: Mapping[str, Sequence[Any]],
    options: Mapping[str, Sequence[str]],
    plugins: Sequence[str],
) -> list[Recipe]:
    """`values` has those of each other field of a recipe. With none, the field is None."""
    settings = [
        dict(zip(options, one, strict=True)) for one in itertools.product(*options.values())
    ]
    axes: dict[str, Any] = {key: own or [None] for key, own in values.items()} | {
        "options": settings
    }
    return [
        Recipe(**dict(zip(axes, one, strict=True)), plugins=plugins)
        for one in itertools.product(*axes.values())
    ]


class Folder:
    """It never replaces an instance by another. A grid's folder lists them in a manifest."""

    def __init__(self, path: str, is_grid: bool) -> None:
        self._manifest = Path(path, manifest.NAME)
        self._is_listed = is_grid or bool(manifest.files(self._manifest))
        self._rows = manifest.read(self._manifest) if self._is_listed else {}

    def place(self, instance: Instance) -> Path:
        """The file for an instance, which is free or holds that one already."""
        make_folder(self._manifest.parent)
        ending = "xlsx" if instance.sites else "gcc"
        path = self._manifest.with_name(f"{file_name(instance.name)}.{ending}")
        if path.exists() and not _holds(path, instance):
            raise InputError(f"{path}: this file has other contents, so it is not replaced")
        return path

    def enter(self, path: Path, recipe: Recipe, instance: Instance) -> None:
        if instance.sites and not self._is_listed:  # A batch finds a workbook only by the manifest.
            self._is_listed, self._rows = True, manifest.read(self._manifest)
        self._rows[path.name] = attrs.asdict(recipe) | {
            "file": path.name,
            "edges": instance.m,
            "conflicts": instance.p,
            "costs": " ".join(map(str, recipe.costs or ())),
            "options": " ".join(f"{key}={value}" for key, value in recipe.options.items()),
            "command": recipe.command,
        }

    def close(self) -> None:
        if self._is_listed and self._rows:
            manifest.write(self._manifest, self._rows)


def _holds(path: Path, instance: Instance) -> bool:
    """A workbook numbers the vertices anew, so it is compared with what another would give."""
    try:
        if instance.sites:
            [contents] = instance_files(instance, path).values()
            assert isinstance(contents, bytes)
            instance = read(io.BytesIO(contents))
        return read(path) == instance
    except InputError:
        return False
