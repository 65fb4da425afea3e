"""Files that a release wrote stay readable. Add a folder for each release; never edit one."""

import hashlib
import json
import shutil

import pytest

import agmcc
from agmcc.formats import checkpoints
from agmcc.model.instance import reading_of
from helpers import BARE, ROOT, run

STORED = ROOT / "tests" / "stored"
FIRST, SECOND, THIRD, FOURTH, FIFTH = (STORED / f"0.{minor}.0" for minor in range(1, 6))
TINY = {FIRST: 228, SECOND: 126, THIRD: 126, FOURTH: 126, FIFTH: 126}  # the optimum
each_release = pytest.mark.parametrize("release", sorted(STORED.iterdir()), ids=lambda p: p.name)


@each_release
@pytest.mark.parametrize("name", ["tiny.sol", "tiny.json"])
def test_an_instance_and_its_solutions(release, name):
    found = agmcc.verify(agmcc.read(release / "tiny.gcc"), agmcc.read_solution(release / name))
    assert (found.valid, found.cost) == (True, TINY[release])


@each_release
def test_a_network_and_its_solutions(release):
    instance = agmcc.read(release / "campus.csv", release / "campus-conflicts.csv")
    found = [agmcc.verify(instance, path) for path in release.glob("campus-tree.*")]
    assert {(one.valid, one.cost) for one in found} == {(True, 53)}
    assert instance.digest == "725fed398926992f79f1a5a7f7debc6f1f171207739e6f33fc695ebc09bc8694"


@each_release
def test_a_result_opens_whole(release):
    text = (release / "tiny.json").read_text()
    result = agmcc.Result.from_json(text)
    assert json.loads(text).items() <= json.loads(result.to_json()).items()
    assert result.digest == agmcc.read(release / "tiny.gcc").digest
    assert str(TINY[release]) in run("report", release / "tiny.json").stdout


@each_release
def test_a_folder_of_results_still_reports(release):
    assert str(TINY[release]) in run("report", release / "results").stdout


@each_release
def test_no_stored_file_was_edited(release):
    for digest, name in map(str.split, (release / "SHA256SUMS").read_text().splitlines()):
        assert hashlib.sha256((release / name).read_bytes()).hexdigest() == digest, name


def test_a_workbook_and_tables_with_rules_and_positions():
    book = agmcc.read(SECOND / "valley.xlsx")
    edges, conflicts, sites = (SECOND / f"valley{x}.csv" for x in ("", "-conflicts", "-positions"))
    for instance in (book, agmcc.read(edges, conflicts, positions=sites)):
        assert instance.digest == "d504d88cd2043d0d3b1021d678877d92c66760b7cec62f381d6a8bdfb3f9d7f7"
        assert (len(instance.required), len(instance.forbidden)) == (1, 1)
        assert instance.geographic and instance.positions.shape == (14, 2)
    grid = agmcc.read(SECOND / "grid.gcc", positions=SECOND / "grid-sites.csv")
    assert not grid.geographic and grid.positions.shape == (16, 2)


@pytest.mark.parametrize(
    ("name", "claim"), [("tiny", ("optimal", 126, 126)), ("whole", ("feasible", 390, 366))]
)
def test_a_proof_checks(name, claim):
    found = agmcc.verify(SECOND / f"{name}.gcc", proof=SECOND / f"{name}.proof")
    assert found.valid and (found.status, found.cost, found.bound) == claim


@pytest.mark.parametrize(("name", "optimum"), [("whole", 390), ("parts", 1276)])
def test_a_search_goes_on_from_its_checkpoint(folder, name, optimum):
    shutil.copytree(SECOND, ".", dirs_exist_ok=True)
    proof = "whole.proof" if name == "whole" else None
    result = agmcc.solve(f"{name}.gcc", checkpoint=f"{name}.checkpoint", proof=proof)
    assert (result.status, result.cost, result.warnings) == ("optimal", optimum, [])
    assert result.statistics["earlier_nodes"] == 8
    assert not proof or agmcc.verify("whole.gcc", proof=proof).status == "optimal"


