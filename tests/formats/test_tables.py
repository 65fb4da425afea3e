"""Tables as planners keep them: each cell is used, refused or warned about."""

import io
from decimal import Decimal
from pathlib import Path

import pandas
import pytest

import agmcc
from agmcc import InputError
from helpers import outcome, run, run_json

NET = (
    "id,from,to,cost\nA,Mill,Farm,1\nB,Farm,Quay,2\nC,Quay,Barn,3\n"
    "D,Mill,Quay,7\nE,Farm,Barn,9\nF,Mill,Barn,12\n"
)
NUMBERED = "".join(f"{i}{row[1:]}\n" if i else f"{row}\n" for i, row in enumerate(NET.split()))
NAMELESS = "".join(f"{row.partition(',')[2]}\n" for row in NET.split())


def read(edges, *conflicts, **keywords):
    return agmcc.read(io.StringIO(edges), [io.StringIO(text) for text in conflicts], **keywords)


def pairs(instance):
    return " ".join("ABCDEF"[e] + "ABCDEF"[f] for e, f in instance.conflicts.tolist())


def warnings(instance):
    return " | ".join(agmcc.solve(instance).warnings)


def with_column(heading, *cells):
    rows = zip(NET.split(), [heading, *cells, *[""] * 6], strict=False)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


def triangle(header, *rows):
    ends = ("A,B", "B,C", "A,C")
    return f"From,To,{header}\n" + "".join(f"{e},{r}\n" for e, r in zip(ends, rows, strict=True))


@pytest.mark.parametrize(
    ("header", "warned"),
    [
        ("Length (m),Total cost", False),
        ("distance,Cost_EUR", False),
        ("km,Build cost (k€)", False),
        ("Length,EUR", False),
        ("Länge,Kosten", False),
        ("Cost per m,Total cost", False),
        ("Cost (€/m),Cost (€)", False),
        ("Weight (kg),Price", False),
        ("Cost centre,constructionCost", False),
        ("length,weight", False),
        ("Old cost,Cost", True),
        ("Width,Length", True),
    ],
)
def test_the_second_column_is_the_cost(header, warned):
    instance = read(triangle(header, "100,9000", "200,2000", "300,3000"))
    assert instance.costs == (9000, 2000, 3000)
    assert ("--cost-column" in warnings(instance)) == warned


@pytest.mark.parametrize(
    "header",
    ["Cost 2025,Cost 2026", "Cost,Total cost", "Length,Cost per m", "Length,Estimate", "a1,b1"],
)
def test_real_doubt_about_the_cost_is_refused(header):
    table = triangle(header, "1,9", "2,2", "3,3")
    with pytest.raises(InputError, match=r"line 1: .*--cost-column"):
        read(table)
    assert read(table, cost_column=header.split(",")[1].upper()).costs == (9, 2, 3)


@pytest.mark.parametrize("cells", [("1,", "2,", "3,"), ("1,tbc", "2,tbc", "3,5")])
def test_costs_still_to_come_do_not_give_way_to_lengths(cells):
    with pytest.raises(InputError, match="line 2"):
        read(triangle("Length,Total cost", *cells))


@pytest.mark.parametrize(
    ("cells", "costs"),
    [
        (('"$1,200"', "$950", '"$12,000.50"'), (1200, 950, "12000.5")),
        (('"1,200"', "950", '"12,000"'), (1200, 950, 12000)),
        (("1.200 €", "950 €", "-3 €"), (1200, 950, -3)),
        (("CHF 1\N{RIGHT SINGLE QUOTATION MARK}200.5", "CHF 9", "0"), ("1200.5", 9, 0)),
        (('"1 200,5"', "9", '"1,00,000"'), None),
        (("$5", "€6", "$7"), None),
        (("5 km", "600", "7 km"), None),
        (("5k", "6", "7"), None),
    ],
)
def test_currency_signs_and_thousands(cells, costs):
    if costs is None:
        with pytest.raises(InputError, match=r"line \d"):
            read(triangle("cost", *cells))
    else:
        assert read(triangle("cost", *cells)).costs == tuple(map(Decimal, costs))


