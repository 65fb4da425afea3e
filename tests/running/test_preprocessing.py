import pytest

import agmcc
from agmcc.testing import check_preprocessor, feasible_trees
from agmcc_builtin.bridgefix import BridgeFix
from agmcc_builtin.optfix import OptFix
from helpers import ENGINES, enumerated, run, run_json


@pytest.mark.parametrize("preprocessor", [OptFix(), BridgeFix()])
def test_no_fixing_loses_what_it_must_keep(preprocessor):
    assert check_preprocessor(preprocessor) > 1000


def test_optfix_stops_at_the_first_edge_with_a_conflict():
    edges = [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]
    instance = agmcc.Instance(4, edges, [1, 2, 3, 4, 5], [(1, 4)])
    assert agmcc.preprocess(instance, disable=["bridgefix"]).fixings.tolist() == [1, -1, -1, -1, -1]


def test_probing_rules_out_an_edge_that_would_split_the_graph():
    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 3)]
    instance = agmcc.Instance(4, edges, [1] * 5, [(0, 3), (0, 4)])
    assert agmcc.preprocess(instance, disable=["optfix"]).fixings.tolist() == [0, -1, 1, -1, -1]


def test_the_smaller_instance_keeps_the_optimum_and_its_trees_fit_the_original():
    shrunk = 0
    for seed in range(200):
        instance, optimum = enumerated(seed)
        smaller = agmcc.preprocess(instance).instance
        assert min(map(smaller.cost_of, feasible_trees(smaller)), default=None) == optimum
        assert optimum is None or agmcc.verify(instance, agmcc.solve(smaller)).valid
        shrunk += smaller.m < instance.m
    assert shrunk > 80


@pytest.mark.parametrize("engine", ENGINES)
def test_a_solved_instance_never_reaches_an_engine(engine, monkeypatch):
    monkeypatch.setattr("agmcc.engines.search", lambda run: pytest.fail("reached the engine"))
    instance = agmcc.generate("t2", vertices=60, edges=180, density=0.3).instance
    result = agmcc.solve(instance, engine=engine, preset="oci")
    assert (result.status, result.fixed, result.nodes) == ("optimal", 180, 0)


def test_the_command(folder):
    run("generate", "t2", "--vertices", 60, "--edges", 180, "--density", 0.3, "-o", "t2.gcc")
    answer = run_json("preprocess", "t2.gcc", "-o", "small.gcc")
    counts = [answer[key] for key in ("status", "fixed", "fixed_one", "fixed_zero")]
    assert counts == ["optimal", 180, 59, 121]
    run_json("solve", "small.gcc", "-o", "tree.sol")
    assert run_json("verify", "t2.gcc", "tree.sol")["valid"]
    assert "bridgefix" in run("preprocess", "t2.gcc").stdout


def test_an_infeasible_instance_of_one_vertex_stays_infeasible():
    reduction = agmcc.preprocess(agmcc.Instance(1, [(0, 0)], [1], required=[0]))
    assert reduction.status == agmcc.solve(reduction.instance).status == "infeasible"
