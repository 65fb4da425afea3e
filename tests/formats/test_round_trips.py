"""What other libraries write of a random instance is read to its optimum, or is refused."""

import functools
import io
import itertools
import json
import random
import warnings
from pathlib import Path

import networkx
import numpy as np
import pandas
import pytest
import scipy.io
import scipy.sparse
import scipy.spatial.distance

import agmcc
from agmcc import InputError
from agmcc.testing import feasible_trees

pytestmark = pytest.mark.usefixtures("folder")

SEEDS = range(12)
NAMES = [
    *("Tromsø", "R&D", "a b", 'say "hi"', "<b>", "北门", "x", "total", "-", "7", "1.0", "1", "n/a"),
    *("O'Neil", "a,b", "#1", "&amp;", "[]", "from", "A", "B", "😀", "0.5", "a-b", "p;q", "inf"),
]
COSTS = (
    lambda rng: rng.randint(1, 40),
    lambda rng: rng.randint(1, 4000) / 8,
    lambda rng: rng.choice((1, 2.5, 1e-07, 30)),
)


@functools.cache
def optimum(instance):
    costs = [float(instance.cost_of(tree)) for tree in feasible_trees(instance)]
    return round(min(costs), 10) if costs else None


@functools.cache
def network(seed, rules):
    rng = random.Random(seed)
    n = rng.randint(4, 6)
    names = rng.choice(
        (rng.sample(NAMES, n), range(n), rng.sample(range(90), n), [f"s{v}" for v in range(n)])
    )
    edges = [(rng.randrange(v), v) for v in range(1, n)]
    density = rng.choice((0.5, 1))
    pairs = itertools.combinations(range(n), 2)
    edges += [pair for pair in pairs if pair not in edges and rng.random() < density]
    draw, some = rng.choice(COSTS), range(len(edges))
    more = {}
    if rules:
        more = {
            "conflicts": [rng.sample(some, 2) for _ in range(3)],
            "required": rng.sample(some, rng.randint(0, 1)),
            "forbidden": rng.sample(some, rng.randint(0, 1)),
            "limits": [agmcc.Limit(rng.sample(some, 3), at_most=2)][: rng.randint(0, 1)],
            "max_degree": rng.choice((None, 3)),
            "edge_ids": rng.choice((None, [f"L&{e}" for e in some])),
        }
    return agmcc.Instance(n, edges, [draw(rng) for _ in edges], vertex_names=names, **more)


def share_read(write, rules=False, **options):
    """Writes each network to the file `net`. Any that is not refused must keep its optimum."""
    count = 0
    for seed in SEEDS:
        instance = network(seed, rules)
        with warnings.catch_warnings(action="ignore"):
            made = write(instance)
        try:
            copy = agmcc.read(made if isinstance(made, pandas.DataFrame) else "net", **options)
        except InputError as error:
            assert str(error).startswith(("net", "the table")), seed
            continue
        assert (copy.n, copy.m, optimum(copy)) == (instance.n, instance.m, optimum(instance)), seed
        count += 1
    return count / len(SEEDS)


@pytest.mark.parametrize(
    "write",
    [
        lambda one: networkx.write_graphml(agmcc.to_networkx(one), "net"),
        lambda one: networkx.write_graphml(agmcc.to_networkx(one), "net", named_key_ids=True),
        lambda one: networkx.write_graphml(agmcc.to_networkx(one), "net", "utf-16", False, True),
        lambda one: networkx.write_gml(agmcc.to_networkx(one), "net"),
        lambda one: agmcc.to_igraph(one).write_graphml("net"),
        lambda one: agmcc.to_igraph(one).write_graphmlz("net"),
        lambda one: agmcc.to_igraph(one).write_gml("net"),
    ],
)
def test_graph_files_keep_every_rule(write):
    assert share_read(write, rules=True) > 0.8


def listed(write, **options):
    return lambda one: write(agmcc.to_networkx(one), "net", **options)


def edge_frame(instance):
    return networkx.to_pandas_edgelist(agmcc.to_networkx(instance))


@pytest.mark.parametrize(
    "write",
    [
        *(listed(networkx.write_edgelist, delimiter=mark) for mark in (" ", ",", "\t", ";", "|")),
        listed(networkx.write_weighted_edgelist, delimiter="\t"),
        edge_frame,
        lambda one: edge_frame(one).to_csv("net"),
        lambda one: edge_frame(one).to_csv("net", sep=";", decimal=",", index=False),
        lambda one: edge_frame(one).to_csv("net", index=False, compression="bz2"),
        lambda one: edge_frame(one).to_csv("net", index=False, compression="xz"),
    ],
)
def test_lists_of_edges(write):
    assert share_read(write) >= 0.5