@pytest.mark.parametrize("row", ["Total,,,34", ",Total,,34", ",,TOTAL:,34", ",,,34", "Sum,-,-,34"])
def test_a_totals_row_is_no_edge(row):
    assert read(NET + row) == read(NET)
    assert warnings(read(NET + row)) == ""
    assert "sum to 34" in warnings(read(NET + row.replace("34", "50")))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("A,B,same trench\nD,E\n", "AB DE"),
        ("D,E\nA,B,same trench as C\n", "AB DE"),
        ("Route,Clashes with,Reason\nA,B,same trench\n", "AB"),
        ("Reason,edge1,edge2\nC,A,B\n", "AB"),
        ("No,Conflict,Route 1,Route 2\n1,river,A,B\n", "AB"),
        ("Conflicts of the plan\n\nthis;that\nC;D\n", "CD"),
        ("edge1,edge2,edge3\nA,F,B\nC,D,\n", "AB AF BF CD"),
        ("edge1,edge2\nA,F,B\n", "AB AF BF"),
        ("C,D\nA,F,B\n", "AB AF BF CD"),
        ("C D\nA F B\n", "AB AF BF CD"),
        ("group,edges\ntrench,A;F;B\n", "AB AF BF"),
        ("edge,conflict1,conflict2\nA,B,C\nD,E,F\n", "AB AC DE DF"),
        ('edge,conflicts with\nA,"B, C"\nD,E and F\nB,\nC,-\n', "AB AC DE DF"),
        ("id,rivals\nA,B;C\nD,E,F\n", "AB AC DE DF"),
        ("edge;rivals\nA;B, C\n", "AB AC"),
        ("rivals,edge\nB C,A\n", "AB AC"),
        ("edge1,edge2\nMill-Farm,Quay - Farm\n", "AB"),
        ("From,To,From,To,Why\nMill,Farm,Farm,Quay,Barn\n", "AB"),
        ("Mill,Farm,Farm,Quay,a note\n", "AB"),
        ("from1,to1,from2,to2,from3,to3\nMill,Farm,Farm,Quay,Quay,Barn\n", "AB AC BC"),
        ("# edge1,edge2\nC,D\n", "CD"),
        ("edge1,edge2\n", ""),
    ],
)
def test_conflicts_in_every_ordinary_shape(table, expected):
    assert pairs(read(NET, table)) == expected


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("id,edge1,edge2\n6,1,2\n5,3,4\n", "AB CD"),
        (",edge1,edge2\n0,1,2\n1,3,4\n", "AB CD"),
        ("edge1,edge2,priority\n1,2,3\n", "AB"),
        ("edge1,edge2,edge3\n1,2,\n3,4,5.0\n", "AB CD CE DE"),
        ("1,2\n3,4\n", "AB CD"),
    ],
)
def test_numbers_beside_numeric_ids_are_no_edges(table, expected):
    assert pairs(read(NUMBERED, table)) == expected


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("A,Z\nC,D\n", "line 1: .*'Z'"),
        ("C,D,G\n", "line 1: .*'G'"),
        ("edge,rivals\nA,B;Z\n", "line 2: .*'Z'"),
        ("edge,rivals\nA,B;A\n", "line 2: .*twice"),
        ("edge1,edge2\nA,B\nC\n", "line 3: .*two edges"),
        ("route,alt1,alt2\nA,B,C\n", "line 2: .*at most one"),
        ("group,edge\ntrench,A\ntrench,B\n", "line 2"),
        (",A,B,C\nA,,x,\nB,x,,\n", "line"),
        ('edge1,edge2,note\nA,B,"oh\nC,D,x\nE,F,y\n', "line 2: .*quotation mark"),
    ],
)
def test_doubtful_conflicts_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        read(NET, table)


