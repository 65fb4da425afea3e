"""Finds plugins with pluggy: installed ones, files, modules and plain objects."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import sys
import types
from collections.abc import Iterable
from importlib.metadata import Distribution, EntryPoint, entry_points
from pathlib import Path

import attrs
import pluggy

from agmcc.hosting import reads
from agmcc.hosting.catalogue import Catalogue, Source
from agmcc.model.errors import InputError, PluginError, blame, describe

_Installed = tuple[str, str, EntryPoint]  # with the name and the version of its package

# What loading each source has read, by its origin and digest. A module is imported only once.
_loaded: dict[tuple[str, str | None], reads.Reads] = {}


class _Hooks:
    """The one hook that a module of plugins implements."""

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


def discover(extra: Iterable[object] = (), reusable: bool = False) -> Catalogue:
    """Installed plugins, then `extra`: plugin objects, modules with the hook, or files.

    If work with them is to be `reusable`, what they read is listed from now on.
    """
    extra = with_sources(extra)
    if reusable and (extra or any(origin != "agmcc" for origin, *_ in _installed())):
        reads.begin()
    catalogue = Catalogue()
    for origin, version, point in _installed():
        try:
            with reads.watching(origin != "agmcc") as found:
                module = point.load()
                function = getattr(module, "agmcc_plugins", None)
                plugins = _call(_installed_hook(module, function))
            digest = None if origin == "agmcc" else _as_loaded(sys.modules[point.module], function)
            catalogue.add(plugins, _source(origin, version, digest, found))
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, PluginError) else describe(error)
            catalogue.failures.append(f"plugin '{point.name}' ({origin}) failed to load: {cause}")
    for item in extra:
        if not isinstance(item, PluginFile | types.ModuleType):
            catalogue.add([item], Source("the caller"))
            continue
        origin = item.path if isinstance(item, PluginFile) else item.__name__
        try:
            with reads.watching() as found:
                plugins = _call(_hook(item.load() if isinstance(item, PluginFile) else item))
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, PluginError) else describe(error)
            raise blame(origin, f"failed to load: {cause}") from error
        digest = item.digest if isinstance(item, PluginFile) else source_digest(item)
        catalogue.add(plugins, _source(origin, None, digest, found))
    return catalogue


def _source(origin: str, version: str | None, digest: str | None, found: reads.Reads) -> Source:
    loaded = _loaded[origin, digest] = _loaded.get((origin, digest), {}) | found
    return Source(origin, version, digest, loaded)


@functools.lru_cache
def _as_loaded(module: types.ModuleType, function: object) -> str | None:
    """A worker may outlive an edit of its plugin. `function` is new if the module is reloaded."""
    return source_digest(module)


def with_sources(extra: Iterable[object]) -> list[object]:
    """Reads the files among the caller's plugins. A single plugin need not be in a list."""
    if isinstance(extra, str) or not isinstance(extra, Iterable):
        extra = [] if extra is None else [extra]
    return [PluginFile.read(x) if isinstance(x, str | os.PathLike) else x for x in extra]


def _state_of_path() -> tuple[object, ...]:
    """Installing or removing a package changes the time of a folder on Python's path."""
    state: list[object] = list(map(id, sys.meta_path))
    for folder in sys.path:
        with contextlib.suppress(OSError, TypeError, ValueError):
            status = os.stat(folder or ".")
            state += (folder, status.st_ino, status.st_mtime_ns, status.st_nlink)
    return tuple(state)


def _installed() -> list[_Installed]:
    """A scan takes longer than a small solve, so it is repeated only if something has changed."""
    state = _state_of_path()
    found, declared = _scan(state)
    if declared != _declarations(found):
        _scan.cache_clear()
        found, _ = _scan(state)
    return found


def _declarations(found: list[_Installed]) -> list[str | None]:
    packages = dict.fromkeys(point.dist for *_, point in found if point.dist)
    return [package.read_text("entry_points.txt") for package in packages]


@functools.lru_cache(maxsize=1)
def _scan(state: tuple[object, ...]) -> tuple[list[_Installed], list[str | None]]:
    describe_package = functools.cache(_name_and_version)
    found = [
        (*(describe_package(point.dist) if point.dist else (point.name, "")), point)
        for point in entry_points(group="agmcc")
    ]
    # In a clash of names the later one fails, and that should not be a plugin that presets use.
    found.sort(key=lambda entry: (entry[0] != "agmcc", entry[2].name))
    return found, _declarations(found)


def _name_and_version(package: Distribution) -> tuple[str, str]:
    metadata = package.metadata  # each use of this property parses the whole file again
    return metadata["Name"], metadata["Version"]


def source_digest(module: types.ModuleType) -> str | None:
    """The digest of a module's file, or of all the Python files in a package, on the disk."""
    path = Path(getattr(module, "__file__", None) or "")
    digest = hashlib.sha256()
    try:
        for file in sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]:
            digest.update(file.read_bytes())
    except OSError:
        return None
    return digest.hexdigest()


def _hook(module: object) -> pluggy.HookCaller:
    manager = pluggy.PluginManager("agmcc")
    manager.add_hookspecs(_Hooks)
    manager.register(module)
    manager.check_pending()
    if not manager.hook.agmcc_plugins.get_hookimpls():
        raise PluginError("it has no function agmcc_plugins marked with @agmcc.hookimpl")
    return manager.hook.agmcc_plugins


@functools.lru_cache
def _installed_hook(module: object, function: object) -> pluggy.HookCaller:
    """`function` is part of the key, so that a module which was reloaded is registered anew."""
    return _hook(module)


def _call(hook: pluggy.HookCaller) -> list[object]:
    return [plugin for plugins in hook() for plugin in plugins]
