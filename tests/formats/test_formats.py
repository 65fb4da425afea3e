"""The choice of a format, the shapes of matrices, and graph files."""

import csv
import io
import itertools
import re
from pathlib import Path

import networkx
import numpy as np
import pytest

import agmcc
from agmcc import InputError
from agmcc.formats.instances import formats
from agmcc.formats.instances.matrices import matrix
from helpers import SHARED, needs_shared, outcome, run, run_json

pytestmark = pytest.mark.usefixtures("folder")

# Each of these is the graph on four vertices whose cheapest tree has the costs 1, 2 and 3.
LOWER = "1\n7 2\n8 9 3\n"
UPPER = "1 7 8\n2 9\n3\n"
SQUARE = "0 1 7 8\n1 0 2 9\n7 2 0 3\n8 9 3 0\n"


def with_diagonal(mark):
    return "".join(f"{row} {mark}\n" for row in ["", *LOWER.splitlines()])


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        *((with_diagonal(mark), "lower triangle, with a diagonal") for mark in ("-", "inf", "x")),
        *((with_diagonal(mark), "with a diagonal") for mark in ("nan", "9999", "0.00", "-1")),
        (LOWER, "lower triangle, with no diagonal"),
        (UPPER, "upper triangle, with no diagonal"),
        ("1,,\n7,2,\n8,9,3\n", "lower triangle, with no diagonal"),
        ("1,7,8\n,2,9\n,,3\n", "upper triangle, with no diagonal"),
        (",1,7,8\n,,2,9\n,,,3\n,,,\n", "of 4 vertices"),
        ("0 1 7 8\n0 2 9\n0 3\n0\n", "upper triangle, with a diagonal"),
        (SQUARE, "square of 4 vertices, with no labels"),
        (f"4\n{SQUARE}", "square of 4 vertices"),
        (f"4\n{LOWER}", "with no diagonal"),
        (f"0 1 2 3\n{SQUARE}", "square of 4 vertices, with labels"),
        ("P\nQ 1\nR 7 2\nS 8 9 3\n", "with labels"),
        ("node,1,2,3,4\n1,0,1,7,8\n2,1,0,2,9\n3,7,2,0,3\n4,8,9,3,0\n", "with labels"),
        (",P,Q,R,S\nQ,1\nR,7,2\nS,8,9,3\n", "lower triangle"),
    ],
)
def test_a_matrix_has_its_shape_settled(text, shape):
    instance = agmcc.read(io.StringIO(text))
    result = agmcc.solve(instance)
    assert (instance.costs, result.cost, result.warnings) == ((1, 7, 8, 2, 9, 3), 6, [])
    assert shape in result.tables[0]["shape"]


MARKET = "%%MatrixMarket matrix coordinate "


@pytest.mark.parametrize(
    ("text", "cost", "said"),
    [
        ("1\n7,\n8,9,3\n", 11, ""),
        ("1\n7,2\n8,9,\n", 11, ""),
        ("1\n7,2\n8,9\n5,5,5,5\n", None, "line"),
        ("0.0 1.5 7.0\n1.5 0.0 2.0\n7.0 2.0 0.0\n", 3.5, ""),
        ("9999 1 7\n1 9999 2\n7 2 9999\n", 3, ""),
        ("1 2 3\n2 3 5\n3 5 4\n", 12, ""),
        (SQUARE.replace("8", "-1"), 2, "the -1 between 0 and 3 is read as an edge"),
        ("1\n2 1\n3 2 1\n", 3, "read as a cost, not as the diagonal"),
        ("1 0 0 0\n7 2 0 0\n8 9 3 0\n5 5 5 5\n", 15, "the diagonal is ignored"),
        (",P,Q,Rr\nP,0,1,7\nQ,1,0,2\nR,7,2,0\n", None, "line 4: the row 'R' has the label of no"),
        (",P,Q,R,S\nP,0,1,7,8\nQ,1,0,2,9\nR,7,2,0,3\n".replace("9", ""), None, "'S' of this"),
        (SQUARE.replace("8\n", "inf\n"), None, "between 0 and 3 it has 8 and no edge"),
        (MARKET + "integer general\n3 3 3\n2 3 2\n1 3 4\n2 1 0\n", 2, "the 0 between 1 and 2"),
        (MARKET + "real general\n3 3 2\n1 2 1\n3 2 2\n", 3, ""),
        (MARKET + "unsigned-integer symmetric\n2 2 1\n2 1 5\n", 5, ""),
        (MARKET + "real general\n2 2 2\n1 2 1\n1 2 1\n", None, "line 4: the entry (1, 2) is"),
        (MARKET + "real general\n2 2 1\n\n1 3 1\n", None, "line 4: expected a row and a column"),
        ("3 3\n1 2 1\n1 3 2\n2 3 9\n1 1\n2 2\n3 2\n", 10, ""),
        ("3 3\n1 2 1\n1 3 2\n2 3 9\n1 1\n2 2\n", None, "the degrees of 2 of its 3 vertices"),
        ("1 7\n2 8 9 3\n", None, "--input-format lower-triangle"),
        ("NAME: a\nDIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n", None, "this is TSPLIB"),
        ("33D32945 STP File\nSECTION Graph\nE 1 2 4\n", None, "this is SteinLib"),
        ('{"type": "FeatureCollection", "features": []}', None, "this is GeoJSON"),
        ("[2026 plan]\nfrom,to,cost\nP,Q,4\n", 4, ""),
        ("graph[node[id 0]node[id 1]edge[source 0 target 1 weight 4]]", 4, ""),
        ("a b {'weight': 1}\n#a c {'weight': 2}\n", 1, "line 2: this looks like an edge"),
    ],
)
def test_files_of_numbers(text, cost, said):
    found, text = outcome(text)
    assert found == cost and said in text and bool(said) == bool(text)


