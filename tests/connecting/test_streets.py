"""Sites that are joined to a layer of streets, and the plans that come back."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pyogrio
import pytest
import shapely

import agmcc
from agmcc.formats import layers
from agmcc.formats.pictures import scenes
from helpers import run, run_json

pytestmark = pytest.mark.usefixtures("folder")

CRS, ORIGIN = "EPSG:25832", (500_000, 5_500_000)
# The second street crosses the first, and the third stops just short of it.
STREETS = [[(0, 0), (100, 0), (200, 0), (200, 90)], [(50, -50), (50, 50)], [(150, 0.05), (150, 70)]]
SITES = [("=works", -10, 0), ("007", 60, 40), ("<b>", 150, 70), ("Å", 210, 80)]


def save_streets(lines=STREETS, crs=CRS, path="streets.gpkg"):
    shapes = shapely.transform([shapely.LineString(line) for line in lines], lambda p: p + ORIGIN)
    columns = {"name": [f"=Road {k}" for k in range(len(lines))], "source": ["survey"] * len(lines)}
    columns["build"] = ["no"] * len(lines)
    if crs not in (CRS, None):
        shapes = layers.moved(shapes, CRS, crs)
    Path(path).write_bytes(layers.render({"streets": (shapes, columns)}, crs, path.split(".")[1]))


def save_sites(sites=SITES):
    rows = [["site", "x", "y", "kind", "Demand (kW)", "post code"]]
    for k, (name, x, y) in enumerate(sites):
        rows.append([name, x + ORIGIN[0], y + ORIGIN[1], "customer" if k else "source", k, f"0{k}"])
    with open("sites.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def features(path, layer=0):
    meta, _, shapes, fields = pyogrio.raw.read(path, layer)
    rows = [dict(zip(meta["fields"], row, strict=True)) for row in zip(*fields, strict=True)]
    return meta["crs"], shapely.from_wkb(shapes), rows


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_a_plan_follows_the_streets_and_keeps_their_crs_and_columns(crs, ending):
    save_streets(crs=crs), save_sites()
    made = run("connect", "sites.csv", "--crs", CRS, "--along", "streets.gpkg", "-o", "net.xlsx")
    assert "best among these candidates" in made.stdout and not made.stderr
    result = run_json("solve", "net.xlsx", "--capacity", 8, "-o", f"plan.{ending}")
    assert result["cost"] == pytest.approx(10 + 200 + 80 + 10 + 40 + 10 + 70, rel=1e-3)
    assert ["'build' is ignored" in warning for warning in result["warnings"]] == [True]
    kept, lines, rows = features(f"plan.{ending}")
    assert kept == crs and len(rows) == len(result["flows"])
    assert [{key: row[key] for key in result["flows"][0]} for row in rows] == result["flows"]
    lines = layers.moved(lines, crs, CRS)
    assert shapely.length(lines) == pytest.approx([row["cost"] for row in rows], rel=1e-3)
    assert max(shapely.get_num_points(lines)) == 3
    first = next(k for k, row in enumerate(rows) if row["from"] == "=works")
    assert lines[first].coords[0] == pytest.approx((ORIGIN[0] - 10, ORIGIN[1]), abs=0.01)
    assert (rows[first]["load"], rows[first]["share"], rows[first]["name"]) == (6, 0.75, None)
    assert {row["name"] for row in rows} == {None, "=Road 0", "=Road 1", "=Road 2"}
    assert run_json("verify", "net.xlsx", f"plan.{ending}", "--capacity", 8)["valid"]
    if ending == "gpkg":
        codes = {row["site"]: row["post code"] for row in features("plan.gpkg", "sites")[2]}
        assert (codes["007"], codes["<b>"]) == ("01", "02")
    if shutil.which("ogrinfo"):
        shown = subprocess.run(["ogrinfo", "-al", f"plan.{ending}"], capture_output=True, text=True)
        assert "=Road 1" in shown.stdout and not shown.stderr


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_tables_have_the_loads_and_the_users_text_and_read_back(ending):
    save_streets(), save_sites()
    network = agmcc.connect("sites.csv", along="streets.gpkg", capacity=8, max_degree=3)
    agmcc.write(network, "net.xlsx")
    assert agmcc.read("net.xlsx") == network
    result = agmcc.solve("net.xlsx", output=f"plan.{ending}")
    check = agmcc.verify(network, f"plan.{ending}")
    assert (check.valid, check.cost) == (True, result.cost)
    assert not any("plan" in warning for warning in check.warnings)
    if ending == "csv":
        assert "'=Road 0" in Path("plan.csv").read_text()
        return
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["tree", "sites", "sources", "feeders", "unused", "summary"]
    assert not any(cell.data_type == "f" for page in book for row in page for cell in row)
    assert list(book["sources"].values)[1] == ("=works", 6, None, None, 1)
    assert list(book["feeders"].values)[1][2:] == (6, 8, 0.75, len(result.edges), result.cost)
    assert book["tree"].max_row + book["unused"].max_row - 2 == network.m


def test_streets_that_loop_or_overlap_and_sharp_corners():
    lasso = [(0, 0), (100, 0), (150, 40), (150, -40), (100, 0)]
    save_streets([lasso, [(20, 0), (60, 0)]]), save_sites([("A", 0, 0), ("B", 160, 10)])
    network = agmcc.connect("sites.csv", along="streets.gpkg")
    assert agmcc.solve(network).cost == pytest.approx(100 + 64.03 + 30 + 10) and network.m == 7
    assert agmcc.connect("sites.csv", along="streets.gpkg", min_angle=80).p == 2


def test_a_layer_of_points_with_no_source():
    save_streets()
    points = shapely.points([(x + ORIGIN[0], y + ORIGIN[1]) for _, x, y in SITES])
    sites = layers.moved(points, CRS, layers.WGS_84), {"name": [name for name, *_ in SITES]}
    Path("sites.geojson").write_bytes(layers.render({"sites": sites}, layers.WGS_84, "geojson"))
    done = run("connect", "sites.geojson", "--along", "streets.gpkg", "-o", "net.csv")
    assert "'=works' is made one" in done.stderr
    words = done.stdout.splitlines()[-1].split()
    assert run_json(*words[2:])["cost"] == pytest.approx(420, abs=0.1)
    assert "net-sites.csv is beside it" in run("solve", "net.csv").stderr


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (lambda: save_streets(crs=None), "streets.gpkg: the layer has no CRS"),
        (lambda: Path("streets.gpkg").write_text("roads"), "streets.gpkg: GDAL cannot use it"),
        (lambda: Path("streets.gpkg").unlink(), "streets.gpkg: cannot read it"),
        (
            lambda: Path("streets.gpkg").write_bytes(
                layers.render({"trees": (shapely.points([ORIGIN]), {})}, CRS, "gpkg")
            ),
            "streets.gpkg: it has no lines: its layers are 'trees' (Point)",
        ),
        (lambda: save_sites([*SITES, ("Z", 0, -950)]), "line 6: 'Z' is 901 m from the nearest"),
        (lambda: save_sites([*SITES, ("Z", 5e6, -5e6)]), "its x and y are swapped"),
        (
            lambda: save_streets([*STREETS, [(215, 70), (215, 99)]]),
            "line 5: 'Å' is nearest to feature 4, from which no line leads to a source",
        ),
    ],
)
def test_bad_layers_get_their_feature_and_cause(prepare, message):
    save_streets(), save_sites(), prepare()
    done = run("connect", "sites.csv", "--along", "streets.gpkg", "-o", "net.xlsx")
    assert done.returncode == 2 and message in done.stderr


def test_a_piece_with_no_site_is_a_warning():
    save_streets([*STREETS, [(400, 0), (400, 9)]]), save_sites()
    done = run("connect", "sites.csv", "--along", "streets.gpkg", "-o", "net.xlsx")
    assert "fall into 2 pieces: feature 4 is not in the largest" in done.stderr
    assert run_json("solve", "net.xlsx")["status"] == "optimal"


def test_a_line_across_the_180th_meridian_is_cut_there():
    places = [(179.9, -17), (-179.9, -17.2), (-179.8, -17)]
    instance = agmcc.Instance(3, [(0, 1), (1, 2)], [1, 1], positions=places, geographic=True)
    agmcc.solve(instance, output="tree.geojson")
    across = json.loads(Path("tree.geojson").read_text())["features"][0]["geometry"]
    assert [[x for x, _ in part] for part in across["coordinates"]] == [
        [179.9, 180],
        [-180, -179.9],
    ]


def test_a_layer_needs_positions():
    with pytest.raises(agmcc.InputError, match="needs positions"):
        agmcc.solve(agmcc.Instance(2, [(0, 1)], [1]), output="tree.gpkg")


@pytest.mark.parametrize(
    ("rules", "edges", "sites"),
    [
        ({"required": [0, 3], "conflicts": [(0, 3)]}, [0, 3], []),
        ({"required": [0, 1, 2, 3]}, [0, 1, 2], []),
        ({"limits": [agmcc.Limit([0, 1, 2], at_most=1)]}, [0, 1, 2], []),
        ({"forbidden": [3]}, [3], [3]),
        ({"sites": [agmcc.Site(0, "source"), agmcc.Site(3, demand=5)], "capacity": 4}, [3], [3]),
    ],
)
def test_the_map_of_an_infeasible_run_marks_what_its_reason_names(rules, edges, sites):
    instance = agmcc.Instance(4, [(0, 1), (1, 2), (0, 2), (2, 3)], [1] * 4, **rules)
    scene = scenes.of_result(instance, agmcc.solve(instance, plot="why.svg"))
    assert (sorted(scene.layers["named as the reason"]), scene.left_out) == (edges, sites)
    assert "named as the reason" in Path("why.svg").read_text()


def test_the_map_of_a_plan_has_its_source_and_feeders():
    farm = agmcc.generate("farm", vertices=20, seed=1).instance
    result = agmcc.solve(farm, plot="farm.svg")
    feeders = scenes.of_result(farm, result).feeders
    assert len(feeders) == len({flow["feeder"] for flow in result.flows}) > 1
    assert "<!-- source -->" in Path("farm.svg").read_text()


def test_attributes_that_are_lists_or_empty():
    save_sites()
    given = [{"lanes": 2, "use": ["car", "bus"]}, {"lanes": None, "use": ["foot"]}, {}]
    lines = [shapely.transform(shapely.LineString(line), lambda p: p + ORIGIN) for line in STREETS]
    listed = [
        {"type": "Feature", "properties": own, "geometry": line.__geo_interface__}
        for own, line in zip(given, lines, strict=True)
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": listed}
    Path("streets.geojson").write_text(json.dumps(layer))
    assert run("connect", "sites.csv", "--along", "streets.geojson", "-o", "n.csv").returncode == 0
    assert ',2,"car, bus",' in Path("n.csv").read_text()


def test_lines_in_other_coordinates_than_the_positions_are_not_used():
    Path("e.csv").write_text('from,to,cost,WKT\na,b,1,"LINESTRING (5e5 6e6, 5e5 7e6)"\n')
    Path("p.csv").write_text("site,lon,lat\na,9,54\nb,9,63\n")
    run_json("solve", "e.csv", "--positions", "p.csv", "-o", "tree.gpkg")
    assert list(features("tree.gpkg")[1][0].coords) == [(9, 54), (9, 63)]


def test_a_plan_with_no_edge():
    sites = [agmcc.Site(0, "source"), agmcc.Site(1, prize=1)]
    instance = agmcc.Instance(2, [(0, 1)], [5], sites=sites, positions=[(0, 0), (1, 1)])
    for ending in ("csv", "xlsx", "gpkg", "geojson", "svg"):
        assert agmcc.solve(instance, output=f"plan.{ending}").cost == 1
    assert [row["connected"] for row in features("plan.gpkg", "sites")[2]] == ["yes", "no"]
