"""Plugins by name, each checked against what it declares."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from agmcc.model.errors import InputError, blame
from agmcc.model.settings import ENGINES

ROLES = {
    "preprocessor": "preprocess",
    "separator": "separate",
    "heuristic": "find_tree",
    "generator": "generate",
}
_DECLARATIONS = {"preprocessor": "keeps_all_trees", "separator": "lazy"}
_TIMES = ("node", "background", "no_tree", "with_tree")
_SEPARATOR_TIMES = ("auto", "root", "node")


@attrs.frozen
class Source:
    """Where plugins come from: a package, a file, or the caller's own objects."""

    origin: str
    version: str | None = None  # only if it is installed
    digest: str | None = None  # of its code, which may change with no new version
    loaded: dict[str, str | None] = attrs.field(factory=dict, eq=False)  # what loading it has read


@attrs.frozen
class Entry:
    """A plugin object and what it declares."""

    plugin: Any
    name: str
    role: str
    source: Source
    priority: float
    options: dict[str, Any]
    engines: tuple[str, ...]
    when: str
    lazy: bool
    keeps_all_trees: bool
    concurrent: bool
    takes_context: bool

    @property
    def origin(self) -> str:
        return self.source.origin

    @property
    def built_in(self) -> bool:
        return self.origin == "agmcc"

    @property
    def installed(self) -> bool:
        return self.source.version is not None

    @property
    def on_by_default(self) -> tuple[str, ...]:
        return () if self.lazy and self.installed else self.engines


@attrs.define
class Catalogue:
    """Every plugin within reach, and the installed ones that failed to load."""

    entries: dict[str, Entry] = attrs.Factory(dict)
    failures: list[str] = attrs.Factory(list)

    def add(self, plugins: Iterable[object], source: Source) -> None:
        found: dict[str, Entry] = {}
        for plugin in plugins:
            entry = _inspect(plugin, source)
            other = found.get(entry.name) or self.entries.get(entry.name)
            # A user's own copy stands in for an installed plugin of the same name.
            if other and (entry.installed or not other.installed):
                cause = f"from {entry.origin} has the name of one from {other.origin}"
                raise blame(entry.name, cause)
            found[entry.name] = entry
        self.entries.update(found)

    def find(self, name: str) -> Entry:
        if name not in self.entries:
            known = ", ".join(sorted(self.entries))
            raise InputError("; ".join([f"no plugin is named '{name}' ({known})", *self.failures]))
        return self.entries[name]


def packages(entries: Iterable[Entry]) -> dict[str, str]:
    """The installed packages that these plugins are from, with their versions."""
    return {e.origin: e.source.version for e in entries if e.source.version is not None}


def sources(entries: Iterable[Entry]) -> dict[str, dict[str, str | None]]:
    """Of the plugins that are not built in, by name."""
    return {
        e.name: {"origin": e.origin, "version": e.source.version, "digest": e.source.digest}
        for e in entries
        if not e.built_in
    }


def _inspect(plugin: object, source: Source) -> Entry:
    name = getattr(plugin, "name", None)
    if isinstance(plugin, type):
        raise blame(plugin.__name__, "is a class: register an object of it")
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
        raise blame(type(plugin).__name__, "needs a `name` of letters, digits, _ and -")
    roles = [role for role, method in ROLES.items() if callable(getattr(plugin, method, None))]
    if len(roles) != 1:
        raise blame(name, f"needs exactly one of the methods {', '.join(ROLES.values())}")

    def declared(key: str, kind: Any, default: object = None) -> Any:
        value = getattr(plugin, key, default)
        if not isinstance(value, kind):
            raise blame(name, f"needs `{key}` to be of type {getattr(kind, '__name__', kind)}")
        return value

    declared("description", str)
    flag = declared(_DECLARATIONS[roles[0]], bool) if roles[0] in _DECLARATIONS else None
    lazy = roles[0] == "separator" and bool(flag)
    times = _SEPARATOR_TIMES if roles[0] == "separator" else _TIMES
    when = declared("when", str, times[0])
    engines = tuple(declared("engines", tuple | list, ENGINES))
    # A separator could always declare one of a heuristic's times, which meant nothing.
    if when not in (*times, *_TIMES):
        raise blame(name, f"needs `when` to be one of {', '.join(times)}")
    if lazy and when == "root":
        raise blame(name, "is lazy, so it cannot be called at the root alone")
    if not all(engine in ENGINES for engine in engines):
        raise blame(name, f"needs `engines` to be among {', '.join(ENGINES)}")
    return Entry(
        plugin=plugin,
        name=name,
        role=roles[0],
        source=source,
        priority=declared("priority", int | float, 0),
        options=dict(declared("options", Mapping, {})),
        engines=ENGINES if lazy else engines,  # what is feasible cannot depend on the engine
        when=when if when in times else times[0],
        lazy=lazy,
        keeps_all_trees=roles[0] != "preprocessor" or bool(flag),
        concurrent=roles[0] == "heuristic" and getattr(plugin, "concurrent", False) is True,
        takes_context=roles[0] == "separator" and _takes_context(plugin),
    )


def _takes_context(separator: Any) -> bool:
    method = separator.separate
    if inspect.ismethod(method) and inspect.isfunction(method.__func__):
        return "context" in _known_parameters(method.__func__)[3:]
    return "context" in _parameters(method)[2:]


def _parameters(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # A compiled method may have no signature.
        return []


_known_parameters = functools.lru_cache(_parameters)
