"""Proofs check, and say what enumeration says."""

import gzip
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import agmcc
import agmcc.api.execution
from agmcc import Site
from agmcc.testing import feasible_trees
from helpers import (
    BARE,
    PROGRAM,
    ROOT,
    Budget,
    chain,
    enumerated,
    medium,
    random_instance,
    regions,
    run,
    run_json,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("folder")


def proved(instance, **settings):
    result = agmcc.solve(instance, proof="p.proof", **settings)
    found = agmcc.verify(instance, proof="p.proof")
    assert found.problems == []
    assert (found.status, found.cost) == (result.status, result.cost)
    assert result.bound is None or found.bound >= result.bound or result.status == "optimal"
    return found


def assert_proves(instance, optimum, **settings):
    found = proved(instance, **settings)
    assert found.status == ("infeasible" if optimum is None else "optimal")
    assert optimum is None or instance.cost_of(found.edges) == optimum
    return found


@pytest.mark.parametrize(("threads", "disable"), [(1, []), (2, BARE)], indirect=["threads"])
def test_the_claim_is_that_of_enumeration(threads, disable):
    for seed in range(200):
        assert assert_proves(*enumerated(seed), threads=threads, disable=disable).assumptions == []


@pytest.mark.parametrize(
    ("search", "switch"),
    [
        *(
            ("lagrangian", s)
            for s in ("odd_cycles", "stars", "fixing", "strong_branching", "parts")
        ),
        *(
            ("arcs", s)
            for s in ("zero_half", "arc_cliques", "dicuts", "fixing", "strong_branching")
        ),
    ],
)
def test_each_technique_changes_the_proof(search, switch):
    """One search runs alone, so that no shift in the schedule can make the difference."""
    alone = {"arcs": False, "lagrangian": False, "look_ahead": False, search: True}
    instance, proofs = medium(2) if search == "arcs" else regions(), []
    for parameters in (alone, alone | {switch: False}):
        result = agmcc.solve(instance, proof="p.proof", threads=1, parameters=parameters)
        assert agmcc.verify(instance, proof="p.proof").status == result.status == "optimal"
        proofs.append(Path("p.proof").read_bytes())
    assert proofs[0] != proofs[1]


@pytest.mark.parametrize(
    "settings", [{"threads": 3}, {"memory": 0}, {"engine": "scip"}, {"engine": "gurobi"}], ids=str
)
def test_with_each_engine(settings):
    for seed in range(20):
        assert_proves(*enumerated(seed), **settings)
    assert_proves(medium(2), agmcc.solve(medium(2)).cost, **settings)


def test_parts_required_and_forbidden_edges():
    modest = [s for s in range(300) if max(map(abs, enumerated(s)[0].costs), default=0) < 1000]
    feasible = [s for s in modest if enumerated(s)[1] is not None]
    for seed in range(60):
        rng = random.Random(seed)
        assert_proves(*chain([*rng.sample(feasible, 4), rng.choice(modest)]), disable=BARE)
        shape = random_instance(seed)
        rules = {
            rule: rng.sample(range(shape.m), min(shape.m, rng.randrange(3)))
            for rule in ("required", "forbidden")
        }
        instance = agmcc.Instance(
            shape.n, shape.edges, shape.costs, shape.conflicts, edge_ids=shape.edge_ids, **rules
        )
        assert_proves(instance, min(map(instance.cost_of, feasible_trees(instance)), default=None))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.random() * 1000 / 7,
        lambda rng: rng.choice((1e100, 10**30, 0.25, 3, 4, 7, 9, 12)),
        lambda rng: rng.randint(1, 9) * 10**80,
        lambda rng: -rng.random() * 1e-200,
    ],
)
def test_costs_of_every_size(draw):
    for seed in range(40):
        shape, rng = random_instance(seed), random.Random(seed)
        costs = [draw(rng) for _ in range(shape.m)]
        instance = agmcc.Instance(
            shape.n, shape.edges, costs, shape.conflicts, edge_ids=shape.edge_ids
        )
        optimum = min(map(instance.cost_of, feasible_trees(instance)), default=None)
        found = proved(instance)
        assert found.status == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or found.bound <= float(optimum) * (
            1 + 1e-15 * (-1) ** (optimum < 0)
        )


def test_lazy_rows_are_listed_and_are_enough():
    assumed = 0
    for seed in range(120):
        instance = random_instance(seed)
        budget, trees = Budget(instance, seed), feasible_trees(instance)
        allowed = [t for t in trees if budget.weights[list(t)].sum() <= budget.most + 1e-6]
        optimum = min(map(instance.cost_of, allowed), default=None)
        rows = assert_proves(instance, optimum, plugins=[budget]).assumptions

        def obeys(tree, rows=rows):
            terms = (zip(row["edges"], row["coefficients"], strict=True) for row in rows)
            sums = [sum(a for e, a in pairs if e in tree) for pairs in terms]
            return all(total <= row["rhs"] for total, row in zip(sums, rows, strict=True))

        assert all(map(obeys, allowed))
        assert min(map(instance.cost_of, filter(obeys, trees)), default=None) == optimum
        assumed += bool(rows)
    assert assumed > 15


