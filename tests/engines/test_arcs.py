"""The relaxation over arcs within a run. The kernel's own tests hold its rows against all trees."""

import functools
from pathlib import Path
from types import SimpleNamespace as Fake

import attrs
import pytest

import agmcc
from agmcc.engines.native import arcs, bounding
from agmcc.formats import checkpoints
from agmcc.testing import feasible_trees
from helpers import BARE, Budget, assert_answer, enumerated, limited, medium, run

pytestmark = pytest.mark.usefixtures("folder")


@functools.cache
def network(degree=None):
    """The Lagrangian search needs thousands of nodes for it."""
    return attrs.evolve(agmcc.generate("turns", vertices=400, seed=3).instance, max_degree=degree)


@pytest.fixture
def arcs_alone(monkeypatch):
    """The Lagrangian search gets no turn, so that even a tiny instance is left to the arcs."""
    monkeypatch.setattr(bounding.Bounding, "run", lambda self, effort: effort)
    monkeypatch.setattr(arcs, "_DELAY", 0)
    return {"disable": BARE, "parameters": {"look_ahead": False}}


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
def test_a_rival_that_is_behind_gets_its_share_back_if_the_rounds_go_on(rounds, weight):
    activity = object.__new__(arcs.Arcs)
    activity._run = Fake(settings=Fake(node_limit=None), instance=Fake(n=200))
    activity._rival = Fake(bound=1050, cutoff=2000)
    activity.search = Fake(estimate=1700, rounds=rounds)
    assert activity.weight_of_rival() == weight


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
