"""Settles the shape of a matrix in rows: square or triangle, diagonal or none, labels or none."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from agmcc.formats.files.text import shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document, Fit
from agmcc.formats.instances.gcc import is_count
from agmcc.formats.instances.matrices import matrix
from agmcc.formats.instances.matrices.grid import Grid, Shape, shape_of
from agmcc.formats.instances.matrices.matrix import Coder, Matrix, is_entry
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.model.errors import InputError

_SURELY_SORTED = 7  # So many costs are in ascending order by chance once in 5,040 times.
_SAMPLE = 20  # cells of a row, by which its kind is judged


class _Layout(NamedTuple):
    """A matrix, or what is wrong with it. `alternative` names another format that fits as well."""

    matrix: Matrix | InputError
    fit: Fit
    alternative: str | None = None


def _fitting(document: Document) -> _Layout | None:
    """A user who names columns has a table of edges."""
    return None if document.given.named else document.once(_find)


def fit(document: Document) -> Fit:
    found = _fitting(document)
    return found.fit if found else Fit.NONE


def _fit_as_alternative(document: Document, name: str) -> Fit:
    found = _fitting(document)
    return found.fit if found and found.alternative == name else Fit.NONE


def fit_square(document: Document) -> Fit:
    return _fit_as_alternative(document, "square")


def fit_lower(document: Document) -> Fit:
    return _fit_as_alternative(document, "lower-triangle")


def fit_upper(document: Document) -> Fit:
    return _fit_as_alternative(document, "upper-triangle")


def read(document: Document) -> InstanceBuilder:
    if (found := document.once(_find)) is None:
        cause = "these rows are no square or triangle of costs: check their lengths and labels"
        raise document.sheets[0].error(1, cause)
    if isinstance(found.matrix, InputError):
        raise found.matrix
    return matrix.read(found.matrix, document.reading)


def read_square(document: Document) -> InstanceBuilder:
    """Reads a whole matrix in which every cell is a cost, so that none is a label."""
    for sheet in document.sheets:
        grid = Grid.of(sheet)
        if grid and grid.cells.shape[0] == grid.cells.shape[1]:
            shape = Shape("square", grid.cells, grid.lines)
            return matrix.read(as_matrix(sheet, grid, shape, None), document.reading)
    raise document.sheets[0].error(1, "a square matrix has as many rows as columns")


def _find(document: Document) -> _Layout | None:
    least = 1 if document.given.format else 3  # rows
    for sheet in document.sheets:
        if header := labels_of(sheet, min(least + 1, 3)):
            return _labelled(sheet, *header)
    for sheet in document.sheets:
        inner = (text for _, row in sheet.top[1:] for text in row[1:_SAMPLE])
        # A workbook leaves out the empty rows of a sparse triangle.
        has_rows = len(sheet.top) >= least or sheet.title is not None
        is_wide = any(len(row) > 1 for _, row in sheet.top)
        grid = has_rows and is_wide and all(map(is_entry, inner)) and Grid.of(sheet)
        if grid and (found := _choose(sheet, list(_unlabelled(sheet, grid, least)))):
            return found
        if grid and (found := _mislabelled(sheet, grid)):
            return found
    return None


def _choose(sheet: Sheet, layouts: list[_Layout]) -> _Layout | None:
    """Rows may fit both with and without labels, if those would be numbers."""
    best = max(layouts, key=lambda layout: layout.fit, default=None)
    tied = [one.matrix for one in layouts if best and one.fit == best.fit]
    if len(tied) < 2:
        return best
    for layout in layouts:
        if isinstance(layout.matrix, Matrix) and _is_run(layout.matrix.names):
            return layout
    cause = "the first row or column could be labels or costs: label both sides, or neither"
    return _Layout(sheet.error(sheet.top[0][0], cause), Fit.CERTAIN)


def labels_of(sheet: Sheet, least: int = 3) -> Record | None:
    """The header, without its corner, if most of the rows below begin with one of its labels."""
    for place, (line, cells) in enumerate(() if sheet.is_headless else sheet.top[: 1 - least]):
        below = [row for _, row in sheet.top[place + 1 : place + 1 + len(cells)]]
        if len(cells) < least or not all(map(is_entry, below[least - 2][1:_SAMPLE])):
            continue
        # Numbers could be the first row of a matrix with no labels, and any three cells an edge.
        is_wordy = not is_entry(cells[-1])
        ways = []
        if len(cells) > least and (not cells[0] or not all(map(is_entry, cells[:_SAMPLE]))):
            ways.append(cells[1:])
        if _matches(cells, below) and (is_wordy or _is_narrower(sheet, line)):
            ways.append(cells)
        if ways and _matches(names := max(ways, key=lambda way: _matches(way, below)), below):
            return line, names
    return None


def _matches(names: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    """How many rows begin with one of these names, or 0 if too few do.

    Among words a mistyped label passes, so that it can be named. So does a triangle's missing row.
    """
    labels = [row[0] for row in rows[: len(names)]]
    known = len(set(labels) & (set(names) - {""}))
    if all(map(is_entry, names[:_SAMPLE])):
        return known if known == len(labels) >= min(len(names), 40) else 0
    return known if len(labels) >= min(len(names) - 1, 40) and 2 * known > len(labels) else 0


def _is_narrower(sheet: Sheet, header: int) -> bool:
    """Whether the next rows have more cells than the header, counting their empty ones."""
    rows = (cells for line, cells in sheet.rows() if line >= header)
    first, *others = map(len, itertools.islice(rows, 3))
    return all(width == first + 1 for width in others)


def _labelled(sheet: Sheet, line: int, names: Sequence[str]) -> _Layout:
    try:
        found = _by_labels(sheet, line, names)
    except InputError as error:
        return _Layout(error, Fit.CERTAIN)
    # With an empty diagonal, the first row and column of any symmetric matrix pass for labels.
    corner = next(cells[0] for at, cells in sheet.top if at == line)
    is_hollow = found.shape.startswith("square") and np.diff(found.places).all()
    if corner or not is_hollow or not all(map(is_entry, names)):
        return _Layout(found, Fit.CERTAIN)
    steps = np.diff([int(name) for name in names]) if all(map(is_count, names)) else np.zeros(1)
    if _is_run(names) and (steps == 1).all():
        return _Layout(found, Fit.CERTAIN)
    if (steps > 0).all() and (len(set(steps)) == 1 or len(names) >= _SURELY_SORTED):
        doubt = "the first row and column are read as labels, and as costs by --input-format square"
        return _Layout(attrs.evolve(found, doubts=[doubt]), Fit.CERTAIN)
    return _Layout(found, Fit.LIKELY, "square")


def _by_labels(sheet: Sheet, header: int, names: Sequence[str]) -> Matrix:
    number = {name: vertex for vertex, name in enumerate(names)}
    coder = Coder(sheet)
    if len(number) < len(names) or "" in number:
        raise sheet.error(header, "this matrix has two columns with one name, or one with none")
    rows: dict[int, tuple[int, matrix.Numbers]] = {}
    for line, (label, *cells) in (record for record in sheet.records() if record[0] > header):
        if label not in number:
            labels = {cells[0] for _, cells in sheet.records()}
            spare = next((f", such as {shown(name)}" for name in names if name not in labels), "")
            raise sheet.error(line, f"the row {shown(label)} has the label of no column{spare}")
        if number[label] in rows or len(cells) > len(names):
            raise sheet.error(line, f"the row {shown(label)} is too long, or comes twice")
        rows[number[label]] = line, coder(cells)
    parts = []
    for vertex, (line, codes) in rows.items():
        columns = np.flatnonzero(codes)
        part = np.broadcast_arrays(vertex, columns, codes[columns], line)
        parts.append(np.column_stack(part).astype(np.int32))
    entries = np.concatenate(parts)
    side = np.sign(entries[:, 1] - entries[:, 0])
    kind = "upper triangle" if (side >= 0).all() else "lower triangle" if (side <= 0).all() else ""
    for name in (name for name in names if number[name] not in rows):
        if name != {"lower triangle": names[0], "upper triangle": names[-1]}.get(kind):
            raise sheet.error(header, f"the column {shown(name)} of this matrix has no row")
    shape = f"{kind or 'square'} of {len(names):,} vertices, with labels"
    places, codes, lines = entries[:, :2], entries[:, 2], entries[:, 3]
    return Matrix(sheet, shape, list(map(str, names)), coder.texts(), places, codes, lines)


def _is_run(names: Sequence[Hashable]) -> bool:
    """Whether they are the numbers from 0 or from 1, in any order."""
    return any(set(names) == set(map(str, range(first, first + len(names)))) for first in (0, 1))


class _Framing(NamedTuple):
    """The cells that would be costs, and the labels or the size that the others would give."""

    body: Grid
    names: Sequence[str] | None = None
    size: int | None = None


def _framings(sheet: Sheet, grid: Grid) -> Iterator[_Framing]:
    """The rows as they are, under a size or a row of labels, and beside a column of labels."""
    first, column = sheet.top[0][1], [row[0] for _, row in sheet.top]
    below = grid.part(int(np.searchsorted(grid.lines, sheet.top[0][0])) + 1, 0)
    if all(map(is_entry, column[1:])):
        if all(map(is_entry, first[:_SAMPLE])):
            yield _Framing(grid)
        if len(first) == 1 and re.fullmatch("[0-9]{1,7}", first[0]):
            yield _Framing(below, size=int(first[0]))
        elif not sheet.is_headless:
            yield _Framing(below, first, len(first))
    if all(map(is_entry, first[1:_SAMPLE])) and all(column):
        names = [grid.texts[code] for code in grid.cells[:, 0] if code]
        yield _Framing(grid.part(0, 1), names, len(names))


def _unlabelled(sheet: Sheet, grid: Grid, least: int) -> Iterator[_Layout]:
    """The ways to read rows that have labels on one side at most, or a line with their size."""
    is_read = False
    for framing in _framings(sheet, grid):
        body, names, size = framing
        is_exact = sheet.title is None and (body.widths == len(body.cells)).all()
        if is_read and not is_exact:
            continue  # Without its first row or column, a triangle is still a triangle.
        if names is not None and len(set(names) - {""}) < len(names):
            continue
        shape = shape_of(body, size)
        if shape is None or len(shape.cells) < least:
            continue
        is_read = True
        if fit := _fit_of(shape, framing):
            yield _Layout(as_matrix(sheet, grid, shape, names), fit, shape.alternative)


def _fit_of(shape: Shape, framing: _Framing) -> Fit:
    """A table of edges may be square by chance, and its first row or column pass for labels."""
    if shape.alternative:
        return Fit.LIKELY
    if shape.is_evident or (framing.size is None and len(shape.cells) > 3):
        return Fit.CERTAIN
    has_numbers_as_labels = framing.names is not None and all(map(is_entry, framing.names))
    return Fit.NONE if has_numbers_as_labels else Fit.POSSIBLE


def _mislabelled(sheet: Sheet, grid: Grid) -> _Layout | None:
    """R writes a symmetric matrix with the columns V1, V2 and so on, and with numbered rows."""
    line, (corner, *names) = sheet.top[0]
    shape = None if corner or len(names) < 3 else shape_of(grid.part(1, 1), len(names))
    if shape is None or shape.kind != "square" or not shape.is_evident:
        return None
    labels = f"the first column is {shown(names[0])}, and the first row {shown(sheet.top[1][1][0])}"
    cause = f"the rows and the columns of this matrix have different labels: {labels}"
    return _Layout(sheet.error(line, cause), Fit.CERTAIN)


def as_matrix(sheet: Sheet, grid: Grid, shape: Shape, names: Sequence[str] | None) -> Matrix:
    n = len(shape.cells)
    places = np.argwhere(shape.cells).astype(np.int32)
    words = f"{shape.kind} of {n:,} vertices, with {'labels' if names else 'no labels'}"
    vertices: Sequence[Hashable] = list(map(str, names)) if names else range(n)
    codes, lines = shape.cells[shape.cells != 0], shape.lines[places[:, 0]]
    return Matrix(sheet, words, vertices, grid.texts, places, codes, lines, doubts=shape.doubts)
