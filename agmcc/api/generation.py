"""Makes instances with the generator plugins."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import attrs

from agmcc.checking.verifier import verify_edges
from agmcc.hosting.contract import Blueprint, Generated
from agmcc.hosting.discovery import discover
from agmcc.hosting.rows import Malformed, edge_numbers
from agmcc.hosting.selection import configure
from agmcc.model.errors import InputError, blame, describe
from agmcc.model.instance import (
    MAX_CONFLICTS,
    MAX_EDGES,
    MAX_VERTICES,
    Instance,
    reading_of,
    with_reading,
)


def generate(
    family: str,
    *,
    vertices: int,
    edges: int | None = None,
    conflicts: int | None = None,
    density: float | None = None,
    costs: tuple[int, int] | None = None,
    seed: int = 0,
    plugins: Iterable[object] = (),
    options: Mapping[str, Any] | None = None,
) -> Generated:
    """An instance of a family such as "t1", "t2" or "ccpr", with its planted tree if it has one.

    Give either `conflicts`, a count, or `density`, the share of all pairs of edges. The
    families "grid", "turns", "cables" and "farm" need only `vertices`.
    """
    seed = seed or 0
    for what, count in (
        ("vertices", vertices),
        ("edges", edges),
        ("conflicts", conflicts),
        ("seed", seed),
    ):
        if not isinstance(count, numbers.Integral) and (count is not None or what == "vertices"):
            raise InputError(f"{what} must be a whole number, not {count!r:.60}")
    pair = isinstance(costs, Collection) and len(costs) == 2
    if costs is not None and not (pair and all(isinstance(c, numbers.Real) for c in costs)):
        raise InputError(f"costs is a range (low, high), not {costs!r:.60}")
    if density is not None:
        if conflicts is not None or edges is None:
            raise InputError("give the conflicts as a count, or as a density along with the edges")
        if not (isinstance(density, numbers.Real) and 0 <= float(density) <= 1):
            raise InputError(f"the density must be from 0 to 1, not {density}")
        conflicts = round(density * (min(edges, MAX_EDGES) * (min(edges, MAX_EDGES) - 1) // 2))
    for what, count, most in (
        ("vertices", vertices, MAX_VERTICES),
        ("edges", edges, MAX_EDGES),
        ("conflicts", conflicts, MAX_CONFLICTS),
    ):
        if count is not None and count > most:
            raise InputError(f"an instance has at most {most:,} {what}, not {count:,}")
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be from 0 to {2**32 - 1}, not {seed}")

    catalogue = discover(plugins)
    families = sorted(e.name for e in catalogue.entries.values() if e.role == "generator")
    if family not in families:
        cause = f"unknown family '{family}': choose from {', '.join(families)}"
        raise InputError("; ".join([cause, *catalogue.failures]))
    generator = configure(catalogue, catalogue.entries[family], options or {}).plugin
    if getattr(generator, "own_sizes", False) is not True:
        if edges is None:
            raise InputError(f"the family {family} needs the number of edges")
        if conflicts is None:
            raise InputError("give the conflicts either as a count or as a density")
    try:
        made = generator.generate(Blueprint(vertices, edges, conflicts, seed, costs))
    except InputError:
        raise
    except Exception as error:
        raise blame(family, f"raised {describe(error)}") from error
    instance = _checked(family, made).instance
    reading = attrs.evolve(reading_of(instance), family=family)
    return Generated(with_reading(instance, reading), made.planted)


def _checked(family: str, made: object) -> Generated:
    if not isinstance(made, Generated) or not isinstance(made.instance, Instance):
        raise blame(family, f"returned {made!r:.60} where an agmcc.Generated belongs")
    if made.planted is not None:
        try:
            planted = edge_numbers(made.planted, made.instance.m).tolist()
        except Malformed as error:
            raise blame(family, f"returned {error}") from None
        if problems := verify_edges(made.instance, planted).problems:
            raise blame(family, f"planted an invalid tree: {problems[0]}")
    return made
