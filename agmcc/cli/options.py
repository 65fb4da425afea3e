"""Options that several commands share."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from agmcc.model.errors import InputError

InstancePath = Annotated[
    str, Argument(metavar="INSTANCE", help="A .gcc, .cms, CSV or .xlsx file; - is standard input.")
]
Conflicts = Annotated[
    list[str] | None, Option("--conflicts", metavar="TABLE", help="Add a table of conflicts.")
]
CostColumn = Annotated[
    str | None, Option("--cost-column", metavar="NAME", help="The column to minimise.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="Of text that is not Unicode: cp1251...")
]
Require = Annotated[
    list[str] | None,
    Option("--require", metavar="EDGE", help="An id or FROM,TO to have in the tree."),
]
Forbid = Annotated[
    list[str] | None, Option("--forbid", metavar="EDGE", help="An id or FROM,TO to keep out of it.")
]
Positions = Annotated[
    str | None, Option("--positions", metavar="TABLE", help="name,x,y or name,longitude,latitude.")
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


def listed(values: list[str] | None) -> list[str]:
    """An option may be repeated, or hold values with commas between them."""
    pieces = (piece.strip() for value in values or () for piece in value.split(","))
    return list(dict.fromkeys(pieces))


def assignments(values: list[str] | None, flag: str) -> dict[str, str]:
    found = {}
    for text in values or ():
        name, equals, value = text.partition("=")
        if not name or not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not '{text}'")
        found[name] = value
    return found
