"""Every call into a plugin: one at a time unless it allows more, timed, with its answer checked."""

from __future__ import annotations

import contextlib
import random
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from agmcc.hosting import capacities, reads, record
from agmcc.hosting.catalogue import Entry
from agmcc.hosting.contract import (
    FREE,
    INFEASIBLE,
    Context,
    Fix,
    Fixings,
    Point,
    SeparatorContext,
    Verdict,
)
from agmcc.hosting.known_rows import KnownRows
from agmcc.hosting.record import Call, Record
from agmcc.hosting.rows import TOLERANCE, Malformed, Origin, Row, edge_numbers, incidence, to_row
from agmcc.hosting.rules import Rules
from agmcc.kernel import Deadline
from agmcc.model.errors import blame, describe
from agmcc.model.instance import Instance

T = TypeVar("T")
_MAX_CUT_TERMS = 200_000  # each node separates the user cuts that are kept, so they stop here
_PRODUCTS = {"preprocessor": "fixings", "separator": "cuts", "heuristic": "trees"}


class PluginHandle:
    """One plugin in one run, with its counters.

    The plugin may not cut off `debug_solution`, a tree that is known to be feasible.
    """

    def __init__(self, entry: Entry, instance: Instance, debug_solution: list[int] | None) -> None:
        self.entry = entry
        self.name = entry.name
        self.calls = 0
        self.produced = 0
        self.returned = 0  # cuts, whether or not the point violated them
        self.seconds = 0.0
        self.verdict: Verdict | None = None  # once it has one, it is not called again
        self._instance = instance
        self._debug_solution = (
            None if debug_solution is None else incidence(debug_solution, instance.m)
        )
        self._calling = contextlib.nullcontext() if entry.concurrent else threading.Lock()
        self._counting = threading.Lock()

    def counters(self) -> dict[str, Any]:
        returned = {"returned": self.returned} if self.entry.role == "separator" else {}
        return {
            "role": self.entry.role,
            "calls": self.calls,
            _PRODUCTS[self.entry.role]: self.produced,
            **returned,
            "seconds": round(self.seconds, 6),
        }

    def add(self, calls: int = 0, produced: int = 0, seconds: float = 0, returned: int = 0) -> None:
        """Adds to the counters, for an answer that was used or for work in another process."""
        with self._counting:
            self.calls += calls
            self.produced += produced
            self.seconds += seconds
            self.returned += returned

    def next_seed(self, seed: int) -> int:
        """The run's seed for the first call, then a stream of this plugin's own."""
        return (
            random.Random(f"{seed} {self.name} {self.calls}").getrandbits(30)
            if self.calls
            else seed
        )

    def preprocess(self, fixings: Fixings, deadline: Deadline) -> Fix | Verdict:
        def call() -> Fix | Verdict:
            answer = self.entry.plugin.preprocess(self._instance, fixings, deadline)
            if answer is None or answer is INFEASIBLE:
                self.verdict = answer
                return answer or Fix()
            if not isinstance(answer, Fix):
                raise Malformed(f"{answer!r:.60} where an agmcc.Fix or agmcc.INFEASIBLE belongs")
            m = self._instance.m
            return Fix(edge_numbers(answer.one, m), edge_numbers(answer.zero, m))

        answer = self._guard(call)
        if (
            isinstance(answer, Fix)
            and self._debug_solution is not None
            and self.entry.keeps_all_trees
        ):
            for value, edges in enumerate((answer.zero, answer.one)):
                # A wrong fixing may follow rightly from another plugin's, if that kept one optimum.
                wrong = [e for e in edges if self._debug_solution[e] != value]
                if wrong and not (fixings == 1 - self._debug_solution).any():
                    cause = f"cuts off the known tree: it fixes edge {wrong[0]} to {value}"
                    raise blame(self.name, cause)
        return answer

    def separate(self, point: Point, context: SeparatorContext | None = None) -> list[Row]:
        """The rows that `point` violates. The `context` has the run's own seed."""
        own = None
        if self.entry.takes_context:
            context = context or self._plain_context()
            own = attrs.evolve(context, seed=self.next_seed(context.seed))
        rows = self.all_rows(point, own)
        violated = [row for row in rows if row.violation(point) > TOLERANCE]
        self.add(produced=len(violated), returned=len(rows))
        return violated

    def all_rows(self, point: Point, context: SeparatorContext | None) -> list[Row]:
        """The separator's answer to exactly these arguments."""
        more = {"context": context or self._plain_context()} if self.entry.takes_context else {}
        origin = None if self.entry.built_in else Origin(self.name, point, context)

        def call() -> list[Row]:
            cuts = self.entry.plugin.separate(self._instance, point, **more)
            try:
                cuts = iter(() if cuts is None else cuts)
            except TypeError:
                raise Malformed(f"{cuts!r:.60} where a list of cuts belongs") from None
            return [to_row(cut, self._instance.m, self.entry.lazy, origin) for cut in cuts]

        rows = self._guard(call)
        for row in rows:
            if self._debug_solution is not None and row.violation(self._debug_solution) > TOLERANCE:
                raise blame(self.name, f"cuts off the known tree with the row {row}")
        return rows

    def _plain_context(self) -> SeparatorContext:
        return SeparatorContext(fixings=np.full(self._instance.m, FREE, np.int8))

    def find_tree(self, context: Context) -> list[int] | Verdict | None:
        def call() -> list[int] | Verdict | None:
            answer = self.entry.plugin.find_tree(context)
            if answer is None or isinstance(answer, Verdict):
                self.verdict = answer
                return answer
            answer = list(answer) if isinstance(answer, Iterator) else answer
            edges: list[int] = edge_numbers(answer, self._instance.m).tolist()
            return edges

        return self._guard(call)

    def _guard(self, call: Callable[[], T]) -> T:
        with self._calling, reads.watching(not self.entry.built_in):
            start = time.perf_counter()
            self.add(calls=1)
            try:
                return call()
            except Malformed as error:
                raise blame(self.name, f"returned {error}") from None
            except (Exception, SystemExit) as error:
                raise blame(self.name, f"raised {describe(error)}") from error
            finally:
                self.add(seconds=time.perf_counter() - start)