def dense(instance, diagonal=0.0, absent=np.nan):
    costs = np.full((instance.n, instance.n), absent)
    u, v = instance.edges.T
    costs[u, v] = costs[v, u] = list(map(float, instance.costs))
    np.fill_diagonal(costs, diagonal)
    return costs


def frame(instance, diagonal, half=None):
    costs, names = dense(instance, diagonal), list(instance.vertex_names)
    if half:
        costs[half(np.ones_like(costs)) == 0] = np.nan
    return pandas.DataFrame(costs, names, names)


def to_market(costs, **options):
    with open("net", "wb") as file:
        scipy.io.mmwrite(file, costs, **options)


def to_workbook(table, **options):
    table.to_excel(file := io.BytesIO(), **options)
    Path("net").write_bytes(file.getvalue())


@pytest.mark.parametrize("diagonal", [0.0, np.nan, np.inf])
@pytest.mark.parametrize("half", [None, np.tril, np.triu])
@pytest.mark.parametrize(
    "save",
    [
        lambda table: table,
        lambda table: table.to_csv("net"),
        lambda table: table.to_csv("net", index_label="site", sep="\t"),
        lambda table: table.to_csv("net", index_label=False),
        lambda table: table.to_csv("net", index=False),
        lambda table: table.to_csv("net", header=False),
        lambda table: table.to_csv("net", header=False, index=False),
        lambda table: table.to_string("net", float_format=str),
        lambda table: pandas.DataFrame(table.to_numpy()),
        lambda table: np.savetxt("net", table),
        lambda table: np.savetxt("net", table, "%s", ",", header="costs in euros"),
        lambda table: to_market(table.to_numpy()),
    ],
)
def test_matrices(save, half, diagonal):
    assert share_read(lambda one: save(frame(one, diagonal, half))) >= 0.25


@pytest.mark.parametrize("half", [None, np.tril, np.triu])
@pytest.mark.parametrize("labels", [True, False])
def test_matrices_in_workbooks(labels, half):
    def write(one):
        to_workbook(frame(one, 0.0 if labels else np.nan, half), header=labels, index=labels)

    assert share_read(write) >= 0.25


@pytest.mark.parametrize("half", [np.asarray, np.tril, np.triu])
@pytest.mark.parametrize("symmetry", ["general", "AUTO"])
def test_sparse_matrices(half, symmetry):
    def write(one):
        sparse = scipy.sparse.coo_array(half(dense(one, absent=0.0)))
        to_market(sparse, symmetry=symmetry)

    assert share_read(write) == 1


def test_a_condensed_matrix_is_an_upper_triangle():
    def write(one):
        np.savetxt("net", scipy.spatial.distance.squareform(dense(one, absent=np.inf)))

    assert share_read(write, format="upper-triangle") == 1
    assert share_read(write) == 0


def to_npy(instance):
    with open("net", "wb") as file:
        np.save(file, dense(instance))


def as_json(convert):
    return lambda one: Path("net").write_text(json.dumps(convert(agmcc.to_networkx(one))))


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (listed(networkx.write_gexf), "GEXF"),
        (listed(networkx.write_pajek), "Pajek"),
        (listed(networkx.write_adjlist), "an adjacency list"),
        (listed(networkx.write_multiline_adjlist), "an adjacency list"),
        (as_json(networkx.node_link_data), "node-link JSON"),
        (as_json(networkx.adjacency_data), "JSON"),
        (lambda one: agmcc.to_igraph(one).write_pajek("net"), "Pajek"),
        (lambda one: agmcc.to_igraph(one).write_leda("net"), "LEDA"),
        (lambda one: agmcc.to_igraph(one).write_dot("net"), "DOT"),
        (lambda one: agmcc.to_igraph(one).write_dimacs("net", 0, 1, "weight"), "DIMACS"),
        (lambda one: agmcc.to_igraph(one).write_pickle("net"), "a pickle"),
        (lambda one: edge_frame(one).to_json("net"), "JSON"),
        (lambda one: edge_frame(one).to_json("net", orient="records"), "JSON"),
        (lambda one: edge_frame(one).to_html("net"), "XML or HTML"),
        (to_npy, "a NumPy array"),
    ],
)
def test_what_is_not_read_is_refused_by_name(write, name):
    instance = agmcc.read(io.StringIO("from,to,cost\nP,Q,1\nQ,R,2\nP,R,4\nR,S,8\n"))
    with warnings.catch_warnings(action="ignore"):
        write(instance)
    with pytest.raises(InputError, match=f"net, line 1: this is {name}, which"):
        agmcc.read("net")
