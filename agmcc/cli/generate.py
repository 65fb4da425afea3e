"""`agmcc generate`."""

from __future__ import annotations

import contextlib
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from agmcc.cli import options
from agmcc.cli.console import complain, stdout_reserved, tell
from agmcc.model.errors import InputError
from agmcc.model.escape import printable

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
    vertices: Annotated[list[str], Option(metavar="N", help="The number of vertices.")],
    edges: Annotated[list[str] | None, Option(metavar="M", help="The number of edges.")] = None,
    conflicts: Annotated[
        list[str] | None, Option(metavar="P", help="The number of conflicts.")
    ] = None,
    density: Annotated[
        list[str] | None, Option(metavar="D", help="Or their share of all edge pairs; 0.04 is 4%.")
    ] = None,
    costs: Annotated[
        list[str] | None, Option(metavar="LOW HIGH", help="The range of costs.")
    ] = None,
    seed: Annotated[
        list[str] | None, Option(metavar="N", help="The same seed gives the same bytes.")
    ] = None,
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
    """Make random connected instances of exactly these sizes.

    Several families, or several values of an option (repeated, or with commas), make every
    combination in the folder -o, with a manifest.csv.
    """
    from agmcc.batch import grid
    from agmcc.batch.sweep import lists_among
    from agmcc.hosting.discovery import discover
    from agmcc.model.settings import convert

    def numbers(flag: str, given: list[str] | None, like: float = 0) -> list[Any]:
        return list(dict.fromkeys(convert(text, like, flag) for text in options.listed(given)))

    first_seeds = numbers("--seed", seed) or [0]
    values: dict[str, list[Any]] = {
        "family": options.listed([family]),
        "vertices": numbers("--vertices", vertices),
        "edges": numbers("--edges", edges),
        "conflicts": numbers("--conflicts", conflicts),
        "density": numbers("--density", density, 0.0),
        "costs": [tuple(convert(x, 0, "--costs") for x in pair) for pair in costs or ()],
        "seed": sorted({first + step for first in first_seeds for step in range(count or 1)}),
    }
    settings: dict[str, list[str]] = {}
    for text in set_ or ():
        [(key, value)] = options.assignments([text], "--set").items()
        with stdout_reserved():
            is_list = "," in value and lists_among({key: value}, discover(plugin or ()))
        settings.setdefault(key, []).extend(options.listed([value]) if is_list else [value])
    recipes = grid.combinations(values, settings, plugin or [])
    is_grid = len(recipes) > (count or 1)
    if output == "-" and (planted or len(recipes) > 1):
        raise InputError("--count, --planted and a grid write several files, so they need -o")
    if positions and len(recipes) > 1:
        raise InputError(
            "--positions holds one instance's positions, so it cannot go with --count or a grid"
        )
    if is_grid and not os.path.isdir(output) and re.search(r"\.(gcc|cms|csv|xlsx|gz)$", output):
        raise InputError(f"{output}: several values make a grid, so -o must name a folder")
    if "t2" in values["family"]:
        tell("note: a dense t2 instance has only its planted tree; zkp2 is like the real files")

    is_folder = is_grid or bool(count) or os.path.isdir(output) or output.endswith(os.sep)
    folder = grid.Folder(output, is_grid) if is_folder and output != "-" else None
    failures = 0
    with contextlib.closing(folder) if folder else contextlib.nullcontext():
        for recipe in recipes:
            try:
                with stdout_reserved():
                    made = recipe.make(recipes)
                path = folder.place(made.instance) if folder else Path(output)
                _save(made, path, recipe.command, planted, positions, plugin or [])
                if folder:
                    folder.enter(path, recipe, made.instance)
            except InputError as error:
                if not is_grid:
                    raise
                complain("error", f"{recipe.command}: {error}")
                failures += 1
    if failures:
        raise InputError(f"{failures} of the grid's {len(recipes)} instances were not made")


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
        if made.planted is None:
            raise InputError("this family plants no tree, so there is none to save")
        if path.suffix == ".sol":
            raise InputError(f"{path}: the planted tree would get the same name")
        notes = [f"planted by: {command}"]
        tree = trees.render_lines(made.instance, list(made.planted), notes)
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
