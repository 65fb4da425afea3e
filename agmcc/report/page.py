"""A report as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import html

from agmcc.formats.pictures.canvas import colour
from agmcc.model.escape import printable
from agmcc.report import plots
from agmcc.report.configurations import Groups
from agmcc.report.measures import TIME, Figure
from agmcc.report.names import natural
from agmcc.report.tables import Document, Table

_Section = tuple[str, str]  # a title, and its HTML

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
       margin: 2rem auto; padding: 0 max(1rem, 4vw) }
h2 { margin: 2.2rem 0 .5rem; font-size: 1.2rem; overflow-wrap: anywhere }
nav a { display: inline-block; margin-right: 1.2rem }
.scroll { overflow: auto; scrollbar-gutter: stable; max-height: 85vh;
          width: fit-content; max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: left; white-space: nowrap }
th { white-space: normal; vertical-align: bottom; position: sticky; top: 0; background: #fff;
     box-shadow: inset 0 -2px #444 }
.summed tr:last-child td { position: sticky; bottom: 0; background: #fff; font-weight: 600;
                           box-shadow: inset 0 2px #444 }
tbody tr:nth-child(even) { background: #f3f5f7 }
.right { text-align: right }
.note { color: #555; max-width: 60rem }
th span { display: inline-block }
.alarm, tbody tr.alarm { background: #b00020; color: #fff; font-weight: 600 }
p.alarm { padding: .7rem 1rem }
.key { display: inline-block; margin-right: 1.2rem; border-left: 1em solid; padding-left: .4em }
.traces { display: grid; grid-template-columns: repeat(auto-fill, minmax(20rem, 1fr)); gap: 1rem }
img { max-width: 100% }
</style>
<h1>agmcc report</h1>"""


def page(document: Document) -> str:
    parts = [_HEAD]
    parts += [f'<p class="alarm">CONTRADICTION: {_text(c)}</p>' for c in document.contradictions]
    first = ("summary", "compare", "plugins")
    sections = [_table(t) for kind in first for t in document.tables if t.kind == kind]
    sections.insert(1, _solved(document.groups))
    if len(document.groups) > 1:
        picture = plots.profile(document.groups, TIME)
        sections.insert(2, ("Performance profile", _image(picture, "Performance profile")))
    sections += _traces(document.groups)
    sections += [_table(table) for table in document.tables if table.kind not in first]
    links = (f'<a href="#s{i}">{_text(title)}</a>' for i, (title, _) in enumerate(sections))
    parts.append(f"<nav>{' '.join(links)}</nav>")
    parts += (f'<h2 id="s{i}">{_text(t)}</h2>\n{body}' for i, (t, body) in enumerate(sections))
    return "\n".join([*parts, "</html>\n"])


def _text(text: object) -> str:
    return html.escape(printable(text))


def _image(svg: bytes, description: str) -> str:
    data = base64.b64encode(svg).decode()
    return f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,{data}">'


def _solved(groups: Groups) -> _Section:
    title = "Instances solved over time"
    return title, _image(plots.solved_over_time(groups), title)


def _table(table: Table) -> _Section:
    sides = table.alignments

    def shown(tag: str, cell: object) -> str:
        if tag == "th":  # a browser would break a line after the minus of "-annealing"
            return " ".join(f"<span>{_text(word)}</span>" for word in str(cell).split(" "))
        if isinstance(cell, Figure) and cell.is_best:
            return f"<b>{_text(cell)}</b>"
        return "&ndash;" if cell is None else _text(cell)

    def row(tag: str, cells: list[object]) -> str:
        alarm = ' class="alarm"' if cells[-1] == "CONTRADICTION" else ""
        items = (
            f'<{tag} class="{side}">{shown(tag, cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr{alarm}>{''.join(items)}</tr>"

    body = "\n".join(row("td", [*cells]) for cells in table.rows)
    note = f'<p class="note">{_text(table.note)}</p>' if table.note else ""
    return table.title, (
        f'{note}<div class="scroll"><table{" class=summed" if table.footer else ""}>\n'
        f"<thead>{row('th', [*table.columns])}</thead>\n"
        f"<tbody>\n{body}\n</tbody></table></div>"
    )


def _traces(groups: Groups) -> list[_Section]:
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
        f'<span class="key" style="border-color: {colour(i)}">{_text(name)}</span>'
        for i, name in enumerate(groups)
    )
    images = (
        _image(plots.bounds_over_time(groups, name), f"Bounds over time on {name}")
        for name in sorted(names[:_MAX_TRACES], key=natural)
    )
    legend = f'<p class="note">{note}</p><p>{" ".join(keys)}</p>'
    return [("Bounds over time", f'{legend}<div class="traces">{"".join(images)}</div>')]
