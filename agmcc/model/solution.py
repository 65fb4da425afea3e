"""A claimed tree, in the user's names and not yet checked."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import attrs

from agmcc.model.costs import Cost, as_cost
from agmcc.model.errors import InputError
from agmcc.model.result import Result


@attrs.frozen
class Link:
    """One claimed edge."""

    u: Hashable
    v: Hashable
    id: str | None = None
    line: int | None = None


@attrs.frozen
class Solution:
    """`links` is None where the source says that no tree was found."""

    links: tuple[Link, ...] | None
    cost: Cost | None = None


SolutionLike = Solution | Result | Iterable[Sequence[Hashable]]


def as_solution(given: SolutionLike) -> Solution:
    """Takes a result, or edges as (u, v) or (u, v, id)."""
    if isinstance(given, Solution):
        return given
    if isinstance(given, Result):
        if given.tree is None:
            return Solution(None)
        ids: Sequence[object] = given.edge_ids or [None] * len(given.tree)
        if len(ids) != len(given.tree):
            raise InputError("'tree' and 'edge_ids' differ in length")
        links = (_link((*pair, name)) for pair, name in zip(given.tree, ids, strict=True))
        return Solution(tuple(links), None if given.cost is None else as_cost(given.cost))
    return Solution(tuple(map(_link, given)))


def _link(edge: Sequence[Hashable]) -> Link:
    if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
        raise InputError(f"a tree is a list of (u, v) or (u, v, id), and {edge!r:.40} is neither")
    return Link(edge[0], edge[1], str(edge[2]) if len(edge) == 3 and edge[2] is not None else None)
