"""The command line: a thin layer over the API. Commands import what they need when they run."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
import warnings

from agmcc.cli.console import INTERRUPTED, complain, drop_output
from agmcc.model.errors import AgmccError, InputWarning
from agmcc.model.signals import stop_signals

_signals: list[int] = []  # those that have arrived


def _interrupt(number: int, frame: object) -> None:
    _signals.append(number)
    raise KeyboardInterrupt


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its thread pool only slows the start
    gc.set_threshold(200_000)  # and so do collections during imports
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        for number in stop_signals():
            signal.signal(number, _interrupt)
        code = run()
        for number in stop_signals():
            signal.signal(number, signal.SIG_IGN)  # only the exit is left
    except BaseException:
        # An interrupted library may raise something else, such as ImportError.
        if not _signals:
            raise
        os._exit(INTERRUPTED)
    supervisor = sys.modules.get("agmcc.running.supervisor")
    if supervisor and supervisor.left_behind():
        os._exit(code)  # a solver is still running, and shutting Python down under it may crash
    gc.freeze()  # spares the collections at exit
    sys.exit(code)


def run() -> int:
    """The one place where errors become messages and exit codes."""
    warnings.simplefilter("ignore", InputWarning)  # The commands print these themselves.
    try:
        try:
            from agmcc.cli.app import application

            application(sys.argv[1:])(prog_name="agmcc")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except SystemExit as request:
        # The command framework turns a closed pipe into exit code 1, which means something else.
        closed = isinstance(request.__context__, BrokenPipeError)
        return drop_output(0) if closed else int(request.code or 0)
    except AgmccError as error:
        if os.environ.get("AGMCC_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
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
