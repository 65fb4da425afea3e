"""Options that several commands share."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from inspect import Parameter
from typing import Annotated, Any

from typer import Argument, Option

from agmcc.model.errors import InputError
from agmcc.model.secrets import is_secret

InstancePath = Annotated[
    str, Argument(metavar="INSTANCE", help="A .gcc, .cms, CSV or .xlsx file; - is standard input.")
]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Draw the answer to a .png, .svg or .pdf.")
]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="S", help="Seconds for the whole run.")
]
PluginFiles = Annotated[
    list[str] | None, Option("--plugin", metavar="FILE.py", help="Load plugins from a file.")
]
Enable = Annotated[list[str] | None, Option("--enable", metavar="NAME", help="Turn a plugin on.")]
Disable = Annotated[
    list[str] | None, Option("--disable", metavar="NAME", help="Turn a plugin off.")
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="PLUGIN.OPTION=VALUE", help="Set a plugin's option.")
]


# The options that describe an instance, by their keywords in `agmcc.read`.
_DESCRIBING: dict[str, tuple[Any, str, str, str]] = {
    "format": (str, "--input-format", "NAME", "gcc, table, matrix, lower-triangle, gml..."),
    "conflicts": (list[str], "--conflicts", "TABLE", "Add a table of conflicts."),
    "cost_column": (str, "--cost-column", "NAME", "The column to minimise."),
    "columns": (list[str], "--columns", "ROLE=HEADING,...", "Name the edge table's columns."),
    "sheets": (list[str], "--sheet", "ROLE=TITLE", "Name a workbook's sheet."),
    "encoding": (str, "--encoding", "NAME", "Of text that is not Unicode: cp1251..."),
    "required": (list[str], "--require", "EDGE", "An id or FROM,TO to have in the tree."),
    "forbidden": (list[str], "--forbid", "EDGE", "An id or FROM,TO to keep out of it."),
    "positions": (str, "--positions", "TABLE", "name,x,y or name,longitude,latitude."),
    "limits": (list[str], "--limits", "TABLE", "Add a table of limits, or of highest degrees."),
    "max_degree": (int, "--max-degree", "K", "The most tree edges at any vertex."),
    "sites": (str, "--sites", "TABLE", "site,kind,demand,supply: sources and customers."),
    "sources": (list[str], "--source", "SITE", "A source; all other sites have a demand of 1."),
    "capacity": (str, "--capacity", "Q", "Of each edge that has none in the table."),
}


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command those options. It gets their values as its `**described`."""
    signature = inspect.signature(command, eval_str=True)
    *own, _ = signature.parameters.values()
    for name, (kind, flag, metavar, text) in _DESCRIBING.items():
        option = Annotated[kind | None, Option(flag, metavar=metavar, help=text)]  # type: ignore[valid-type]
        own.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=option))
    vars(command)["__signature__"] = signature.replace(parameters=own)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def listed(values: list[str] | None) -> list[str]:
    """An option may be repeated, or hold values with commas between them."""
    pieces = (piece.strip() for value in values or () for piece in value.split(","))
    return list(dict.fromkeys(pieces))


def assignments(values: list[str] | None, flag: str) -> dict[str, str]:
    found = {}
    for text in values or ():
        name, equals, value = text.partition("=")
        if not name or not equals:
            first = re.split(r"\W", text)[0]
            shown = first if is_secret(first) else text
            raise InputError(f"{flag} takes NAME=VALUE, not '{shown}'")
        found[name] = value
    return found
