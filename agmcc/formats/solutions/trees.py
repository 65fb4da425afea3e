"""Writes a tree, in the form that the output's name promises."""

from __future__ import annotations

import json
import re

from agmcc.checking.loads import costs_of_plan
from agmcc.formats import layers
from agmcc.formats.files.output import LAYERS, PICTURES, TABLES, kind_of
from agmcc.formats.files.text import PathLike
from agmcc.formats.instances import writer
from agmcc.formats.pictures import canvas
from agmcc.formats.solutions import plans
from agmcc.formats.solutions.reader import NO_TREE
from agmcc.formats.tables import workbook
from agmcc.model.costs import total
from agmcc.model.escape import printable
from agmcc.model.instance import Instance
from agmcc.model.reading import Rows
from agmcc.model.result import Result

_BARE = re.compile(r"[^\s#\"{,;|]+")  # a name that needs no quotes


def tree_kind(path: PathLike) -> str:
    """Raises now if the name will not do, or its library is missing."""
    kind = kind_of(path, "a tree", ("sol", "json", *TABLES, *LAYERS, *PICTURES))
    if kind == "xlsx":
        workbook.library()
    if kind in LAYERS:
        layers.require_extra("a GIS layer")
    if kind in PICTURES:
        canvas.picture_kind(path)
    return kind


def check(instance: Instance, kind: str) -> list[str]:
    """Raises now if a file of this kind cannot hold a tree of this instance. Returns warnings."""
    if kind in TABLES:
        writer.check_names(instance, kind)
    return plans.check_layers(instance, kind) if kind in LAYERS else []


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
        summary: Rows = [[k, v] for k, v in ({"instance": instance.name} | known).items()]
        return workbook.render(plans.tables(instance, result.edges or []) | {"summary": summary})
    if kind in TABLES:
        return writer.table(plans.tree_rows(instance, result.edges or []), kind, "tree")
    if kind in LAYERS:
        return plans.as_layers(instance, result.edges or [], kind)
    notes = [f"{key}: {value}" for key, value in known.items() if key != "cost"]
    return render_lines(instance, result.edges, notes)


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