def test_a_limit_leaves_a_proof_of_the_bound():
    optimum = agmcc.solve(medium(1)).cost
    limits = [{"node_limit": n} for n in (0, 3)] + [{"time_limit": 0}, {"gap": 0.05}]
    bounds = [proved(medium(1), **limit).bound for limit in limits]
    assert max(bounds) <= optimum and min(bounds) < optimum


def test_so_does_a_signal():
    command = [*PROGRAM, "solve", "hard.gcc", "--proof", "p.proof", "-o", "t.json"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    wait_for(Path("t.json").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    found = run_json("verify", "hard.gcc", "--proof", "p.proof")
    result = agmcc.Result.from_json(Path("t.json").read_text())
    assert found["status"] == "feasible" and found["bound"] >= result.bound


def test_the_look_ahead_search_writes_its_reasons():
    instance = agmcc.generate("t1", vertices=100, edges=300, density=0.032, seed=1).instance
    result = agmcc.solve(instance, proof="p.proof", disable=["sat"])
    assert result.reason.startswith("the look-ahead search")
    assert agmcc.verify(instance, proof="p.proof").status == "infeasible"


def test_sat_points_to_a_knot_that_the_search_then_refutes():
    """Five pendant sites have four kinds of link each, and no two may use the same kind."""
    grid = agmcc.generate("grid", vertices=100).instance
    links = [(100 + site, 7 * site + 20 * kind) for site in range(5) for kind in range(4)]
    knot = [(grid.m + e, grid.m + f) for e in range(20) for f in range(e + 4, 20, 4)]
    edges, conflicts = [*grid.edges.tolist(), *links], [*grid.conflicts.tolist(), *knot]
    instance = agmcc.Instance(105, edges, [*grid.costs, *[50] * 20], conflicts)

    class Hint:
        name, description, when = "hint", "Says so at once", "node"

        def find_tree(self, context):
            return agmcc.INFEASIBLE

    result = agmcc.solve(instance, proof="p.proof", plugins=[Hint()], threads=1)
    assert "subset of the conflicts" in result.reason and "hint finds no tree" in result.warnings[0]
    assert agmcc.verify(instance, proof="p.proof").status == "infeasible"


def test_a_plugin_with_no_reasons_proves_nothing():
    class Dropper:
        name, description, keeps_all_trees = "dropper", "Wrong", True

        def preprocess(self, instance, fixings, deadline):
            return agmcc.INFEASIBLE

    class Cutter:
        name, description, lazy = "cutter", "Wrong", False

        def separate(self, instance, point):
            return [agmcc.Cut(range(instance.m), 0)]

    class Denier:
        name, description = "denier", "Wrong"

        def find_tree(self, context):
            return None if context.incumbent else agmcc.INFEASIBLE

    result = agmcc.solve(medium(), proof="p.proof", plugins=[Dropper(), Cutter(), Denier()])
    assert (
        result.cost == agmcc.verify(medium(), proof="p.proof").bound == agmcc.solve(medium()).cost
    )
    assert "cutter, dropper" in result.warnings[0]


def test_the_commands_and_their_exit_codes():
    assert (
        "proof     p.proof ("
        in run("solve", "medium.gcc", "--proof", "p.proof", "-o", "t.sol").stdout
    )
    assert "is optimal" in run("verify", "medium.gcc", "t.sol", "--proof", "p.proof").stdout
    whole = Path("p.proof").read_bytes()
    for data, code, message in [
        (gzip.compress(whole), 0, "valid"),
        (whole[:-1], 1, "cut short"),
        (gzip.compress(whole)[:-30], 1, "cut short"),
        (whole + b"\0", 1, "more bytes"),
        (b"agmcc proof 9" + whole[13:], 2, "later version"),
        (b"", 2, "no agmcc proof"),
        (Path("t.sol").read_bytes(), 2, "q: this is no agmcc proof"),
    ]:
        Path("q").write_bytes(data)
        done = run("verify", "medium.gcc", "--proof", "q")
        assert done.returncode == code and message in done.stdout + done.stderr
    assert "another instance" in run("verify", "square.gcc", "--proof", "p.proof").stdout
    assert run("verify", "medium.gcc").returncode == 2
    assert run("verify", "medium.gcc", "--proof", "p.proof", "--memory", 0).returncode == 2
    for flags in (
        ["--proof", "medium.gcc"],
        ["--proof", "p.csv"],
        ["--proof", "p.proof", "--seed", "1,2"],
    ):
        assert run("solve", "medium.gcc", *flags).returncode == 2


def test_a_failed_run_leaves_the_old_file_and_no_draft():
    class Failing:
        name, description = "failing", "Raises"

        def find_tree(self, context):
            raise ValueError

    Path("p.proof").write_text("old")
    before = set(os.listdir())
    with pytest.raises(agmcc.PluginError):
        agmcc.solve(medium(), proof="p.proof", plugins=[Failing()])
    assert (set(os.listdir()), Path("p.proof").read_text()) == (before, "old")


def test_the_checker_builds_and_runs_alone():
    source = ROOT / "agmcc" / "checking" / "check_proof.cpp"
    Path("alone.cpp").write_bytes(source.read_bytes())
    subprocess.run(["c++", "-std=c++17", "alone.cpp", "-o", "alone"], check=True)

    def alone(*paths):
        done = subprocess.run(["./alone", *paths], capture_output=True, text=True)
        return done.returncode, (done.stdout + done.stderr).split()

    demo = ROOT / "instances" / "demo"
    expected = ["valid", "status", "optimal", "cost", "769", "bound", "769"]
    assert alone(demo.with_suffix(".gcc"), demo.with_suffix(".proof")) == (0, expected)
    assert alone("medium.gcc", demo.with_suffix(".proof"))[0] == 1
    assert alone("medium.gcc", "medium.gcc")[0] == 2
    Path("one.gcc").write_text("3 3 1\r\n2 1 -1.50\r\n2 3 25e-1\r\n1 3 4 # dear\r\n3 2 1 2\r\n")
    agmcc.solve("one.gcc", proof="p.proof")
    assert alone("one.gcc", "p.proof")[1][2:] == ["optimal", "cost", "2.50", "bound", "2.50"]

    network = agmcc.generate("cables", vertices=25, seed=1).instance
    agmcc.write(network, "network.gcc")
    limit = agmcc.Limit(agmcc.solve(attrs.evolve(network, max_degree=3)).edges[:8], at_most=7)
    limited = attrs.evolve(network, max_degree=3, limits=[limit])
    cost = f"{agmcc.solve(limited, proof='p.proof').cost:d}"
    ends = " ".join(str(v) for edge in network.named(limit.edges) for v in edge)
    Path("one").write_text(f"- 7 edges {ends}\n")
    Path("all").write_text(f"0 7 edges {ends}\n" + "".join(f"- 3 vertex {v}\n" for v in range(25)))
    expected = ["valid", "status", "optimal", "cost", cost, "bound", cost]
    for flags in (["--limits", "all"], ["100", "--max-degree", "3", "--limits", "one"]):
        assert alone("network.gcc", "p.proof", *flags) == (0, expected)
    for flags in ([], ["--max-degree", "3"]):
        assert "assuming" in alone("network.gcc", "p.proof", *flags)[1]
    assert alone("network.gcc", "p.proof", "--max-degree", "2")[0] == 1
    Path("bad").write_text("# a comment\n- 3 vertex 25\n")
    assert alone("network.gcc", "p.proof", "--limits", "bad")[1][:3] == ["bad:", "line", "2:"]

    sites = [Site(0, "source", supply=30), Site(3, "junction"), Site(4, demand=1.5, prize=2000)]
    fed = attrs.evolve(network, sites=sites, capacity=[20.5] + [12] * (network.m - 1))
    cost = f"{agmcc.solve(fed, proof='p.proof').cost:d}"
    u, v = network.edges[0]
    lines = f"source 0 0 30\njunction 3\ncustomer 4 1.5 2000\ncapacity 20.5 {u} {v}\n"
    Path("sites").write_text(lines)
    given = "network.gcc", "p.proof", "--sites", "sites", "--capacity"
    assert alone(*given, "12") == (0, ["valid", "status", "optimal", "cost", cost, "bound", cost])
    assert alone(*given, "24")[0] == alone(*given, "3")[0] == 1
    Path("sites").write_text(lines + "junction 4\n")
    assert alone(*given, "12")[1][:3] == ["sites:", "line", "5:"]


def test_a_build_without_the_checker_refuses_before_the_search(monkeypatch):
    monkeypatch.setitem(sys.modules, "_agmcc_check", None)
    monkeypatch.setattr(agmcc.api.execution, "supervise", lambda *_: pytest.fail("it searched"))
    with pytest.raises(agmcc.EngineError, match="GCC or Clang"):
        agmcc.solve(medium(), proof="p.proof")
    assert not list(Path().glob("*proof*"))


def test_an_edge_that_closes_a_cycle_of_required_edges_is_gone_for_the_checker_too():
    closed = 0
    for seed in range(1, 7):
        instance = medium(seed)
        tree = agmcc.solve(instance).edges[:-4]
        instance = attrs.evolve(instance, required=tree)
        result = agmcc.solve(instance, proof="p", disable=BARE, parameters={"lagrangian": False})
        assert agmcc.verify(instance, proof="p", strict=True).status == result.status == "optimal"
        closed += Path("p").read_bytes().startswith(b"agmcc proof 2")
    assert closed > 3
