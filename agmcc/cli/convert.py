"""`agmcc convert`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from agmcc.cli import options
from agmcc.cli.console import tell, warn
from agmcc.model.escape import printable


@options.reads_instance
def convert(
    path: options.InstancePath,
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="FILE", help=".gcc, .csv, .tsv, .xlsx, .lp or .mps."
        ),
    ],
    **described: Any,
) -> None:
    """Write an instance in another format, or as a model for a MIP solver."""
    from agmcc.formats.files.output import check_outputs, write_files
    from agmcc.formats.instances import writer
    from agmcc.formats.instances.description import Description
    from agmcc.formats.instances.reader import read_described
    from agmcc.model.instance import doubts, reading_of

    description = Description(**described)
    inputs = description.inputs([path])
    writer.instance_kind(output)
    instance = read_described(path, description)
    for line in reading_of(instance).lines():
        tell(f"read {printable(line)}")
    for warning in (*doubts(instance), *writer.doubts_about(instance, output)):
        warn(warning)
    files = writer.instance_files(instance, output)
    check_outputs(files, inputs)
    write_files(files)
    if output != "-":
        tell(f"wrote {printable(', '.join(map(str, files)))}")
