"""The native engine: the kernel's tree search, scheduled with the heuristics over the threads."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any

import _agmcc
from agmcc.engines.lookahead import LookAhead
from agmcc.engines.refutation import Refutation
from agmcc.hosting.contract import Point
from agmcc.hosting.rows import Row
from agmcc.model.errors import InputError
from agmcc.model.settings import convert
from agmcc.running import resuming
from agmcc.running.run import Run
from agmcc.running.schedule import Schedule
from agmcc.running.supervisor import spawn

SWITCHES = ("odd_cycles", "stars", "fixing", "strong_branching", "plunging", "parts", "look_ahead")
_MAX_COEFFICIENT = 2**20  # the kernel's limit
_MAX_POOL_TERMS = 200_000  # each node looks through the pool, so user cuts stop here


def switches(parameters: Mapping[str, Any]) -> dict[str, bool]:
    for name in parameters:
        if name not in SWITCHES:
            known = ", ".join(SWITCHES)
            raise InputError(f"the native engine has no parameter '{name}': choose from {known}")
    return {name: bool(convert(value, True, name)) for name, value in parameters.items()}


def search(run: Run, parameters: Mapping[str, Any]) -> None:
    chosen = switches(parameters)
    looking = chosen.pop("look_ahead", True)
    engine = _Engine(run, chosen)
    prover = LookAhead(run, engine.add_rows)
    schedule = Schedule(run, engine.search_slice, prover if looking else None, engine.add_rows)
    if run.checkpoint:
        run.checkpoint.states = lambda: (engine.save(), prover.save())

    def work() -> None:
        while not run.deadline.expired():
            schedule.step()
            if run.checkpoint:
                resuming.save_if_due(run, run.checkpoint)

    helpers = [spawn(run, work) for _ in range(run.threads - 1)]
    try:
        work()
    finally:
        run.deadline.cancel()
        for helper in helpers:
            helper.join()
    engine.record()


def _forbids(row: Row, tree: list[int]) -> bool:
    """Whether it still does so once it is rounded for the kernel."""
    edges, coefficients, rhs = row.in_integers(_MAX_COEFFICIENT)
    used = set(tree)
    return sum(a for e, a in zip(edges, coefficients, strict=True) if e in used) > rhs


class _Engine:
    def __init__(self, run: Run, chosen: Mapping[str, bool]) -> None:
        options = _agmcc.SearchOptions()
        options.lanes = run.threads
        options.memory = int(run.settings.memory * 2**20)
        if run.settings.node_limit is not None:
            options.node_limit = max(0, run.settings.node_limit - run.tally.nodes)
        for name, value in chosen.items():
            setattr(options, name, value)
        # A lazy row that is yet to come may tie any two parts together.
        options.parts &= not any(caller.entry.lazy for caller in run.callers)
        self._run = run
        # Still to record. After an LP solver's search, these stay that solver's.
        self._roots = ["first_bound", "root_bound"] * (run.settings.engine == "native")
        self._node_limit = options.node_limit
        self._earlier_nodes = run.tally.nodes
        journal = run.proof.journal if run.proof else None
        saved = run.saved.search if run.saved else b""
        with run.loading():
            self._search = _agmcc.Search(
                run.instance._problem, run.deadline, run.fixings, options, journal, saved
            )
        self.save = self._search.save
        self._refutation = Refutation(run, journal) if journal else None
        self._known: set[tuple[int, ...]] = set()
        self._told: int | None = None
        self._pool_terms = 0
        self._points = self._next_separation = self._pause = 0
        self._lock = threading.Lock()
        self.record()

    def search_slice(self, effort: float) -> float:
        self.add_rows([])
        with self._run.slice():
            spent = self._search.run(effort, self._on_tree, self._on_point)
            self.record()
        if self._refutation and self._run.suspect:
            spent += self._refutation.run(effort)
        if self._run.proof:
            self._run.proof.drain()
        if self._search.nodes >= self._node_limit and self._search.root_bound is not None:
            self._run.stop("nodes")
        return spent

    def add_rows(self, rows: list[Row]) -> None:
        """Gives the search these rows and the incumbent's cost."""
        with self._lock:
            for row in rows:
                edges, coefficients, rhs = row.in_integers(_MAX_COEFFICIENT)
                key = (*edges, *coefficients, rhs)
                if key not in self._known and (row.lazy or self._pool_terms < _MAX_POOL_TERMS):
                    self._known.add(key)
                    self._pool_terms += len(edges)
                    self._search.add_cut(edges, coefficients, rhs)
        level = self._run.ledger.level
        if level is not None and level != self._told:
            self._search.improve(level, self._run.ledger.tree or ())
            self._told = level

    def _on_tree(self, tree: list[int]) -> None:
        self._run.tally.nodes = self._earlier_nodes + self._search.nodes
        rows = self._run.offer(tree)
        if rows and self._run.proof and not any(_forbids(row, tree) for row in rows):
            rows.append(Row.at_most(tree, len(tree) - 1, lazy=True))
        self.add_rows(rows)

    def _on_point(self, point: Point) -> None:
        point.flags.writeable = False
        self._points += 1
        # Separate in every round at the root. In the tree, pause for longer after each miss.
        if self._search.root_bound is None or self._points >= self._next_separation:
            rows = [
                r for caller in self._run.with_role("separator") for r in caller.separate(point)
            ]
            self._pause = 0 if rows else min(2 * self._pause + 1, 63)
            self._next_separation = self._points + 1 + self._pause
            self.add_rows(rows)
        self.add_rows(self._run.consult_at_node(point))

    def record(self) -> None:
        run, search = self._run, self._search
        with self._lock:
            run.tally.nodes = self._earlier_nodes + search.nodes
            run.tally.statistics["queue_bytes"] = search.peak_bytes
            run.tally.statistics["parts"] = search.parts
            run.tally.cuts |= {
                "native-clique": search.cliques,
                "native-oddcycle": search.odd_cycles,
                "native-star": search.stars,
            }
            while self._roots and (root := getattr(search, self._roots[0])) is not None:
                run.ledger.raise_root_bound(min(root, search.bound))
                del self._roots[0]
            bound = search.bound  # before `finished`: until then it is the bound of an open node
            if search.finished:
                run.exhaust("the search proved that no tree is feasible")
            else:
                run.ledger.raise_bound(bound)
