"""The problem's data."""

from __future__ import annotations

import hashlib
import numbers
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property, wraps
from typing import Any, SupportsIndex, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.model import arguments
from agmcc.model.arguments import EdgeNumbers, Pairs
from agmcc.model.costs import Cost, Scale, scale_costs, total
from agmcc.model.errors import InputError, warn_caller
from agmcc.model.limits import Limit, LimitArrays, limits_of
from agmcc.model.naming import Names, unfloated
from agmcc.model.reading import Reading
from agmcc.model.sites import Capacities, Site, capacities_of, sites_of

MAX_VERTICES = 10_000_000
MAX_EDGES = 50_000_000
MAX_CONFLICTS = arguments.MAX_CONFLICTS

T = TypeVar("T")
_MARKS = "[-_.,;:!?\"`/\u00b4\u02bc\u2018\u2019\u201c\u201d']"
_PUNCTUATION = re.compile(rf"[\s\x00-\x1f]|(?<=\D){_MARKS}(?=.)|(?<=\d){_MARKS}(?=\D)|\.$")


@attrs.frozen(init=False, slots=False, eq=False, repr=False)
class Instance:
    """A weighted graph, and pairs of edges that may not both be used.

    Vertices are 0 to n - 1, and an edge's number is its position in `edges`. `conflicts` holds
    pairs of edge numbers, sorted and without repeats. `vertex_names` and `edge_ids` are what
    solutions call them; parallel edges need ids. A loop, or an edge in conflict with itself,
    is in no tree. A tree has every edge in `required` and none in `forbidden`.

    A tree also obeys each of `limits`. `max_degree` adds a limit for every vertex, or as a dict for
    some; afterwards those are in `limits` too.

    With `sites`, the answer is a *plan*: a forest in which each tree has one source. An edge's
    load, the demand beyond it, may not pass its `capacity`. That is one number, or one for each.

    `positions` serves only for pictures: (x, y), or with `geographic`, longitude and latitude.
    The arguments may name edges by their ids or as `(u, v)`, and vertices by their names. A
    conflict of three or more edges allows at most one of them, and becomes all of their pairs.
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
    limits: tuple[Limit, ...]
    sites: tuple[Site, ...]
    capacity: Capacities | None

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
        limits: Iterable[Limit] = (),
        max_degree: int | Mapping[Any, int] | None = None,
        sites: Iterable[Site] = (),
        capacity: Any = None,
    ) -> None:
        if not isinstance(n, numbers.Integral) or not 1 <= n <= MAX_VERTICES:
            raise InputError(f"an instance has 1 to {MAX_VERTICES:,} vertices, not {n!r:.60}")
        ends, vertices = arguments.ends_of(edges, n, _vertex_names(vertex_names))
        ids = None if edge_ids is None else tuple(map(str, arguments.in_order(edge_ids, "ids")))
        # The class is frozen, so its fields are set through its dict. Two more entries there are
        # no part of its value: what `per_instance` has computed, and how the instance was read.
        reading = Reading()
        self.__dict__.update(_derived={}, _reading=reading)
        self.__dict__.update(
            n=int(n), edges=ends, name=str(name), vertex_names=vertices, edge_ids=ids
        )
        self._check_names()
        names = names_of(self)

        def warn(doubt: str | None) -> None:
            if doubt:
                reading.warn(self.name, None, doubt)

        self.__dict__.update(
            costs=arguments.costs_of(costs, names, warn),
            conflicts=distinct_pairs(pair_keys(arguments.pairs_of(conflicts, names, warn))),
            required=arguments.edges_of(required, names, "required", warn),
            forbidden=arguments.edges_of(forbidden, names, "forbidden", warn),
            positions=None if positions is None else arguments.places_of(positions, names),
            geographic=bool(geographic),
            limits=limits_of(limits, max_degree, names, ends, warn),
            sites=sites_of(sites, names),
        )
        self.__dict__["capacity"] = capacities_of(capacity, names, bool(self.sites))
        if self.m > MAX_EDGES or self.p > MAX_CONFLICTS:
            raise InputError(f"the limits are {MAX_EDGES:,} edges and {MAX_CONFLICTS:,} conflicts")
        for array in (self.edges, self.conflicts, self.positions):
            if array is not None:
                array.flags.writeable = False
        scale_of(self)  # refuses costs that would overflow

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
        if not 0 <= int(edge) < self.m:
            raise ValueError("edge out of range")
        start, rivals = _rival_lists(self)
        return rivals[start[int(edge)] : start[int(edge) + 1]].copy()

    def cost_of(self, edges: Iterable[int]) -> Cost:
        """The exact sum of these edges' costs."""
        return total(map(self.costs.__getitem__, edges))

    def named(self, edges: Iterable[int]) -> list[tuple[Hashable, Hashable]]:
        """These edges as pairs of vertex names."""
        names = self.vertex_names
        return [(names[u], names[v]) for u, v in self.edges[list(edges)].tolist()]

    @cached_property
    def digest(self) -> str:
        """A hash of everything but the positions, and the names of the instance and its limits."""
        names = self.vertex_names
        labels = (names.start, names.step) if isinstance(names, range) else list(map(str, names))
        head = ascii((self.n, self.m, list(map(str, self.costs)), labels, self.edge_ids))
        digest = hashlib.sha256(head.encode())
        for pairs in (self.edges, self.conflicts):
            digest.update(pairs.astype("<i4").tobytes())
        if self.required or self.forbidden:
            digest.update(ascii((self.required, self.forbidden)).encode())
        for limit in sorted(ascii((x.edges, x.at_least, x.at_most)) for x in self.limits):
            digest.update(f"limit{limit}".encode())
        if self.sites:
            sites = [(x.kind, *map(_text, (x.demand, x.supply, x.prize))) for x in self.sites]
            digest.update(ascii((sites, list(map(_text, self.capacity or ())))).encode())
        return digest.hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        # On another machine the paths of its files would mean other files.
        reading = attrs.evolve(reading_of(self), files=[])
        return attrs.asdict(self, recurse=False) | {"_reading": reading}

    def __setstate__(self, state: dict[str, Any]) -> None:
        reading = state.pop("_reading", Reading())
        Instance.__init__(self, **state)
        self.__dict__.update(_reading=reading)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        sizes = f"{self.n} vertices, {self.m} edges, {self.p} conflicts"
        limits = f", {len(self.limits)} limits" if self.limits else ""
        return f"<Instance {self.name!r}: {sizes}{limits}>"


