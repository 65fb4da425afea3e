"""Sources, demands and capacities on every engine, against trying every subset of the edges."""

import functools
import itertools
import json
from decimal import Decimal
from fractions import Fraction

import attrs
import highspy
import pytest

import agmcc
from agmcc import Site
from agmcc.testing import feasible_trees
from helpers import BARE, ENGINES, SHARED, needs_shared
from plans import assert_best, cost_by_definition, planned, random_plan

pytestmark = pytest.mark.usefixtures("folder")


def test_the_verifier_and_the_oracle_agree_with_the_definition():
    accepted = 0
    for seed in range(18):
        instance, plans = planned(seed)
        sizes = range(instance.n) if seed % 3 == 0 else range(instance.n - 2, instance.n)
        for subset in (s for k in sizes for s in itertools.combinations(range(instance.m), k)):
            cost, found = cost_by_definition(instance, subset), agmcc.verify(instance, subset)
            assert plans.get(subset) == cost == (found.cost if found.valid else None), seed
            accepted += found.valid
    assert accepted > 100


def test_the_capacities_change_the_answer():
    changed = infeasible = 0
    for instance, plans in map(planned, range(120)):
        sites = [attrs.evolve(site, supply=None) for site in instance.sites]
        free = agmcc.solve(attrs.evolve(instance, capacity=None, sites=sites)).cost
        changed += bool(plans) and free < min(plans.values())
        infeasible += not plans and free is not None
    assert changed > 15 and infeasible > 5


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"parameters": {"load_annealing": False}, "disable": BARE},
        {"parameters": {"load_annealing": False, "rounded_sums": False, "capacity_cuts": False}},
        {"parameters": {"arcs": False}},
        {"parameters": {"lagrangian": True, "look_ahead": True}},
        {"engine": "gurobi"},
        {"engine": "scip"},
    ],
    ids=str,
)
def test_against_enumeration(settings):
    for seed in range(120):
        instance, plans = planned(seed)
        assert_best(agmcc.solve(instance, threads=1, **settings), instance, plans, seed)


def test_the_relaxation_takes_capacities():
    raised = 0
    for instance, plans in filter(lambda pair: pair[1], map(planned, range(60))):
        result = agmcc.solve(instance, engine="lp")
        assert result.bound <= min(plans.values()) and len(result.point or ()) in (0, instance.m)
        raised += result.cuts.get("capacity rows", 0) > 0
    assert raised > 5


@pytest.mark.parametrize("engine", ENGINES)
def test_with_a_lazy_plugin(engine):
    class Rule:
        name, description, lazy = "rule", "At most two of the even edges", True

        def separate(self, whole, point):
            assert (whole.n, whole.costs[: instance.m]) == (instance.n + 1, instance.costs)
            return [agmcc.Cut(range(0, instance.m, 2), 2)]

    changed = 0
    for seed in range(60):
        instance, plans = planned(seed)
        allowed = {plan: cost for plan, cost in plans.items() if sum(e % 2 == 0 for e in plan) <= 2}
        assert_best(agmcc.solve(instance, engine=engine, plugins=[Rule()]), instance, allowed, seed)
        changed += min(allowed.values(), default=None) != min(plans.values(), default=None)
        for plan in list(plans)[:2]:
            assert agmcc.verify(instance, plan, plugins=[Rule()]).valid == (plan in allowed)
    assert changed > 10


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_model_for_other_solvers_has_the_same_optimum(suffix):
    for seed in range(40):
        instance, plans = planned(seed)
        agmcc.write(instance, f"m.{suffix}")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(f"m.{suffix}")
        highs.run()
        if not plans:
            assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
            continue
        assert highs.getObjectiveValue() == pytest.approx(min(plans.values()), abs=1e-4), seed
        highs.writeSolution("m.sol", 0)
        assert agmcc.verify(instance, "m.sol").cost == min(plans.values())


def test_preprocessing_keeps_the_optimum():
    for instance, plans in map(planned, range(60)):
        reduction = agmcc.preprocess(instance)
        assert len(reduction.fixings) == instance.m
        assert agmcc.solve(reduction.instance).cost == min(plans.values(), default=None)


def test_an_explanation_is_infeasible_and_minimal():
    named = 0
    for instance, _ in filter(lambda pair: not pair[1], map(planned, range(70))):
        found = agmcc.explain(instance)
        assert found.status == "infeasible" and found.minimal and "helper" not in found.to_json()
        if found.reason or not (edges := found.iis.capacities):
            continue
        sites = [
            attrs.evolve(s, supply=s.supply if s.vertex in found.iis.supplies else None)
            for s in instance.sites
        ]
        limits = [instance.limits[place] for place in found.iis.limits]
        rules = {"conflicts": found.iis.conflicts, "required": found.iis.required, "limits": limits}
        for dropped in (None, *edges):
            capacity = {e: instance.capacity[e] for e in edges if e != dropped}
            rest = attrs.evolve(instance, sites=sites, capacity=capacity, **rules)
            assert bool(feasible_trees(rest)) == (dropped is not None)
        named += len(json.loads(found.to_json())["capacities"]) == len(edges)
    assert named > 2


