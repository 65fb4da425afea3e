"""`agmcc report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agmcc.cli.console import complain, tell, warn
from agmcc.cli.options import listed
from agmcc.model.errors import InputError
from agmcc.model.escape import printable


def report(
    paths: Annotated[
        list[str],
        Argument(
            metavar="RESULT_OR_DIR...", help="Result files, folders of them, or other solvers' CSV."
        ),
    ],
    format_: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="terminal, markdown, csv, latex or html. Default: by the name of -o.",
        ),
    ] = None,
    known_bounds: Annotated[
        str | None,
        Option("--known-bounds", metavar="CSV", help="Compare with these: instance,lower,upper."),
    ] = None,
    table: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="runs, compare, summary, plugins or known. Default: all."),
    ] = None,
    measure: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="To compare side by side: time (default), nodes, root-bound, root-gap-closed, "
            "gap, PLUGIN.cuts, PLUGIN.seconds...",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The measures in each configuration's own table."),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="Where root-gap-closed starts: this one's root.")
    ] = None,
    group_by: Annotated[
        list[str] | None,
        Option(metavar="KEY", help="A row for each family, vertices, edges or conflicts."),
    ] = None,
    chosen: Annotated[
        list[str] | None,
        Option("--configurations", metavar="NAME[=TITLE]", help="Choose, order and rename them."),
    ] = None,
    plot: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="One plot, as the .pdf, .png or .svg of -o: "
            "profile (default), solved or bounds=INSTANCE.",
        ),
    ] = None,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="Write here.")] = "-",
) -> None:
    """Make tables and plots from saved results."""
    import typer

    from agmcc.formats.files.output import PICTURES, check_outputs, write_files
    from agmcc.formats.pictures.canvas import picture_kind
    from agmcc.formats.results import find
    from agmcc.model.reading import Reading
    from agmcc.report import bounds, configurations, plots, render, runs, tables

    files = find(paths)
    check_outputs([output], (*files, known_bounds))
    is_picture = plot is not None or output.lower().rpartition(".")[2] in PICTURES
    kind = picture_kind(output) if is_picture else ""
    if kind and (format_ or table or column or group_by or len(listed(measure)) > 1):
        raise InputError(
            "a plot takes one --measure, and no --format, --table, --column or --group-by"
        )
    renderer = None if kind else render.choose(format_, output)
    reading = Reading()
    results, problems = runs.load(files, reading)
    for problem in problems:
        complain("error", problem)
    if results:
        names = dict.fromkeys(result.instance for result in results)
        known = bounds.read(known_bounds, names, reading) if known_bounds else {}
        for line in reading.lines():
            tell(f"read {printable(line)}")
        for warning in (*reading.warnings, *bounds.incomparable(results, known)):
            warn(warning)
        choice = tables.Choice(
            listed(table), listed(column), listed(measure), listed(group_by), chosen or (), baseline
        )
        document = tables.build(configurations.group(results), known, choice)
        for contradiction in document.contradictions:
            complain("CONTRADICTION", contradiction)
        if renderer:
            write_files({Path(output): renderer(document)})
        else:
            drawn = document.measures[next(iter(choice.measures), "time")]
            write_files({Path(output): plots.draw(plot or "profile", document.groups, drawn, kind)})
        if output != "-":
            tell(f"wrote {printable(output)}")
    raise typer.Exit(2 if problems else 0)