def test_degrees_in_the_file_come_before_the_option():
    text = "3 3\n1 2 1\n1 3 2\n2 3 9\n1 1\n2 2\n3 2\n"
    assert outcome(text, max_degree=2) == (10, "")


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (with_diagonal(20), {"matrix": 4, "lower-triangle": 5}),
        (SQUARE.replace(" ", ",").replace("0", ""), {"matrix": 3, "square": 4}),
    ],
)
def test_a_file_that_two_formats_fit_is_refused_with_both(text, readings, monkeypatch):
    Path("m.txt").write_text(text)
    for order in (1, -1):
        monkeypatch.setattr(formats, "READ", formats.READ[::order])
        done = run("solve", "m.txt")
        said = re.findall(r"--input-format (\S+) it has (\d) vertices", done.stderr)
        assert (done.returncode, {name: int(n) for name, n in said}) == (2, readings)
    for name, n in readings.items():
        assert len(run_json("solve", "m.txt", "--input-format", name)["tree"]) == n - 1


@pytest.mark.parametrize(
    ("text", "name", "cost"),
    [
        ("1 7\n2 8 9 3\n", "lower-triangle", 6),
        ("1,7,8,2,\n9,3\n", "upper-triangle", 6),
        ("1\n7,\n8,9,3\n", "lower-triangle", 11),
        ("0\n7 0\n8 9 0\n", "lower-triangle", 0),
        ("3 2 0\n0 1 5\n1 2 7\n", "edgelist", 12),
        ("3 2 0\n0 1 5\n1 2 7\n", "table", 12),
        ("0 5\n5 0\n", "matrix", 5),
        ("0 0 3 4\n3 6.4\n", "points", 7),
    ],
)
def test_a_named_format_is_not_second_guessed(text, name, cost):
    assert outcome(text, format=name)[0] == cost


def test_a_named_format_that_does_not_fit_is_refused():
    for known, text in itertools.product(formats.READ, ("", "one two\nthree\n")):
        with pytest.raises(InputError, match="the open file"):
            agmcc.read(io.StringIO(text), format=known.name)
    assert "takes one of gcc, edgelist" in outcome(LOWER, format="triangle")[1]


def test_every_command_takes_the_format_and_the_summary_has_the_shape():
    Path("m.txt").write_text("1 7\n2 8 9 3\n")
    given = "m.txt", "--input-format", "lower-triangle"
    assert "lower triangle, with no diagonal" in run("solve", *given, "-o", "t.sol").stdout
    for command, *more in (
        ["verify", "t.sol"],
        ["explain"],
        ["preprocess"],
        ["convert", "-o", "c.gcc"],
    ):
        assert run(command, *given, *more).returncode == 0


def test_many_distinct_costs_are_read_like_few(monkeypatch):
    costs = np.triu(np.random.default_rng(0).random((30, 30)), 1)
    np.savetxt("m.txt", costs + costs.T)
    shared = agmcc.read("m.txt")
    monkeypatch.setattr(matrix, "_MAX_SHARED", 10)
    assert agmcc.read("m.txt") == shared
    assert list(map(float, shared.costs)) == costs[np.triu_indices(30, 1)].tolist()