def test_a_look_ahead_search_goes_on_from_its_checkpoint(folder):
    shutil.copy(SECOND / "infeasible.checkpoint", "c")
    resumed, anew = (
        agmcc.solve(SECOND / "infeasible.gcc.gz", checkpoint=path, threads=1, disable=BARE)
        for path in ("c", None)
    )
    assert (resumed.status, resumed.warnings) == ("infeasible", [])
    assert resumed.statistics["look_ahead_nodes"] < 0.8 * anew.statistics["look_ahead_nodes"]


def test_limits_in_a_workbook_in_tables_and_under_a_proof():
    edges, conflicts, limits = (THIRD / f"valley{x}.csv" for x in ("", "-conflicts", "-limits"))
    for instance in (
        agmcc.read(THIRD / "valley.xlsx"),
        agmcc.read(edges, conflicts, limits=limits),
    ):
        assert instance.digest == "266095684771000c204fb5783454a8ea394b98f13024fe7e7b89e426ec4ce730"
        found = agmcc.verify(instance, proof=THIRD / "valley.proof", strict=True)
        assert (found.valid, found.status, found.cost) == (True, "optimal", 1126500)


def test_a_search_under_limits_goes_on_from_a_checkpoint_of_format_2(folder):
    shutil.copy(THIRD / "limited.checkpoint", "c")
    result = agmcc.solve(agmcc.read(THIRD / "whole.gcc", max_degree=3), checkpoint="c")
    assert (result.status, result.cost, result.warnings) == ("optimal", 390, [])
    assert result.statistics["earlier_nodes"] == 8


def test_a_proof_of_format_2_checks():
    assert (FOURTH / "arcs.proof").read_bytes().startswith(b"agmcc proof 2")
    found = agmcc.verify(FOURTH / "turns.gcc", proof=FOURTH / "arcs.proof", strict=True)
    assert (found.valid, found.status, found.cost) == (True, "optimal", 137948)


def test_both_searches_go_on_from_a_checkpoint_of_format_3(folder):
    shutil.copytree(FOURTH, ".", dirs_exist_ok=True)
    assert checkpoints.read("both.checkpoint").arcs
    result = agmcc.solve("turns.gcc", checkpoint="both.checkpoint", proof="both.proof")
    assert (result.status, result.cost, result.warnings) == ("optimal", 137948, [])
    assert agmcc.verify("turns.gcc", proof="both.proof").status == "optimal"


def test_a_result_of_the_relaxation_keeps_its_point():
    result = agmcc.Result.from_json((FOURTH / "relaxation.json").read_text())
    assert result.statistics["converged"] and sum(result.point) == pytest.approx(7)


def test_a_connected_network_and_its_plans():
    tables = {role: FIFTH / f"village-{role}.csv" for role in ("sites", "conflicts")}
    book = agmcc.read(FIFTH / "village.xlsx", capacity=600)
    assert book == agmcc.read(FIFTH / "village.csv", capacity=600, **tables)
    assert reading_of(book).crs == "EPSG:25832" and len(reading_of(book).geometry) == book.m
    found = [agmcc.verify(book, path) for path in FIFTH.glob("village-plan.*")]
    assert len(found) == 4 and {(one.valid, one.cost) for one in found} == {(True, 2153.93)}


def test_a_proof_of_format_3_checks():
    assert (FIFTH / "farm.proof").read_bytes().startswith(b"agmcc proof 3")
    found = agmcc.verify(FIFTH / "farm.xlsx", proof=FIFTH / "farm.proof", strict=True)
    assert (found.valid, found.status, found.cost) == (True, "optimal", 31768)


def test_a_checkpoint_of_format_4_is_replayed(folder):
    shutil.copy(FIFTH / "replayed.checkpoint", "c")
    shutil.copy(FIFTH / "degree.py.txt", "degree.py")
    plugin = {"plugins": ["degree.py"], "options": {"degree.limit": 3}}
    result = agmcc.solve(FIFTH / "lazy.gcc", checkpoint="c", **plugin)
    assert (result.status, result.cost, result.warnings) == ("optimal", 477, [])
    assert result.statistics["earlier_nodes"] == 8


def test_a_manifest_still_lists_its_instances():
    assert "2 runs: 2 optimal" in run("solve", FIFTH / "set").stdout
