"""The arguments of `Instance`, from the forms in which Python programs hold them."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence, Set, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agmcc.model.costs import Cost, ParsedCosts, as_cost
from agmcc.model.errors import InputError
from agmcc.model.naming import Names

MAX_CONFLICTS = 200_000_000

Pairs = NDArray[np.int32]
Warn = Callable[[str | None], None]  # it passes over None


class EdgeNumbers(tuple[int, ...]):
    """Ascending edge numbers, as an instance holds them. They are never taken for ids."""

    __slots__ = ()


def items(given: Any, what: str) -> Any:
    """A list or an array. A pandas table gives its rows, where a loop would give its headings."""
    if hasattr(given, "to_numpy"):
        given = given.to_numpy()
    if isinstance(given, np.ndarray) and given.ndim:
        return given.tolist() if given.dtype.kind in "OUS" else given
    try:
        return list(given)
    except TypeError:
        raise InputError(f"{what} must be a list, not {given!r:.60}") from None


def one_or_many(given: Any, what: str) -> Any:
    """Like `items`, but None is an empty list, and a single name or number is a list of one."""
    if given is None:
        return []
    return [given] if isinstance(given, str | numbers.Integral) else items(given, what)


def in_order(given: Any, what: str) -> Any:
    """One value for each of 0, 1, 2 and so on."""
    if isinstance(given, Mapping):
        if set(given) != set(range(len(given))):
            raise InputError(f"a dict of {what} needs the keys 0, 1, 2...: pass a list instead")
        return [given[place] for place in range(len(given))]
    if isinstance(given, set | frozenset):
        raise InputError(f"a set of {what} has no order: pass a list")
    return items(given, f"the {what}")


def ends_of(
    edges: Any, n: int, names: Sequence[Hashable] | None
) -> tuple[Pairs, Sequence[Hashable]]:
    """Whole numbers are vertex numbers. Anything else is a name."""
    rows = items(edges, "the edges")
    if (ends := _numbers(rows, n, "edge", "vertex")) is not None:
        return ends, range(n) if names is None else names
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 2:
            raise InputError(f"each edge must be a pair of vertex numbers or names: {row!r:.60}")
    mentioned = {str(name): name for row in rows for name in row}
    if names is None:
        names = tuple(mentioned.values())
        if len(names) != n:
            raise InputError(f"the edges name {len(names)} vertices, not {n}: pass vertex_names")
    number = {str(name): vertex for vertex, name in enumerate(names)}
    if strangers := [name for name in mentioned if name not in number]:
        raise InputError(f"an edge names the vertex {strangers[0]!r}, which is not in vertex_names")
    return np.array([[number[str(name)] for name in row] for row in rows], dtype=np.int32), names


def costs_of(costs: Any, names: Names, warn: Warn) -> tuple[Cost, ...]:
    if isinstance(costs, Mapping):
        warn(names.doubt(costs, "the dict of costs"))
        costs = {names.find(edge, "a cost"): cost for edge, cost in costs.items()}
        if missing := [e for e in range(len(names.ends)) if e not in costs]:
            raise InputError(f"the edge {names.spell(missing[0])} has no cost")
    values = in_order(costs, "costs")
    if len(values) != len(names.ends):
        raise InputError(f"there are {len(names.ends)} edges but {len(values)} costs")
    if isinstance(costs, ParsedCosts):
        return tuple(costs)
    exact: list[Cost] = []
    try:
        exact.extend(map(as_cost, values))
    except InputError as error:
        raise InputError(f"the edge {names.spell(len(exact))}: {error}") from None
    return tuple(exact)


def too_many_pairs(count: int) -> str | None:
    """Ask this before groups of edges are expanded into pairs, which could exhaust the memory."""
    if count <= MAX_CONFLICTS:
        return None
    return (
        f"the conflicts make {count:,} pairs, and the limit is {MAX_CONFLICTS:,}: "
        "state a large group as a limit of at most 1"
    )


def pairs_of(conflicts: Any, names: Names, warn: Warn) -> Pairs:
    """A conflict of more than two edges allows at most one of them."""
    if isinstance(conflicts, Mapping) and not all(isinstance(key, tuple) for key in conflicts):
        raise InputError("conflicts are a list of pairs of edges, not a dict")
    rows = items(() if conflicts is None else conflicts, "the conflicts")
    if names.ids and not (isinstance(rows, np.ndarray) and not rows.flags.writeable):
        members = (edge for row in rows if isinstance(row, Collection) for edge in row)
        warn(names.doubt(members, "the list of conflicts"))
    if (pairs := _numbers(rows, len(names.ends), "conflict", "edge")) is not None:
        return pairs
    sizes = [len(row) for row in rows if isinstance(row, Sized)]
    if cause := too_many_pairs(sum(size * (size - 1) // 2 for size in sizes)):
        raise InputError(cause)
    found: list[tuple[int, int]] = []
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) < 2:
            raise InputError(f"each conflict must be a pair of edge numbers or names: {row!r:.60}")
        edges = [names.find(edge, "a conflict") for edge in row]
        if len(edges) > max(2, len(set(edges))):
            raise InputError(f"the conflict {row!r:.80} names an edge twice")
        found += itertools.combinations(edges, 2)
    return np.array(found, dtype=np.int32).reshape(-1, 2)


def edges_of(given: Any, names: Names, role: str, warn: Warn) -> tuple[int, ...]:
    if isinstance(given, EdgeNumbers) and max(given, default=-1) < len(names.ends):
        return given
    edges = one_or_many(given, role)
    mask = len(edges) == len(names.ends) and all(isinstance(e, bool | np.bool_) for e in edges)
    if mask:
        return EdgeNumbers(np.flatnonzero(edges).tolist())
    flags = all(isinstance(e, numbers.Integral) and e in (0, 1) for e in edges)
    if flags and len(edges) == len(names.ends) > 2:
        raise InputError(f"{role} takes a list of edges, or True or False for each; not 0 or 1")
    warn(names.doubt(edges, role) if names.ids else None)
    return EdgeNumbers(sorted({names.find(edge, role) for edge in edges}))


def places_of(given: Any, names: Names) -> NDArray[np.float64]:
    """NaN where a dict has no position."""
    n = len(names.vertices)
    if isinstance(given, Mapping):
        known = {names.vertex(name): place for name, place in given.items()}
        given = [known.get(vertex, (np.nan, np.nan)) for vertex in range(n)]
    try:
        places = np.array(items(given, "positions"), dtype=np.float64)
    except (TypeError, ValueError):
        places = np.empty(0)
    if places.shape != (n, 2) or np.isinf(places).any() or np.isnan(places).all():
        raise InputError(f"positions needs (x, y) for each of the {n} vertices, in a list or dict")
    return places


def _numbers(rows: Any, bound: int, what: str, member: str) -> Pairs | None:
    """None unless the rows are pairs of whole numbers."""
    if len(rows) == 0:
        return np.empty((0, 2), dtype=np.int32)
    try:
        array = np.asarray([tuple(row) for row in rows] if isinstance(rows[0], Set) else rows)
    except (TypeError, ValueError):
        return None
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array.round() == array).all())
    if array.ndim != 2 or array.shape[1] != 2 or not whole:
        return None
    outside = np.argwhere((array < 0) | (array >= bound))
    if len(outside):
        row, column = outside[0]
        raise InputError(
            f"{what} {row} names {member} {array[row, column]}, outside 0 to {bound - 1}"
        )
    return np.array(array, dtype=np.int32, order="C")


def is_frame(given: object) -> bool:
    """Whether it is a pandas table."""
    return hasattr(given, "columns") and hasattr(given, "to_numpy")


def is_graph(given: object) -> bool:
    """Whether it is a graph of NetworkX or igraph."""
    return hasattr(given, "is_directed")
