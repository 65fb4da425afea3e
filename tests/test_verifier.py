import json
from pathlib import Path

import pytest

import agmcc
from helpers import run


@pytest.mark.parametrize(
    ("tree", "problems"),
    [
        ([(1, 0), (3, 2), (0, 3)], []),
        ([(1, 0, 1), (3, 2, 3.0), (0, 3, 4)], []),
        ([(0, 1), (1, 2), (2, 3)], ["conflict: (0, 1) conflicts with (1, 2)"]),
        (
            [(0, 1), (2, 3), (1, 3)],
            [
                "unknown edge: (1, 3) is not in the instance",
                "not connected: 2 vertices are left out: 2, 3",
            ],
        ),
        ([(0, 1), (2, 3), (0, 3), (3, 0)], ["repeated edge: (3, 0)"]),
        (
            [(0, 2), (2, 3), (0, 3)],
            [
                "cycle: 2 - 0 - 3 - 2",
                "not connected: 1 vertex is left out: 1",
                "conflict: (2, 3) conflicts with (0, 2)",
            ],
        ),
    ],
)
def test_every_problem_is_named(square, tree, problems):
    assert agmcc.verify(square, tree).problems == problems


def test_a_parallel_edge_needs_its_id():
    twins = agmcc.Instance(2, [(0, 1), (0, 1)], [1, 2], edge_ids="ab")
    assert agmcc.verify(twins, [(0, 1, "b")]).cost == 2
    assert agmcc.verify(twins, [(0, 1)]).problems[0].startswith("ambiguous edge")


def test_a_wrong_cost_is_rejected_with_exit_code_1(folder):
    Path("tree.sol").write_text("# cost: 7\n0 1\n2 3\n0 3\n")
    done = run("verify", "square.gcc", "tree.sol", "--json")
    problem = "wrong cost: the solution claims 7, but its edges cost 8"
    assert done.returncode == 1
    assert json.loads(done.stdout) == {"valid": False, "cost": 8, "problems": [problem]}


def test_the_picture_marks_cycles_and_conflicts(folder):
    Path("good.sol").write_text("0 1\n2 3\n0 3\n")
    Path("bad.sol").write_text("0 2\n2 3\n0 3\n")
    assert run("verify", "square.gcc", "good.sol", "--plot", "good.svg").returncode == 0
    assert run("verify", "square.gcc", "bad.sol", "--plot", "bad.svg").returncode == 1
    for mark in ("cycle", "in conflict", "left out"):
        assert f"<!-- {mark} -->" in Path("bad.svg").read_text()
        assert f"<!-- {mark} -->" not in Path("good.svg").read_text()
