"""Proofs about plans check, with no assumption, and say what enumeration says."""

import json
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc import Site
from helpers import BARE, run
from plans import assert_best, planned, street_grid

pytestmark = pytest.mark.usefixtures("folder")


def proved(instance, **settings):
    result = agmcc.solve(instance, proof="p", **settings)
    found = agmcc.verify(instance, proof="p", strict=True)
    assert found.problems == [] and (found.status, found.cost) == (result.status, result.cost)
    assert sorted(found.edges) == (result.edges or [])
    return result


def version():
    return int(Path("p").read_bytes()[12:13])


@pytest.mark.parametrize(
    ("settings", "count"),
    [
        ({}, 200),
        ({"parameters": {"load_annealing": False, "lagrangian": False}, "disable": BARE}, 200),
        ({"parameters": {"rounded_sums": False, "capacity_cuts": False, "fixing": False}}, 60),
        ({"parameters": {"arcs": False}}, 30),
        ({"engine": "gurobi"}, 30),
        ({"engine": "scip"}, 30),
    ],
    ids=str,
)
def test_against_enumeration(settings, count):
    for seed in range(count):
        instance, plans = planned(seed)
        assert_best(proved(instance, threads=1, **settings), instance, plans, seed)


def test_a_farm_is_proved_across_a_checkpoint():
    farm = agmcc.generate("farm", vertices=45, seed=1, options={"farm.capacity": 6}).instance
    first = agmcc.solve(farm, proof="p", checkpoint="c", gap=0.01, threads=1)
    assert agmcc.verify(farm, proof="p", strict=True).bound == first.bound < first.cost
    assert proved(farm, checkpoint="c").cuts["native-rounded-sum"] > 0 and version() == 3


@pytest.mark.parametrize("is_trimmed_first", [True, False])
def test_streets_are_proved_across_a_checkpoint(is_trimmed_first):
    settings = {"checkpoint": "c", "threads": 1}
    first, then = ({"lagrangian": False, "trimming": is_trimmed_first == x} for x in (True, False))
    streets = street_grid(1, 14)
    assert agmcc.solve(streets, proof="p", gap=0.1, parameters=first, **settings).stopped == "gap"
    assert proved(streets, parameters=then, **settings).cuts["native-steiner"] > 0


def test_the_parts_of_a_street_network_are_proved():
    parts = 0
    for seed in range(6):
        result = proved(street_grid(seed, 12), threads=1, parameters={"lagrangian": False})
        assert result.cost == agmcc.solve(street_grid(seed, 12), parameters={"trimming": 0}).cost
        parts += result.statistics["parts"]
    assert parts > 0


def test_a_proof_that_needs_nothing_new_keeps_an_older_format():
    cables = agmcc.generate("turns", vertices=40, seed=1).instance
    fed = attrs.evolve(cables, sites=[Site(0, "source"), Site(9, "source")])
    for search, expected in (("arcs", 1), ("lagrangian", 2)):
        proved(fed, parameters={search: False})
        assert version() == expected


def test_an_assumption_names_the_sites_that_are_left_out():
    Path("edges.csv").write_text("from,to,cost\nS,A,5\nA,B,5\nS,B,20\n")
    Path("sites.csv").write_text("site,kind,prize\nS,source,\nA,customer,1\nB,customer,1\n")
    Path("rule.py").write_text(
        "import agmcc\n"
        "class Rule:\n"
        "    name, description, lazy = 'rule', 'At most one site is left out', True\n"
        "    def separate(self, whole, point):\n"
        "        return [agmcc.Cut([3, 4, 5], 2)]\n"
        "@agmcc.hookimpl\n"
        "def agmcc_plugins():\n"
        "    return [Rule()]\n"
    )
    arguments = "edges.csv", "--sites", "sites.csv", "--proof", "p"
    assert run("solve", *arguments, "--plugin", "rule.py").returncode == 0
    assert "+1 [A is left out] +1 [B is left out] <= 1" in run("verify", *arguments).stdout
    [row] = json.loads(run("verify", *arguments, "--json").stdout)["assumptions"]
    assert (row["edges"], row["left_out"], row["rhs"]) == ([], [["A", 1], ["B", 1]], 1)


def test_supplies_that_just_fall_short_are_proved_without_branching():
    farm = agmcc.generate("farm", vertices=60, seed=1, options={"farm.capacity": 6}).instance
    sources = [Site(0, "source", supply=37), Site(30, "source", supply=20)]
    result = proved(attrs.evolve(farm, sites=sources), time_limit=60)
    assert (result.status, result.nodes) == ("infeasible", 0)
    assert "the supplies to only 57" in result.warnings[0]
