"""The command line: a thin layer over the API. Commands import what they need when they run."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from agmcc.cli import explain, generate, plugins, preprocess, report, solve, verify
from agmcc.cli.console import INTERRUPTED, complain, drop_output
from agmcc.model.errors import AgmccError
from agmcc.model.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    verify.verify,
    explain.explain,
    preprocess.preprocess,
    generate.generate,
    report.report,
    plugins.plugins,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"agmcc {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the cheapest spanning tree that uses no conflicting pair of edges."""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its thread pool only slows the start
    gc.set_threshold(50_000)  # and so do collections during imports
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    code = run()
    supervisor = sys.modules.get("agmcc.running.supervisor")
    if supervisor and supervisor.left_behind():
        os._exit(code)  # a solver is still running, and shutting Python down under it may crash
    gc.freeze()  # spares the collections at exit
    sys.exit(code)


def run() -> int:
    """The one place where errors become messages and exit codes."""
    try:
        try:
            app(prog_name="agmcc")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except SystemExit as request:
        # The command framework turns a closed pipe into exit code 1, which means something else.
        closed = isinstance(request.__context__, BrokenPipeError)
        return drop_output(0) if closed else int(request.code or 0)
    except AgmccError as error:
        complain("error", error)
        return error.exit_code
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return drop_output(0)
    except MemoryError:
        complain("error", "out of memory")
        return 3
    except OSError as error:
        complain("error", f"{error.filename or 'standard output'}: {error.strerror or error}")
        return drop_output(2)
    return 0
