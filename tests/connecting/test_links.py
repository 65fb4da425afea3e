"""Straight candidates and their conflicts, against a plain computation of every pair."""

import io
import itertools
import math
import random
from pathlib import Path

import pyproj
import pytest

import agmcc
from helpers import run

EARTH = pyproj.Geod(ellps="WGS84")


def table(points, sources=0, axes="x,y"):
    kinds = ["source"] * sources + ["customer"] * len(points)
    rows = [f"P{k},{x!r},{y!r}" + f",{kinds[k]}" * bool(sources) for k, (x, y) in enumerate(points)]
    return io.StringIO("\n".join([f"site,{axes}" + ",kind" * bool(sources), *rows]))


def links_of(network):
    return [
        tuple(sorted(int(name[1:]) for name in ends)) for ends in network.named(range(network.m))
    ]


def conflicts_of(network):
    links = links_of(network)
    return {frozenset((links[e], links[f])) for e, f in network.conflicts.tolist()}


def turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def dot(at, a, b):
    return (a[0] - at[0]) * (b[0] - at[0]) + (a[1] - at[1]) * (b[1] - at[1])


def is_clear(points, u, v):
    a, b = points[u], points[v]
    return not any(turn(a, b, c) == 0 and dot(c, a, b) < 0 for c in points)


def plain_conflicts(points, links, least):
    found = set()
    for first, second in itertools.combinations(links, 2):
        if shared := set(first) & set(second):
            [at], (a, b) = (points[v] for v in shared), (points[v] for v in {*first} ^ {*second})
            clash = math.degrees(math.atan2(abs(turn(at, a, b)), dot(at, a, b))) < least - 1e-9
        else:
            a, b, c, d = (points[v] for v in (*first, *second))
            clash = turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        if clash:
            found.add(frozenset((first, second)))
    return found


@pytest.mark.parametrize("seed", range(30))
def test_crossings_and_angles_are_those_of_every_pair(seed):
    """On a small grid, many sites are in line and many angles are exactly 45 or 90 degrees."""
    rng, side = random.Random(seed), (7, 9, 1000)[seed % 3]
    points = [divmod(cell, side) for cell in rng.sample(range(side * side), 30)]
    sources, nearest, least = seed % 4, rng.choice((0, 2, 7)), rng.choice((0, 45, 90, 120))
    network = agmcc.connect(
        table(points, sources), neighbours=nearest, no_crossings=True, min_angle=least
    )
    links = links_of(network)
    assert all(is_clear(points, *link) for link in links) and len(set(links)) == network.m
    wanted = set(itertools.product(range(sources), range(sources, 30)))
    for u, point in enumerate(points):
        order = sorted(range(30), key=lambda v: dot(point, points[v], points[v]))
        wanted |= {tuple(sorted((u, v))) for v in order[1 : nearest + 1]}
        # A link whose diametral circle holds no other site is in every Delaunay triangulation.
        for v in range(u):
            if sum(dot(c, point, points[v]) <= 0 for c in points) == 2:
                wanted.add((v, u))
    assert {link for link in wanted if is_clear(points, *link)} <= set(links)
    assert conflicts_of(network) == plain_conflicts(points, links, least)
    assert network.p > 0 or not (nearest > 2 or least or sources)
    for (u, v), cost in zip(links, network.costs, strict=True):
        assert float(cost) == pytest.approx(math.dist(points[u], points[v]), abs=0.0051)


@pytest.mark.parametrize(
    ("axes", "points"),
    [
        ("x,y", [(0.1 * k, 0.3 * k) for k in range(9)]),
        ("x,y", [(5, 1), (5, 2)]),
        ("longitude,latitude", [((179.9 + 0.03 * k + 180) % 360 - 180, 60) for k in range(9)]),
    ],
)
def test_sites_in_one_line_make_a_path(axes, points):
    network = agmcc.connect(table(points, 1, axes), neighbours=8, no_crossings=True, min_angle=90)
    assert sorted(links_of(network)) == list(itertools.pairwise(range(len(points))))
    assert network.p == 0


