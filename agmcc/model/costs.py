"""Exact costs, and the whole numbers that the engines work with."""

from __future__ import annotations

import decimal
import math
import numbers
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

MAX_TOTAL = 2**59  # for vertices x the largest |cost|, in units of the last decimal kept
_MAX_DECIMALS = 300
_ENOUGH_DECIMALS = 6
_ENOUGH_UNITS = 10**9
_WIDE = decimal.Context(prec=400, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)


class CostError(InputError):
    """One edge's cost cannot be used. Readers turn `edge` into a line."""

    edge = 0


def parse_cost(text: str) -> Cost | None:
    """The number that `text` spells, or None."""
    if len(text) < 19 and text.isascii() and text.isdigit():
        return int(text)
    text = text.replace("\N{MINUS SIGN}", "-")
    return _simplest(Decimal(text)) if _NUMBER.fullmatch(text) else None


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
    whole = value.adjusted() < 30 and value == value.to_integral_value()
    return int(value) if whole else value


def total(costs: Iterable[Cost]) -> Cost:
    with decimal.localcontext(_WIDE):
        result: Cost = sum(costs)
    return result if isinstance(result, int) else _simplest(result)


def as_number(value: Cost | Fraction) -> Number:
    """For results and JSON: an int when whole, else the nearest float."""
    return int(value) if value == int(value) else float(value)


@attrs.frozen(eq=False)
class Scale:
    """Each cost is `low + step * level`, rounded down to `decimals` places if `rounded`.

    Every tree has the same number of edges, so levels rank trees as costs do.
    """

    levels: NDArray[np.int64]
    low: Fraction
    step: Fraction
    decimals: int
    rounded: bool

    def cost(self, level: float, edges: int) -> Number:
        """The cost of `edges` edges whose levels sum to `level`."""
        return as_number(self.low * edges + self.step * Fraction(level))


def scale_costs(costs: Sequence[Cost], vertices: int) -> Scale:
    limit = MAX_TOTAL // vertices
    with decimal.localcontext(_WIDE):
        sizes = [-cost if cost < 0 else cost for cost in costs] or [0]
        largest = max(sizes)
        top = sizes.index(largest)
        if largest > limit:
            raise _cost_error(
                top,
                f"the cost {Decimal(costs[top]):.6g} would overflow: "
                f"with {vertices} vertices a cost is at most {limit:.3g} in size",
            )
        needed = max(map(_decimals, costs), default=0)
        decimals = min(needed, _MAX_DECIMALS)
        while largest * 10**decimals > limit:
            decimals -= 1
        factor = 10**decimals
        units = [math.floor(cost * factor) for cost in costs]
    if decimals < min(needed, _ENOUGH_DECIMALS):
        for e, cost in enumerate(costs):
            if _decimals(cost) > decimals and abs(units[e]) < _ENOUGH_UNITS:
                raise _cost_error(
                    e,
                    f"the cost {cost} would overflow: beside a cost of {costs[top]} "
                    f"there is room for only {decimals} decimal places",
                )
    low = min(units, default=0)
    levels = np.array(units, dtype=np.int64) - low
    step = int(np.gcd.reduce(levels)) or 1
    levels //= step
    levels.flags.writeable = False
    return Scale(levels, Fraction(low, factor), Fraction(step, factor), decimals, decimals < needed)


def _decimals(cost: Cost) -> int:
    return 0 if isinstance(cost, int) else max(0, -int(cost.normalize(_WIDE).as_tuple().exponent))


def _cost_error(edge: int, cause: str) -> CostError:
    error = CostError(cause)
    error.edge = edge
    return error
