"""`agmcc generate`."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from agmcc.cli import options
from agmcc.cli.console import stdout_reserved, tell
from agmcc.model.errors import InputError
from agmcc.model.escape import file_name, printable

if TYPE_CHECKING:
    from agmcc.hosting.contract import Generated


def generate(
    family: Annotated[
        str,
        Argument(
            metavar="FAMILY",
            help="zkp1, zkp2, ccpr, t1, t2, grid, turns, cables, farm, or a plugin's.",
        ),
    ],
    vertices: Annotated[int, Option(metavar="N", help="The number of vertices.")],
    edges: Annotated[int | None, Option(metavar="M", help="The number of edges.")] = None,
    conflicts: Annotated[int | None, Option(metavar="P", help="The number of conflicts.")] = None,
    density: Annotated[
        float | None, Option(metavar="D", help="Or their share of all edge pairs; 0.04 is 4%.")
    ] = None,
    costs: Annotated[
        tuple[int, int] | None, Option(metavar="LOW HIGH", help="The range of costs.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same bytes.")] = 0,
    count: Annotated[
        int | None, Option(metavar="K", min=1, help="Fill the folder -o, using K seeds in a row.")
    ] = None,
    planted: Annotated[
        bool, Option("--planted", help="Save the planted tree beside the instance, as .sol.")
    ] = False,
    positions: Annotated[
        str | None, Option(metavar="TABLE", help="Save where the vertices are, as a table.")
    ] = None,
    output: Annotated[
        str, Option("-o", "--output", metavar="INSTANCE", help="A file or folder; - prints it.")
    ] = "-",
    plugin: options.PluginFiles = None,
    set_: options.Set = None,
) -> None:
    """Make random connected instances of exactly these sizes."""
    from agmcc.api import generation
    from agmcc.formats.files.output import make_folder

    if output == "-" and (planted or (count or 1) > 1):
        raise InputError("--count and --planted write several files, so they need -o")
    if positions and (count or 1) > 1:
        raise InputError("--positions holds one instance's positions, so it cannot go with --count")
    folder = output != "-" and (bool(count) or os.path.isdir(output) or output.endswith(os.sep))
    words: list[object] = ["agmcc", "generate", family, "--vertices", vertices]
    for flag, size in (("--edges", edges), ("--conflicts", conflicts), ("--density", density)):
        words += [] if size is None else [flag, size]
    if costs:
        words += ["--costs", *costs]
    words += [word for path in plugin or () for word in ("--plugin", path)]
    words += [word for setting in set_ or () for word in ("--set", setting)]

    if family == "t2":
        tell("note: a dense t2 instance has only its planted tree; zkp2 is like the real files")
    for one_seed in range(seed, seed + (count or 1)):
        with stdout_reserved():
            made = generation.generate(
                family,
                vertices=vertices,
                edges=edges,
                conflicts=conflicts,
                density=density,
                costs=costs,
                seed=one_seed,
                plugins=plugin or (),
                options=options.assignments(set_, "--set"),
            )
        if planted and made.planted is None:
            raise InputError(f"the family {family} plants no tree, so there is none to save")
        path = Path(output)
        if folder:
            make_folder(output)
            path /= f"{file_name(made.instance.name)}.{'csv' if made.instance.sites else 'gcc'}"
        command = shlex.join(map(str, [*words, "--seed", one_seed]))
        _save(made, path, command, planted, positions, plugin or [])


def _save(
    made: Generated,
    path: Path,
    command: str,
    planted: bool,
    positions: str | None,
    inputs: list[str],
) -> None:
    from agmcc.formats.files.output import TABLES, check_outputs, kind_of, write_files
    from agmcc.formats.instances import writer
    from agmcc.formats.solutions import trees

    files = writer.instance_files(made.instance, path, [command])
    if planted:
        if path.suffix == ".sol":
            raise InputError(f"{path}: the planted tree would get the same name")
        notes = [f"planted by: {command}"]
        tree = trees.render_lines(made.instance, list(made.planted or ()), notes)
        files[path.with_suffix(".sol")] = tree
    if positions:
        if made.instance.positions is None:
            raise InputError("this family has no positions: grid, turns and cables do")
        if Path(positions) in files:
            raise InputError(f"{positions}: the positions would get the same name")
        kind = kind_of(positions, "a table of positions", TABLES)
        rows = writer.position_rows(made.instance)
        _protect_sites(positions, kind, rows, path)
        files[Path(positions)] = writer.table(rows, kind, "positions")
    check_outputs(files, inputs)
    write_files(files)
    if str(path) != "-":
        tell(f"wrote {printable(', '.join(map(str, files)))}")


def _protect_sites(table: str, kind: str, rows: list[list[object]], instance: Path) -> None:
    """Refuses to replace a table of positions, unless `generate` wrote it.

    On every other command `--positions` is an input, so the file may be the user's own sites.
    """
    from agmcc.formats.files import text
    from agmcc.formats.tables import sheet, workbook

    if not os.path.isfile(table):
        return
    with contextlib.suppress(ValueError):
        source = text.load(table)
        for one in workbook.sheets(source) if kind == "xlsx" else sheet.from_text(source):
            header, *sites = (cells for _, cells in one.records())
            with contextlib.suppress(ValueError):
                found = [header, *([name, float(x), float(y)] for name, x, y in sites)]
                if found == rows or found == _earlier_positions(instance):
                    return
    raise InputError(
        f"{table}: generate saves positions here, and it did not write this file: "
        "name another, or delete it"
    )


def _earlier_positions(instance: Path) -> list[list[object]] | None:
    """The positions of the generated instance that is about to be replaced, if there is one."""
    from agmcc.api import generation
    from agmcc.formats.files import text
    from agmcc.formats.instances import writer

    start = text.load(instance).data[:1000] if instance.is_file() else b""
    command = re.match(rb"# agmcc generate (\w+) --vertices (\d+) .*--seed (\d+)", start)
    if not command:
        return None
    family, vertices, seed = command[1].decode(), int(command[2]), int(command[3])
    earlier = generation.generate(family, vertices=vertices, seed=seed).instance
    return None if earlier.positions is None else writer.position_rows(earlier)
