"""Limits: how many of some edges a tree may or must have."""

from __future__ import annotations

import itertools
import numbers
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.model import arguments
from agmcc.model.arguments import EdgeNumbers, Pairs
from agmcc.model.errors import InputError
from agmcc.model.naming import Names


def _edges(given: Any) -> tuple[Any, ...]:
    if isinstance(given, EdgeNumbers):
        return given
    edges = arguments.one_or_many(given, "a limit's edges")
    return tuple(edges.tolist() if isinstance(edges, np.ndarray) else edges)


def _count(value: Any) -> int | None:
    if value is None or (type(value) is int and value >= 0):
        return value
    number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    if not (number and 0 <= float(value) < 1e300 and value == int(value)):
        raise InputError(f"a limit is a whole number from 0 up, not {value!r:.60}")
    return int(value)


@attrs.frozen
class Limit:
    """A tree has at most `at_most` and at least `at_least` of these edges. Give one or both.

    An edge may be its number, its id or `(u, v)`. In `Instance.limits` the edges are numbers, in
    ascending order, and each limit has a name of its own.
    """

    edges: tuple[Any, ...] = attrs.field(converter=_edges)
    at_most: int | None = attrs.field(default=None, kw_only=True, converter=_count)
    at_least: int | None = attrs.field(default=None, kw_only=True, converter=_count)
    name: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.at_most is None and self.at_least is None:
            raise InputError("a limit needs 'at most', 'at least' or both")
        if self.at_most is not None and (self.at_least or 0) > self.at_most:
            raise InputError(f"'at least' is {self.at_least}, above 'at most', {self.at_most}")


def allowed(limit: Limit) -> str:
    """The counts in words, such as "at most 2"."""
    if limit.at_least is None or limit.at_most is None:
        return f"at least {limit.at_least}" if limit.at_most is None else f"at most {limit.at_most}"
    if limit.at_least == limit.at_most:
        return f"exactly {limit.at_most}"
    return f"{limit.at_least} to {limit.at_most}"


def degree_name(vertex: Hashable) -> str:
    return _plain(f"degree of {vertex}")


def limits_of(
    given: Any, max_degree: Any, names: Names, ends: Pairs, warn: arguments.Warn
) -> tuple[Limit, ...]:
    """The given limits with their edges as numbers, and then those on degrees, by vertex."""
    limits, taken, copies = [], set[str](), Counter[str]()
    listed = [given] if isinstance(given, Limit) else arguments.one_or_many(given, "limits")
    for place, limit in enumerate([*listed, *_degree_limits(max_degree, names, ends)], 1):
        if not isinstance(limit, Limit):
            raise InputError(f"limits takes a list of agmcc.Limit, not {limit!r:.60}")
        name = stem = _plain("" if limit.name is None else str(limit.name)) or f"limit {place}"
        while name in taken:
            copies[stem] += 1
            name = f"{stem} ({copies[stem] + 1})"
        taken.add(name)
        edges = arguments.edges_of(limit.edges, names, f"the limit '{name}'", warn)
        same = edges is limit.edges and name == limit.name
        limits.append(limit if same else attrs.evolve(limit, edges=edges, name=name))
    return tuple(limits)


def _plain(name: str) -> str:
    """A name as a table's cell gives it back, so that names which differ here do so there."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def stars(n: int, ends: Pairs) -> list[EdgeNumbers]:
    """The edges at each vertex, without loops."""
    edges = np.flatnonzero(ends[:, 0] != ends[:, 1])
    keys = np.sort((ends[edges].astype(np.int64) << 32 | edges[:, None]).ravel())
    start = np.searchsorted(keys, np.arange(n + 1) << 32).tolist()
    members = (keys & 0xFFFFFFFF).tolist()
    return [EdgeNumbers(members[a:b]) for a, b in itertools.pairwise(start)]


def degrees_of(max_degree: Any, names: Names) -> dict[int, int]:
    """The highest degree of each vertex that has one. A dict's keys are names, or else numbers."""
    n = len(names.vertices)
    if hasattr(max_degree, "to_dict"):
        max_degree = max_degree.to_dict()
    try:
        if not isinstance(max_degree, Mapping):
            return {} if (most := _count(max_degree)) is None else dict.fromkeys(range(n), most)
        counts = {key: _count(value) for key, value in max_degree.items()}
    except InputError as error:
        raise InputError(f"the maximum degree: {error}") from None
    # Where some key names a vertex, all must: mixing names and numbers would hide a slip.
    by_name = any(names.vertex(key) is not None for key in counts)
    degrees = {}
    for key, most in counts.items():
        numbered = not by_name and isinstance(key, numbers.Integral) and 0 <= int(key) < n
        if (vertex := int(key) if numbered else names.vertex(key)) is None:
            raise InputError(f"max_degree names {key!r:.60}, which is no vertex")
        if most is not None:
            degrees[vertex] = most
    return degrees


def _degree_limits(max_degree: Any, names: Names, ends: Pairs) -> list[Limit]:
    degrees = degrees_of(max_degree, names)
    at = stars(len(names.vertices), ends) if degrees else []
    return [
        Limit(at[vertex], at_most=degrees[vertex], name=degree_name(names.vertices[vertex]))
        for vertex in sorted(degrees)
    ]


class LimitArrays(NamedTuple):
    """All limits as arrays. Each has both counts, which are within one of what its edges allow."""

    owner: NDArray[np.intp]  # for each of `edges`, the limit that it is listed for
    edges: NDArray[np.int32]
    sizes: NDArray[np.int64]
    at_least: NDArray[np.int64]
    at_most: NDArray[np.int64]

    @classmethod
    def of(cls, limits: Sequence[Limit]) -> LimitArrays:
        def array(values: Iterable[int]) -> NDArray[np.int64]:
            return np.fromiter(values, dtype=np.int64)

        sizes = array(len(limit.edges) for limit in limits)
        edges = array(edge for limit in limits for edge in limit.edges).astype(np.int32)
        least = array(min(x.at_least or 0, len(x.edges) + 1) for x in limits)
        most = array(
            len(x.edges) if x.at_most is None else min(x.at_most, len(x.edges)) for x in limits
        )
        return cls(np.repeat(np.arange(len(limits)), sizes), edges, sizes, least, most)

    def counts(self, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        """How many of its edges each limit has among the chosen ones."""
        return np.bincount(self.owner[chosen[self.edges]], minlength=len(self.sizes))
