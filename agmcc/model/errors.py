"""The errors that users see. The command line turns each into a message and an exit code."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

from agmcc.model.escape import printable

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class AgmccError(Exception):
    """The base of all our errors. If a solve was under way, `result` is its Result so far."""

    exit_code = 3
    result: Any = None


class InputError(AgmccError, ValueError):
    """A bad file, path, instance or setting."""

    exit_code = 2


class EngineError(AgmccError):
    """An engine is missing, unlicensed, or failed."""


class PluginError(AgmccError):
    """A plugin raised, returned something malformed, or was caught in a false claim."""


class InputWarning(UserWarning):
    """An input that is valid, but may not mean what its author meant."""


def warn_caller(doubt: str) -> None:
    """Warns in the name of the first caller that is outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(printable(doubt), InputWarning, stacklevel=level)


def located(source: str, line: int | None, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}" if line else f"{source}: {cause}")


def blame(plugin: str, cause: str) -> PluginError:
    return PluginError(f"plugin '{plugin}' {cause}")


def describe(error: BaseException) -> str:
    """A foreign exception on one line, with the last place in Python that it passed.

    If that is in a library, the last place in the file that called the library comes first.
    """
    places, step = [], error.__traceback__
    while step:
        places.append((step.tb_frame.f_code.co_filename, step.tb_lineno))
        step = step.tb_next
    caller = next((file for file, _ in places if not file.startswith(_PACKAGE)), None)
    shown = dict.fromkeys([place for place in places if place[0] == caller][-1:] + places[-1:])
    where = ", in ".join(f"{file}, line {line}" for file, line in shown)
    is_placed = where and not isinstance(error, SyntaxError)
    return f"{type(error).__name__}: {error}" + (f" ({where})" if is_placed else "")


def missing_extra(feature: str, extra: str) -> str:
    return f"{feature} needs the extra '{extra}': in a clone of agmcc, run pip install '.[{extra}]'"
