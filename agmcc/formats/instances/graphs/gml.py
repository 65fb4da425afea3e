"""GML files.

igraph's reader keeps only the last value of a repeated key. NetworkX's takes the number 1e-07,
which igraph writes, for 1 and a key `e`, and it changes the order of the edges.
"""

from __future__ import annotations

import html.entities
import re
from collections.abc import Iterator
from typing import Any

import attrs

from agmcc.formats.files.text import Source, shown
from agmcc.formats.instances.builder import InstanceBuilder
from agmcc.formats.instances.document import Document
from agmcc.formats.instances.graphs import attributes
from agmcc.formats.tables import costcolumn
from agmcc.formats.tables.cells import of_value

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]]|[^\s\[\]"]+|"|\n')
_KEY = re.compile(r"[^\W\d]\w*")
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#x([0-9A-Fa-f]{1,6})|(\w+));")
_LIST_START = "_networkx_list_start"  # NetworkX puts it before the only item of a list.
_MAX_DEPTH = 50


class _Block(dict[str, list[Any]]):
    """The values of each key between two brackets. `line` is where the block begins."""

    line = 1


def read(document: Document) -> InstanceBuilder:
    source = document.source
    graphs = _blocks(source, _block(source, _tokens(source), 1, 0), "graph")
    if len(graphs) != 1:
        cause = "this is a second graph: save just one" if graphs else "found no 'graph [' of GML"
        raise source.error(graphs[1].line if graphs else 1, cause)
    [graph] = graphs
    nodes: dict[str, dict[str, Any]] = {}
    for block in _blocks(source, graph, "node"):
        data = _flat(_plain(block))
        if "graph" in block or data.get("isGroup"):
            raise source.error(block.line, "this node is a group: ungroup its nodes")
        if "id" not in data or nodes.setdefault(of_value(data["id"]), data) is not data:
            raise source.error(block.line, "this node has no id, or that of another")
    edges = []
    for block in _blocks(source, graph, "edge"):
        data = _flat(_plain(block))
        u, v = (of_value(data.pop(end, None)) for end in ("source", "target"))
        if u not in nodes or v not in nodes:
            raise source.error(block.line, "this edge's source or target is the id of no node")
        edges.append((u, v, data))
    keys = {key for *_, data in edges for key in data}
    if "value" in keys and "cost" not in document.given.named and not any(map(_is_cost, keys)):
        document.given = attrs.evolve(document.given, cost_column="value")  # GML's own word for it
    own = _plain(graph)
    own.pop("multigraph", None)
    is_directed = bool(own.pop("directed", False))
    return attributes.read_graph(document, own, nodes, edges, ("label", "name", "id"), is_directed)


def _is_cost(key: str) -> bool:
    return costcolumn.kind(key) is not None


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(source.data.decode()):
        if match[0][0] not in "#\n":
            yield line, match[0]
        line += match[0].count("\n")


def _block(source: Source, tokens: Iterator[tuple[int, str]], start: int, depth: int) -> _Block:
    block = _Block()
    block.line = start
    for line, key in tokens:
        if key == "]" and depth:
            return block
        _, text = next(tokens, (line, "]"))
        if not _KEY.fullmatch(key) or text in ("]", '"') or depth > _MAX_DEPTH:
            cause = f"this is not readable as GML: expected a key and its value at {shown(key)}"
            raise source.error(line, cause)
        if text == "[":
            block.setdefault(key, []).append(_block(source, tokens, line, depth + 1))
            continue
        try:
            block.setdefault(key, []).append(_value(text))
        except ValueError:
            if key in ("id", "source", "target"):  # Gephi puts no quotes around these.
                block[key].append(text)
                continue
            cause = f"the value {shown(text)} of {shown(key)} is no number, and is not in quotes"
            raise source.error(line, cause) from None
    if depth:
        raise source.error(start, "the file ends before this bracket is closed")
    return block


def _value(text: str) -> Any:
    return _ENTITY.sub(_character, text[1:-1]) if text[0] == '"' else attributes.number(text)


def _character(entity: re.Match[str]) -> str:
    if entity[3]:
        return html.entities.html5.get(f"{entity[3]};", entity[0])
    code = int(entity[1]) if entity[1] else int(entity[2], 16)
    return chr(code) if code < 0x110000 and not 0xD800 <= code < 0xE000 else entity[0]


def _blocks(source: Source, parent: _Block, key: str) -> list[_Block]:
    """Takes the blocks of this key out of their parent."""
    blocks = parent.pop(key, [])
    if not all(isinstance(block, _Block) for block in blocks):
        raise source.error(parent.line, f"a '{key}' in this block has no brackets after it")
    return blocks


def _plain(block: _Block) -> dict[str, Any]:
    """A key that is repeated holds a list."""
    found = {}
    for key, values in block.items():
        items = [_plain(v) if isinstance(v, _Block) else v for v in values if v != _LIST_START]
        found[key] = items[0] if len(items) == len(values) == 1 else items
    return found


def _flat(data: dict[str, Any]) -> dict[str, Any]:
    """Each key of an inner block becomes an attribute, such as `graphics.width`."""
    flat: dict[str, Any] = {}
    for key, value in data.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": item for inner, item in _flat(value).items()}
        else:
            flat[key] = value
    return flat
