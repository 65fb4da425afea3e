import threading
import time
import weakref

import pytest

import agmcc
from agmcc.engines.native.lagrangian import Lagrangian
from helpers import SQUARE, Dask, hard, medium


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with square.gcc, medium.gcc and hard.gcc."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "square.gcc").write_text(SQUARE)
    agmcc.write(medium(), "medium.gcc")
    agmcc.write(hard(), "hard.gcc")
    return tmp_path


@pytest.fixture
def square(folder):
    return agmcc.read("square.gcc")


@pytest.fixture
def dask(folder, tmp_path_factory):
    cluster = Dask(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.communicate()


@pytest.fixture
def threads(request, monkeypatch):
    """A number of threads. With several, the test fails unless they have shared many searches.

    A tiny instance ends within one ordinary slice, so here the slices are a single step each.
    """
    if request.param == 1:
        yield 1
        return
    workers, run = weakref.WeakKeyDictionary(), Lagrangian.run
    shared = []

    def in_single_steps(self, effort, branching=True):
        if self not in workers:
            workers[self] = set()
            return 0  # The helpers start after the first slice.
        time.sleep(1e-5)
        if spent := run(self, 1e-9, branching):
            workers[self].add(threading.get_ident())
            if len(workers[self]) > 1 and not hasattr(self, "counted"):
                self.counted = shared.append(1)
        return spent

    monkeypatch.setattr(Lagrangian, "run", in_single_steps)
    yield request.param
    assert len(shared) >= 10, "a second thread has hardly worked"
