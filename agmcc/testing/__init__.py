"""Checks a plugin against enumeration and the exact solver, for use in its own tests."""

from agmcc.testing.checks import check_heuristic, check_preprocessor, check_separator
from agmcc.testing.oracle import feasible_trees
from agmcc.testing.samples import small_instances

__all__ = [
    "check_heuristic",
    "check_preprocessor",
    "check_separator",
    "feasible_trees",
    "small_instances",
]
