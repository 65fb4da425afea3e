"""GraphML files.

The readers of igraph and NetworkX both lose data without an error: the defaults of keys that are
for all elements, and the edges of nested graphs. NetworkX also changes the order of the edges,
and merges parallel ones that share an id.
"""

from __future__ import annotations

from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from agmcc.formats.files.text import Source, shown
from agmcc.formats.instances import attributes
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.model.errors import InputError

_LINE = "#line"  # No attribute in XML can have this name.
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read(document: Document) -> InstanceBuilder:
    source = document.source
    root = _parse(source)
    graphs = root.findall("graph")
    if root.tag != "graphml" or not graphs:
        raise source.error(1, "this is not GraphML with a graph in it")
    graph = graphs[0]
    for other in (*graphs[1:], *graph.findall("*/graph")):
        cause = "this is a second graph, or a nested one: ungroup its nodes, and save one graph"
        raise _error(source, other, cause)
    for other in (*graph.findall("hyperedge"), *graph.findall("locator")):
        raise _error(source, other, f"a {other.tag} is not read")
    keys = _Keys(source, root)
    nodes: dict[str, dict[str, Any]] = {}
    edges, ids = [], []
    for element in graph:
        if element.tag == "node":
            name = element.get("id", "")
            if "id" in nodes.setdefault(name, {}):
                raise _error(source, element, f"the node {shown(name)} is defined twice")
            nodes[name] = {"id": name} | keys.data(element)
        elif element.tag == "edge":
            u, v = element.get("source", ""), element.get("target", "")
            nodes |= {end: {} for end in (u, v) if end not in nodes}
            edges.append((u, v, keys.data(element)))
            ids.append(element.get("id"))
    if any(ids) and not any("id" in data for *_, data in edges):
        for (u, v, data), own in zip(edges, ids, strict=True):
            data["id"] = own or f"{u}-{v}"
    nodes = {name: data or {"id": name} | keys.defaults["node"] for name, data in nodes.items()}
    # igraph numbers the ids of the nodes that it writes, and keeps their names in an attribute.
    is_numbered = all(data["id"] == f"n{place}" for place, data in enumerate(nodes.values()))
    return attributes.read_graph(
        document,
        keys.data(root) | keys.data(graph),
        nodes,
        edges,
        naming=("name", "id") if is_numbered else ("id",),
        is_directed=graph.get("edgedefault", "directed") == "directed",
    )


def _error(source: Source, element: Element, cause: str) -> InputError:
    return source.error(int(element.attrib[_LINE]), cause)


def _parse(source: Source) -> Element:
    """Tags lose their namespace prefixes, and each element knows its line."""
    tree = TreeBuilder()
    parser = expat.ParserCreate("utf-8")  # The text is UTF-8 by now, whatever it declares.
    data = source.data.lstrip()
    skipped = source.data.count(b"\n", 0, len(source.data) - len(data))

    def start(tag: str, given: dict[str, str]) -> None:
        line = str(parser.CurrentLineNumber + skipped)
        tree.start(tag.rpartition(":")[2], given | {_LINE: line})

    def refuse(*_: object) -> NoReturn:
        raise source.error(parser.CurrentLineNumber + skipped, "entities of XML are not read")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        cause = f"this is not readable as GraphML: {expat.ErrorString(error.code)}"
        raise source.error(error.lineno + skipped, cause) from None
    return tree.close()


class _Keys:
    """The declared attributes. Several keys may have one name, with a type each."""

    def __init__(self, source: Source, root: Element) -> None:
        self._source = source
        self._keys: dict[str | None, Element] = {}
        self.defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            if self._keys.setdefault(key.get("id"), key) is not key:
                raise _error(source, key, "this key has the id of another")
            for default in key.findall("default"):
                for tag in self.defaults:
                    if key.get("for", "all") in (tag, "all"):
                        self.defaults[tag] |= self._entry(key, default)

    def data(self, element: Element) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for datum in element.findall("data"):
            if (key := self._keys.get(datum.get("key"))) is None:
                cause = f"the key {shown(datum.get('key', ''))} is not declared"
                raise _error(self._source, datum, cause)
            for name, value in self._entry(key, datum).items():
                if name in found and found[name] != value:
                    raise _error(self._source, datum, f"{shown(name)} is given twice here")
                found[name] = value
        return self.defaults.get(element.tag, {}) | found

    def _entry(self, key: Element, holder: Element) -> dict[str, Any]:
        """The attribute's name and value, or nothing for an empty number and for yEd's drawings."""
        name, kind = key.get("attr.name") or key.get("id", ""), key.get("attr.type", "string")
        text = "".join(holder.itertext())
        if "yfiles.type" in key.attrib or (kind != "string" and not text.strip()):
            return {}
        try:
            if kind == "boolean":
                return {name: _TRUTH[text.strip().lower()]}
            is_number = kind in ("int", "integer", "long", "float", "double")
            return {name: attributes.number(text) if is_number else text}
        except (KeyError, ValueError):
            cause = f"{shown(name)} takes a value of the type {kind}, not {shown(text)}"
            raise _error(self._source, holder, cause) from None
