"""Tables from real tools: each is read rightly, refused with its cause, or warned about."""

import datetime
import io
import json
import re
import zipfile
from pathlib import Path

import igraph
import networkx
import openpyxl
import pandas
import pytest

import agmcc
from agmcc import InputError
from agmcc.formats.pictures import canvas
from agmcc.formats.tables import xlsx
from helpers import ROOT, outcome, run, run_json

pytestmark = pytest.mark.usefixtures("folder")

# The cheapest tree is P, Q and R, for 6. Without Q it costs 11, and with S it costs 10.
HEADER = ["id", "from", "to", "cost"]
ROWS = [["P", "Pier", "Quay", 1], ["Q", "Quay", "Road", 2], ["R", "Road", "Shed", 3],
        ["S", "Pier", "Road", 7], ["T", "Quay", "Shed", 9]]  # fmt: skip
TEXT = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])


def book(cells=None, formats=None, replace=(), **sheets):
    """`replace` has pairs of a pattern and its replacement, for the XML of every part."""
    made = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        made.active.append(row)
    for title, rows in sheets.items():
        page = made.create_sheet(title.replace("_", " "))
        for row in rows:
            page.append(row)
    for address, value in (cells or {}).items():
        made.active[address] = value
    for address, code in (formats or {}).items():
        made.active[address].number_format = code
    made.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in replace:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return Path("b.xlsx")


def beside(heading, *cells):
    rows = zip(TEXT.split(), [heading, *cells, *[""] * 5], strict=False)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


ZERO = [("<v ?/>|<v></v>", "<v>0</v>")]
WHOLE_COLUMNS = '</sheetData><mergeCells><mergeCell ref="G1:I1048576"/></mergeCells>'
INLINE = '<c r="D3" t="inlineStr">{}</c>'
CELL = '<c r="D3".*?</c>'
RUNS = "<is><r><rPr><strike/></rPr><t>9</t></r><r><t>2</t></r></is>"
HIDDEN = '<cols><col min="4" max="4" hidden="1"/></cols><sheetData>'
RULE = {"E1": "forbidden", "E3": "=1"}
STRICT = "http://purl.oclc.org/ooxml/spreadsheetml/main"


