"""Loads saved results and sorts them into configurations."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from agmcc.formats import text
from agmcc.model.errors import InputError, located
from agmcc.model.result import Result
from agmcc.model.settings import PRESETS

Groups = dict[str, list[Result]]  # by the configuration's label

_DERIVED = ("plugins", "lazy", "start")  # these follow from other settings, or from the instance


def find(paths: Iterable[str]) -> list[str]:
    files: dict[str, str] = {}
    for path in paths:
        found = sorted(map(str, Path(path).rglob("[!.]*.json"))) if os.path.isdir(path) else [path]
        if not found:
            raise located(path, None, "this folder has no .json results")
        files |= {os.path.abspath(name): name for name in found}
    return list(files.values())


def load(files: Iterable[str]) -> tuple[list[Result], list[str]]:
    """The results, and a message for each file that holds none. A file may hold one a line."""
    results, problems = [], []
    for path in files:
        try:
            results += _parse(text.load(path))
        except InputError as error:
            problems.append(str(error))
    return results, problems


def _parse(source: text.Source) -> list[Result]:
    lines = [(number, line) for number, line, _ in source.lines() if line.strip()]
    if not lines or not lines[0][1].rstrip().endswith("}"):
        lines = [(1, source.data.decode())]
    results = []
    for number, line in lines:
        try:
            results.append(Result.from_json(line))
        except InputError as error:
            raise source.error(number, str(error)) from None
    return results


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts z50 before z100."""
    pieces = re.split(r"([0-9]+)", name)
    return [(len(piece) * (i % 2), piece) for i, piece in enumerate(pieces)]


def group(results: list[Result]) -> Groups:
    """A label is the engine, the preset, and any other setting in which these runs differ."""
    results = _with_distinct_names(results)
    settings = [_settings(result) for result in results]
    keys = sorted({key for one in settings for key in one})
    varying = [key for key in keys if len({one.get(key) for one in settings}) > 1]
    groups: Groups = {}
    for result, one in sorted(zip(results, settings, strict=True), key=lambda x: _order(x[0])):
        words = [result.engine, str(result.settings.get("preset") or "")]
        words += [f"{key}={one[key]}" for key in varying if key in one]
        label = base = " ".join(filter(None, words))
        repeat = 1
        while (runs := groups.setdefault(label, [])) and runs[-1].instance == result.instance:
            repeat += 1
            label = f"{base} (repeat {repeat})"
        runs.append(result)
    return groups


def _order(result: Result) -> tuple[Any, ...]:
    preset = result.settings.get("preset")
    place = list(PRESETS).index(preset) if preset in list(PRESETS) else -1
    return result.engine, place, natural(result.instance)


def _settings(result: Result) -> dict[str, str]:
    values = {**result.settings}
    if isinstance(files := values.get("plugin_files"), dict):
        values["plugin_files"] = [
            f"{Path(path).name}@{str(key)[:6]}" for path, key in files.items()
        ]
    return {
        key: re.sub(r'[\[\]{}" ]', "", json.dumps(value, ensure_ascii=False))
        for key, value in values.items()
        if key not in ("engine", "preset", *_DERIVED) and value not in (None, [], {})
    }


def _with_distinct_names(results: list[Result]) -> list[Result]:
    """Different instances that share a name must not be compared as one."""
    versions = Counter(name for name, _ in {(r.instance, r.digest) for r in results})
    return [
        attrs.evolve(r, instance=f"{r.instance}@{str(r.digest)[:6]}")
        if versions[r.instance] > 1
        else r
        for r in results
    ]
