"""A report as LaTeX tables that run over pages and fit the width of a plain `article`.

A long table cannot be scaled, so widths are estimated here. Its type is of 9 or 8 points, since
journals take nothing smaller. One that fits in neither is set more narrowly, then turned, and at
last dealt out by columns over several.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

import attrs

from agmcc.model import escape
from agmcc.report.measures import Cell, Figure
from agmcc.report.tables import Document, Table

_WIDTH = 345 - 7  # points: the text of an article, less a margin for the estimate
_EMS = {9: 9.25, 8: 8.5}  # points, by the size of the type: small type runs wide
_SPLIT_SIZE = 8
_PADDING = {9: 4, 8: 2.5}  # points, on each side of a column
_LONGEST_CELL, _LONGEST_WORD = 15.0, 6.0  # ems, before a cell or a heading's word is broken
_CHARACTERS = {  # ems, in Computer Modern and rounded up
    **dict.fromkeys("ijl.,:;!'[]|", 0.31),
    **dict.fromkeys("frstI()- ", 0.39),
    **dict.fromkeys("0123456789acegoz_*/$", 0.5),
    **dict.fromkeys("bdhknpquvxyJS", 0.56),
    **dict.fromkeys("m%#", 0.84),
    **dict.fromkeys("MW", 1.03),
}
_HEAD = r"% Needs \usepackage{array,booktabs,longtable}"


@attrs.frozen
class _Column:
    """A table's column as LaTeX text, with its estimated width."""

    side: str
    heading: list[str]  # its lines
    cells: list[list[str]]
    values: list[Cell]
    width: float  # ems


def latex(document: Document) -> str:
    parts = [_HEAD]
    parts += [
        rf"{{\raggedright\bfseries CONTRADICTION: {_flowing(message)}\par}}"
        for message in document.contradictions
    ]
    labels: set[str] = set()
    for table, columns, size in map(_fitted, document.tables):
        pieces = [columns] if size else _deal(columns[: table.keys], columns[table.keys :])
        for number, piece in enumerate(pieces, 1):
            title = table.title + (f", part {number} of {len(pieces)}" if len(pieces) > 1 else "")
            label = stem = _slug(title)
            while label in labels:
                label = f"{stem}-{len(labels)}" if label == stem else label + "x"
            labels.add(label)
            parts.append(_longtable(table, piece, size or _SPLIT_SIZE, title, f"tab:{label}"))
    return "\n\n".join(parts) + "\n"


def _fitted(table: Table) -> tuple[Table, list[_Column], int | None]:
    """The first arrangement that fits, with the size of its type, or else the last with None."""
    arrangements = [(table, "roomy"), (table, "plain"), (table, "narrow")]
    if table.kind == "compare":
        arrangements += [(_turned(table), "plain"), (_numbered(table), "narrow")]
    for arranged, style in arrangements:
        columns = [_column(arranged, place, style) for place in range(len(arranged.columns))]
        for size in _EMS:
            if _points(columns, size) <= _WIDTH:
                return arranged, columns, size
    return arranged, columns, None


def _turned(table: Table) -> Table:
    """A row for each configuration."""
    keys = table.keys
    named = [" ".join(str(cell) for cell in row[: max(1, keys - 1)] if cell) for row in table.rows]
    first = keys - 1 if keys > 1 else keys  # The count of a group's instances becomes a row.
    places = range(first, len(table.columns))
    turned = [[table.columns[place], *(row[place] for row in table.rows)] for place in places]
    corner = ", ".join(table.columns[:first]) + ":"
    return attrs.evolve(table, columns=(corner, *named), rows=turned, keys=1, footer=False)


def _numbered(table: Table) -> Table:
    """The configurations are headed by numbers, which the caption explains."""
    names = dict(enumerate(table.columns[table.keys :], 1))
    key = "; ".join(f"({number}) {name}" for number, name in names.items())
    columns = (*table.columns[: table.keys], *(f"({number})" for number in names))
    return attrs.evolve(table, columns=columns, note=f"{key}. {table.note}")


def _slug(title: str) -> str:
    spelled = title.lower().replace(" +", " with ").replace(" -", " without ")
    return re.sub(r"[^a-z0-9]+", "-", spelled).strip("-")[:60] or "table"


