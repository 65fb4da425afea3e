"""The reductions at junctions and the exchanges of paths keep the optimum."""

import random

import attrs
import pytest

import agmcc
from agmcc import Site
from agmcc.testing import feasible_trees
from helpers import BARE, ENGINES
from plans import assert_best, cost_by_definition, street_grid

pytestmark = pytest.mark.usefixtures("folder")


def sparse(seed):
    """Chains and dead ends, with negative costs, prizes, required edges and limits on them."""
    rng = random.Random(seed)
    n = rng.randint(6, 9)
    edges = [(v, rng.randrange(max(0, v - 2), v)) for v in range(1, n)]
    edges += [tuple(rng.sample(range(n), 2)) for _ in range(rng.randint(1, 3))]
    m, kinds = len(edges), ["source", *rng.choices(["junction", "customer"], (3, 1), k=n - 1)]
    kinds[n // 2] = "source" if seed % 4 == 0 else kinds[n // 2]
    prizes = [rng.choice((None, 4, 12)) if kind == "customer" else None for kind in kinds]
    return agmcc.Instance(
        n,
        edges,
        [rng.randint(-4 * (seed % 2), 12) for _ in edges],
        [rng.sample(range(m), 2) for _ in range(rng.randint(0, 2))],
        edge_ids=[f"e{e}" for e in range(m)],
        required=[rng.randrange(m)] * (seed % 3 == 0),
        limits=[agmcc.Limit(rng.sample(range(m), 3), at_least=1, at_most=2)] * (seed % 5 < 2),
        sites=[Site(v, kinds[v], prize=prizes[v]) for v in range(n)],
        capacity=2 if seed % 7 == 0 else None,
    )


def test_against_enumeration():
    reduced = 0
    for seed in range(250):
        instance = sparse(seed)
        plans = {plan: cost_by_definition(instance, plan) for plan in feasible_trees(instance)}
        alone = {"parameters": {"lagrangian": False, "look_ahead": False}, "disable": BARE}
        for settings in ({"engine": ENGINES[seed % 3]}, alone, alone | {"proof": "p"}):
            assert_best(agmcc.solve(instance, threads=1, **settings), instance, plans, seed)
        assert agmcc.verify(instance, proof="p", strict=True).valid
        reduced += agmcc.preprocess(instance, disable=["optfix", "bridgefix"]).fixed_zero > 1
    assert reduced > 50


BRANCH = agmcc.Instance(
    5,
    [(0, 1), (0, 2), (2, 3), (3, 4)],
    [1, 1, 1, 1],
    sites=[Site(0, "source"), *(Site(v, "junction") for v in (2, 3, 4))],
)


@pytest.mark.parametrize(
    ("change", "dropped"),
    [
        ({}, [1, 2, 3]),
        ({"limits": [agmcc.Limit([1, 2], at_most=1)], "conflicts": [(1, 3)]}, [1, 2, 3]),
        ({"limits": [agmcc.Limit([0, 2], at_least=1)]}, [3]),
        ({"required": [2]}, [3]),
        ({"costs": [1, -1, 1, 1]}, [2, 3]),
    ],
    ids=str,
)
def test_a_dead_end_goes_unless_a_rule_or_its_cost_speaks_for_it(change, dropped):
    fixings = agmcc.preprocess(attrs.evolve(BRANCH, **change), disable=["optfix"]).fixings
    assert [e for e in range(4) if fixings[e] == 0] == dropped


def test_a_chain_goes_as_a_whole():
    sites = [Site(0, "source"), *(Site(v, "junction") for v in (2, 3, 4))]
    ring = agmcc.Instance(5, [(v, (v + 1) % 5) for v in range(5)], [1] * 5, sites=sites)
    assert agmcc.preprocess(ring).fixed_zero == 0
    assert agmcc.preprocess(attrs.evolve(ring, forbidden=[3]), disable=["optfix"]).fixed_zero == 4


@pytest.mark.parametrize("engine", ENGINES)
def test_a_lazy_plugin_may_ask_for_a_dead_end(engine):
    class Rule:
        name, description, lazy = "rule", "The last street must be dug", True

        def separate(self, instance, point):
            return [agmcc.Cut([3], 1, sense=">=")]

    assert agmcc.solve(BRANCH, engine=engine, plugins=[Rule()]).cost == 4


def test_each_technique_has_its_switch():
    def first(seed, **switches):
        parameters = {"lagrangian": False, "look_ahead": False, **switches}
        settings = {"threads": 1, "gap": 0.3, "disable": BARE, "parameters": parameters}
        return agmcc.solve(street_grid(seed, 14), **settings)

    costs = [(first(seed).cost, first(seed, path_exchanges=False).cost) for seed in range(6)]
    assert sum(exchanged for exchanged, _ in costs) < sum(plain for _, plain in costs)
    assert first(0).cuts["native-onward"] > 0 == first(0, onward_rows=False).cuts["native-onward"]
    assert first(0).fixed > first(0, trimming=False).fixed
