"""One run, as its threads share it, and the way in for trees and for claims that there is none."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from agmcc.checking.verifier import verify_edges
from agmcc.hosting.calls import PluginHandle, PluginSet
from agmcc.hosting.contract import (
    FINISHED,
    FREE,
    INFEASIBLE,
    Context,
    Fixings,
    Point,
    SeparatorContext,
)
from agmcc.hosting.rows import Row, incidence
from agmcc.kernel import Deadline, compiled
from agmcc.model.errors import EngineError, blame
from agmcc.model.instance import Instance, capped, scale_of
from agmcc.model.settings import Settings
from agmcc.model.spanning import own_edges
from agmcc.running.checkpoint import Checkpoint
from agmcc.running.clock import Clock
from agmcc.running.ledger import Ledger, contradiction
from agmcc.running.statistics import Statistics

if TYPE_CHECKING:
    from agmcc.formats.checkpoints import Saved
    from agmcc.formats.proofs import ProofWriter


class SearchPass:
    """The problem that the engine searches: the instance under a cap on costs, and its fixings.

    Nearly every run has one pass. When a tree shows that the dearest edges are of no use, and they
    make the other costs coarse or tiny, the pass ends and the next one caps them (see `Scale`).
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ceiling: Fraction | None = None
        self.fix(np.full(instance.m, FREE, dtype=np.int8))

    def fix(self, fixings: Fixings) -> None:
        fixings.flags.writeable = False
        self.fixings = fixings

    def cap(self, ceiling: Fraction) -> None:
        self.instance, self.ceiling = capped(self.instance, ceiling), ceiling


@attrs.frozen
class Provenance:
    """What it takes to repeat a run: the `settings` and `versions` of its result."""

    settings: dict[str, Any] = attrs.Factory(dict)
    versions: dict[str, str] = attrs.Factory(dict)


