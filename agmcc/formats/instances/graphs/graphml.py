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
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.graphs import attributes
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
    defined: set[str] = set()
    first_use: dict[str, Element] = {}
    edges, ids = [], []
    for element in graph:
        if element.tag == "node":
            if (name := element.get("id", "")) in defined:
                raise _error(source, element, f"the node {shown(name)} is defined twice")
            defined.add(name)
            nodes[name] = keys.data(element)
        elif element.tag == "edge":
            u, v = element.get("source", ""), element.get("target", "")
            for end in (u, v):
                nodes.setdefault(end, dict(keys.defaults["node"]))
                first_use.setdefault(end, element)
            edges.append((u, v, keys.data(element)))
            ids.append(element.get("id"))
    for name in [name for name in nodes if name not in defined][:3]:
        cause = (
            f"this edge names the node {shown(name)}, which is not defined, so it is a new vertex"
        )
        document.reading.warn(source.label, int(first_use[name].attrib[_LINE]), cause)
    if any(ids) and not any("id" in data for *_, data in edges):
        for (u, v, data), own in zip(edges, ids, strict=True):
            data["id"] = own or f"{u}-{v}"
    # igraph numbers the nodes that it writes, and keeps their names in the attribute id or name.
    is_numbered = all(name == f"n{place}" for place, name in enumerate(nodes))
    for name, data in nodes.items():
        data[attributes.OWN_ID] = name
    if graph.find("node/data//NodeLabel") is not None:
        document.hint = (
            f"yEd's labels are not read: name a node by its id, such as {shown(min(nodes))}"
        )
        document.reading.warn(source.label, None, document.hint)
    return attributes.read_graph(
        document,
        keys.data(root) | keys.data(graph),
        nodes,
        edges,
        naming=("id", "name", attributes.OWN_ID) if is_numbered else (attributes.OWN_ID,),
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
    """The declared attributes. Several keys may have one name, with a type each.

    Cytoscape gives one id to a key for nodes and to another for edges.
    """

    def __init__(self, source: Source, root: Element) -> None:
        self._source = source
        self._keys: dict[str | None, dict[str, Element]] = {}  # by id, and by what it is for
        self.defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            twins = self._keys.setdefault(key.get("id"), {})
            if twins.setdefault(key.get("for", "all"), key) is not key:
                raise _error(source, key, "this key has the id of another")
            for default in key.findall("default"):
                for tag in self.defaults:
                    if key.get("for", "all") in (tag, "all"):
                        self.defaults[tag] |= self._entry(key, default)

    def data(self, element: Element) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for datum in element.findall("data"):
            if not (twins := self._keys.get(datum.get("key"))):
                cause = f"the key {shown(datum.get('key', ''))} is not declared"
                raise _error(self._source, datum, cause)
            key = twins.get(element.tag, twins.get("all", next(iter(twins.values()))))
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
