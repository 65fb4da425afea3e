"""Keeps two runs from writing one file."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from agmcc.formats.files.output import beside
from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError


@contextlib.contextmanager
def exclusive(path: PathLike) -> Iterator[str | None]:
    """Raises if another run holds this file. The system frees the lock when its process dies.

    The lock is on a file beside `path`, since each save replaces `path` itself. Where there are no
    locks, the run goes on without one, and this yields a warning.
    """
    name = os.fsencode(Path(os.path.realpath(path)).name)
    lock = beside(path, f".agmcc-{hashlib.sha256(name).hexdigest()[:16]}.lock")
    while True:
        descriptor = _open(lock, path)
        try:
            warning = _acquire(descriptor, path)
        except BlockingIOError:
            os.close(descriptor)
            raise InputError(f"{path}: another run is writing this file") from None
        # The last holder may have removed the lock's file since it was opened here.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(lock)):
                break
        os.close(descriptor)
    try:
        yield warning
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()
        os.close(descriptor)


def _open(lock: Path, path: PathLike) -> int:
    """Another user's lock file cannot be written, but a reader may lock it too."""
    try:
        return os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        with contextlib.suppress(OSError):
            if lock.is_file():
                return os.open(lock, os.O_RDONLY)
        cause = f"cannot open its lock file {lock} ({error.strerror})"
        hint = ": delete that if no other run is writing here" if os.path.lexists(lock) else ""
        raise InputError(f"{path}: {cause}{hint}") from None


def _acquire(descriptor: int, path: PathLike) -> str | None:
    cause = "this system has no locks"
    if find_spec("fcntl"):
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return None
        except BlockingIOError:
            raise
        except OSError as error:
            cause = f"its file system gives no lock ({error.strerror})"
    return f"nothing keeps another run from writing {path}: {cause}"
