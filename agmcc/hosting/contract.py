"""What a plugin is: the four roles, what each gets, and what it returns.

A plugin is any object with a `name`, a `description` and its role's method. It may also set

- `options`: a dict of defaults, which holds the user's values by the time that it is called;
- `priority`: higher is called first (default 0);
- `engines`: the engines on which it runs without `--enable` (default: all).

A run never calls one plugin from two threads at once, unless it is a heuristic that sets
`concurrent`.
"""

from __future__ import annotations

import enum
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Final, Literal, Protocol

import attrs
import numpy as np
import pluggy
from numpy.typing import NDArray

from agmcc.kernel import Deadline
from agmcc.model.instance import Instance

hookimpl = pluggy.HookimplMarker("agmcc")

FREE: Final = -1
"""In an array of fixings: neither 0 nor 1 yet."""

Fixings = NDArray[np.int8]
Point = NDArray[np.float64]


class Verdict(enum.Enum):
    """What a preprocessor or a heuristic may return in place of its usual answer."""

    INFEASIBLE = "infeasible"  # proved: no conflict-free tree obeys the fixings
    FINISHED = "finished"  # this heuristic has nothing more to try


INFEASIBLE: Final = Verdict.INFEASIBLE
FINISHED: Final = Verdict.FINISHED


def _tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items.tolist() if isinstance(items, np.ndarray) else items)


@attrs.frozen
class Fix:
    """Edges to fix to 1 and to 0."""

    one: tuple[int, ...] = attrs.field(default=(), converter=_tuple)
    zero: tuple[int, ...] = attrs.field(default=(), converter=_tuple)


@attrs.frozen(init=False)
class Cut:
    """The row `sum(coefficients[i] * x[edges[i]]) <sense> rhs`. Coefficients default to 1."""

    edges: tuple[int, ...] = attrs.field(converter=_tuple)
    rhs: float
    coefficients: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_tuple)
    )
    sense: Literal["<=", ">="] = "<="

    def __init__(
        self,
        edges: Iterable[Any],
        rhs: float,
        coefficients: Iterable[Any] | None = None,
        sense: Literal["<=", ">="] = "<=",
    ) -> None:
        # Going over a dict gives its keys alone, so its weights would be dropped without a word.
        values = edges.values() if isinstance(edges, Mapping) and coefficients is None else ()
        has_weights = any(value != 1 and isinstance(value, numbers.Number) for value in values)
        if has_weights or isinstance(coefficients, Mapping):
            raise TypeError("for a dict of weights, write Cut(weights, rhs, weights.values())")
        self.__attrs_init__(edges, rhs, coefficients, sense)


@attrs.frozen(eq=False)
class Context:
    """What a heuristic gets. Its arrays are read-only."""

    instance: Instance
    fixings: Fixings
    incumbent: tuple[int, ...] | None
    deadline: Deadline
    point: Point | None
    seed: int
    """New for each call. A run with the same seed gives the same sequence."""
    effort: float
    """About how many seconds this call should take. Count work, not time, to stay repeatable."""
    rows: Sequence[Cut] = ()
    """The rows of lazy plugins so far, rounded outward to whole numbers. It grows in place."""


@attrs.frozen(eq=False)
class SeparatorContext:
    """What a separator gets if its method has a third parameter, `context`."""

    at_root: bool = True
    node: int = 0
    """How many nodes have been searched after the root."""
    bound: float | None = None
    incumbent: tuple[int, ...] | None = None
    deadline: Deadline = attrs.Factory(Deadline)
    seed: int = 0
    """New for each call. A run with the same seed gives the same sequence."""
    fixings: Fixings = attrs.Factory(lambda: np.empty(0, np.int8))
    """The node's, by edge: 0, 1 or FREE. They may guide the choice of a cut, but it must still be
    valid for every tree. Gurobi does not show a node's, so there they are those of the root."""


@attrs.frozen
class Blueprint:
    """What a generator is asked for. `costs` is an inclusive range, or None for its own.

    `edges` and `conflicts` can be None only for a generator that has `own_sizes = True`.
    """

    vertices: int
    edges: int | None
    conflicts: int | None
    seed: int
    costs: tuple[int, int] | None = None


@attrs.frozen
class Generated:
    """A new instance, and the edges of a feasible tree if the family plants one."""

    instance: Instance
    planted: tuple[int, ...] | None = None


class Plugin(Protocol):
    """What every plugin has, whatever its role."""

    name: str
    description: str


class Preprocessor(Plugin, Protocol):
    """Fixes edges before the search."""

    keeps_all_trees: bool
    """False if it only keeps some optimum. It is then off under limits or a lazy separator."""

    def preprocess(
        self, instance: Instance, fixings: Fixings, deadline: Deadline
    ) -> Fix | Verdict | None:
        """New fixings, INFEASIBLE or None. The rivals of edges fixed to 1 are at 0 already."""


class Separator(Plugin, Protocol):
    """Finds rows that a point violates: user cuts, or lazy constraints.

    Its method may take a `SeparatorContext` as a third parameter, `context`. If it is not lazy, its
    optional `when` is "root", "node" (at every node) or "auto" (the default: as its ration
    allows).
    """

    lazy: bool
    """True if its cuts change what is feasible. It must then cut off every tree it forbids."""

    def separate(self, instance: Instance, point: Point) -> Iterable[Cut] | None:
        """Cuts for a point with one value an edge. Those that are not violated are ignored."""


class Heuristic(Plugin, Protocol):
    """Looks for trees.

    Its optional `when` is "node" (the default: at search nodes, with their point), "background" (in
    slices beside the search), "no_tree" (the same, while no tree is known) or "with_tree" (once one
    is).
    """

    def find_tree(self, context: Context) -> Sequence[int] | Verdict | None:
        """A tree's edge numbers, None, INFEASIBLE or FINISHED."""


class Generator(Plugin, Protocol):
    """Makes the instances of one family."""

    def generate(self, blueprint: Blueprint) -> Generated:
        """Raises InputError for sizes that the family cannot have."""