@pytest.mark.parametrize(
    ("made", "cost", "said"),
    [
        ({"cells": {"D3": "=1+1"}, "replace": ZERO}, None, "D3 has a formula that was never"),
        ({"cells": {"D3": "=1+1"}, "replace": [*ZERO, ("fullCalcOnLoad", "x")]}, 4, "D3 is 0"),
        ({"cells": {"E1": "forbidden", "E3": "=1"}, "replace": ZERO}, None, "E3 has a formula"),
        ({"replace": [(CELL, INLINE.format("<v>2</v><is><t>2</t></is>"))]}, 6, ""),
        ({"replace": [(CELL, INLINE.format(RUNS))]}, None, "D3 has text that is struck through"),
        ({"replace": [("<sheetData>", HIDDEN)]}, 6, "the column 'cost' is hidden"),
        (
            {"cells": RULE, "replace": [('"E3"><f>1</f>.*?</c>', '"E3" t="str"><f>1</f></c>')]},
            None,
            "E3 has a formula",
        ),
        (
            {"cells": {"D2": "=1", "D3": "=2"}, "replace": [*ZERO, ("1</f><v>0", "1</f><v>1")]},
            4,
            "D3 is 0",
        ),
        ({"cells": {"D3": datetime.timedelta(hours=2)}}, None, "'2:00:00' is a duration"),
        ({"replace": [("worksheets/sheet1", r"Worksheets\\Sheet1")]}, 6, ""),
        ({"cells": {"B5": "=B2"}}, None, "B5 has a formula"),
        ({"cells": {"C6": "#REF!"}}, None, "C6 holds the error value #REF!"),
        ({"cells": {"E1": "note", "E2": "#REF!"}}, 6, ""),
        ({"cells": {"C6": datetime.date(2026, 1, 2)}}, 15, "C6 is the date 2026-01-02"),
        ({"cells": {"D5": 700, "D6": "1.200"}}, 4.2, "'1.200' is read as a decimal"),
        ({"formats": {"D2": '0 "m"', "D3": '0.0 "km"'}}, None, "'1 m' and '2 km' differ in unit"),
        ({"formats": {"D2": "[$€-407]0", "D3": "$#,##0"}}, None, "differ in unit"),
        ({"formats": {"D2": '"$"0.00', "D3": '_("$"* #,##0_)'}}, 6, ""),
        ({"cells": {"B2": 1.1, "B5": 1.1}, "formats": {"B5": "0.00"}}, 6, "B5 shows 1.10"),
        ({"cells": {"B5": "Pier_x000D_"}}, 6, ""),
        ({"cells": {"XFD1048576": None, "XFD1": "note", "XFD2": "far away"}}, 6, ""),
        ({"replace": [("</sheetData>", WHOLE_COLUMNS)]}, 6, ""),
        (
            {"replace": [("http://schemas.openxmlformats.org/spreadsheetml/2006/main", STRICT)]},
            6,
            "",
        ),
        ({"replace": [("<worksheet", "<!DOCTYPE a []><worksheet")]}, None, "damaged"),
        ({"Conflicts_and_notes": [["edge1", "edge2", "note"], ["P", "Q", "trench"]]}, 11, ""),
        ({"Notes": [["Not together:", "P", "Q"]]}, 6, "--sheet conflicts=Notes"),
        ({"Notes": [["Prices are from May"]]}, 6, ""),
        ({"conflicts": [["P", "Q", None, "R", "S"]]}, None, "a second table seems to begin at D1"),
        ({"cells": {"F1": "edge", "G1": "conflicts with", "F2": "Q", "G2": "R"}}, 6, "names edges"),
    ],
)
def test_workbooks(made, cost, said):
    found, text = outcome(book(**made))
    assert found == cost and said in text and bool(said) == bool(text)


def test_a_workbook_past_a_limit_is_refused(monkeypatch):
    for limit, cause in (
        ("MAX_CELLS", "more than 20 (cells|strings)"),
        ("MAX_UNPACKED", "unpacks"),
    ):
        monkeypatch.setattr(xlsx, limit, 20)
        with pytest.raises(InputError, match=f"{cause}|elements"):
            agmcc.read(book())


BOTH_WAYS = "A,B,1\nB,A,1\nB,C,2\nC,B,2\nA,C,4\nC,A,4\n"


