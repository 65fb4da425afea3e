"""The .gcc and .cms instance formats, which differ only in what is optional here."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agmcc.formats.files.text import Source, shown
from agmcc.formats.instances.document import Document, Fit
from agmcc.kernel import compiled
from agmcc.model.arguments import Pairs
from agmcc.model.costs import Cost, CostError, parse_cost
from agmcc.model.errors import InputError
from agmcc.model.escape import file_name, printable
from agmcc.model.instance import (
    MAX_CONFLICTS,
    MAX_EDGES,
    MAX_VERTICES,
    Instance,
    first_repeat,
    pair_keys,
)
from agmcc.model.naming import first_index

_SIZES = (("vertices", 1, MAX_VERTICES), ("edges", 0, MAX_EDGES), ("conflicts", 0, MAX_CONFLICTS))


class _Line(NamedTuple):
    """A line that is neither blank nor a comment, with the offset at which it ends."""

    number: int
    words: list[str]
    end: int

    def __str__(self) -> str:
        return shown(" ".join(self.words))


class _Header(NamedTuple):
    """The name and sizes at the top of a file, and the last line that they take."""

    name: str | None
    n: int
    m: int
    p: int
    last: _Line


def fit(document: Document) -> Fit:
    if (source := document.text) is None or document.given.columns:
        return Fit.NONE
    lines = [line.words for line in itertools.islice(significant(source), 50)]
    try:
        header = _header(source)
    except InputError:
        # No table of edges is so narrow, so what this format lacks is the best that can be said.
        is_narrow = all(len(re.findall(r"[^,;|]+", ",".join(words))) < 3 for words in lines)
        return (
            Fit.POSSIBLE
            if is_narrow or (_has_counts(lines) and not is_bare_list(source))
            else Fit.NONE
        )
    if document.once(_whole_instance):
        # A name of two numbers gives way to a list that has those numbers of vertices and edges.
        return Fit.CERTAIN if is_counted_list(source) else Fit.WHOLE
    if is_bare_list(source):
        return Fit.NONE
    edge = next(significant(source, header.last.end), None)
    has_edges = edge is not None and len(edge.words) == 3
    # A name of three words may be a table's header.
    return Fit.LIKELY if has_edges and (header.name is None or len(lines[0]) != 3) else Fit.POSSIBLE


def _has_counts(lines: list[list[str]]) -> bool:
    """Whether the lines begin with a count, after any name, and are ragged as no table is."""
    after_name = any(len(words) == 1 and is_count(words[0]) for words in lines[1:2])
    is_ragged = len(lines) == 1 or len(set(map(len, lines))) > 1
    return (is_count(lines[0][0]) or after_name) and is_ragged


def read(document: Document) -> Instance:
    source = document.source
    if document.given.named:
        raise source.error(None, "--cost-column and --columns need a table with a header")
    try:
        return document.once(_whole_instance) or parse(source)
    except InputError as error:
        if {len(line.words) for line in significant(source)} != {3}:
            raise
        hint = "if the first line is an edge, give --input-format edgelist"
        raise InputError(f"{error} ({hint}, or put 'from to cost' above it)") from None


def _whole_instance(document: Document) -> Instance | None:
    return parse_if_whole(document.source)


def parse_if_whole(source: Source, is_counted_list: bool = False) -> Instance | None:
    """Like `parse`, but it returns None for a file that would be refused."""
    try:
        return parse(source, is_counted_list)
    except InputError:
        return None


def parse(source: Source, is_counted_list: bool = False) -> Instance:
    """A counted list has the header `n m`, and perhaps degrees where the conflicts would be."""
    header = _short_header(source) if is_counted_list else _header(source)
    lines, ends, costs, last = _edges(source, header)
    first = _first_vertex(source, header.n, ends, lines)
    if twins := first_repeat(pair_keys(ends)):
        u, v = ends[twins[1]]
        raise source.error(
            lines[twins[1]],
            f"the edge ({u}, {v}) is already on line {lines[twins[0]]}, and this format cannot "
            "tell parallel edges apart (a CSV table with edge ids can)",
        )
    vertices, degrees = range(first, first + header.n), None
    if is_counted_list:
        rows = pairs = np.empty((0, 2), dtype=np.int32)
        degrees = _degrees(source, header, last, vertices)
    elif indexed := _indexed_conflicts(source, header, last):
        rows, pairs = indexed
    else:
        rows = _conflict_rows(source, header, last)
        pairs = _conflicts(source, rows, ends, vertices)
    try:
        instance = Instance(
            header.n,
            ends - first,
            costs,
            pairs,
            name=source.stem or header.name or "stdin",
            vertex_names=vertices,
            max_degree=degrees,
        )
    except CostError as error:
        raise source.error(lines[error.edge], str(error)) from None
    if instance.p > header.p:
        cause = f"the header promises {header.p} conflicts, but there are {instance.p}"
        raise source.error(int(rows[header.p, 0]), cause)
    return instance


def significant(source: Source, start: int = 0, number: int = 1) -> Iterator[_Line]:
    for line, text, end in source.lines(start, number):
        if words := text.partition("#")[0].split():
            yield _Line(line, words, end)


def _whole(word: str) -> int | None:
    """Huge numbers are capped: they only need to fail every range check."""
    digits = word[1:] if word[0] in "+-" else word
    if not (digits.isascii() and digits.isdigit()):
        return None
    size = int(digits.lstrip("0")[:30] or 0)
    return -size if word[0] == "-" else size


def _header(source: Source) -> _Header:
    lines = list(itertools.islice(significant(source), 5))
    # How many whole numbers each line has, or 0 if it has anything else.
    shape = [0 if None in map(_whole, x.words) else len(x.words) for x in lines]
    if not lines:
        raise source.error(
            1, "the file is empty" + (" but for comments" if source.data.strip() else "")
        )
    if 2 in shape[:2] and 3 not in shape and shape.count(1) < 2:
        raise source.error(lines[0].number, "this looks like a solution, not an instance")
    # The three sizes are on one line, or on a line each. A name comes first, and may be a number.
    sizes_follow = shape[1:4] == [1, 1, 1] or shape[:2] == [1, 3]
    named = sizes_follow or shape[0] not in (1, 3)
    first = 1 if named else 0
    is_one_line = shape[first : first + 1] == [3]
    body = lines[first : first + 1] if is_one_line else lines[first : first + 3]
    sizes: list[int] = []
    for place, line in enumerate(body, first):
        if not is_one_line and shape[place] != 1:
            hint = " (a CSV table needs a header such as from,to,cost)"
            raise source.error(
                line.number,
                f"expected the number of {_SIZES[len(sizes)][0]}, found {line}"
                + (hint if any(mark in str(line) for mark in ",;") else ""),
            )
        for word in line.words:
            what, least, most = _SIZES[len(sizes)]
            size = _whole(word) or 0
            if not least <= size <= most:
                cause = f"{shown(word)} {what}: the limits are {least} to {most:,}"
                raise source.error(line.number, cause)
            sizes.append(size)
    if len(sizes) < 3:
        cause = f"the file ends before the number of {_SIZES[len(sizes)][0]}"
        raise source.error(lines[-1].number, cause)
    name = " ".join(lines[0].words).removesuffix(".gcc") if named else None
    return _Header(name, sizes[0], sizes[1], sizes[2], body[-1])


def _short_header(source: Source) -> _Header:
    line = next(significant(source))
    n, m = map(int, line.words)
    if not (1 <= n <= MAX_VERTICES and m <= MAX_EDGES):
        raise source.error(line.number, f"expected the numbers of vertices and edges, found {line}")
    return _Header(None, n, m, 0, line)


def _vertex(source: Source, line: _Line, word: str, n: int) -> int:
    vertex = int(word) if len(word) < 9 and word.isdecimal() else _whole(word)
    if vertex is None:
        raise source.error(line.number, f"the vertex {shown(word)} is not a whole number")
    if not 0 <= vertex <= n:
        raise source.error(line.number, f"vertex {word[:30]} is out of range for {n} vertices")
    return vertex


def _edges(source: Source, header: _Header) -> tuple[list[int], Pairs, list[Cost], _Line]:
    plain, end, number = compiled.scan_numbers(
        source.data, header.last.end, header.last.number + 1, 3
    )
    rows = plain.reshape(-1, 4)
    if len(rows) == header.m and (rows[:, 1:3] <= header.n).all():
        return (
            rows[:, 0].tolist(),
            rows[:, 1:3].copy(),
            rows[:, 3].tolist(),
            _Line(number - 1, [], end),
        )
    numbers: list[int] = []
    ends: list[int] = []
    costs: list[Cost] = []
    line = header.last
    for line in itertools.islice(significant(source, line.end, line.number + 1), header.m):  # noqa: B020
        if len(line.words) != 3:
            raise source.error(
                line.number,
                f"expected edge {len(costs) + 1} of the {header.m} that the header promises, "
                f"as 'u v cost', but found {line}",
            )
        u, v, word = line.words
        ends += (_vertex(source, line, u, header.n), _vertex(source, line, v, header.n))
        cost = parse_cost(word)
        if cost is None:
            hint = " (write decimals with a point)" if "," in word else ""
            raise source.error(line.number, f"the cost {shown(word)} is not a finite number{hint}")
        numbers.append(line.number)
        costs.append(cost)
    if len(costs) < header.m:
        cause = f"the header promises {header.m} edges, but the file ends after {len(costs)}"
        raise source.error(source.last_line, cause)
    return numbers, np.array(ends, dtype=np.int32).reshape(-1, 2), costs, line


def _first_vertex(source: Source, n: int, ends: Pairs, lines: list[int]) -> int:
    """1 if the edges use vertex n and not vertex 0, which no file counting from 0 does."""
    top, zero = np.flatnonzero((ends == n).any(axis=1)), np.flatnonzero((ends == 0).any(axis=1))
    if len(top) and len(zero):
        raise source.error(
            lines[top[0]],
            f"vertex {n} is out of range: there are {n} vertices, and line {lines[zero[0]]} "
            "counts them from 0",
        )
    return int(len(top) > 0)


def _degrees(source: Source, header: _Header, after: _Line, vertices: range) -> dict[int, int]:
    """The lines `vertex degree`, of which there are none, or one for each vertex."""
    degrees: dict[int, int] = {}
    for line in significant(source, after.end, after.number + 1):
        if len(line.words) == 3 and not degrees:
            cause = f"more edges than the {header.m} that the header promises"
            raise source.error(line.number, cause)
        if len(line.words) != 2 or not all(map(is_count, line.words)):
            raise source.error(line.number, f"expected 'vertex degree', but found {line}")
        vertex, most = map(int, line.words)
        if vertex not in vertices or vertex in degrees:
            cause = "has a degree above" if vertex in degrees else "is out of range"
            raise source.error(
                line.number, f"expected 'vertex degree', but vertex {vertex} {cause}"
            )
        degrees[vertex] = most
    if 0 < len(degrees) < header.n:
        cause = f"the file ends after the degrees of {len(degrees)} of its {header.n} vertices"
        raise source.error(source.last_line, cause)
    return degrees


def _indexed_conflicts(source: Source, header: _Header, after: _Line) -> tuple[Pairs, Pairs] | None:
    """Rows of (line, e, f) and the pairs, if every conflict is two edge indexes."""
    found: list[list[int | None]] = []
    for line in significant(source, after.end, after.number + 1):
        indexes = [_whole(word) for word in line.words]
        if len(indexes) != 2 or None in indexes:
            if not found:
                return None
            raise source.error(line.number, f"expected two edge indexes, but found {line}")
        if not all(0 <= (index or 0) <= header.m for index in indexes):
            raise source.error(line.number, f"an index in {line} is out of range for the edges")
        found.append([line.number, *indexes])
    if not found:
        return None
    rows = np.array(found, dtype=np.int32)
    _check_count(source, header, rows)
    first = first_index(set(rows[:, 1:].ravel().tolist()), header.m)
    if isinstance(first, str):
        raise source.error(int(rows[0, 0]), first)
    return rows, rows[:, 1:] - first


def _conflict_rows(source: Source, header: _Header, after: _Line) -> NDArray[np.int32]:
    """Rows of (line, u, v, x, y). The kernel scans the plain lines and leaves us the rest."""
    pieces = []
    start, number = after.end, after.number + 1
    while True:
        plain, start, number = compiled.scan_numbers(source.data, start, number, 4)
        pieces.append(plain)
        line = next(significant(source, start, number), None)
        if line is None:
            break
        if len(line.words) != 4:
            extra = len(line.words) == 3 and not any(map(len, pieces))
            cause = f"more edges than the {header.m} that the header promises"
            raise source.error(
                line.number, cause if extra else f"expected a conflict 'u v x y', but found {line}"
            )
        vertices = [_vertex(source, line, word, header.n) for word in line.words]
        pieces.append(np.array([line.number, *vertices], dtype=np.int32))
        start, number = line.end, line.number + 1
    rows = (np.concatenate(pieces) if len(pieces) > 1 else pieces[0]).reshape(-1, 5)
    _check_count(source, header, rows)
    return rows


def _check_count(source: Source, header: _Header, rows: NDArray[np.int32]) -> None:
    p = header.p
    if len(rows) not in (p, 2 * p):
        raise source.error(
            source.last_line if len(rows) < p else int(rows[p if len(rows) < 2 * p else 2 * p, 0]),
            f"the header promises {p} conflicts ({p} lines, or {2 * p} with both orders), "
            f"but there are {len(rows)} lines",
        )


def _conflicts(source: Source, rows: NDArray[np.int32], ends: Pairs, vertices: range) -> Pairs:
    keys = np.append(pair_keys(ends), np.iinfo(np.int64).max)  # every search lands on something
    order = np.argsort(keys)
    keys = keys[order]
    pairs = np.empty((len(rows), 2), dtype=np.int32)
    for side in (0, 1):
        wanted = pair_keys(rows[:, 1 + 2 * side : 3 + 2 * side])
        place = np.searchsorted(keys, wanted)
        pairs[:, side] = np.where(keys[place] == wanted, order[place], -1)
    if (pairs < 0).any():
        row, side = np.argwhere(pairs < 0)[0]
        u, v = rows[row, 1 + 2 * side : 3 + 2 * side].tolist()
        cause = f"the conflict names the edge ({u}, {v}), which does not exist"
        for vertex in (v, u):
            if vertex not in vertices:
                cause = f"vertex {vertex} is out of range for {len(vertices)} vertices"
        raise source.error(int(rows[row, 0]), cause)
    return pairs


def render(instance: Instance, comments: Iterable[str] = ()) -> Iterator[str]:
    names = instance.vertex_names
    first = str(names[0])
    numbered = first in ("0", "1") and all(
        str(v) == str(i) for i, v in enumerate(names, int(first))
    )
    if instance.sites:
        raise InputError(
            "a .gcc file cannot hold sources or demands: write a .csv or .xlsx instead"
        )
    if instance.edge_ids or not numbered:
        raise InputError("a .gcc file cannot hold vertex names or edge ids: write a .csv instead")
    if instance.required or instance.forbidden or instance.limits:
        rules = "limits" if instance.limits else "required or forbidden edges"
        cause = f"a .gcc file cannot hold {rules}"
        raise InputError(f"{cause}: write a .csv or .xlsx instead")
    return _pieces(instance, comments)


def _pieces(instance: Instance, comments: Iterable[str]) -> Iterator[str]:
    yield "".join(f"# {printable(comment)}\n" for comment in comments)
    yield f"{file_name(instance.name)}.gcc\n{instance.n}\n{instance.m}\n{instance.p}\n"
    edges = [f"{u} {v}" for u, v in instance.named(range(instance.m))]
    yield "".join(f"{edge} {cost}\n" for edge, cost in zip(edges, instance.costs, strict=True))
    for start in range(0, instance.p, 1 << 16):
        first, second = instance.conflicts[start : start + (1 << 16)].T.tolist()
        yield "".join([f"{edges[e]} {edges[f]}\n" for e, f in zip(first, second, strict=True)])


def is_counted_list(source: Source) -> bool:
    """Whether it begins with a line `n m` and an edge."""
    first = [line.words for line in itertools.islice(significant(source), 2)]
    return list(map(len, first)) == [2, 3] and all(map(is_count, first[0]))


def is_bare_list(source: Source) -> bool:
    """Whether a file that is no whole .gcc file is a list, and not a damaged one."""
    lines = [line.words for line in significant(source) if line.words[0] != "%"]
    if not lines or len(lines[0]) != 3 or parse_cost(lines[0][2].replace(",", ".")) is None:
        return False
    if not all(map(is_count, lines[0])):
        return True
    (n, m, p), rest = map(int, lines[0]), lines[1:]
    if any(len(words) == 4 for words in rest) or (n > 2 and (not rest or (m, p) == (len(rest), 0))):
        return False
    within = all(is_count(word) and int(word) <= n for words in rest for word in words[:2])
    return not (within and m >= n - 1 and p <= m * m)


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 20
