"""Matrices whose numbers come as one list: Matrix Market, triangles, and points in the plane."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from agmcc.formats.files.text import Source
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.gcc import is_count
from agmcc.formats.instances.matrices import matrix, shapes
from agmcc.formats.instances.matrices.grid import Grid, triangle_without_diagonal
from agmcc.formats.instances.matrices.matrix import Coder, Matrix, Numbers
from agmcc.formats.tables import amounts
from agmcc.formats.tables.sheet import Record, Sheet
from agmcc.formats.tables.table import Table
from agmcc.model.errors import InputError
from agmcc.model.instance import MAX_EDGES, MAX_VERTICES, first_repeat
from agmcc.model.naming import Names

_BANNER = re.compile(
    r"%%matrixmarket\s+matrix\s+(coordinate|array)\s+(?:real|double|(?:unsigned-)?integer)\s+"
    r"(general|symmetric)"
)
_COARSE = 0.05  # the share by which rounding may change the shortest distances with no warning
_PIECE = re.compile(rb"(?s:.{1,1000000}).*\n?")  # about a megabyte of whole lines


def market(document: Document) -> InstanceBuilder:
    """The vertices of a Matrix Market file count from 1."""
    source = document.source
    lines = source.lines()
    if not (kind := _BANNER.fullmatch(next(lines, (1, "", 0))[1].strip().lower())):
        cause = "a Matrix Market file needs real or integer costs, general or symmetric"
        raise source.error(1, cause)
    is_sparse, is_half = kind[1] == "coordinate", kind[2] == "symmetric"
    line, text, start = next((one for one in lines if one[1].strip()[:1] not in "%"), (1, "", 0))
    sizes = text.split()
    if len(sizes) != (3 if is_sparse else 2) or not all(map(is_count, sizes)):
        raise source.error(line, "expected the numbers of rows, columns and entries")
    n = int(sizes[0])
    if n != int(sizes[1]) or not 1 <= n <= MAX_VERTICES:
        raise source.error(line, f"a cost matrix is square, with 1 to {MAX_VERTICES:,} rows")
    sheet = Sheet(source.label, list[Record]().__iter__)
    ends, codes, at, texts = _entries(
        source, Coder(sheet), start, line + 1, n if is_sparse else None
    )
    count = int(sizes[2]) if is_sparse else n * (n + 1) // 2 if is_half else n * n
    if len(codes) != count:
        raise source.error(line, f"this promises {count} entries, but there are {len(codes)}")
    if not is_sparse:  # The entries go down one column after another.
        columns, ranks = np.triu_indices(n) if is_half else np.divmod(np.arange(count), n)
        ends = np.column_stack([ranks, columns]).astype(np.int32)
    elif twice := first_repeat(ends[:, 0].astype(np.int64) << 32 | ends[:, 1]):
        row, column = ends[twice[1]] + 1
        raise source.error(int(at[twice[1]]), f"the entry ({row}, {column}) is given twice")
    shape = f"{kind[1]} {kind[2]} matrix of {n:,} vertices"
    found = Matrix(sheet, shape, range(1, n + 1), texts, ends, codes, at, is_sparse)
    return matrix.read(found, document.reading)


def _entries(
    source: Source, coder: Coder, start: int, line: int, n: int | None
) -> tuple[Numbers, Numbers, Numbers, list[str]]:
    """The places, codes, lines and texts of the entries. They have no places if `n` is None."""
    width = 1 if n is None else 3
    wanted = "one cost" if n is None else f"a row and a column from 1 to {n}, and a cost"
    places, codes, lines = ([np.empty(0, np.int32)] for _ in range(3))
    for piece in (match[0] for match in _PIECE.finditer(source.data, start)):
        text = re.sub("(?m)^%.*", "", piece.decode()) if b"%" in piece else piece.decode()
        counts = np.array(list(map(len, map(str.split, text.split("\n")))))
        if len(faults := np.flatnonzero((counts != 0) & (counts != width))):
            raise source.error(line + int(faults[0]), f"expected {wanted}")
        words = text.split()
        codes.append(coder(words[width - 1 :: width]))
        lines.append((line + np.flatnonzero(counts)).astype(np.int32))
        del words[width - 1 :: width]
        ends = np.array([int(w) if w.isdecimal() and len(w) < 10 else 0 for w in words], np.int32)
        if len(faults := np.flatnonzero((ends < 1) | (ends > (n or 0)))):
            raise source.error(int(lines[-1][faults[0] // 2]), f"expected {wanted}")
        places.append(ends - 1)
        line += len(counts) - 1
    ends, texts = np.concatenate(places).reshape(-1, 2), coder.texts()
    return ends, np.concatenate(codes), np.concatenate(lines), texts


def _listing(document: Document) -> Sheet | None:
    """The sheet whose separator splits the text into the most numbers."""
    sheets = filter(matrix.has_only_entries, document.sheets)
    return max(sheets, key=lambda sheet: sum(len(row) for _, row in sheet.top), default=None)


def _side(count: int) -> int | None:
    """The number of vertices that have this many pairs."""
    n = (1 + math.isqrt(1 + 8 * count)) // 2
    return n if count and n * (n - 1) // 2 == count else None


def offer(document: Document) -> str | None:
    """The formats to suggest for a refused file that has nothing but numbers."""
    try:
        sheet = _listing(document)
        count = sum(len(row) for _, row in sheet.records()) if sheet else 0
    except InputError:
        return None
    offers = []
    if count > 2 and _side(count):
        both = "--input-format lower-triangle, or upper-triangle for SciPy's condensed form"
        offers.append(f"a triangle with line breaks anywhere, give {both}")
    if count > 5 and count % 2 == 0:
        offers.append("points 'x y', give --input-format points")
    return "If these numbers are " + "; if ".join(offers) if offers else None


def lower(document: Document) -> InstanceBuilder:
    return _read_triangle(document, "lower")


def upper(document: Document) -> InstanceBuilder:
    return _read_triangle(document, "upper")


def _read_triangle(document: Document, side: str) -> InstanceBuilder:
    """Reads the rows of a triangle with no diagonal. Line breaks count only beside empty cells."""
    sheet = _listing(document) or document.sheets[-1]
    coder = Coder(sheet)
    rows = [(line, coder(cells)) for line, cells in sheet.rows()]
    codes = np.concatenate([row for _, row in rows] or [coder([])])
    lines = np.repeat([line for line, _ in rows], [len(row) for _, row in rows]).astype(np.int32)
    if not codes.all() or sheet.title is not None:
        grid = Grid.of(sheet)
        if grid and (shape := triangle_without_diagonal(grid, side)):
            return matrix.read(shapes.as_matrix(sheet, grid, shape, None), document.reading)
        for line, cells in sheet.records():
            if not all(cells):
                raise sheet.error(line, "this row has an empty cell: for no edge, write inf")
    codes, lines = codes[codes != 0], lines[codes != 0]
    if (n := _side(len(codes))) is None:
        cause = f"{len(codes):,} numbers are no triangle: n vertices have n(n - 1)/2"
        raise sheet.error(int(lines.max(initial=1)), cause)
    ends = np.tril_indices(n, -1) if side == "lower" else np.triu_indices(n, 1)
    words = f"{side} triangle, with no diagonal, of {n:,} vertices, with no labels"
    places = np.column_stack(ends).astype(np.int32)
    found = Matrix(sheet, words, range(n), coder.texts(), places, codes, lines)
    return matrix.read(found, document.reading)


def points(document: Document) -> InstanceBuilder:
    """Reads the complete graph on points `x y`. A cost is a distance, rounded to the nearest."""
    sheet = _listing(document) or document.sheets[-1]
    table = Table(sheet, 0, [], document.reading)
    cells: Sequence[tuple[int, str]] = [(line, text) for line, row in table.rows for text in row]
    values = np.array(amounts.read(table, cells, "coordinate", money=False), dtype=float)
    n = len(values) // 2
    if len(table.rows) > 1 and all(len(row) == 3 for _, row in table.rows[1:]):
        cause = "expected two numbers for each point: take out any count, and the points' ids"
        raise sheet.error(table.rows[1][0], cause)
    if not n or len(values) % 2:
        raise sheet.error(cells[-1][0] if cells else 1, "expected two numbers for each point")
    if n * (n - 1) // 2 > MAX_EDGES or np.abs(values).max() > 1e15:
        raise sheet.error(None, f"the limits are {MAX_EDGES:,} edges, and coordinates of 1e15")
    points, (u, v) = values.reshape(-1, 2), np.triu_indices(n, 1)
    distances = np.linalg.norm(points[u] - points[v], axis=1)
    costs = np.floor(distances + 0.5).astype(np.int64)
    shortest = np.argpartition(distances, n - 2)[: n - 1] if n > 1 else u
    if np.abs(costs - distances)[shortest].sum() > _COARSE * distances[shortest].sum():
        hint = "multiply the coordinates, or use 'agmcc connect'"
        table.warn(None, f"the distances are rounded to whole numbers, which is coarse: {hint}")
    if len({len(row) for _, row in table.rows if len(row) % 2}) > 1:
        table.warn(None, "some lines have an odd count of numbers, so a point spans two lines")
    ends = np.column_stack([u, v]).astype(np.int32)
    builder = InstanceBuilder(Names(range(n), ends, None), costs.tolist())
    builder.positions = points
    document.reading.note(sheet.label, {"the points": "rounded distances"}, [])
    return builder
