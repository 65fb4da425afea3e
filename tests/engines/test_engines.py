"""What is particular to each engine, and the statistics of all."""

import importlib
import importlib.util
import os

import attrs
import pytest

import agmcc
from agmcc import EngineError, InputError
from agmcc.running import supervisor
from helpers import BARE, ENGINES, hard, medium, run, wait_for


@pytest.mark.parametrize("engine", ENGINES)
def test_the_result_has_every_statistic_of_the_2018_paper(engine):
    result = agmcc.solve(medium(), engine=engine, preset="oci", threads=1)
    assert result.first_bound < result.root_bound <= result.bound == result.cost
    assert 0 <= result.incumbent_node <= result.nodes
    assert result.nodes > 0
    assert result.cuts["oddcycle"] == result.plugins["oddcycle"]["cuts"] > 0
    assert engine == "native" or engine in result.versions
    bounds = [moment["bound"] for moment in result.trace if moment["bound"] is not None]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == result.bound
    assert agmcc.Result.from_json(result.to_json()) == result


def test_a_search_that_ends_within_the_root_has_the_optimum_as_its_root_bound():
    sizes = {"vertices": 25, "edges": 60, "conflicts": 71}
    instances = (agmcc.generate("ccpr", seed=seed, **sizes).instance for seed in range(20))
    unbranched = [r for one in instances if not (r := agmcc.solve(one, threads=1)).nodes]
    assert any(result.first_bound < result.cost for result in unbranched)
    assert [r.root_bound for r in unbranched] == [r.cost for r in unbranched]


def test_a_preset_alone_runs_on_gurobi(square):
    assert agmcc.solve(square, preset="base").engine == "gurobi"


@pytest.mark.parametrize("engine", ["gurobi", "scip"])
def test_cliques_give_a_better_first_bound_than_pairs(engine):
    pairs, cliques = (
        agmcc.solve(medium(), engine=engine, conflict_rows=kind, node_limit=0).first_bound
        for kind in ("pairs", "cliques")
    )
    assert pairs < cliques


@pytest.mark.parametrize("engine", ["gurobi", "scip"])
def test_the_reports_heuristic_runs_at_the_nodes(engine):
    assert agmcc.solve(medium(), engine=engine, preset="cliqueheur").plugins["repair"]["calls"] > 1


@pytest.mark.parametrize(
    ("engine", "parameters"), [("gurobi", {"NodeLimit": "0"}), ("scip", {"limits/nodes": "1"})]
)
def test_raw_parameters_reach_the_solver(engine, parameters):
    result = agmcc.solve(hard(), engine=engine, preset="base", parameters=parameters)
    assert result.stopped in ("nodes", "solver")


@pytest.mark.parametrize(
    ("engine", "parameters"), [("gurobi", {"MIPGap": 0.5}), ("scip", {"limits/gap": 0.5})]
)
def test_a_solvers_loose_gap_is_no_proof(engine, parameters):
    assert agmcc.solve(medium(), engine=engine, parameters=parameters).status == "feasible"


@pytest.mark.parametrize(
    ("engine", "name"),
    [
        *((engine, "nope") for engine in ENGINES),
        ("gurobi", "lazyconstraints"),
        ("gurobi", "Cutoff"),
        ("gurobi", "Record"),
    ],
)
def test_unknown_and_unsafe_parameters_are_refused(engine, name):
    with pytest.raises(InputError, match=f"(?i){name}"):
        agmcc.solve(medium(), engine=engine, parameters={name: 0})


def test_a_model_past_the_free_licence_gets_its_size_and_the_ways_out():
    instance = agmcc.generate("t1", vertices=100, edges=500, conflicts=2500).instance
    try:
        agmcc.solve(instance, preset="base", node_limit=0)
    except EngineError as error:
        assert "500 variables and 2,501 constraints" in str(error)
        assert "--engine scip" in str(error)
    else:
        pytest.skip("this Gurobi licence has no size limit")


def test_a_bad_licence_says_what_to_do(folder):
    (folder / "gurobi.lic").write_text("TYPE=NODE\nVERSION=1\nEXPIRATION=2001-01-01\nKEY=x\n")
    env = os.environ | {"GRB_LICENSE_FILE": str(folder / "gurobi.lic")}
    done = run("solve", "medium.gcc", "--engine", "gurobi", env=env)
    assert (done.returncode, "no valid licence" in done.stderr) == (3, True)


def test_a_missing_extra_says_what_to_do(square, monkeypatch):
    assert importlib.util.find_spec("pyscipopt")
    monkeypatch.setattr("agmcc.engines.find_spec", lambda name: None)
    with pytest.raises(EngineError, match=r"pip install '\.\[scip\]'"):
        agmcc.solve(square, engine="scip")


def test_one_thread_and_one_seed_repeat_the_search():
    def search(seed):
        result = agmcc.solve(hard(), threads=1, seed=seed, node_limit=60)
        assert sum(result.plugins[name]["trees"] for name in ("annealing", "neighbourhoods")) > 0
        result.statistics.pop("seconds_left", None)
        return attrs.evolve(result, seconds=0, trace=[], plugins={}, settings={})

    assert search(1) == search(1) != search(2)


def test_the_native_bound_rises_past_the_root():
    early, late = (search_alone(node_limit=n) for n in (10, 100))
    assert early.root_bound < early.bound < late.bound


def search_alone(**settings):
    """The Lagrangian search on an instance that it cannot finish."""
    others = {"arcs": False, "look_ahead": False}
    return agmcc.solve(hard(), threads=1, parameters=others, disable="neighbourhoods", **settings)


def test_the_queue_keeps_within_its_budget():
    free, tight = (search_alone(node_limit=150, memory=m) for m in (512, 0.1))
    assert tight.statistics["queue_bytes"] < 0.1 * 2**20 < free.statistics["queue_bytes"]
    assert tight.nodes == 150


@pytest.mark.parametrize("engine", ENGINES)
def test_a_start_is_the_first_incumbent(engine):
    best = agmcc.solve(medium())
    result = agmcc.solve(medium(), engine=engine, start=best.tree)
    assert (result.trace[0]["cost"], result.status) == (best.cost, "optimal")
    with pytest.raises(InputError, match="the start is not a valid tree: not connected"):
        agmcc.solve(medium(), engine=engine, start=best.tree[1:])


@pytest.mark.parametrize("engine", ["gurobi", "scip"])
def test_a_model_is_given_up_when_the_run_ends_while_it_is_built(engine, monkeypatch):
    adapter, taken = importlib.import_module(f"agmcc.engines.lp.{engine}"), []
    usual = adapter.in_time

    def interrupting(run, items):
        for item in usual(run, items):
            run.clock.stop("interrupted")
            taken.append(item)
            yield item

    monkeypatch.setattr(adapter, "in_time", interrupting)
    instance = agmcc.generate("t1", vertices=300, edges=1900, conflicts=10).instance
    assert agmcc.solve(instance, engine=engine, disable=BARE).stopped == "interrupted"
    wait_for(lambda: not supervisor.left_behind())
    assert 0 < len(taken) < 1000
