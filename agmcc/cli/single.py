"""One run in this process: live progress, a saved tree and a summary."""

from __future__ import annotations

import math
import sys
import time

from agmcc.batch.plan import Plan
from agmcc.cli.console import INTERRUPTED, show_fields, stdout_reserved, tell, warn
from agmcc.formats.output import check_output
from agmcc.formats.saver import Saver
from agmcc.model.costs import Number
from agmcc.model.errors import AgmccError, InputError
from agmcc.model.instance import Instance
from agmcc.model.result import Result
from agmcc.running.signals import stop_on_signals

_PLAIN_EVERY = 5.0  # seconds between progress lines in a file
_STOPS = {
    "time": "stopped at the time limit",
    "nodes": "stopped at the node limit",
    "gap": "stopped at the gap limit",
    "solver": "stopped by the solver's parameters",
    "precision": "the costs are too far apart in size for a proof",
    "interrupted": "interrupted",
    "error": "stopped by an error",
}


def run_single(plan: Plan, output: str | None, as_json: bool, quiet: bool) -> int:
    began = time.monotonic()
    if output:
        check_output(output, plan.inputs(plan.paths))
        if output == "-" and as_json:
            raise InputError("-o - and --json both need standard output")
    [task] = plan.tasks(plan.paths[0])
    saver = Saver(task.instance, output, warn)
    meter = _Meter(quiet)

    def progress(result: Result) -> None:
        meter.show(result)
        saver.update(result)

    failure = None
    with stop_on_signals() as stop:
        try:
            with stdout_reserved():
                result = task.solve(progress, stop, time.monotonic() - began)
        except AgmccError as error:
            if error.result is None or (isinstance(error, InputError) and not error.result.tree):
                raise
            result, failure = error.result, error
        finally:
            meter.clear()
        try:
            saver.finish(result)
        except InputError as error:
            failure = failure or error
        for warning in result.warnings:
            warn(warning)
        if as_json:
            print(result.to_json())
        elif output != "-" and (result.tree is not None or not failure):
            _summarise(task.instance, result, output if saver.saved else None)
    if failure:
        raise failure
    return INTERRUPTED if result.stopped == "interrupted" else 0


class _Meter:
    """One line that is redrawn on a terminal, and a line now and then anywhere else."""

    def __init__(self, quiet: bool) -> None:
        self._live = not quiet and bool(sys.stderr) and sys.stderr.isatty()
        self._next = math.inf if quiet else 1.0

    def show(self, result: Result) -> None:
        line = (
            f"{result.seconds:6.1f} s  nodes {result.nodes:,}  incumbent {_figure(result.cost)}  "
            f"bound {_figure(result.bound)}  gap {_percent(result.gap)}"
        )
        if self._live:
            tell(f"\r\x1b[?7l{line}\x1b[K\x1b[?7h", end="")  # with wrapping off, for narrow windows
        elif result.seconds >= self._next:
            tell(line)
            self._next = result.seconds + _PLAIN_EVERY

    def clear(self) -> None:
        if self._live:
            tell("\r\x1b[K", end="")


def _figure(value: Number | None) -> str:
    return "-" if value is None else str(value)


def _percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.2%}" if gap == 0 or gap >= 1e-4 else "<0.01%"


def brief(result: Result) -> str:
    """A run on one line."""
    parts: list[str] = [result.status]
    if result.cost is not None:
        parts.append(f"cost {result.cost}")
    if result.status != "optimal" and result.bound is not None:
        parts.append(f"bound {result.bound}")
    parts.append(f"{result.seconds:.2f} s")
    return ", ".join(filter(None, [*parts, _STOPS.get(result.stopped or "")]))


def _summarise(instance: Instance, result: Result, saved: str | None) -> None:
    sizes = f"{instance.n:,} vertices, {instance.m:,} edges, {instance.p:,} conflicts"
    note = _STOPS.get(result.stopped or "") or result.reason
    show_fields(
        {
            "instance": f"{instance.name} ({sizes})",
            "status": f"{result.status} ({note})" if note else result.status,
            "cost": result.cost,
            "bound": result.bound,
            "gap": _percent(result.gap) if result.gap else None,
            "search": f"{result.seconds:.2f} s, {result.nodes:,} nodes, engine {result.engine}"
            + ", finished by native" * ("native_seconds" in result.statistics),
            "saved": saved,
        }
    )
