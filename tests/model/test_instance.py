import math
import pickle
from decimal import Decimal

import attrs
import igraph
import networkx
import pandas
import pytest

import agmcc
from agmcc import InputError, Instance


def test_an_instance_is_frozen(square):
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        square.n = 3
    with pytest.raises(ValueError, match="read-only"):
        square.edges[0, 0] = 3


def test_conflicts_are_kept_once_and_in_order():
    instance = Instance(3, [(0, 1), (1, 2), (0, 2)], [1, 1, 1], [(2, 1), (1, 2), (1, 0)])
    assert instance.conflicts.tolist() == [[0, 1], [1, 2]]
    assert instance.rivals(1).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, [], []), "1 to 10,000,000 vertices"),
        ((2, [(0, 2)], [1]), "edge 0 names vertex 2"),
        ((2, [(0, 1, 5)], [1]), "pair of vertex numbers"),
        ((2, [(0, 1)], []), "1 edges but 0 costs"),
        ((2, [(0, 1)], [float("nan")]), "not a finite number"),
        ((2, [(0, 1)], [1e101]), "would overflow"),
        ((2, [(0, 1), (1, 0)], [1, 2]), "parallel"),
        ((2, [(0, 1)], [1], [(0, -1)]), "conflict 0 names edge -1"),
    ],
)
def test_bad_data_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(*arguments)


def test_decimals_add_up_exactly():
    instance = Instance(4, [(0, 1), (1, 2), (2, 3)], [0.1, 0.2, "0.3"])
    assert instance.cost_of(range(3)) == Decimal("0.6")
    assert agmcc.solve(instance).cost == 0.6


def test_it_survives_pickling_after_a_solve(square):
    agmcc.solve(square)
    copy = pickle.loads(pickle.dumps(square))
    assert (copy, copy.name, agmcc.solve(copy).cost) == (square, "square", 8)


def test_networkx_keeps_the_vertex_names():
    graph = networkx.Graph()
    graph.add_weighted_edges_from([("a", (1, 2), 1), ((1, 2), 7, 1), ("a", 7, 5.5)], "km")
    instance = agmcc.from_networkx(graph, [(((1, 2), "a"), (7, (1, 2)))], weight="km")
    result = agmcc.solve(instance)
    assert result.cost == 6.5
    assert ("a", 7) in result.tree
    assert agmcc.from_networkx(agmcc.to_networkx(instance)) == instance


def test_parallel_edges_go_by_their_keys():
    graph = networkx.MultiGraph()
    for u, v, key, cost in [("a", "b", "x", 1), ("a", "b", "y", 3), ("b", "c", "z", 1)]:
        graph.add_edge(u, v, key, weight=cost)
    instance = agmcc.from_networkx(graph, [(("a", "b", "x"), ("b", "c"))])
    assert agmcc.solve(instance).edge_ids == ["y", "z"]
    assert agmcc.from_igraph(agmcc.to_igraph(instance)) == instance
    with pytest.raises(InputError, match="not exactly one edge"):
        agmcc.from_networkx(graph, [(("a", "b"), ("b", "c"))])


def test_igraph_round_trip(square):
    assert agmcc.from_igraph(agmcc.to_igraph(square)) == square


def test_graphs_without_weights_or_with_directions_are_refused():
    with pytest.raises(InputError, match="no weight"):
        agmcc.from_igraph(igraph.Graph.Ring(3))
    with pytest.raises(InputError, match="directed"):
        agmcc.from_networkx(networkx.DiGraph())


def test_arguments_as_programs_hold_them():
    edges = [(0, 1), (1, 2), (0, 2)]
    frame = pandas.DataFrame({"u": [0, 1, 0], "v": [1, 2, 2], "cost": [50, 70, 10]})
    plain = Instance(3, edges, [50, 70, 10], [(0, 2)])
    assert Instance(3, edges, {2: 10, 0: 50, 1: 70}, [((1, 0), (0, 2))]) == plain
    assert Instance(3, edges, {(1, 0): 50, (1, 2): 70, (0, 2): 10}, [{0, 2}]) == plain
    assert Instance(3, frame[["u", "v"]], frame["cost"], [(0, 2)]) == plain
    assert Instance(3, edges, [1] * 3, required=frame["cost"] > 20).required == (0, 1)
    assert Instance(3, edges, [1] * 3, [(0, 1, 2)]).p == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: agmcc.solve([(0, 1, 5)]), "call agmcc.Instance"),
        (lambda: agmcc.read(5), "expected a path"),
        (lambda: agmcc.from_igraph(networkx.Graph()), "call agmcc.from_networkx"),
        (lambda: Instance(2, [(0, 1)], {5}), "has no order"),
        (lambda: Instance(2, [(0, 1)], [1], required=["x"]), "required names 'x'"),
        (lambda: agmcc.solve(networkx.Graph([("a", "b", {"weight": math.nan})])), r"\(a, b\)"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("kind", [networkx.Graph, networkx.MultiGraph])
def test_networkx_names_a_tree_in_its_own_ways(kind):
    graph = kind()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)])
    for tree in (networkx.minimum_spanning_edges(graph), networkx.minimum_spanning_tree(graph)):
        assert agmcc.verify(agmcc.from_networkx(graph), tree).cost == 3
    assert agmcc.to_networkx(agmcc.solve(graph)).size("weight") == 3


def test_igraph_names_an_edge_in_its_own_ways():
    graph = igraph.Graph.TupleList([("a", "b", 1), ("b", "c", 2), ("a", "c", 4)], weights=True)
    for pair in ((0, 1), (graph.es[0], graph.es[1]), ((0, 1), (1, 2)), (("a", "b"), ("c", "b"))):
        assert agmcc.solve(agmcc.from_igraph(graph, [pair])).cost == 5
    assert agmcc.verify(graph, graph.spanning_tree("weight", return_tree=False)).cost == 3


@pytest.mark.parametrize(
    "names", [{}, {"vertex_names": "abc", "edge_ids": "xyz"}, {"edge_ids": "123"}]
)
def test_our_graphs_survive_graphml(folder, names):
    rules = {"required": [0], "forbidden": [2], "positions": [(0, 0), (1, 0), (0, 1)]}
    instance = Instance(3, [(0, 1), (0, 2), (1, 2)], [1, 2.5, 4], [(1, 2)], **names, **rules)
    agmcc.to_igraph(instance).write_graphml("i.graphml")
    networkx.write_graphml(agmcc.to_networkx(instance), "n.graphml")
    assert agmcc.from_igraph(igraph.Graph.Read_GraphML("i.graphml")) == instance
    back = agmcc.from_networkx(networkx.read_graphml("n.graphml"))
    assert (back, back.positions.tolist()) == (instance, instance.positions.tolist())
    assert len(agmcc.to_networkx(instance).graph["conflicts"]) == 1


def test_limits_that_share_a_name_are_numbered():
    given = ["duct", "duct (3)", "duct", "duct", "duct (3)"]
    limits = [agmcc.Limit([0], at_most=1, name=name) for name in given]
    names = [limit.name for limit in agmcc.Instance(2, [(0, 1)], [1], limits=limits).limits]
    assert names == ["duct", "duct (3)", "duct (2)", "duct (4)", "duct (3) (2)"]