@pytest.mark.parametrize(
    ("text", "cost", "said"),
    [
        (TEXT.replace("T,Quay", "T,#N/A"), None, "B6 holds the error value #N/A"),
        (TEXT.replace("T,Quay", "#N/A,Quay"), None, "A6 holds the error value #N/A"),
        (TEXT.replace("cost\n", "cost\n,,,EUR\n"), 6, ""),
        (beside("note", "rejected last year but now fine", "by Pier"), 6, ""),
        (beside("depth", 1, 2, 3, 4, 5), 6, ""),
        (beside("status", "Approved", "Rejected by council"), 6, "'rejected by council'"),
        (beside("unit", "m", "km"), 6, "the units 'km', 'm'"),
        (beside("unit", "m", "m"), 6, ""),
        (beside("via", "Shed", "Pier"), 6, "names sites"),
        ("id,from,to,cost,,edge1,edge2\n1,A,B,1,,1,2\n2,B,C,2\n", 3, "'edge1' names edges"),
        ("1,20,35\n2,48,12\n3,75,60\n", None, "may be points"),
        ("site,x,y\nA,20,35\nB,48,12\n", None, "a table of points"),
        ("from,to,cost\nA,B,1\nB,C,1\nA,C,1\nD,E,1\nE,F,1\nD,F,1\nG,H,1\n", None, "3 pieces"),
        ("from,to,cost\nSt. Anne,B,1\nSt Anne,B,2\n", 3, "look alike"),
        ("from,to,cost\nA-1,B,1\nA\N{EN DASH}1,B,2\n", 3, "look alike"),
        ("from,to,cost\nA1,B,1\n\uff21\uff11,B,2\n", 3, "look alike"),
        ("from,to,cost\n1.11,B,1\n11.1,B,2\n", 3, ""),
        (f"from,to,cost\n{BOTH_WAYS}", 3, ""),
        (f"InputID,TargetID,Distance\n{BOTH_WAYS}", 3, ""),
        ("from,to,cost\nA,B,1\nB,A,2\n", None, "the other way and at another cost"),
        (
            "id,from,to,cost\n" + "".join(f"L{i},{r}\n" for i, r in enumerate(BOTH_WAYS.split())),
            3,
            "twin",
        ),
        (
            "u,v,key,oneway,length\n1,2,0,False,5\n2,1,0,False,5\n1,2,1,True,4\n2,3,0,True,1\n",
            5,
            "",
        ),
        ("UID,From Bus,To Bus,Length\nL1,A,B,4\nL2,A,B,3\n", 3, ""),
        ("name,bus0,bus1,length\nL1,A,B,4\nL2,B,C,3\n", 7, ""),
        ("name,bus0,bus1,bus2,cost\nL1,A,B,H,4\nL2,B,C,H,3\n", 7, "'bus2'"),
        ("A,B,1\nA,C,2\nC,D,3\n", 6, ""),
    ],
)
def test_text_tables(text, cost, said):
    found, text = outcome(text)
    assert found == cost and said in text and bool(said) == bool(text)


MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "cost", "said"),
    [
        (",A,B,C,D\nA,0,1,7,\nB,1,0,2,9\nC,7,2,0,3\nD,inf,9,3,0\n", 6, ""),
        ("Costs\n\nkm;P;Q;R;S\nP\nQ;1,5\nR;7;2\nS;;9;3\n", 6.5, ""),
        ("P Q R\nP 0 1 7\nQ 1 0 2\nR 7 2 0\n", 3, ""),
        ("A,B,C,D\n0,1,7,8\n1,0,2,9\n7,2,0,3\n8,9,3,0\n", 6, ""),
        ("0 1 7 8\n0 0 2 9\n0 0 0 3\n0 0 0 0\n", 6, ""),
        ("0 1 7\n1 0 2\n7 2 0\n", 3, ""),
        ("0\n1,0\n7,2,0\n8,9,3,0\n", 6, ""),
        ("1,7,8,8\n2,9,9\n3,9\n4\n", 10, ""),
        (",P,Q,R\nP,,1,\nQ,1,,\nR,,,\n", None, ""),
        (",P,Q,R\nP,0,1,0\nQ,1,0,2\nR,0,2,0\n", 1, "the 0 between P and R"),
        (",P,Q,R\nP,0,1,7\nQ,1,0,2\nR,6,2,0\n", None, "line 4: this cost matrix is not symmetric"),
        (MARKET + "coordinate real symmetric\n% c\n3 3 2\n2 1 1.5\n3 2 2\n", 3.5, ""),
        (MARKET + "array integer symmetric\n3 3\n0\n1\n7\n0\n2\n0\n", 3, ""),
        (MARKET + "coordinate real general\n2 2 2\n2 1 1\n1 2 2\n", None, "not symmetric"),
        (MARKET + "coordinate pattern symmetric\n2 2 1\n2 1\n", None, "real or integer costs"),
    ],
)
def test_matrices(text, cost, said):
    found, text = outcome(text)
    assert found == cost and said in text and bool(said) == bool(text)


