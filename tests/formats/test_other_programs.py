"""Files as other programs write them: each is read rightly, refused, or warned about."""

import bz2
import io
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx
import openpyxl
import pandas
import pytest

import agmcc
from helpers import outcome, run

pytestmark = pytest.mark.usefixtures("folder")

WEIGHT = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
SQUARE = "0 1.5 2.5 6\n1.5 0 4.1 7\n2.5 {} 0 8\n6 7 8 0\n"
TRIANGLE = [("a", "b", 2), ("b", "c", 3), ("a", "c", 7)]


def graphml(keys=WEIGHT, nodes="abc", node="", edges=TRIANGLE, edge='<data key="w">{}</data>'):
    body = [f'<node id="{name}">{node}</node>' for name in nodes]
    body += [f'<edge source="{u}" target="{v}">{edge.format(cost)}</edge>' for u, v, cost in edges]
    return f'<graphml>{keys}<graph edgedefault="undirected">{"".join(body)}</graph></graphml>'


def test_an_attribute_called_id_does_not_rename_the_nodes():
    graph = networkx.Graph()
    graph.add_weighted_edges_from([(0, 1, 2), (1, 2, 3), (0, 2, 7)])
    networkx.set_node_attributes(graph, {0: 1, 1: 2, 2: 0}, "id")
    networkx.write_graphml(graph, "g.graphml")
    assert outcome(Path("g.graphml"), "from1,to1,from2,to2\n0,1,0,2") == (5, "")


def test_a_key_for_nodes_may_have_the_id_of_one_for_edges():
    keys = '<key id="w" for="node" attr.name="note" attr.type="string"/>' + WEIGHT
    assert outcome(graphml(keys, node='<data key="w">text</data>')) == (5, "")


def test_a_constant_weight_beside_a_length_gets_a_warning():
    keys = WEIGHT + '<key id="l" for="edge" attr.name="length" attr.type="double"/>'
    cost, said = outcome(graphml(keys, edge='<data key="w">1</data><data key="l">{}</data>'))
    assert cost == 2 and "not 'length', though it is the same for every edge" in said


def test_a_node_that_is_not_defined_gets_a_warning():
    assert "the node 'c', which is not defined" in outcome(graphml(nodes="ab"))[1]


def test_labels_of_yed_are_said_to_be_unread():
    keys = WEIGHT + '<key id="d" for="node" yfiles.type="nodegraphics"/>'
    text = graphml(
        keys, node='<data key="d"><y:Shape><y:NodeLabel>L</y:NodeLabel></y:Shape></data>'
    )
    assert "labels are not read" in outcome(text)[1]
    assert "labels are not read" in outcome(text, "from1,to1,from2,to2\nL,M,M,N")[1]


def test_gml_with_bare_ids_and_values():
    nodes = "".join(f"node [ id {name} ]\n" for name in "abc")
    edges = "".join(f"edge [ source {u} target {v} value {cost} ]\n" for u, v, cost in TRIANGLE)
    assert outcome(f"graph [\n{nodes}{edges}]") == (5, "")


@pytest.mark.parametrize("library", [bz2, lzma])
def test_every_compressed_stream_is_read_or_refused(library):
    first, second = map(library.compress, (b"from,to,cost\na,b,2\na,c,7\n", b"b,c,3\n"))
    assert outcome(io.BytesIO(first + bytes(8) + second)) == (5, "")
    for damaged in (second[:-9], second[:12] + b"?" + second[13:], b"b,c,3\n"):
        assert "data is damaged" in outcome(io.BytesIO(first + damaged))[1]


def test_a_python_without_lzma_still_reads():
    Path("a.xz").write_bytes(lzma.compress(b"a b 1"))
    code = "import sys; sys.modules['lzma'] = None; import agmcc; agmcc.read('square.gcc'); "
    command = [sys.executable, "-c", code + "agmcc.read('a.xz')"]
    assert "lacks the module lzma" in subprocess.run(command, capture_output=True, text=True).stderr