def _longtable(table: Table, columns: list[_Column], size: int, title: str, label: str) -> str:
    font = rf">{{\fontsize{{{size}}}{{{1.2 * size:g}}}\selectfont}}"
    heading = " & ".join(_stack(column.heading, column.side, "b") for column in columns)
    head = [r"\toprule", rf"{heading} \\", r"\midrule"]
    rows = [
        " & ".join(_stack(c.cells[i], c.side, "t", c.values[i]) for c in columns) + r" \\"
        for i in range(len(table.rows))
    ]
    if table.footer:
        rows.insert(-1, r"\midrule")
    sides = "".join(font + column.side for column in columns)
    return "\n".join(
        [
            rf"\begingroup\sloppy\setlength{{\tabcolsep}}{{{_PADDING[size]}pt}}"
            rf"\renewcommand{{\arraystretch}}{{{size / 10 + 0.05:g}}}",
            rf"\begin{{longtable}}{{@{{}}{sides}@{{}}}}",
            rf"\caption{{{_flowing(f'{title}. {table.note}'.strip())}}}\label{{{label}}} \\[1ex]",
            *head,
            r"\endfirsthead",
            rf"\caption[]{{{_flowing(title)}, continued.}} \\[1ex]",
            *head,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
            *rows,
            r"\end{longtable}",
            r"\endgroup",
        ]
    )


def _column(table: Table, place: int, style: str) -> _Column:
    """A roomy one has its heading on one line. A narrow one gives each spread a line."""
    values: list[Cell] = [row[place] for row in table.rows]
    cells = [
        re.split(r" (?=[±(])", str(cell))
        if style == "narrow" and isinstance(cell, Figure)
        else _lines("-" if cell is None else str(cell), _LONGEST_CELL)
        for cell in values
    ]
    name = table.columns[place]
    words = (min(_ems(word), _LONGEST_WORD) for word in re.split("(?<=[a-z]-)| ", name))
    width = max([*words, *(_ems(line) for lines in cells for line in lines)])
    width = max(width, _ems(name)) if style == "roomy" else width
    return _Column(table.alignments[place][0], _lines(name, width), cells, values, width)


def _points(columns: list[_Column], size: int) -> float:
    return sum(c.width for c in columns) * _EMS[size] + 2 * _PADDING[size] * (len(columns) - 1)


def _deal(keys: list[_Column], rest: list[_Column]) -> list[list[_Column]]:
    """As few and as even pieces as fit, each with the keys."""
    for count in range(2, len(rest)):
        ends = [len(rest) * i // count for i in range(count + 1)]
        pieces = [keys + rest[a:b] for a, b in itertools.pairwise(ends)]
        if all(_points(piece, _SPLIT_SIZE) <= _WIDTH for piece in pieces):
            return pieces
    return [[*keys, column] for column in rest]


def _ems(text: str) -> float:
    return sum(
        _CHARACTERS.get(char, 0.79) if escape.in_latex(char) else 6.5
        for char in escape.printable(text)
    )


def _bits(text: str, width: float) -> Iterator[str]:
    """The text, cut wherever a line may end."""
    for word in re.findall(r"[^ ]+ *| +", text):
        fits = _ems(word.rstrip()) <= width
        for bit in [word] if fits else re.split(r"(?<=[-_.=/,])", word):
            yield from [bit] if _ems(bit.rstrip()) <= width else bit


def _lines(text: str, width: float) -> list[str]:
    lines = [""]
    for bit in _bits(escape.printable(text), width):
        if lines[-1] and _ems((lines[-1] + bit).rstrip()) > width:
            lines.append("")
        lines[-1] += bit
    return [line.rstrip() for line in lines]


def _flowing(text: str) -> str:
    bits = map(escape.latex, _bits(escape.printable(text), _LONGEST_CELL))
    return re.sub(r"(?<! )\0", r"\\allowbreak{}", "\0".join(bits)).replace("\0", "")


def _stack(lines: list[str], side: str, edge: str, value: Cell = None) -> str:
    texts = list(map(escape.latex, lines))
    if isinstance(value, Figure):
        texts = [re.sub("^-", "$-$", text) for text in texts]
        if value.is_best:  # This series of bold type is as wide as the plain one.
            texts[0] = rf"{{\fontseries{{b}}\selectfont {texts[0]}}}"
    if len(texts) == 1:
        return texts[0]
    body = r"\\{}".join(texts)
    return rf"\begin{{tabular}}[{edge}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"
