"""Files that a release wrote stay readable. Add a folder for each new format; never edit one."""

import hashlib
import json

import pytest

import agmcc
from helpers import ROOT, run

FIRST = ROOT / "tests" / "stored" / "0.1.0"


@pytest.mark.parametrize("name", ["tiny.sol", "tiny.json"])
def test_an_instance_and_its_solutions(name):
    found = agmcc.verify(agmcc.read(FIRST / "tiny.gcc"), agmcc.read_solution(FIRST / name))
    assert (found.valid, found.cost) == (True, 228)


@pytest.mark.parametrize("name", ["campus-tree.sol", "campus-tree.csv"])
def test_a_network_and_its_solutions(name):
    instance = agmcc.read(FIRST / "campus.csv", FIRST / "campus-conflicts.csv")
    found = agmcc.verify(instance, agmcc.read_solution(FIRST / name))
    assert (found.valid, found.cost) == (True, 53)


def test_a_result_opens_whole():
    text = (FIRST / "tiny.json").read_text()
    result = agmcc.Result.from_json(text)
    assert json.loads(text).items() <= json.loads(result.to_json()).items()
    assert result.digest == agmcc.read(FIRST / "tiny.gcc").digest
    assert "228" in run("report", FIRST / "tiny.json").stdout


def test_a_network_is_the_instance_that_it_was():
    digest = "725fed398926992f79f1a5a7f7debc6f1f171207739e6f33fc695ebc09bc8694"
    assert agmcc.read(FIRST / "campus.csv", FIRST / "campus-conflicts.csv").digest == digest


def test_a_folder_of_results_still_reports():
    assert "228" in run("report", FIRST / "results").stdout


def test_no_stored_file_was_edited():
    for digest, name in map(str.split, (FIRST / "SHA256SUMS").read_text().splitlines()):
        assert hashlib.sha256((FIRST / name).read_bytes()).hexdigest() == digest, name
