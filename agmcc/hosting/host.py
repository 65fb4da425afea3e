"""Finds plugins with pluggy, and chooses those that a run uses."""

from __future__ import annotations

import copy
import functools
import hashlib
import os
import re
import sys
import types
from collections.abc import Iterable, Mapping
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import attrs
import pluggy

from agmcc.model.errors import InputError, PluginError, blame, describe
from agmcc.model.settings import ENGINES, PRESETS, Settings, convert

ROLES = {
    "preprocessor": "preprocess",
    "separator": "separate",
    "heuristic": "find_tree",
    "generator": "generate",
}
_DECLARATIONS = {"preprocessor": "keeps_all_trees", "separator": "lazy"}
_TIMES = ("node", "background", "no_tree")


class _Hooks:
    @pluggy.HookspecMarker("agmcc")
    def agmcc_plugins(self) -> Iterable[object]:
        """Returns new plugin objects. It is called once for each run."""
        return ()


@attrs.frozen
class PluginFile:
    """A single-file plugin with its source, so that it can travel to another machine."""

    path: str
    source: bytes = attrs.field(repr=False)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> PluginFile:
        try:
            return cls(os.fspath(path), Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot read this plugin: {error.strerror}") from None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    def load(self) -> types.ModuleType:
        module = types.ModuleType(f"agmcc_plugin_{self.digest[:12]}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # dataclasses look their module up
        exec(compile(self.source, self.path, "exec", dont_inherit=True), module.__dict__)
        return module


@attrs.frozen
class Entry:
    """A plugin object and what it declares."""

    plugin: Any
    name: str
    role: str
    origin: str
    installed: bool
    priority: float
    options: dict[str, Any]
    engines: tuple[str, ...]
    when: str
    lazy: bool
    keeps_all_trees: bool

    @property
    def on_by_default(self) -> tuple[str, ...]:
        return () if self.lazy and self.installed else self.engines


@attrs.define
class Catalogue:
    """Every plugin within reach, and the installed ones that failed to load."""

    entries: dict[str, Entry] = attrs.Factory(dict)
    failures: list[str] = attrs.Factory(list)

    def add(self, plugins: Iterable[object], origin: str, installed: bool) -> None:
        found: dict[str, Entry] = {}
        for plugin in plugins:
            entry = _inspect(plugin, origin, installed)
            other = found.get(entry.name) or self.entries.get(entry.name)
            # A user's own copy stands in for an installed plugin of the same name.
            if other and (installed or not other.installed):
                raise blame(entry.name, f"from {origin} has the name of one from {other.origin}")
            found[entry.name] = entry
        self.entries.update(found)

    def find(self, name: str) -> Entry:
        if name not in self.entries:
            known = ", ".join(sorted(self.entries))
            raise InputError("; ".join([f"no plugin is named '{name}' ({known})", *self.failures]))
        return self.entries[name]


def discover(extra: Iterable[object] = ()) -> Catalogue:
    """Installed plugins, then `extra`: plugin objects, modules with the hook, or files."""
    catalogue = Catalogue()
    for origin, point in _installed(tuple(map(_stamp, sys.path))):
        try:
            catalogue.add(_call_hook(point.load()), origin, installed=True)
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, PluginError) else describe(error)
            catalogue.failures.append(f"plugin '{point.name}' ({origin}) failed to load: {cause}")
    for item in with_sources(extra):
        if not isinstance(item, PluginFile | types.ModuleType):
            catalogue.add([item], "the caller", installed=False)
            continue
        origin = item.path if isinstance(item, PluginFile) else item.__name__
        try:
            plugins = _call_hook(item.load() if isinstance(item, PluginFile) else item)
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, PluginError) else describe(error)
            raise blame(origin, f"failed to load: {cause}") from error
        catalogue.add(plugins, origin, installed=False)
    return catalogue


def with_sources(extra: Iterable[object]) -> list[object]:
    return [PluginFile.read(x) if isinstance(x, str | os.PathLike) else x for x in extra]


