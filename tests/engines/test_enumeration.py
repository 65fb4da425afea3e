"""Every engine and setting gives the answer that enumeration gives."""

import functools
import itertools
import os
import random
import subprocess
import sys

import numpy as np
import pytest

import _agmcc
import agmcc
from agmcc.engines.native.engine import SWITCHES
from agmcc.kernel.graph import problem_of
from agmcc.model.settings import PRESETS
from agmcc.testing import feasible_trees
from helpers import (
    BARE,
    ENGINES,
    ROOT,
    Budget,
    assert_answer,
    chain,
    enumerated,
    medium,
    random_instance,
    regions,
)

# test_plans.py has these.
FOR_SOURCES = ("capacity_cuts", "rounded_sums", "load_annealing", "steiner_cuts")
FOR_SOURCES += ("onward_rows", "trimming", "path_exchanges")
# What shows in a result that a technique ran.
SIGNS = {
    "odd_cycles": "native-oddcycle",
    "stars": "native-star",
    "zero_half": "native-zero-half",
    "arc_cliques": "native-arc-clique",
    "dicuts": "native-dicut",
    "lagrangian": "spent.search",
    "parts": "parts",
    "look_ahead": "look_ahead_nodes",
    "arcs": "arc_rounds",
}


def agree(seeds, **settings):
    for seed in seeds:
        instance, optimum = enumerated(seed)
        assert_answer(agmcc.solve(instance, **settings), instance, optimum, f"seed {seed}")


def test_the_sample_has_every_kind_of_instance():
    sample = [enumerated(seed) for seed in range(300)]
    assert {1, 2} <= {instance.n for instance, _ in sample}
    assert 30 < sum(optimum is None for _, optimum in sample) < 150
    assert any(instance.edge_ids for instance, _ in sample)


def test_the_oracle_agrees_with_trying_every_subset():
    for seed in range(40):
        instance = random_instance(seed)
        if instance.m <= 12:
            subsets = itertools.combinations(range(instance.m), instance.n - 1)
            valid = [s for s in subsets if agmcc.checking.verifier.verify_edges(instance, s).valid]
            assert feasible_trees(instance) == valid


@pytest.mark.parametrize("threads", [1, 2], indirect=True)
@pytest.mark.parametrize("disable", [[], BARE])
def test_native(threads, disable):
    agree(range(300), threads=threads, disable=disable)


@pytest.mark.parametrize("plugin", [name for name in BARE if name != "neighbourhoods"])
def test_each_plugin_alone(plugin):
    """The native search ends before most heuristics begin here, but on SCIP they go first."""
    others, found = [name for name in BARE if name != plugin], 0
    engine = "native" if plugin in ("optfix", "bridgefix", "repair") else "scip"
    for seed in range(80):
        instance, optimum = enumerated(seed)
        result = agmcc.solve(instance, engine=engine, preset="base", enable=plugin, disable=others)
        assert_answer(result, instance, optimum, f"seed {seed}")
        found += result.plugins[plugin]["calls"] > 0
    assert found > 20


@pytest.mark.parametrize("switch", [name for name in SWITCHES if name not in FOR_SOURCES])
def test_a_technique_runs_when_on_and_the_optimum_stays_when_it_is_off(switch):
    on = all_techniques()
    off = agmcc.solve(regions(), threads=1, parameters={switch: False})
    assert_answer(off, regions(), on.cost)
    if switch in SIGNS:
        assert (on.cuts | on.statistics)[SIGNS[switch]] > 0
        assert not (off.cuts | off.statistics).get(SIGNS[switch])
    else:  # It has no counter, but a run on one thread is repeated exactly unless it differs.
        assert (on.nodes, on.cuts) != (off.nodes, off.cuts)


@pytest.mark.parametrize("plugin", ["annealing", "neighbourhoods", "repair"])
def test_a_heuristic_runs_when_on_and_the_optimum_stays_when_it_is_off(plugin):
    on, off = all_techniques(), agmcc.solve(regions(), threads=1, disable=[plugin])
    assert on.plugins[plugin]["calls"] > 0 and plugin not in off.plugins
    assert_answer(off, regions(), on.cost)


@functools.cache
def all_techniques():
    result = agmcc.solve(regions(), threads=1)
    assert result.cost == sum(agmcc.solve(medium(seed), engine="scip").cost for seed in (1, 2, 3))
    return result


def test_the_code_for_processors_without_avx2():
    script = """if True:
        import _agmcc
        from helpers import *
        assert not _agmcc.uses_avx2()
        for seed in range(100):
            assert_answer(agmcc.solve(enumerated(seed)[0], disable=BARE), *enumerated(seed))
        result = agmcc.solve(regions(), threads=1)
        print(result.status, result.cost, result.statistics["arc_rounds"] > 0)
    """
    settings = os.environ | {"AGMCC_NO_AVX2": "1", "PYTHONPATH": str(ROOT / "tests")}
    printed = subprocess.check_output([sys.executable, "-c", script], env=settings, text=True)
    assert printed == f"optimal {all_techniques().cost} True\n"


def test_native_with_the_separator_plugins():
    agree(range(150), disable=BARE, enable=["subtour", "mincut", "clique", "oddcycle"])


