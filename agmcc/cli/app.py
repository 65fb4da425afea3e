"""The commands, as one typer application."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from agmcc.cli.command import QuickCommand, QuickGroup
from agmcc.model.version import VERSION

# Each is a function in the module of its name.
COMMANDS = (
    "solve",
    "verify",
    "explain",
    "preprocess",
    "convert",
    "connect",
    "generate",
    "report",
    "plugins",
)


def application(arguments: Sequence[str]) -> typer.Typer:
    """If the arguments begin with a command, only that one is loaded."""
    app = typer.Typer(
        cls=QuickGroup,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_about)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        app.command(cls=QuickCommand)(getattr(import_module(f"agmcc.cli.{name}"), name))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"agmcc {VERSION}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the cheapest spanning tree that uses no conflicting pair of edges."""