def test_tables_of_conflicts_add_up(folder):
    files = {"net.csv": with_column("Conflicts with", "B"), "a.csv": "C,D\n", "b.csv": "E,F\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    assert pairs(agmcc.read("net.csv", ["a.csv", "b.csv"])) == "AB CD EF"
    assert (
        "3 conflicts"
        in run("solve", "net.csv", "--conflicts", "a.csv", "--conflicts", "b.csv").stdout
    )
    Path("more.csv").write_text("0,1,0,3\n")
    assert run_json("solve", "square.gcc", "--conflicts", "more.csv")["cost"] == 9


def test_conflicts_as_indexes():
    assert pairs(read(NAMELESS, "0,1\n")) == "AB"
    assert pairs(read(NAMELESS, "e,f\n1,6\n")) == "AF"
    assert agmcc.solve(read("3 3 1\n0 1 5\n1 2 6\n0 2 9\n0 1\n")).cost == 14
    for arguments in ((NAMELESS, "1,2\n"), ("3 3 1\n0 1 5\n1 2 6\n0 2 9\n1 2\n",)):
        with pytest.raises(InputError, match="count from 0 or 1"):
            read(*arguments)


def test_a_column_of_route_names_serves_as_ids_when_needed():
    routes = NET.replace("id,", "Route,")
    assert read(routes).edge_ids is None
    assert read(routes, "C,D\n") == read(NET, "C,D\n")
    assert read(routes, required=["D"]).required == (3,)


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (with_column("Same trench", "B"), "'Same trench' names edges"),
        (with_column("Built with", "B"), "'Built with' names edges"),
        (with_column("Existing", "yes", "no"), "'Existing' is ignored"),
        (with_column("Group", "north", "north"), "'Group' is ignored"),
        (NET + "# G,Mill,Pond,4\n", "line 8: this looks like an edge"),
        ("G,Mill,Pond,4\n" + NET, "line 1: this looks like an edge"),
        (with_column("Notes", "by the river"), ""),
    ],
)
def test_what_is_passed_over_but_may_matter_gets_a_warning(table, warning):
    found = warnings(read(table))
    assert warning in found and bool(found) == bool(warning)


def test_the_summary_and_the_result_say_how_the_columns_were_read(folder):
    Path("t.csv").write_text(triangle("Length,Total cost", "1,0.1", "2,0.2", "3,9"))
    [table] = run_json("solve", "t.csv")["tables"]
    assert table["columns"] == {"From": "from", "To": "to", "Total cost": "cost"}
    assert table["ignored"] == ["Length"]
    summary = run("solve", "t.csv").stdout
    assert "Total cost as cost; ignored Length" in summary
    assert "(B, C)  0.2" in summary


def test_the_summary_says_what_the_conflicts_cost(folder):
    assert "6 without the conflicts, which add 2 (33.3%)" in run("solve", "square.gcc").stdout


