"""Checks a plugin against enumeration on small instances, for use in its own tests."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from _agmcc import Deadline
from agmcc.hosting.calls import Caller
from agmcc.hosting.catalogue import Catalogue
from agmcc.hosting.contract import FREE, Fix, Fixings, Point
from agmcc.hosting.rows import TOLERANCE, incidence
from agmcc.model.errors import PluginError
from agmcc.model.instance import Instance

__all__ = ["check_preprocessor", "check_separator", "feasible_trees", "small_instances"]

Tree = tuple[int, ...]
Allowed = Callable[[Instance, Tree], bool]


def small_instances(count: int = 200, seed: int = 0) -> Iterator[Instance]:
    """Random connected instances, growing from 2 to 7 vertices, with many ties among the costs."""
    rng = random.Random(seed)
    for index in range(count):
        n = 2 + 6 * index // count
        edges = {(rng.randrange(v), v) for v in range(1, n)}
        pairs = list(itertools.combinations(range(n), 2))
        edges.update(rng.sample(pairs, rng.randint(min(n - 1, 5), min(len(pairs), 11))))
        density = rng.choice((0.05, 0.15, 0.3))
        clashes = [
            c for c in itertools.combinations(range(len(edges)), 2) if rng.random() < density
        ]
        costs = [rng.randint(-2, 6) for _ in edges]
        yield Instance(n, sorted(edges), costs, clashes, name=f"small-{index}")


def feasible_trees(instance: Instance) -> list[Tree]:
    """Every feasible tree, as ascending edge numbers."""
    clashes = {(e, f) for e, f in instance.conflicts.tolist()}
    ends = instance.edges.tolist()

    def grow(tree: Tree, part: list[int]) -> Iterator[Tree]:
        if len(tree) == instance.n - 1:
            if set(instance.required) <= set(tree) and not set(instance.forbidden) & set(tree):
                yield tree
            return
        for e in range(tree[-1] + 1 if tree else 0, instance.m):
            a, b = (part[vertex] for vertex in ends[e])
            if a != b and not any((f, e) in clashes for f in (*tree, e)):
                yield from grow((*tree, e), [a if label == b else label for label in part])

    return list(grow((), list(range(instance.n))))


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
    Returns the number of violated cuts seen, so that a test can insist on some.
    """
    seen = 0

    def flaw(instance: Instance) -> str | None:
        nonlocal seen
        caller = _caller(separator, "separator", instance)
        trees = feasible_trees(instance)
        if caller.entry.lazy:
            verdicts = {tree: not caller.separate(incidence(tree, instance.m)) for tree in trees}
            for tree, accepted in verdicts.items():
                if allowed and accepted != bool(allowed(instance, tree)):
                    wrong = "accepts the forbidden" if accepted else "cuts off the allowed"
                    return f"{wrong} tree {list(tree)}"
            trees = [tree for tree in trees if verdicts[tree]]
        vectors = np.array([incidence(t, instance.m) for t in trees]).reshape(
            len(trees), instance.m
        )
        for point in _points(instance, random.Random(seed)):
            for row in caller.separate(point):
                seen += 1
                broken = vectors[:, row.edges] @ row.coefficients > row.rhs + TOLERANCE
                if row.exact:
                    broken = np.array([row.violation(vector) > TOLERANCE for vector in vectors])
                if broken.any():
                    tree = trees[int(broken.argmax())]
                    at = point.round(3).tolist()
                    return f"cuts off the feasible tree {list(tree)} with {row}, at the point {at}"
        return None

    _search(separator, flaw, instances, seed)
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
        caller = _caller(preprocessor, "preprocessor", instance)
        everything = feasible_trees(instance)
        for fixings in _earlier_fixings(instance):
            before = Fix(np.flatnonzero(fixings == 1), np.flatnonzero(fixings == 0))
            trees = [tree for tree in everything if _obeys(tree, before)]
            answer = caller.preprocess(fixings, Deadline())
            kept = []
            if isinstance(answer, Fix):
                seen += int((fixings[[*answer.one, *answer.zero]] == FREE).sum())
                kept = [tree for tree in trees if _obeys(tree, answer)]
            if caller.entry.keeps_all_trees:
                lost = [tree for tree in trees if tree not in kept]
            else:
                best = min(map(instance.cost_of, trees), default=None)
                optimal = [tree for tree in trees if instance.cost_of(tree) == best]
                lost = [] if set(optimal) & set(kept) else optimal
            if lost:
                return f"loses the tree {list(lost[0])}: given {before}, it returns {answer}"
        return None

    _search(preprocessor, flaw, instances, seed)
    return seen