def _stamp(folder: str) -> tuple[str, int]:
    """Installing or removing a package changes its folder's time."""
    try:
        return os.path.abspath(folder), os.stat(folder or ".").st_mtime_ns
    except OSError:
        return folder, 0


@functools.lru_cache(maxsize=1)
def _installed(stamps: object) -> list[tuple[str, EntryPoint]]:
    """Entry points with their packages. The search takes longer than a small solve."""
    found = [(p.dist.name if p.dist else p.name, p) for p in entry_points(group="agmcc")]
    # In a clash of names the later one fails, and that should not be a plugin that presets use.
    return sorted(found, key=lambda pair: (pair[0] != "agmcc", pair[1].name))


def _call_hook(module: object) -> list[object]:
    manager = pluggy.PluginManager("agmcc")
    manager.add_hookspecs(_Hooks)
    manager.register(module)
    manager.check_pending()
    if not manager.hook.agmcc_plugins.get_hookimpls():
        raise PluginError("it has no function agmcc_plugins marked with @agmcc.hookimpl")
    return [plugin for plugins in manager.hook.agmcc_plugins() for plugin in plugins]


def _inspect(plugin: object, origin: str, installed: bool) -> Entry:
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
    when = declared("when", str, "node")
    engines = tuple(declared("engines", tuple | list, ENGINES))
    if when not in _TIMES:
        raise blame(name, f"needs `when` to be one of {', '.join(_TIMES)}")
    if not all(engine in ENGINES for engine in engines):
        raise blame(name, f"needs `engines` to be among {', '.join(ENGINES)}")
    lazy = roles[0] == "separator" and bool(flag)
    return Entry(
        plugin=plugin,
        name=name,
        role=roles[0],
        origin=origin,
        installed=installed,
        priority=declared("priority", int | float, 0),
        options=dict(declared("options", Mapping, {})),
        engines=ENGINES if lazy else engines,  # what is feasible cannot depend on the engine
        when=when,
        lazy=lazy,
        keeps_all_trees=roles[0] != "preprocessor" or bool(flag),
    )


def choose(catalogue: Catalogue, settings: Settings) -> list[Entry]:
    """The plugins of a run in calling order, with their options set."""
    for name in (*settings.enable, *settings.disable):
        catalogue.find(name)

    def wanted(entry: Entry) -> bool:
        if entry.role == "generator" or entry.name in settings.disable:
            return False
        if entry.name in settings.enable:
            return True
        if settings.preset and entry.installed:
            return entry.name in PRESETS[settings.preset].plugins
        return settings.engine in entry.on_by_default

    chosen = [configure(catalogue, entry, settings.options) for entry in catalogue.entries.values()]
    for key in settings.options:
        entry = catalogue.find(key.partition(".")[0])
        # Solving without the constraint that the user just described would mislead them.
        if entry.lazy and not wanted(entry) and entry.name not in settings.disable:
            raise InputError(f"{key} is set, but the plugin is off: add --enable {entry.name}")
    chosen = list(filter(wanted, chosen))
    if any(entry.lazy for entry in chosen):
        # The one optimum that such a preprocessor keeps may be a tree that a lazy row forbids.
        chosen = [entry for entry in chosen if entry.keeps_all_trees]
    return sorted(chosen, key=lambda entry: (-entry.priority, entry.name))


def configure(catalogue: Catalogue, entry: Entry, options: Mapping[str, Any]) -> Entry:
    values = {}
    for key, value in options.items():
        name, _, option = key.partition(".")
        if catalogue.find(name) is not entry:
            continue
        if option not in entry.options:
            known = ", ".join(entry.options) or "none"
            raise InputError(f"plugin '{name}' has no option '{option}' (it has: {known})")
        values[option] = convert(value, entry.options[option], key)
    if not values:
        return entry
    plugin = copy.copy(entry.plugin)  # the caller's object keeps its defaults
    object.__setattr__(plugin, "options", entry.options | values)
    return attrs.evolve(entry, plugin=plugin, options=plugin.options)
