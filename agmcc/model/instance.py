"""The problem's data."""

from __future__ import annotations

import hashlib
import numbers
import re
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property
from typing import Any, SupportsIndex

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import _agmcc
from agmcc.model import arguments
from agmcc.model.arguments import Pairs
from agmcc.model.costs import Cost, Scale, scale_costs, total
from agmcc.model.errors import InputError
from agmcc.model.naming import Names, unfloated
from agmcc.model.reading import Reading

MAX_VERTICES = 10_000_000
MAX_EDGES = 50_000_000
MAX_CONFLICTS = 200_000_000

_UNSEEN = ("Zs", "Cf", "Cc")  # spaces and other characters that do not show


@attrs.frozen(init=False, slots=False, eq=False, repr=False)
class Instance:
    """A weighted graph, and pairs of edges that may not both be used.

    Vertices are 0 to n - 1, and an edge's number is its position in `edges`. `conflicts` holds
    pairs of edge numbers, sorted and without repeats. `vertex_names` and `edge_ids` are what
    solutions call them; parallel edges need ids. A loop, or an edge in conflict with itself,
    is in no tree. A tree has every edge in `required` and none in `forbidden`.

    `positions` serves only for pictures: (x, y), or with `geographic`, longitude and latitude.
    The arguments may name edges by their ids or as `(u, v)`, and vertices by their names.
    """

    n: int
    edges: Pairs
    costs: tuple[Cost, ...]
    conflicts: Pairs
    name: str
    vertex_names: Sequence[Hashable]
    edge_ids: tuple[str, ...] | None
    required: tuple[int, ...]
    forbidden: tuple[int, ...]
    positions: NDArray[np.float64] | None
    geographic: bool

    def __init__(
        self,
        n: int,
        edges: Iterable[Any],
        costs: Iterable[object],
        conflicts: Iterable[Any] = (),
        *,
        name: str = "instance",
        vertex_names: Iterable[Hashable] | None = None,
        edge_ids: Iterable[object] | None = None,
        required: Iterable[Any] = (),
        forbidden: Iterable[Any] = (),
        positions: Iterable[Any] | None = None,
        geographic: bool = False,
    ) -> None:
        if not isinstance(n, numbers.Integral) or not 1 <= n <= MAX_VERTICES:
            raise InputError(f"an instance has 1 to {MAX_VERTICES:,} vertices, not {n!r:.60}")
        ends, vertices = arguments.ends_of(edges, n, _vertex_names(vertex_names))
        ids = None if edge_ids is None else tuple(map(str, arguments.in_order(edge_ids, "ids")))
        self.__dict__.update(
            n=int(n), edges=ends, name=str(name), vertex_names=vertices, edge_ids=ids
        )
        self._check_names()
        names = self._names
        self.__dict__.update(
            costs=arguments.costs_of(costs, names),
            conflicts=_canonical(arguments.pairs_of(conflicts, names)),
            required=arguments.edges_of(required, names, "required"),
            forbidden=arguments.edges_of(forbidden, names, "forbidden"),
            positions=None if positions is None else arguments.places_of(positions, names),
            geographic=bool(geographic),
        )
        if self.m > MAX_EDGES or self.p > MAX_CONFLICTS:
            raise InputError(f"the limits are {MAX_EDGES:,} edges and {MAX_CONFLICTS:,} conflicts")
        for array in (self.edges, self.conflicts, self.positions):
            if array is not None:
                array.flags.writeable = False
        _ = self._scale  # refuses costs that would overflow

    def _check_names(self) -> None:
        names = self.vertex_names
        distinct = names if isinstance(names, range) else set(map(str, names))
        if not len(names) == len(distinct) == self.n:
            raise InputError(f"{self.n} vertices need {self.n} names that differ as text")
        if self.edge_ids is not None:
            if not len(self.edge_ids) == len(set(self.edge_ids)) == self.m:
                raise InputError(f"{self.m} edges need {self.m} different ids")
        elif twins := first_repeat(pair_keys(self.edges)):
            raise InputError(f"edges {twins[0]} and {twins[1]} are parallel: give edge ids")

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
        """A hash of everything but the name and the positions."""
        names = self.vertex_names
        labels = (names.start, names.step) if isinstance(names, range) else list(map(str, names))
        head = ascii((self.n, self.m, list(map(str, self.costs)), labels, self.edge_ids))
        digest = hashlib.sha256(head.encode())
        for pairs in (self.edges, self.conflicts):
            digest.update(pairs.astype("<i4").tobytes())
        if self.required or self.forbidden:
            digest.update(ascii((self.required, self.forbidden)).encode())
        return digest.hexdigest()

    @cached_property
    def _names(self) -> Names:
        return Names(self.vertex_names, self.edges.tolist(), self.edge_ids)

    @cached_property
    def _reading(self) -> Reading:
        return Reading()

    def _read_as(self, reading: Reading) -> Instance:
        self.__dict__["_reading"] = reading
        return self

    def _forest(self, order: ArrayLike) -> list[int]:
        """Of these edges, each that closes no cycle with those before it."""
        return _agmcc.forest(self.n, self.edges, np.ascontiguousarray(order, dtype=np.int32))

    def _parts(self, edges: ArrayLike) -> NDArray[np.int64]:
        """For each vertex, the smallest that these edges join it to."""
        part = np.arange(self.n)
        ends = self.edges[np.asarray(edges, dtype=np.int64)]
        # Each round at least halves the parts left to join.
        while len(ends := ends[part[ends[:, 0]] != part[ends[:, 1]]]):
            np.minimum.at(part, part[ends].max(axis=1), part[ends].min(axis=1))
            while not np.array_equal(part, jumped := part[part]):
                part = jumped
        return part

    @cached_property
    def _plain_tree(self) -> list[int] | None:
        """The cheapest tree if there were no conflicts."""
        if self._scale.unit is None:
            order = np.argsort(self._scale.levels, kind="stable")
        else:
            order = np.array(sorted(range(self.m), key=self.costs.__getitem__))
        order = np.concatenate([self.required, order])
        tree = self._forest(order[~np.isin(order, self.forbidden)])
        return tree if len(tree) == self.n - 1 and set(tree) >= set(self.required) else None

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
        twin.__dict__["_plain_tree"] = self._plain_tree
        twin.__dict__.pop("_problem", None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"_reading": self._reading}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._read_as(state.pop("_reading", Reading()))
        Instance.__init__(self, **state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.n} vertices, {self.m} edges, {self.p} conflicts>"


def doubts(instance: Instance) -> Iterator[str]:
    """Warnings about an instance that is valid, but may not mean what its author meant."""
    yield from instance._reading.warnings
    spellings: dict[str, str] = {}
    for name in () if isinstance(instance.vertex_names, range) else instance.vertex_names:
        if not isinstance(name, str):
            continue
        plain = re.sub(r"^0+(?=\d+$)", "", unfloated(name))
        if len(plain) > 2:  # a and A are often meant to differ
            letters = unicodedata.normalize("NFKD", plain).casefold().rstrip(".")
            plain = "".join(c for c in letters if unicodedata.category(c) not in _UNSEEN)
        if (other := spellings.setdefault(plain, name)) != name:
            yield f"the vertices '{other}' and '{name}' look alike, but count as two"


def _vertex_names(given: Iterable[Hashable] | None) -> Sequence[Hashable] | None:
    if given is None or isinstance(given, range):
        return given
    if isinstance(given, Mapping) and set(given) != set(range(len(given))):
        given = list(given)  # its keys, as in a dict from name to number
    names = list(given) if isinstance(given, Set) else arguments.in_order(given, "vertex names")
    return tuple(names.tolist() if isinstance(names, np.ndarray) else names)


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
