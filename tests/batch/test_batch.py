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
        mark = os.extsep.join([{stem!r}, "pid"])
        if instance.name == {victim!r} and not os.path.exists(mark):
            with open(mark, "w") as file:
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
    stem = Path("mark").absolute()
    Path("trouble.py").write_text(PLUGIN.format(victim="m2", stem=str(stem), action=action))
    return stem.with_suffix(".pid")


def saved():
    return {path.name: path.read_text() for path in Path("out").iterdir()}


def test_every_combination_gets_a_file_and_a_line(files):
    done = run("solve", "set", "--seed", "1,2", "--engine", "native", "--engine", "scip",
               "--results", "out", "--jobs", 2, "--json")  # fmt: skip
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert len({(r["instance"], r["engine"], r["settings"]["seed"]) for r in results}) == 12
    assert sorted(saved().values()) == sorted(done.stdout.splitlines(keepends=True))
    assert {r["settings"]["threads"] for r in results} == {max(1, agmcc.model.machine.cores() // 2)}
    assert "12 runs: 12 optimal" in done.stderr


def test_a_run_with_a_plugin_is_printed_as_it_is_stored(files):
    trouble("pass")
    Path("data.txt").write_text("read when the plugin is loaded")
    with open("trouble.py", "a") as plugin:
        plugin.write("open('data.txt').close()\n")
    done = run("solve", "set", "--plugin", "trouble.py", "--results", "out", "--json")
    lines = done.stdout.splitlines(keepends=True)
    assert len(lines) == 3 and all(json.loads(line)["settings"]["files_read"] for line in lines)
    assert sorted(saved().values()) == sorted(lines)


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


def test_a_batch_ends_its_runs_when_nobody_reads_its_output(files):
    Path("set/z.gcc").write_text("nonsense")
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "agmcc", "solve", "set", "--results", "out"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (done.returncode, len(saved())) == (2, 3)


def test_a_crashed_worker_does_not_stop_the_rest_and_is_run_again(files):
    trouble("os.kill(os.getpid(), 9)")
    command = ["solve", "set", "--results", "out", "--jobs", 2, "--plugin", "trouble.py"]
    done = run(*command)
    assert (done.returncode, len(saved())) == (3, 2)
    assert "failed: m2 [native-seed0]: the worker crashed: Killed" in done.stdout
    assert "3 optimal (2 skipped" in run(*command).stdout


def test_an_interrupted_run_is_saved_but_not_taken_as_finished(folder):
    command = ["solve", "hard.gcc", "--results", "out", "-o", "tree.sol", "--node-limit", "2500"]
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


def test_workers_need_nothing_of_the_working_or_temporary_folder(files):
    Path("random.py").write_text("raise SystemExit(1)")
    deep = Path("t" * 150).absolute()
    deep.mkdir()
    command = [Path(sys.executable).with_name("agmcc"), "solve", "set", "--jobs", "2"]
    environment = os.environ | {"TMPDIR": str(deep)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert "3 runs: 3 optimal" in done.stdout


def test_a_cluster_finishes_the_batch_though_a_worker_is_killed(files, dask):
    workers = [dask.add_worker(), dask.add_worker()]
    mark = trouble("time.sleep(600)")
    process = dask.solve("set", "--results", "out", "--plugin", "trouble.py")
    wait_for(lambda: mark.exists() and mark.read_text())
    assert int(mark.read_text()) in workers
    os.kill(int(mark.read_text()), signal.SIGKILL)
    assert "3 runs: 3 optimal" in process.communicate(timeout=90)[0]
    costs = {r["instance"]: r["cost"] for r in map(json.loads, saved().values())}
    assert costs == {f"m{seed}": agmcc.solve(medium(seed)).cost for seed in (1, 2, 3)}


def test_a_cluster_without_workers_client_or_scheduler(dask):
    mark = trouble("pass")
    agmcc.write(agmcc.generate("t1", vertices=100, edges=900, density=0.05).instance, "m2.gcc")
    first = dask.solve("m2.gcc", "--plugin", "trouble.py")
    assert "has no workers" in first.stderr.readline()
    dask.add_worker()
    wait_for(mark.exists)
    first.kill()
    mark.unlink()

    # The one thread is free again only if the dead client's endless run has stopped.
    second = dask.solve("m2.gcc", "--plugin", "trouble.py")
    wait_for(mark.exists)
    dask.scheduler.kill()
    errors = second.communicate(timeout=60)[1]
    assert (
        second.returncode == 3 and "lost the Dask scheduler" in errors and "Traceback" not in errors
    )


def test_a_run_that_kills_every_worker_fails_alone(files, dask):
    workers = [dask.add_worker() for _ in range(3)]
    trouble("os.remove(file.name); os.kill(os.getpid(), 9)")
    process = dask.solve("set", "--plugin", "trouble.py")
    output = process.communicate(timeout=90)[0]
    assert "3 runs: 2 optimal, 1 failed" in output and "m2 [native-seed0]: the worker" in output
    assert [p.pid in workers for p in dask.processes if p.poll() is None].count(True) == 1
