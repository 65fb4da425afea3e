import itertools
import math
import shlex
from pathlib import Path

import attrs
import numpy as np
import pytest

import agmcc
from agmcc import InputError
from agmcc.checking.verifier import verify_edges
from helpers import ROOT, run, run_json


@pytest.mark.parametrize("family", ["t1", "t2", "ccpr"])
@pytest.mark.parametrize("sizes", [(1, 0, 0), (2, 1, 0), (5, 10, 39), (9, 8, 0), (40, 120, 900)])
def test_sizes_are_exact_and_the_graph_is_connected(family, sizes):
    for seed in range(5):
        n, m, p = sizes
        made = agmcc.generate(family, vertices=n, edges=m, conflicts=p, costs=(-2, 3), seed=seed)
        instance = made.instance
        assert (instance.n, instance.m, instance.p) == sizes
        assert agmcc.to_igraph(instance).is_connected()
        assert agmcc.to_igraph(instance).is_simple()
        assert set(instance.costs) <= set(range(-2, 4))
        assert family == "t1" or verify_edges(instance, made.planted).valid


@pytest.mark.parametrize("family", ["grid", "turns", "cables"])
def test_networks_of_any_size_are_connected_and_take_exact_sizes(family):
    for n in (1, 2, 3, 7, 50, 300):
        made = agmcc.generate(family, vertices=n, seed=n)
        graph = agmcc.to_igraph(made.instance)
        assert graph.vcount() == n and graph.is_connected() and graph.is_simple()
        assert family == "turns" or verify_edges(made.instance, made.planted).valid
    instance = agmcc.generate(family, vertices=50, edges=120, conflicts=9).instance
    assert (instance.m, instance.p) == (120, 9)


def sharp(a, b, c, d):
    if len({a, b, c, d}) != 3:
        return False
    (site,) = {a, b} & {c, d}
    one, other = (end - site for end in {a, b} ^ {c, d})
    return abs(np.angle(one / other)) < math.radians(100)


def crossing(a, b, c, d):
    def apart(a, b, c, d):
        return ((c - a) * (b - a).conjugate()).imag * ((d - a) * (b - a).conjugate()).imag < 0

    return apart(a, b, c, d) and apart(c, d, a, b)


@pytest.mark.parametrize(("family", "rule"), [("turns", sharp), ("cables", crossing)])
def test_the_conflicts_are_those_of_the_geometry(family, rule):
    instance = agmcc.generate(family, vertices=120, seed=3).instance
    ends = (instance.positions @ [1, 1j])[instance.edges].tolist()
    pairs = itertools.combinations(range(instance.m), 2)
    expected = {(e, f) for e, f in pairs if rule(*ends[e], *ends[f])}
    assert expected == set(map(tuple, instance.conflicts.tolist()))


def test_positions_are_saved_beside_an_instance(folder):
    run("generate", "grid", "--vertices", 9, "-o", "g.gcc", "--positions", "g.csv")
    assert agmcc.read("g.gcc", positions="g.csv").positions[5].tolist() == [2, 1]


def test_the_planted_tree_does_not_show_in_order_or_costs():
    made = agmcc.generate("ccpr", vertices=1000, edges=5000, conflicts=10)
    costs = np.array(made.instance.costs)
    assert abs(np.mean(made.planted) - 2500) < 200
    assert abs(costs[list(made.planted)].mean() - costs.mean()) < 0.7


def test_few_conflicts_among_very_many_pairs_need_little_memory():
    assert agmcc.generate("t1", vertices=10**5, edges=2 * 10**5, conflicts=9).instance.p == 9


@pytest.mark.parametrize(
    ("family", "sizes", "message"),
    [
        ("t1", {"edges": 3, "conflicts": 0}, "4 to 10 edges"),
        ("t1", {"edges": 11, "conflicts": 0}, "4 to 10 edges"),
        ("t1", {"edges": 10, "conflicts": 46}, "0 to 45 conflicts"),
        ("t2", {"edges": 10, "density": 1}, "0 to 39 conflicts"),
        ("t2", {"edges": 10}, "count or as a density"),
        (
            "t3",
            {"edges": 10, "conflicts": 1},
            "choose from cables, ccpr, farm, grid, t1, t2, turns",
        ),
        ("t1", {"conflicts": 1}, "needs the number of edges"),
        ("grid", {"edges": 9}, "4 to 6 edges"),
        ("turns", {"costs": (1, 2)}, "from the lengths"),
        ("cables", {"conflicts": 50}, "crossings"),
    ],
)
def test_impossible_requests_are_refused_with_the_range(family, sizes, message):
    with pytest.raises(InputError, match=message):
        agmcc.generate(family, vertices=5, **sizes)


