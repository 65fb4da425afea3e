"""Loads saved results."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

import attrs

from agmcc.formats import results as stored
from agmcc.model.errors import InputError
from agmcc.model.reading import Reading
from agmcc.model.result import Result
from agmcc.report import foreign
from agmcc.report.names import match, stem


def load(files: Iterable[str], reading: Reading) -> tuple[list[Result], list[str]]:
    """The results, and a message for each file that holds none. A file may hold one a line."""
    results, problems = [], []
    for path in files:
        try:
            is_table = re.search(r"\.(csv|tsv|xlsx)(\.gz)?$", path, re.IGNORECASE)
            results += foreign.read(path, reading) if is_table else stored.read(path)
        except InputError as error:
            problems.append(str(error))
    return _with_distinct_names(_with_matched_names(results)), problems


def _with_matched_names(results: list[Result]) -> list[Result]:
    """Another solver's table may name an instance by its file, unless two files share a stem."""
    theirs = {(r.engine, r.instance) for r in results if isinstance(r, foreign.Foreign)}
    files = Counter((solver, stem(name)) for solver, name in theirs)
    ours = {r.instance for r in results if not isinstance(r, foreign.Foreign)}
    return [
        attrs.evolve(
            r, instance=r.instance if r.instance in ours else match(stem(r.instance), ours)
        )
        if isinstance(r, foreign.Foreign) and files[r.engine, stem(r.instance)] == 1
        else r
        for r in results
    ]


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
