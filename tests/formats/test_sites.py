"""Tables of sites, and capacities, as the commands read and write them."""

import json
from pathlib import Path

import pandas
import pytest

import agmcc
from agmcc import Site
from helpers import run, run_json

pytestmark = pytest.mark.usefixtures("tables")

EDGES = "id,from,to,cost,capacity\na,S,A,5,\nb,A,B,1,4\nc,B,C,1,4\nd,S,C,8,4\n"
SITES = "site,kind,demand,supply,x,y\nS,source,,9,0,0\nA,Customer,1.5,,1,0\nB,customer,,,2,0\n"
SITES += "C,customer,2,,2,1\n"
PLAN = ["e.csv", "--sites", "s.csv", "--capacity", 4]


@pytest.fixture
def tables(folder):
    Path("e.csv").write_text(EDGES)
    Path("s.csv").write_text(SITES)


def test_a_plan_has_its_flows():
    result = run_json("solve", *PLAN)
    assert (result["cost"], result["edge_ids"][::2], result["warnings"]) == (14, ["a", "d"], [])
    assert result["flows"][0].keys() == {"from", "to", "load", "source", "feeder"}
    loose = run_json("solve", *PLAN[:3])
    assert loose["flows"][2] == {"from": "B", "to": "C", "load": 2, "source": "S", "feeder": "A"}
    assert "S serves 4.5 of 9 on 1 feeder" in run("solve", *PLAN[:3]).stdout
    assert run_json("solve", "e.csv", "--source", "S", "--capacity", 2)["cost"] == 10


def test_without_sources_nothing_changes_but_for_a_warning():
    result = run_json("solve", "e.csv", "--positions", "s.csv")
    assert "flows" not in result and result["cost"] == 7
    assert sum("--sites" in warning for warning in result["warnings"]) == 2


def test_verify_names_what_is_overloaded():
    Path("t.sol").write_text("S A a\nA B b\nB C c\n")
    assert run("verify", *PLAN[:3], "t.sol").returncode == 0
    done = run("verify", *PLAN, "t.sol", "--plot", "p.svg")
    assert done.returncode == 1 and "a (S, A) carries 4.5, and its capacity is 4" in done.stdout
    Path("s.csv").write_text(SITES.replace(",9,", ",4,"))
    assert "the source S serves 4.5" in run("verify", *PLAN[:3], "t.sol").stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("source,,9", "customer,,", "s.csv, line 1: no site here has the kind 'source'"),
        ("B,customer", "B,client", "line 4: a site is a source, a customer or a junction"),
        ("C,customer,2", "C,customer,-2", "line 5: a demand is a number from 0 up"),
        ("C,customer,2", "C,customer,lots", "line 5: the demand 'lots' is not a finite number"),
        ("C,customer", "A,customer", "line 5: the site 'A' is on line 3 too"),
        (
            "C,customer",
            "c,customer",
            "the edges name 'C', which this table lacks, though it has 'c'",
        ),
        ("C,customer", "C,junction", "line 5: a junction has no demand"),
        ("2,,2,1", "2,3,2,1", "line 5: only a source has a supply"),
        ("kind", "type", "found no header with the columns site and kind"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(old, new, message):
    Path("s.csv").write_text(SITES.replace(old, new))
    done = run("solve", *PLAN)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--capacity", 3], "needs a source"),
        (["--source", "Z"], "no site of the network"),
        (["--source", "S", "--sites", "s.csv"], "either"),
        (["--source", "S", "--capacity", "-1"], "from 0 up"),
        (["--sites", "s.csv", "-o", "s.csv"], "s.csv"),
    ],
)
def test_bad_options_are_refused(options, message):
    done = run("solve", "e.csv", *options)
    assert done.returncode == 2 and message in done.stderr and Path("s.csv").read_text() == SITES


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("C,customer,2", "C,customer,4.5", "the site C has a demand of 4.5, and no source can"),
        (",,9,", ",,4,", "the demands add up to 4.5, and the supplies to only 4"),
        (",,9,", ",10,9,", "the site S has a demand of 10, and its supply is 9"),
        ("2,1\n", "2,1\nD,customer,1,,3,3\n", "leads from a source to the site D"),
    ],
)
def test_a_demand_that_nothing_can_serve_is_infeasible_at_once(old, new, reason):
    Path("s.csv").write_text(SITES.replace(old, new))
    for command in ("solve", "explain"):
        result = run_json(command, *PLAN)
        assert result["status"] == "infeasible" and reason in result["reason"]


def test_explain_names_the_capacities():
    text = run("explain", *PLAN, "--forbid", "d").stdout
    assert "a (S, A) carries at most 4" in text and "d (S, C) is forbidden" in text


def test_each_way_to_give_the_sites_makes_the_same_instance():
    instance = agmcc.read("e.csv", sites="s.csv", capacity=4)
    listed = [Site("S", "source", supply=9), Site("A", demand=1.5), Site("C", demand=2)]
    assert instance == agmcc.read("e.csv", sites=listed, capacity=4.0)
    assert instance == agmcc.read("e.csv", sites=pandas.read_csv("s.csv"), capacity="4")
    assert run("convert", *PLAN, "-o", "w.xlsx").returncode == 0
    assert run("convert", "w.xlsx", "-o", "w.csv").returncode == 0
    assert instance == agmcc.read("w.xlsx") == agmcc.read("w.csv", sites="w-sites.csv")
    assert not run_json("solve", "w.xlsx")["warnings"]
    assert "cannot hold sources" in run("convert", *PLAN, "-o", "w.gcc").stderr


def test_a_batch_tells_capacities_apart():
    for capacity, cost in ((4, 14), (5, 7), (4, 14)):
        done = run("solve", *PLAN[:4], capacity, "--seed", "1,2", "--results", "out", "--json")
        assert [json.loads(line)["cost"] for line in done.stdout.splitlines()] == [cost] * 2
    assert len(list(Path("out").iterdir())) == 4


def test_a_saved_plan_with_a_prize_verifies():
    Path("s.csv").write_text("site,kind,prize\nS,source,\nA,customer,\nB,junction,\nC,customer,1\n")
    result = run_json("solve", *PLAN, "-o", "t.sol", "--plot", "t.svg")
    assert (result["cost"], result["left_out"]) == (6, ["B", "C"])
    assert run_json("verify", *PLAN, "t.sol")["cost"] == 6


def test_a_dash_for_a_demand_and_units_that_differ_are_not_passed_over():
    Path("s.csv").write_text(SITES.replace("1.5", "-").replace("demand", "Demand (kW)"))
    assert "'-' is read as an empty cell" in run("solve", *PLAN).stderr
    Path("e.csv").write_text(EDGES.replace("capacity", "Capacity [MW]"))
    assert "e.csv, line 1: the column 'Capacity [MW]' is not in 'kW'" in run("solve", *PLAN).stderr
