"""The table in which `generate` lists the instances of a folder."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from pathlib import Path

from agmcc.formats.files.output import write_files
from agmcc.model.errors import InputError
from agmcc.model.escape import from_spreadsheet

NAME = "manifest.csv"
COLUMNS = (
    "file",
    "family",
    "vertices",
    "edges",
    "conflicts",
    "density",
    "costs",
    "seed",
    "options",
    "command",
)

Rows = dict[str, Mapping[str, object]]  # by the file's name


def read(path: Path) -> Rows:
    """It has no rows if it does not exist. Raises InputError if `generate` did not write it."""
    if not path.exists():
        return {}
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        if tuple(header) == COLUMNS:
            cells = (list(map(from_spreadsheet, row)) for row in rows if row)
            return {row[0]: dict(zip(COLUMNS, row, strict=True)) for row in cells}
    except (OSError, ValueError, csv.Error):
        pass
    raise InputError(f"{path}: generate lists its instances here, and it did not write this file")


def files(path: Path) -> list[Path]:
    """Those that it lists, or none if it is some other table."""
    try:
        return [path.parent / name for name in read(path)]
    except InputError:
        return []


def write(path: Path, rows: Rows) -> None:
    from agmcc.formats.tables import sheet

    listed = [[row[column] for column in COLUMNS] for row in rows.values()]
    write_files({path: sheet.render([list(COLUMNS), *listed])})
