"""The relaxation over arcs within a run. The kernel's own tests hold its rows against all trees."""

import functools
import itertools
import math
from pathlib import Path
from types import SimpleNamespace as Fake

import attrs
import highspy
import networkx as nx
import numpy as np
import pytest

import _agmcc
import agmcc
from agmcc.engines.native import sharing
from agmcc.formats import checkpoints
from agmcc.kernel.graph import has_scattered_conflicts, problem_of
from agmcc.testing import feasible_trees
from helpers import BARE, Budget, assert_answer, enumerated, hard, limited, medium, run

pytestmark = pytest.mark.usefixtures("folder")


@functools.cache
def network(degree=None):
    """The Lagrangian search needs thousands of nodes for it."""
    return attrs.evolve(agmcc.generate("turns", vertices=400, seed=3).instance, max_degree=degree)


@pytest.fixture
def arcs_alone():
    return {"disable": BARE, "parameters": {"look_ahead": False, "lagrangian": False}}


@pytest.mark.parametrize("threads", [1, 2])
def test_solve_proves_a_network_over_arcs_and_the_switch_turns_that_off(threads):
    result = agmcc.solve(network(), threads=threads)
    assert result.status == "optimal" and result.nodes < 300
    assert result.statistics["gained.arcs"] > 0 and result.statistics["spent.guided"] > 0
    without = agmcc.solve(network(), parameters={"arcs": False, "windows": True}, node_limit=300)
    assert without.bound < result.cost <= without.cost and "arc_rounds" not in without.statistics


def test_an_easy_instance_ends_before_it_begins():
    assert "arc_rounds" not in agmcc.solve(medium(), threads=1).statistics


@pytest.mark.parametrize(("rounds", "weight"), [(50, 0.02), (200, 0.125), (4000, 1)])
def test_a_search_that_is_behind_gets_its_share_back_if_the_rounds_go_on(rounds, weight):
    shares = sharing.Sharing(Fake(settings=Fake(node_limit=None), instance=Fake(n=200)))
    shares.lagrangian = Fake(bound=1050, cutoff=2000, root_bound=1000, is_split_evenly=False)
    shares.arcs = Fake(estimate=1700, rounds=rounds)
    assert shares.of_lagrangian() == weight


def test_a_search_that_has_split_evenly_is_not_starved():
    parts = [medium(seed) for seed in range(1, 13)]
    edges = [part.edges + 23 * i for i, part in enumerate(parts)]
    pairs = [part.conflicts + 70 * i for i, part in enumerate(parts)]
    costs = [cost for part in parts for cost in part.costs]
    instance = agmcc.Instance(277, np.concatenate(edges), costs, np.concatenate(pairs))
    spent = agmcc.solve(instance, threads=1).statistics
    assert 0 < spent["spent.arcs"] < 1.5 * spent["spent.search"]


def test_one_thread_repeats_itself():
    first, second = (agmcc.solve(network(3), threads=1) for _ in range(2))
    assert first.statistics["arc_rounds"] == second.statistics["arc_rounds"]
    assert (first.edges, first.nodes) == (second.edges, second.nodes)


@pytest.mark.parametrize("sample", [enumerated, limited])
@pytest.mark.parametrize("proof", [None, "p"])
def test_alone_it_agrees_with_enumeration(arcs_alone, sample, proof):
    ran = 0
    for seed in range(150):
        instance, optimum = sample(seed)
        result = agmcc.solve(instance, threads=1 + seed % 2, proof=proof, **arcs_alone)
        assert_answer(result, instance, optimum, f"seed {seed}")
        assert not proof or agmcc.verify(instance, proof="p", strict=True).status == result.status
        ran += "arc_rounds" in result.statistics
    assert ran > 50


@pytest.mark.parametrize("proof", [None, "p"])
def test_alone_it_obeys_a_lazy_plugin(arcs_alone, proof):
    changed = 0
    for seed in range(100):
        instance, plain = enumerated(seed)
        budget, trees = Budget(instance, seed), feasible_trees(instance)
        allowed = [t for t in trees if budget.weights[list(t)].sum() <= budget.most + 1e-6]
        optimum = min(map(instance.cost_of, allowed), default=None)
        result = agmcc.solve(instance, threads=1, plugins=[budget], proof=proof, **arcs_alone)
        assert_answer(result, instance, optimum, f"seed {seed}")
        assert not proof or agmcc.verify(instance, proof="p").status == result.status
        changed += optimum != plain
    assert changed > 10


