"""Turns a row over 0/1 variables into small whole numbers, without cutting off any point of it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

UNIT = 2**64  # of exact rows: far finer than the tolerance


def in_units(coefficients: Iterable[Any], rhs: Any) -> tuple[list[int], int]:
    def units(number: Any) -> int:
        if isinstance(number, numbers.Integral):
            return int(number) * UNIT
        exact = number if isinstance(number, Fraction | Decimal) else float(number)
        top, bottom = exact.as_integer_ratio()
        return top * UNIT // bottom

    return list(map(units, coefficients)), units(rhs)


def shrink(coefficients: list[int], rhs: int, limit: int) -> tuple[list[int], int]:
    """Rounds a row over 0/1 variables outward, to coefficients of size `limit` at most."""
    # With 1 - x in place of each x that has a negative coefficient, it is a knapsack row.
    sizes = [abs(a) for a in coefficients]
    room = rhs - sum(a for a in coefficients if a < 0)
    if room < 0:
        return [0] * len(sizes), -1
    # Two steps keep one huge coefficient from rounding the others away, and lose no 0/1 point.
    # An item that can never fit is as well too large by a little.
    sizes = [min(size, 2 * room + 1) for size in sizes]
    excess = sum(sizes) - room
    if excess <= 0:
        return [0] * len(sizes), 0
    # Leaving out an item larger than the excess satisfies the row, and still does at that size.
    room -= sum(size - excess for size in sizes if size > excess)
    sizes = [min(size, excess) for size in sizes]
    # Smaller sizes only loosen the row, and a whole left side allows rounding the right one down.
    divisor = max(math.gcd(*sizes), 1 << (max(sizes) // limit).bit_length())
    whole = [s // divisor * (1 if a > 0 else -1) for s, a in zip(sizes, coefficients, strict=True)]
    return whole, room // divisor + sum(a for a in whole if a < 0)