@functools.cache
def farm(seed=1):
    return agmcc.generate("farm", vertices=45, seed=seed, options={"farm.capacity": 6}).instance


@pytest.mark.parametrize("count", [1, 2])
def test_a_farm_is_proved_by_rounded_sums(count):
    result = agmcc.solve(farm(), threads=count, time_limit=100)
    assert result.status == "optimal" and result.cuts["native-rounded-sum"] > 50
    assert result.statistics["gained.load-annealing"] > 0 and result.cost > result.plain_cost
    assert sum(flow["load"] for flow in result.flows if flow["from"] == 0) == 44
    assert max(flow["load"] for flow in result.flows) == 6 and result.left_out == []
    assert agmcc.Result.from_json(result.to_json()).flows == result.flows


def test_a_farm_resumes():
    first = agmcc.solve(farm(), threads=1, gap=0.01, checkpoint="c")
    second = agmcc.solve(farm(), threads=1, checkpoint="c", start=first)
    assert first.bound < second.bound == agmcc.solve(farm()).cost and not second.warnings
    assert second.trace[1]["bound"] >= first.bound
    with pytest.raises(agmcc.InputError, match="another instance"):
        agmcc.solve(attrs.evolve(farm(), capacity=7), checkpoint="c")


def test_a_plan_is_found_where_the_star_is_none():
    """The feeders are few, and only every other one can carry its share."""
    feeders = [e for e, pair in enumerate(farm().edges.tolist()) if 0 in pair]
    capacity = [3 if e in feeders[::2] else 6 for e in range(farm().m)]
    tight = attrs.evolve(farm(), capacity=capacity, max_degree={0: 8})
    result = agmcc.solve(tight, gap=0.5, threads=1)
    assert result.found_by == "load-annealing" and agmcc.verify(tight, result).valid


def test_demands_too_fine_for_the_kernel_are_still_compared_exactly():
    tiny = Decimal("1e-30")
    sites = [Site(0, "source"), Site(1, demand=1), Site(2, demand=tiny)]
    path = agmcc.Instance(3, [(0, 1), (1, 2), (0, 2)], [1, 1, 9], sites=sites, capacity=1)
    assert agmcc.solve(path).cost == 10
    assert agmcc.solve(attrs.evolve(path, capacity="1." + "0" * 29 + "1")).cost == 2
    assert Fraction(path.sites[2].demand) == Fraction(1, 10**30)


def test_a_capacity_of_many_digits_carries_an_equal_demand():
    amount = "1." + "0" * 40 + "1"
    sites = [Site(0, "source"), Site(1, demand=amount), Site(2)]
    star = agmcc.Instance(3, [(0, 1), (0, 2)], [1, 1], sites=sites, capacity=amount)
    assert agmcc.solve(star).cost == 2


@pytest.mark.parametrize(
    ("switch", "sign"),
    [
        ("capacity_cuts", "native-capacity"),
        ("rounded_sums", "native-rounded-sum"),
        ("load_annealing", "spent.load-annealing"),
    ],
)
def test_each_technique_has_its_switch(switch, sign):
    for is_on in (True, False):
        result = agmcc.solve(farm(), threads=1, node_limit=0, parameters={switch: is_on})
        assert bool((result.cuts | result.statistics).get(sign)) == is_on


def test_junctions_and_prizes_over_arcs_against_enumeration():
    cut = 0
    for seed in range(0, 450, 3):
        sites = [attrs.evolve(site, supply=None) for site in random_plan(seed).sites]
        instance = attrs.evolve(random_plan(seed), capacity=None, sites=sites)
        plans = {plan: cost_by_definition(instance, plan) for plan in feasible_trees(instance)}
        alone = {"lagrangian": False, "look_ahead": False, "steiner_cuts": seed % 30 > 0}
        result = agmcc.solve(instance, threads=1, parameters=alone, disable=BARE)
        assert_best(result, instance, plans, seed)
        assert alone["steiner_cuts"] or not result.cuts.get("native-steiner")
        cut += result.cuts.get("native-steiner", 0) > 0
    assert cut > 50


@needs_shared
def test_a_network_of_streets_is_proved():
    tables = {
        x: SHARED / f"instances/plans/heat-40/{x}.csv" for x in ("conflicts", "limits", "sites")
    }
    instance = agmcc.read(SHARED / "instances/plans/heat-40/edges.csv", **tables)
    result = agmcc.solve(instance, threads=1, time_limit=100)
    assert (result.status, result.cost) == ("optimal", 6573095)
