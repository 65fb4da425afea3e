"""What the entry points accept in place of an instance or a tree."""

from __future__ import annotations

import os
import types
from typing import Any

import attrs

from agmcc.checking.verifier import verify_solution
from agmcc.formats.files.output import PICTURES, check_outputs
from agmcc.formats.files.text import PathLike, path_of
from agmcc.formats.instances.description import Description
from agmcc.formats.instances.reader import read_described
from agmcc.hosting.discovery import PluginFile
from agmcc.model.arguments import is_frame, is_graph
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance, doubts, reading_of
from agmcc.model.solution import Solution


def as_instance(given: Any, description: Description | None = None) -> Instance:
    if isinstance(given, Instance):
        return given
    if is_graph(given):
        from agmcc.formats.instances.graphs import libraries

        convert = (
            libraries.from_networkx if hasattr(given, "is_multigraph") else libraries.from_igraph
        )
        return convert(given)
    if isinstance(given, str | os.PathLike) or hasattr(given, "read") or is_frame(given):
        return read_described(given, description or Description())
    raise InputError(f"expected an instance, not {given!r:.60}: call agmcc.Instance or agmcc.read")


def valid_edges(
    instance: Instance, solution: Any, what: str, encoding: str | None
) -> list[int] | None:
    """The edge numbers of a tree that must be feasible. `what` names it in an error."""
    if solution is None:
        return None
    from agmcc.formats.solutions.reader import read_solution
    from agmcc.formats.solutions.resolver import resolve_solution

    if isinstance(solution, str | os.PathLike):
        what = f"{solution}: for {instance.name}, {what}"
        solution = read_solution(solution, encoding=encoding)
    # Only its edges are used, so it may be from before a cost was changed.
    claim = attrs.evolve(resolve_solution(instance, solution), cost=None)
    found = verify_solution(instance, claim)
    if not found.valid:
        raise InputError(f"{what} is not a valid tree: {'; '.join(found.problems[:3])}")
    return sorted(found.edges)


def files_behind(*given: Any) -> list[PathLike]:
    """The files that these inputs are, or were read from, so that no output replaces them."""
    files: list[Any] = []
    for item in given:
        if isinstance(item, Instance):
            files += reading_of(item).files
        elif isinstance(item, Solution):
            files.append(item.file)
        elif isinstance(item, PluginFile):
            files.append(item.path)
        elif isinstance(item, types.ModuleType):
            files.append(getattr(item, "__file__", None))
        else:
            files.append(path_of(item))
    return list(filter(None, files))


def check_plot(plot: PathLike | None, inputs: list[PathLike]) -> None:
    """Raises now if a picture could not be saved under this name."""
    if plot is not None:
        from agmcc.formats.pictures import canvas

        check_outputs([plot], inputs)
        canvas.picture_kind(plot)


def warnings_about(instance: Instance, *outputs: PathLike | None) -> list[str]:
    """The doubts about an instance, and about its names if one of these outputs is a picture."""
    found = list(doubts(instance))
    if any(os.fspath(path or "").lower().rpartition(".")[2] in PICTURES for path in outputs):
        from agmcc.formats.pictures import canvas

        found += canvas.font_warnings([instance.name, *instance.vertex_names])
    return found
