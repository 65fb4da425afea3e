"""The problem's data."""

from __future__ import annotations

import hashlib
import numbers
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, SupportsIndex

import attrs
import numpy as np
from numpy.typing import NDArray

import _agmcc
from agmcc.model.costs import Cost, Scale, as_cost, scale_costs, total
from agmcc.model.errors import InputError

MAX_VERTICES = 10_000_000
MAX_EDGES = 50_000_000
MAX_CONFLICTS = 200_000_000

Pairs = NDArray[np.int32]


@attrs.frozen(init=False, slots=False, eq=False, repr=False)
class Instance:
    """A weighted graph, and pairs of edges that may not both be used.

    Vertices are 0 to n - 1, and an edge's number is its position in `edges`. `conflicts` holds
    pairs of edge numbers, sorted and without repeats. `vertex_names` and `edge_ids` are what
    solutions call them; parallel edges need ids. A loop, or an edge in conflict with itself,
    is in no tree.
    """

    n: int
    edges: Pairs
    costs: tuple[Cost, ...]
    conflicts: Pairs
    name: str
    vertex_names: Sequence[Hashable]
    edge_ids: tuple[str, ...] | None

    def __init__(
        self,
        n: int,
        edges: Iterable[Sequence[int]] | NDArray[Any],
        costs: Iterable[object],
        conflicts: Iterable[Sequence[int]] | NDArray[Any] = (),
        *,
        name: str = "instance",
        vertex_names: Iterable[Hashable] | None = None,
        edge_ids: Iterable[object] | None = None,
    ) -> None:
        if not isinstance(n, numbers.Integral) or not 1 <= n <= MAX_VERTICES:
            raise InputError(f"an instance has 1 to {MAX_VERTICES:,} vertices, not {n!r}")
        ends = _pairs(edges, n, "edge", "vertex", MAX_EDGES)
        pairs = _pairs(conflicts, len(ends), "conflict", "edge", 2 * MAX_CONFLICTS)
        names = range(n) if vertex_names is None else vertex_names
        self.__dict__.update(
            n=int(n),
            edges=ends,
            costs=tuple(map(as_cost, costs)),
            conflicts=_canonical(pairs),
            name=str(name),
            vertex_names=names if isinstance(names, range) else tuple(names),
            edge_ids=None if edge_ids is None else tuple(map(str, edge_ids)),
        )
        self.edges.flags.writeable = self.conflicts.flags.writeable = False
        self._check()

    def _check(self) -> None:
        if len(self.costs) != self.m:
            raise InputError(f"there are {self.m} edges but {len(self.costs)} costs")
        names = self.vertex_names
        distinct = names if isinstance(names, range) else set(map(str, names))
        if not len(names) == len(distinct) == self.n:
            raise InputError(f"{self.n} vertices need {self.n} names that differ as text")
        if self.edge_ids is not None:
            if not len(self.edge_ids) == len(set(self.edge_ids)) == self.m:
                raise InputError(f"{self.m} edges need {self.m} different ids")
        elif twins := first_repeat(pair_keys(self.edges)):
            raise InputError(f"edges {twins[0]} and {twins[1]} are parallel: give edge ids")
        _ = self._scale  # refuses costs that would overflow

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.edges)

    @property
    def p(self) -> int:
        """The number of distinct conflicting pairs."""
        return len(self.conflicts)

    def rivals(self, edge: SupportsIndex) -> NDArray[np.int32]:
        """The other edges that conflict with `edge`, ascending."""
        return self._problem.rivals(int(edge))

    def cost_of(self, edges: Iterable[int]) -> Cost:
        """The exact sum of these edges' costs."""
        return total(self.costs[e] for e in edges)

    def named(self, edges: Iterable[int]) -> list[tuple[Hashable, Hashable]]:
        """These edges as pairs of vertex names."""
        names = self.vertex_names
        return [(names[u], names[v]) for u, v in self.edges[list(edges)].tolist()]

    @cached_property
    def digest(self) -> str:
        """A hash of everything but the name."""
        names = self.vertex_names
        labels = (names.start, names.step) if isinstance(names, range) else list(map(str, names))
        head = ascii((self.n, self.m, list(map(str, self.costs)), labels, self.edge_ids))
        digest = hashlib.sha256(head.encode())
        for pairs in (self.edges, self.conflicts):
            digest.update(pairs.astype("<i4").tobytes())
        return digest.hexdigest()

    @cached_property
    def _scale(self) -> Scale:
        return scale_costs(self.costs, self.n)

    @cached_property
    def _problem(self) -> _agmcc.Problem:
        return _agmcc.Problem(self.n, self.edges, self._scale.levels, self.conflicts)

    def _capped(self, ceiling: Fraction) -> Instance:
        """The same instance, but engines see no cost above `ceiling`."""
        twin = object.__new__(Instance)
        twin.__dict__.update(self.__dict__, _scale=scale_costs(self.costs, self.n, ceiling))
        twin.__dict__.pop("_problem", None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Instance.__init__(self, **state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.n} vertices, {self.m} edges, {self.p} conflicts>"


def doubts(instance: Instance) -> Iterator[str]:
    """Warnings about an instance that is valid, but may not mean what its author meant."""
    spellings: dict[str, str] = {}
    for name in () if isinstance(instance.vertex_names, range) else instance.vertex_names:
        if isinstance(name, str) and len(name) > 2:  # a and A are often meant to differ
            plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
            if (other := spellings.setdefault(plain, name)) != name:
                yield f"the vertices '{other}' and '{name}' look alike, but count as two"


def pair_keys(pairs: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each unordered pair. They sort as (smaller, larger) does."""
    first, second = pairs[:, 0], pairs[:, 1]
    keys: NDArray[np.int64] = np.minimum(first, second).astype(np.int64) << 32
    keys |= np.maximum(first, second)
    return keys


def first_repeat(keys: NDArray[np.int64]) -> tuple[int, int] | None:
    """The positions of the first key that comes again: where it was, and where it repeats."""
    order = np.argsort(keys, kind="stable")
    again = order[1:][keys[order[1:]] == keys[order[:-1]]]
    if not len(again):
        return None
    return int(np.argmax(keys == keys[again.min()])), int(again.min())


def _canonical(pairs: Pairs) -> Pairs:
    keys = np.sort(pair_keys(pairs))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)


def _pairs(items: Iterable[Any], bound: int, what: str, member: str, most: int) -> Pairs:
    malformed = InputError(f"each {what} must be a pair of {member} numbers")
    try:
        array = items if isinstance(items, np.ndarray) else np.array(list(items))
    except (TypeError, ValueError):
        raise malformed from None
    if array.size == 0:
        return np.empty((0, 2), dtype=np.int32)
    if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind not in "iu":
        raise malformed
    if len(array) > most:
        raise InputError(f"an instance has at most {most:,} {what}s")
    outside = np.argwhere((array < 0) | (array >= bound))
    if len(outside):
        row, column = outside[0]
        raise InputError(
            f"{what} {row} names {member} {array[row, column]}, outside 0 to {bound - 1}"
        )
    return np.array(array, dtype=np.int32, order="C")
