"""A digest of a Python object as it is in memory: its data, and all the code that it can reach.

It follows attributes, containers, classes, closures, and the globals and imports that each function
names. It holds no line number or address, so the same plugin has the same digest in another
process. It also notes each string and path that it meets, since any of them may name a file that
the code reads. docs/long-runs.md says what it cannot see.
"""

from __future__ import annotations

import contextlib
import dis
import functools
import hashlib
import io
import os
import sys
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, cast

from agmcc.hosting.discovery import source_digest
from agmcc.model.instance import Instance

# Code in these counts by its name alone, so that machines may differ in their versions.
_COMMON = sys.stdlib_module_names | {
    *("agmcc", "_agmcc", "attr", "attrs", "numpy", "scipy", "pandas", "igraph", "networkx")
}
# Objects of these modules hold no rule: locks, threads, loggers and random number generators.
_NO_DATA = {"_thread", "threading", "_queue", "logging", "random", "_random", "numpy.random"}
_ATOMS = (type(None), bool, float, complex, str, type(...), type(NotImplemented))
_LONGEST_PATH = 4096


class _Name(str):
    """The name of a variable, class or module, which is never that of a file."""


class Members(dict[str, Any]):
    """Attributes or variables by name. Unlike a dict of data, their order means nothing."""


class Fingerprint:
    """Makes digests for one plugin, whose top-level module is `home`.

    Afterwards `unseen` describes an object that it could not look into, if there was one. `texts`
    has the strings that it met, and `paths` the objects that are paths for certain.
    """

    def __init__(self, home: str) -> None:
        self.unseen: str | None = None
        self.texts: set[str] = set()
        self.paths: set[str] = set()
        self._own = {home, "__main__"}
        self._done: dict[int, tuple[object, bytes]] = {}  # the object keeps its id in use
        self._open: dict[int, int] = {}  # the depth of each object that is being walked

    def of(self, value: object) -> str:
        try:
            return hashlib.sha256(self._digest(value)).hexdigest()
        except RecursionError:
            self.unseen = "data that is nested too deeply"
            return ""

    def _digest(self, value: object) -> bytes:
        if type(value) is int:
            return b"%#x;" % value
        if type(value) in (str, bytes) and len(text := cast(str, value)) < _LONGEST_PATH:
            self.texts.add(os.fsdecode(text))
        if type(value) in _ATOMS or type(value) is _Name:
            return ascii(value).encode() + b";"
        if id(value) in self._open:
            return b"^%d;" % (len(self._open) - self._open[id(value)])
        if id(value) not in self._done:
            self._open[id(value)] = len(self._open)
            kind = dict if type(value) is Members else type(value)
            digest = hashlib.sha256(kind.__qualname__.encode())
            try:
                for piece in self._pieces(value):
                    digest.update(piece)
            except RecursionError:
                raise
            except Exception:  # whatever its own code raises when it is asked for its state
                self.unseen = self.unseen or f"an object of the type {type(value).__qualname__}"
            finally:
                del self._open[id(value)]
            self._done[id(value)] = value, b"#" + digest.digest()
        return self._done[id(value)][1]

    def _pieces(self, value: Any) -> Iterable[bytes]:
        if type(value) in (bytes, bytearray):
            return [value]
        if type(value) in (list, tuple):
            return map(self._digest, value)
        if type(value) in (set, frozenset):
            return sorted(map(self._digest, value))
        if type(value) is Members:
            # A plugin's options go by name, as its attributes do.
            members = {k: _attributes(v) if k == "options" else v for k, v in value.items()}
            return sorted(self._digest(_Name(k)) + self._digest(v) for k, v in members.items())
        if type(value) in (dict, types.MappingProxyType):
            items = [self._digest(k) + self._digest(v) for k, v in list(value.items())]
            # Release 0.3.0 sorted the items. The mark keeps its digests from matching by chance.
            return [b"in order", *items] if len(items) > 1 else items
        return map(self._digest, self._parts(value))

    def _parts(self, value: Any) -> Iterable[object]:
        """What an object that is no plain container consists of."""
        if isinstance(value, types.ModuleType):
            return self._library(value.__name__) or self._module(value)
        if isinstance(value, type):
            return _Name(value.__qualname__), self._library(value.__module__) or self._class(value)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, types.CodeType):
            names, variables = (tuple(map(_Name, x)) for x in (value.co_names, value.co_varnames))
            sizes = value.co_argcount, value.co_kwonlyargcount, variables
            # In code, a string of dots and slashes is punctuation, and not the name of a folder.
            constants = tuple(
                _Name(c) if type(c) is str and not c.strip("./~") else c for c in value.co_consts
            )
            return value.co_code, value.co_exceptiontable, constants, names, sizes
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, functools.cached_property):
            return [value.func]
        if callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            own_state = None if self._library(type(value).__module__) else Members(vars(value))
            return type(value), value.__wrapped__, own_state
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        return self._object(value)

    def _object(self, value: Any) -> Iterable[object]:
        module = type(value).__module__
        if module in _NO_DATA or module.rpartition(".")[0] in _NO_DATA:
            return ()
        if isinstance(value, io.IOBase) and (value.closed or not value.readable()):
            return ()
        if isinstance(value, os.PathLike):
            self.paths.add(os.fsdecode(value))
            return [_Name(Path(value).name)]
        if isinstance(value, Instance):
            names = ascii([value.name, [limit.name for limit in value.limits]])
            return _Name(value.digest), _Name(names), value.positions, value.geographic
        # What pickle would store is all that it takes to make the object again.
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return _Name(reduced), self._library(getattr(value, "__module__", None) or module)
        parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
        parts[2:3] = map(_attributes, parts[2:3])
        if not self._library(module):
            # Its own __getstate__ may leave data out.
            parts.append(_attributes(object.__getstate__(value)))
        return parts

    def _function(self, function: Any) -> Iterable[object]:
        cells = []
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # the variable has no value yet
                cells.append(cell.cell_contents)
        if library := self._library(function.__globals__.get("__name__")):
            return library, _Name(function.__qualname__), getattr(function, "__wrapped__", cells)
        used = Members(self._names_used(function.__code__, function.__globals__))
        defaults = function.__defaults__, _attributes(function.__kwdefaults__)
        return function.__code__, defaults, cells, used, Members(vars(function))

    def _names_used(
        self, code: types.CodeType, scope: dict[str, Any]
    ) -> Iterator[tuple[str, object]]:
        """The globals that the code reads, and the modules that it imports when it runs."""
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in scope:
                if name not in ("__file__", "__name__"):
                    yield name, scope[name]
            elif step.opname == "IMPORT_NAME":
                level, members = (earlier.argval for earlier in steps[place - 2 : place])
                if level or name.partition(".")[0] not in _COMMON:
                    with contextlib.suppress(ImportError):
                        yield f"import {name}", __import__(name, scope, None, members, level)
        for constant in code.co_consts:
            if isinstance(constant, types.CodeType):
                yield from self._names_used(constant, scope)

    def _class(self, kind: type) -> object:
        members = {
            name: member
            for name, member in vars(kind).items()
            if isinstance(member, types.FunctionType) or not name.startswith(("__", "_abc_"))
        }
        return kind.__bases__, Members(members)

    def _module(self, module: types.ModuleType) -> Iterable[object]:
        members = {name: member for name, member in vars(module).items() if name[:2] != "__"}
        compiled = not str(getattr(module, "__file__", None) or ".py").endswith(".py")
        return Members(members), source_digest(module) if compiled else None

    def _library(self, name: str | None) -> tuple[object, ...]:
        """What stands for a module that is not the plugin's own code. It is empty for any other."""
        top = _Name(str(name).partition(".")[0])
        if top in _COMMON:
            return (top,)
        folders = Path(getattr(sys.modules.get(top), "__file__", None) or "").parts
        if top not in self._own and {"site-packages", "dist-packages"} & set(folders):
            return top, _installed_digest(top)
        return ()


def _attributes(state: object) -> object:
    """An object's state as pickle has it, with its dicts of attributes and of slots marked so."""
    if type(state) is tuple and len(state) == 2 and type(state[0]) in (dict, type(None)):
        return tuple(map(_attributes, state))
    if type(state) is dict and all(type(name) is str for name in state):
        return Members(state)
    return state


@functools.cache
def _installed_digest(name: str) -> str | None:
    """It is kept, since the process goes on running the code that it has imported."""
    return source_digest(sys.modules[name])