def test_an_array_formula_that_was_never_calculated_is_refused():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [("from", "to", "cost"), ("a", "b", 77), ("b", "c", 0), ("a", "c", 0)]:
        book.active.append(row)
    book.save(data)
    with zipfile.ZipFile(data) as given, zipfile.ZipFile("a.xlsx", "w") as changed:
        for name in given.namelist():
            formula = b'<f t="array" ref="C2:C4">D2:D4</f><v>77</v>'
            changed.writestr(name, given.read(name).replace(b"<v>77</v>", formula))
    assert "C3 has a formula that was never calculated" in outcome(Path("a.xlsx"))[1]


@pytest.mark.parametrize(
    ("text", "options", "cost", "message"),
    [
        ("0.1 0.2\n0.4 0.1\n0.3 0.3\n", {"format": "points"}, 0, "rounded to whole numbers"),
        ("3\n1 0 0\n2 30 40\n3 60 80\n", {"format": "points"}, None, "the points' ids"),
        (SQUARE.format("4.100000000000001"), {}, 10, ""),
        (SQUARE.format("4.1000001"), {}, None, "not symmetric"),
        ("138\n65\n125\n92\n140\n161\n", {}, None, "lower-triangle, or upper-triangle"),
        (",V1,V2,V3\n1,0,4,5\n2,4,0,6\n3,5,6,0\n", {}, None, "have different labels"),
        ("net\n3\n2\n1 2 7.5\n2 3 8\n", {}, None, "expected the number of conflicts"),
        (
            "a b {'weight': 1, 'forbidden': np.True_}\na c {'weight': 4}\nb c {'weight': 2}",
            {},
            6,
            "",
        ),
    ],
)
def test_lists_of_numbers(text, options, cost, message):
    found, said = outcome(text, **options)
    assert found == cost and message in said and bool(said) == bool(message)


CHOSEN = [1, 0, 1, 1, 0]  # of square.gcc, for a cost of 8
VALUES = "".join(f"x{edge} {value}\n" for edge, value in enumerate(CHOSEN))
BASIS = "".join(f"  {e}  BS  0  1  {value}  0  Integer  x{e}\n" for e, value in enumerate(CHOSEN))


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (f"Columns\n  Index Status Lower Upper Primal Dual Type Name\n{BASIS}Rows\n", 0, "cost 8"),
        (f"# MIP start\n{VALUES}", 0, "cost 8"),
        (f"# Objective value = 7.9999999\n{VALUES}", 0, "cost 8"),
        (f"# Objective value = 7\n{VALUES}", 1, "claims 7, but its edges cost 8"),
        ("i,j,x\n0,1,1\n1,2,0\n", 2, "the headings from,to"),
    ],
)
def test_solutions_of_solvers(text, code, message):
    Path("tree").write_text(text)
    done = run("verify", "square.gcc", "tree")
    assert done.returncode == code and message in done.stdout + done.stderr


@pytest.mark.parametrize(("cost", "message"), [("1e30", "can take"), ("1e-7", "tolerances")])
def test_a_model_that_solvers_would_get_wrong_gets_a_warning(cost, message):
    Path("a.csv").write_text(f"from,to,cost\na,b,{cost}\n")
    assert message in run("convert", "a.csv", "-o", "a.lp").stderr
    with pytest.warns(agmcc.InputWarning, match=message):
        agmcc.write(agmcc.read("a.csv"), "a.mps")


@pytest.mark.parametrize("through", [agmcc.read, lambda table: table])
def test_warnings_reach_the_caller_once(through):
    table = pandas.DataFrame({"from": ["01", "01"], "to": [2, 1], "cost": [4, 5]})
    with pytest.warns(agmcc.InputWarning, match="look alike") as seen:
        agmcc.solve(through(table))
    assert [warning.filename for warning in seen] == [__file__]


def test_a_clash_with_or_tools_is_named(square, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", sys)
    monkeypatch.setitem(sys.modules, "agmcc.engines.lp.lp", None)
    with pytest.raises(agmcc.EngineError, match="clashes with OR-Tools"):
        agmcc.solve(square, engine="lp")
