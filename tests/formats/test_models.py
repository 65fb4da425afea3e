"""A model goes out to another solver, and its solution comes back."""

import random
import re
from pathlib import Path

import attrs
import highspy
import pytest

import agmcc
from agmcc.testing import feasible_trees
from helpers import limited, run

pytestmark = pytest.mark.usefixtures("folder")


def with_highs(path, style=0):
    highs = highspy.Highs()
    for option in (("output_flag", False), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(*option)
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    highs.run()
    highs.writeSolution("s.sol", style)
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("path", ["m.lp", "m.mps"])
def test_highs_takes_the_model_to_the_optimum_and_its_solution_verifies(path):
    outcomes = []
    for seed in range(120):
        instance, rng = limited(seed)[0], random.Random(seed)
        if max(map(abs, instance.costs), default=0) > 1000:
            continue
        required = rng.sample(range(instance.m), min(instance.m, rng.randrange(2)))
        instance = attrs.evolve(instance, required=required)
        optimum = min(map(instance.cost_of, feasible_trees(instance)), default=None)
        agmcc.write(instance, path)
        assert with_highs(path) == (optimum is not None), seed
        found = agmcc.verify(instance, "s.sol")
        assert found.valid == (optimum is not None), seed
        assert optimum is None or instance.cost_of(found.edges) == optimum, seed
        outcomes.append(found.valid)
    assert 10 < sum(outcomes) < len(outcomes) - 10


@pytest.mark.parametrize("path", ["m.lp", "m.mps"])
def test_the_files_of_each_solver(square, path):
    import gurobipy
    import pyscipopt

    def is_the_optimum():
        return "cost 8" in run("verify", "square.gcc", "s.sol").stdout

    assert run("convert", "square.gcc", "-o", path).returncode == 0
    for style in (0, 1, 4):
        assert with_highs(path, style) and is_the_optimum(), style
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(path, env) as model:
        model.optimize()
        model.write("s.sol")
    assert is_the_optimum()
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    scip.optimize()
    scip.writeBestSol("s.sol")
    assert is_the_optimum()
    Path("s.sol").write_text(Path("s.sol").read_text() + "x99 1 (obj:0)\n")
    assert "only 5 edges" in run("verify", "square.gcc", "s.sol").stderr


@pytest.mark.parametrize("path", ["m.lp", "m.mps"])
def test_no_name_of_the_user_is_in_the_model(path):
    names = ["End", "\\ a\nBounds", "3e5 <= x"]
    limits = [agmcc.Limit([0], at_least=1, name="ENDATA\n*")]
    edges, ids = [(0, 1), (1, 2), (0, 2)], ["x1", "+", "Free"]
    plain = agmcc.Instance(3, edges, [5, 1, 2], limits=[agmcc.Limit([0], at_least=1)])
    texts = []
    for instance in (
        plain,
        attrs.evolve(plain, name="\n", vertex_names=names, edge_ids=ids, limits=limits),
    ):
        agmcc.write(instance, path)
        texts.append(Path(path).read_text())
    assert texts[0] == texts[1] and re.search(r"\bx2\b", texts[0])


def test_a_vector_of_values(square):
    assert agmcc.verify(square, point=[1 - 1e-6, 1e-6, 1, 1, 0]).cost == 8
    for value in (0.9, 2, -1, float("nan")):
        assert "fractional" in agmcc.verify(square, point=[1, 0, 1, 1, value]).problems[0]
    with pytest.raises(agmcc.InputError, match="each of the 5 edges"):
        agmcc.verify(square, point=[1, 0, 1, 1])


def test_convert_keeps_the_instance_and_refuses_what_it_cannot_write(square):
    assert run("convert", "square.gcc", "--max-degree", 2, "-o", "s.xlsx").returncode == 0
    assert agmcc.solve("s.xlsx").cost == agmcc.solve(attrs.evolve(square, max_degree=2)).cost
    for output in ("square.gcc", "m.wcnf", "m.opb", "m.cnf", "m.mzn"):
        assert run("convert", "square.gcc", "-o", output).returncode == 2
