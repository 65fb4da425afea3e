"""Rows of entries with no labels, and the square or triangle that they form."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.formats.files.text import shown
from agmcc.formats.instances.matrices.matrix import Coder, Numbers, is_blank
from agmcc.formats.tables.sheet import Sheet
from agmcc.model.costs import parse_cost

_SAMPLE = 50  # rows and columns, by which symmetry is judged before the values are read
_MAX_SPARSITY = 50  # times more cells in a grid than in its rows


@attrs.frozen(eq=False)
class Grid:
    """A sheet's cells as codes in `texts`, padded with 0. `widths` has the rows' own lengths."""

    cells: Numbers
    widths: Numbers
    lines: Numbers
    texts: list[str]

    @classmethod
    def of(cls, sheet: Sheet) -> Grid | None:
        """Returns None as soon as there are too many rows for a matrix."""
        coder = Coder(sheet)
        rows: dict[int, Numbers] = {}
        widest = filled = 0
        for line, row in sheet.rows():
            rows[line] = coder(row)
            widest = max(widest, len(row))
            filled += any(row)
            if filled > widest + 2:
                return None
        widths = np.array([len(row) for row in rows.values()], np.int32)
        if not rows or len(rows) * widest > max(10**7, _MAX_SPARSITY * int(widths.sum())):
            return None
        cells = np.zeros((len(rows), widest), np.int32)
        for place, codes in enumerate(rows.values()):
            cells[place, : len(codes)] = codes
        grid = cls(cells, widths, np.array(list(rows), np.int32), coder.texts())
        return grid if sheet.title is None else grid._in_workbook(sheet.columns)

    def _in_workbook(self, columns: Sequence[int]) -> Grid:
        """A workbook stores no empty cells, so only addresses can show an empty diagonal."""
        size = max(int(self.lines[-1]), columns[-1])
        first = self.texts[self.cells[0, np.argmax(self.cells[0] != 0)]]
        if self.lines[0] + columns[0] <= 3 and size <= 2 * len(columns) and not is_blank(first):
            square = np.zeros((size, size), np.int32)
            square[np.ix_(self.lines - 1, np.subtract(columns, 1))] = self.cells
            if not square.diagonal().any() and (square.any(axis=0) | square.any(axis=1)).all():
                lines = np.arange(1, size + 1, dtype=np.int32)
                return Grid(square, np.full(size, size, np.int32), lines, self.texts)
        return attrs.evolve(self, widths=np.full_like(self.widths, self.cells.shape[1] + 1))

    def part(self, top: int, left: int) -> Grid:
        """The grid without its first rows or columns."""
        return Grid(self.cells[top:, left:], self.widths[top:] - left, self.lines[top:], self.texts)


@attrs.frozen(eq=False)
class Shape:
    """`cells` is the whole square of codes, and `lines` has the line of each of its rows.

    A shape is evident if no table of edges would have it. `alternative` names the format that would
    read the supposed diagonal as costs, where that is as likely.
    """

    kind: str
    cells: Numbers
    lines: Numbers
    is_evident: bool = True
    alternative: str | None = None
    doubts: Sequence[str] = ()


def shape_of(grid: Grid, size: int | None) -> Shape | None:
    """`size` is the number of vertices, if labels or a line above the rows give it."""
    found = _square(grid, size)
    if found is None or found.cells.diagonal().any():
        found = _triangle(grid, "lower", size) or _triangle(grid, "upper", size) or found
    return found


def _ends(cells: Numbers) -> Numbers:
    """The length of each row without the empty cells at its end."""
    ends: Numbers = ((cells != 0) * np.arange(1, cells.shape[1] + 1, dtype=np.int32)).max(
        1, initial=0
    )
    return ends


def _square(grid: Grid, size: int | None) -> Shape | None:
    cells, lines = grid.cells, grid.lines
    is_filled = cells.any(axis=1)
    # An empty row stands for a vertex only where the diagonal is empty too.
    is_whole = len(cells) == cells.shape[1] and (grid.widths >= len(cells)).all()
    if not (is_whole and not cells.diagonal().any()):
        cells, lines = cells[is_filled, : _ends(cells).max(initial=0)], lines[is_filled]
        is_ragged = (grid.widths[is_filled] < len(cells)).any()
        if len(cells) != cells.shape[1] or (is_ragged and ((cells != 0) != (cells != 0).T).any()):
            return None
    if not cells.any() or size not in (None, len(cells)):
        return None

    def is_unused(half: Numbers) -> bool:
        return all(is_blank(grid.texts[code]) for code in half.flat)

    corner = cells[:_SAMPLE, :_SAMPLE]
    texts = np.array([[grid.texts[code] for code in row] for row in corner], object)
    is_mirrored = bool((texts == texts.T).all())
    is_evident = is_mirrored or is_unused(np.triu(corner, 1)) or is_unused(np.tril(corner, -1))
    diagonal = {grid.texts[code] for code in cells.diagonal()}
    is_evident &= len(diagonal) == 1 or all(map(is_blank, diagonal))
    doubts = []
    first = [grid.texts[code] for code in cells[0, 1:]]
    if is_mirrored and len(first) > 2 and first == list(map(str, range(1, len(cells)))):
        doubts.append("the first row and column are read as costs, though they could be labels")
    if not (cells.any(axis=0) | cells.any(axis=1)).all():
        doubts.append("an empty row and column are read as a vertex that has no edge")
    return Shape("square", cells, lines, is_evident, doubts=doubts)


def _steps(k: int, side: str) -> NDArray[np.intp]:
    """The lengths of the rows of a triangle."""
    return np.arange(1, k + 1) if side == "lower" else np.arange(k, 0, -1)


def _staircase(grid: Grid, side: str) -> tuple[Numbers, Numbers] | None:
    """The rows of a triangle as a square that has their outermost cells on its diagonal."""
    if len(grid.cells) and np.array_equal(grid.widths, _steps(len(grid.cells), side)):
        return _aligned(grid.cells, side), grid.lines
    # The rows are padded, so their empty cells must show the shape.
    is_filled = grid.cells.any(axis=1)
    cells, lines, widths = grid.cells[is_filled], grid.lines[is_filled], grid.widths[is_filled]
    if side == "upper" and len(cells) and not cells[:, 0].any():
        cells, widths = cells[:, 1:], widths - 1
    k, ends = len(cells), _ends(cells)
    if not k or ends.max() > k:
        return None
    if np.array_equal(ends, _steps(k, side)):
        return _aligned(cells, side), lines
    square = np.pad(cells[:, :k], ((0, 0), (0, max(0, k - cells.shape[1]))))
    outside = np.triu(square, 1) if side == "lower" else np.tril(square, -1)
    # A row that is missing would move all the others.
    has_gap = lines[-1] - lines[0] >= k and not square.diagonal().all()
    is_short = (widths < (_steps(k, side) if side == "lower" else k)).any()
    is_marked = 2 * np.count_nonzero(square.diagonal()) > k
    if outside.any() or has_gap or is_short or not is_marked:
        return None
    return square, lines


def _aligned(cells: Numbers, side: str) -> Numbers:
    """Puts rows that all begin in the first column in their places in a square."""
    square = np.zeros((len(cells), len(cells)), np.int32)
    for row, length in enumerate(_steps(len(cells), side)):
        start = 0 if side == "lower" else row
        square[row, start : start + length] = cells[row, :length]
    return square


def _triangle(grid: Grid, side: str, size: int | None) -> Shape | None:
    if (found := _staircase(grid, side)) is None:
        return None
    cells, lines = found
    if size not in (None, len(cells), len(cells) + 1):
        return None
    if size is None:
        outermost = _outermost(cells, grid.texts)
    else:
        outermost = "diagonal" if size == len(cells) else "costs"
    if outermost != "costs":
        alternative = f"{side}-triangle" if outermost == "either" else None
        return Shape(f"{side} triangle, with a diagonal,", cells, lines, alternative=alternative)
    doubts = []
    if size is None and len(cells) > 2 and len({grid.texts[c] for c in cells.diagonal()}) == 1:
        text = shown(grid.texts[cells[0, 0]])
        doubts.append(f"the {text} at the edge of every row is read as a cost, not as the diagonal")
    rows = (1, 0) if side == "lower" else (0, 1)
    cells, lines = np.pad(cells, (rows, rows[::-1])), np.pad(lines, rows)
    return Shape(f"{side} triangle, with no diagonal,", cells, lines, doubts=doubts)


def triangle_without_diagonal(grid: Grid, side: str) -> Shape | None:
    found = _staircase(grid, side)
    return found and _triangle(grid, side, len(found[0]) + 1)


def _outermost(cells: Numbers, texts: Sequence[str]) -> Literal["diagonal", "costs", "either"]:
    """What the outermost cells of a triangle are. A diagonal has one mark that is no usual cost."""
    edge = {texts[code] for code in cells.diagonal()}
    if all(map(is_blank, edge)):
        return "diagonal"
    if len(edge) > 1:
        return "costs"
    [text] = edge
    if (mark := parse_cost(text.replace(",", "."))) is None:
        return "costs" if any(map(str.isdigit, text)) else "diagonal"
    values = (parse_cost(texts[code].replace(",", ".")) for code in np.unique(cells))
    others = [value for value in values if value is not None and value != mark]
    if not others:
        return "costs"
    if mark < 0:
        return "costs" if min(others) < 0 else "diagonal"
    if 0 < mark < max(others):
        return "costs"
    is_prohibitive = mark >= 10 * max(others) or re.fullmatch("999+", str(mark))
    return "diagonal" if is_prohibitive else "either"
