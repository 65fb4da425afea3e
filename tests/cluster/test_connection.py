"""No wait on a scheduler or a worker is endless or silent."""

from pathlib import Path

import dask as dask_library
import distributed
import pytest

from agmcc.batch import cluster
from agmcc.cluster import connection
from helpers import run, wait_for


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    for module in (connection, cluster):
        monkeypatch.setattr(module, "PATIENCE", 0.5)
    monkeypatch.setattr(connection, "TIMEOUT", 2)
    monkeypatch.setattr(connection, "_SILENCE", 3)
    monkeypatch.setattr(connection, "_HURRY", 0.2)
    monkeypatch.setattr(cluster, "_STALLED", 1)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("tls://127.0.0.1:1", "no TLS settings"),
        ("missing.json", "cannot read this scheduler file"),
        ("square.gcc", "no Dask scheduler file"),
    ],
)
def test_a_cluster_that_cannot_be_named_is_one_line(folder, monkeypatch, target, message):
    monkeypatch.setattr(connection, "TIMEOUT", 0)
    done = run("solve", "medium.gcc", "--cluster", target)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and message in done.stderr


def test_a_paused_worker_a_foreign_python_and_a_frozen_scheduler(dask, monkeypatch):
    """One cluster serves for all three, since it is slow to start."""
    batch = ["solve", "square.gcc", "--cluster", dask.address]
    dask.add_worker()
    with distributed.Client(dask.address, set_as_default=False) as client:
        client.wait_for_workers(1)

        def set_status(name, dask_worker):
            dask_worker.memory_manager.memory_pause_fraction = False
            dask_worker.status = distributed.core.Status[name]

        def status():
            return next(iter(client.scheduler_info()["workers"].values()))["status"]

        client.run(set_status, "paused")
        wait_for(lambda: status() == "paused")
        done = run(*batch)
        assert done.returncode == 3 and "is paused" in done.stderr
        client.run(set_status, "running")
        wait_for(lambda: status() == "running")
    assert run(*batch).returncode == 0

    with monkeypatch.context() as patch:
        patch.setattr(connection, "_PYTHON", (3, 99))
        done = run(*batch)
    assert done.returncode == 3 and "this run has Python 3.99" in done.stderr

    Path("freeze.py").write_text(FREEZE.format(dask.scheduler.pid))
    done = run(*batch, "--plugin", "freeze.py")
    assert done.returncode == 3 and "no answer in 3 s" in done.stderr


FREEZE = """
import os, signal, agmcc
class Freeze:
    name, description, keeps_all_trees, priority = "freeze", "Stops the scheduler", True, 99
    def preprocess(self, instance, fixings, deadline):
        os.kill({}, signal.SIGSTOP)
@agmcc.hookimpl
def agmcc_plugins():
    return [Freeze()]
"""


def test_a_missing_certificate_is_named(folder):
    files = {"ca-file": "square.gcc", "client.cert": "gone.pem"}
    with dask_library.config.set({f"distributed.comm.tls.{k}": v for k, v in files.items()}):
        done = run("solve", "medium.gcc", "--cluster", "tls://127.0.0.1:1")
    assert "cannot read gone.pem, which is Dask's distributed.comm.tls.client.cert" in done.stderr
