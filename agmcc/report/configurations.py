"""Sorts results into configurations, and names each by what sets it apart."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from agmcc.model.errors import InputError
from agmcc.model.result import Result, setting
from agmcc.model.settings import PRESETS
from agmcc.report.names import natural

Groups = dict[str, list[Result]]  # by the configuration's name

# The seed makes no configuration, nor do a start and limits, which belong to the instance.
_HANDLED = ("seed", "start", "label", "engine", "preset", "lazy", "limits", "time_limit")
_OF_FILES = ("input_files", "files_read", "read_from")
_OF_PLUGINS = ("plugins", "sources", "enable", "disable", "options", "plugin_files", "isolated")


@attrs.frozen
class _Traits:
    """A `switch` counts by being there. A `value` counts where another run has another value."""

    label: str
    head: str
    switches: tuple[str, ...]
    values: tuple[tuple[str, str], ...]
    own: tuple[
        str, ...
    ]  # the switches of the user's plugins, which are named even if all have them
    time_limit: str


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


def take(groups: Groups, wanted: Sequence[str]) -> Groups:
    """Chooses, orders and renames by texts such as "NAME=TITLE,NAME".

    A name may have commas and equals signs of its own, so the longest one that fits is meant.
    """
    chosen: Groups = {}
    for rest in wanted:
        while rest := rest.lstrip(", "):
            fitting = [n for n in groups if re.match(rf"{re.escape(n)}\s*($|[=,])", rest)]
            name = max(fitting, key=len, default=None)
            if name is None:
                raise unknown(rest.partition(",")[0], groups)
            title, _, rest = rest[len(name) :].partition(",")
            title = title.strip().removeprefix("=").strip() or name
            if chosen.setdefault(title, groups[name]) is not groups[name]:
                raise InputError(f"two configurations would both be called '{title}'")
    return chosen or groups


def unknown(name: str, groups: Groups) -> InputError:
    known = ", ".join(f"'{other}'" for other in groups)
    return InputError(f"no configuration is called '{name}': these results have {known}")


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
    always = traits.own if len(peers) > 1 or not traits.label else ()
    words += [w for w in traits.switches if w in always or any(w not in p.switches for p in peers)]
    # The tables' notes have the time limits, so a name has one only if nothing else differs.
    if any(p != traits and attrs.evolve(p, time_limit=traits.time_limit) == traits for p in peers):
        words.append(traits.time_limit)
    others = [dict(peer.values) for peer in peers]
    differing = {k: v for k, v in traits.values if any(one.get(k, v) != v for one in others)}
    # A new version says that the code has changed.
    versioned = any(key.endswith(" ") for key in differing)
    words += [k + v for k, v in differing.items() if not (versioned and k.endswith("@"))]
    return " ".join(filter(None, words))


def _traits(result: Result, optional: set[str]) -> _Traits:
    settings = result.settings
    plugins, sources = setting(result, "plugins"), setting(result, "sources")
    chosen = {
        *sources,
        *setting(result, "enable"),
        *setting(result, "lazy"),
        *optional & {*plugins},
    }
    signs = dict.fromkeys(chosen, "+") | dict.fromkeys(setting(result, "disable"), "-")
    switches = [signs[name] + name for name in sorted(signs)]
    if result.proof is not None:
        switches.append("proof")
    switches += [
        f"{key}={_text(value)}"
        for key, value in sorted(settings.items())
        if key not in (*_HANDLED, *_OF_FILES, *_OF_PLUGINS) and value not in (None, [], {})
    ]
    if "sources" not in settings:  # a result of release 0.1.0
        files = setting(result, "plugin_files").items()
        switches += [f"{Path(path).name}@{str(digest)[:6]}" for path, digest in files]
    values = {
        f"{name}.{key}=": _text(value)
        for name in plugins
        for key, value in _dict(plugins[name]).items()
    }
    values["agmcc "] = str(result.versions.get("agmcc", ""))
    for name in sources:
        source = _dict(sources[name])
        if source.get("version"):
            values[f"{source.get('origin')} "] = str(source["version"])
        values[f"{name}@"] = str(source.get("digest"))[:6]
    head = " ".join(filter(None, (result.engine, str(settings.get("preset") or ""))))
    limit = settings.get("time_limit")
    return _Traits(
        str(settings.get("label") or ""),
        head,
        tuple(switches),
        tuple(sorted(values.items())),
        tuple(f"+{name}" for name in sorted(sources)),
        "" if limit is None else f"time_limit={_text(limit)}",
    )


def _optional_plugins(results: list[Result]) -> set[str]:
    """Those that some like runs lack for no stated reason, and so were not installed there."""
    families = defaultdict(list)
    for result in results:
        settings = result.settings
        kind = [settings.get("preset"), settings.get("lazy"), result.versions.get("agmcc")]
        stated = {*setting(result, "plugins"), *setting(result, "disable")}
        families[_text([result.engine, result.proof is None, kind])].append(stated)
    return {n for sets in families.values() for n in set.union(*sets) - set.intersection(*sets)}


def _dict(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, str):
        return value
    return re.sub(r'[\[\]{}" ]', "", json.dumps(value, ensure_ascii=False))
