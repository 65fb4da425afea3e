"""No output destroys an input, another output or finished work, on any front end."""

import errno
import os
import re
import stat
import subprocess
from pathlib import Path

import pytest

import agmcc
from agmcc.formats import checkpoints
from agmcc.formats.proofs import ProofWriter
from helpers import EXAMPLE, PROGRAM, SQUARE, hard, medium, run, wait_for

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    "call",
    [
        lambda: agmcc.solve("net", proof="net"),
        lambda: agmcc.solve(Path("net"), proof="./link"),
        lambda: agmcc.solve(agmcc.read("net"), proof="net"),
        lambda: agmcc.solve("square.gcc", start="tree", proof="tree"),
        lambda: agmcc.solve("square.gcc", start=agmcc.read_solution("tree"), proof="tree"),
        lambda: agmcc.solve("square.gcc", check_cuts="tree", proof="tree"),
        lambda: agmcc.solve("square.gcc", plugins="mine.py", proof="mine.py"),
        lambda: agmcc.solve("net", engine="gurobi", parameters={"LogFile": "net"}),
        lambda: agmcc.explain("net", plot="link.png"),
        lambda: agmcc.verify("net", "tree", plot="link.png"),
    ],
)
def test_python_refuses_an_output_that_is_an_input(call):
    inputs = {"net": SQUARE, "tree": "0 1\n2 3\n0 3\n", "mine.py": EXAMPLE.read_text()}
    for name, text in inputs.items():
        Path(name).write_text(text)
    os.link("net", "link")
    os.symlink("net", "link.png")
    with pytest.raises(agmcc.InputError, match="this is an input"):
        call()
    assert {name: Path(name).read_text() for name in inputs} == inputs


def test_two_outputs_cannot_share_a_name():
    with pytest.raises(agmcc.InputError, match="two outputs"):
        agmcc.solve("square.gcc", proof="both", checkpoint="./both")
    assert "two outputs" in run("solve", "square.gcc", "-o", "t.svg", "--plot", "t.svg").stderr


def test_only_its_own_kind_replaces_a_proof_or_a_checkpoint(square):
    agmcc.solve(square, proof="p", checkpoint="c")
    before = Path("p").read_bytes(), Path("c").read_bytes()
    for flags in ("-o p", "-o c", "--proof c", "--checkpoint p"):
        assert "no other output replaces" in run("solve", "square.gcc", *flags.split()).stderr
    with pytest.raises(agmcc.InputError, match="this is a proof"):
        agmcc.write(square, "p")
    assert (Path("p").read_bytes(), Path("c").read_bytes()) == before


def test_a_run_that_stops_early_does_not_destroy_a_better_proof():
    agmcc.solve(medium(), proof="p", node_limit=0)
    assert agmcc.solve(medium(), proof="p").warnings == []
    early = agmcc.solve(medium(), proof="p", node_limit=0)
    assert agmcc.verify(medium(), proof="p").bound == early.bound
    kept = early.warnings[0].partition("kept as ")[2]
    assert agmcc.verify(medium(), proof=kept).status == "optimal"


def test_a_second_writer_is_refused_and_a_killed_one_harms_no_proof():
    first = agmcc.solve(hard(), proof="p", checkpoint="a", node_limit=5)
    command = [*PROGRAM, "solve", "hard.gcc", "--proof", "p", "--checkpoint", "b", "-q"]
    with subprocess.Popen([*command, "--threads", "1"]) as process:
        try:
            wait_for(Path("b").exists)
            for names in ({"proof": "p"}, {"checkpoint": "b"}):
                with pytest.raises(agmcc.InputError, match="another run is writing"):
                    agmcc.solve(hard(), **names)
        finally:
            process.kill()
    assert agmcc.verify(hard(), proof="p").bound == first.bound
    for checkpoint in "ab":
        result = agmcc.solve(hard(), proof="p", checkpoint=checkpoint, node_limit=5)
        assert agmcc.verify(hard(), proof=result.proof["path"]).bound == result.bound


def test_finished_work_survives_a_failed_rename():
    class Squatter:
        name, description = "squatter", "Puts folders where the outputs belong"

        def find_tree(self, context):
            for name in ("p", "c"):
                Path(name).mkdir(exist_ok=True)

    with pytest.raises(agmcc.InputError) as caught:
        agmcc.solve(medium(), proof="p", checkpoint="c", plugins=[Squatter()])
    checkpoint, proof = re.findall(r"kept as ([^;]+)", str(caught.value))
    assert checkpoints.read(checkpoint).status == caught.value.result.status == "optimal"
    assert agmcc.verify(medium(), proof=proof).status == "optimal"


@pytest.mark.parametrize("kind", ["proof", "checkpoint"])
def test_the_file_is_synced_before_its_rename_and_the_folder_after(monkeypatch, kind):
    synced, sync = [], os.fsync

    def spy(descriptor):
        synced.append((stat.S_ISDIR(os.fstat(descriptor).st_mode), os.path.exists("out")))
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", spy)
    before = set(os.listdir())
    agmcc.solve("square.gcc", **{kind: "out"})
    assert synced[-2:] == [(False, False), (True, True)]
    assert set(os.listdir()) - before == {"out"}


def test_a_run_says_when_it_has_no_lock(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    [warning] = agmcc.solve("square.gcc", checkpoint="c").warnings
    assert "nothing keeps another run from writing c" in warning and "No locks" in warning


@pytest.mark.parametrize("is_readable", [True, False])
def test_the_stale_lock_file_of_another_user(folder, monkeypatch, is_readable):
    usual = os.open

    def restricted(path, flags, *more, **options):
        if str(path).endswith(".lock") and (flags & os.O_RDWR or not is_readable):
            os.close(usual(path, os.O_RDWR | os.O_CREAT))
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(path, flags, *more, **options)

    monkeypatch.setattr(os, "open", restricted)
    done = run("solve", "square.gcc", "--checkpoint", "c")
    assert done.returncode == (0 if is_readable else 2)
    assert (".lock (Permission denied): delete that" in done.stderr) != is_readable


def test_only_drafts_that_no_checkpoint_refers_to_are_removed(square):
    drafts = []
    for is_marked in (False, True):
        writer = ProofWriter("p.proof")
        writer.begin(square)
        if is_marked:
            writer.mark()
        writer._file.close()  # A killed run does no more than this.
        drafts.append(Path(f"p.proof.{writer.token}.draft"))
    drafts += [Path("p.proof.0123abcd.draft"), Path("q.proof.0123abcd.draft")]
    for draft in drafts[2:]:
        draft.touch()
    agmcc.solve(square, proof="p.proof")
    assert [draft.exists() for draft in drafts] == [False, True, False, True]


def test_a_site_with_no_link_is_named_in_the_summary_and_the_verdict(folder):
    Path("net.csv").write_text("from,to,cost\nP,Q,1\nQ,R,2\n")
    Path("sites.csv").write_text("name,x,y\nP,0,0\nQ,1,0\nR,1,1\nClinic,5,5\n")
    for command in (["solve", "net.csv", "-o", "t.sol"], ["verify", "net.csv", "t.sol"]):
        assert "Clinic, which no edge reaches" in run(*command, "--positions", "sites.csv").stdout
