"""Reads and writes files. The contents decide the format, never the name."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from agmcc.formats import gcc, network, solutions
from agmcc.formats.output import write_files
from agmcc.formats.text import PathLike, load
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance
from agmcc.model.solution import Solution


def read(path: PathLike, conflicts: PathLike | None = None) -> Instance:
    """Reads a .gcc or .cms file, or a CSV table of edges with one of `conflicts`.

    The path "-" is standard input. Raises InputError with the file, line and cause.
    """
    source = load(path)
    if not gcc.recognises(source) and (conflicts is not None or network.recognises(source)):
        return network.parse(source, None if conflicts is None else load(conflicts))
    if conflicts is not None:
        raise source.error(None, "it lists its own conflicts: --conflicts is for CSV edge tables")
    return gcc.parse(source)


def read_solution(path: PathLike) -> Solution:
    """Reads a tree: our solution file, CSV or result JSON, or the 2018 paper's .sol."""
    return solutions.parse(load(path))


def write(instance: Instance, path: PathLike, comments: Iterable[str] = ()) -> None:
    """Writes a .gcc file, atomically. For NAME.csv, writes it and NAME-conflicts.csv instead."""
    paths = instance_paths(path)
    if len(paths) == 1:
        write_files({paths[0]: gcc.render(instance, comments)})
    else:
        write_files(dict(zip(paths, network.render(instance), strict=True)))


def instance_paths(path: PathLike) -> list[Path]:
    """The files that `write` makes."""
    path = Path(path)
    if not path.name:
        raise InputError(f"{path}: cannot write here: it is a folder")
    if path.suffix.lower() != ".csv":
        return [path]
    return [path, path.with_name(f"{path.stem}-conflicts{path.suffix}")]
