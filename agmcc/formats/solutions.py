"""Solution files: lines of `u v`, a CSV table, or a result in JSON."""

from __future__ import annotations

import json
import re
from pathlib import Path

from agmcc.formats import gcc, network, sheet
from agmcc.formats.text import PathLike, Source, shown
from agmcc.model.costs import Cost, parse_cost
from agmcc.model.errors import InputError
from agmcc.model.escape import printable
from agmcc.model.instance import Instance
from agmcc.model.result import Result
from agmcc.model.solution import Link, Solution, as_solution

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"|#.*|[^\s#]+')
_COST_COMMENT = re.compile(r"\s*#\s*cost:\s*(\S+)\s*")
_NO_TREE = "# no tree"


def parse(source: Source) -> Solution:
    if not source.data.strip():
        raise source.error(1, "the file is empty")
    if source.is_json:
        try:
            return as_solution(Result.from_json(source.data.decode()))
        except InputError as error:
            raise source.error(None, str(error)) from None
    table = sheet.find_sheet(source, network.ENDS, network.ID)
    if table and not table.header[0].startswith("#"):
        links = (
            Link(u, v, name[0] if name else None, line) for line, (u, v, *name) in table.rows()
        )
        return Solution(tuple(links))
    return _parse_lines(source)


def _parse_lines(source: Source) -> Solution:
    cost: Cost | None = None
    lines = []
    for number, text, _ in source.lines():
        if text.strip() == _NO_TREE:
            return Solution(None)
        if claim := _COST_COMMENT.fullmatch(text):
            cost = parse_cost(claim[1])
        if words := [word for word in _WORD.findall(text) if not word.startswith("#")]:
            lines.append((number, words))
    if lines and len(lines[0][1]) > 3:
        del lines[0]  # the 2018 paper's line of parameters
    if lines and len(lines[-1][1]) == 1 and (final := parse_cost(lines[-1][1][0])) is not None:
        cost = final
        del lines[-1]

    links = []
    for number, words in lines:
        if len(words) not in (2, 3):
            cause = f"expected an edge 'u v', but found {shown(' '.join(words))}"
            if gcc.recognises(source):
                cause = "this looks like an instance, not a solution"
            raise source.error(number, cause)
        u, v, *name = (_unquote(source, number, word) for word in words)
        links.append(Link(u, v, name[0] if name else None, number))
    if links and all(link.u == link.v == "-1" for link in links):
        return Solution(None)
    return Solution(tuple(links), cost)


def _unquote(source: Source, line: int, word: str) -> str:
    if not word.startswith('"'):
        return word
    try:
        return str(json.loads(word))
    except ValueError:
        raise source.error(line, f"the quoted name {shown(word)} is malformed") from None


def _quote(name: object) -> str:
    text = str(name)
    if re.fullmatch(r"[^\s#\"{,;|]+", text) and text.isprintable():
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def render(instance: Instance, result: Result, path: PathLike) -> str:
    """JSON for a .json path, a table for .csv, and otherwise lines."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        return result.to_json() + "\n"
    if suffix == ".csv":
        return render_table(instance, result.edges or [])
    notes = [f"status: {result.status}"]
    notes += [] if result.bound is None else [f"bound: {result.bound}"]
    return render_lines(instance, result.edges, notes)


def render_table(instance: Instance, edges: list[int]) -> str:
    ids = instance.edge_ids
    rows = [
        [str(u), str(v), instance.costs[e], *([ids[e]] if ids else [])]
        for e, (u, v) in zip(edges, instance.named(edges), strict=True)
    ]
    return sheet.render([["from", "to", "cost", *(["id"] if ids else [])], *rows])


def render_lines(instance: Instance, edges: list[int] | None, notes: list[str]) -> str:
    lines = [f"# {printable(note)}" for note in (f"instance: {instance.name}", *notes)]
    lines.append(_NO_TREE if edges is None else f"# cost: {instance.cost_of(edges)}")
    ids = instance.edge_ids
    for e, ends in zip(edges or (), instance.named(edges or ()), strict=True):
        lines.append(" ".join(map(_quote, (*ends, ids[e]) if ids else ends)))
    return "\n".join(lines) + "\n"
