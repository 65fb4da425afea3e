"""A user's own network: a CSV table of edges between named vertices, and one of conflicts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from agmcc.formats import sheet as sheets
from agmcc.formats.sheet import SEPARATORS, Sheet, find_sheet, records
from agmcc.formats.text import Source, shown
from agmcc.model.costs import CostError, parse_cost
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance

_FROM = ("from", "source", "u", "src", "origin", "start", "tail")
_TO = ("to", "target", "v", "dst", "destination", "dest", "end", "head")
_COST = ("cost", "weight", "costs", "price", "length", "distance", "w", "c")


def _numbered(stems: tuple[str, ...], side: int) -> tuple[str, ...]:
    return tuple(stem + suffix for stem in stems for suffix in (str(side), "ab"[side - 1]))


_VERTEX = ("node", "vertex", "endpoint", "end", "site", "v", "")
ENDS = {"from": _FROM + _numbered(_VERTEX, 1), "to": _TO + _numbered(_VERTEX, 2)}
ID = {"id": ("id", "edgeid", "linkid", "edge", "link", "key")}
_EDGE = ("edge", "id", "edgeid", "link", "e", "conflict")
_BY_ID = {
    "first": (*_numbered(_EDGE, 1), "first", "firstedge", "e", "a", "edge"),
    "second": (*_numbered(_EDGE, 2), "second", "secondedge", "f", "b", "conflictswith"),
}
_BY_ENDS = {
    "u": (*_numbered(_FROM, 1), "u"),
    "v": (*_numbered(_TO, 1), "v"),
    "x": (*_numbered(_FROM, 2), "x"),
    "y": (*_numbered(_TO, 2), "y"),
}


def recognises(source: Source) -> bool:
    return _edge_sheet(source) is not None


def _edge_sheet(source: Source) -> Sheet | None:
    return find_sheet(source, {**ENDS, "cost": _COST}, ID)


def _bare_sheet(source: Source) -> Sheet:
    """With no header, only from, to, cost can be told apart."""
    line = 1
    for separator in SEPARATORS:
        for line, cells in itertools.islice(records(source, separator), 1):  # noqa: B007
            if len(cells) == 3 and parse_cost(cells[2].replace(",", ".")) is not None:
                return Sheet(source, separator, {"from": 0, "to": 1, "cost": 2})
    cause = "found no header with the columns from, to and cost (or source, target and weight)"
    raise source.error(line, cause if source.data.strip() else "the file is empty")


class _Network:
    def __init__(self, sheet: Sheet) -> None:
        self.vertices: dict[str, int] = {}
        self.edges: list[tuple[int, int]] = []
        self.costs: list[tuple[int, str]] = []  # with their lines
        self.ids: dict[str, int] = {}
        self.between: dict[frozenset[str], list[int]] = {}
        for line, (u, v, cost, *name) in sheet.rows():
            twins = self.between.setdefault(frozenset((u, v)), [])
            if name and name[0] in self.ids:
                earlier = self.costs[self.ids[name[0]]][0]
                raise sheet.source.error(line, f"the id {shown(name[0])} is on line {earlier} too")
            if twins and not name:
                raise sheet.source.error(
                    line,
                    f"the edge ({u}, {v}) is already on line {self.costs[twins[0]][0]}: "
                    "parallel edges need a column 'id'",
                )
            self.ids.update(dict.fromkeys(name, len(self.edges)))
            twins.append(len(self.edges))
            self.edges.append((self._vertex(u), self._vertex(v)))
            self.costs.append((line, cost))
        if not self.edges:
            raise sheet.source.error(sheet.header_line, "there are no edges under the header")

    def _vertex(self, name: str) -> int:
        return self.vertices.setdefault(name, len(self.vertices))

    def conflicts(self, source: Source) -> Iterator[tuple[int, int]]:
        sheet = find_sheet(source, _BY_ENDS) or find_sheet(source, _BY_ID)
        if sheet is None or any(cell in self.ids for cell in sheet.header):
            bare = self._sheet_by_contents(source)
            if sheet and bare and bare.header_line + 1 == sheet.header_line:
                cause = "this could be a header or a conflict: begin with the header first,second"
                raise source.error(sheet.header_line, cause)
            sheet = bare
        if sheet is None:
            cause = "found no header edge1,edge2 (ids) or from1,to1,from2,to2 (vertices)"
            raise source.error(1, cause if source.data.strip() else "the file is empty")
        for line, cells in sheet.rows():
            half = len(cells) // 2
            yield self._edge(source, line, cells[:half]), self._edge(source, line, cells[half:])

    def _sheet_by_contents(self, source: Source) -> Sheet | None:
        """Two columns of ids or four of vertices, under any header or none."""
        for separator in SEPARATORS:
            above = 0
            for line, cells in itertools.islice(records(source, separator, False), 50):
                known = self.ids if len(cells) == 2 else self.vertices if len(cells) == 4 else {}
                if any(cell in known for cell in cells):
                    columns = {str(place): place for place in range(len(cells))}
                    return Sheet(source, separator, columns, line - 1)
                # A second full row of unknown names is no header: it would be a lost conflict.
                above += len(cells) > 1 and not cells[0].startswith("#")
                if above > 1 or (len(cells) > 1 and all(self._id_like(cell) for cell in cells)):
                    break
        return None

    def _id_like(self, cell: str) -> bool:
        """Whether it differs from a known id or vertex only in its final digits."""
        stem = cell.rstrip("0123456789")
        return any(name.rstrip("0123456789") == stem for name in (*self.ids, *self.vertices))

    def _edge(self, source: Source, line: int, cells: list[str]) -> int:
        if len(cells) == 1:
            if cells[0] in self.ids:
                return self.ids[cells[0]]
            hint = "" if self.ids else " (the edge table has no column 'id')"
            cause = f"the conflict names the edge {shown(cells[0])}, which does not exist{hint}"
            raise source.error(line, cause)
        matches = self.between.get(frozenset(cells), [])
        if len(matches) != 1:
            cause = "could be several parallel edges: use ids" if matches else "does not exist"
            raise source.error(
                line, f"the conflict names the edge ({', '.join(cells)}), which {cause}"
            )
        return matches[0]


def parse(source: Source, conflicts: Source | None) -> Instance:
    sheet = _edge_sheet(source) or _bare_sheet(source)
    network = _Network(sheet)
    try:
        return Instance(
            len(network.vertices),
            network.edges,
            sheets.numbers(sheet, network.costs),
            list(network.conflicts(conflicts)) if conflicts else (),
            name=source.stem or "stdin",
            vertex_names=network.vertices,
            edge_ids=network.ids or None,
        )
    except CostError as error:
        raise source.error(network.costs[error.edge][0], str(error)) from None


def render(instance: Instance) -> tuple[str, str]:
    """The tables of edges and of conflicts."""
    if len(set(instance.edges.ravel().tolist())) < instance.n:
        raise InputError("a CSV table of edges cannot hold a vertex that has no edge")
    ends = [[str(u), str(v)] for u, v in instance.named(range(instance.m))]
    ids = instance.edge_ids
    if ids:
        header = ["edge1", "edge2"] if "first" in ids else ["first", "second"]
        names = [[name] for name in ids]
    else:
        header, names = ["from1", "to1", "from2", "to2"], ends
    edges: list[list[object]] = [[*["id"] * bool(ids), "from", "to", "cost"]]
    edges += [[*(names[e] if ids else ()), *ends[e], cost] for e, cost in enumerate(instance.costs)]
    conflicts = (names[e] + names[f] for e, f in instance.conflicts.tolist())
    return sheets.render(edges), sheets.render([header, *conflicts])
