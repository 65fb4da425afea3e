"""Profiles, plots as files, other solvers' results, and marks on figures that may mislead."""

import csv
import itertools
import math
import re
from pathlib import Path

import attrs
import pytest

import agmcc
from agmcc.formats.pictures import canvas
from agmcc.model.reading import Reading
from agmcc.report import configurations, measures, plots, runs, tables
from helpers import ROOT, medium, run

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


def ranked(name):
    """Two configurations on three instances, of which `good` is the better by this measure."""
    results = []
    for label, instance in itertools.product(("bad", "good"), "abc"):
        low, high = (2, 8) if label == "good" else (8, 2)
        counts = dict.fromkeys(("calls", "cuts", "returned", "seconds"), low)
        is_open = name in ("primal", "dual", "gap")
        results.append(
            agmcc.Result(
                instance=instance, engine="native", status="feasible" if is_open else "optimal",
                cost=20 + low * is_open, bound=10 + high if is_open else 20, gap=low / 20,
                seconds=low, processor_seconds=low, nodes=low, incumbent_node=low, fixed=high,
                plain_cost=1, first_bound=high, root_bound=high + 1, settings={"label": label},
                cuts={"cycle": low, "oddcycle": low},
                plugins={"p": counts | {"fixings": high, "trees": high}},
            )
        )  # fmt: skip
    return configurations.group(results)


@pytest.mark.parametrize(
    "name", [*measures.Measures((), {}).named, *(f"p.{key}" for key in measures.COUNTERS)]
)
def test_tables_and_profiles_call_the_better_one_better(name):
    groups = ranked(name)
    for keys in ([], ["family"]):
        document = tables.build(groups, {}, tables.Choice(["compare"], [], [name], keys))
        [table] = document.tables
        assert all([cell.is_best for cell in row[-2:]] == [False, True] for row in table.rows)
        assert "The best most often: good," in table.note
    ratios = plots.performance_ratios(groups, document.measures[name])
    assert ratios["good"] == [1, 1, 1] and all(1 < ratio < math.inf for ratio in ratios["bad"])


def test_a_run_with_no_proof_never_wins_by_its_few_nodes():
    Path("t.csv").write_text(
        "instance,solver,status,seconds,nodes\na,x,optimal,9,90\na,y,node limit,1,5\n"
    )
    assert "most often: x," in run("report", "t.csv", "--measure", "nodes").stdout


def table_of(text, *flags):
    Path("t.csv").write_text(text)
    done = run("report", "t.csv", "--format", "csv", *flags)
    return list(csv.DictReader(done.stdout.splitlines())), done.stderr


def test_the_noise_of_floats_is_no_contradiction():
    head = "instance,solver,status,seconds,cost\n"
    assert "CONTRA" not in table_of(f"{head}a,x,optimal,1,1.79\na,y,optimal,1,1.7900000001\n")[1]
    assert "CONTRA" in table_of(f"{head}a,x,optimal,1,1.79\na,y,optimal,1,1.7901\n")[1]
    assert "CONTRA" in table_of(f"{head}a,x,optimal,1,{10**12}\na,y,optimal,1,{10**12 + 1}\n")[1]


@pytest.mark.parametrize("cost", ["1e+20", "1e100", "inf", "+Inf", "NA", "-", ""])
def test_another_solvers_word_for_no_tree(cost):
    [row], _ = table_of(f"instance,status,seconds,cost,bound\na,Time limit reached,9,{cost},14\n")
    assert (row["Status"], row["Primal"], row["Dual"], row["Gap %"]) == (
        "unknown",
        "",
        "14",
        "100.00",
    )


def test_a_figure_that_was_not_given_stays_empty():
    [row], _ = table_of("instance,status,seconds,cost\na,time limit,3,184\n")
    given = {"Configuration", "Instance", "Status", "Stopped", "Time", "Primal"}
    assert {heading for heading, cell in row.items() if cell} == given


def test_a_unit_of_time_is_used_or_refused():
    assert table_of("instance,status,time (ms)\na,optimal,1500\n")[0][0]["Time"] == "1.50"
    assert "the unit 'ticks'" in table_of("instance,status,time [ticks]\na,optimal,15\n")[1]


