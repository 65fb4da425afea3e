"""The state of one solve, shared by its threads: the incumbent, the bound and the counters."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from _agmcc import Deadline
from agmcc.checking.verifier import verify_edges
from agmcc.hosting.calls import Caller
from agmcc.hosting.catalogue import Entry
from agmcc.hosting.contract import FINISHED, FREE, INFEASIBLE, Context, Fixings, Point
from agmcc.hosting.rows import Row, incidence
from agmcc.model.costs import Number, as_number
from agmcc.model.errors import EngineError, blame
from agmcc.model.instance import Instance
from agmcc.model.result import Result, Status, relative_gap
from agmcc.model.settings import Settings, cores


class Run:
    """Costs and bounds are kept as sums of levels (see `Scale`), so they compare exactly."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        entries: Iterable[Entry],
        reference: list[int] | None = None,
        elapsed: float = 0.0,
    ) -> None:
        self.instance = instance
        self.settings = settings
        self.threads = settings.threads or cores()
        self.levels = instance._scale.levels
        self.callers = [Caller(entry, instance, reference) for entry in entries]
        self.reference = reference
        limit = math.inf if settings.time_limit is None else settings.time_limit
        self.deadline = Deadline(limit - elapsed)
        self.fixings: Fixings = np.full(instance.m, FREE, dtype=np.int8)

        self.tree: tuple[int, ...] | None = None
        self.level: int | None = None
        self.bound: int | None = None
        self.infeasible: str | None = None  # the reason, once it is proved
        self.stopped: str | None = None
        self.error: BaseException | None = None

        self.nodes = 0
        self.incumbent_node: int | None = None
        self.first_bound: float | None = None
        self.root_bound: float | None = None
        self.cuts: dict[str, int] = {}  # the engine's own
        self.statistics: dict[str, Number] = {}
        self.versions: dict[str, str] = {}
        self.warnings: list[str] = []
        self.inputs: dict[str, Any] = {}  # what else it takes to repeat the run

        self._start = time.monotonic() - elapsed
        self._cost: Number | None = None
        self._trace: list[dict[str, Number | None]] = []
        self._lock = threading.RLock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def proved(self) -> bool:
        return self.infeasible is not None or (self.level is not None and self.level == self.bound)

    def with_role(self, role: str) -> list[Caller]:
        return [caller for caller in self.callers if caller.entry.role == role]

    def stop(self, why: str) -> None:
        with self._lock:
            if not self.deadline.expired():
                self.stopped = why
            self.deadline.cancel()

    def fail(self, error: BaseException) -> None:
        with self._lock:
            self.error = self.error or error
            self.deadline.cancel()

    def offer(self, edges: Sequence[int], source: Caller | None = None) -> list[Row]:
        """The one way to become the incumbent. Returns the lazy rows that forbid the tree.

        What is no conflict-free spanning tree is passed over if a plugin sent it, and is an
        error from an engine.
        """
        level = int(self.levels[list(edges)].sum())
        if source and self.level is not None and level >= self.level:
            return []
        found = verify_edges(self.instance, edges)
        if not found.valid:
            if source:
                return []
            raise EngineError(f"the engine proposed an invalid tree: {found.problems[0]}")
        point = incidence(edges, self.instance.m)
        rows = [row for c in self.callers if c.entry.lazy for row in c.separate(point)]
        with self._lock:
            if rows or (self.level is not None and level >= self.level):
                return rows
            refuted = self.infeasible is not None or level < (self.bound or 0)
            self.tree, self.level, self._cost = tuple(sorted(edges)), level, found.cost
            self.incumbent_node = self.nodes
            if source:
                source.produced += 1
            if refuted:
                raise self._contradiction()
            self._progress()
        return []

    def raise_bound(self, level: int) -> None:
        with self._lock:
            level = level if self.level is None else min(level, self.level)
            if self.bound is None or level > self.bound:
                self.bound = level
                self._progress()

    def exhausted(self, reason: str) -> None:
        """Nothing beats the incumbent, so it is optimal. With none, there is no tree."""
        with self._lock:
            if self.level is None:
                self.refute(reason)
            else:
                self.raise_bound(self.level)

    def refute(self, reason: str, source: Caller | None = None) -> None:
        """Records a proof that there is no tree."""
        with self._lock:
            if self.tree is not None or self.reference is not None:
                if source:
                    raise blame(source.name, "claims that there is no tree, but one is known")
                raise self._contradiction()
            self.infeasible = self.infeasible or reason
            self.deadline.cancel()

    def consult(self, heuristic: Caller, point: Point | None, effort: float) -> list[Row]:
        """Gives a heuristic one turn. Returns the lazy rows that forbid its tree."""
        seed = self.settings.seed
        context = Context(
            self.instance, self.fixings, self.tree, self.deadline, point, seed, effort
        )
        answer = heuristic.find_tree(context)
        if answer is INFEASIBLE:
            self.refute(f"{heuristic.name} proved that every tree has a conflict", heuristic)
        elif answer is FINISHED:
            heuristic.finished = True
        elif answer is not None:
            return self.offer(answer, heuristic)
        return []

    def consult_at_node(self, point: Point) -> list[Row]:
        heuristics = [c for c in self.with_role("heuristic") if c.entry.when == "node"]
        return [row for c in heuristics if not c.finished for row in self.consult(c, point, 0.001)]

    def _contradiction(self) -> EngineError:
        return EngineError(
            "a valid tree contradicts what the run had proved; a plugin's cut or fixing may be "
            "wrong, and --check-cuts finds which"
        )

    def _as_cost(self, level: float | None) -> Number | None:
        if level is None:
            return None
        if level == self.level:
            return self._cost  # summed from the user's own values, even where levels are rounded
        return self.instance._scale.cost(level, self.instance.n - 1)

    def _progress(self) -> None:
        """Keeps the trace, thinned to steps of 2% in time, and stops the run at its goal."""
        now, bound = self.seconds, self._as_cost(self.bound)
        if len(self._trace) > 1 and now < 1.02 * (self._trace[-2]["seconds"] or 0):
            self._trace.pop()
        self._trace.append({"seconds": round(now, 4), "cost": self._cost, "bound": bound})
        gap = relative_gap(self._cost, bound)
        if self.proved:
            self.deadline.cancel()
        elif gap is not None and 0 < gap <= self.settings.gap:
            self.stop("gap")

    def result(self) -> Result:
        """The run as it stands. After an error nothing counts as proved."""
        instance = self.instance
        with self._lock:
            trusted = self.error is None
            status: Status = "unknown" if self.tree is None else "feasible"
            if trusted and self.proved:
                status = "infeasible" if self.tree is None else "optimal"
            stopped = self.stopped or ("time" if self.deadline.expired() else None)
            bound = self._as_cost(self.bound) if trusted and status != "infeasible" else None
            edges = None if self.tree is None else list(self.tree)
            ids = instance.edge_ids
            return Result(
                instance=instance.name,
                engine=self.settings.engine,
                status=status,
                cost=None if edges is None else as_number(instance.cost_of(edges)),
                bound=bound,
                gap=relative_gap(self._cost, bound),
                tree=None if edges is None else instance.named(edges),
                edges=edges,
                edge_ids=[ids[e] for e in edges] if ids and edges is not None else None,
                seconds=round(self.seconds, 4),
                nodes=self.nodes,
                incumbent_node=self.incumbent_node,
                first_bound=self._as_cost(self.first_bound),
                root_bound=self._as_cost(self.root_bound),
                fixed=int((self.fixings != FREE).sum()),
                cuts=self._cut_counts(),
                stopped="error" if not trusted else None if self.proved else stopped,
                reason=self.infeasible if trusted else str(self.error),
                warnings=list(self.warnings),
                plugins={caller.name: caller.counters() for caller in self.callers},
                statistics=dict(self.statistics),
                settings=dict(self.inputs),
                versions=dict(self.versions),
                digest=instance.digest,
                trace=list(self._trace),
            )

    def _cut_counts(self) -> dict[str, int]:
        counts = dict(self.cuts)
        for caller in self.with_role("separator"):
            counts[caller.name] = counts.get(caller.name, 0) + caller.produced
        return counts
