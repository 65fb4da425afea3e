"""Writes an instance, as .gcc, as CSV tables or as a workbook."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from agmcc.formats.files.output import TABLES, Contents, kind_of, write_files
from agmcc.formats.files.text import PathLike
from agmcc.formats.instances import gcc, mip
from agmcc.formats.tables import headings, own, sheet, workbook
from agmcc.formats.tables.cells import tidy
from agmcc.model import arguments
from agmcc.model.arguments import EdgeNumbers
from agmcc.model.errors import InputError, warn_caller
from agmcc.model.instance import Instance, reading_of
from agmcc.model.limits import degree_name, stars
from agmcc.model.reading import Rows

_NOT_IN_WORKBOOK = re.compile(r"[\ud800-\udfff]")
_NOT_IN_TEXT = re.compile(r"[\x00-\x08\r\x0e-\x1a\x1c-\x1f\ud800-\udfff\ufeff]|\n(.*\n|# )")


def write(instance: Instance, path: PathLike, comments: Iterable[str] = ()) -> None:
    """Writes a .gcc file, an .xlsx workbook, or a MIP model as .lp or .mps, atomically.

    For NAME.csv it also writes NAME-conflicts.csv, and NAME-limits.csv, NAME-sites.csv and
    NAME-positions.csv if there are any.
    """
    if not isinstance(instance, Instance) or not isinstance(path, str | os.PathLike):
        raise InputError(
            f"write takes an Instance and a path, not {instance!r:.40} and {path!r:.40}"
        )
    write_files(instance_files(instance, path, arguments.one_or_many(comments, "the comments")))
    for doubt in doubts_about(instance, path):
        warn_caller(doubt)


def doubts_about(instance: Instance, path: PathLike) -> list[str]:
    """Warnings about what another program will make of this file."""
    return list(mip.doubts(instance)) if instance_kind(path) in ("lp", "mps") else []


def instance_kind(path: PathLike) -> str:
    if not Path(path).name:
        raise InputError(f"{path}: cannot write here: it is a folder")
    return kind_of(path, "an instance", ("gcc", "cms", "lp", "mps", *TABLES))


def check_names(instance: Instance, kind: str, exactly: bool = True) -> None:
    """Refuses names that a table would not give back: `exactly`, or else trimmed and distinct."""
    unfit = _NOT_IN_WORKBOOK if kind == "xlsx" else _NOT_IN_TEXT
    vertices = () if isinstance(instance.vertex_names, range) else instance.vertex_names
    for names in (vertices, instance.edge_ids or ()):
        seen: dict[str, str] = {}
        for name in map(str, names):
            read = tidy(name)
            changed = name != (read if exactly else seen.setdefault(read, name))
            if not read or changed or unfit.search(name):
                cause = f"the name {name!a:.60} would not read back from a .{kind} table"
                raise InputError(f"{cause}: rename it, or save a tree as .sol or .json")


def instance_files(
    instance: Instance, path: PathLike, comments: Iterable[str] = ()
) -> dict[Path, Contents]:
    path, kind = Path(path), instance_kind(path)
    if kind in ("lp", "mps"):
        return {path: (mip.render_lp if kind == "lp" else mip.render_mps)(instance)}
    if kind not in TABLES:
        return {path: gcc.render(instance, comments)}
    check_names(instance, kind, exactly=False)
    return table_files(_as_connected(instance) or _pages(instance), path, comments)


def _as_connected(instance: Instance) -> dict[str, Rows] | None:
    """The tables that `connect` made, with the rules that its keywords added."""
    if (pages := reading_of(instance).pages) is None:
        return None
    header, *rows = pages["edges"]
    if instance.capacity:
        kept = [c for c, heading in enumerate(header) if headings.plain(str(heading)) != "capacity"]
        cells = zip([header, *rows], ["capacity", *instance.capacity], strict=True)
        pages = pages | {"edges": [[*(row[c] for c in kept), last] for row, last in cells]}
    return pages | ({"limits": _limits(instance)} if instance.limits else {})


def _pages(instance: Instance) -> dict[str, Rows]:
    pages = {"edges": _edges(instance), "conflicts": _conflicts(instance)}
    if instance.limits:
        pages["limits"] = _limits(instance)
    if instance.sites:
        pages["sites"] = _sites(instance)
    if instance.positions is not None:
        pages["positions"] = position_rows(instance)
    return pages


def table_files(
    pages: dict[str, Rows], path: Path, comments: Iterable[str] = ()
) -> dict[Path, Contents]:
    """One workbook, or a file for each page. The edges go in the file that `path` names."""
    kind = kind_of(path, "a network", TABLES, text=False)
    if kind == "xlsx":
        notes: Rows = [[comment] for comment in comments]
        return {path: workbook.render(pages | ({"about": notes} if notes else {}))}
    dot = path.name.lower().rindex(f".{kind}")
    names = {page: f"{path.name[:dot]}-{page}{path.name[dot:]}" for page in pages}
    names["edges"] = path.name
    return {path.with_name(names[page]): table(rows, kind, page) for page, rows in pages.items()}


def table(rows: Rows, kind: str, title: str) -> str | bytes:
    if kind == "xlsx":
        return workbook.render({title: rows})
    return sheet.render(rows, "\t" if kind == "tsv" else ",")


def position_rows(instance: Instance) -> Rows:
    assert instance.positions is not None
    rows: Rows = [["name", *(("longitude", "latitude") if instance.geographic else ("x", "y"))]]
    for name, place in zip(instance.vertex_names, instance.positions.tolist(), strict=True):
        rows += [] if np.isnan(place).any() else [[str(name), *place]]
    if crs := reading_of(instance).crs:
        rows[0].append("crs")
        rows[1].append(crs)
    return rows


def _edges(instance: Instance) -> Rows:
    if len(set(instance.edges.ravel().tolist())) < instance.n and not instance.sites:
        raise InputError("a table of edges cannot hold a vertex that has no edge")
    ends = instance.named(range(instance.m))
    columns: dict[str, Iterable[object]] = {"id": instance.edge_ids} if instance.edge_ids else {}
    columns |= {"from": (str(u) for u, _ in ends), "to": (str(v) for _, v in ends)}
    columns["cost"] = instance.costs
    if instance.capacity:
        columns["capacity"] = instance.capacity
    for rule in ("required", "forbidden"):
        if edges := set(getattr(instance, rule)):
            columns[rule] = ["yes" if edge in edges else "" for edge in range(instance.m)]
    if geometry := reading_of(instance).geometry:
        columns["geometry"] = geometry
    return own.as_rows({heading: list(values) for heading, values in columns.items()})


def _sites(instance: Instance) -> Rows:
    stated = [
        key
        for key in ("supply", "prize")
        if any(getattr(s, key) is not None for s in instance.sites)
    ]
    keys = ["kind", "demand", *stated]
    named = zip(instance.vertex_names, instance.sites, strict=True)
    return [
        ["site", *keys],
        *([str(name), *(getattr(s, key) for key in keys)] for name, s in named),
    ]


def _conflicts(instance: Instance) -> Rows:
    names: Rows = [[str(u), str(v)] for u, v in instance.named(range(instance.m))]
    header: list[object] = ["from1", "to1", "from2", "to2"]
    if ids := instance.edge_ids:
        header = ["edge1", "edge2"] if "first" in ids else ["first", "second"]
        names = [[name] for name in ids]
    return [header, *(names[e] + names[f] for e, f in instance.conflicts.tolist())]


def _limits(instance: Instance) -> Rows:
    """A row for each edge of a limit and for each highest degree, without unused columns."""
    at = zip(instance.vertex_names, stars(instance.n, instance.edges), strict=True)
    sites = {(degree_name(site), edges): str(site) for site, edges in at}
    nothing = next(word for word in ("none", "-", "n/a") if word not in (instance.edge_ids or ()))
    records: list[dict[str, object]] = []
    for limit in instance.limits:
        site = sites.get((str(limit.name), EdgeNumbers(limit.edges)))
        if site is not None and limit.at_least is None:
            records.append({"site": site, "max degree": limit.at_most})
            continue
        counts = {"limit": limit.name, "at most": limit.at_most, "at least": limit.at_least}
        if ids := instance.edge_ids:
            records += [counts | {"edge": ids[edge]} for edge in limit.edges]
        else:
            records += [
                counts | {"from": str(u), "to": str(v)} for u, v in instance.named(limit.edges)
            ]
        if not limit.edges:
            records.append(counts | {"edge": nothing})
    used = {key for record in records for key, value in record.items() if value is not None}
    order = "limit", "edge", "from", "to", "at most", "at least", "site", "max degree"
    header = [key for key in order if key in used]
    return [list(header), *([record.get(key) for key in header] for record in records)]
