"""A report in each text format. Users' text is escaped here, as it is written."""

from __future__ import annotations

from collections.abc import Callable

from tabulate import tabulate

from agmcc.formats import sheet
from agmcc.formats.kinds import kind_of
from agmcc.model import escape
from agmcc.model.errors import InputError
from agmcc.report.tables import Document, Table

Renderer = Callable[[Document], str]


def _grid(table: Table, style: str, text: Callable[[str], str]) -> str:
    rows = [["-" if cell is None else text(str(cell)) for cell in row] for row in table.rows]
    align = table.alignments if rows else None
    return tabulate(
        rows, list(map(text, table.columns)), style, disable_numparse=True, colalign=align
    )


def terminal(document: Document) -> str:
    text = escape.printable
    parts = [
        f"{text(table.title)}\n{_grid(table, 'simple', text)}\n{table.note}".rstrip()
        for table in document.tables
    ]
    parts += [f"!!! CONTRADICTION: {text(message)}" for message in document.contradictions]
    return "\n\n".join(parts) + "\n"


def markdown(document: Document) -> str:
    text = escape.markdown
    parts = [f"> **CONTRADICTION:** {text(message)}" for message in document.contradictions]
    for table in document.tables:
        parts += filter(None, (f"## {text(table.title)}", _grid(table, "pipe", text), table.note))
    return "\n\n".join(parts) + "\n"


def latex(document: Document) -> str:
    text = escape.latex
    parts = [rf"\textbf{{CONTRADICTION: {text(message)}}}" for message in document.contradictions]
    for table in document.tables:
        caption = text(f"{table.title}. {table.note}".strip())
        lines = [r"\begin{table}", r"\centering\scriptsize\setlength{\tabcolsep}{3pt}"]
        lines += [rf"\caption{{{caption}}}", _grid(table, "latex_raw", text), r"\end{table}"]
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"


def csv(document: Document) -> str:
    """One rectangular table with a row for each run, since that is what other programs read."""
    against = {}
    columns = ["Configuration", *document.configurations[0].columns, "Status"]
    if document.known:
        against = {(row[0], row[1]): row[2:] for row in document.known.rows}
        columns += document.known.columns[2:]
    rows: list[list[object]] = [[*columns]]
    for table, results in zip(document.configurations, document.groups.values(), strict=True):
        for row, result in zip(table.rows, results, strict=True):
            cells = [table.title, *row, result.status, *against.get((row[0], table.title), ())]
            cells = [escape.printable(cell) if isinstance(cell, str) else cell for cell in cells]
            rows.append([*cells, *[None] * (len(columns) - len(cells))])
    return sheet.render(rows)


def _html(document: Document) -> str:
    from agmcc.report.page import page

    return page(document)


_RENDERERS: dict[str, Renderer] = {
    "terminal": terminal,
    "markdown": markdown,
    "csv": csv,
    "latex": latex,
    "html": _html,
}
_ENDINGS = {"md": "markdown", "csv": "csv", "tex": "latex", "html": "html", "htm": "html"}


def choose(name: str | None, output: str) -> Renderer:
    promised = _ENDINGS.get(kind_of(output, "a report", _ENDINGS))
    name = name or promised or "terminal"
    if name not in _RENDERERS:
        raise InputError(f"unknown format '{name}': choose from {', '.join(_RENDERERS)}")
    if promised not in (None, name):
        raise InputError(f"{output}: the name says {promised}, but --format says {name}")
    return _RENDERERS[name]
