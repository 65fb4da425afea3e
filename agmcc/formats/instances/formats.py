"""The list of input formats, and the choice among them.

Each format's test says how well a document fits it. The best fit is read, and a tie is refused, so
the order of the list decides nothing.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn

import attrs

from agmcc.formats.instances import edgelist, gcc
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document, Fit
from agmcc.formats.instances.graphs import gml, graphml
from agmcc.formats.instances.matrices import numberlists, shapes
from agmcc.formats.instances.tables import edgeheader, edgetable
from agmcc.model.errors import InputError
from agmcc.model.instance import Instance

_HEAD = 1 << 16  # bytes in which a signature is sought


@attrs.frozen
class Format:
    """`fit` never returns more than `at_best`, so it is spared once another format does better."""

    name: str
    fit: Callable[[Document], Fit]
    read: Callable[[Document], Instance | InstanceBuilder]
    at_best: Fit = Fit.SIGNED


def _signature(pattern: bytes, fit: Fit = Fit.SIGNED) -> Callable[[Document], Fit]:
    def test(document: Document) -> Fit:
        found = document.text and re.match(pattern, document.text.data[:_HEAD])
        return fit if found else Fit.NONE

    return test


def _unread(name: str, pattern: bytes, way_in: str, fit: Fit = Fit.SIGNED) -> Format:
    def refuse(document: Document) -> NoReturn:
        raise document.source.error(1, f"this is {name}, which agmcc does not read: {way_in}")

    return Format(name, _signature(pattern, fit), refuse, fit)


def _never(document: Document) -> Fit:
    return Fit.NONE


READ = (
    Format("gcc", gcc.fit, gcc.read, Fit.WHOLE),
    Format("edgelist", edgelist.fit, edgelist.read, Fit.WHOLE),
    Format("graphml", _signature(rb"(?s)\s*(<.*?)?<(\w+:)?graphml\b"), graphml.read),
    Format("gml", _signature(rb"(?ms).*?^[ \t]*graph\s*\[\s*(#|\w+[\s\[])"), gml.read),
    Format("matrix-market", _signature(rb"(?i)%%matrixmarket"), numberlists.market),
    Format("matrix", shapes.fit, shapes.read, Fit.CERTAIN),
    Format("square", shapes.fit_square, shapes.read_square, Fit.LIKELY),
    Format("lower-triangle", shapes.fit_lower, numberlists.lower, Fit.LIKELY),
    Format("upper-triangle", shapes.fit_upper, numberlists.upper, Fit.LIKELY),
    Format("table", edgeheader.fit, edgetable.read, Fit.LIKELY),
    Format("points", _never, numberlists.points, Fit.NONE),
)

_AS_TABLE = "save its edges as a CSV table with the columns from, to and cost"
_BY_CONNECT = f"give a layer of sites or streets to 'agmcc connect', or {_AS_TABLE}"
_BY_NETWORKX = "load it with networkx.{}, and pass that graph to agmcc.from_networkx"
_BY_IGRAPH = "load it with igraph.Graph.{}, and pass that graph to agmcc.from_igraph"
_BY_PANDAS = "load it with pandas.{}, and pass that table to agmcc.read"
_LINES = "keep the numbers 'u v cost' of its lines '{}', and give --input-format edgelist"
_UNREAD = (
    _unread("DIMACS", rb"(c\b.*\n|\n)*p (sp|edges?|col|max|min)\s+\d+\s+\d+", _LINES.format("a")),
    _unread("SteinLib", rb"(?i)\s*(33D32945|SECTION\s+(Comment|Graph)\s)", _LINES.format("E")),
    _unread("Pajek", rb"(?i)(%.*\n|\*network.*\n)*\*vertices\s", _BY_IGRAPH.format("Read_Pajek")),
    _unread("LEDA", rb"(#.*\n)*LEDA\.GRAPH\s", _BY_NETWORKX.format("read_leda")),
    _unread("GEXF", rb"(?s)\s*(<.*?)?<gexf\b", _BY_NETWORKX.format("read_gexf")),
    _unread("an adjacency list", rb"#.*\n# GMT .*\n# ", _BY_NETWORKX.format("read_adjlist")),
    _unread("DOT", rb"(/\*.*\n)?\s*(strict )?(di)?graph\b[^\n\[,]*\{[^'}]", _AS_TABLE),
    _unread(
        "TSPLIB",
        rb"(?m)([A-Z_]+ *:.*\n)*DIMENSION *:",
        "keep its points or its weights alone, and give --input-format points or lower-triangle",
    ),
    _unread("GeoJSON", rb'(?s)\s*\{.*?"type"\s*:\s*"Feature(Collection)?"', _BY_CONNECT),
    _unread("a GeoPackage or an SQLite file", rb"SQLite format 3", _BY_CONNECT),
    _unread(
        "node-link JSON",
        rb'(?s)\s*\{(?=.*?"nodes"\s*:\s*\[)(?!.*?"adjacency")',
        _BY_NETWORKX.format("node_link_graph"),
    ),
    _unread(
        "JSON",
        rb'\s*(\[\s*)?\{\s*["}]|\s*\[\s*\[\s*[-"\dn]',
        f"{_AS_TABLE}, or if it looks like a solution, give it to 'agmcc verify'",
        Fit.CERTAIN,
    ),
    _unread("XML or HTML", rb"(?i)\s*<(\?xml|!doctype|html|table)\b", _AS_TABLE, Fit.CERTAIN),
    _unread("a NumPy array", rb"\x93NUMPY", "save it with numpy.savetxt"),
    _unread("Parquet", rb"PAR1\x15", _BY_PANDAS.format("read_parquet")),
    _unread("a pickle", rb"\x80[\x02-\x05]", "load it yourself, and pass that to agmcc.solve"),
)  # fmt: skip


def named(name: str) -> Format:
    for known in READ:
        if known.name == str(name).lower():
            return known
    names = ", ".join(known.name for known in READ)
    raise InputError(f"--input-format takes one of {names}, not '{name}'")


def refuse_unread(document: Document) -> None:
    """Raises if the document has the signature of a format that we know and do not read."""
    for known in _UNREAD:
        if known.fit(document):
            known.read(document)


def read(document: Document) -> Instance | InstanceBuilder:
    if document.given.format is not None:
        return named(document.given.format).read(document)
    best, fitting = _best(document)
    if len(fitting) > 1:
        readings = ". ".join(_outcome(one, document) for one in fitting)
        label = document.text.label if document.text else document.sheets[0].label
        raise InputError(f"{label}: this fits more than one format. {readings}")
    try:
        reader = fitting[0].read if fitting else edgeheader.refuse
        return reader(document)
    except InputError as error:
        hint = best < Fit.SIGNED and numberlists.offer(document)
        if not hint:
            raise
        raise InputError(f"{error}. {hint}") from None


def _best(document: Document) -> tuple[Fit, list[Format]]:
    best, fitting = Fit.POSSIBLE, list[Format]()
    for known in sorted((*READ, *_UNREAD), key=lambda known: -known.at_best):
        fit = known.fit(document) if known.at_best >= best else Fit.NONE
        if fit > best:
            best, fitting = fit, []
        if fit == best:
            fitting.append(known)
    return best, fitting


def _outcome(candidate: Format, document: Document) -> str:
    """What reading the document in one format gives."""
    option = (
        f"With --input-format {candidate.name}" if candidate in READ else f"As {candidate.name}"
    )
    try:
        found = candidate.read(document)
    except InputError as error:
        return f"{option} it is refused ({error})"
    n = found.n if isinstance(found, Instance) else len(found.names.vertices)
    return f"{option} it has {n:,} vertices and {len(found.costs):,} edges"
