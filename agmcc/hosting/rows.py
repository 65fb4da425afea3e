"""Plugins' cuts, checked and put in one form."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.hosting.contract import Cut, Point

TOLERANCE = 1e-6  # a row holds unless it is off by more than this
_MAX_COEFFICIENT = 2**20  # the kernel's limit


class Malformed(Exception):
    """Something that a plugin returned breaks the contract. The caller adds the plugin's name."""


@attrs.frozen(eq=False)
class Row:
    """`coefficients @ x[edges] <= rhs`, with each edge once."""

    edges: NDArray[np.int64]
    coefficients: NDArray[np.float64]
    rhs: float
    lazy: bool = False

    @classmethod
    def at_most(cls, edges: Iterable[int], rhs: float, lazy: bool = False) -> Row:
        array = np.fromiter(edges, dtype=np.int64)
        return cls(array, np.ones(len(array)), rhs, lazy)

    def violation(self, point: Point) -> float:
        return float(self.coefficients @ point[self.edges]) - self.rhs

    def in_integers(self) -> tuple[list[int], list[int], int]:
        """A row of small integers that every 0/1 point within the tolerance satisfies."""
        largest = float(np.abs(self.coefficients).max(initial=1e-9))
        whole = largest <= _MAX_COEFFICIENT and not (self.coefficients % 1).any()
        scale = 1.0 if whole else 2.0 ** math.floor(math.log2(_MAX_COEFFICIENT / 2 / largest))
        # Scaling by a power of two is exact, and x >= 0, so rounding the left side down is safe.
        coefficients = np.floor(self.coefficients * scale).astype(np.int64)
        rhs = (self.rhs + TOLERANCE) * scale + (0 if whole else 1)
        return self.edges.tolist(), coefficients.tolist(), math.floor(max(-1e17, min(rhs, 1e17)))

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


def to_row(cut: object, m: int, lazy: bool) -> Row:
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
    if not (abs(rhs) < 1e30 and (np.abs(coefficients) < 1e30).all()):
        raise Malformed("a cut with a number that is not finite")
    if len(set(cut.edges)) < len(edges):
        edges, position = np.unique(edges, return_inverse=True)
        coefficients = np.asarray(np.bincount(position, coefficients), dtype=np.float64)
    sign = 1 if cut.sense == "<=" else -1
    return Row(edges, sign * coefficients, sign * rhs, lazy)


def incidence(edges: Iterable[int], m: int) -> Point:
    """The read-only 0/1 point of a set of edges."""
    point = np.zeros(m)
    point[list(edges)] = 1
    point.flags.writeable = False
    return point
