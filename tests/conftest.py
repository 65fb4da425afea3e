import pytest

import agmcc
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
