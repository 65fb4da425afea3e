"""A batch tells its configurations apart, and so does the report."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import agmcc
from helpers import EXAMPLE, hard, medium, run, run_json

pytestmark = pytest.mark.usefixtures("folder")
CODE = EXAMPLE.read_text() + "Reach.engines = ('native',)\n"
BATCH = ["solve", "medium.gcc", "--results", "out"]


def configurations(*flags):
    table = run("report", "out", "--table", "summary", "--format", "csv", *flags).stdout
    return [line.partition(",")[0] for line in table.splitlines()[1:]]


def install(version, code):
    Path("site/mine-1.dist-info").mkdir(parents=True, exist_ok=True)
    Path("site/mine-1.dist-info/METADATA").write_text(f"Name: mine\nVersion: {version}\n")
    Path("site/mine-1.dist-info/entry_points.txt").write_text("[agmcc]\nmine = mine\n")
    Path("site/mine.py").write_text(code)


def test_installed_plugins_and_their_versions_are_part_of_a_run():
    def skipped(path="site"):
        return "skipped" in run(*BATCH, env=os.environ | {"PYTHONPATH": path}).stdout

    install("1.0", CODE)
    assert [skipped(), skipped(), skipped("")] == [False, True, False]
    assert configurations() == ["native", "native +reach"]
    install("1.1", CODE)
    assert not skipped()
    assert configurations() == ["native", "native +reach mine 1.0", "native +reach mine 1.1"]
    install("1.1", CODE + "# edited")
    assert not skipped() and len(configurations()) == 4


def test_a_sweep_with_a_label_and_seeds():
    flags = ["--plugin", EXAMPLE, "--label", "mine", "--seed", "1,2"]
    done = run(*BATCH, *flags, "--set", "degree.limit=3,4", "--sweep", "degree")
    assert "6 runs: 6 optimal" in done.stdout
    assert "medium [mine-native-seed2 +degree degree.limit=4]" in done.stdout
    assert configurations() == [
        "mine -degree",
        "mine +degree degree.limit=3",
        "mine +degree degree.limit=4",
    ]
    again = run(*BATCH, *flags, "--sweep", "degree.limit=4,5", "--enable", "degree")
    assert "(2 skipped" in again.stdout


def test_a_comma_in_an_option_that_takes_text_stays_text():
    Path("p.py").write_text(CODE + "Reach.options = {'order': 'a'}\n")
    result = run_json("solve", "square.gcc", "--plugin", "p.py", "--set", "reach.order=b,c")
    assert result["settings"]["plugins"]["reach"] == {"order": "b,c"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sweep", "sat=1"], "--sweep takes"),
        (["--sweep", "nothing"], "no plugin is named"),
        (["--set", "bridgefix.effort=1,x"], "takes a number"),
        (["--label", " "], "label"),
    ],
)
def test_a_bad_sweep_runs_nothing(flags, message):
    done = run(*BATCH, *flags)
    assert done.returncode == 2 and message in done.stderr and not Path("out").exists()


def test_a_result_names_its_label_and_machine(square):
    result = agmcc.solve(square, label="mine")
    assert result.settings["label"] == "mine"
    assert result.machine["processor"] and 1 <= result.machine["cores"] <= os.cpu_count()


def test_the_summary_shows_what_ones_own_plugin_did():
    text = run("solve", "medium.gcc", "--plugin", EXAMPLE, "--enable", "reach").stdout
    assert all(words in text for words in ("plugins   degree: ", " reach: ", "cuts in"))
    assert "annealing" not in text


def test_imports_are_in_no_timing():
    code = """
import sys, time, agmcc
class Slow:
    def find_spec(self, name, *_):
        time.sleep(1.5 * (name == "igraph"))
sys.meta_path.insert(0, Slow())
result = agmcc.solve("square.gcc", engine="scip", disable=["optfix", "bridgefix"])
print(result.to_json())
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert json.loads(done.stdout)["seconds"] < 1.5
    command = [sys.executable, "-X", "importtime", "-m", "agmcc", "solve", "medium.gcc"]
    imports = subprocess.run([*command, "--engine", "scip"], capture_output=True, check=True).stderr
    assert b"igraph" in imports and b"matplotlib.pyplot" not in imports


def test_an_installed_cut_cannot_sit_in_the_baseline_unseen():
    second = "class Other(Reach):\n    name = 'other'\n"
    second += "@agmcc.hookimpl\ndef agmcc_plugins():\n    return [Reach(), Other()]\n"
    install("1.0", CODE + second)
    site = {"env": os.environ | {"PYTHONPATH": "site"}}
    assert "'other' is on in every run" in run(*BATCH, "--sweep", "reach", **site).stderr
    assert configurations() == ["native +other -reach", "native +other +reach"]
    shutil.rmtree("out")
    assert "warning" not in run(*BATCH, "--sweep", "reach", "--isolated", **site).stderr
    assert configurations() == ["native -reach", "native +reach"]


@pytest.mark.parametrize("engine", ["gurobi", "scip"])
def test_an_lp_solver_gets_no_credit_for_our_own_proof(engine):
    instance = agmcc.generate("t1", vertices=25, edges=75, conflicts=375).instance
    ours = agmcc.solve(instance, engine=engine, threads=1)
    assert (ours.status, ours.proved_by, ours.nodes) == ("infeasible", "look-ahead", 0)
    Path("r.json").write_text(ours.to_json())
    assert " 0^" in run("report", "r.json", "--measure", "nodes", "--table", "compare").stdout
    alone = {"parameters": {"look_ahead": False}, "disable": ["sat"]}
    assert agmcc.solve(instance, engine=engine, threads=1, **alone).proved_by == engine


def test_a_result_says_what_proved_it(square):
    def prover(instance, **settings):
        return agmcc.solve(instance, **settings).proved_by

    assert prover(medium(), parameters={"arcs": False}) == "search"
    assert prover(medium(), parameters={"lagrangian": False}) == "arcs"
    assert prover(attrs.evolve(square, conflicts=[])) == "optfix"
    assert prover(attrs.evolve(square, forbidden=[0, 1])) == "preprocessing"
    assert prover(hard(), node_limit=0) is None


def test_a_presets_root_on_gurobi_is_not_above_the_lp():
    instance = agmcc.generate("t1", vertices=25, edges=75, conflicts=225, seed=1).instance
    roots = [agmcc.solve(instance, engine=e, preset="base", threads=1) for e in ("gurobi", "lp")]
    assert roots[0].root_bound <= roots[1].root_bound == 784
