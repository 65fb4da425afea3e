"""What a run has proved. Nothing else holds a bound, an incumbent or a claim of infeasibility."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import attrs

from agmcc.model.costs import PRECISION, Cost, Number, Scale, as_bound, as_number
from agmcc.model.errors import EngineError
from agmcc.model.instance import Instance, scale_of
from agmcc.model.result import Status, relative_gap
from agmcc.running.clock import Clock

Moment = dict[str, Number | None]

_WIDE = 1024  # a range of costs this many times what can still matter is worth capping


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
    proved_by: str | None = None


class Ledger:
    """Owns the incumbent and the bounds, and stops the clock once they meet.

    Engines give bounds as sums of levels (see `Scale`), which compare exactly. A level never stands
    for more than the true cost, so a bound stays true however the costs are rounded.
    """

    def __init__(self, instance: Instance, clock: Clock, gap_limit: float) -> None:
        self._scale = scale_of(instance)
        self._size = instance.n - 1  # edges in a tree
        self._clock = clock
        self._gap_limit = gap_limit
        self.found_by: str | None = None
        self.incumbent_node: int | None = None
        # By how much each search has raised the bound, and each finder has lowered the cost.
        self.gains: defaultdict[str, float] = defaultdict(float)
        self._lock = threading.RLock()
        self._tree: tuple[int, ...] | None = None
        self._lowest: tuple[int, ...] | None = None
        self._cost: Fraction | None = None
        self._cutoff: int | None = None
        self._bound_level = -1
        self._bounds: dict[str, Fraction] = {}  # "best", "first" and "root"
        self._infeasible: str | None = None
        self._prover: str | None = None  # of the best bound, or that there is no tree
        self._error: BaseException | None = None
        self._trace: list[Moment] = []

    @property
    def tree(self) -> tuple[int, ...] | None:
        return self._tree

    @property
    def trees(self) -> list[tuple[int, ...]]:
        """The incumbent, and with rounded costs perhaps another tree that has set the cutoff."""
        with self._lock:
            return [t for t in dict.fromkeys((self._tree, self._lowest)) if t is not None]

    @property
    def cost(self) -> Fraction | None:
        return self._cost

    @property
    def cutoff(self) -> int | None:
        """The least level of any accepted tree. A search need only look below it."""
        return self._cutoff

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
        return self.infeasible or self._cutoff == self._bound_level or self.proved

    @property
    def proved(self) -> bool:
        with self._lock:
            if self._cost is None or "best" not in self._bounds:
                return self.infeasible
            return self._bounds["best"] >= self._cost or (
                self._cutoff == self._bound_level and self.precise
            )

    @property
    def precise(self) -> bool:
        """Whether closing the search would prove the incumbent optimal."""
        with self._lock:
            if self._cost is None or self._cutoff is None:
                return True
            hidden = self._cost - self._scale.cost(self._cutoff, self._size)
            return hidden <= PRECISION * abs(self._cost)

    @property
    def gap(self) -> float | None:
        with self._lock:
            return relative_gap(_number(self._cost), _number(self._bounds.get("best")))

    def accept(self, edges: Iterable[int], cost: Cost, finder: str, node: int) -> bool:
        """Takes a verified tree. Returns whether it is the new incumbent."""
        tree, exact = tuple(sorted(edges)), Fraction(cost)
        with self._lock:
            level = self._scale.level_of(tree)
            better = self._cost is None or exact < self._cost
            if better:
                self.gains[finder] += float((exact if self._cost is None else self._cost) - exact)
                self._tree, self._cost = tree, exact
                self.found_by, self.incumbent_node = finder, node
            elif self._cutoff is not None and level >= self._cutoff:
                return False
            if self._cutoff is None or level < self._cutoff:
                self._cutoff, self._lowest = level, tree
            refuted = level < self._bound_level or any(exact < b for b in self._bounds.values())
            if self._error is None and (refuted or self.infeasible):
                self._contradict()
            self._record_change()
            return better

    def raise_bound(self, level: int, by: str) -> None:
        """Records that no tree which beats the incumbent lies below this level.

        `by` is the search, solver or plugin that has shown it, here and below.
        """
        if level > self._bound_level:
            self._raise_to_level(level, by)

    def raise_root_bound(self, level: float, by: str) -> None:
        """Like `raise_bound`, for a bound proved with no branching."""
        self._raise_to_level(level, by, "root", "first")

    def exhaust(self, reason: str, by: str) -> None:
        """Records that no tree lies below the cutoff. With no incumbent, there is none at all."""
        with self._lock:
            if self._cutoff is None:
                self.refute(reason, by)
            else:
                self.raise_bound(self._cutoff, by)

    def mark_optimal(self, cost: Cost, by: str) -> None:
        """Sets the bound to this cost, when preprocessing has left one tree."""
        with self._lock:
            self._raise_bounds(dict.fromkeys(("best", "root", "first"), Fraction(cost)), by)

    def restore_bound(self, bound: Fraction, by: str) -> None:
        """Takes an earlier run's bound in true costs, which may have been on another scale."""
        with self._lock:
            self._raise_bounds({"best": bound}, by)

    def refute(self, reason: str, by: str) -> None:
        with self._lock:
            if self._error is None and self._tree is not None:
                self._contradict()
            if not self.infeasible:
                self._infeasible, self._prover = reason, by
            self._review()

    def void(self, error: BaseException) -> None:
        """Withdraws every claim after an error. The best tree stays, since it was verified."""
        with self._lock:
            self._error = self._error or error
            self._review()

    def rescale(self, scale: Scale, forget: bool) -> None:
        """Takes levels on this scale from now on. Call it only while no search is running."""
        with self._lock:
            if forget:
                self._bounds.clear()
            self._scale = scale
            self._cutoff = None if self._tree is None else scale.level_of(self._tree)
            self._lowest, self._bound_level = self._tree, -1

    def useful_ceiling(self) -> Fraction | None:
        """The cost at which the next pass should cap the edges, if that is worth a new pass."""
        if self._cost is None:
            return None
        # A tree with an edge at the ceiling is dearer than the incumbent, whatever else it has.
        room = 2 * (self._cost - self._scale.low * self._size)
        gain = _WIDE if self.precise else 2
        return self._scale.low + room if 0 < room * gain < self._scale.span else None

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
                proved_by=self._prover if self.proved else None,
            )

    def _raise_to_level(self, level: float, by: str, *also: str) -> None:
        with self._lock:
            level = level if self._cutoff is None else min(level, self._cutoff)
            self._bound_level = max(self._bound_level, math.ceil(level))
            bounds = dict.fromkeys(also, self._scale.cost(level, self._size))
            self._raise_bounds(
                bounds | {"best": self._scale.cost(math.ceil(level), self._size)}, by
            )

    def _raise_bounds(self, bounds: dict[str, Fraction], by: str) -> None:
        """Every bound passes here. `accept` then holds each against the trees that follow."""
        if self._error is not None or self.infeasible:
            return
        before = self._bounds.get("best")
        for kind, bound in bounds.items():
            # An engine prunes with the incumbent, so what it proves ends there.
            bound = bound if self._cost is None else min(bound, self._cost)
            known = self._bounds.setdefault(kind, bound)
            self._bounds[kind] = known if kind == "first" else max(known, bound)
        best = self._bounds["best"]
        if best != before:
            self._prover = by
            self.gains[by] += 0 if before is None else float(best - before)
        if best != before or self.closed:
            self._record_change()

    def _shown(self, kind: str) -> Number | None:
        """With rounded costs it may stay just below the cost of a tree that counts as optimal."""
        bound = self._bounds.get(kind)
        return None if bound is None else as_bound(bound)

    def _record_change(self) -> None:
        """Keeps the trace, thinned to steps of 2% in time."""
        now = self._clock.seconds
        if len(self._trace) > 1 and now < 1.02 * (self._trace[-2]["seconds"] or 0):
            self._trace.pop()
        cost, bound = _number(self._cost), self._shown("best")
        self._trace.append({"seconds": round(now, 4), "cost": cost, "bound": bound})
        self._review()

    def _review(self) -> None:
        """Ends the run or the pass if what is proved calls for it."""
        if self._error is not None or self.proved:
            self._clock.stop(None)
        elif self._gap_limit and (gap := self.gap) is not None and gap <= self._gap_limit:
            self._clock.stop("gap")
        elif not self._clock.pass_due:
            if self.useful_ceiling() is not None:
                self._clock.restart()
            elif self.closed:
                self._clock.stop("precision")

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