@attrs.frozen(eq=False)
class Run:
    """A record of the objects that own a run's state. It has no state of its own."""

    instance: Instance
    settings: Settings
    plugins: PluginSet
    clock: Clock
    provenance: Provenance = attrs.Factory(Provenance)
    proof: ProofWriter | None = None
    checkpoint: Checkpoint | None = None
    # What the user gave. With sources, `instance` is the spanning tree problem that stands for it.
    given: Instance = attrs.Factory(lambda run: run.instance, takes_self=True)
    is_split: bool = False  # whether it is the command's or a worker's part of a split run
    statistics: Statistics = attrs.Factory(Statistics)
    search_pass: SearchPass = attrs.Factory(lambda run: SearchPass(run.instance), takes_self=True)
    ledger: Ledger = attrs.Factory(
        lambda run: Ledger(run.instance, run.clock, run.settings.gap), takes_self=True
    )

    @property
    def threads(self) -> int:
        return self.settings.threads or 1

    @property
    def repeats(self) -> bool:
        """Whether nothing but its time limit may depend on the clock. A split run always does."""
        return self.threads == 1 and not self.is_split

    @property
    def deadline(self) -> Deadline:
        return self.clock.deadline

    @property
    def saved(self) -> Saved | None:
        """The checkpoint that this pass resumes from."""
        return self.checkpoint.saved if self.checkpoint else None

    def next_pass(self) -> bool:
        """Whether to search now. Call it only while no search is running."""
        if not self.clock.begin_pass():
            return False
        if (ceiling := self.ledger.useful_ceiling()) is not None:
            if self.checkpoint:
                self.checkpoint.forget_searches()
            self.cap(ceiling)
        return True

    def cap(self, ceiling: Fraction) -> None:
        """Caps the costs. A proof then starts afresh, so the bounds so far are dropped with it."""
        self.search_pass.cap(ceiling)
        self.ledger.rescale(scale_of(self.search_pass.instance), forget=self.proof is not None)

    def slice(self) -> contextlib.AbstractContextManager[None]:
        """Wraps whatever changes a search, so that no checkpoint is saved meanwhile."""
        return self.checkpoint.slice() if self.checkpoint else contextlib.nullcontext()

    @contextlib.contextmanager
    def loading(self) -> Iterator[None]:
        """Wraps the kernel's reading of a saved search, and blames the file if that fails."""
        try:
            yield
        except compiled.MalformedSearch:
            if self.checkpoint and self.saved:
                raise self.checkpoint.refusal() from None
            raise

    def try_solution(
        self, edges: Sequence[int], source: PluginHandle | None = None, finder: str = "search"
    ) -> list[Row]:
        """The one way to become the incumbent. Returns the lazy rows that forbid the tree.

        Edges that are no feasible tree of the instance are passed over if the plugin `source` sent
        them, and are an error if an engine did.
        """
        instance, ledger = self.search_pass.instance, self.ledger
        cutoff = ledger.cutoff
        if source and cutoff is not None and scale_of(instance).level_of(edges) >= cutoff:
            return []
        found = verify_edges(self.instance, edges)
        if found.problems and source:
            return []
        if len(found.problems) > len(found.overloaded):  # An overload is answered with rows.
            raise EngineError(f"the engine proposed an invalid tree: {found.problems[0]}")
        if self.plugins.lazy:
            context = self.separator_context(self.statistics.nodes == 0)
            if rows := self.plugins.judge(edges, incidence(edges, instance.m), context):
                return rows
        if self.given.sites and not (
            plan := verify_edges(self.given, own_edges(self.given, edges))
        ):
            raise EngineError(f"the engine proposed an invalid plan: {plan.problems[0]}")
        cost = instance.cost_of(edges)
        finder = source.name if source else finder
        if ledger.accept(edges, cost, finder, self.statistics.nodes) and source:
            source.add(produced=1)
        return []

    def separator_context(self, at_root: bool, fixings: Fixings | None = None) -> SeparatorContext:
        bound = None if self.ledger.bound is None else float(self.ledger.bound)
        node = 0 if at_root else max(1, self.statistics.nodes)
        known = bound, self.ledger.tree, self.deadline, self.plugins.seed
        fixings = self.search_pass.fixings if fixings is None else fixings
        return SeparatorContext(at_root, node, *known, fixings)

    def try_look_ahead_tree(self, tree: list[int]) -> None:
        """The look-ahead search knows only the conflicts, so its tree may break another rule."""
        found = verify_edges(self.instance, tree)
        if not (found.limits or found.overloaded):
            self.try_solution(tree, finder="look-ahead")

    def refute(self, reason: str, by: str | PluginHandle = "preprocessing") -> None:
        """Takes a claim that there is no tree, from a part of the solver or from a plugin."""
        source = None if isinstance(by, str) else by
        debugging = self.plugins.debug_solution is not None
        if source and (self.ledger.tree is not None or debugging):
            raise blame(source.name, "claims that there is no tree, but one is known")
        if debugging:
            raise contradiction()
        if source and self.proof:
            self.statistics.warn(
                f"{source.name} finds no tree, but gives no reasons: the search must prove it"
            )
        else:
            self.ledger.refute(reason, by if isinstance(by, str) else by.name)

    def exhaust(self, reason: str, by: str) -> None:
        """Takes a claim that no tree beats the incumbent, if there is one."""
        if self.plugins.debug_solution is not None and self.ledger.tree is None:
            raise contradiction()
        self.ledger.exhaust(reason, by)

    def call_heuristic(self, handle: PluginHandle, point: Point | None, effort: float) -> bool:
        """Gives a heuristic one turn. Returns whether a lazy plugin rejected its tree."""
        problem = self.search_pass.instance, self.search_pass.fixings
        seed, rows = handle.next_seed(self.plugins.seed), self.plugins.lazy_rows
        context = Context(*problem, self.ledger.tree, self.deadline, point, seed, effort, rows)
        answer = handle.find_tree(context)
        if answer is INFEASIBLE:
            what = "has a conflict or breaks a limit" if self.instance.limits else "has a conflict"
            self.refute(f"{handle.name} proved that every tree {what}", handle)
        elif answer is not None and answer is not FINISHED:
            return bool(self.try_solution(answer, handle))
        return False

    def call_node_heuristics(self, point: Point) -> None:
        for handle in self.plugins.with_role("heuristic"):
            if handle.entry.when == "node" and handle.verdict is None:
                self.call_heuristic(handle, point, 0.001)
