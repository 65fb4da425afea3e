"""What each role must and must not do."""

from __future__ import annotations

import copy
import itertools
import random
from collections.abc import Callable, Iterable

import numpy as np

from agmcc.checking.verifier import verify_edges
from agmcc.hosting.calls import PluginHandle
from agmcc.hosting.catalogue import Catalogue, Source
from agmcc.hosting.contract import FREE, INFEASIBLE, Context, Fix, Fixings, Point
from agmcc.hosting.rows import TOLERANCE, Row, incidence
from agmcc.kernel import Deadline
from agmcc.model.instance import Instance
from agmcc.running.reasons import own_fixings
from agmcc.testing import samples
from agmcc.testing.oracle import Tree, breaking, cheap_tree, enumerable, feasible_trees
from agmcc.testing.shrinking import insist

Allowed = Callable[[Instance, Tree], bool]

_LARGER = 36  # instances
_ROWS_OF_A_LENGTH = 3  # on each of them, since every row takes a search


def check_separator(
    separator: object,
    *,
    allowed: Allowed | None = None,
    instances: Iterable[Instance] | None = None,
    seed: int = 0,
) -> int:
    """Raises AssertionError, with a small counterexample, if a cut removes a tree that it may not.

    A user cut may remove no feasible tree. A lazy separator must remove exactly the trees for
    which `allowed(instance, edges)` is false; without `allowed`, it must agree with itself.
    Small instances are enumerated. On larger ones, the exact search looks for a tree that breaks
    each of a sample of the cuts. Returns the number checked, so that a test can insist on some.
    """
    seen = 0

    def flaw(instance: Instance) -> str | None:
        nonlocal seen
        handle, rng = _handle(separator, "separator", instance), random.Random(seed)
        small, lazy = enumerable(instance), handle.entry.lazy

        def accepts(tree: Tree) -> bool:
            return not (lazy and handle.separate(incidence(tree, instance.m)))

        def permitted(tree: Tree) -> bool:
            return bool(allowed(instance, tree)) if lazy and allowed else accepts(tree)

        trees = feasible_trees(instance) if small else _some_trees(instance, rng, 8 if lazy else 0)
        verdicts = {tree: accepts(tree) for tree in trees}
        for tree, accepted in verdicts.items():
            if allowed and accepted != permitted(tree):
                wrong = "accepts the forbidden" if accepted else "cuts off the allowed"
                return f"{wrong} tree {list(tree)}"
        trees = [tree for tree in trees if verdicts[tree]]
        vectors = np.array([incidence(t, instance.m) for t in trees]).reshape(
            len(trees), instance.m
        )
        for row, point in _rows(handle, instance, rng, small):
            seen += 1
            broken = vectors[:, row.edges] @ row.coefficients > row.rhs + TOLERANCE
            if row.exact:
                broken = np.array([row.violation(vector) > TOLERANCE for vector in vectors])
            lost = trees[int(broken.argmax())] if broken.any() else None
            if lost is None and not small:
                lost = breaking(instance, row, permitted)
            if lost is not None:
                at = point.round(3).tolist()
                return f"cuts off the feasible tree {list(lost)} with {row}, at the point {at}"
        return None

    insist(separator, flaw, _or_usual(instances, 200, seed))
    return seen


def check_heuristic(
    heuristic: object, *, instances: Iterable[Instance] | None = None, seed: int = 0
) -> int:
    """Raises AssertionError, with a small counterexample, on a bad tree or a false INFEASIBLE.

    It is called as its `when` says, with and without fixings and an incumbent. A run would pass
    over a bad tree in silence. A tree that only breaks limits is no fault, since a heuristic need
    not know of them. Returns the number of trees seen.
    """
    seen = 0

    def flaw(original: Instance) -> str | None:
        nonlocal seen
        rng = random.Random(seed)
        for fixings in itertools.islice(samples.earlier_fixings(original), 3):
            instance = copy.copy(original)  # as in a new run, for a plugin that keeps state
            handle = _handle(heuristic, "heuristic", instance)
            when = handle.entry.when
            known = next(iter(_some_trees(instance, rng, 1, fixings)), None)
            incumbents = [None, None] if when != "with_tree" else []
            for incumbent in incumbents + (
                [known] if when != "no_tree" and known is not None else []
            ):
                point = (
                    rng.choice(list(samples.points(instance, rng, 1))) if when == "node" else None
                )
                seeded = handle.next_seed(seed)
                answer = handle.find_tree(
                    Context(instance, fixings, incumbent, Deadline(1), point, seeded, 0.001)
                )
                given = f"given {_as_fix(fixings)} and the incumbent {incumbent}"
                if answer is INFEASIBLE and known is not None:
                    return f"claims that there is no tree, {given}, but {list(known)} is one"
                if isinstance(answer, list):
                    seen += 1
                    found = verify_edges(instance, answer)
                    if len(found.problems) > len(found.limits):
                        return f"returns the edges {answer}, {given}: {found.problems[0]}"
                elif answer is not None:
                    break
        return None

    insist(heuristic, flaw, _or_usual(instances, 60, seed))
    return seen


