import csv
import itertools
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

from agmcc import Result
from helpers import run

HOSTILE = '=<script>alert("x")</script> $\\input{a}$ & 5%_|\x1b[2J'
NUMBERS = itertools.count()


def save(instance, preset, status, cost, bound, seconds, fields=(), **more):
    gap = cost and (cost - bound) / cost
    result = Result(
        instance=instance, engine="scip", status=status, cost=cost, bound=bound, gap=gap,
        seconds=seconds, settings={"preset": preset, **more}, cuts={"cycle": 2, "mincut": 3},
        trace=[{"seconds": 0, "cost": cost, "bound": bound}], **dict(fields),
    )  # fmt: skip
    Path("out").mkdir(exist_ok=True)
    Path("out", f"{next(NUMBERS):04}.json").write_text(result.to_json())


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
    assert ["Mean", "5.00", "1.00"] in table
    assert ["scip", "base", "2", "1", "5.00", "10.00"] in table  # sqrt(4 x 9) - 1
    assert ["scip", "oci", "2", "2", "1.00", "0.00"] in table


def test_settings_are_kept_apart_and_seeds_are_averaged(folder):
    for seed, seconds in enumerate((1, 2, 6)):
        save("a", "base", "optimal", 1, 1, seconds, seed=seed, threads=1)
        stopped = {"stopped": "interrupted" if seed == 1 else None}
        status = "feasible" if seed == 1 else "optimal"
        save("a", "base", status, 1, 1, 2, stopped, seed=seed, threads=2, time_limit=8)
    text = run("report", "out", "--table", "compare").stdout
    assert "scip base threads=1" in text and "marks a run that was interrupted" in text
    assert ["a", "3.00", "±", "2.65", "4.00", "±", "3.46", "(2/3)*"] in rows(text)
    flat = run("report", "out", "--table", "compare", "--format", "csv").stdout
    assert flat.splitlines()[1] == "a,3.00,2.65,4.00,3.46,(2/3)*"
    every = list(csv.DictReader(run("report", "out", "--format", "csv").stdout.splitlines()))
    assert [(row["Seed"], row["Stopped"]) for row in every[3:5]] == [
        ("0", ""),
        ("1", "interrupted"),
    ]


def test_any_measure_side_by_side_and_any_column(folder):
    plugins = {"mine": {"role": "separator", "calls": 4, "cuts": 7, "seconds": 0.25}}
    save("a", "base", "feasible", 120, 90, 1, {"root_bound": 70, "plain_cost": 60, "nodes": 9})
    save(
        "a", "oci", "optimal", 100, 100, 1, {"root_bound": 90, "plain_cost": 60, "plugins": plugins}
    )
    chosen = "root-gap-closed,root-bound,gap,nodes,mine.cuts"
    table = rows(run("report", "out", "--table", "compare,plugins", "--measure", chosen).stdout)
    assert [row[1:] for row in table if row[:1] == ["a"]] == [
        ["25.0", "75.0"], ["70.00", "90.00"], ["25.00", "0.00"], ["9", "0"], ["-", "7"],
    ]  # fmt: skip
    assert ["scip", "oci", "mine", "4", "7", "-", "-", "-", "0.250"] in table
    table = rows(run("report", "out", "--table", "runs", "--column", "dual,mine.seconds").stdout)
    assert table[-1] == ["a", "100", "0.250"] and ["Summary"] not in table
    for flags in (
        "--measure speed",
        "--table all",
        "--table known",
        "--table runs,summary -o r.csv",
    ):
        assert run("report", "out", *flags.split()).returncode == 2


def test_switches_keep_their_order_in_names_and_their_sense_in_labels(folder):
    for on, off in (("a", "b"), ("b", "a")):
        for seed in (0, 1):
            switches = {"enable": [on], "disable": [off], "seed": seed}
            save("x", "base", "optimal", 1, 1, 1 + seed / 1000, {}, **switches)
    text = run("report", "out", "--format", "latex").stdout
    assert re.findall(r"tab:\w+-base-(.*?)}", text) == ["with-a-without-b", "without-a-with-b"]
    assert "standard deviation" not in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_fits_and_loses_no_row(folder):
    Path("known.csv").write_text("instance,lower,upper\nCMST_100_1485_77131_0,1,2\n")
    names = [HOSTILE, "Zürich-Łódź ą Москва 東京 --", "W" * 90]
    names += [f"CMST_100_1485_77131_{i}" for i in range(87)]
    plugins = {"neighbourhoods": {"calls": 123456, "trees": 3, "seconds": 12.5}}
    for i, name in enumerate(names):
        for preset in ("base", "oci", "clique", "ociclique", "cliqueheur", HOSTILE):
            for seed in (0, 1) if preset == "oci" else (0,):
                fields = {
                    "nodes": 1234567 << seed,
                    "root_bound": -20419.88 - seed,
                    "plugins": plugins,
                }
                save(name, preset, "feasible", 217810 + i, 20419, 600.05, fields, seed=seed)
    run(
        "report",
        "out",
        "--known-bounds",
        "known.csv",
        "--measure",
        "time,root-bound",
        "-o",
        "r.tex",
    )
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{array,booktabs,longtable}\begin{document}"
        r"\ref{tab:summary} \input{r}\end{document}"
    )
    for _ in range(2):
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "paper"], capture_output=True, input=b""
        )
        assert done.returncode == 0, done.stdout[-900:]
    log = Path("paper.log").read_text("latin-1")
    assert re.findall("Overfull.*|.*Missing character.*|.*undefined.*|.*multiply.*", log) == []
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", "-layout", "paper.pdf", "-"], text=True)
        assert (
            len(re.findall(r"77131.86\b", text))
            == Path("r.tex").read_text().count(r"77131\_86")
            >= 8
        )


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
