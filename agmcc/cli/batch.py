"""Many runs: a progress bar, a line for each, and a summary."""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator

from agmcc.api.saver import Saver, draw
from agmcc.batch.jobs import JobReport
from agmcc.batch.plan import Plan, instance_files
from agmcc.batch.runner import Backend, run_all
from agmcc.batch.store import Store
from agmcc.cli.console import INTERRUPTED, complain, even_if_unread, stdout_reserved, tell, warn
from agmcc.cli.summary import brief
from agmcc.formats.files.text import PathLike
from agmcc.model.errors import InputError
from agmcc.model.escape import printable
from agmcc.model.signals import stop_on_signals


def run_batch(
    plan: Plan,
    results: str | None,
    jobs: int,
    cluster: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    files, output, plot = instance_files(plan.paths), plan.request.output, plan.request.plot
    if output == "-":
        raise InputError("-o - cannot be used with --results or --cluster")
    warn_once = functools.cache(warn)
    with stdout_reserved():
        catalogue = plan.check(warn)
    store = Store(results, catalogue, warn_once)
    total = len(files) * len(plan.configurations)
    counts_by_status: Counter[str] = Counter()
    failures: list[JobReport] = []

    with (
        stop_on_signals() as stop,
        contextlib.closing(_backend(cluster, min(jobs, total), output, stop)) as backend,
        _bar(total, quiet) as between,
    ):
        for report in run_all(plan, files, store, backend, stop):
            with between(report.runs):
                for warning in report.result.warnings if report.result else ():
                    warn_once(warning)
                with even_if_unread():
                    _show(report, as_json)
            if report.error:
                failures.append(report)
            elif report.result:
                counts_by_status[report.result.status] += 1
                counts_by_status["reused"] += report.reused
            if output and report.result and report.instance:
                Saver(report.instance, output, warn).finish(report.result)
            if plot and report.result and report.instance:
                draw(report.instance, report.result, plot)

    with even_if_unread():
        _summarise(total, counts_by_status, failures, as_json)
    return INTERRUPTED if stop.is_set() else max((f.exit_code for f in failures), default=0)


def _backend(
    cluster: str | None, jobs: int, output: PathLike | None, stop: threading.Event
) -> Backend:
    if cluster:
        from agmcc.batch.cluster import Cluster

        return Cluster(cluster, warn, stop)
    from agmcc.batch.local import Processes

    return Processes(jobs, output)


def _show(report: JobReport, as_json: bool) -> None:
    if report.error:
        complain("error", report.problem)
    if report.result and as_json:
        print(report.result.to_json(), flush=True)
    elif report.result and not report.error:
        reused = " (from an earlier run)" if report.reused else ""
        print(f"{printable(report.label)}: {brief(report.result)}{reused}", flush=True)


def _summarise(
    total: int, counts_by_status: Counter[str], failures: list[JobReport], as_json: bool
) -> None:
    reused = counts_by_status.pop("reused", 0)
    counts_by_status["failed"] = sum(failure.runs for failure in failures)
    counts_by_status["not run"] = total - counts_by_status.total()
    counts = ", ".join(f"{count} {what}" for what, count in counts_by_status.items() if count)
    lines = [f"{total} run{('s' if total != 1 else '')}: {counts}"]
    lines[0] += f" ({reused} skipped as already finished)" if reused else ""
    lines += [f"  failed: {printable(failure.problem)}" for failure in failures]
    (tell if as_json else print)("\n".join(lines))


@contextlib.contextmanager
def _bar(
    total: int, quiet: bool
) -> Iterator[Callable[[int], contextlib.AbstractContextManager[None]]]:
    """Yields a context in which to print about some finished runs, with the bar out of the way."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=total)
    live = not quiet and sys.stderr.isatty()

    @contextlib.contextmanager
    def between(runs: int) -> Iterator[None]:
        if live:
            bar.stop()
        yield
        bar.advance(task, runs)
        if live:
            bar.start()

    with bar if live else contextlib.nullcontext():
        yield between