class PluginSet:
    """The plugins of one run in calling order, the seed for its heuristics, and the rows so far.

    A worker passes the lazy rows and user cuts that are `known` from its earlier units. If the
    run's work may be reused, it has a `record` of the calls that drew them.
    """

    def __init__(
        self,
        entries: list[Entry],
        instance: Instance,
        debug_solution: list[int] | None,
        seed: int,
        known: tuple[KnownRows, KnownRows] | None = None,
        record: Record | None = None,
    ) -> None:
        self.record, self.rules = record, Rules.of(entries, instance)
        if instance.capacity:
            entries = [capacities.entry(), *entries]
        self.handles = [PluginHandle(entry, instance, debug_solution) for entry in entries]
        self.lazy = [handle for handle in self.handles if handle.entry.lazy]
        self.capacities = self.handles[0] if instance.capacity else None
        self.debug_solution, self.seed = debug_solution, seed
        self.lazy_rows, self.user_cuts = known or (KnownRows(instance), KnownRows(instance))

    def with_role(self, role: str) -> list[PluginHandle]:
        return [handle for handle in self.handles if handle.entry.role == role]

    def keep(self, rows: Sequence[Row]) -> None:
        """Keeps separators' rows for the native engine and the heuristics."""
        if self.user_cuts.terms >= _MAX_CUT_TERMS:
            rows = [row for row in rows if row.lazy]
        if self.record:
            # A row that a fractional point drew can be done without, so the record stays small.
            rows = [row for row in rows if not (row.origin and self.record.is_full)]
            self.record.add_rows(rows)
        self.lazy_rows.add(row for row in rows if row.lazy)
        self.user_cuts.add(r for r in rows if not r.lazy and self.user_cuts.terms < _MAX_CUT_TERMS)

    def judge(self, tree: Sequence[int], point: Point, context: SeparatorContext) -> list[Row]:
        """The lazy rows that forbid a tree, whose 0/1 point is given too. It keeps them."""
        rows = [row for handle in self.lazy for row in handle.separate(point, context)]
        if self.record:
            self.record.add_rows(rows)
        rounded = self.lazy_rows.add(rows)
        if rows and all(row.coefficients @ point[row.edges] <= row.rhs for row in rounded):
            # Rounding has let the tree through, so it gets a row that forbids it alone.
            self.lazy_rows.add([Row.at_most(tree, len(tree) - 1, lazy=True)])
        return rows

    def preprocess(
        self, handle: PluginHandle, fixings: Fixings, deadline: Deadline
    ) -> Fix | Verdict:
        answer = handle.preprocess(fixings, deadline)
        if self.record and not handle.entry.built_in:
            self.record.add(Call(handle.name, record.pack(fixings), None, record.tokens_of(answer)))
        return answer

    def replay(self, calls: Sequence[Call], m: int, deadline: Deadline) -> str | None:
        """Makes these calls again, until the deadline, and keeps their rows.

        Returns the name of a plugin that does not say again all that it said then. A plugin never
        sees the deadline, since that might shorten its answer.
        """
        handles = {handle.name: handle for handle in self.handles}
        said: dict[tuple[str, str], Row | None] = {}
        for call in calls:
            handle, wanted = handles.get(call.plugin), {(call.plugin, x) for x in call.answer}
            if deadline.expired():
                return None
            if handle and not wanted <= said.keys():
                given, context = call.arguments(m)
                if handle.entry.role == "separator":
                    rows = handle.all_rows(given, context)
                    said |= {(call.plugin, record.token(row)): row for row in rows}
                elif handle.entry.role == "preprocessor":
                    fixings = given.astype(np.int8)
                    fixings.flags.writeable = False
                    answer = record.tokens_of(handle.preprocess(fixings, Deadline()))
                    said |= {(call.plugin, x): None for x in answer}
            if not wanted <= said.keys():
                return call.plugin
        for call in calls:
            rows = [row for x in call.answer if (row := said[call.plugin, x])]
            if self.record:
                self.record.add(call)
            self.keep(rows)
        return None

    @property
    def claim_infeasible(self) -> bool:
        """Whether some plugin has said that there is no tree."""
        return any(handle.verdict is INFEASIBLE for handle in self.handles)
