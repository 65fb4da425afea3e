"""The estimate of the time left."""

import threading
from statistics import fmean

import pytest

import _agmcc
import agmcc
from agmcc.cli.summary import time_left
from agmcc.engines.native import forecast
from agmcc.kernel.graph import problem_of
from agmcc.model.instance import scale_of
from helpers import BARE, hard


def test_samples_foretell_the_effort_and_change_nothing():
    instance = agmcc.generate("ccpr", vertices=40, edges=160, conflicts=900, seed=1).instance
    level = scale_of(instance).level_of(agmcc.solve(instance).edges)
    ends = []
    for samples in (0, 30):
        free = agmcc.preprocess(instance, disable=BARE).fixings
        totals, options = _agmcc.Totals(), _agmcc.SearchOptions()
        search = _agmcc.Search(
            problem_of(instance), _agmcc.Deadline(), free, options, totals=totals
        )
        search.improve(level, [])
        while search.nodes < 12:
            search.run(1e-6, print, lambda *point: None)
        estimates, spent = [search.sample(9, seed) for seed in range(samples)], search.spent
        assert search.sample(1e-9, 0) is None
        search.run(99, print, lambda *point: None)
        ends.append((search.nodes, totals.cuts))
    assert ends[0] == ends[1] and search.nodes > 100
    assert 0.5 < fmean(estimates) / (search.spent - spent) < 2


def test_an_unfinished_run_has_an_estimate(monkeypatch):
    monkeypatch.setattr(forecast, "_FIRST", 0.1)
    monkeypatch.setattr(forecast, "_SHARE", 50)
    stop = threading.Event()

    def progress(result):
        if "seconds_left" in result.statistics:
            stop.set()

    assert agmcc.solve(hard(), progress=progress, stop=stop, time_limit=60).stopped == "interrupted"


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.2, "about 1 s"), (119, "about 120 s"), (4000, "about 67 min"), (1e20, "over 1,000 years")],
)
def test_how_it_reads(seconds, text):
    statistics = {"seconds_left": seconds}
    assert (
        time_left(agmcc.Result(instance="", engine="", status="unknown", statistics=statistics))
        == text
    )