def test_the_180th_meridian_changes_nothing():
    rng = random.Random(1)
    near = [(rng.uniform(-0.05, 0.05), rng.uniform(-0.05, 0.05)) for _ in range(40)]
    far = [(x % 360 - 180, y) for x, y in near]
    home, away = (
        agmcc.connect(table(points, 1, "lon,lat"), no_crossings=True, min_angle=60)
        for points in (near, far)
    )
    flat = [(111_319.49 * x, 110_574.28 * y) for x, y in near]  # metres for a degree at the equator
    assert links_of(home) == links_of(away) and home.costs == away.costs
    assert conflicts_of(away) == plain_conflicts(flat, links_of(away), 60) and away.p > 100
    for (u, v), cost in zip(links_of(away), away.costs, strict=True):
        assert float(cost) == pytest.approx(EARTH.inv(*far[u], *far[v])[2], abs=0.006)


@pytest.mark.parametrize(("crs", "metres"), [(25832, 1000), ("EPSG:3857", 634), ("EPSG:2263", 305)])
def test_a_cost_is_in_true_metres(crs, metres):
    x, y = (1_000_000, 200_000) if metres == 305 else (500_000, 6_567_000)
    [cost] = agmcc.connect(table([(x, y), (x + 1000, y)]), crs=crs).costs
    assert cost == pytest.approx(metres, abs=1.5)


def test_clearance_keeps_a_link_away_from_a_third_site():
    points = [(0, 0), (100, 3), (200, 0)]
    assert [agmcc.connect(table(points), clearance=room).m for room in (0, 2.9, 3.1)] == [3, 3, 2]


RING = "".join(f"P{k},{16 + k / 100},{48 + k % 3 / 100}\n" for k in range(6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,x,y\nA,0,0\nB,1,0\nA,2,2", "line 4: the site 'A' is on line 2 too"),
        ("site,x,y\nA,0,0\nB,1,0\nC,0,0", "line 4: 'C' is at the same place as 'A' on line 2"),
        ("site,lon,lat\nA,180,0\nB,179,0\nC,-180,0", "line 4: 'C' is at the same place as 'A'"),
        ("site,lon,lat\nA,35,139\nB,36,140", "line 2: the latitude 139 is out of range: the lo"),
        (f"site,lon,lat\n{RING}Q,48.01,16.02", "line 8: 'Q' is far from the others: its longit"),
        ("site,x,y\nA,0,0\nB,,1", "line 3: the column 'x' is empty"),
        ("site,x,y\nA,0,0", "there must be two sites"),
        ("site,x,y,kind\nA,0,0,source\nB,1,1,mill", "line 3: a site is a source, a customer or"),
        ("site,x,y,kind\nA,0,0,customer\nB,1,1,customer", "no site here has the kind 'source'"),
        ("site,x,y,crs\nA,0,0,EPSG:1\nB,1,1,", "'EPSG:1' is no CRS"),
        ("from,to,cost\nA,B,1", "found no header name,x,y"),
    ],
)
def test_bad_sites_get_their_line_and_cause(folder, text, message):
    Path("sites.csv").write_text(text)
    done = run("connect", "sites.csv", "-o", "net.csv")
    assert done.returncode == 2 and done.stderr.startswith("error: sites.csv")
    assert message in done.stderr and not Path("net.csv").exists()


def test_no_table_replaces_the_sites(folder):
    Path("net-sites.csv").write_text(text := table([(0, 0), (1, 1)], 1).read())
    assert "is an input" in run("connect", "net-sites.csv", "-o", "net.csv").stderr
    assert Path("net-sites.csv").read_text() == text


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("agmcc.formats.layers.find_spec", lambda name: None)
    with pytest.raises(agmcc.InputError, match=r"pip install '\.\[gis\]'"):
        agmcc.connect(table([(0, 0), (1, 1)]))
