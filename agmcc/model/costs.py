"""Exact costs, and the whole numbers that the engines work with."""

from __future__ import annotations

import decimal
import itertools
import math
import numbers
import operator
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
from numpy.typing import NDArray

from agmcc.model.errors import InputError

Cost = int | Decimal
Number = int | float

MAX_COST = 10**100
PRECISION = Fraction(1, 10**9)  # of a tree's cost: what rounded costs may hide from a proof
_MAX_TOTAL = 2**60  # the kernel's limit for vertices x the largest level
_MAX_DECIMALS = 300
_WIDE = decimal.Context(prec=decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_ZEROS = re.compile(r"[+-]?\d{1,30}\.(00+)", re.ASCII)


class CostError(InputError):
    """One edge's cost cannot be used. Readers turn `edge` into a line."""

    edge = 0


class ParsedCosts(tuple[Cost, ...]):
    """Costs as `parse_cost` gives them, which an instance need not convert again."""

    __slots__ = ()


def parse_cost(text: str) -> Cost | None:
    """The number that `text` spells, or None."""
    if len(text) < 19 and text.isascii() and text.isdigit():
        return int(text)
    text = text.replace("\N{MINUS SIGN}", "-")
    return _simplest(Decimal(text)) if _NUMBER.fullmatch(text) else None


def parse_costs(texts: Sequence[str]) -> list[Cost] | None:
    """Does the work of `parse_cost` for many texts, and returns None unless all are plain."""
    if not all(map(_NUMBER.fullmatch, texts)):
        return None
    values = list(map(Decimal, texts))
    are_whole = map(operator.eq, values, map(Decimal.to_integral_value, values))
    costs: list[Cost] = list(values)
    for place in itertools.compress(range(len(values)), are_whole):
        costs[place] = _simplest(values[place])
    return costs


def parse_claim(text: str) -> Cost | None:
    """Like `parse_cost`, but 1.00 keeps its decimals, since they say how it was rounded."""
    cost = parse_cost(text)
    return Decimal(f"{cost}.{'0' * len(zeros[1])}") if (zeros := _ZEROS.fullmatch(text)) else cost


def as_cost(value: object) -> Cost:
    """A float stands for the decimal that it prints as."""
    if type(value) is int:
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    text = str(float(value) if isinstance(value, Fraction) else value)
    cost = parse_cost(text)
    if cost is None:
        raise InputError(f"the cost {value!r} is not a finite number")
    return cost


def _simplest(value: Decimal) -> Cost:
    whole = value == value.to_integral_value() and value.adjusted() < 30
    return int(value) if whole else value


def total(costs: Iterable[Cost]) -> Cost:
    with decimal.localcontext(_WIDE):
        result: Cost = sum(costs)
    return result if isinstance(result, int) else _simplest(result)


def as_number(value: Cost | Fraction) -> Number:
    """For results and JSON: an int when whole, else the nearest float."""
    return int(value) if value == int(value) else float(value)


def as_bound(value: Fraction) -> Number:
    """Like `as_number`, but never above `value`: a float stands for the decimal it prints as."""
    number = as_number(value)
    while Fraction(repr(number)) > value:
        number = math.nextafter(number, -math.inf)
    return number


@attrs.frozen(eq=False)
class Scale:
    """The costs as whole numbers, called levels, which the engines compare exactly.

    Each cost is at least `low + step * level`, so a bound on levels is one on costs. Every tree has
    the same number of edges, so levels rank trees as costs do, with two exceptions. A cost above
    `low + span` counts as that much. And where levels would not fit in 64 bits, the costs are
    rounded down to multiples of `unit`.
    """

    levels: NDArray[np.int64]
    low: Fraction
    span: Fraction
    step: Fraction
    unit: Decimal | None

    def level_of(self, edges: Iterable[int]) -> int:
        return int(self.levels[list(edges)].sum())

    def cost(self, level: float, edges: int) -> Fraction:
        """The least cost of `edges` edges whose levels sum to `level`."""
        return self.low * edges + self.step * Fraction(level)


def scale_costs(costs: Sequence[Cost], vertices: int, ceiling: Fraction | None = None) -> Scale:
    low, high = min(costs, default=0), max(costs, default=0)
    for cost in (high, low):
        if not -MAX_COST <= cost <= MAX_COST:
            error = CostError(f"the cost {Decimal(cost):.6g} would overflow: the limit is 1e100")
            error.edge = costs.index(cost)
            raise error
    if (
        ceiling is None
        and max(high, -low) < _MAX_TOTAL // 2 // vertices
        and set(map(type, costs)) == {int}
    ):
        return _scale(np.array(costs, dtype=np.int64) - int(low), low, Fraction(high - low))
    with decimal.localcontext(_WIDE):
        if ceiling is not None:  # a sum of costs, so the division is exact
            high = _simplest(decimal.Context(prec=30_000).divide(*ceiling.as_integer_ratio()))
            costs = [min(cost, high) for cost in costs]
        span = Fraction(high - low)
        # An exact sum has as many decimals as the term that has most.
        exact = sum((_WIDE.normalize(cost - low) for cost in costs), Decimal(0))
        decimals = needed = -int(exact.as_tuple().exponent)
        if needed > _MAX_DECIMALS or span * 10**needed > _MAX_TOTAL // vertices:
            decimals = min(needed, _MAX_DECIMALS)
            while span * Fraction(10) ** decimals > _MAX_TOTAL // 2 // vertices:
                decimals -= 1
        factor = 10**decimals if decimals >= 0 else Decimal(1).scaleb(decimals)
        levels = np.fromiter((int((cost - low) * factor) for cost in costs), np.int64, len(costs))
    unit = Decimal(1).scaleb(-decimals) if decimals < needed else None
    return _scale(levels, low, span, factor, unit)


def _scale(
    levels: NDArray[np.int64],
    low: Cost,
    span: Fraction,
    factor: Cost = 1,
    unit: Decimal | None = None,
) -> Scale:
    step = int(np.gcd.reduce(levels)) or 1
    levels //= step
    levels.flags.writeable = False
    return Scale(levels, Fraction(low), span, step / Fraction(factor), unit)


def figure(value: Number | None) -> str:
    """For people: a whole number in full, and any other to seven digits or two decimals."""
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    return f"{value:.2f}" if 1e5 <= abs(value) < 1e15 else f"{value:.7g}"


def bound_figure(value: Number | None) -> str:
    """Like `figure`, but rounded down, so that what is printed is still a lower bound."""
    if not isinstance(value, float):
        return figure(value)
    exact = Decimal(repr(value))
    if 1e5 <= abs(value) < 1e15:
        return str(exact.quantize(Decimal("0.01"), decimal.ROUND_FLOOR))
    return figure(round_down(value, 6 - exact.adjusted()))


def round_down(value: Number, decimals: int) -> Number:
    """The largest number with so many decimals that is at most `value`."""
    if isinstance(value, int):
        return value
    last = Decimal(1).scaleb(-decimals)
    return float(Decimal(repr(value)).quantize(last, decimal.ROUND_FLOOR, _WIDE))
