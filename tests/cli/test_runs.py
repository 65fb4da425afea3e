"""A run is never lost: signals, limits, and trouble with outputs."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from pysat.solvers import Cadical195

import agmcc
from agmcc.running.supervisor import left_behind
from helpers import ENGINES, PROGRAM, SQUARE, default_signals, hard, run, run_json, wait_for

SLACK = 10  # seconds past a limit: generous for a loaded machine, and far below a full solve


def start(*arguments):
    command = [*PROGRAM, "solve", "hard.gcc", "-o", "tree.sol", "--json", *arguments]
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=default_signals,
    )
    wait_for(Path("tree.sol").exists)
    return process


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reports_and_saves_the_best_tree_and_bound(folder, engine, number):
    process = start("--engine", engine)
    while " bound -" in process.stderr.readline():
        pass
    process.send_signal(number)
    result = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, result["status"], result["stopped"]) == (
        130,
        "feasible",
        "interrupted",
    )
    assert result["bound"] < result["cost"] == run_json("verify", "hard.gcc", "tree.sol")["cost"]


def test_after_sigkill_the_saved_tree_is_a_valid_start(folder):
    process = start()
    process.kill()
    process.communicate()
    saved = run_json("verify", "hard.gcc", "tree.sol")["cost"]
    assert run_json("solve", "hard.gcc", "--start", "tree.sol", "--time-limit", 0)["cost"] == saved


@pytest.mark.parametrize("engine", ENGINES)
def test_the_time_limit_stops_each_engine(engine):
    began = time.monotonic()
    result = agmcc.solve(hard(), engine=engine, preset="clique", time_limit=1)
    assert result.stopped == "time" and 1 <= time.monotonic() - began < 1 + SLACK
    wait_for(lambda: not left_behind(), SLACK)


@pytest.mark.parametrize("method", ["preprocess", "separate", "find_tree"])
def test_the_time_limit_holds_even_if_a_plugin_hangs(method):
    release = threading.Event()
    members = {"name": "stuck", "description": "", "lazy": False, "keeps_all_trees": True}
    stuck = type("Stuck", (), members | {method: lambda *_: release.wait() and None})()
    began = time.monotonic()
    try:
        result = agmcc.solve(hard(), plugins=[stuck], time_limit=1)
        assert 1 <= time.monotonic() - began < 1 + SLACK and left_behind()
    finally:
        release.set()
    assert (result.stopped, result.plugins["stuck"]["calls"]) == ("time", 1)


def test_reading_counts_toward_the_time_limit(folder):
    command = [*PROGRAM, "solve", "-", "--time-limit", "0.2", "--json"]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    process.stdin.write("#\n" * 100_000)  # more than a pipe holds, so the reading has begun
    process.stdin.flush()
    time.sleep(0.3)
    assert json.loads(process.communicate(SQUARE)[0])["stopped"] == "time"


@pytest.mark.parametrize("output", ["missing/tree.sol", ".", "hard.gcc/tree.sol"])
def test_an_unwritable_output_is_found_before_the_solve(folder, output):
    done = run("solve", "hard.gcc", "-o", output, timeout=30)
    assert (done.returncode, "cannot write here" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        "solve square.gcc -o ./square.gcc",
        "solve square.gcc -o link.svg",
        "solve medium.gcc --start square.gcc -o square.gcc",
        "preprocess square.gcc -o square.gcc",
        "verify square.gcc x.sol --plot link.svg",
        "report square.gcc -o square.gcc",
    ],
)
def test_an_output_never_replaces_an_input(folder, command):
    Path("link.svg").symlink_to("square.gcc")
    done = run(*command.split())
    assert (done.returncode, "this is an input" in done.stderr) == (2, True)
    assert Path("square.gcc").read_text() == SQUARE


def test_a_full_disk_leaves_the_old_file_and_still_prints_the_result(folder):
    Path("tree.sol").write_text("old")
    before = set(os.listdir())

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))

    done = run("solve", "medium.gcc", "-o", "tree.sol", "--json", preexec_fn=limit)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (2, "optimal")
    assert "tree.sol: cannot write here" in done.stderr
    assert (Path("tree.sol").read_text(), set(os.listdir())) == ("old", before)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_gets_a_message(folder):
    with open("/dev/full", "w") as full:
        done = run("solve", "square.gcc", capture_output=False, stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (
        2,
        "error: standard output: No space left on device\n",
    )


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("solve square.gcc", 0),
        ("generate t1 --vertices 99 --edges 999 --conflicts 99999", 0),
        ("verify square.gcc bad.sol", 1),
    ],
)
def test_a_closed_pipe_is_a_quiet_exit(folder, command, code):
    Path("bad.sol").write_text("0 1\n")
    reader, writer = os.pipe()
    os.close(reader)
    done = run(*command.split(), capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (code, "")


def test_a_run_with_no_tree_leaves_an_earlier_solution_alone(folder):
    Path("tree.sol").write_text("old")
    assert run_json("solve", "hard.gcc", "--time-limit", 0, "-o", "tree.sol")["tree"] is None
    assert Path("tree.sol").read_text() == "old"


def test_progress_is_plain_in_a_file_and_live_on_a_terminal(folder):
    command = ["solve", "hard.gcc", "--time-limit", 1.6]
    plain = run(*command).stderr
    assert all(word in plain for word in ("nodes", "incumbent", "bound", "gap"))
    assert "\x1b" not in plain
    assert run(*command, "--quiet").stderr == ""
    ours, theirs = pty.openpty()
    run(*command, capture_output=False, stdout=subprocess.DEVNULL, stderr=theirs)
    assert os.read(ours, 4096).count(b"\r") > 2
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("engine", ENGINES)
def test_json_is_one_line_with_the_promised_keys(folder, engine):
    done = run("solve", "medium.gcc", "--engine", engine, "--json")
    keys = "schema instance engine status cost bound gap tree seconds nodes incumbent_node "
    keys += "first_bound root_bound fixed cuts settings versions trace"
    assert done.stdout.count("\n") == 1
    assert set(keys.split()) <= set(json.loads(done.stdout))


@pytest.mark.parametrize(
    "option",
    ["--engine x", "--time-limit -1", "--time-limit nan", "--threads 0", "--seed x", "--set x"],
)
def test_bad_usage_gives_exit_code_2(folder, option):
    assert run("solve", "square.gcc", *option.split()).returncode == 2


def test_help_loads_nothing_heavy():
    loaded = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in loaded
    assert not any(name in loaded for name in ("numpy", "igraph", "gurobipy", "pysat"))


@pytest.mark.parametrize(
    "command",
    [
        "explain none.gcc",
        "generate turns --vertices 2000000 -o out.gcc",
        "verify - x.sol",
        "solve -",
        "preprocess -",
    ],
)
def test_ctrl_c_ends_every_command_cleanly(folder, command):
    agmcc.write(agmcc.generate("t1", vertices=200, edges=600, conflicts=5400).instance, "none.gcc")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    process = subprocess.Popen(
        [*PROGRAM, *command.split()],
        text=True,
        env=environment,
        preexec_fn=default_signals,
        **pipes,
    )
    busy = "pysat.solvers" if command.startswith("explain") else "numpy"
    assert any(busy in line for line in process.stderr)
    time.sleep(0.3 if command.startswith("explain") else 0)
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=30)[1]
    assert process.returncode == 130 and "Traceback" not in errors


def test_the_sat_solver_never_runs_on_the_main_thread(square, monkeypatch):
    """There it would take over SIGINT."""
    threads, solve = set(), Cadical195.solve_limited

    def spy(*arguments):
        threads.add(threading.current_thread())
        return solve(*arguments)

    monkeypatch.setattr(Cadical195, "solve_limited", spy)
    assert agmcc.explain(square).status == "feasible"
    assert threads and threading.main_thread() not in threads


def test_a_plain_solve_loads_only_what_it_uses(folder):
    code = "import sys; from agmcc import cli; cli.run(); print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", code, "solve", "square.gcc", "--time-limit", "9"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(done.stderr.split())
    assert "optimal" in done.stdout and "agmcc.cli.solve" in loaded
    unused = {"pydantic", "numpy.random", "igraph", "agmcc.cli.report", "agmcc.formats.tables"}
    if np.__version__.startswith("1."):  # It imports all of its parts.
        unused.remove("numpy.random")
    assert not loaded & unused
