"""Plugins' cuts, checked and put in one form."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.hosting.contract import Cut, Point, SeparatorContext
from agmcc.hosting.rounding import UNIT, in_units, shrink

TOLERANCE = 1e-6  # a row holds unless it is off by more than this
_SAFE_MASS = 1e6  # below this sum of sizes, floats evaluate a row well within the tolerance
_SAFE_WHOLE_MASS = 1e9  # and so they do below this one if the coefficients are whole
_MAX_NUMBER = 1e200


class Malformed(Exception):
    """Something that a plugin returned breaks the contract. The caller adds the plugin's name."""


@attrs.frozen(eq=False)
class Origin:
    """The call that has drawn a row. It has a context only if the plugin takes one."""

    plugin: str
    point: Point
    context: SeparatorContext | None


@attrs.frozen(eq=False)
class Row:
    """`coefficients @ x[edges] <= rhs`, with each edge once."""

    edges: NDArray[np.int64]
    coefficients: NDArray[np.float64]
    rhs: float
    lazy: bool = False
    exact: tuple[list[int], int] | None = None  # both in `UNIT`s, where floats would blur them
    origin: Origin | None = None  # unless the plugin is built in

    @classmethod
    def at_most(cls, edges: Iterable[int], rhs: float, lazy: bool = False) -> Row:
        array = np.fromiter(edges, dtype=np.int64)
        return cls(array, np.ones(len(array)), rhs, lazy)

    def violation(self, point: Point) -> float:
        values = point[self.edges]
        if self.exact and not (values % 1).any():
            coefficients, rhs = self.exact
            return (sum(itertools.compress(coefficients, values.tolist())) - rhs) / UNIT
        return float(self.coefficients @ values) - self.rhs

    def in_integers(self, limit: int) -> tuple[list[int], list[int], int]:
        """Edges, coefficients of size `limit` at most, and a right-hand side within their reach.

        Every 0/1 point that satisfies this row within the tolerance satisfies that one.
        """
        if np.abs(self.coefficients).max(initial=0) <= limit and not (
            self.exact or (self.coefficients % 1).any()
        ):
            whole, rhs = (
                self.coefficients.astype(np.int64).tolist(),
                math.floor(self.rhs + TOLERANCE),
            )
        else:
            coefficients, rhs = self.exact or in_units(self.coefficients.tolist(), self.rhs)
            whole, rhs = shrink(coefficients, rhs + int(1.01 * TOLERANCE * UNIT), limit)
        least, most = sum(a for a in whole if a < 0), sum(a for a in whole if a > 0)
        edges = list(itertools.compress(self.edges.tolist(), whole))
        return edges, list(filter(None, whole)), max(least - 1, min(rhs, most))

    def __str__(self) -> str:
        pairs = zip(self.coefficients[:12], self.edges[:12], strict=True)
        terms = " ".join(f"{a:+g} x[{e}]" for a, e in pairs) or "0"
        return f"{terms}{' ...' if len(self.edges) > 12 else ''} <= {self.rhs:g}"


def edge_numbers(items: Any, m: int) -> NDArray[np.int64]:
    try:
        edges = np.array(list(items))
    except (TypeError, ValueError):
        raise Malformed(f"{items!r:.60} where a list of edge numbers belongs") from None
    if edges.ndim != 1 or (len(edges) and edges.dtype.kind not in "iu"):
        raise Malformed(f"{items!r:.60} where a list of edge numbers belongs")
    if len(edges) and not 0 <= edges.min() <= edges.max() < m:
        bad = edges[(edges < 0) | (edges >= m)][0]
        raise Malformed(f"edge number {bad}, outside 0 to {m - 1}")
    return edges.astype(np.int64, copy=False)


def to_row(cut: object, m: int, lazy: bool, origin: Origin | None = None) -> Row:
    if not isinstance(cut, Cut):
        raise Malformed(f"{cut!r:.60} where an agmcc.Cut belongs")
    if cut.sense not in ("<=", ">="):
        raise Malformed(f"a cut with the sense {cut.sense!r}, not '<=' or '>='")
    edges = edge_numbers(cut.edges, m)
    try:
        given = np.ones(len(edges)) if cut.coefficients is None else cut.coefficients
        coefficients, rhs = np.array(given, dtype=np.float64), float(cut.rhs)
    except (TypeError, ValueError, OverflowError):
        raise Malformed("a cut whose coefficients or right-hand side are not numbers") from None
    if coefficients.shape != edges.shape:
        raise Malformed(f"a cut with {len(edges)} edges and {len(coefficients)} coefficients")
    if not (abs(rhs) < _MAX_NUMBER and (np.abs(coefficients) < _MAX_NUMBER).all()):
        raise Malformed("a cut with a number that is not finite")
    sign = 1 if cut.sense == "<=" else -1
    mass = np.abs(coefficients).sum()
    if mass > _SAFE_MASS and (mass > _SAFE_WHOLE_MASS or (coefficients % 1).any()):
        units, most = in_units(given, cut.rhs)
        merged = dict.fromkeys(edges.tolist(), 0)
        for edge, unit in zip(edges.tolist(), units, strict=True):
            merged[edge] += sign * unit
        edges, exact = np.array(list(merged)), (list(merged.values()), sign * most)
        return Row(edges, np.array([a / UNIT for a in exact[0]]), sign * rhs, lazy, exact, origin)
    if len(set(cut.edges)) < len(edges):
        edges, position = np.unique(edges, return_inverse=True)
        coefficients = np.asarray(np.bincount(position, coefficients), dtype=np.float64)
    return Row(edges, sign * coefficients, sign * rhs, lazy, None, origin)


def incidence(edges: Iterable[int], m: int) -> Point:
    """The read-only 0/1 point of a set of edges."""
    point = np.zeros(m)
    point[list(edges)] = 1
    point.flags.writeable = False
    return point