@needs_shared
def test_the_degree_constrained_set_is_read_unedited():
    with open(SHARED / "instances/degree/values.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["max_degree"] == "4"]
    for row in rows[::9]:
        path = SHARED / "instances/degree" / row["instance"]
        name = "points" if path.name.startswith("crd") else "lower-triangle"
        assert agmcc.solve(agmcc.read(path, format=name, max_degree=4)).cost == int(row["optimum"])
        with pytest.raises(InputError, match=f"--input-format {name}"):
            agmcc.read(path)


def graphml(keys="", node="", edge="", more=""):
    """A star at H of costs 1, 2 and 3. With H at degree 2, or without H-R, the best tree is 13."""
    edges = [("H", "P", 1), ("H", "Q", 2), ("Q", "R", 10), ("H", "R", 3)]
    return (
        f'<graphml><key id="w" for="edge" attr.name="weight" attr.type="int"/>{keys}\n'
        f'<graph edgedefault="undirected"><node id="H">{node}</node>'
        + "".join(f'<node id="{name}"/>' for name in "PQR")
        + "</edge>".join(
            f'<edge source="{u}" target="{v}"><data key="w">{cost}</data>' for u, v, cost in edges
        )
        + f"{edge}</edge>{more}</graph></graphml>"
    )


def key(name, scope, kind="int", default=""):
    default = default and f"<default>{default}</default>"
    return f'<key id="k" for="{scope}" attr.name="{name}" attr.type="{kind}">{default}</key>'


def gml(edge="", node="", own=""):
    nodes = "".join(f'node [ id {v} label "{name}" ]\n' for v, name in enumerate("PQR", 1))
    edges = [(0, 1, 1), (0, 2, 2), (2, 3, 10)]
    lines = "".join(f"edge [ source {u} target {v} weight {cost} ]\n" for u, v, cost in edges)
    last = f"edge [ source 0 target 3 weight 3 {edge} ]"
    return f'graph [ {own}\nnode [ id 0 label "H" {node} ]\n{nodes}{lines}{last} ]'


TWO = '<data key="k">2</data>'


@pytest.mark.parametrize(
    ("text", "cost", "said"),
    [
        (graphml(), 6, ""),
        (graphml(key("Max Degree", "node"), node=TWO), 13, ""),
        (graphml(key("max_degree", "all", "string"), node=TWO), 13, ""),
        (graphml(key("maxdegree", "node", default="2")), 13, ""),
        (graphml(key("degree", "node", default="3")), 6, ""),
        (graphml(key("min degree", "node"), node=TWO), 6, "ignored, but may matter"),
        (graphml(key("forbidden", "all", "boolean"), edge='<data key="k">true</data>'), 13, ""),
        (graphml(key("weight", "edge", "double"), edge=TWO), None, "'weight' is given twice"),
        (graphml(edge=TWO), None, "line 2: the key 'k' is not declared"),
        (graphml(node="<graph/>"), None, "line 2: this is a second graph, or a nested one"),
        (graphml(more="<hyperedge/>"), None, "a hyperedge is not read"),
        (graphml().replace('target="R">', 'target="R" id="e">', 1), 6, ""),
        (re.sub("<(/?)", r"<\1g:", graphml()), 6, ""),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + graphml(), None, "entities of XML are not read"),
        (gml(), 6, ""),
        (gml(edge='conflicts "H-P" conflicts "Q-R"'), 13, ""),
        (gml(edge='conflictswith "_networkx_list_start" conflictswith "H-P"'), 13, ""),
        (gml(edge="graphics [ width 2 ] forbidden 1"), 13, ""),
        (gml(edge="rules [ forbidden 1 ]"), 6, "'rules.forbidden' is ignored"),
        (gml(node="maxdegree 2"), 13, ""),
        (gml(own="max_degree [ H 2 ]"), 13, ""),
        (gml(own='forbidden "H-R"'), 13, ""),
        (gml(node="isGroup 1"), None, "line 2: this node is a group"),
        (gml().replace("weight 3", "weight 5e-01"), 3.5, ""),
        (gml().replace("weight 3", "weight 5.E-01"), 3.5, ""),
        (gml()[:-1], None, "line 1: the file ends before"),
    ],
)
def test_graph_files(text, cost, said):
    found, text = outcome(text)
    assert found == cost and said in text and bool(said) == bool(text)


def test_names_keep_their_characters():
    text = gml().replace('"P"', '"Troms&#248;"').replace('"Q"', '"R&amp;D &#x5317;"')
    assert agmcc.read(io.StringIO(text)).vertex_names == ("H", "Tromsø", "R&D 北", "R")
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + graphml().replace('"P"', '"Łódź&amp;"')
    assert "Łódź&" in agmcc.read(io.BytesIO(text.encode("iso-8859-2"))).vertex_names


def test_attributes_stay_with_numbered_vertices_in_any_order():
    graph = networkx.Graph()
    graph.add_node(3, max_degree=1)
    graph.add_weighted_edges_from([(3, 1, 1), (3, 2, 2), (1, 2, 9)])
    networkx.write_graphml(graph, "n.graphml")
    assert outcome(Path("n.graphml")) == (10, "")


def test_networkx_defaults_count():
    text = graphml(key("max_degree", "node", default="2"))
    text = text.replace("<graphml", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"')
    assert outcome(networkx.parse_graphml(text)) == (13, "")
