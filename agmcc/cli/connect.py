"""`agmcc connect`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agmcc.cli.console import show_fields, warn


def connect(
    sites: Annotated[
        str, Argument(metavar="SITES", help="A table of names and coordinates, or a point layer.")
    ],
    output: Annotated[
        str, Option("-o", "--output", metavar="NETWORK", help="A workbook .xlsx, or tables .csv.")
    ],
    neighbours: Annotated[
        int, Option(metavar="K", help="Also link each site to its K nearest.")
    ] = 0,
    no_crossings: Annotated[
        bool, Option("--no-crossings", help="Links that cross are in conflict.")
    ] = False,
    min_angle: Annotated[
        float, Option(metavar="DEGREES", help="Links that meet at a smaller angle are in conflict.")
    ] = 0,
    clearance: Annotated[
        float, Option(metavar="LENGTH", help="No link passes a third site this closely.")
    ] = 0,
    along: Annotated[
        str | None, Option(metavar="LINES", help="Follow the lines of this GIS file.")
    ] = None,
    layer: Annotated[str | None, Option(metavar="NAME", help="That file's layer.")] = None,
    reach: Annotated[
        float, Option(metavar="METRES", help="The farthest that a site may be from a line.")
    ] = 500,
    source: Annotated[
        list[str] | None, Option(metavar="SITE", help="A source, beside those in a column 'kind'.")
    ] = None,
    crs: Annotated[
        str | None, Option("--crs", metavar="CRS", help="Of x and y, such as EPSG:25832.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of text that is not Unicode: cp1251...")
    ] = None,
) -> None:
    """Make a network of candidate edges from sites, or from sites and streets."""
    from agmcc.api.connection import network_of
    from agmcc.formats.files.output import TABLES, check_outputs, kind_of, write_files
    from agmcc.formats.instances.writer import table_files
    from agmcc.formats.tables import workbook
    from agmcc.formats.tables.table import quoted

    if kind_of(output, "a network", TABLES, text=False) == "xlsx":
        workbook.library()
    check_outputs([output], [sites, along])
    made = network_of(
        sites,
        neighbours,
        no_crossings,
        min_angle,
        along,
        layer,
        reach,
        clearance,
        source or (),
        crs,
        encoding,
    )
    for warning in made.reading.warnings:
        warn(warning)
    files = table_files(made.pages, Path(output))
    check_outputs(files, [sites, along])
    write_files(files)
    tables = zip(list(made.pages)[1:], list(files)[1:], strict=False)
    options = "".join(f" --{role} {quoted(str(path))}" for role, path in tables)
    show_fields(
        {
            "read": list(made.reading.lines()),
            "sites": f"{made.sites:,}" + (f", and {made.junctions:,} junctions" if along else ""),
            "candidates": _counted(made.candidates),
            "conflicts": _counted({f"for a {why}": n for why, n in made.conflicts.items()}),
            "note": "an optimum is the best among these candidates, and another link may do better",
            "saved": ", ".join(map(str, files)),
            "next": f"agmcc solve {quoted(output)}{options}",
        }
    )


def _counted(counts: dict[str, int]) -> str:
    parts = [f"{count:,} {kind}" for kind, count in counts.items() if count]
    if len(parts) < 2:
        return "".join(parts) or "0"
    return f"{sum(counts.values()):,} ({', '.join(parts)})"
