"""The rows of a table: one for each instance, or for each group of like instances."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agmcc.model.errors import InputError
from agmcc.model.result import Result
from agmcc.report.measures import Cell, figure
from agmcc.report.names import natural

KEYS = ("family", "vertices", "edges", "conflicts")


class Row(NamedTuple):
    """The cells that say what a row is about, and the names of its instances."""

    cells: list[Cell]
    instances: list[str]


def trait(result: Result, key: str) -> Cell:
    """It is empty in another solver's result, and in those of releases before 0.5.0."""
    return result.family if key == "family" else figure((result.size or {}).get(key))


def headings(keys: Sequence[str]) -> list[str]:
    return [*map(str.capitalize, keys), "Instances"] if keys else ["Instance"]


def rows_of(results: Iterable[Result], keys: Sequence[str]) -> list[Row]:
    """An instance has the traits that any of its results gives it."""
    for key in set(keys) - set(KEYS):
        raise InputError(f"--group-by takes {', '.join(KEYS)}, not '{key}'")
    traits: dict[str, list[Cell]] = {}
    for result in results:
        known = traits.get(result.instance, [None] * len(keys))
        traits[result.instance] = [x or trait(result, k) for x, k in zip(known, keys, strict=True)]
    names = sorted(traits, key=natural)
    if not keys:
        return [Row([name], [name]) for name in names]
    grouped: dict[tuple[Cell, ...], list[str]] = {}
    for name in names:
        grouped.setdefault(tuple(traits[name]), []).append(name)
    order = sorted(grouped, key=lambda cells: [natural(str(cell or "")) for cell in cells])
    return [Row([*cells, figure(len(grouped[cells]))], grouped[cells]) for cells in order]
