"""The public benchmark files, where they lie beside the project. Speed is for benchmarks/."""

import csv

import pytest

import agmcc
from agmcc.report import bounds
from helpers import ROOT, SHARED, needs_shared

pytestmark = needs_shared


def read(name):
    return agmcc.read(next((SHARED / "instances").rglob(f"{name}.*")))


def table(path):
    with open(SHARED / path) as file:
        return list(csv.DictReader(file))


def test_known_optima_are_reproduced():
    quick = ("CMST_25", "z50", "z100-300")
    for row in table("instances/known-bounds.csv"):
        if row["status"] == "optimal" and row["instance"].startswith(quick):
            result = agmcc.solve(read(row["instance"]))
            assert (result.status, result.cost) == ("optimal", int(row["upper"])), row


def test_preprocessing_fixes_as_many_edges_as_the_report():
    for row in table("report-2018-tables.csv"):
        if (row["preset"], row["type"]) == ("base", "t2"):
            assert agmcc.preprocess(read(row["instance"])).fixed >= int(row["fixed"]), row


@pytest.mark.parametrize("engine", ["gurobi", "scip"])
def test_the_first_bound_is_the_reports(engine):
    result = agmcc.solve(read("z50-200-597"), engine=engine, preset="base")
    assert (result.first_bound, result.cost) == (724, 917)


def test_a_cms_file_gives_all_its_conflicts():
    assert read("CMST_25_60_124_61").p == 124


@pytest.mark.parametrize(
    ("name", "file", "cost"),
    [
        ("z100-300-897", "z100-300-897", 5658),
        ("z50-200-type2-3903", "z50-200-3903", 1636),
        ("z100-500-3741", "z100-500-3741", None),
    ],
)
def test_the_reports_solution_files(name, file, cost):
    found = agmcc.verify(read(name), agmcc.read_solution(SHARED / "solutions" / f"{file}.gcc.sol"))
    assert (found.valid, found.cost) == (cost is not None, cost)


def test_our_trees_verify_and_our_bounds_contradict_no_published_one():
    ours = bounds.read(str(ROOT / "instances" / "bounds.csv"))
    published = bounds.read(str(SHARED / "instances" / "known-bounds.csv"))
    for name, known in published.items():
        assert known.lower <= ours[name].lower <= ours[name].upper <= known.upper, name
        if ours[name].upper < known.upper:
            tree = agmcc.read_solution(ROOT / "instances" / "solutions" / f"{name}.sol")
            found = agmcc.verify(read(name), tree)
            assert (found.valid, found.cost) == (True, ours[name].upper), name
