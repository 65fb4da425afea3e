"""Turns a tree, as a file or a program gives it, into links of one instance.

Every line is used or refused. A tree in a layout that we don't know is never called invalid.
"""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from agmcc.checking.verifier import candidates, same_cost
from agmcc.formats.files.text import shown
from agmcc.formats.instances.graphs import libraries
from agmcc.formats.solutions.reader import read_solution, unknown_layout
from agmcc.formats.solutions.values import chosen_edges, is_objective
from agmcc.formats.tables import headings
from agmcc.model.arguments import is_frame, is_graph
from agmcc.model.costs import Cost, parse_claim, parse_cost
from agmcc.model.errors import InputError, located
from agmcc.model.instance import Instance, names_of
from agmcc.model.naming import Names
from agmcc.model.result import Result
from agmcc.model.solution import Link, Solution

_CLAIM = re.compile(
    r"(?i)(?:(?:total|mst|tree|optimal|cost|weight|length|objective|obj|value|optimum)[\s_]*)+[:=]?\s*(\S+)"
)
_PARAMETERS = re.compile(r"([-+.\d]+ ){3,}\S*[^\d\s].*")  # the 2018 paper's first line
_GROUP = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def resolve_solution(instance: Instance, given: Any) -> Solution:
    """Takes a result, a file, a table, a graph, or edges as their libraries name them."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "read") or is_frame(given):
        given = read_solution(given)
    if isinstance(given, Result):
        return Solution.of(given)
    if isinstance(given, Solution) and given.values is not None:
        chosen, problems = chosen_edges(instance, given.values, given.source)
        links = tuple(_link_of(names_of(instance), edge, None) for edge in chosen)
        is_borne_out = given.cost is None or is_objective(given.cost, instance, given.values)
        return Solution(links, None if is_borne_out or problems else given.cost, problems=problems)
    if isinstance(given, Solution):
        return _resolve_lines(instance, given) if given.source and given.links else given
    if is_graph(given):
        given = libraries.edges_of(given)
    if not isinstance(given, Iterable):
        raise InputError(f"a tree is a Result or a list of edges, not {given!r:.60}")
    if isinstance(given, Mapping):
        raise InputError("a tree is a list of edges, not a dict: pass the edges that it chooses")
    edges = list(given)
    doubt = names_of(instance).doubt(edges, "the tree")
    links = tuple(_python_link(instance, edge) for edge in edges)
    return Solution(links, warnings=(doubt,) if doubt else ())


def _python_link(instance: Instance, edge: Any) -> Link:
    if isinstance(edge, str | numbers.Integral) or hasattr(edge, "source_vertex"):
        return _link_of(names_of(instance), names_of(instance).find(edge, "the tree"), None)
    parts = [p for p in edge if not isinstance(p, Mapping)] if isinstance(edge, Iterable) else []
    if len(parts) not in (2, 3):
        raise InputError(f"a tree is a list of (u, v) or (u, v, id), and {edge!r:.40} is neither")
    ends, names = parts[:2], names_of(instance)
    numbered = all(isinstance(end, numbers.Integral) and 0 <= int(end) < instance.n for end in ends)
    if numbered and isinstance(names.vertices[0], str) and {*map(names.vertex, ends)} == {None}:
        ends = [names.vertices[end] for end in ends]  # igraph's own numbers for named vertices
    return Link(ends[0], ends[1], None if parts[2:] in ([], [None]) else str(parts[2]))


def _link_of(names: Names, edge: int, line: int | None) -> Link:
    u, v = (names.vertices[end] for end in names.ends[edge])
    return Link(u, v, names.ids[edge] if names.ids else None, line)


def _resolve_lines(instance: Instance, solution: Solution) -> Solution:
    assert solution.source and solution.links
    source, names = solution.source, names_of(instance)
    links: list[Link] = []
    claims = [] if solution.cost is None else [solution.cost]
    lines = _without_preamble(instance, source, list(solution.links))
    listing = all(link.v is None for link in lines)  # then a lone number is no cost
    for place, link in enumerate(lines):
        if link.text is None:  # from a table, whose ids are of no use to an instance with none
            links.append(link if instance.edge_ids else attrs.evolve(link, id=None))
        elif (
            link.v is not None
            and None not in map(names.vertex, (link.u, link.v))
            and _is_third(names, link.id)
        ):
            links.append(link)
        elif (
            cost := _claim(
                link.text,
                place in (0, len(lines) - 1) and not (listing and (names.ids or len(lines) > 2)),
            )
        ) is not None:
            claims.append(cost)
        elif found := _unpack(names, link, len(lines) == 1):
            links += found
        elif _is_stranger(names, link):
            links.append(link)
        else:
            raise unknown_layout(source, link.line, f"expected an edge, found {shown(link.text)}")
    if len(set(claims)) > 1:
        raise unknown_layout(source, None, f"it gives the costs {claims[0]} and {claims[-1]}")
    _check_layout(instance, source, links)
    warnings = [*solution.warnings, *_stale_costs(instance, source, links)]
    return Solution(tuple(links), claims[0] if claims else None, None, tuple(warnings))


def _without_preamble(instance: Instance, source: str, links: list[Link]) -> list[Link]:
    """A first line of parameters, sizes or headings."""
    first, names, n = links[0], names_of(instance), instance.n
    if first.text is None:
        return links
    words = re.split(r"[\s,;]+", first.text)
    edges = sum(link.v is not None for link in links[1:])
    known = first.v is not None and None not in map(names.vertex, (first.u, first.v))
    sizes = words in ([str(n), str(edges)], [str(edges)], [str(n)]) and edges > 0
    sizes &= edges == n - 1 or not known
    wordy = not known and not any(map(str.isdigit, words)) and not _unpack(names, first, False)
    titled = wordy and (headings.end_pairs(words) or all(map(headings.may_name_edges, words)))
    if len(words) == 3 and words[:2] == [str(n), str(instance.m)] and len(links) > instance.m:
        raise located(source, first.line, "this looks like an instance, not a solution")
    parameters = (
        len(words) > 3
        and edges
        and (
            _PARAMETERS.fullmatch(first.text)
            or (not _unpack(names, first, True) and all(parse_cost(w) is not None for w in words))
        )
    )
    return links[1:] if sizes or titled or parameters else links


def _is_third(names: Names, word: str | None) -> bool:
    if word is None or parse_cost(word) is not None or names.with_id(word) is not None:
        return True
    return bool(names.ids and word[:1] not in "{(")


def _claim(text: str, lone: bool) -> Cost | None:
    """The total that a line claims. A bare number counts only where it is `lone`."""
    if match := _CLAIM.fullmatch(text):
        return parse_claim(match[1])
    return parse_claim(text) if lone else None


def _unpack(names: Names, link: Link, alone: bool) -> list[Link]:
    """The edges of a line such as `0-1 1-2`, `[(0, 1), (1, 2)]`, `0,1,5` or `a -- b`."""
    text = re.sub(r",?\s*\{[^{}]*:[^{}]*\}|,?\s*\{\}", "", link.text or "").strip(" ,;")
    text = re.sub(r"(?i)^(tree|edges|mst)\s*[:=]\s*", "", text)
    ways = ([[str(link.u)]] if link.v is None else []) + [[text]]
    if not re.search(r"\w", _GROUP.sub("", text)):
        ways.append(_GROUP.findall(text))
    ways += [
        re.split(marks, text.strip("[]{}")) for marks in (r"\s*;\s*", r"\s*[,;]\s*", r"[\s,;]+")
    ]
    if alone and len(words := text.split()) % 2 == 0:
        ways.append([f"{u} {v}" for u, v in zip(words[::2], words[1::2], strict=True)])
    for pieces in ways:
        links = [_piece(names, piece.strip(), link.line) for piece in pieces]
        if links and None not in links:
            return list(filter(None, links))
    return []


def _piece(names: Names, text: str, line: int | None) -> Link | None:
    for name in (text, text.strip("'\"")):
        if (edge := names.with_id(name)) is not None:
            return _link_of(names, edge, line)
    ends, third = names.split(text), None
    if not ends and (
        match := re.fullmatch(r"(.*?)\s*[\s,;:]\s*['\"]?([^\s,;:'\"()]+)['\"]?", text)
    ):
        ends, third = names.split(match[1]), match[2]
    ends = [pair for pair in ends if names.between(*pair)] or ends
    return Link(*ends[0], third, line) if len(ends) == 1 and _is_third(names, third) else None


def _is_stranger(names: Names, link: Link) -> bool:
    """A line in our own layout, with a vertex that the instance lacks."""
    ends = [str(end) for end in (link.u, link.v)]
    plain = all(re.fullmatch(r"\w[\w .]*", end) or names.vertex(end) is not None for end in ends)
    near = any(names.vertex(end) is not None for end in ends) or all(map(str.isdigit, ends))
    return link.v is not None and plain and near and _is_third(names, link.id)


def _check_layout(instance: Instance, source: str, links: list[Link]) -> None:
    names = names_of(instance)
    ends = [str(end) for link in links for end in (link.u, link.v)]
    if links and all(names.vertex(end) is None for end in ends):
        raise unknown_layout(source, links[0].line, "it names no vertex of this instance")
    if any(names.vertex(end) is None for end in ends) and all(
        re.fullmatch("[0-9]{1,9}", e) for e in ends
    ):
        for shift in (1, -1):
            moved = [int(end) + shift for end in ends]
            if len(links) == instance.n - 1 and all(map(names.between, moved[::2], moved[1::2])):
                cause = f"its vertices seem to count from {min(moved) - shift}, not {min(moved)}"
                raise unknown_layout(source, links[0].line, cause)
    joined = [link for link in links if link.id is not None and names.between(link.u, link.v)]
    misfits = [link for link in joined if not candidates(instance, link)]
    flags = {parse_cost(link.id or "") for link in joined} <= {0, 1}
    if misfits and (flags or len(misfits) == len(joined) > 1):
        cause = f"the third word {shown(misfits[0].id or '')} is not the edge's id or cost"
        raise unknown_layout(source, misfits[0].line, cause)


def _stale_costs(instance: Instance, source: str, links: list[Link]) -> list[str]:
    for link in links:
        edges = candidates(instance, link) if link.cost is not None else []
        if len(edges) == 1 and not same_cost(link.cost, [cost := instance.costs[edges[0]]]):
            return [f"{source}, line {link.line}: the cost here is {link.cost}, and {cost} counts"]
    return []
