"""What a run has proved. Nothing else holds a bound, an incumbent or a claim of infeasibility."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from fractions import Fraction

import attrs

from agmcc.model.costs import PRECISION, Cost, Number, Scale, as_number
from agmcc.model.errors import EngineError
from agmcc.model.result import Status, relative_gap

Moment = dict[str, Number | None]


@attrs.frozen
class Claims:
    """The ledger at one moment, in the user's costs."""

    status: Status
    tree: tuple[int, ...] | None
    cost: Number | None
    bound: Number | None = None
    first_bound: Number | None = None
    root_bound: Number | None = None
    reason: str | None = None
    trace: list[Moment] = attrs.Factory(list)


class Ledger:
    """Engines speak in sums of levels (see `Scale`), which compare exactly.

    A level never stands for more than the true cost, so a bound stays true however the costs
    are rounded. `changed` is called after each change, with the lock held.
    """

    def __init__(
        self, scale: Scale, size: int, clock: Callable[[], float], changed: Callable[[], None]
    ) -> None:
        self._scale = scale
        self._size = size  # edges in a tree
        self._clock = clock
        self._changed = changed
        self._lock = threading.RLock()
        self._tree: tuple[int, ...] | None = None
        self._lowest: tuple[int, ...] | None = None
        self._cost: Fraction | None = None
        self._level: int | None = None
        self._bound_level = -1
        self._bounds: dict[str, Fraction] = {}  # "best", "first" and "root"
        self._infeasible: str | None = None
        self._error: BaseException | None = None
        self._trace: list[Moment] = []

    @property
    def tree(self) -> tuple[int, ...] | None:
        return self._tree

    @property
    def trees(self) -> list[tuple[int, ...]]:
        """The incumbent, and with rounded costs perhaps another tree that has set the level."""
        with self._lock:
            return [t for t in dict.fromkeys((self._tree, self._lowest)) if t is not None]

    @property
    def cost(self) -> Fraction | None:
        return self._cost

    @property
    def level(self) -> int | None:
        """The least of any accepted tree: a search need only look below it."""
        return self._level

    @property
    def bound(self) -> Fraction | None:
        return self._bounds.get("best")

    @property
    def bound_level(self) -> int:
        """The bound on the current scale, or -1."""
        return self._bound_level

    @property
    def error(self) -> BaseException | None:
        return self._error

    @property
    def infeasible(self) -> bool:
        return self._infeasible is not None

    @property
    def closed(self) -> bool:
        """Whether a search on this scale has nothing left to do."""
        return self.infeasible or self._level == self._bound_level or self.proved

    @property
    def proved(self) -> bool:
        with self._lock:
            if self._cost is None or "best" not in self._bounds:
                return self.infeasible
            return self._bounds["best"] >= self._cost or (
                self._level == self._bound_level and self.precise
            )

    @property
    def precise(self) -> bool:
        """Whether closing the search would prove the incumbent optimal."""
        with self._lock:
            if self._cost is None or self._level is None:
                return True
            hidden = self._cost - self._scale.cost(self._level, self._size)
            return hidden <= PRECISION * abs(self._cost)

    @property
    def gap(self) -> float | None:
        with self._lock:
            return relative_gap(_number(self._cost), _number(self._bounds.get("best")))

    def accept(self, edges: Iterable[int], cost: Cost) -> bool:
        """Takes a verified tree. Returns whether it is the new incumbent."""
        tree, exact = tuple(sorted(edges)), Fraction(cost)
        with self._lock:
            level = self._scale.level_of(tree)
            better = self._cost is None or exact < self._cost
            if better:
                self._tree, self._cost = tree, exact
            elif self._level is not None and level >= self._level:
                return False
            if self._level is None or level < self._level:
                self._level, self._lowest = level, tree
            refuted = level < self._bound_level or any(exact < b for b in self._bounds.values())
            if self._error is None and (refuted or self.infeasible):
                self._contradict()
            self._note()
            return better

    def raise_bound(self, level: int) -> None:
        """No tree that beats the incumbent lies below this level."""
        if level > self._bound_level:
            self._admit(level)

    def raise_root_bound(self, level: float) -> None:
        """The same, proved with no branching. The first such bound is also the first bound."""
        self._admit(level, "root", "first")

    def exhaust(self, reason: str) -> None:
        """Nothing lies below the incumbent's level. With no incumbent, there is no tree."""
        with self._lock:
            if self._level is None:
                self.refute(reason)
            else:
                self.raise_bound(self._level)

    def settle(self, cost: Cost) -> None:
        """Preprocessing left one tree, of this cost. No levels were compared to show that."""
        with self._lock:
            self._keep(dict.fromkeys(("best", "root", "first"), Fraction(cost)))

    def refute(self, reason: str) -> None:
        with self._lock:
            if self._error is None and self._tree is not None:
                self._contradict()
            self._infeasible = self._infeasible or reason
            self._changed()

    def void(self, error: BaseException) -> None:
        """After an error the best tree stays, since it was verified. Nothing else does."""
        with self._lock:
            self._error = self._error or error
            self._changed()

    def rescale(self, scale: Scale, forget: bool) -> None:
        """For when no search is running: levels are on this scale from now on."""
        with self._lock:
            if forget:
                self._bounds.clear()
            self._scale = scale
            self._level = None if self._tree is None else scale.level_of(self._tree)
            self._lowest, self._bound_level = self._tree, -1

    def claims(self) -> Claims:
        with self._lock:
            status: Status = "unknown" if self._tree is None else "feasible"
            found = Claims(status, self._tree, _number(self._cost))
            if self._error is not None:
                trace = [m | {"bound": None} for m in self._trace if m["cost"] is not None]
                return attrs.evolve(found, reason=str(self._error), trace=trace)
            if self.proved:
                status = "infeasible" if self._tree is None else "optimal"
            return attrs.evolve(
                found,
                status=status,
                bound=None if self.infeasible else self._shown("best"),
                first_bound=self._shown("first"),
                root_bound=self._shown("root"),
                reason=self._infeasible,
                trace=list(self._trace),
            )

    def _admit(self, level: float, *also: str) -> None:
        with self._lock:
            level = level if self._level is None else min(level, self._level)
            self._bound_level = max(self._bound_level, math.ceil(level))
            bounds = dict.fromkeys(also, self._scale.cost(level, self._size))
            self._keep(bounds | {"best": self._scale.cost(math.ceil(level), self._size)})

    def _keep(self, bounds: dict[str, Fraction]) -> None:
        """The guard that every bound passes. `accept` holds each against the trees that follow."""
        if self._error is not None or self.infeasible:
            return
        before = self._bounds.get("best")
        for kind, bound in bounds.items():
            # An engine prunes with the incumbent, so what it proves ends there.
            bound = bound if self._cost is None else min(bound, self._cost)
            known = self._bounds.setdefault(kind, bound)
            self._bounds[kind] = known if kind == "first" else max(known, bound)
        if self._bounds["best"] != before or self.closed:
            self._note()

    def _shown(self, kind: str) -> Number | None:
        """A bound that proves the incumbent optimal is shown as its cost."""
        bound = self._bounds.get(kind)
        return _number(self._cost if bound == self._bounds.get("best") and self.proved else bound)

    def _note(self) -> None:
        """Keeps the trace, thinned to steps of 2% in time."""
        now = self._clock()
        if len(self._trace) > 1 and now < 1.02 * (self._trace[-2]["seconds"] or 0):
            self._trace.pop()
        cost, bound = _number(self._cost), self._shown("best")
        self._trace.append({"seconds": round(now, 4), "cost": cost, "bound": bound})
        self._changed()

    def _contradict(self) -> None:
        error = contradiction()
        self.void(error)
        raise error


def contradiction() -> EngineError:
    return EngineError(
        "a valid tree contradicts what the run had proved; a plugin's cut or fixing may be "
        "wrong, and --check-cuts finds which"
    )


def _number(value: Fraction | None) -> Number | None:
    return None if value is None else as_number(value)
