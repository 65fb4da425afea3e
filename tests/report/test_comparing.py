"""Profiles, plots as files, other solvers' results, and marks on figures that may mislead."""

import math
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc.model.reading import Reading
from agmcc.report import configurations, measures, plots, runs
from helpers import medium, run

pytestmark = pytest.mark.usefixtures("folder")

THEIRS = """instance,solver,status,seconds,cost,bound,nodes
a.gcc,quick,optimal,2,10,,5
a.gcc,slow,optimal,6,10,10,
b,quick,time limit,60,12,9,700
b,slow,infeasible,30,,,40
c,quick,optimal,1,3,3,1
"""


def test_a_profile_counts_common_instances_and_only_proofs():
    Path("t.csv").write_text(THEIRS)
    groups = configurations.group(runs.load(["t.csv"], Reading())[0])
    ratios = plots.performance_ratios(groups, measures.Measures((), {})["time"])
    assert ratios == {"quick": [1, math.inf], "slow": [3, 1]}


def test_nodes_are_marked_at_a_limit_and_are_never_made_up():
    Path("t.csv").write_text(THEIRS)
    text = run("report", "t.csv", "--table", "compare", "--measure", "nodes").stdout
    rows = {line.split()[0]: line.split()[1:] for line in text.splitlines() if line}
    assert (rows["a"], rows["b"]) == (["5", "-"], ["700+", "40"]) and "hit a limit" in text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("time limit", "crashed", "line 4"), (",30,", ",-3,", "negative"), ("status", "x", "header")],
)
def test_a_bad_table_is_refused(old, new, message):
    Path("t.csv").write_text(THEIRS.replace(old, new))
    done = run("report", "t.csv")
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize(
    ("plot", "file", "start"),
    [("profile", "p.pdf", b"%PDF"), ("solved", "p.png", b"\x89PNG"), ("bounds", "p.svg", b"<?xml")],
)
def test_each_plot_is_a_file_of_its_own(plot, file, start):
    run("solve", "medium.gcc", "-o", "r.json")
    assert run("report", "r.json", "--plot", plot, "-o", file).returncode == 0
    assert Path(file).read_bytes().startswith(start)
    assert run("report", "r.json", "--plot", f"{plot}s", "-o", file).returncode == 2


def test_a_result_with_no_digest_shares_its_row_and_processor_time_is_a_measure():
    result = agmcc.solve(medium())
    Path("a.json").write_text(attrs.evolve(result, processor_seconds=7.25).to_json())
    Path("b.json").write_text(attrs.evolve(result, digest=None, engine="other").to_json())
    text = run("report", "a.json", "b.json", "--table", "compare", "--measure", "processor-time")
    assert text.stdout.count(medium().name) == 1 and "7.25" in text.stdout
    assert result.processor_seconds > 0
