"""Lists what plugins read, as a compiler's dependency file does, with a hash of each item.

An item is a file, a folder's listing (`path/`), an installed package's code (`path/**`), an
environment variable (`$NAME`) or a server (`@address`). The list belongs to the process, since a
module that an earlier run has imported, or a cache that it has filled, is not read again.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
import sysconfig
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

Reads = dict[str, str | None]  # The hash is None for what does not exist.

UNKNOWN = "unknown"  # the hash of what cannot be hashed, which equals no other
_SYSTEM = ("/proc/", "/sys/", "/dev/")
_CODE = (".py", ".so", ".pyd")
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_EXCL
_SETTLED = 1.0  # seconds, after which a file's time stamps show any further change

_seen: Reads = {}
_watchers: dict[int, tuple[int, Reads]] = {}  # each with its thread
_own = threading.local()  # `busy` is set while this module itself reads
_is_on = False


def begin() -> None:
    """Turns the list on for the rest of the process. Python cannot remove an audit hook."""
    global _is_on
    if not _is_on:
        _is_on = True
        _installed_folders()
        sys.addaudithook(_audit)
        os.environ.__class__ = _Environment


@contextlib.contextmanager
def watching(is_wanted: bool = True) -> Iterator[Reads]:
    """Wraps a plugin's code, and yields what is read meanwhile, on any thread."""
    found: Reads = {}
    if is_wanted:
        _watchers[id(found)] = threading.get_ident(), found
    try:
        yield found
    finally:
        _watchers.pop(id(found), None)


def so_far() -> Reads:
    return dict(sorted(_seen.copy().items()))


def changed(earlier: Mapping[str, str | None]) -> list[str]:
    """The items that are no longer as they were, or of which that is unknown."""
    return [name for name, was in earlier.items() if was == UNKNOWN or digest(name) != was]


def by_content(reads: Mapping[str, str | None]) -> set[tuple[str, str | None]]:
    """The files and variables without their folders, as two machines can compare them."""
    return {(os.path.basename(name), was) for name, was in reads.items() if name[-1] not in "*/"}


def digest(name: str) -> str | None:
    """The hash that an item has now."""
    busy, _own.busy = getattr(_own, "busy", False), True
    try:
        return _digest(name)
    except (FileNotFoundError, NotADirectoryError, KeyError):
        return None
    except (OSError, ValueError):
        return UNKNOWN
    finally:
        _own.busy = busy


def _digest(name: str) -> str:
    if name.startswith("@"):
        return UNKNOWN
    if name.startswith("$"):
        # It may be a password, which so short a hash does not give away.
        return _hash(os.fsencode(os.environ[name[1:]]))[:6]
    if name.endswith("/**"):
        return _package_digest(name[:-3])
    if name.endswith("/"):
        return _hash(repr(sorted(set(os.listdir(name)) - {"__pycache__"})).encode())
    status = os.stat(name)
    if not os.path.isfile(name):
        return "folder" if os.path.isdir(name) else UNKNOWN
    is_settled = time.time() > status.st_ctime + _SETTLED
    stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return (_file_digest if is_settled else _file_digest.__wrapped__)(name, stamp)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@functools.lru_cache(maxsize=1024)
def _file_digest(path: str, stamp: object) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def _package_digest(folder: str) -> str:
    """It is taken once, since Python imports a package once."""
    files = sorted(path for path in Path(folder).rglob("*") if path.suffix in _CODE)
    parts = [f.read_bytes() if f.suffix == ".py" else b"%d" % f.stat().st_size for f in files]
    return _hash(b"".join(parts))


@functools.cache
def _installed_folders() -> tuple[str, str]:
    """Where the standard library is, and where agmcc is. Both count by their versions."""
    return os.path.join(sysconfig.get_path("stdlib"), ""), f"{Path(__file__).parents[1]}{os.sep}"


def _item_of_file(path: str) -> str | None:
    if path.endswith(".pyc"):
        with contextlib.suppress(ValueError):
            path = importlib.util.source_from_cache(path)
    parts = Path(path).parts
    if site := [i for i, part in enumerate(parts) if part in ("site-packages", "dist-packages")]:
        inside = parts[site[-1] + 1 :]
        if not inside or inside[0].endswith("-info") or inside[0] == "agmcc":
            return None
        is_code = len(inside) > 1 and path.endswith(_CODE)
        return f"{Path(*parts[: site[-1] + 2])}/**" if is_code else path
    if path.startswith((*_SYSTEM, *_installed_folders())):
        return None
    return f"./{path}" if path.startswith(("$", "@")) else path


def _note(item: str | None) -> None:
    if item is not None:
        _seen[item] = found = digest(item)
        for _, reads in _watchers.copy().values():
            reads[item] = found


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watchers or getattr(_own, "busy", False):
        return
    if event == "socket.connect":
        # Other threads may be talking to a cluster.
        if any(thread == threading.get_ident() for thread, _ in _watchers.copy().values()):
            _note(f"@{arguments[1]}")
    elif event == "open" and not arguments[2] & _WRITING:
        _note_path(arguments[0])
    elif event == "import":
        _note_path(arguments[1])  # which is given for a compiled module
    elif event == "sqlite3.connect" and (path := os.fsdecode(arguments[0])) not in ("", ":memory:"):
        path = path.removeprefix("file:").partition("?")[0]
        _note_path(path)
        if os.path.exists(journal := f"{path}-wal") and os.path.getsize(journal):
            _note_path(journal)
    elif event in ("os.listdir", "os.scandir") and "importlib" not in _caller(2):
        _note_path(arguments[0] or ".", "/")


def _note_path(path: object, suffix: str = "") -> None:
    if isinstance(path, str | bytes | os.PathLike) and (item := _item_of_file(os.fsdecode(path))):
        _note(item.rstrip("/") + suffix)


def _caller(depth: int) -> str:
    """The name of the nearest module on the stack that is no mere go-between."""
    frame = sys._getframe(depth)
    while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
        frame = frame.f_back
    return str(frame.f_globals.get("__name__"))


class _Environment(os._Environ):  # type: ignore[type-arg]
    """`os.environ`, which raises no audit event when it is read."""

    def __getitem__(self, key: str) -> Any:
        if _watchers and not getattr(_own, "busy", False):
            package = _caller(2).partition(".")[0]
            if package != "agmcc" and package not in sys.stdlib_module_names:
                _note(f"${key}")
        return super().__getitem__(key)
