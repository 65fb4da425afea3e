"""Workbooks in and out, outputs that are what their names say, and pictures."""

import gzip
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import agmcc
from agmcc import InputError
from agmcc.formats.pictures import layout
from helpers import run, run_json

ROUTES = [
    ["Route", "From site", "To site", "Length (m)", "Total cost"],
    ["R1", "Mill", "Farm", 9, 1.125],
    ["R2", "Farm", "Quay", 9, 2],
    ["R3", "Mill", "Quay", 1, 7],
]
SITES = [["Site", "Lat", "Lon"], ["Mill", 60, 10], ["Farm", 60, 12], ["Quay", 61, 10]]


def book(edit=None, **sheets):
    made = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = made.create_sheet(title)
        for row in rows:
            page.append(row)
    if edit:
        edit(made)
    made.save("plan.xlsx")
    return "plan.xlsx"


def test_a_workbook_holds_the_whole_network(folder):
    titled = [
        ["Fibre plan"],
        [],
        *([None, *row] for row in ROUTES),
        [None, "Total", None, None, 19, 10.125],
    ]
    path = book(
        Notes=[["hello"]], Sites=SITES, Routes=titled, Clashes=[["R1", "R2", "same trench"]]
    )
    result = run_json("solve", path)
    assert (result["cost"], result["edge_ids"], result["warnings"]) == (8.125, ["R1", "R3"], [])
    assert agmcc.read(path).positions.tolist() == [[10, 60], [12, 60], [10, 61]]
    assert agmcc.solve(book(Routes=ROUTES, Forbidden=[["Route"], ["R1"]])).cost == 9


def test_what_a_workbook_hides_gets_a_warning(folder):
    def edit(made):
        made["Routes"].row_dimensions[2].hidden = True
        made["Routes"]["A3"].font = openpyxl.styles.Font(strike=True)

    found = " ".join(agmcc.solve(book(edit, Routes=ROUTES, Pairs2=[["R1", "R2"]])).warnings)
    assert "A2 is hidden" in found
    assert "A3 is struck through" in found
    assert "'Pairs2': this sheet is ignored" in found


def test_merged_cells_hold_for_each_row(folder):
    rivals = [["edge", "conflicts with"], ["R1", "R2"], [None, "R3"]]
    path = book(lambda made: made["Sheet2"].merge_cells("A2:A3"), Routes=ROUTES, Sheet2=rivals)
    assert agmcc.read(path).p == 2


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Routes": [*ROUTES, ["R4", "Quay", "Barn", 1, "=D5*2"]]}, "'Routes', line 5: .*formula"),
        ({"North": ROUTES, "South": ROUTES}, "'North' and 'South'"),
        ({"Routes": ROUTES, "Conflicts": [["R1", "R9"]]}, "'Conflicts', line 1: .*'R9'"),
        ({"Routes": ROUTES, "Sites": [*SITES, ["Pond", 99, 1]]}, "line 5: the latitude 99"),
    ],
)
def test_bad_workbooks_are_refused(folder, sheets, cause):
    with pytest.raises(InputError, match=cause):
        agmcc.read(book(**sheets))


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv", "out.tsv.gz"])
def test_an_instance_is_written_whole(folder, name):
    instance = agmcc.Instance(
        3,
        [("=1+1", "007"), ("007", "#N/A"), ("=1+1", "#N/A")],
        [Decimal("0.12345678901234567891"), 10**18 + 1, Decimal("1.125")],
        [("x", "y")],
        edge_ids="xyz",
        required=["z"],
        forbidden=["x"],
        positions=[(0, 0), (1.5, 0), (0, 2)],
    )
    agmcc.write(instance, name)
    more = [
        None if "xlsx" in name else name.replace("out", f"out-{t}")
        for t in ("conflicts", "positions")
    ]
    back = agmcc.read(name, more[0], positions=more[1])
    assert back == instance
    assert back.positions.tolist() == instance.positions.tolist()
    if "xlsx" in name:
        assert openpyxl.load_workbook(name)["edges"]["B2"].data_type == "s"


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("t.xlsx", b"PK"),
        ("t.png", b"\x89PNG"),
        ("t.PDF", b"%PDF"),
        ("t.tsv", b"from\tto"),
        ("t.csv.gz", b"from,to"),
        ("t.json.gz", b"{"),
        ("t.txt", b"# instance"),
    ],
)
def test_a_tree_is_saved_as_its_name_says(folder, name, start):
    run_json("solve", "square.gcc", "-o", name)
    assert (gzip.open if ".gz" in name else open)(name, "rb").read().startswith(start)
    if name.lower()[2:] not in ("png", "pdf"):
        assert run_json("verify", "square.gcc", name)["cost"] == 8


@pytest.mark.parametrize(
    "command",
    [
        "solve square.gcc -o t.xls",
        "solve square.gcc -o t.graphml",
        "solve square.gcc --plot t.jpg",
        "preprocess square.gcc -o t.json",
        "generate t1 --vertices 4 --edges 5 --conflicts 1 -o t.png",
        "report r.json -o t.docx",
        "report r.json -o t.html --format latex",
    ],
)
def test_a_name_that_would_lie_is_refused(folder, command):
    Path("r.json").write_text(agmcc.solve("square.gcc").to_json())
    assert run(*command.split()).returncode == 2
    assert not list(folder.glob("t.*"))


def test_a_map_is_to_scale(folder):
    mill, farm, quay = layout.places(agmcc.read(book(Routes=ROUTES, Sites=SITES)), [])
    assert np.linalg.norm(farm - mill) == pytest.approx(110, abs=2)  # two degrees at 60 north
    assert np.linalg.norm(quay - mill) == pytest.approx(111, abs=1)


def test_maps_show_names_and_the_conflicts_that_matter(folder):
    path = book(Routes=ROUTES, Sites=SITES[:3], Conflicts=[["R1", "R2"]])
    assert "no position for 'Quay'" in run("solve", path, "--plot", "map.svg").stderr
    for mark in ("Mill", "Quay", "kept out by a conflict", "20 km"):
        assert f"<!-- {mark} -->" in Path("map.svg").read_text()
    done = run("explain", path, "--forbid", "R3", "--plot", "why.svg", "--json")
    assert json.loads(done.stdout)["ids"]["forbidden"] == ["R3"]
    for mark in ("forbidden", "in conflict"):
        assert f"<!-- {mark} -->" in Path("why.svg").read_text()


def test_the_tree_shows_on_a_crowded_map(folder):
    from matplotlib import image

    made = agmcc.generate("cables", vertices=6000, edges=12_000)
    agmcc.verify(made.instance, list(made.planted), plot="map.png")
    red, _, blue = np.moveaxis(image.imread("map.png")[..., :3], 2, 0)
    assert (blue - red > 0.3).sum() > 10 * (blue < 0.3).sum()
