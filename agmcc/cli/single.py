"""One run in this process, with live progress and a summary."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator

from agmcc import engines
from agmcc.api.execution import Observer, execute
from agmcc.api.request import Request
from agmcc.cli.console import INTERRUPTED, stdout_reserved, warn
from agmcc.cli.meter import Meter
from agmcc.cli.summary import summarise
from agmcc.model.errors import InputError
from agmcc.model.signals import stop_on_signals


def run_single(request: Request, as_json: bool, quiet: bool) -> int:
    if request.output == "-" and as_json:
        raise InputError("-o - and --json both need standard output")
    engines.spare_matplotlib()
    meter, stop = Meter(quiet), threading.Event()
    with contextlib.ExitStack() as until_the_end:

        @contextlib.contextmanager
        def running() -> Iterator[None]:
            # A signal during the reading ends the command. From here on it only stops the search.
            until_the_end.enter_context(stop_on_signals(stop))
            with stdout_reserved(), contextlib.closing(meter):
                yield

        outcome = execute(request, Observer(meter.show, stop, warn, running))
        result = outcome.result
        if isinstance(outcome.run.ledger.error, InputError) and result.tree is None:
            raise outcome.run.ledger.error
        meter.pass_on(result.warnings)
        if as_json:
            print(result.to_json())
        elif request.output != "-" and (result.tree is not None or not outcome.error):
            summarise(outcome.run.given, result, outcome.saved)
    return INTERRUPTED if outcome.checked().stopped == "interrupted" else 0
