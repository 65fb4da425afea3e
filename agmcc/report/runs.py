"""Loads saved results."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import attrs

from agmcc.formats.files import text
from agmcc.model.errors import InputError, located
from agmcc.model.reading import Reading
from agmcc.model.result import Result
from agmcc.model.secrets import masked
from agmcc.report import foreign


def find(paths: Iterable[str]) -> list[str]:
    files: dict[str, str] = {}
    for path in paths:
        found = sorted(map(str, Path(path).rglob("[!.]*.json"))) if os.path.isdir(path) else [path]
        if not found:
            raise located(path, None, "this folder has no .json results")
        files |= {os.path.abspath(name): name for name in found}
    return list(files.values())


def load(files: Iterable[str], reading: Reading) -> tuple[list[Result], list[str]]:
    """The results, and a message for each file that holds none. A file may hold one a line."""
    results, problems = [], []
    for path in files:
        try:
            is_table = re.search(r"\.(csv|tsv|xlsx)(\.gz)?$", path, re.IGNORECASE)
            results += foreign.read(path, reading) if is_table else _parse(text.load(path))
        except InputError as error:
            problems.append(str(error))
    return _with_distinct_names(results), problems


def _parse(source: text.Source) -> list[Result]:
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


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts z50 before z100."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece) if i % 2 else 0, piece) for i, piece in enumerate(pieces)]


def _with_distinct_names(results: list[Result]) -> list[Result]:
    """Different instances that share a name must not be compared as one.

    A result with no digest counts as the one instance of its name, unless there are several.
    """
    versions = Counter(name for name, _ in {(r.instance, r.digest) for r in results if r.digest})
    return [
        attrs.evolve(r, instance=f"{r.instance}@{str(r.digest)[:6]}")
        if versions[r.instance] > 1 and r.digest
        else r
        for r in results
    ]
