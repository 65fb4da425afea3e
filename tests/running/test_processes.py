"""A run among forks, and with little memory."""

import subprocess
import sys
import threading

import pytest

import agmcc
from helpers import medium

FORKS = """
import os, signal, threading, time
import agmcc

instance = agmcc.generate("grid", vertices=10000, seed=1).instance
stop = threading.Event()
def keep_solving():
    while not stop.is_set():
        agmcc.solve(instance, threads=1, time_limit=0.5, stop=stop)
agmcc.solve(instance, threads=1, time_limit=0.3)
thread = threading.Thread(target=keep_solving)
thread.start()
for _ in range(6):
    time.sleep(0.07)
    if not (child := os.fork()):
        signal.alarm(30)
        agmcc.solve(instance, threads=2, time_limit=0.3)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
stop.set()
thread.join()
"""


def test_a_child_that_is_forked_during_a_solve_can_solve():
    done = subprocess.run([sys.executable, "-P", "-c", FORKS], capture_output=True, text=True)
    assert done.stdout.split() == ["0"] * 6, done.stderr


@pytest.mark.parametrize("started", [0, 1])
def test_a_thread_that_cannot_start_ends_the_run_with_a_result(monkeypatch, started):
    start, left = threading.Thread.start, iter(range(started))

    def scarce(thread):
        if next(left, None) is None:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", scarce)
    with pytest.raises(agmcc.EngineError, match="out of memory or of threads") as caught:
        agmcc.solve(medium(), threads=2)
    assert caught.value.result.stopped == "error"