def _caller(plugin: object, role: str, instance: Instance) -> Caller:
    catalogue = Catalogue()
    catalogue.add([plugin], "the test")
    [entry] = catalogue.entries.values()
    if entry.role != role:
        raise TypeError(f"'{entry.name}' is a {entry.role}, not a {role}")
    return Caller(entry, instance, None)


def _obeys(tree: Tree, fix: Fix) -> bool:
    return set(fix.one) <= set(tree) and not set(fix.zero) & set(tree)


def _earlier_fixings(instance: Instance) -> Iterator[Fixings]:
    for edge, value in [(None, FREE), *itertools.product(range(min(instance.m, 3)), (0, 1))]:
        fixings = np.full(instance.m, FREE, dtype=np.int8)
        if edge is not None:
            fixings[instance.rivals(edge) if value else []] = 0
            fixings[edge] = value
        fixings.flags.writeable = False
        yield fixings


def _points(instance: Instance, rng: random.Random) -> Iterator[Point]:
    """Averages of a few sets of n - 1 edges, which may hold cycles and conflicts."""
    size = min(instance.n - 1, instance.m)
    for parts in (1, 2, 2, 3, 4) * 4:
        sets = [incidence(rng.sample(range(instance.m), size), instance.m) for _ in range(parts)]
        point = np.mean(sets, axis=0)
        point.flags.writeable = False
        yield point


def _search(
    plugin: object,
    flaw: Callable[[Instance], str | None],
    instances: Iterable[Instance] | None,
    seed: int,
) -> None:
    def attempt(instance: Instance) -> str | None:
        try:
            cause = flaw(instance)
        except PluginError as error:
            return str(error)
        return cause and f"plugin '{getattr(plugin, 'name', '')}' {cause}"

    for instance in small_instances(seed=seed) if instances is None else instances:
        if cause := attempt(instance):
            while smaller := next(((i, c) for i in _smaller(instance) if (c := attempt(i))), None):
                instance, cause = smaller
            raise AssertionError(f"{cause}\non {_as_code(instance)}")


def _smaller(instance: Instance) -> Iterator[Instance]:
    """The instance less one conflict, or less one edge."""
    pairs = instance.conflicts.tolist()
    for index in range(instance.p):
        yield _part(instance, range(instance.m), pairs[:index] + pairs[index + 1 :])
    for gone in range(instance.m if instance.m >= instance.n else 0):
        kept = [[e - (e > gone) for e in pair] for pair in pairs if gone not in pair]
        yield _part(instance, [e for e in range(instance.m) if e != gone], kept)


def _part(instance: Instance, edges: Sequence[int], conflicts: list[list[int]]) -> Instance:
    ids = instance.edge_ids and [instance.edge_ids[e] for e in edges]
    costs = [instance.costs[e] for e in edges]
    return Instance(instance.n, instance.edges[list(edges)], costs, conflicts, edge_ids=ids)


def _as_code(instance: Instance) -> str:
    edges, conflicts = (list(map(tuple, a.tolist())) for a in (instance.edges, instance.conflicts))
    costs = ", ".join(map(str, instance.costs))
    return f"Instance({instance.n}, edges={edges}, costs=[{costs}], conflicts={conflicts})"
