import csv
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from agmcc import Result
from helpers import run

HOSTILE = '=<script>alert("x")</script> $\\input{a}$ & 5%_|\x1b[2J'


def save(instance, preset, status, cost, bound, seconds, **more):
    gap = cost and (cost - bound) / cost
    result = Result(
        instance=instance, engine="scip", status=status, cost=cost, bound=bound, gap=gap,
        seconds=seconds, settings={"preset": preset, **more}, cuts={"cycle": 2, "mincut": 3},
        trace=[{"seconds": 0, "cost": cost, "bound": bound}],
    )  # fmt: skip
    Path("out").mkdir(exist_ok=True)
    Path("out", f"{len(list(Path('out').iterdir()))}.json").write_text(result.to_json())


@pytest.fixture
def results(folder):
    save("z10", "base", "optimal", 10, 10, 3)
    save("z9", "base", "feasible", 100, 80, 8)
    save("z10", "oci", "optimal", 10, 10, 1)
    save("z9", "oci", "optimal", 90, 90, 1)


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_each_configuration_gets_the_eleven_columns_and_a_summary(results):
    table = rows(run("report", "out").stdout)
    assert table[3] == ["z9", "5", "0", "-", "-", "0", "-", "100", "80", "8.00", "0"]
    assert ["z9", "gap", "20.00%", "1.00"] in table
    assert ["scip", "base", "2", "1", "5.00", "10.00"] in table  # sqrt(4 x 9) - 1
    assert ["scip", "oci", "2", "2", "1.00", "0.00"] in table


def test_runs_with_different_settings_are_kept_apart(folder):
    save("a", "base", "optimal", 1, 1, 1, seed=1)
    save("a", "base", "optimal", 1, 1, 1, seed=2)
    assert {"scip base seed=1", "scip base seed=2"} <= set(run("report", "out").stdout.splitlines())


@pytest.mark.parametrize("form", ["terminal", "markdown", "csv", "latex", "html"])
def test_a_contradiction_with_known_bounds_is_loud_in_every_format(results, form):
    Path("known.csv").write_text("instance,lower,upper,status\nz10,11,12,open\nz9,70.5,,open\n")
    done = run("report", "out", "--known-bounds", "known.csv", "--format", form)
    assert "CONTRADICTION: z10: a tree costs 10 (scip base), but none is under 11" in done.stderr
    assert "CONTRADICTION" in done.stdout
    assert "+9.5" in done.stdout
    assert "better tree, better bound" in done.stdout


def test_runs_that_contradict_each_other_are_flagged_unless_a_lazy_row_explains_it(results):
    save("z9", "clique", "optimal", 95, 95, 1, lazy=["degree"])
    assert "CONTRADICTION" not in run("report", "out").stdout
    save("z9", "ociclique", "infeasible", None, None, 1)
    assert "but no tree exists (scip ociclique)" in run("report", "out").stdout


def test_a_damaged_file_is_named_and_the_rest_is_reported(results):
    Path("out/bad.json").write_text('{"schema": 1}')
    done = run("report", "out")
    assert (done.returncode, "bad.json, line 1" in done.stderr) == (2, True)
    assert "Summary" in done.stdout


def test_a_hostile_name_stays_text(folder):
    save(HOSTILE, HOSTILE, "optimal", -5, -5, 1)
    for name in ("r.txt", "r.md", "r.csv", "r.tex", "r.html"):
        assert run("report", "out", "-o", name).returncode == 0
        assert "\x1b" not in Path(name).read_text()
    with open("r.csv") as file:
        [row] = csv.DictReader(file)
    assert (row["Instance"][:2], row["Primal"]) == ("'=", "-5")
    assert r"\$\textbackslash{}input\{a\}\$ \& 5\%\_" in Path("r.tex").read_text()
    assert not re.search(r"<script|[^\\]\|\\x1b", Path("r.md").read_text())

    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(Path("r.html").read_text())
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert [a["src"][:14] for tag, a in tags if tag == "img"] == ["data:image/svg"] * 2
