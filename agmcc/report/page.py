"""A report as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import html

from agmcc.formats.canvas import COLOURS
from agmcc.model.escape import printable
from agmcc.report import plots
from agmcc.report.runs import Groups, natural
from agmcc.report.tables import Document, Table

_MAX_TRACES = 24
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>agmcc report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.2rem 0 .5rem; font-size: 1.2rem; overflow-wrap: anywhere }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: left; white-space: nowrap }
th { border-bottom: 2px solid #444 }
tbody tr:nth-child(even) { background: #f3f5f7 }
.right { text-align: right }
.note { color: #555 }
.alarm, tbody tr.alarm { background: #b00020; color: #fff; font-weight: 600 }
p.alarm { padding: .7rem 1rem }
.key { margin-right: 1.2rem; border-left: 1em solid; padding-left: .4em }
.traces { display: grid; grid-template-columns: repeat(auto-fill, minmax(20rem, 1fr)); gap: 1rem }
img { max-width: 100% }
</style>
<h1>agmcc report</h1>"""


def page(document: Document) -> str:
    parts = [_HEAD]
    parts += [f'<p class="alarm">CONTRADICTION: {_text(c)}</p>' for c in document.contradictions]
    parts += map(_table, reversed(document.comparisons))
    parts.append("<h2>Instances solved over time</h2>")
    parts.append(_image(plots.solved_over_time(document.groups), "Instances solved over time"))
    parts += _traces(document.groups)
    parts += map(_table, [*filter(None, [document.known]), *document.configurations])
    return "\n".join([*parts, "</html>\n"])


def _text(text: object) -> str:
    return html.escape(printable(text))


def _image(svg: bytes, description: str) -> str:
    data = base64.b64encode(svg).decode()
    return f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,{data}">'


def _table(table: Table) -> str:
    sides = table.alignments

    def row(tag: str, cells: list[object]) -> str:
        alarm = ' class="alarm"' * (cells[-1] == "CONTRADICTION")
        items = (
            f'<{tag} class="{side}">{"&ndash;" if cell is None else _text(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr{alarm}>{''.join(items)}</tr>"

    body = "\n".join(row("td", [*cells]) for cells in table.rows)
    note = f'<p class="note">{_text(table.note)}</p>' if table.note else ""
    return (
        f'<h2>{_text(table.title)}</h2>\n<div class="scroll"><table>\n'
        f"<thead>{row('th', [*table.columns])}</thead>\n"
        f"<tbody>\n{body}\n</tbody></table></div>{note}"
    )


def _traces(groups: Groups) -> list[str]:
    traced = sorted(
        (r for runs in groups.values() for r in runs if r.trace), key=lambda r: -r.seconds
    )
    names = list(dict.fromkeys(result.instance for result in traced))
    if not names:
        return []
    note = "The solid line is the best tree, and the dashed one is the lower bound."
    if len(names) > _MAX_TRACES:
        note += f" These are the {_MAX_TRACES} slowest of {len(names)} instances."
    keys = (
        f'<span class="key" style="border-color: {COLOURS[i % len(COLOURS)]}">{_text(name)}</span>'
        for i, name in enumerate(groups)
    )
    images = (
        _image(plots.bounds_over_time(groups, name), f"Bounds over time on {name}")
        for name in sorted(names[:_MAX_TRACES], key=natural)
    )
    return [
        f'<h2>Bounds over time</h2><p class="note">{note}</p><p>{" ".join(keys)}</p>',
        f'<div class="traces">{"".join(images)}</div>',
    ]
