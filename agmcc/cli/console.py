"""The standard streams and signals, as every command uses them."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping

from agmcc.model.escape import printable

INTERRUPTED = 130


def tell(text: str, end: str = "\n") -> None:
    """Writes to standard error. A run goes on even if nobody is listening there."""
    with contextlib.suppress(OSError, AttributeError):
        sys.stderr.write(text + end)
        sys.stderr.flush()


def complain(kind: str, message: object) -> None:
    tell(f"{kind}: {printable(message)}")


def warn(message: object) -> None:
    complain("warning", message)


def show_fields(fields: Mapping[str, object]) -> None:
    """A list takes a line for each item."""
    width = max(map(len, fields))
    for label, value in fields.items():
        for item in value if isinstance(value, list) else ([value] if value is not None else []):
            print(f"{label:<{width}}  {printable(item)}")
            label = ""


@contextlib.contextmanager
def stdout_reserved() -> Iterator[None]:
    """Sends what plugins and solvers print to standard error, so that results stay clean."""
    if sys.stdout:
        sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def drop_output(code: int = 0) -> int:
    """After a failed write, keeps Python from failing on it again at exit. Returns `code`."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return code


@contextlib.contextmanager
def even_if_unread() -> Iterator[None]:
    """A command ends its work, and keeps its exit code, after the reader of its output has gone."""
    try:
        yield
        print(end="", flush=True)
    except BrokenPipeError:
        drop_output()
