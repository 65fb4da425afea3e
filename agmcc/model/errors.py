"""The errors that users see. The command line turns each into a message and an exit code."""

from __future__ import annotations

from typing import Any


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


def located(source: str, line: int | None, cause: str) -> InputError:
    return InputError(f"{source}, line {line}: {cause}" if line else f"{source}: {cause}")


def blame(plugin: str, cause: str) -> PluginError:
    return PluginError(f"plugin '{plugin}' {cause}")


def describe(error: BaseException) -> str:
    """A foreign exception on one line, with the last place in Python that it passed."""
    place, step = "", error.__traceback__
    while step:
        place = f" ({step.tb_frame.f_code.co_filename}, line {step.tb_lineno})"
        step = step.tb_next
    return f"{type(error).__name__}: {error}{'' if isinstance(error, SyntaxError) else place}"


def missing_extra(feature: str, extra: str) -> str:
    return f"{feature} needs the extra '{extra}': in a clone of agmcc, run pip install '.[{extra}]'"
