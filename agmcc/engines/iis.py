"""Finds an irreducible infeasible subset (IIS) of the rules, and a few whose removal gives a tree.

Rules are numbered: the conflicts, then the limits, then the required edges, then the forbidden
ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np

from agmcc.checking.verifier import broken_limits
from agmcc.kernel import Deadline, Satisfier
from agmcc.kernel.graph import components, greedy_forest
from agmcc.model.arguments import EdgeNumbers
from agmcc.model.explanation import Rules
from agmcc.model.instance import Instance

_FIRST_TRY = 0.3  # seconds' effort for SAT alone, before the whole solver is asked
_FIRST_TRY_WITH_LIMITS = 0.05

Solver = Callable[[Instance, Deadline], "list[int] | None"]


class OutOfTime(Exception):
    """The deadline passed before the answer was known."""


class IisFinder:
    """Keeps the smallest infeasible subset and the shortest relaxation found so far.

    `solve` returns a tree of an instance, returns None if there is none, or raises OutOfTime.
    Without it, the SAT solver does everything.
    """

    def __init__(self, instance: Instance, solve: Solver | None) -> None:
        self.instance, self._solve = instance, solve
        self._fixed = np.array([*instance.required, *instance.forbidden], dtype=np.int64)
        self._first_fixed = instance.p + len(instance.limits)
        self._first_forbidden = self._first_fixed + len(instance.required)
        self.all = list(range(self._first_fixed + len(self._fixed)))
        self.smallest: list[int] | None = None  # of the sets known to leave no tree
        self.shortest: list[int] | None = None  # of those without which there is one

    def rules(self, numbers: Sequence[int]) -> Rules:
        p, fixed, first = self.instance.p, self._first_fixed, self._first_forbidden
        return Rules(
            self.instance.conflicts[[r for r in numbers if r < p]].tolist(),
            [int(self._fixed[r - fixed]) for r in numbers if fixed <= r < first],
            [int(self._fixed[r - fixed]) for r in numbers if r >= first],
            [r - p for r in numbers if p <= r < fixed],
        )

    def core(self, rules: Sequence[int], deadline: Deadline) -> list[int] | None:
        """Some of `rules` that leave no tree, or None if together they allow one."""
        return _Contracted(self, rules).core(rules, deadline, self._solve)

    def minimise(self, iis: list[int], deadline: Deadline) -> list[int]:
        """The deletion filter: tries the subset without each rule in turn.

        A rule that is needed stays needed in any smaller subset, so one round is enough.
        """
        needed: set[int] = set()
        model = self._satisfier_for(iis)
        # The whole solver names no smaller subset as SAT does, so for it the rules go in blocks.
        block = 1 if model else max(1, len(iis) // 2)
        while dropped := set([r for r in iis if r not in needed][-block:]):
            if deadline.expired():
                raise OutOfTime
            rest = [rule for rule in iis if rule not in dropped]
            if not model:
                smaller = self.core(rest, deadline)
            else:
                model = _Contracted(self, iis) if 2 * len(iis) < len(model.rules) else model
                smaller = model.core(rest, deadline, None)
            if smaller is not None:
                iis, block = smaller, 1 if model else 2 * block
            elif len(dropped) == 1:
                needed |= dropped
            else:
                block = len(dropped) // 2
        return iis

    def _satisfier_for(self, rules: Sequence[int]) -> _Contracted | None:
        """None if SAT cannot decide the subsets of these rules well."""
        model = _Contracted(self, rules)
        return None if model.has_limits else model

    def relax(self, iis: list[int], deadline: Deadline) -> None:
        """Drops one rule of each IIS until there is a tree, then restores those that it can."""
        # Required and forbidden edges go only where they leave no tree by themselves.
        given_up = {rule for rule in self.broken_by_greed() if rule >= self._first_fixed}
        found = self.core([r for r in self.all if r not in given_up], deadline) if given_up else iis
        while found is not None:
            if deadline.expired():
                raise OutOfTime
            # The lowest number is a conflict if the subset has one, and else a limit.
            given_up.add(min(self.minimise(found, deadline)))
            found = self.core([r for r in self.all if r not in given_up], deadline)
        self.shortest = sorted(given_up)
        for rule in sorted(given_up, reverse=True) if len(given_up) > 1 else ():
            if self.core([r for r in self.all if r == rule or r not in given_up], deadline) is None:
                given_up.remove(rule)
                self.shortest = sorted(given_up)

    def broken_by_greed(self) -> list[int]:
        """The rules that a greedy tree breaks, which is a relaxation for when time runs out."""
        instance, p = self.instance, self.instance.p
        load = np.bincount(instance.conflicts.ravel(), minlength=instance.m)
        load[list(instance.required)], load[list(instance.forbidden)] = -1, 2 * p + 1
        used = np.zeros(instance.m, dtype=bool)
        used[greedy_forest(instance, np.argsort(load, kind="stable"))] = True
        wanted = np.arange(self._first_fixed, len(self.all)) < self._first_forbidden
        limits = np.zeros(len(instance.limits), dtype=bool)
        limits[list(broken_limits(instance, np.flatnonzero(used).tolist()))] = True
        conflicts = used[instance.conflicts].all(axis=1)
        broken = np.concatenate([conflicts, limits, used[self._fixed] != wanted])
        return [int(rule) for rule in np.flatnonzero(broken)]

    def note_infeasible(self, rules: list[int]) -> None:
        if self.smallest is None or len(rules) < len(self.smallest):
            self.smallest = rules


class PlanIisFinder(IisFinder):
    """For an instance with sources, where the whole solver decides everything.

    The edges' capacities and then the sources' supplies are rules too, numbered after the others.
    """

    def __init__(self, instance: Instance, solve: Solver) -> None:
        super().__init__(instance, solve)
        self._first_load = len(self.all)
        self._narrow = [e for e, most in enumerate(instance.capacity or ()) if most is not None]
        self._limited = [v for v, site in enumerate(instance.sites) if site.supply is not None]
        self.all = list(range(self._first_load + len(self._narrow) + len(self._limited)))

    def rules(self, numbers: Sequence[int]) -> Rules:
        places, edges = [r - self._first_load for r in numbers], len(self._narrow)
        return attrs.evolve(
            super().rules([r for r in numbers if r < self._first_load]),
            capacities=[self._narrow[place] for place in places if 0 <= place < edges],
            supplies=[self._limited[place - edges] for place in places if place >= edges],
        )

    def core(self, rules: Sequence[int], deadline: Deadline) -> list[int] | None:
        whole, kept = self.instance, self.rules(rules)
        narrow = set(kept.capacities)
        sites = [
            attrs.evolve(
                site,
                supply=site.supply if site.vertex in kept.supplies else None,
                prize=None if site.prize is None else 0,
            )
            for site in whole.sites
        ]
        relaxed = Instance(
            whole.n,
            whole.edges,
            [0] * whole.m,
            np.array(kept.conflicts, dtype=np.int32).reshape(-1, 2),
            edge_ids=(f"e{edge}" for edge in range(whole.m)),
            required=EdgeNumbers(kept.required),
            forbidden=EdgeNumbers(kept.forbidden),
            limits=[whole.limits[place] for place in kept.limits],
            sites=sites,
            capacity=whole.capacity
            and [c if e in narrow else None for e, c in enumerate(whole.capacity)],
        )
        assert self._solve
        if self._solve(relaxed, deadline) is not None:
            return None
        self.note_infeasible(list(rules))
        return list(rules)

    def _satisfier_for(self, rules: Sequence[int]) -> None:
        return None

    def broken_by_greed(self) -> list[int]:
        return []


def _contract(whole: Instance, rules: Rules) -> tuple[Instance, list[int]]:
    """The instance under only these rules, with as many other edges contracted as can be.

    An edge under no rule can be taken into any tree, unless it closes a cycle with required edges.
    It also returns the new numbers of the required edges, and then of the forbidden ones.
    """
    pairs = np.array(rules.conflicts, dtype=np.int64).reshape(-1, 2)
    fixed, limits = [*rules.required, *rules.forbidden], [whole.limits[x] for x in rules.limits]
    ruled = np.zeros(whole.m, dtype=bool)
    ruled[pairs] = ruled[fixed] = True
    ruled[[edge for limit in limits for edge in limit.edges]] = True
    # Taking an edge pushes another out of the tree, which an "at least" may have needed.
    ruled |= any(limit.at_least for limit in limits)
    forest = greedy_forest(whole, np.concatenate([rules.required, np.flatnonzero(~ruled)]))
    parts = components(whole, [e for e in forest if not ruled[e]])
    _, vertex = np.unique(parts, return_inverse=True)
    ends = vertex[whole.edges]
    kept = ruled | (ends[:, 0] != ends[:, 1])
    number, m = np.cumsum(kept) - 1, int(kept.sum())

    def renumbered(edges: Iterable[int]) -> EdgeNumbers:
        return EdgeNumbers(sorted(number[list(edges)].tolist()))

    contracted = Instance(
        int(vertex.max()) + 1,
        ends[kept],
        [0] * m,
        number[pairs],
        edge_ids=range(m),
        required=renumbered(rules.required),
        forbidden=renumbered(rules.forbidden),
        limits=[attrs.evolve(limit, edges=renumbered(limit.edges)) for limit in limits],
    )
    return contracted, number[fixed].tolist()


class _Contracted:
    """A SAT solver on the contracted instance of some rules, which decides any subset of them."""

    def __init__(self, finder: IisFinder, rules: Sequence[int]) -> None:
        self.rules, self._finder = list(rules), finder
        self._instance, fixed = _contract(finder.instance, finder.rules(rules))
        small = self._instance
        self.has_limits = bool(small.limits)
        fixings = np.full(small.m, -1, dtype=np.int8)
        fixings[list(small.required)], fixings[list(small.forbidden)] = 1, 0
        self._satisfier = Satisfier(small, fixings, optional=True)
        # The satisfier numbers conflicts, then edges, then limits. These are in the order of ours.
        first_edge, first_limit = small.p, small.p + small.m
        limits = range(first_limit, first_limit + len(small.limits))
        numbers = [*range(small.p), *limits, *(first_edge + edge for edge in fixed)]
        self._inner = dict(zip(rules, numbers, strict=True))
        self._contradictory = {first_edge + e for e in set(small.required) & set(small.forbidden)}

    def core(
        self, rules: Sequence[int], deadline: Deadline, solve: Solver | None
    ) -> list[int] | None:
        """An infeasible subset of `rules`, or None. With `solve`, they must be all of its rules."""
        if self._contradictory and list(rules) != self.rules:
            return _Contracted(self._finder, rules).core(rules, deadline, None)
        core = (
            {min(self._contradictory)}
            if self._contradictory
            else self._search(rules, deadline, solve)
        )
        if core is None:
            return None
        found = [rule for rule in rules if self._inner[rule] in core]
        self._finder.note_infeasible(found)
        return found

    def _search(
        self, rules: Sequence[int], deadline: Deadline, solve: Solver | None
    ) -> set[int] | None:
        spent = 0.0
        for effort, tree in self._satisfier.search([self._inner[rule] for rule in rules]):
            if tree is not None:
                # SAT may have passed over a limit. With no `solve`, we cannot tell then.
                if not (solve and broken_limits(self._instance, tree)):
                    return None
                feasible = solve(self._instance, deadline) is not None
                return None if feasible else set(self._inner.values())
            if deadline.expired():
                raise OutOfTime
            spent += effort
            if solve and spent > (_FIRST_TRY_WITH_LIMITS if self.has_limits else _FIRST_TRY):
                if solve(self._instance, deadline) is not None:
                    return None
                if self.has_limits:  # SAT can take very long to count
                    return set(self._inner.values())
                self._finder.note_infeasible(list(rules))
                solve = None
        return set(self._satisfier.core)
