"""Lists with a line for each edge: NetworkX's, plain ones, and those under a line `n m`."""

from __future__ import annotations

import ast
import re
import warnings
from typing import TYPE_CHECKING, Any

from agmcc.formats.files.text import Source
from agmcc.formats.instances import gcc
from agmcc.formats.instances.document import Document, Fit
from agmcc.model.instance import Instance

if TYPE_CHECKING:
    from agmcc.formats.instances.builder import InstanceBuilder

_DATA = re.compile(r"([\s,;|])(\{('.*)?\})$")  # with the separator before it
_NUMPY = re.compile(r"np\.\w+\(([^()]*)\)|\bnp\.(True|False)_")  # how it prints its scalars


def fit(document: Document) -> Fit:
    """A plain list is left to the format `table`, of which it is a case."""
    if document.text is None:
        return Fit.NONE
    if _has_data(document.text):
        return Fit.SIGNED
    if document.given.columns or not gcc.is_counted_list(document.text):
        return Fit.NONE
    return Fit.WHOLE if document.once(_counted) else Fit.LIKELY


def _counted(document: Document) -> Instance | None:
    return gcc.parse_if_whole(document.source, is_counted_list=True)


def read(document: Document) -> Instance | InstanceBuilder:
    source, named = document.source, document.given.named
    if _has_data(source):
        return _with_data(document)
    if gcc.is_counted_list(source):
        if named:
            raise source.error(None, "--cost-column and --columns need a table with a header")
        return document.once(_counted) or gcc.parse(source, is_counted_list=True)
    from agmcc.formats.instances.tables import edgeheader, edgetable

    if (sheet := edgeheader.find_bare(document.sheets)) is None:
        first = next(gcc.significant(source), None)
        raise source.error(first.number if first else 1, "expected an edge, as 'u v cost'")
    return edgetable.parse(sheet, None, named, document.reading)


def _has_data(source: Source) -> bool:
    for _, text, _ in source.lines():
        if _ends_and_data(text.strip()):
            return True
        if text.strip()[:1] not in "#":
            break
    return False


def _ends_and_data(text: str) -> tuple[list[str], str] | None:
    if not text.endswith("}") or not (data := _DATA.search(text)):
        return None
    ends = text[: data.start()].split(None if data[1] == " " else data[1])
    return ends, data[2]


def _with_data(document: Document) -> InstanceBuilder:
    from agmcc.formats.instances.graphs import attributes

    source = document.source
    rows = {line: (text.strip(), _ends_and_data(text.strip())) for line, text, _ in source.lines()}
    sites = {end for _, parts in rows.values() if parts for end in parts[0]}
    edges = {}
    for line, (text, parts) in rows.items():
        ends, literal = parts or ([], "")
        # A name may begin with #, but not one that is another vertex once that is taken off.
        if text[:1] in "#" and (not ends or text.startswith("# ") or ends[0][1:] in sites):
            if ends:
                cause = "this looks like an edge, but is a comment"
                document.reading.warn(source.label, line, cause)
            continue
        if len(ends) != 2 or (data := _parsed(literal)) is None:
            raise source.error(line, "expected an edge of NetworkX, such as: a b {'weight': 4}")
        edges[line] = ends[0], ends[1], data
    return attributes.read_edges(document, edges, "line")


def _parsed(literal: str) -> dict[Any, Any] | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            data = ast.literal_eval(_NUMPY.sub(r"\1\2", literal))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None
    return data if isinstance(data, dict) else None
