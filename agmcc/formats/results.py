"""Finds and reads the files of saved results."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import attrs

from agmcc.formats.files import text
from agmcc.model.errors import InputError, located
from agmcc.model.result import Result
from agmcc.model.secrets import masked


class Stored(NamedTuple):
    """A result, and the file that holds it."""

    file: str
    result: Result


def find(paths: Iterable[str]) -> list[str]:
    files: dict[str, str] = {}
    for path in paths:
        found = sorted(map(str, Path(path).rglob("[!.]*.json"))) if os.path.isdir(path) else [path]
        if not found:
            raise located(path, None, "this folder has no .json results")
        files |= {os.path.abspath(name): name for name in found}
    return list(files.values())


def read(path: str) -> list[Result]:
    """A file holds one result, or one on each line."""
    source = text.load(path)
    lines = [(number, line) for number, line, _ in source.lines() if line.strip()]
    if not lines or not lines[0][1].rstrip().endswith("}"):
        lines = [(1, source.data.decode())]
    results = []
    for number, line in lines:
        try:
            result = Result.from_json(line)
        except InputError as error:
            raise source.error(number, str(error)) from None
        # Releases before 0.4.0 stored secret parameters as they were given.
        results.append(attrs.evolve(result, settings=masked(result.settings)))
    return results
