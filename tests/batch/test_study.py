"""Grids of instances, proofs in a batch, and `verify` on a whole study."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from helpers import EXAMPLE, run, run_json

SIZES = ["--vertices", "8,9", "--edges", "20", "--density", "0.1", "--density", "0.15"]
PLUGIN = EXAMPLE.read_text() + "\nopen('loaded', 'w').close()\n"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("study"))
        Path("mine.py").write_text(PLUGIN)
        run("generate", "ccpr", *SIZES, "-o", "set")
        batch = "solve", "set", "--results", "runs", "--threads", "1"
        run(*batch, "--proof", "proofs")
        run(*batch, "--plugin", "mine.py", "--set", "degree.limit=3", "--sweep", "reach")
        Path("loaded").unlink()
    return folder


@pytest.fixture
def study(made, tmp_path, monkeypatch):
    shutil.copytree(made, tmp_path / "study")
    monkeypatch.chdir(tmp_path / "study")


def problems(*flags):
    done = run("verify", "set", "runs", "--json", *flags)
    found = json.loads(done.stdout)["problems"]
    assert done.returncode == bool(found)
    return found


def alter(change, has_proof=False):
    paths = sorted(Path("runs").iterdir())
    path = next(p for p in paths if bool(json.loads(p.read_text())["proof"]) == has_proof)
    result = json.loads(path.read_text())
    path.write_text(json.dumps(result | change(result)))
    return str(path)


def test_a_sound_study_is_valid_and_no_named_plugin_is_loaded(study):
    found = run_json("verify", "set", "runs")
    assert (found["valid"], found["runs"], found["trees"], found["proofs"]) == (True, 12, 12, 4)
    assert len(problems("--rerun")) == 8 and "give the plugin" in problems("--rerun")[0]
    assert not Path("loaded").exists()
    assert run_json("verify", "set", "runs", "--rerun", "--plugin", "mine.py")["reruns"] == 12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: {"cost": r["cost"] - 1, "bound": r["bound"] - 1}, "wrong cost"),
        (lambda r: {"tree": [*r["tree"][1:], r["tree"][1]]}, "repeated"),
        (lambda r: {"edges": r["edges"][::-1]}, "differs from its list"),
        (lambda r: {"bound": r["bound"] - 1}, "says optimal"),
        (lambda r: {"status": "infeasible", "tree": None, "cost": None}, "contradicted"),
        (lambda r: {"digest": "0"}, "has changed"),
        (lambda r: {"schema": 9}, "schema"),
    ],
)
def test_an_altered_result_is_named(study, change, message):
    file = alter(change)
    assert any(found.startswith(file) and message in found for found in problems())


def test_altered_nodes_show_only_when_repeated(study):
    file = alter(lambda result: {"nodes": result["nodes"] + 1})
    assert problems() == []
    [found] = problems("--rerun", "--plugin", "mine.py")
    assert found.startswith(f"{file}: it has nodes")


def test_a_claim_is_held_against_its_proof(study):
    file = alter(lambda _: {"status": "infeasible", "tree": None, "cost": None}, has_proof=True)
    assert problems() == [f"{file}: it says infeasible, and its proof shows only optimal"]
    Path("proofs").rename("moved")
    assert sum("is missing" in found for found in problems()) == 4
    assert len(problems("--proof", "moved")) == 1


def test_a_missing_instance_and_a_changed_plugin(study):
    min(Path("set").glob("*.gcc")).unlink()
    assert ["is missing" in found for found in problems()] == [True] * 3
    Path("mine.py").write_text(PLUGIN + "# edited\n")
    assert sum("'degree' has changed" in found for found in problems()) == 6


def test_a_batch_writes_a_lost_proof_again(study):
    min(Path("proofs").iterdir()).unlink()
    done = run("solve", "set", "--results", "runs", "--threads", "1", "--proof", "proofs")
    assert "(3 skipped" in done.stdout and problems() == []


def test_a_result_for_another_instance_is_called_so(study):
    file = alter(lambda _: {"digest": "0"})
    instance = f"set/{json.loads(Path(file).read_text())['instance']}.gcc"
    assert "for another instance" in run("verify", instance, file).stderr


def manifest(folder):
    return list(csv.DictReader(Path(folder, "manifest.csv").read_text().splitlines()))


def test_a_grid_has_every_combination_and_replaces_nothing(study):
    found = [(row["vertices"], row["density"]) for row in manifest("set")]
    assert found == [("8", "0.1"), ("8", "0.15"), ("9", "0.1"), ("9", "0.15")]
    before = {path: path.read_bytes() for path in Path("set").iterdir()}
    assert run("generate", "ccpr", *SIZES, "-o", "set").returncode == 0
    done = run("generate", "ccpr", *SIZES, "--costs", "1", "5", "-o", "set")
    assert done.returncode == 2 and done.stderr.count("so it is not replaced") == 4
    assert before == {path: path.read_bytes() for path in Path("set").iterdir()}
    run("generate", "ccpr", *SIZES, "--costs", "1", "5", "--costs", "1", "9", "-o", "set")
    assert len(manifest("set")) == len(list(Path("set").glob("*.gcc"))) == 12


def test_a_grid_of_farms_is_solved_with_its_family(folder):
    for _ in range(2):
        done = run("generate", "farm", "--vertices", "9", "--set", "farm.capacity=2,3", "-o", "f")
        assert done.returncode == 0
    results = [json.loads(line) for line in run("solve", "f", "--json").stdout.splitlines()]
    assert [(r["family"], r["size"]["vertices"]) for r in results] == [("farm", 9)] * 2
    assert [max(flow["load"] for flow in r["flows"]) for r in results] == [2, 3]


def test_somebody_elses_manifest_is_kept(folder):
    Path("manifest.csv").write_text("mine\n")
    assert "did not write this file" in run("generate", "ccpr", *SIZES, "-o", ".").stderr