@pytest.mark.parametrize("proof", [None, "p"])
def test_its_cuts_and_its_bound_survive_a_checkpoint(proof):
    instance, settings = network(3), {"checkpoint": "c", "proof": proof, "threads": 1}
    first = agmcc.solve(instance, gap=0.002, **settings)
    assert first.status == "feasible" and first.statistics["gained.arcs"] > 0
    assert checkpoints.read("c").arcs
    second = agmcc.solve(instance, **settings)
    assert (second.status, second.warnings) == ("optimal", [])
    assert second.trace[1]["bound"] >= first.bound
    whole = agmcc.solve(instance, threads=1)
    assert second.cost == whole.cost
    # The count goes on, so with no cuts to start from it would take all of those rounds again.
    assert second.statistics["arc_rounds"] > first.statistics["arc_rounds"]
    rounds = first.statistics["arc_rounds"] + whole.statistics["arc_rounds"]
    assert second.statistics["arc_rounds"] < rounds
    assert not proof or agmcc.verify(instance, proof="p", strict=True).status == "optimal"


def test_a_proof_is_in_format_2_only_if_it_has_steps_over_arcs():
    for instance, parameters, first_line in (
        (network(), {}, b"agmcc proof 2\n"),
        (network(), {"arcs": False}, b"agmcc proof 1\n"),
        (medium(), {}, b"agmcc proof 1\n"),
    ):
        result = agmcc.solve(instance, proof="p", parameters=parameters, gap=0.002)
        assert Path("p").read_bytes().startswith(first_line)
        assert agmcc.verify(instance, proof="p").bound >= result.bound


def test_a_proof_that_began_in_format_1_is_finished_in_format_2():
    settings = {"proof": "p", "checkpoint": "c", "threads": 1}
    agmcc.solve(network(), parameters={"arcs": False}, node_limit=20, **settings)
    assert Path("p").read_bytes().startswith(b"agmcc proof 1")
    assert agmcc.solve(network(), **settings).statistics["earlier_nodes"] == 20
    assert Path("p").read_bytes().startswith(b"agmcc proof 2")
    assert agmcc.verify(network(), proof="p").status == "optimal"


def test_a_proof_under_limits_shows_nothing_unconditional_without_them():
    agmcc.write(network(), "n.gcc")
    assert run("solve", "n.gcc", "--max-degree", 3, "--proof", "p").returncode == 0
    assert run("verify", "n.gcc", "--max-degree", 3, "--proof", "p", "--strict").returncode == 0
    for flags in ([], ["--max-degree", 4]):
        assert run("verify", "n.gcc", *flags, "--proof", "p", "--strict").returncode == 1
    text = run("verify", "n.gcc", "--proof", "p").stdout
    assert "only if the rows that it assumes hold" in text and "look like limits" in text
    assert "breaks a limit" in run("verify", "n.gcc", "--max-degree", 2, "--proof", "p").stdout


def test_alone_it_cuts_branches_and_counts(arcs_alone):
    results = [agmcc.solve(medium(seed), threads=1, **arcs_alone) for seed in (1, 2, 3)]
    assert [r.cost for r in results] == [agmcc.solve(medium(seed)).cost for seed in (1, 2, 3)]
    assert any(result.nodes for result in results)
    for result in results:
        assert all(result.cuts[f"native-{name}"] for name in ("dicut", "arc-clique", "zero-half"))
        assert result.statistics["queue_bytes"] > 0 == result.cuts["native-clique"]
        assert result.first_bound < result.root_bound <= result.bound
    assert agmcc.solve(hard(), node_limit=0, threads=1, **arcs_alone).stopped == "nodes"


def test_one_search_must_stay_on():
    with pytest.raises(agmcc.InputError, match="needs a search"):
        agmcc.solve(medium(), parameters={"arcs": False, "lagrangian": False})


@pytest.mark.parametrize("when", ["root", "node"])
def test_a_separator_is_told_where_its_point_is_from(arcs_alone, when):
    class Spy:
        name, description, lazy = "spy", "A test", False

        def separate(self, instance, point, context):
            places.append(context.at_root)

    places, Spy.when = [], when
    parameters = arcs_alone["parameters"] | {"zero_half": False}
    assert agmcc.solve(medium(), plugins=[Spy()], threads=1, parameters=parameters).nodes
    assert set(places) == {True, when == "root"} and places == sorted(places, reverse=True)


