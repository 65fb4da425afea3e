"""Solutions that give each edge a value: a vector, or a MIP solver's file for our model."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from agmcc.checking.loads import costs_of_plan
from agmcc.formats.files.text import Source, shown
from agmcc.model.costs import Cost, parse_claim
from agmcc.model.errors import InputError, located
from agmcc.model.instance import Instance, names_of
from agmcc.model.solution import Solution

TOLERANCE = 1e-5

_VARIABLE = re.compile(r"x(\d+)|[yfg]\d+[ab]|s\d+|zero")  # see formats/instances/mip.py
_GUROBI = re.compile(rb"(#.*\n)*# (Objective value = |MIP start).*\n(#.*\n)*(x0|zero) ")
_SCIP = re.compile(
    rb"solution status:|no solution available|objective value: +\S+\s+\w+ +\S+\s+\(obj:"
)
_HIGHS = re.compile(rb"Model status\r?\n")
_HIGHS_TABLE = re.compile(rb"Columns\r?\n +Index +Status")
_OBJECTIVE = re.compile(rb"(?m)^(?:# Objective value =|[oO]bjective value:|Objective) +(\S+)$")

Lines = Iterator[tuple[int, list[str]]]


def from_solver(source: Source) -> Solution | None:
    """Reads the solution file of Gurobi, SCIP or HiGHS. Returns None for any other file."""
    lines = ((number, text.split()) for number, text, _ in source.lines() if text.strip())
    if _GUROBI.match(source.data):
        entries: Lines = (line for line in lines if not line[1][0].startswith("#"))
    elif _SCIP.match(source.data):
        entries = (line for line in lines if line[1][-1].startswith("(obj:"))
    elif _HIGHS.match(source.data):
        entries = _between(lines, ["#", "Columns"], "#")
    elif _HIGHS_TABLE.match(source.data):
        # A row has the index, perhaps a status, two bounds, and the value. Its name is last.
        rows = _between(lines, ["Index"], "Rows")
        entries = (
            (at, [words[-1], words[4 if words[1].isupper() else 3]])
            for at, words in rows
            if len(words) > 4
        )
    else:
        return None
    values: dict[int, float] = {}
    is_empty = True
    for number, words in entries:
        is_empty = False
        if len(words) < 2 or not (name := _VARIABLE.fullmatch(words[0])):
            cause = f"{shown(words[0])} is no variable of the model that agmcc convert writes"
            raise source.error(number, cause)
        try:
            value = float(words[1])
        except ValueError:
            raise source.error(number, f"the value {shown(words[1])} is no number") from None
        if name[1] and values.setdefault(int(name[1]), value) != value and not math.isnan(value):
            raise source.error(number, f"{words[0]} has another value above")
    if is_empty:
        return Solution(None)
    stated = _OBJECTIVE.search(source.data)
    claim = parse_claim(stated[1].decode()) if stated else None
    return Solution((), claim, source.label, values=values)


def _between(lines: Lines, first: list[str], last: str) -> Lines:
    """The lines after the first one that starts with these words, up to one with `last`."""
    next((line for line in lines if line[1][: len(first)] == first), None)
    for line in lines:
        if line[1][0] == last:
            return
        yield line


def from_vector(instance: Instance, point: Any) -> Solution:
    try:
        values = np.asarray(point, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"a point is a list of numbers, not {point!r:.60}") from None
    if values.shape != (instance.m,):
        raise InputError(f"a point has one value for each of the {instance.m} edges")
    return Solution((), values=dict(enumerate(values.tolist())))


def is_binary(value: float) -> bool:
    return abs(value) <= TOLERANCE or abs(value - 1) <= TOLERANCE


def is_objective(claim: Cost, instance: Instance, values: Mapping[int, float]) -> bool:
    """Whether a solver could have this objective for these values, within its tolerances."""
    chosen = [edge for edge, value in values.items() if value > 0.5]
    costs = list(map(float, costs_of_plan(instance, chosen)))
    stray = sum(
        abs(float(instance.costs[edge])) * min(abs(value), abs(value - 1))
        for edge, value in values.items()
    )
    return abs(float(claim) - sum(costs)) <= stray + TOLERANCE * sum(map(abs, costs)) + 1e-9


def chosen_edges(
    instance: Instance, values: Mapping[int, float], source: str | None
) -> tuple[list[int], tuple[str, ...]]:
    """The edges whose value is 1, and a problem for each value that is neither 0 nor 1."""
    if (last := max(values, default=-1)) >= instance.m:
        cause = f"it has x{last}, but the instance has only {instance.m} edges"
        raise located(source or "the solution", None, cause)
    spell = names_of(instance).spell
    problems = (
        f"fractional: {spell(edge)} has the value {value:g}, which is neither 0 nor 1"
        for edge, value in values.items()
        if not is_binary(value)
    )
    return [edge for edge, value in values.items() if value > 0.5], tuple(problems)
