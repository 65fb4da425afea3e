import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import agmcc
from helpers import PROGRAM, SQUARE, medium, run, wait_for

# On the instance named `victim`, the first run that gets here does `action`.
PLUGIN = """
import os, time, agmcc
class Trouble:
    name, description, keeps_all_trees, priority = "trouble", "A test", True, 99
    def preprocess(self, instance, fixings, deadline):
        if instance.name == {victim!r} and not os.path.exists({mark!r}):
            with open({mark!r}, "w") as file:
                file.write(str(os.getpid()))
            {action}
@agmcc.hookimpl
def agmcc_plugins():
    return [Trouble()]
"""


@pytest.fixture
def files(folder):
    Path("set").mkdir()
    for seed in (1, 2, 3):
        agmcc.write(medium(seed), f"set/m{seed}.gcc")
    return folder


def trouble(action):
    mark = Path("mark").absolute()
    Path("trouble.py").write_text(PLUGIN.format(victim="m2", mark=str(mark), action=action))
    return mark


def saved():
    return {path.name: path.read_text() for path in Path("out").iterdir()}


def test_every_combination_gets_a_file_and_a_line(files):
    done = run("solve", "set", "--seed", "1,2", "--engine", "native", "--engine", "scip",
               "--results", "out", "--jobs", 2, "--json")  # fmt: skip
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert len({(r["instance"], r["engine"], r["settings"]["seed"]) for r in results}) == 12
    assert sorted(saved().values()) == sorted(done.stdout.splitlines(keepends=True))
    assert {r["settings"]["threads"] for r in results} == {
        max(1, agmcc.model.settings.cores() // 2)
    }
    assert "12 runs: 12 optimal" in done.stderr


def test_only_runs_with_new_contents_or_settings_are_done_again(files):
    command = ["solve", "set", "--results", "out"]
    run(*command)
    first = saved()
    assert "(3 skipped" in run(*command, "--jobs", 2).stdout
    assert saved() == first
    Path("set/m1.gcc").write_text(SQUARE)
    next(Path("out").glob("m2*")).write_text("{")
    assert "(1 skipped" in run(*command).stdout
    assert "skipped" not in run(*command, "--gap", 0.5).stdout


def test_a_bad_file_does_not_stop_the_rest(files):
    Path("set/a.gcc").write_text("nonsense")
    done = run("solve", "set", "--results", "out")
    assert (done.returncode, len(saved())) == (2, 3)
    assert "4 runs: 3 optimal, 1 failed\n  failed: set/a.gcc, line 1" in done.stdout


def test_a_crashed_worker_does_not_stop_the_rest_and_is_run_again(files):
    trouble("os.kill(os.getpid(), 9)")
    command = ["solve", "set", "--results", "out", "--jobs", 2, "--plugin", "trouble.py"]
    done = run(*command)
    assert (done.returncode, len(saved())) == (3, 2)
    assert "failed: m2 [native-seed0]: the worker crashed: Killed" in done.stdout
    assert "3 optimal (2 skipped" in run(*command).stdout


def test_an_interrupted_run_is_saved_but_not_taken_as_finished(folder):
    command = ["solve", "hard.gcc", "--results", "out", "-o", "tree.sol", "--node-limit", "6000"]
    process = subprocess.Popen([*PROGRAM, *command], stdout=subprocess.DEVNULL)
    wait_for(Path("tree.sol").exists)
    process.send_signal(signal.SIGTERM)
    assert process.wait(30) == 130
    [result] = map(json.loads, saved().values())
    assert (result["status"], result["stopped"]) == ("feasible", "interrupted")
    assert "skipped" not in run(*command).stdout


def test_a_hostile_name_cannot_leave_the_results_folder(folder):
    before = set(os.listdir())
    run("solve", "-", "--results", "out/deep", input=SQUARE.replace("square", "../../evil"))
    assert set(os.listdir()) - before == {"out"}
    assert [path.name[:5] for path in Path("out").rglob("*.json")] == ["evil."]
    assert os.listdir("out") == ["deep"]


@pytest.fixture
def cluster(files, tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder where the instances are not."""
    home = tmp_path_factory.mktemp("cluster")
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "scheduler.json"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(home)]
    quiet = {"cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    commands = (["scheduler", "--port", "0"], worker, worker)
    processes = [subprocess.Popen([*dask, *command, *local], **quiet) for command in commands]
    try:
        address = home / "scheduler.json"
        wait_for(lambda: address.exists() and address.read_text().strip().endswith("}"))
        yield json.loads(address.read_text())["address"], [p.pid for p in processes[1:]]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_finishes_the_batch_though_a_worker_is_killed(cluster):
    address, workers = cluster
    mark = trouble("time.sleep(600)")
    command = ["solve", "set", "--cluster", address, "--results", "out", "--plugin", "trouble.py"]
    process = subprocess.Popen([*PROGRAM, *command], stdout=subprocess.PIPE, text=True)
    try:
        wait_for(lambda: mark.exists() and mark.read_text())
        assert int(mark.read_text()) in workers
        os.kill(int(mark.read_text()), signal.SIGKILL)
        assert "3 runs: 3 optimal" in process.communicate(timeout=90)[0]
    finally:
        process.kill()
    costs = {r["instance"]: r["cost"] for r in map(json.loads, saved().values())}
    assert costs == {f"m{seed}": agmcc.solve(medium(seed)).cost for seed in (1, 2, 3)}