def test_it_resumes_with_lazy_rows(arcs_alone):
    class Degree:
        name, description, lazy = "degree", "At most 3 edges at a vertex", True

        def separate(self, instance, point):
            stars = (np.flatnonzero((instance.edges == v).any(axis=1)) for v in range(instance.n))
            return [agmcc.Cut(star, 3) for star in stars if point[star].sum() > 3.001]

    parameters, results = arcs_alone["parameters"] | {"zero_half": False}, []
    settings = {"checkpoint": "c", "parameters": parameters, "threads": 1, "disable": BARE}
    while not results or results[-1].stopped:
        results.append(agmcc.solve(medium(2), plugins=[Degree()], node_limit=3, **settings))
    assert results[-1].cost == agmcc.solve(attrs.evolve(medium(2), max_degree=3)).cost
    assert (
        len(results) > 2 and results[-1].statistics["replayed_calls"] and not results[-1].warnings
    )


def test_the_guidance_survives_a_checkpoint(arcs_alone):
    agmcc.solve(network(3), checkpoint="c", gap=0.002, threads=1, **arcs_alone | {"disable": []})
    before = checkpoints.read("c").arcs
    loaded = _agmcc.ArcSearch(
        problem_of(network(3)),
        _agmcc.Deadline(),
        np.frombuffer(checkpoints.read("c").fixings, np.int8),
        _agmcc.SearchOptions(),
        None,
        before,
        _agmcc.Totals(),
    )
    costs = 4 * network().m  # The last bytes are reduced costs, of 2 to 10 bytes each.
    assert loaded.save()[-costs:] == before[-costs:] and len(set(before[-costs:])) > 50


def exact_relaxation(instance):
    """The programme over arcs with every dicut and every maximal clique, by the simplex method."""
    ends = [pair for u, v in instance.edges.tolist() for pair in ((u, v), (v, u))]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    x = [highs.addVariable(0, v != 0, instance.costs[a // 2]) for a, (_, v) in enumerate(ends)]
    for size in range(1, instance.n):
        for inside in itertools.combinations(range(1, instance.n), size):
            entering = sum(x[a] for a, (u, v) in enumerate(ends) if v in inside and u not in inside)
            highs.addConstr(entering == 1 if size == 1 else entering >= 1)
    clashes = nx.Graph(
        (a, b)
        for a, b in itertools.combinations(range(len(ends)), 2)
        if ends[a][1] == ends[b][1] or a // 2 in (b // 2, *instance.rivals(b // 2))
    )
    for clique in nx.find_cliques(clashes):
        highs.addConstr(sum(x[a] for a in clique) <= 1)
    highs.run()
    return highs.getObjectiveValue()


def test_the_first_order_steps_reach_the_value_of_the_simplex_method():
    off = ("lagrangian", "look_ahead", "zero_half", "fixing", "parts", "strong_branching")
    fractional = 0
    for seed in range(12):
        made = agmcc.generate("ccpr", vertices=10, edges=30, conflicts=90, seed=seed).instance
        made = attrs.evolve(made, costs=[100 * cost for cost in made.costs])
        value = exact_relaxation(made)
        result = agmcc.solve(made, node_limit=0, disable=BARE, parameters=dict.fromkeys(off, False))
        assert 0.998 * value <= result.bound <= math.ceil(value / 100 - 1e-6) * 100
        fractional += value < agmcc.solve(made).cost - 1
    assert fractional > 3


def test_a_hub_gets_its_bound(arcs_alone):
    """Rounds whose time is quadratic in the degree would take hours here."""
    n, rng = 30_000, np.random.default_rng(1)
    edges = [(n - 1, i) for i in range(n - 1)] + [(i, i + 1) for i in range(n - 2)]
    costs = [1000, *rng.integers(1, 1000, n - 2), *rng.integers(1000, 3000, n - 2)]
    conflicts = [(i, i + 1) for i in range(n - 3) if rng.random() < 0.2]
    hub = agmcc.Instance(n, edges, costs, conflicts)
    result = agmcc.solve(hub, gap=0.02, time_limit=100, parameters=arcs_alone["parameters"])
    assert result.gap <= 0.02 and result.statistics["arc_rounds"] > 1


def test_it_waits_longer_where_the_conflicts_are_scattered():
    assert has_scattered_conflicts(hard()) and not has_scattered_conflicts(network())
    assert not has_scattered_conflicts(agmcc.generate("grid", vertices=400, edges=800).instance)
    statistics = agmcc.solve(hard(), threads=1, node_limit=100).statistics
    assert statistics["spent.search"] > 0.3 and "arc_rounds" not in statistics
