"""Writes a tree, in the form that the output's name promises."""

from __future__ import annotations

import json
import re

from agmcc.checking.loads import costs_of_plan
from agmcc.formats.files.output import PICTURES, TABLES, kind_of
from agmcc.formats.files.text import PathLike
from agmcc.formats.instances import writer
from agmcc.formats.pictures import canvas
from agmcc.formats.solutions.reader import NO_TREE
from agmcc.formats.tables import workbook
from agmcc.model.costs import total
from agmcc.model.escape import printable
from agmcc.model.instance import Instance
from agmcc.model.result import Result

_BARE = re.compile(r"[^\s#\"{,;|]+")  # a name that needs no quotes


def tree_kind(path: PathLike) -> str:
    """Raises now if the name will not do, or its library is missing."""
    kind = kind_of(path, "a tree", ("sol", "json", *TABLES, *PICTURES))
    if kind == "xlsx":
        workbook.library()
    if kind in PICTURES:
        canvas.picture_kind(path)
    return kind


def check_names(instance: Instance, kind: str) -> None:
    """Raises now if a tree of this instance would not read back from a file of this kind."""
    if kind in TABLES:
        writer.check_names(instance, kind)


def render(instance: Instance, result: Result, path: PathLike) -> str | bytes:
    kind = tree_kind(path)
    if kind == "json":
        return result.to_json() + "\n"
    if kind in PICTURES:
        from agmcc.formats.pictures import picture, scenes

        return picture.render(instance, scenes.of_result(instance, result), kind)
    facts = {"status": result.status, "cost": result.cost, "bound": result.bound}
    known = {key: value for key, value in facts.items() if value is not None}
    if kind == "xlsx":
        summary: writer.Rows = [[k, v] for k, v in ({"instance": instance.name} | known).items()]
        return workbook.render({"tree": _rows(instance, result.edges or []), "summary": summary})
    if kind in TABLES:
        return writer.table(_rows(instance, result.edges or []), kind, "tree")
    notes = [f"{key}: {value}" for key, value in known.items() if key != "cost"]
    return render_lines(instance, result.edges, notes)


def _rows(instance: Instance, edges: list[int]) -> writer.Rows:
    ids = instance.edge_ids
    rows: writer.Rows = [["from", "to", "cost", *(["id"] if ids else [])]]
    for e, (u, v) in zip(edges, instance.named(edges), strict=True):
        rows.append([str(u), str(v), instance.costs[e], *([ids[e]] if ids else [])])
    return rows


def render_lines(instance: Instance, edges: list[int] | None, notes: list[str]) -> str:
    lines = [f"# {printable(note)}" for note in (f"instance: {instance.name}", *notes)]
    lines.append(NO_TREE if edges is None else f"# cost: {total(costs_of_plan(instance, edges))}")
    ids = instance.edge_ids
    for e, ends in zip(edges or (), instance.named(edges or ()), strict=True):
        lines.append(" ".join(map(_quote, (*ends, ids[e]) if ids else ends)))
    return "\n".join(lines) + "\n"


def _quote(name: object) -> str:
    text = str(name)
    if _BARE.fullmatch(text) and text.isprintable():
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())