@pytest.mark.parametrize("engine", ["gurobi", "scip"])
@pytest.mark.parametrize("disable", [[], BARE, [*BARE, "subtour", "clique"]])
def test_lp_engines(engine, disable):
    agree(range(100), engine=engine, disable=disable)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("preset", PRESETS)
def test_presets(engine, preset):
    agree(range(60), engine=engine, preset=preset)


@pytest.mark.parametrize("seed", range(1, 7))
def test_engines_agree_where_a_search_is_needed(seed):
    instance = medium(seed)
    optimum = agmcc.solve(instance, engine="scip", disable=BARE).cost
    variants = [
        {"threads": 1},
        {"threads": 3, "disable": BARE},
        {"memory": 0, "disable": BARE},
        {"disable": BARE, "parameters": dict.fromkeys(set(SWITCHES) - {"lagrangian"}, False)},
        {"parameters": dict.fromkeys(set(SWITCHES) - {"arcs"}, False), "node_limit": 10**6},
        {"engine": "gurobi"},
        {"engine": "scip"},
        {"engine": "gurobi", "preset": list(PRESETS)[seed % 5]},
    ]
    for settings in variants:
        assert_answer(agmcc.solve(instance, **settings), instance, optimum, settings)


@pytest.mark.parametrize("threads", [1, 2], indirect=True)
def test_the_optima_of_independent_parts_add_up(threads):
    modest = [s for s in range(300) if max(map(abs, enumerated(s)[0].costs), default=0) < 1000]
    feasible = [s for s in modest if enumerated(s)[1] is not None]
    split = 0
    for seed in range(80):
        rng = random.Random(seed)
        instance, optimum = chain([*rng.sample(feasible, 5), rng.choice(modest)])
        result = agmcc.solve(instance, threads=threads, disable=BARE if seed % 2 else [])
        assert_answer(result, instance, optimum, f"seed {seed}")
        split += result.statistics.get("parts", 0) > 1
    assert split > 20


def test_a_lazy_row_ties_independent_parts_together():
    class NotBoth:
        name, description, lazy = "not-both", "Forbids two edges together", True

        def separate(self, instance, point):
            return [agmcc.Cut([0, 3], 1)]

    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4)]
    instance = agmcc.Instance(5, edges, [1, 2, 5, 1, 2, 9], [(0, 1), (3, 4)])
    assert agmcc.solve(instance, disable=BARE).cost == 16
    assert agmcc.solve(instance, disable=BARE, plugins=[NotBoth()]).cost == 17


def test_the_look_ahead_search_alone_decides_feasibility():
    for seed in range(300):
        instance, optimum = enumerated(seed)
        free = np.full(instance.m, agmcc.FREE, dtype=np.int8)
        search, trees = _agmcc.LookAhead(problem_of(instance), agmcc.Deadline(), free), []
        while not trees and not search.finished:
            search.run(1, trees.append)
        assert bool(trees) == (optimum is not None), seed
        assert all(agmcc.checking.verifier.verify_edges(instance, tree).valid for tree in trees)


@pytest.mark.parametrize(
    ("engine", "threads"), [*itertools.product(ENGINES, [1]), ("native", 2)], indirect=["threads"]
)
def test_with_a_lazy_separator(engine, threads):
    changed = 0
    for seed in range(200 if engine == "native" else 100):
        instance, plain = enumerated(seed)
        budget = Budget(instance, seed)
        trees = feasible_trees(instance)
        allowed = [t for t in trees if budget.weights[list(t)].sum() <= budget.most + 1e-6]
        optimum = min(map(instance.cost_of, allowed), default=None)
        result = agmcc.solve(instance, engine=engine, threads=threads, plugins=[budget])
        assert_answer(result, instance, optimum, f"seed {seed}")
        changed += optimum != plain
    assert changed > 20


@pytest.mark.parametrize("engine", ENGINES)
def test_at_any_limit_the_optimum_lies_between_bound_and_cost(engine):
    limits = [{"node_limit": n} for n in (0, 1, 3)] + [{"gap": g} for g in (0.02, 0.3)]
    limits += [{"time_limit": s} for s in (0, 0.01, 0.03)]
    unproved = 0
    for seed in range(1, 4):
        optimum = agmcc.solve(medium(seed)).cost
        for limit in limits:
            result = agmcc.solve(medium(seed), engine=engine, **limit)
            assert result.status != "infeasible"
            assert result.bound is None or result.bound <= optimum
            assert result.cost is None or result.cost >= optimum
            assert (result.status == "optimal") == (result.gap == 0) == (result.stopped is None)
            assert result.nodes <= limit.get("node_limit", result.nodes) + 2 * (engine != "native")
            unproved += result.status != "optimal"
    assert unproved >= 8


@pytest.mark.parametrize("engine", ENGINES)
def test_long_floats_are_ranked_right_and_summed_from_the_given_values(engine):
    for seed in range(25):
        shape = random_instance(seed)
        rng = random.Random(seed)
        costs = [rng.random() * 1000 / 7 for _ in range(shape.m)]
        instance = agmcc.Instance(
            shape.n, shape.edges, costs, shape.conflicts, edge_ids=shape.edge_ids
        )
        optimum = min(map(instance.cost_of, feasible_trees(instance)), default=None)
        result = agmcc.solve(instance, engine=engine)
        assert_answer(result, instance, optimum, f"seed {seed}")
        assert optimum is None or result.cost == float(optimum)
