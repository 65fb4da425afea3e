"""Sources, demands and capacities on every engine, against trying every subset of the edges."""

import functools
import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction

import attrs
import highspy
import networkx as nx
import pytest

import agmcc
from agmcc import Site
from agmcc.testing import feasible_trees
from helpers import BARE, ENGINES, SHARED, needs_shared

pytestmark = pytest.mark.usefixtures("folder")

DEMANDS = [[1], [0, 1, 2], [Decimal("0.1"), Decimal("0.2"), Decimal("0.35")], [977, 1013, 1200]]


def random_plan(seed):
    """With parallel edges, negative costs, supplies, limits, and sites that may be left out."""
    rng = random.Random(seed)
    n, count, demands = rng.randint(4, 7), rng.choice((1, 1, 2)), rng.choice(DEMANDS)
    edges = [(v, rng.randrange(v)) for v in range(1, n)]
    edges += [tuple(rng.sample(range(n), 2)) for _ in range(rng.randint(3, 6))]
    m, unit = len(edges), max(demands)
    sites = [
        Site(v, "source", demand=rng.choice((0, 0, unit)), supply=rng.choice((None, 4 * unit)))
        for v in range(count)
    ]
    for vertex in range(count, n):
        if seed % 3 == 0 and rng.random() < 0.25:
            sites.append(Site(vertex, "junction"))
        else:
            prize = rng.randint(0, 25) if seed % 3 == 0 and rng.random() < 0.3 else None
            sites.append(Site(vertex, demand=rng.choice(demands), prize=prize))
    capacities = [rng.choice((None, 2 * unit, 2 * unit, 3 * unit, unit)) for _ in edges]
    return agmcc.Instance(
        n,
        edges,
        [rng.randint(-5 * (seed % 2), 20) + 15 * (min(pair) < count) for pair in edges],
        [rng.sample(range(m), 2) for _ in range(rng.randint(0, 3))],
        edge_ids=[f"e{e}" for e in range(m)],
        required=[rng.randrange(m)] * (seed % 7 == 0),
        limits=[agmcc.Limit(rng.sample(range(m), 4), at_least=1, at_most=2)] * (seed % 5 == 0),
        sites=sites,
        capacity=capacities if seed % 4 else rng.choice((2, 3)) * unit,
    )


def cost_by_definition(instance, edges):
    """None unless they are a plan. It shares nothing with the verifier."""
    chosen, sites = set(edges), instance.sites
    if any({e, f} <= chosen for e, f in instance.conflicts.tolist()):
        return None
    counts = [(x, len(chosen & set(x.edges))) for x in instance.limits]
    if not chosen >= set(instance.required) or any(
        not x.at_least <= k <= x.at_most for x, k in counts
    ):
        return None
    graph = nx.MultiGraph([(*instance.edges[e].tolist(), e) for e in edges])
    graph.add_nodes_from(range(instance.n))
    if not nx.is_forest(graph):
        return None
    cost = sum(instance.costs[e] for e in edges)
    for part in nx.connected_components(graph):
        sources = [v for v in part if sites[v].kind == "source"]
        if len(part) == 1 and sites[min(part)].is_optional:
            cost += sites[min(part)].prize or 0
            continue
        if len(sources) != 1:
            return None
        tree, supply = nx.bfs_tree(graph, sources[0]), sites[sources[0]].supply
        most = {v: instance.capacity[min(graph[u][v])] for u, v in tree.edges if instance.capacity}
        for vertex, limit in (most | {sources[0]: supply}).items():
            load = sum(sites[v].demand for v in (vertex, *nx.descendants(tree, vertex)))
            if limit is not None and load > limit:
                return None
    return cost


@functools.cache
def planned(seed):
    """An instance, and the cost of each of its plans."""
    instance = random_plan(seed)
    plans = {plan: cost_by_definition(instance, plan) for plan in feasible_trees(instance)}
    return instance, plans


def assert_best(result, instance, plans, note):
    if not plans:
        assert result.status == "infeasible" and "helper" not in result.reason, note
        return
    assert (result.status, result.cost) == ("optimal", min(plans.values())), note
    assert plans[tuple(result.edges)] == result.cost == agmcc.verify(instance, result).cost, note
    assert "helper" not in result.to_json()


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
