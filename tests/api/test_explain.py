"""Required and forbidden edges, and the explanation of an instance with no tree."""

import io
import random
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc.testing import feasible_trees
from helpers import (
    ENGINES,
    EXAMPLE,
    SHARED,
    assert_answer,
    needs_shared,
    random_instance,
    run,
    run_json,
)


def ruled(seed):
    instance, rng = random_instance(seed), random.Random(-seed)
    some = [
        rng.sample(range(instance.m), min(instance.m, rng.choice((0, 1, 1, 2, 3)))) for _ in "rf"
    ]
    return attrs.evolve(instance, required=set(some[0]), forbidden=set(some[1]))


def rules_of(some):
    pairs = [("conflicts", tuple(map(int, pair))) for pair in some.conflicts]
    return {*pairs, *((kind, e) for kind in ("required", "forbidden") for e in getattr(some, kind))}


def has_tree(instance, rules):
    kinds = {
        kind: {r for k, r in rules if k == kind} for kind in ("conflicts", "required", "forbidden")
    }
    loose = attrs.evolve(instance, **kinds)
    return bool(feasible_trees(loose)) if instance.m < 13 else agmcc.solve(loose).tree is not None


@pytest.mark.parametrize("engine", ENGINES)
def test_required_and_forbidden_edges_hold_in_every_engine(engine):
    statuses = set()
    for seed in range(90):
        instance = ruled(seed)
        plain = feasible_trees(attrs.evolve(instance, required=(), forbidden=()))
        trees = [
            t
            for t in map(set, plain)
            if t >= {*instance.required} and not t & {*instance.forbidden}
        ]
        optimum = min(map(instance.cost_of, trees), default=None)
        result = agmcc.solve(instance, engine=engine, disable=["optfix", "bridgefix"][: seed % 3])
        assert_answer(result, instance, optimum, seed)
        assert agmcc.solve(agmcc.preprocess(instance).instance).cost == result.cost
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_each_set_is_infeasible_and_minimal_and_each_relaxation_works():
    sizes = []
    for seed in range(180):
        instance = ruled(seed)
        found, everything = agmcc.explain(instance), rules_of(instance)
        assert (found.status == "feasible") == has_tree(instance, everything), seed
        if found.status == "feasible" or found.reason:
            continue
        knot, release = rules_of(found.knot), rules_of(found.release)
        assert found.minimal and knot <= everything and not has_tree(instance, knot), seed
        assert all(has_tree(instance, knot - {rule}) for rule in knot), seed
        assert has_tree(instance, everything - release), seed
        assert not any(has_tree(instance, everything - release | {rule}) for rule in release), seed
        sizes.append(len(knot))
    assert len(sizes) > 60 and max(sizes) > 6


def test_a_knot_in_a_large_network_is_found():
    base = agmcc.generate("t2", vertices=998, edges=3000, conflicts=3000, seed=1).instance
    edges = [*base.edges.tolist(), (998, 1), (998, 2), (999, 3), (999, 4)]
    knot = [[3000, 3002], [3000, 3003], [3001, 3002], [3001, 3003]]
    found = agmcc.explain(agmcc.Instance(1000, edges, [1] * 3004, base.conflicts.tolist() + knot))
    assert (found.knot.conflicts, found.minimal, len(found.relax)) == (knot, True, 1)


def test_at_a_time_limit_the_set_may_not_be_minimal(folder):
    agmcc.write(agmcc.generate("t1", vertices=100, edges=300, conflicts=1500).instance, "no.gcc")
    found = run_json("explain", "no.gcc", "--time-limit", 3)
    assert (found["status"], found["minimal"], found["stopped"]) == ("infeasible", False, "time")
    assert len(found["relax"]) > 0 and 0 < len(found["conflicts"]) <= 1500
    assert run_json("explain", "no.gcc", "--time-limit", 0)["status"] == "unknown"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--require 0,1 --require 2,1", "(0, 1) and (1, 2) are both required, and conflict"),
        ("--require 0,1 --forbid 1,0", "(0, 1) is both required and forbidden"),
        ("--forbid 0,3 --forbid 0,2", "(0, 1) and (1, 2) are both needed, and conflict"),
        ("--forbid 0,3 --forbid 2,3", "no path of usable edges joins vertices 0 and 3"),
    ],
)
def test_solve_names_an_immediate_cause_and_points_to_explain(folder, options, reason):
    summary = run("solve", "square.gcc", *options.split()).stdout
    assert reason in summary
    assert "agmcc explain" in summary


def test_rules_as_columns():
    table = "from,to,cost,{}\na,b,1,{}\nb,c,2,\na,c,3,{}\n"
    for cells, rules in (
        (("Must use", "no", "Yes"), ((2,), ())),
        (("Forbidden?", "x", "0"), ((), (0,))),
        (("Status", "forbidden", "Required"), ((2,), (0,))),
    ):
        instance = agmcc.read(io.StringIO(table.format(*cells)))
        assert (instance.required, instance.forbidden) == rules
    with pytest.raises(agmcc.InputError, match=r"line 2: .*yes or no, not 'maybe'"):
        agmcc.read(io.StringIO(table.format("required", "maybe", "")))


def test_verify_and_write_keep_to_the_rules(square):
    instance = attrs.evolve(square, required=[(1, 2)], forbidden=[0])
    problems = agmcc.verify(instance, [(0, 1), (2, 3), (0, 3)]).problems
    assert problems == ["required: (1, 2) is missing", "forbidden: (0, 1) is used"]
    assert instance != square
    with pytest.raises(agmcc.InputError, match="cannot hold required"):
        agmcc.write(instance, "out.gcc")


def test_verify_applies_lazy_plugins(folder):
    Path("star.sol").write_text("0 1\n0 2\n0 3\n")
    limit = ("verify", "square.gcc", "star.sol", "--plugin", EXAMPLE, "--set")
    assert run(*limit, "degree.limit=3").returncode == 0
    done = run(*limit, "degree.limit=2")
    assert (done.returncode, "degree: it forbids the tree" in done.stdout) == (1, True)


def test_it_names_the_lazy_plugins_that_leave_no_tree():
    class Ban:
        description, lazy = "Forbids one edge", True

        def __init__(self, name, edge):
            self.name, self.edge = name, edge

        def separate(self, instance, point):
            return [agmcc.Cut([self.edge], 0)]

    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 3), (0, 3)]
    instance, bans = (
        agmcc.Instance(4, edges, [1] * 6),
        [Ban(*x) for x in zip("abcd", (0, 3, 2, 5), strict=True)],
    )
    assert agmcc.explain(instance, plugins=bans[:3]).status == "feasible"
    found = agmcc.explain(instance, plugins=bans)
    assert found.status == "infeasible" and "'a' and 'c' and 'd' will" in found.reason


@needs_shared
def test_the_search_over_arcs_shows_that_degrees_leave_no_tree():
    folder = SHARED / "failing" / "runs" / "explain"
    instance = agmcc.read(folder / "edges.csv.gz", [folder / "conflicts.csv.gz"], max_degree=3)
    free = attrs.evolve(instance, costs=[0] * instance.m)
    assert "over arcs" in agmcc.solve(free, time_limit=60).reason