def per_instance(compute: Callable[[Instance], T]) -> Callable[[Instance], T]:
    """Makes a function of an instance run once, and keeps its value with that instance."""

    @wraps(compute)
    def cached(instance: Instance) -> T:
        derived: dict[object, T] = vars(instance)["_derived"]
        if cached not in derived:
            derived.setdefault(cached, compute(instance))
        return derived[cached]

    return cached


@per_instance
def names_of(instance: Instance) -> Names:
    """The index that finds the instance's vertices and edges by name."""
    return Names(instance.vertex_names, instance.edges, instance.edge_ids)


@per_instance
def scale_of(instance: Instance) -> Scale:
    """The costs as the whole numbers that the engines compare."""
    return scale_costs(instance.costs, instance.n)


@per_instance
def limit_arrays(instance: Instance) -> LimitArrays:
    return LimitArrays.of(instance.limits)


def reading_of(instance: Instance) -> Reading:
    """How the instance was read. For one that was built in Python, it has warnings at most."""
    reading: Reading = vars(instance)["_reading"]
    return reading


def with_reading(instance: Instance, reading: Reading) -> Instance:
    """An equal instance that was read in this way. It shares all else with the given one."""
    return _copy(instance, _reading=reading)


def _text(amount: Cost | None) -> str:
    """The same for 1.5 and 1.50."""
    return "" if amount is None else str(Fraction(amount))


def _copy(instance: Instance, **changes: object) -> Instance:
    copy = object.__new__(Instance)
    vars(copy).update(vars(instance), **changes)
    return copy


def restricted(instance: Instance, kept: NDArray[np.bool_]) -> Instance:
    """The instance with only the `kept` edges, and with the rules that are about those."""
    edges, number = np.flatnonzero(kept).tolist(), np.cumsum(kept) - 1

    def renumbered(some: Iterable[int]) -> EdgeNumbers:
        return EdgeNumbers(int(number[edge]) for edge in some if kept[edge])

    fields: dict[str, Any] = attrs.asdict(instance, recurse=False) | {
        "edges": instance.edges[kept],
        "costs": [instance.costs[e] for e in edges],
        "conflicts": number[instance.conflicts[kept[instance.conflicts].all(axis=1)]],
        "edge_ids": instance.edge_ids and [instance.edge_ids[e] for e in edges],
        "required": renumbered(instance.required),
        "forbidden": renumbered(instance.forbidden),
        "limits": [attrs.evolve(limit, edges=renumbered(limit.edges)) for limit in instance.limits],
        "capacity": instance.capacity and [instance.capacity[e] for e in edges],
    }
    return with_reading(Instance(**fields), Reading())


def capped(instance: Instance, ceiling: Fraction) -> Instance:
    """An equal instance on whose scale no cost is above `ceiling`."""
    return _copy(instance, _derived={scale_of: scale_costs(instance.costs, instance.n, ceiling)})


@per_instance
def _rival_lists(instance: Instance) -> tuple[list[int], NDArray[np.int32]]:
    """Where each edge's rivals start, and all those lists in one array."""
    first, second = instance.conflicts.T.astype(np.int64)
    keys = np.concatenate([first << 32 | second, second << 32 | first])
    keys = np.sort(keys[np.tile(first != second, 2)])
    start = np.searchsorted(keys, np.arange(instance.m + 1) << 32)
    return start.tolist(), (keys & 0xFFFFFFFF).astype(np.int32)


def doubts(instance: Instance) -> Iterator[str]:
    """Warnings about an instance that is valid, but may not mean what its author meant."""
    yield from reading_of(instance).warnings
    spellings: dict[str, str] = {}
    for name in () if isinstance(instance.vertex_names, range) else instance.vertex_names:
        if not isinstance(name, str):
            continue
        plain = re.sub(r"^0+(?=\d+$)", "", unfloated(name))
        if not plain.isascii():
            letters = unicodedata.normalize("NFKD", plain)
            seen = (c for c in letters if unicodedata.category(c) not in ("Zs", "Cf", "Cc"))
            plain = "".join("-" if unicodedata.category(c) == "Pd" else c for c in seen)
        if len(plain) > 2:  # a and A are often meant to differ
            # Punctuation tells names apart only between digits, as in 1.11 and 11.1, or as a sign.
            plain = _PUNCTUATION.sub("", plain.casefold())
        if (other := spellings.setdefault(plain, name)) != name:
            yield f"the vertices '{other}' and '{name}' look alike, but count as two"


def announced(instance: Instance) -> Instance:
    """The same instance. Its doubts go to Python's `warnings`, if they have not done so yet."""
    if not (reading := reading_of(instance)).is_announced:
        reading.is_announced = True
        for doubt in doubts(instance):
            warn_caller(doubt)
    return instance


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


def distinct_pairs(keys: NDArray[np.int64]) -> Pairs:
    """The pairs that these `pair_keys` stand for, in order and each once."""
    keys = np.sort(keys)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)
