"""Limits hold in every way of solving, and lazy rows reach the heuristics."""

import attrs
import numpy as np
import pytest

import agmcc
from agmcc import Limit
from agmcc.model.settings import PRESETS
from agmcc.testing import feasible_trees
from helpers import BARE, ENGINES, assert_answer, enumerated, limited, medium, regions

pytestmark = pytest.mark.usefixtures("folder")


def agree(seeds, **settings):
    for seed in seeds:
        instance, optimum = limited(seed)
        assert_answer(agmcc.solve(instance, **settings), instance, optimum, f"seed {seed}")


def test_the_limits_change_the_answer_in_each_way():
    changed = [(enumerated(seed)[1], limited(seed)[1]) for seed in range(200)]
    assert sum(None not in pair and pair[0] < pair[1] for pair in changed) > 20
    assert sum(before is not None and after is None for before, after in changed) > 10


@pytest.mark.parametrize(("threads", "disable"), [(1, []), (2, BARE)], indirect=["threads"])
def test_native(threads, disable):
    agree(range(200), threads=threads, disable=disable)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_and_preset(engine):
    for first, preset in enumerate([None, *PRESETS]):
        agree(range(first, 150, 6), engine=engine, preset=preset)


def test_proofs_assume_nothing_and_say_nothing_of_the_instance_without_limits():
    conditional = 0
    for seed in range(120):
        (instance, optimum), (plain, lower) = limited(seed), enumerated(seed)
        result = agmcc.solve(instance, proof="p.proof", disable=BARE if seed % 2 else [])
        assert_answer(result, instance, optimum, seed)
        found = agmcc.verify(instance, proof="p.proof")
        assert (found.problems, found.assumptions, found.status) == ([], [], result.status), seed
        if optimum != lower:
            other = agmcc.verify(plain, proof="p.proof")
            assert other.problems or other.assumptions, seed
            conditional += 1
    assert conditional > 20


def test_a_checkpoint_keeps_to_its_limits():
    instance = attrs.evolve(medium(2), max_degree=3)
    optimum = agmcc.solve(instance, engine="scip").cost
    while (result := agmcc.solve(instance, checkpoint="c", node_limit=9, proof="p")).stopped:
        pass
    assert_answer(result, instance, optimum)
    assert agmcc.verify(instance, proof="p").status == "optimal"
    with pytest.raises(agmcc.InputError, match="instance"):
        agmcc.solve(medium(2), checkpoint="c")


def test_parts_are_split_unless_a_limit_ties_them():
    whole = regions()
    best = agmcc.solve(whole).edges
    within = [Limit([e for e in best if e // 70 == part], at_most=19) for part in range(3)]
    shares = [[e % 70 for e in limit.edges] for limit in within]
    alone = [
        agmcc.solve(attrs.evolve(medium(1 + i), limits=[Limit(edges, at_most=19)])).cost
        for i, edges in enumerate(shares)
    ]
    for limits, splits in ((within, True), ([Limit(best, at_most=57)], False)):
        instance = attrs.evolve(whole, limits=limits)
        result = agmcc.solve(instance, node_limit=None if splits else 50)
        assert (result.statistics.get("parts", 0) > 1) == splits
        assert result.cost > whole.cost_of(best) and agmcc.verify(instance, result).valid
        assert not splits or result.cost == sum(alone)


def test_explain_names_a_minimal_set_and_limits_to_relax():
    named = 0
    for seed in range(90):
        instance, optimum = limited(seed)
        if optimum is not None or enumerated(seed)[1] is None:
            continue
        found = agmcc.explain(instance)
        kept = [limit for limit in instance.limits if limit.name in found.limits]
        core = attrs.evolve(instance, limits=kept, conflicts=found.iis.conflicts)
        assert found.minimal and kept and agmcc.solve(core).status == "infeasible"
        for limit in kept:
            assert agmcc.solve(attrs.evolve(core, limits=set(kept) - {limit})).tree is not None
        pairs = set(map(tuple, instance.conflicts.tolist())) - set(
            map(tuple, found.release.conflicts)
        )
        left = [limit for limit in instance.limits if limit.name not in found.relax_limits]
        assert feasible_trees(attrs.evolve(instance, limits=left, conflicts=sorted(pairs)))
        named += 1
    assert named > 5


class OneDegreeAtATime:
    name, description, lazy = "one-degree", "A test", True

    def separate(self, instance, point):
        degrees = np.bincount(instance.edges.ravel(), np.repeat(point, 2), instance.n)
        if degrees.max() > 3 + 1e-6:
            yield agmcc.Cut(np.flatnonzero((instance.edges == degrees.argmax()).any(axis=1)), 3)


def test_heuristics_learn_from_a_plugin_that_returns_one_row_at_a_time():
    grid = agmcc.generate("grid", vertices=400, seed=1).instance
    result = agmcc.solve(grid, plugins=[OneDegreeAtATime()], threads=1, gap=0.1, time_limit=60)
    assert result.stopped == "gap"
    assert agmcc.verify(attrs.evolve(grid, max_degree=3), result).valid
    assert sum(result.plugins[name]["trees"] for name in ("annealing", "repair")) > 0


def test_a_preprocessor_that_drops_trees_is_off_under_limits():
    class Greedy:
        name, description, keeps_all_trees = "greedy", "A test", False

        def preprocess(self, instance, fixings, deadline):
            return agmcc.Fix(zero=[2])

    triangle = agmcc.Instance(
        3, [(0, 1), (1, 2), (0, 2)], [1, 2, 9], limits=[Limit([2], at_least=1)]
    )
    assert agmcc.solve(triangle, plugins=[Greedy()]).cost == 10
    free = agmcc.solve(attrs.evolve(triangle, limits=()), plugins=[Greedy()], disable=BARE)
    assert free.plugins["greedy"]["fixings"] == 1


@pytest.mark.parametrize("engine", ["native", "scip"])
def test_a_limit_that_no_spanning_tree_meets_needs_no_search(engine):
    grid = agmcc.generate("grid", vertices=225, conflicts=0).instance
    corner = [e for e, ends in enumerate(grid.edges.tolist()) if {v % 15 for v in ends} <= {0, 1}]
    for limit, count in (
        (agmcc.Limit(range(grid.m), at_most=223), "needs 224"),
        (agmcc.Limit(corner, at_least=30), "can have only 29"),
    ):
        limited = agmcc.Instance(grid.n, grid.edges, grid.costs, limits=[limit], max_degree=4)
        result = agmcc.solve(limited, engine=engine, time_limit=20)
        assert (result.status, result.nodes) == ("infeasible", 0) and count in result.reason