@pytest.mark.parametrize(
    ("role", "text", "cost", "said"),
    [
        ("limits", "site,degree (max)\nQuay,1\n", 11, ""),
        ("limits", "site,degree (min)\nQuay,1\n", None, "'degree (min)' is a least degree"),
        ("limits", "site,degree >=\nQuay,1\n", None, "is a least degree"),
        ("limits", "limit,edge,weight,at most\nb,P,80,100\n", None, "agmcc_budget.py"),
        ("limits", "limit,edges,at most (EUR)\nb,P;Q,100\n", None, "cannot weigh them"),
        ("limits", "limit,edges,at most,slack\nb,P;Q,1,4\n", 11, "'slack' has numbers"),
        ("limits", "no,limit,edges,at most\n1,b,P;Q,1\n", 11, ""),
        ("limits", "limit,edges,at most\n", 6, "there are no limits under this header"),
        ("conflicts", "edge1,edge2,penalty\nP,Q,1\n", 11, "'penalty' has numbers"),
        ("conflicts", ",edge1,edge2\n0,P,Q\n", 11, ""),
    ],
)
def test_numbers_beside_a_rule_are_not_passed_over(role, text, cost, said):
    if role == "limits":
        found, text = outcome(TEXT, limits=io.StringIO(text))
    else:
        found, text = outcome(TEXT, text)
    assert found == cost and said in text and bool(said) == bool(text)


def chosen(heading, *values, separator=","):
    rows = [
        ["from", "to", heading],
        *([*row[1:3], v] for row, v in zip(ROWS, values, strict=False)),
    ]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (chosen("x", 1.0, 0.9999999999999998, 1, 2e-16, "-0.0"), True),
        (chosen("Is selected", "yes", "yes", "x", "", "no"), True),
        (chosen("x", 1, 1, 1e-13), False),
        (chosen("solution", 1, 1, 0, separator=" "), False),
        (chosen("value", 1, 2, 3), True),
        (chosen("value", 1, 1, 0.5), "line 4: the column 'value' takes 0 or 1"),
        ('[{"from": "Pier", "to": "Quay", "x": 0.3}]', "edge 1: the column 'x' takes 0 or 1"),
        (json.dumps([{"u": u, "v": v, "used": cost < 7} for _, u, v, cost in ROWS]), True),
        ("Pier Quay {'x': 0}\n", "'x' may say that an edge is left out"),
    ],
)
def test_a_column_of_chosen_edges_is_read_by_value(text, verdict):
    instance = agmcc.read(io.StringIO(TEXT))
    if isinstance(verdict, str):
        with pytest.raises(InputError, match=verdict):
            agmcc.verify(instance, io.StringIO(text))
    else:
        assert agmcc.verify(instance, io.StringIO(text)).valid == verdict


def test_a_column_that_might_choose_edges_gets_a_warning():
    found = agmcc.verify(io.StringIO(TEXT), io.StringIO(chosen("z", 1, 1, 0)))
    assert "call it 'selected'" in found.warnings[0]


def network():
    return networkx.Graph([(u, v, {"weight": cost}) for _, u, v, cost in ROWS])


@pytest.mark.parametrize("kind", ["graphml", "gml", "edgelist"])
def test_graph_files(kind):
    graph = network()
    graph.edges["Quay", "Road"]["status"] = "forbidden"
    getattr(networkx, f"write_{kind}")(graph, "net")
    assert outcome(Path("net")) == (11, "")
    if kind != "edgelist":
        graph.add_node("Island")
        getattr(networkx, f"write_{kind}")(graph, "net")
        assert agmcc.solve("net").status == "infeasible"


def test_our_own_graphs_keep_their_rules_through_graphml():
    instance = agmcc.read(io.StringIO(TEXT), io.StringIO("P,Q\n"), max_degree=2, required=["T"])
    networkx.write_graphml(agmcc.to_networkx(instance), "n.graphml")
    agmcc.to_igraph(instance).write_graphml("i.graphml")
    for copy in map(agmcc.read, ("n.graphml", "i.graphml")):
        assert (copy.p, len(copy.limits), agmcc.solve(copy).cost) == (1, 4, 13)


