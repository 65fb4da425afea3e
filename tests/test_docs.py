"""The manual's examples run, and it keeps up with the program."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import agmcc
from helpers import ROOT, run

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = (
    "cli",
    "api",
    "plugins",
    "planning",
    "proofs",
    "experiments",
    "long-runs",
    "tables",
    "recipes",
)


def blocks(page):
    return re.findall(r"^```(\w+) ?(.*?)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "name",
    ["README.md", *(f"docs/{page}.md" for page in RUNNABLE)],
)
def test_the_examples_run(name, tmp_path, monkeypatch, capsys):
    for folder in ("instances", "plugins/example"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    names, ran = {}, 0
    for language, note, code in blocks(ROOT / name):
        if note.startswith("file="):
            Path(note.removeprefix("file=")).write_text(code)
        elif language == "python":
            exec(code, names)
            ran += 1
        elif language == "output":
            assert capsys.readouterr().out == code
        elif language == "sh":
            for line in re.findall(r"^agmcc (.*)", code, re.M):
                done = run(*shlex.split(line, comments=True))
                assert done.returncode == 0, (line, done.stderr)
                assert "CONTRADICTION" not in done.stderr
                ran += 1
    assert ran > 1
    if name == "docs/experiments.md" and shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
        assert "Overfull" not in Path("paper.log").read_text("latin-1")
        assert b"/Type3" not in Path("profile.pdf").read_bytes()
    if name == "docs/plugins.md":
        runs = [agmcc.Result.from_json(path.read_text()) for path in Path("cuts").iterdir()]
        plain, cut = sorted(runs, key=lambda result: "triangles" in result.plugins)
        best = agmcc.Result.from_json(Path("best.json").read_text()).cost
        assert cut.cuts["triangles"] > 0 and cut.root_bound <= best
        assert cut.root_bound - plain.root_bound > 0.1 * (best - plain.root_bound) > 1


def test_the_readme_shows_the_demos_real_output():
    [shown] = [code for language, _, code in blocks(ROOT / "README.md") if language == "text"]
    printed = run("solve", ROOT / "instances" / "demo.gcc").stdout
    assert printed.splitlines()[:4] == shown.splitlines()[:4]


def test_the_format_samples_fit_together(folder):
    for language, _, code in blocks(ROOT / "docs" / "formats.md"):
        Path(language).write_text(code)
    assert agmcc.verify(agmcc.read("gcc"), agmcc.read_solution("sol")).valid


@pytest.mark.parametrize(
    "command",
    ["solve", "verify", "explain", "preprocess", "convert", "connect", "generate", "report"],
)
def test_every_option_is_documented(command):
    page = (ROOT / "docs" / "cli.md").read_text()
    options = set(re.findall(r"--[a-z-]+", run(command, "--help").stdout))
    assert options - set(re.findall(r"--[a-z-]+", page)) == set()


def test_every_result_key_is_documented():
    page = (ROOT / "docs" / "formats.md").read_text()
    assert [key for key in attrs.fields_dict(agmcc.Result) if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_every_public_name_loads():
    assert all(getattr(agmcc, name) is not None for name in agmcc.__all__)