def test_a_set_with_its_planted_trees(folder):
    sizes = ["--vertices", 12, "--edges", 30, "--density", 0.2]
    run("generate", "t2", *sizes, "--seed", 4, "--count", 3, "--planted", "-o", "set")
    files = sorted(Path("set").glob("*.gcc"))
    assert [file.stem for file in files] == [f"t2-12-30-87-s{seed}" for seed in (4, 5, 6)]
    assert len({agmcc.read(file) for file in files}) == 3
    assert run_json("verify", files[1], files[1].with_suffix(".sol"))["valid"]


@pytest.mark.parametrize("path", sorted((ROOT / "instances").glob("*.gcc")), ids=lambda p: p.name)
def test_the_command_in_a_bundled_instance_gives_the_same_bytes(path):
    command = shlex.split(path.read_text().splitlines()[0].removeprefix("# agmcc "))
    assert run(*command).stdout == path.read_text()


@pytest.mark.parametrize("table", ["sites.csv", "sites.xlsx"])
def test_generate_replaces_its_own_positions(folder, table):
    command = ["generate", "cables", "--vertices", 9, "-o", "g.gcc", "--positions", table]
    assert [run(*command, "--seed", seed).returncode for seed in (1, 1, 2)] == [0, 0, 0]
    made = agmcc.generate("cables", vertices=9, seed=2).instance
    assert (agmcc.read("g.gcc", positions=table).positions == made.positions).all()


@pytest.mark.parametrize("sites", ["name,x,y\n0,1.0,2.0\n1,3.0,4.0\n", "site;east;north\n", ""])
def test_generate_leaves_the_sites_of_a_user_alone(folder, sites):
    (folder / "sites.csv").write_text(sites)
    done = run("generate", "cables", "--vertices", 9, "-o", "g.gcc", "--positions", "sites.csv")
    assert done.returncode == 2 and "did not write this file" in done.stderr
    assert (folder / "sites.csv").read_text() == sites and not (folder / "g.gcc").exists()


@pytest.mark.parametrize("seed", range(3))
def test_zkp2_has_several_trees_and_the_real_spread_of_rivals(seed):
    made = agmcc.generate("zkp2", vertices=100, edges=500, conflicts=24740, seed=seed)
    instance = made.instance
    assert (instance.m, instance.p, max(instance.costs) < 250) == (500, 24740, True)
    assert np.bincount(instance.conflicts.ravel()).std() == pytest.approx(29, rel=0.25)
    other = attrs.evolve(instance, limits=[agmcc.Limit(made.planted, at_most=98)])
    assert agmcc.solve(other, gap=1).cost is not None


def test_zkp1_gives_each_edge_a_rival_and_has_hubs():
    instance = agmcc.generate("zkp1", vertices=100, edges=300, conflicts=448).instance
    rivals = np.bincount(instance.conflicts.ravel(), minlength=300)
    assert rivals.min() > 0 and rivals.max() > 40 and np.bincount(instance.edges.ravel()).max() > 15


@pytest.mark.parametrize("family", ["zkp1", "zkp2"])
@pytest.mark.parametrize("sizes", [(1, 0, 0), (2, 1, 0), (5, 10, 9), (8, 28, 300), (30, 60, 1000)])
def test_the_zkp_families_have_exact_sizes_and_repeat(family, sizes):
    flags = [
        x
        for pair in zip(("--vertices", "--edges", "--conflicts"), sizes, strict=True)
        for x in pair
    ]
    first, second = (run("generate", family, *flags).stdout for _ in range(2))
    assert first == second and first.split("\n")[2:5] == list(map(str, sizes))


def test_t2_points_to_zkp2():
    assert "zkp2" in run("generate", "t2", "--vertices", 5, "--edges", 8, "--conflicts", 3).stderr
