"""Draws a scene over its network, to scale where there are positions."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from agmcc.formats.files.output import write_files
from agmcc.formats.files.text import PathLike
from agmcc.formats.pictures import layout
from agmcc.formats.pictures.canvas import colour, figure, label, picture_kind, to_bytes
from agmcc.formats.pictures.layout import Places
from agmcc.formats.pictures.scenes import Scene
from agmcc.model.instance import Instance

_BLUE, _RED, _INK, _LILAC = "#0072B2", "#C1121F", "#22262A", "#E6C7DC"
_PENS = {  # colour, width, dashes
    "required": ("#7FD1B0", 7, "-"),
    "forbidden": ("#444444", 1.6, (0, (1, 2))),
    "under a limit": (_LILAC, 9, "-"),
    "under a limit that the plain tree breaks": (_LILAC, 9, "-"),
    "under a broken limit": (_LILAC, 9, "-"),
    "cycle": ("#E69F00", 7, "-"),
    "tree edge": (_BLUE, 2, "-"),
    "in conflict": (_RED, 3, "-"),
    "overloaded": (_RED, 5, "-"),
    "named as the reason": (_RED, 3, "-"),
    "kept out by a conflict": (_RED, 1.6, (0, (4, 2))),
}
_MAX_NAMED = 150  # vertices in view; past that, only those in focus get a name
_CROWDED = 0.25  # This zoom has about 2,700 vertices in view.
_CELLS = 24  # across a view: the sites in one cell are near each other
_MAX_TIES = 300
_CLOSE_UP = 0.25  # a focus smaller than this share of the map gets a panel of its own
_SPOTS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


def draw(instance: Instance, scene: Scene, path: PathLike) -> None:
    write_files({Path(path): render(instance, scene, picture_kind(path))})


def render(instance: Instance, scene: Scene, kind: str) -> bytes:
    place = layout.places(instance, scene.tree)
    focus = np.unique(instance.edges[list(scene.focus)])
    views = [_view(place, 0.07)]
    size = views[0][1] - views[0][0]
    if (
        len(focus)
        and instance.n > 60
        and np.ptp(place[focus], axis=0).max() < _CLOSE_UP * size.max()
    ):
        views.append(_view(place[focus], 0.5))
    height = float(np.clip(8 * size[1] / size[0], 3.5, 10))
    with figure(8 if len(views) == 1 else 14, height + 0.9) as drawing:
        panels = drawing.subplots(1, len(views), squeeze=False)[0]
        for axes, (low, high) in zip(panels, views, strict=True):
            seen = ((place >= low) & (place <= high)).all(axis=1)
            zoom = min(1, 13 / math.sqrt(1 + seen.sum()))
            _draw_network(axes, instance, scene, place, zoom)
            _draw_sites(axes, instance, scene, place, (high - low).max())
            axes.set(
                xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[]
            )
            axes.spines[:].set(visible=axes is not panels[0], color=_INK)
            if instance.positions is not None:
                _draw_scale(axes, high[0] - low[0], (" km" if instance.geographic else ""))
        if len(views) > 1:
            panels[0].indicate_inset(
                [*views[1][0], *(views[1][1] - views[1][0])], edgecolor=_INK, alpha=1, label=""
            )
        title = f"{label(instance.name)}: {label(scene.title, 200)}"
        drawing.suptitle(textwrap.fill(title, 80), fontsize=12)
        handles, names = panels[0].get_legend_handles_labels()
        if handles:
            legend = drawing.legend(
                handles, names, loc="outside lower center", ncols=3, frameon=False
            )
            for line in legend.get_lines():
                line.set_linewidth(max(line.get_linewidth(), 1))
        drawing.draw_without_rendering()
        for axes in panels:
            _draw_names(
                axes, instance, place, [*focus, *scene.left_out] if axes is panels[-1] else []
            )
        return to_bytes(drawing, kind)


def _view(points: Places, margin: float) -> tuple[Places, Places]:
    low, high = points.min(axis=0), points.max(axis=0)
    pad = margin * ((high - low).max() or 1) * np.array([1.4, 1])
    return low - pad, high + pad


def _draw_network(axes: Any, instance: Instance, scene: Scene, place: Places, zoom: float) -> None:
    from matplotlib.collections import LineCollection

    def lines(chosen: Any, name: str, colour: str, width: float, style: Any) -> None:
        if len(chosen):
            pen: dict[str, Any] = {"colors": colour, "linewidths": width, "linestyles": [style]}
            axes.add_collection(LineCollection(list(chosen), label=name, zorder=1, **pen))

    courses = layout.courses(instance, place)
    marked = [edge for edges in (*scene.layers.values(), *scene.feeders) for edge in edges]
    unused, width = np.delete(courses, marked), 0.9 * min(zoom, 0.7 if scene.feeders else 1)
    lines(unused, "unused edge" if scene.tree else "edge", "#C4C9CE", width, "-")
    weight = min(max(zoom, 0.55), 2.5 * zoom)  # Lines thin out later than markers shrink.
    layers = list(scene.layers.items())
    if zoom < _CROWDED and not scene.focus:  # The tree is the subject, so it goes on top.
        layers.sort(key=lambda layer: layer[0] == "tree edge")
    for name, edges in layers:
        ink, width, style = _PENS[name]
        lines(courses[sorted(set(edges))], name, ink, width * weight, style)
    for number, edges in enumerate(scene.feeders):
        name = "_" if number else "plan, in a colour for each feeder"  # A legend passes over _.
        lines(courses[list(edges)], name, colour(number), 2 * max(weight, 0.5), "-")
    pairs = scene.pairs[:_MAX_TIES]
    ties = np.reshape([_middle(courses[edge]) for pair in pairs for edge in pair], (-1, 2, 2))
    lines(ties, "conflicting pair", _RED, 1.1 * weight, ":")
    axes.scatter(*ties.reshape(-1, 2).T, s=14 * zoom**2, color=_RED, linewidths=0, zorder=2)


def _middle(course: Places) -> Places:
    return np.asarray((course[len(course) // 2] + course[(len(course) - 1) // 2]) / 2)


def _of_kind(instance: Instance, kind: str) -> list[int]:
    if not instance.sites:
        return list(range(instance.n)) if kind == "customer" else []
    return [vertex for vertex, site in enumerate(instance.sites) if site.kind == kind]


def _draw_sites(axes: Any, instance: Instance, scene: Scene, place: Places, width: float) -> None:
    """Junctions get no marker. `width` is that of the view, in the units of the places."""
    customers = place[_of_kind(instance, "customer")]
    # A marker shrinks with the number of others near it, so that it never hides the tree.
    cells = np.floor(customers / (width / _CELLS))
    _, cell, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    size = 1 / counts[cell.ravel()].clip(min=1) ** 0.6
    is_dot = size < 0.45
    rings = {"facecolors": "white", "edgecolors": _INK, "linewidths": size[~is_dot], "zorder": 3}
    axes.scatter(*customers[~is_dot].T, s=34 * size[~is_dot] ** 2, **rings)
    dots = 34 * size[is_dot] ** 2
    axes.scatter(*customers[is_dot].T, s=dots, color=_INK, linewidths=0, zorder=0.5)
    if len(scene.left_out):
        pen = {"facecolors": "#F6C9CC", "edgecolors": _RED, "label": "left out", "zorder": 3}
        axes.scatter(*place[list(scene.left_out)].T, s=40, **pen)
    if sources := _of_kind(instance, "source"):
        pen = {"facecolors": _INK, "edgecolors": "white", "label": "source", "zorder": 4}
        axes.scatter(*place[sources].T, s=70, marker="s", **pen)


def _draw_scale(axes: Any, width: float, unit: str) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    power = 10 ** math.floor(math.log10(width / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 4.99)
    bar = AnchoredSizeBar(
        axes.transData, length, f"{length:,g}{unit}", "lower right", frameon=False
    )
    axes.add_artist(bar)


def _draw_names(axes: Any, instance: Instance, place: Places, first: list[int]) -> None:
    """Each name takes the free spot around its vertex that is furthest from its edges."""
    points = axes.transData.transform(place)
    frame = axes.get_window_extent()
    sources = [v for v in _of_kind(instance, "source") if frame.contains(*points[v])]
    seen = [v for v in _of_kind(instance, "customer") if frame.contains(*points[v])]
    first = [*sources, *first][:_MAX_NAMED]
    wanted = dict.fromkeys([*first, *(seen if len(seen) <= _MAX_NAMED else ())])
    boxes = [(x - 2, y - 2, x + 2, y + 2) for x, y in points[list(wanted)]]
    arcs = np.concatenate([instance.edges, instance.edges[:, ::-1]])
    for vertex in wanted:
        away = points[arcs[arcs[:, 0] == vertex, 1]] - points[vertex]
        away /= np.linalg.norm(away, axis=1, keepdims=True) + 1e-9
        text = axes.annotate(
            label(instance.vertex_names[vertex], 24),
            place[vertex],
            xytext=(0, 0),
            textcoords="offset points",
            fontsize=9 if len(wanted) <= 40 else 7,
            color=_INK,
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6},
            in_layout=False,
        )
        for dx, dy in sorted(_SPOTS, key=lambda s: np.max(away @ s, initial=-1) / math.hypot(*s)):
            text.xyann = (5 * dx, 5 * dy)
            text.set(ha=("center", "left", "right")[dx], va=("center", "bottom", "top")[dy])
            box = text.get_window_extent()
            clear = all(
                box.x1 < a or box.x0 > c or box.y1 < b or box.y0 > d for a, b, c, d in boxes
            )
            if clear and frame.x0 <= box.x0 and box.x1 <= frame.x1:
                boxes.append(tuple(box.extents))
                break
        else:
            text.remove()