@pytest.mark.parametrize(
    ("edge", "key", "value", "cost"),
    [
        (("Pier", "Road"), "Required", True, 11),
        (("Pier", "Road"), "mandatory", "yes", 11),
        (("Quay", "Road"), "status", "forbidden", 11),
        (("Pier", "Quay"), "conflicts_with", [("Quay", "Road")], 11),
        (("Pier", "Quay"), "conflicts", [("Quay", "Road")], 11),
        (None, "required", [("Quay", "Shed")], 12),
    ],
)
def test_an_attribute_means_what_a_column_does(edge, key, value, cost):
    graph = network()
    (graph.edges[edge] if edge else graph.graph)[key] = value
    other = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    assert outcome(graph) == outcome(other) == (cost, "")
    assert (
        agmcc.solve(agmcc.from_networkx(graph, [(("Pier", "Road"), ("Quay", "Shed"))])).cost == cost
    )


def test_a_pandas_table_has_the_same_cells():
    frame = pandas.DataFrame(ROWS, columns=HEADER)
    assert "C2 holds the error" in outcome(frame.replace({"to": {"Quay": "#N/A"}}))[1]
    matrix = networkx.to_pandas_adjacency(network(), nonedge=float("nan"))
    assert outcome(matrix) == (6, "")


def test_a_refusal_ends_with_the_option_that_settles_it():
    Path("odd.csv").write_text(TEXT.replace("from,to,cost", "West side,East side,Effort"))
    option = run("solve", "odd.csv").stderr.strip().rpartition("--columns ")[2]
    assert option == "'from=West side,to=East side,cost=Effort'"
    assert run_json("solve", "odd.csv", "--columns", option.strip("'"))["cost"] == 6
    done = run("solve", "odd.csv", "--columns", "from=West side,to=North,cost=Effort")
    assert "'North' is none of the columns 'id', 'West side', 'East side', 'Effort'" in done.stderr


def test_named_columns_are_not_guessed():
    ends = {"from": 2, "to": 3, "cost": 4}
    assert outcome(TEXT.partition("\n")[2], "P,Q\n", columns=ends | {"id": 1}) == (11, "")
    assert outcome(beside("cost2", 9, 9, 9, 1, 1), columns={"cost": "cost2"}) == (11, "")
    assert outcome(beside("Verdict", "", "rejected"), columns={"forbidden": "verdict"}) == (11, "")
    assert outcome(beside("Trench", "Q"), columns={"conflicts": "Trench"}) == (11, "")
    assert "the roles are from, to" in outcome(TEXT, columns={"price": "cost"})[1]


def test_named_sheets_are_not_guessed():
    path = book(Other=[HEADER, *ROWS[2:]], Ideas=[["P", "Q"]])
    assert outcome(path)[1].endswith("--sheet edges=Sheet")
    assert outcome(path, sheets={"edges": "other"})[0] == 19
    assert (
        run_json("solve", path, "--sheet", "edges=Sheet", "--sheet", "conflicts=Ideas")["cost"]
        == 11
    )
    assert (
        "is none of the sheets 'Sheet', 'Other', 'Ideas'" in outcome(path, sheets={"edges": "X"})[1]
    )


def test_the_bundled_tables_give_no_warning():
    campus = (ROOT / "instances" / name for name in ("campus.csv", "campus-conflicts.csv"))
    valley = agmcc.read(ROOT / "instances/valley.xlsx", limits=ROOT / "instances/valley-limits.csv")
    assert agmcc.solve(agmcc.read(*campus)).warnings == agmcc.solve(valley).warnings == []


def test_a_picture_warns_of_letters_that_no_font_has(monkeypatch):
    from matplotlib import font_manager

    plain = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", plain)
    assert canvas.font_warnings(["Zürich", "Москва"]) == []
    instance = agmcc.read(io.StringIO(TEXT.replace("Pier", "北门")))
    assert "北门" in agmcc.solve(instance, plot="tree.png").warnings[0]