@pytest.mark.parametrize(
    "text",
    [
        "0 1 5\n1 2 6\n0 2 9\n",
        "1 2 5\n2 3 6\n1 3 9\n",
        "3 1 5\n1 2 6\n2 3 9\n",
        "3 3\n1 2 5\n2 3 6\n1 3 9\n",
        "3 3\n3 2 0\n1 2 11\n1 3 19\n",
        "% a list\nMill Farm 5\nFarm  Quay\t6\nMill Quay 9\n",
        "A,B,$5\nB,C,$6\nA,C,$9\n",
        "0\t1\t5\n1\t2\t6\n0\t2\t9\n",
        "u v cost\n0 1 5\n1 2 6\n0 2 9\n",
        "# cost,from,to\n5,0,1\n6,1,2\n9,0,2\n",
        "Source,Site A,Site B,Cost\nsurvey,a,b,5\nguess,b,c,6\nsurvey,a,c,9\n",
        "source,target,weight\n1,2.0,5\n2,3.0,6\n1,3.0,9\n",
    ],
)
def test_one_triangle_in_many_spellings(text):
    instance = read(text)
    assert (instance.n, instance.m, agmcc.solve(instance).cost) == (3, 3, 11)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 3 1\n0 1 5\n1 2 6\n0 2 9\n", "promises 1 conflicts"),
        ("4 4 0\n0 1 5\n1 2 6\n2 3 9\n", "promises 4 edges"),
        ("3 4\n1 2 5\n2 3 6\n1 3 9\n", "promises 4 edges"),
    ],
)
def test_a_file_cut_short_is_not_taken_for_a_list(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Мост", "cp1251"), ("Łódź", "cp1250"), ("北京", "gbk"), ("Muğla", "cp1254")],
)
def test_another_code_page_gets_a_warning_and_an_option(folder, name, encoding):
    Path("t.csv").write_text(f"from,to,cost\n{name},B,1\n", encoding)
    assert "--encoding" in run("solve", "t.csv").stderr
    done = run("solve", "t.csv", "--encoding", encoding, "-o", "tree.csv")
    assert (done.stderr, name in Path("tree.csv").read_text("utf-8")) == ("", True)
    assert run_json("verify", "t.csv", "tree.csv", "--encoding", encoding)["valid"]


def test_western_names_get_no_warning(folder):
    Path("t.csv").write_text("from,to,cost\nConceição,Écully,1\nÉcully,Größe,2\n", "cp1252")
    assert run("solve", "t.csv").stderr == ""


def test_pandas_tables():
    edges = pandas.read_csv(io.StringIO(NUMBERED))
    groups = pandas.DataFrame({"edge1": [1, 3], "edge2": [2, 4], "edge3": [None, 5]})
    assert pairs(agmcc.read(edges, groups)) == "AB CD CE DE"
    assert agmcc.read(edges.set_index("id")) == read(NUMBERED)
    assert agmcc.verify(edges, edges.head(3)).cost == 6


@pytest.mark.parametrize(
    ("table", "verdict"),
    [
        ("instance,lower,upper\nsquare.gcc,20,20\n", "CONTRADICTION"),
        ("Name,LB,UB\nsets/Square.gcc.gz,20,20\n", "CONTRADICTION"),
        ("instance,lower,upper,status\nsquare,,,Infeasible\n", "CONTRADICTION"),
        ("instance,lower,upper,status\nsquare,,9,Optimal\n", "CONTRADICTION"),
        ("instance;lower;upper\nsquare;7,5;1.200\n", "-1192"),
        ("instance,lower,upper\nsquare,7,-\n", "better tree, better bound"),
        ("instance,lower,upper\nother,7,9\n", "no row for 'square'"),
    ],
)
def test_tables_of_bounds(folder, table, verdict):
    Path("r.json").write_text(run("solve", "square.gcc", "--json").stdout)
    Path("bounds.csv").write_text(table)
    done = run("report", "r.json", "--known-bounds", "bounds.csv", "--format", "csv")
    assert (done.returncode, verdict in done.stdout + done.stderr) == (0, True)
    assert ("CONTRADICTION" in done.stderr) == (verdict == "CONTRADICTION")


def test_a_group_of_conflicts_is_refused_before_it_becomes_too_many_pairs(monkeypatch):
    monkeypatch.setattr("agmcc.model.arguments.MAX_CONFLICTS", 5)
    edges = "id,from,to,cost\na,1,2,1\nb,2,3,1\nc,3,4,1\nd,4,1,1\n"
    assert (
        "line 3: the conflicts make 6 pairs"
        in outcome(edges, "edge1,edge2,edge3\na,b,c\nb,c,d\n")[1]
    )
    with pytest.raises(agmcc.InputError, match="6 pairs"):
        agmcc.Instance(4, [(0, 1), (1, 2), (2, 3), (3, 0)], [1] * 4, [[0, 1, 2, 3]])
