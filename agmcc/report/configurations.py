"""Sorts results into configurations, and names each by what sets it apart."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import attrs

from agmcc.model.result import Result
from agmcc.model.settings import PRESETS
from agmcc.report.runs import natural

Groups = dict[str, list[Result]]  # by the configuration's name

# The seed makes no configuration, nor do a start and limits, which belong to the instance.
_HANDLED = ("seed", "start", "label", "engine", "preset", "lazy", "limits")
_OF_FILES = ("input_files", "files_read", "read_from")
_OF_PLUGINS = ("plugins", "sources", "enable", "disable", "options", "plugin_files")


@attrs.frozen
class _Traits:
    """A `switch` counts by being there. A `value` counts where another run has another value."""

    label: str
    head: str
    switches: tuple[str, ...]
    values: tuple[tuple[str, str], ...]


def group(results: list[Result]) -> Groups:
    """Runs that differ only in their instance and seed are one configuration."""
    optional = _optional_plugins(results)
    found: dict[_Traits, list[Result]] = defaultdict(list)
    for result in sorted(results, key=lambda r: (natural(r.instance), natural(str(seed_of(r))))):
        found[_traits(result, optional)].append(result)
    names = {t: _name(t, [other for other in found if other.label == t.label]) for t in found}
    groups: Groups = {}
    for traits in sorted(found, key=lambda t: _order(t, names[t], found[t][0])):
        name, count = names[traits], 1
        while name in groups:
            name = f"{names[traits]} ({(count := count + 1)})"
        groups[name] = found[traits]
    return groups


def seed_of(result: Result) -> int | None:
    seed = result.settings.get("seed")
    return seed if isinstance(seed, int) else None


def by_instance(runs: list[Result]) -> dict[str, list[Result]]:
    found = defaultdict(list)
    for result in runs:
        found[result.instance].append(result)
    return dict(found)


def problem_of(result: Result) -> str:
    """Runs with other lazy plugins or options solve another problem."""
    options = _part(result.settings, "plugins")
    lazy = {name: options.get(name) for name in _part(result.settings, "lazy")}
    return json.dumps([result.instance, lazy], sort_keys=True)


def _order(traits: _Traits, name: str, result: Result) -> tuple[Any, ...]:
    """A baseline comes before the same with a plugin."""
    preset = result.settings.get("preset")
    place = list(PRESETS).index(preset) if preset in list(PRESETS) else -1
    added = sum(word.startswith("+") for word in traits.switches)
    return natural(traits.label), result.engine, place, added, natural(name)


def _name(traits: _Traits, peers: list[_Traits]) -> str:
    words = [traits.label]
    if not traits.label or any(p.head != traits.head for p in peers):
        words.append(traits.head)
    words += [word for word in traits.switches if any(word not in p.switches for p in peers)]
    others = [dict(peer.values) for peer in peers]
    differing = {k: v for k, v in traits.values if any(one.get(k, v) != v for one in others)}
    # A new version says that the code has changed.
    versioned = any(key.endswith(" ") for key in differing)
    words += [k + v for k, v in differing.items() if not (versioned and k.endswith("@"))]
    return " ".join(filter(None, words))


def _traits(result: Result, optional: set[str]) -> _Traits:
    settings = result.settings
    plugins, sources = _part(settings, "plugins"), _part(settings, "sources")
    chosen = {
        *sources,
        *_part(settings, "enable"),
        *_part(settings, "lazy"),
        *optional & {*plugins},
    }
    signs = dict.fromkeys(chosen, "+") | dict.fromkeys(_part(settings, "disable"), "-")
    switches = [signs[name] + name for name in sorted(signs)]
    if result.proof is not None:
        switches.append("proof")
    switches += [
        f"{key}={_text(value)}"
        for key, value in sorted(settings.items())
        if key not in (*_HANDLED, *_OF_FILES, *_OF_PLUGINS) and value not in (None, [], {})
    ]
    if "sources" not in settings:  # a result of release 0.1.0
        files = _part(settings, "plugin_files").items()
        switches += [f"{Path(path).name}@{str(digest)[:6]}" for path, digest in files]
    values = {
        f"{name}.{key}=": _text(value)
        for name in plugins
        for key, value in _part(plugins, name).items()
    }
    values["agmcc "] = str(result.versions.get("agmcc", ""))
    for name in sources:
        source = _part(sources, name)
        if source.get("version"):
            values[f"{source.get('origin')} "] = str(source["version"])
        values[f"{name}@"] = str(source.get("digest"))[:6]
    head = " ".join(filter(None, (result.engine, str(settings.get("preset") or ""))))
    return _Traits(
        str(settings.get("label") or ""), head, tuple(switches), tuple(sorted(values.items()))
    )


def _optional_plugins(results: list[Result]) -> set[str]:
    """Those that some like runs lack for no stated reason, and so were not installed there."""
    families = defaultdict(list)
    for result in results:
        settings = result.settings
        kind = [settings.get("preset"), settings.get("lazy"), result.versions.get("agmcc")]
        stated = {*_part(settings, "plugins"), *_part(settings, "disable")}
        families[_text([result.engine, result.proof is None, kind])].append(stated)
    return {n for sets in families.values() for n in set.union(*sets) - set.intersection(*sets)}


def _part(settings: dict[str, Any], key: str) -> dict[str, Any]:
    """A dictionary or a list of names, from a file that may hold anything there."""
    value = settings.get(key)
    if isinstance(value, list):
        return dict.fromkeys(map(str, value))
    return value if isinstance(value, dict) else {}


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, str):
        return value
    return re.sub(r'[\[\]{}" ]', "", json.dumps(value, ensure_ascii=False))
