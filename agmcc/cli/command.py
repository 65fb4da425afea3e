"""Spares a plain command the import of pydantic, which typer makes to convert any value."""

from __future__ import annotations

import contextlib
import functools
import inspect
import types
import typing
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand, TyperGroup


class QuickCommand(TyperCommand):
    """Converts text and numbers itself. Any other value, or a wrong one, goes to typer."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _quickened(super().get_params(ctx), self.callback)


class QuickGroup(TyperGroup):
    """The same for the options before the command."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _quickened(super().get_params(ctx), self.callback)


def _quickened(parameters: list[Any], function: Any) -> list[Any]:
    if waiting := [p for p in parameters if "process_value" not in vars(p)]:
        declared = inspect.signature(function, eval_str=True).parameters
        for parameter in waiting:
            # typer has no type for an option that takes two values and may be repeated.
            if getattr(parameter, "metavar", None) == "LOW HIGH":
                parameter.nargs = 2
            plain = parameter.name in declared and not parameter.callback
            kind = declared[parameter.name].annotation if plain else None
            parameter.process_value = functools.partial(
                _convert, parameter, parameter.process_value, kind
            )
    return parameters


def _convert(parameter: Any, usual: Callable[..., Any], declared: Any, ctx: Any, value: Any) -> Any:
    if value is None and not parameter.required:
        return () if parameter.multiple or parameter.nargs == -1 else None
    kind, option = typing.get_args(declared) or (None, None)
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        kind = typing.get_args(kind)[0]
    if kind == list[str] and isinstance(value, list | tuple) and value:
        return tuple(value)
    if kind in (str, int, float) and isinstance(value, str | int | float) and option.max is None:
        with contextlib.suppress(ValueError):
            if option.min is None or kind(value) >= option.min:
                return kind(value)
    return usual(ctx, value)
