"""A picture of a solution: the tree over its graph, with what is wrong marked."""

from __future__ import annotations

import random
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import igraph
import numpy as np

from agmcc.checking.verifier import Verification
from agmcc.formats.canvas import figure, label, to_bytes
from agmcc.formats.output import write_files
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance

_KINDS = ("png", "svg", "pdf")
_MAX_LABELLED = 120  # vertices
_MAX_EXACT_LAYOUT = 500  # Kamada-Kawai needs memory quadratic in the vertices
_TREE, _CYCLE, _CONFLICT = "#0072B2", "#E69F00", "#C1121F"


def draw(instance: Instance, found: Verification, path: str) -> None:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    with figure(8, 8) as drawing:
        axes = drawing.subplots()
        place = _layout(instance, found)
        _draw_edges(axes, place[instance.edges], found)
        _draw_vertices(axes, instance, place, found)
        verdict = f"valid tree of cost {found.cost}" if found.valid else "not a valid tree"
        axes.set_title(f"{label(instance.name)}: {verdict}", fontsize=12)
        axes.set_axis_off()
        if axes.get_legend_handles_labels()[0]:
            drawing.legend(loc="outside lower center", ncols=6, frameon=False)
        write_files({Path(path): to_bytes(drawing, kind)})


def _layout(instance: Instance, found: Verification) -> Any:
    """Laid out by the claimed edges, with other edges only to hold its pieces together."""
    graph = igraph.Graph(instance.n, instance.edges.tolist())
    weights = np.ones(instance.m)
    weights[found.edges] = 0
    frame = {*graph.spanning_tree(weights.tolist(), return_tree=False), *found.edges}
    graph = graph.subgraph_edges(sorted(frame), delete_vertices=False)
    igraph.set_random_number_generator(random.Random(0))  # the same picture every time
    try:
        layout = graph.layout("kk" if instance.n <= _MAX_EXACT_LAYOUT else "rt_circular")
    finally:
        igraph.set_random_number_generator(random)
    return np.array(layout.coords)


def _draw_edges(axes: Any, segments: Any, found: Verification) -> None:
    from matplotlib.collections import LineCollection

    def lines(chosen: Any, name: str, colour: str, width: float, style: str = "-") -> None:
        if len(chosen):
            pen: dict[str, Any] = {"colors": colour, "linewidths": width, "linestyles": style}
            axes.add_collection(LineCollection(chosen, label=name, zorder=1, **pen))

    pairs = np.array(found.conflicts, dtype=int).reshape(-1, 2)
    lines(np.delete(segments, found.edges, axis=0), "unused edge", "#D5D9DD", 0.6)
    lines(segments[sorted(found.cycle_edges)], "cycle", _CYCLE, 7)
    lines(segments[found.edges], "tree edge", _TREE, 2)
    lines(segments[np.unique(pairs)], "in conflict", _CONFLICT, 3)
    lines(segments.mean(axis=1)[pairs], "conflicting pair", _CONFLICT, 1.2, ":")


def _draw_vertices(axes: Any, instance: Instance, place: Any, found: Verification) -> None:
    labelled = instance.n <= _MAX_LABELLED
    names = [label(name, 18) for name in instance.vertex_names] if labelled else []
    inside = all(len(name) <= 3 for name in names)
    size = (230 if inside else 50) if labelled else 6

    def dots(vertices: Sequence[int], **pen: Any) -> None:
        if len(vertices):
            axes.scatter(*place[list(vertices)].T, s=size, zorder=2, **pen)

    dots(range(instance.n), facecolors="white", edgecolors=_TREE)
    dots(found.left_out, facecolors="#F6C9CC", edgecolors=_CONFLICT, label="left out")
    for vertex, name in enumerate(names):
        where = {"textcoords": "offset points", "xytext": (0, 0 if inside else 11)}
        axes.annotate(name, place[vertex], ha="center", va="center", fontsize=8, **where)
    axes.margins(0.08)