def check_preprocessor(
    preprocessor: object, *, instances: Iterable[Instance] | None = None, seed: int = 0
) -> int:
    """Raises AssertionError, with a small counterexample, if a fixing loses what it must keep.

    That is every feasible tree if `keeps_all_trees`, and otherwise one optimum. It is also tried
    after some earlier fixings. Returns the number of new fixings seen.
    """
    seen = 0

    def flaw(instance: Instance) -> str | None:
        nonlocal seen
        handle = _handle(preprocessor, "preprocessor", instance)
        if instance.limits and not handle.entry.keeps_all_trees:
            return None  # a run would switch it off
        everything = feasible_trees(instance)
        for fixings in samples.earlier_fixings(instance):
            before = _as_fix(fixings)
            trees = [tree for tree in everything if _obeys(tree, before)]
            answer = handle.preprocess(fixings, Deadline())
            kept = []
            if isinstance(answer, Fix):
                seen += int((fixings[[*answer.one, *answer.zero]] == FREE).sum())
                kept = [tree for tree in trees if _obeys(tree, answer)]
            if handle.entry.keeps_all_trees:
                lost = [tree for tree in trees if tree not in kept]
            else:
                best = min(map(instance.cost_of, trees), default=None)
                optimal = [tree for tree in trees if instance.cost_of(tree) == best]
                lost = [] if set(optimal) & set(kept) else optimal
            if lost:
                return f"loses the tree {list(lost[0])}: given {before}, it returns {answer}"
        return None

    insist(preprocessor, flaw, _small(200, seed) if instances is None else instances)
    return seen


def _handle(plugin: object, role: str, instance: Instance) -> PluginHandle:
    catalogue = Catalogue()
    catalogue.add([plugin], Source("the test"))
    [entry] = catalogue.entries.values()
    if entry.role != role:
        raise TypeError(f"'{entry.name}' is a {entry.role}, not a {role}")
    return PluginHandle(entry, instance, None)


def _obeys(tree: Tree, fix: Fix) -> bool:
    return set(fix.one) <= set(tree) and not set(fix.zero) & set(tree)


def _as_fix(fixings: Fixings) -> Fix:
    return Fix(np.flatnonzero(fixings == 1), np.flatnonzero(fixings == 0))


def _small(count: int, seed: int) -> Iterable[Instance]:
    limited = samples.small_instances(count // 4, seed + 1, limits=True)
    return itertools.chain(samples.small_instances(count, seed), limited)


def _or_usual(instances: Iterable[Instance] | None, small: int, seed: int) -> Iterable[Instance]:
    usual = _small(small, seed), samples.larger_instances(_LARGER, seed)
    return itertools.chain(*usual) if instances is None else instances


def _some_trees(
    instance: Instance, rng: random.Random, count: int, fixings: Fixings | None = None
) -> list[Tree]:
    fixings = own_fixings(instance) if fixings is None else fixings
    costs = (np.array(rng.choices(range(100), k=instance.m), dtype=np.int64) for _ in range(count))
    return [t for c in costs if (t := cheap_tree(instance, c, fixings)) is not None]


def _rows(
    handle: PluginHandle, instance: Instance, rng: random.Random, small: bool
) -> list[tuple[Row, Point]]:
    """With the points that they cut off. On a larger instance, a few of each length."""
    points = [*samples.points(instance, rng, 4 if small else 1)]
    points += [] if small else samples.lumpy_points(instance, rng)
    found = [(row, point) for point in points for row in handle.separate(point)]
    if small:
        return found
    rng.shuffle(found)
    found.sort(key=lambda pair: len(pair[0].edges))
    lengths = itertools.groupby(found, lambda pair: len(pair[0].edges))
    return [pair for _, alike in lengths for pair in itertools.islice(alike, _ROWS_OF_A_LENGTH)]
