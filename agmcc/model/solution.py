"""A claimed tree, in the user's names and not yet checked."""

from __future__ import annotations

from collections.abc import Hashable

import attrs

from agmcc.model.costs import Cost, as_cost
from agmcc.model.errors import InputError
from agmcc.model.result import Result


@attrs.frozen
class Link:
    """One claimed edge. `text` is a line of a file, whose meaning may depend on the instance."""

    u: Hashable
    v: Hashable
    id: str | None = None
    line: int | None = None
    text: str | None = attrs.field(default=None, eq=False, repr=False)
    cost: Cost | None = attrs.field(default=None, eq=False, repr=False)


@attrs.frozen
class Solution:
    """A claimed tree and its claimed cost. `links` is None if no tree was found."""

    links: tuple[Link, ...] | None
    cost: Cost | None = None
    source: str | None = attrs.field(default=None, eq=False)
    warnings: tuple[str, ...] = attrs.field(default=(), eq=False)
    file: str | None = attrs.field(default=None, eq=False, repr=False)  # that it was read from
    # In place of links, it may have values by edge number. Those that are not whole are problems.
    values: dict[int, float] | None = attrs.field(default=None, hash=False, repr=False)
    problems: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)
    digest: str | None = attrs.field(default=None, eq=False, repr=False)  # of a result's instance

    @classmethod
    def of(cls, result: Result) -> Solution:
        if result.tree is None:
            return cls(None)
        ids = result.edge_ids
        if ids and len(ids) != len(result.tree):
            raise InputError("'tree' and 'edge_ids' differ in length")
        links = (Link(u, v, str(ids[i]) if ids else None) for i, (u, v) in enumerate(result.tree))
        cost = None if result.cost is None else as_cost(result.cost)
        return cls(tuple(links), cost, digest=result.digest)