def test_two_methods_are_not_averaged_in_silence():
    _, said = table_of("instance,method,status,seconds,UB\na,x,optimal,1,5\na,y,optimal,2,5\n")
    assert "line 3" in said and "another 'method'" in said and "'UB' is ignored" in said
    head = "instance,solver,configuration,time,status,seconds\n"
    rows, _ = table_of(f"{head}a,x,c,7,optimal,1\na,y,c,7,optimal,2\na,y,d,7,optimal,3\n")
    found = [(row["Configuration"], row["Time"]) for row in rows]
    assert found == [("x", "1.00"), ("y c", "2.00"), ("y d", "3.00")]


def test_a_file_names_its_instance_unless_two_share_a_stem():
    head = "instance,solver,status,seconds\n"
    rows, _ = table_of(f"{head}a,x,optimal,1\ndata/a.gcc,y,optimal,2\n")
    assert [row["Instance"] for row in rows] == ["a", "a"]
    rows, _ = table_of(f"{head}one/a.gcc,x,optimal,1\ntwo/a.gcc,x,optimal,2\n")
    assert [row["Instance"] for row in rows] == ["one/a.gcc", "two/a.gcc"]


def test_a_run_with_limits_is_not_compared_with_known_bounds_in_silence():
    run("solve", "medium.gcc", "--max-degree", "3", "-o", "r.json")
    Path("known.csv").write_text("instance,lower,upper\nmedium,1,2\n")
    assert "is not compared" in run("report", "r.json", "--known-bounds", "known.csv").stderr


def test_a_baseline_and_an_unproved_reference():
    Path("t.csv").write_text(
        "instance,solver,status,seconds,cost,root bound\n"
        "a,plain,optimal,1,100,80\na,x=1,optimal,1,100,85\n"
        "b,plain,time limit,1,50,40\nb,x=1,time limit,1,60,38\n"
    )
    flags = "--table", "compare", "--measure", "root-gap-closed", "--baseline", "plain"
    text = run("report", "t.csv", *flags, "--configurations", "x=1=Cut").stdout
    rows = [line.split() for line in text.splitlines()]
    assert [rows[1], *rows[3:5]] == [["Instance", "Cut"], ["a", "25.0"], ["b", "-20.0?"]]
    assert "not proved optimal" in text
    assert "have 'plain', 'x=1'" in run("report", "t.csv", "--baseline", "Plain").stderr


def test_results_of_earlier_releases_have_empty_cells():
    old = ROOT / "tests" / "stored" / "0.4.0" / "tiny.json"
    run("generate", "t2", "--vertices", "6", "--edges", "9", "--conflicts", "4", "-o", "new.gcc")
    run("solve", "new.gcc", "-o", "new.json")
    rows = csv.DictReader(run("report", old, "new.json", "--format", "csv").stdout.splitlines())
    found = {(row["Family"], row["Vertices"], bool(row["Proved by"])) for row in rows}
    assert found == {("", "", False), ("t2", "6", True)}
    text = run("report", old, "new.json", "--group-by", "family,edges", "--table", "summary").stdout
    assert {tuple(line.split()[:2]) for line in text.splitlines()[3:5]} == {("-", "-"), ("t2", "9")}


def test_ten_configurations_suit_a_journal():
    runs_ = [
        f"t1-25-75-225-s{i},method number {k},optimal,{k + i}.25"
        for i in range(12)
        for k in range(10)
    ]
    Path("t.csv").write_text("\n".join(["instance,solver,status,seconds", *runs_]))
    text = run("report", "t.csv", "--table", "compare", "--format", "latex").stdout
    assert text.count("begin{longtable}") == 1 and set(re.findall(r"fontsize{(\d+)", text)) == {"8"}
    run("report", "t.csv", "-o", "p.pdf")
    assert b"/Type3" not in Path("p.pdf").read_bytes()
    assert len(set(map(canvas.colour, range(40)))) == 40
