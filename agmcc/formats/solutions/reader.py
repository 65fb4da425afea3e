"""Reads solution files. `resolver` handles the lines whose meaning depends on the instance."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import attrs

from agmcc.formats import layers
from agmcc.formats.files.text import Source, load, path_of, shown
from agmcc.formats.instances import gcc
from agmcc.formats.solutions import choices
from agmcc.formats.solutions.plans import FLOW_HEADINGS
from agmcc.formats.solutions.values import from_solver
from agmcc.formats.tables import amounts, costcolumn, headings
from agmcc.formats.tables.cells import of_value
from agmcc.formats.tables.sheet import Sheet
from agmcc.formats.tables.table import Table, cell, sheets_of
from agmcc.model.arguments import is_frame
from agmcc.model.costs import Cost, parse_claim, parse_cost
from agmcc.model.errors import InputError, located
from agmcc.model.reading import Reading
from agmcc.model.result import Result, parse_json
from agmcc.model.solution import Link, Solution

NO_TREE = "# no tree"
_WORD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|#.*|[^\s#]+')
_COST_COMMENT = re.compile(r"(?i)\s*#\s*cost\s*[:=]\s*(\S+)\s*")
_ATTRIBUTE = re.compile(r"[{,]\s*['\"](\w+)['\"]\s*:")  # as NetworkX prints an edge's data


def read_solution(path: Any, *, encoding: str | None = None) -> Solution:
    """Reads a tree from a path, an open file or a pandas table. docs/formats.md has the layouts."""
    return attrs.evolve(_read(path, encoding), file=path_of(path))


def _read(path: Any, encoding: str | None) -> Solution:
    if layers.is_layer(path):
        return _from_layer(layers.read(path, "LineString"))
    source = path if is_frame(path) else load(path, encoding)
    text = source if isinstance(source, Source) and not source.is_workbook else None
    if text and (text.is_json or re.match(rb"\s*\[\s*\{\s*\"", text.data)):
        return _from_json(text)
    if text and (found := from_solver(text)):
        return found
    sheets = sheets_of(source, "the tree")
    if found := _from_table([s for s in sheets if s.separator != " " or _has_choices(s)]):
        return found
    if text:
        return _from_lines(text)
    rows = list(sheets[0].records())
    if len(sheets) > 1 or any(len(cells) > 3 for _, cells in rows):
        raise unknown_layout(sheets[0].label, 1, "there is no header from,to")
    links = (_link(line, cells, " ".join(cells)) for line, cells in rows)
    return Solution(tuple(links), source=sheets[0].label)


def _from_layer(layer: layers.Layer) -> Solution:
    sheet = layer.as_sheet({})
    line, header = next(sheet.rows())
    if not (pairs := headings.end_pairs(header)):
        raise sheet.error(None, "this layer has no attributes 'from' and 'to'")
    return _read_table(sheet, line, header, pairs[0])


def _has_choices(sheet: Sheet) -> bool:
    """Words between spaces are read as a table only if their first line heads such a column."""
    return any(any(map(choices.says_chosen, cells[2:])) for _, cells in sheet.top[:1])


def unknown_layout(source: str, line: int | None, cause: str) -> InputError:
    hint = "write a line 'u v' an edge, or a table with the headings from,to"
    return located(source, line, f"{cause}: we don't know this layout, so {hint}")


def _from_json(source: Source) -> Solution:
    try:
        data = parse_json(source.data.decode())
        if isinstance(data, dict) and "schema" in data:
            return Solution.of(Result.from_json(source.data.decode()))
    except InputError as error:
        raise source.error(None, str(error)) from None
    edges = (
        data if isinstance(data, list) else data.get("tree", data.get("edges", data.get("links")))
    )
    if not isinstance(edges, list):
        raise unknown_layout(source.label, None, "this JSON has no list 'tree' or 'edges'")
    links = []
    for edge in _chosen(source, edges):
        if isinstance(edge, dict) and (pairs := headings.end_pairs(list(edge))):
            edge = [list(edge.values())[column] for column in pairs[0]]
        parts = (
            [part for part in edge if not isinstance(part, dict)]
            if isinstance(edge, list)
            else [edge]
        )
        links.append(_link(None, list(map(str, parts)), " ".join(map(str, parts))))
    cost = parse_cost(str(data.get("cost"))) if isinstance(data, dict) else None
    return Solution(tuple(links), cost, source.label)


def _chosen(source: Source, edges: list[Any]) -> list[Any]:
    """An edge in JSON may be an object, or a list that ends in one. Its keys are like columns."""
    lasts = (edge[-1] if isinstance(edge, list) and edge else edge for edge in edges)
    data = [last if isinstance(last, dict) else {} for last in lasts]
    keys = sorted(filter(choices.says_chosen, {key for one in data for key in one}))
    rows = [(place, [of_value(one.get(key)) for key in keys]) for place, one in enumerate(data, 1)]
    table = Table(Sheet(source.label, rows.__iter__, item="edge"), 0, keys, Reading(), rows)
    choices.keep_chosen(table)
    return [edges[place - 1] for place, _ in table.rows]


def _from_table(sheets: Sequence[Sheet]) -> Solution | None:
    for sheet in sorted(sheets, key=lambda sheet: (sheet.title or "").lower() != "tree"):
        for line, header in sheet.top:
            pairs = headings.end_pairs(header)
            # A row such as 1,2 or a,b is an edge unless other headings go with it.
            short = pairs and {headings.plain(header[c]) for c in pairs[0]} & {"1", "2", "a", "b"}
            priced = any(costcolumn.kind(text) is not None and len(text) > 1 for text in header)
            if pairs and not header[0].startswith("#") and (priced or not short):
                return _read_table(sheet, line, header, pairs[0])
    return None


def _read_table(sheet: Sheet, line: int, header: list[str], ends: tuple[int, int]) -> Solution:
    reading = Reading()
    table = Table(sheet, line, header, reading)
    for start in (3, 4):  # In a plan that we wrote, the user's own columns follow these.
        if header[:3] == ["from", "to", "cost"] and header[start : start + 5] == [*FLOW_HEADINGS]:
            table.header = header = header[:start]
            table.rows = [(at, cells[:start]) for at, cells in table.rows]
    u, v = (table.use(table.alone(column), "end") for column in ends)
    named = headings.id_column(header)
    if named is not None:
        table.use(named, "id")
    table.drop_comments()
    table.check_widths()
    price = next(
        (c for c in table.unused() if headings.plain(table.heading(c)) == "cost"), len(header)
    )
    claim = None
    last = [text.casefold() for text in table.rows[-1][1]] if table.rows else []
    if "total" in last and not (cell(last, u) and cell(last, v)):
        claim = parse_claim(amounts.undress(cell(table.rows.pop()[1], price))[0])
    choices.keep_chosen(table)
    for above, cells in sheet.top:
        if above < line and len(cells) == len(header):
            table.warn(above, "this row is above the header, and is not read")
    links = []
    for (at, cells), (_, a), (_, b) in zip(
        table.rows, table.needed(u), table.needed(v), strict=True
    ):
        name = None if named is None else cell(cells, named) or None
        links.append(Link(a, b, name, at, cost=parse_cost(cell(cells, price))))
    table.finish()
    return Solution(tuple(links), claim, sheet.label, tuple(reading.warnings))


def _from_lines(source: Source) -> Solution:
    claims: set[Cost] = set()
    links, none = [], False
    for number, text, _ in source.lines():
        none |= text.strip() == NO_TREE
        if claim := _COST_COMMENT.fullmatch(text):
            cost = parse_claim(claim[1])
            if cost is None or claims - {cost}:
                raise source.error(number, f"{shown(claim[1])} is not the one cost of a tree")
            claims.add(cost)
        if key := next(filter(choices.says_chosen, _ATTRIBUTE.findall(text)), None):
            raise unknown_layout(source.label, number, f"'{key}' may say that an edge is left out")
        if words := [word for word in _WORD.findall(text) if not word.startswith("#")]:
            cells = [_unquote(source, number, word) for word in words]
            links.append(_link(number, cells, " ".join(words)))
    if gcc.parse_if_whole(source) and (odd := [link for link in links if link.v is None]):
        raise source.error(odd[0].line, "this looks like an instance, not a solution")
    if none and links:
        raise source.error(links[0].line, "the file says that there is no tree, but has this line")
    edges = [link for link in links if link.v is not None]
    if none or (edges and all(link.u == link.v == "-1" for link in edges)):
        return Solution(None)
    doubts = (f"{source.label}: {source.doubt}",) if source.doubt else ()
    return Solution(tuple(links), next(iter(claims), None), source.label, doubts)


def _link(line: int | None, words: Sequence[str], text: str) -> Link:
    if len(words) not in (2, 3):
        return Link(words[0] if len(words) == 1 else text, None, None, line, text)
    return Link(words[0], words[1], words[2] if len(words) == 3 else None, line, text)


def _unquote(source: Source, line: int, word: str) -> str:
    if not re.fullmatch(r'".*"', word):
        return word
    try:
        return str(json.loads(word))
    except ValueError:
        raise source.error(line, f"the quoted name {shown(word)} is malformed") from None
