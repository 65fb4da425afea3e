"""Turns the entries of a cost matrix into edges, once its shape is settled."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.tables import amounts, headings
from agmcc.formats.tables.cells import Faulty
from agmcc.formats.tables.sheet import Sheet
from agmcc.formats.tables.table import Table
from agmcc.model.costs import Cost, ParsedCosts
from agmcc.model.errors import InputError
from agmcc.model.instance import pair_keys
from agmcc.model.naming import Names
from agmcc.model.reading import Reading

Numbers = NDArray[np.int32]

NO_EDGE = headings.NOTHING | {"inf", "+inf", "infinity", "\N{INFINITY}", "x", "<na>"}
_MAX_SHARED = 100_000  # Looking a cell up among more than these takes longer than parsing it.
_ZERO = re.compile(r"[+-]?(0+[.,]?|[.,]0)0*([eE][+-]?\d+)?")


def is_entry(text: str) -> bool:
    return text.casefold() in NO_EDGE or amounts.looks_numeric(text) or isinstance(text, Faulty)


def has_only_entries(sheet: Sheet) -> bool:
    """Whether the first cells of the first rows are all numbers, or marks for no edge."""
    return all(is_entry(text) for _, row in sheet.top for text in row[:20])


def is_blank(text: str) -> bool:
    """Whether it is zero or no edge, as a diagonal and an unused half are."""
    return text.casefold() in NO_EDGE or bool(_ZERO.fullmatch(text))


class Coder:
    """Gives each cell a number, and equal cells mostly the same one. The empty cell is 0."""

    def __init__(self, sheet: Sheet) -> None:
        self._is_workbook = sheet.title is not None
        self._codes: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        self._unshared: list[str] = []

    def __call__(self, cells: Sequence[str]) -> Numbers:
        if len(self._codes) > _MAX_SHARED:
            start = len(self._codes) + len(self._unshared)
            self._unshared += cells
            is_filled = np.fromiter(map(bool, cells), bool, len(cells))
            return np.where(is_filled, np.arange(start, start + len(cells), dtype=np.int32), 0)
        keys: Sequence[object] = cells
        if self._is_workbook:  # There equal texts may differ in their kind and number format.
            keys = [text and (text, type(text), getattr(text, "code", "")) for text in cells]
        return np.fromiter(map(self._codes.__getitem__, keys), np.int32, len(keys))

    def texts(self) -> list[str]:
        shared = [key and key[0] for key in self._codes] if self._is_workbook else self._codes
        return [*shared, *self._unshared]


@attrs.frozen(eq=False)
class Matrix:
    """The cells that are not empty, each with its row and column, its code in `texts` and its line.

    In a sparse matrix each edge may be in either half. In any other, the halves must agree.
    """

    sheet: Sheet
    shape: str  # in words, for the summary
    names: Sequence[Hashable]
    texts: list[str]
    places: Numbers
    codes: Numbers
    lines: Numbers
    is_sparse: bool = False
    doubts: Sequence[str] = ()


class _Halves(NamedTuple):
    """The entries on each side of the diagonal, in the order of their ends.

    `above` and `below` are those among them that mirror each other.
    """

    upper: Numbers
    lower: Numbers
    above: Numbers
    below: Numbers

    @classmethod
    def of(cls, places: Numbers, is_cost: NDArray[np.bool_]) -> _Halves:
        keys, is_upper = pair_keys(places), places[:, 0] < places[:, 1]
        sides = (np.flatnonzero(is_cost & side).astype(np.int32) for side in (is_upper, ~is_upper))
        upper, lower = (side[np.argsort(keys[side])] for side in sides)
        place = np.searchsorted(keys[upper], keys[lower])
        is_mirrored = np.append(keys[upper], -1)[place] == keys[lower]
        return cls(upper, lower, upper[place[is_mirrored]], lower[is_mirrored])


def read(matrix: Matrix, reading: Reading) -> InstanceBuilder:
    sheet = matrix.sheet
    table = Table(sheet, 0, [], reading, rows=[])
    rows, columns = matrix.places.T
    _check_diagonal(matrix, np.flatnonzero(rows == columns), table)
    is_no_edge = (len(text) < 9 and text.casefold() in NO_EDGE for text in matrix.texts)
    is_cost = ~np.fromiter(is_no_edge, bool)[matrix.codes] & (rows != columns)
    halves = _Halves.of(matrix.places, is_cost)
    if sheet.title is None:
        _share_mirrored(matrix, halves)
    costs = _costs(matrix, np.flatnonzero(is_cost), table)
    entries = _merged(matrix, costs, halves)
    chosen = ParsedCosts(costs[matrix.codes[entries]].tolist())
    _check_stand_ins(matrix, entries, chosen, table)
    for doubt in (*sheet.doubts, *matrix.doubts):
        table.warn(None, doubt)
    reading.note(sheet.label, {"the matrix": "costs"}, [], shape=matrix.shape)
    ends = np.sort(matrix.places[entries], axis=1)
    return InstanceBuilder(Names(matrix.names, ends, None), chosen)


def _share_mirrored(matrix: Matrix, halves: _Halves) -> None:
    """Keeps one copy of a text that is in both halves, which halves the time and the memory."""
    texts = np.fromiter(matrix.texts, object, len(matrix.texts))
    above, below = matrix.codes[halves.above], matrix.codes[halves.below]
    matrix.codes[halves.below] = np.where(texts[above] == texts[below], above, below)
    texts[np.bincount(matrix.codes, minlength=len(texts)) == 0] = ""
    matrix.texts[:] = texts


def _between(matrix: Matrix, entry: int) -> str:
    u, v = sorted(matrix.places[entry])
    return f"between {matrix.names[u]} and {matrix.names[v]}"


def _check_diagonal(matrix: Matrix, entries: NDArray[np.intp], table: Table) -> None:
    texts = {matrix.texts[matrix.codes[entry]]: entry for entry in entries[::-1]}
    if len(texts) > 1 and (text := next((t for t in texts if not is_blank(t)), None)):
        cause = f"the diagonal is ignored, though it has values such as {shown(text)}"
        table.warn(int(matrix.lines[texts[text]]), cause)


def _costs(matrix: Matrix, wanted: NDArray[np.intp], table: Table) -> NDArray[np.object_]:
    """The cost that each text stands for, if one of the wanted entries has that text."""
    first = np.full(len(matrix.texts), -1, np.int32)  # the first entry with each text
    first[matrix.codes[wanted[::-1]]] = wanted[::-1]
    used = np.flatnonzero(first >= 0)
    texts = list(itertools.compress(matrix.texts, (first >= 0).tolist()))
    if (values := amounts.plain_numbers(texts)) is None:
        cells = list(zip(matrix.lines[first[used]].tolist(), texts, strict=True))
        for entry, (line, text) in zip(first[used], cells, strict=True):
            if isinstance(text, Faulty):
                raise table.error(line, f"the cell {_between(matrix, entry)} {text.cause}")
        values = amounts.read(table, cells, "cost")
    costs = np.empty(len(matrix.texts), dtype=object)
    costs[used] = np.fromiter(values, object, len(values))
    return costs


def _merged(matrix: Matrix, costs: NDArray[np.object_], halves: _Halves) -> Numbers:
    """One entry for each edge, in the order of their ends."""

    def has_costs(half: Numbers) -> bool:
        return any(costs[code] for code in matrix.codes[half])

    upper, lower, above, below = halves
    if not (len(upper) and len(lower)):
        return upper if len(upper) else lower
    # A half is unused if it has only zeros, and those mirror every edge of the other half.
    for half, other in ((upper, lower), (lower, upper)):
        if len(below) == len(half) and has_costs(half) and not has_costs(other):
            return half
    unlike = np.flatnonzero(matrix.codes[above] != matrix.codes[below])
    for pair in unlike[costs[matrix.codes[above[unlike]]] != costs[matrix.codes[below[unlike]]]]:
        first, second = (costs[matrix.codes[e]] for e in (above[pair], below[pair]))
        if not _differ_by_rounding(first, second):
            raise _asymmetry(matrix, below[pair], f"{first} and {second}")
    if len(below) == len(upper) == len(lower):
        return upper
    if not matrix.is_sparse:
        entry = np.setdiff1d(np.append(upper, lower), np.append(above, below))[0]
        raise _asymmetry(matrix, entry, f"{costs[matrix.codes[entry]]} and no edge")
    entries = np.append(upper, np.setdiff1d(lower, below))
    return entries[np.argsort(pair_keys(matrix.places[entries]))]


def _differ_by_rounding(first: Cost, second: Cost) -> bool:
    """A distance that was computed twice in floating point may differ in its 16th digit."""
    return (
        first != int(first) and second != int(second) and math.isclose(first, second, rel_tol=1e-14)
    )


def _asymmetry(matrix: Matrix, entry: int, both: str) -> InputError:
    cause = f"this cost matrix is not symmetric: {_between(matrix, entry)} it has {both}"
    return matrix.sheet.error(int(matrix.lines[entry]), cause)


def _check_stand_ins(matrix: Matrix, entries: Numbers, costs: ParsedCosts, table: Table) -> None:
    """Warns of the numbers that people write where they mean that there is no edge."""
    low = [(edge, cost) for edge, cost in enumerate(costs) if cost <= 0]
    negative = {cost for _, cost in low if cost}
    for mark in (0, *(negative if len(negative) == 1 else ())):
        if marked := [entries[edge] for edge, cost in low if cost == mark]:
            more = f" (and {len(marked) - 1} more)" if marked[1:] else ""
            price = "that costs nothing" if mark == 0 else "with a negative cost"
            cause = f"the {mark} {_between(matrix, marked[0])}{more} is read as an edge {price}"
            line = int(matrix.lines[marked[0]])
            table.warn(line, f"{cause}; for no edge, leave the cell empty or write inf")
