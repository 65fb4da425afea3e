"""The schedule's shares, with fake activities."""

from collections import Counter

import pytest

import agmcc
from agmcc.running.schedule import HEAD_START, MOST, Schedule
from helpers import medium


class Fake:
    """It gains `rate` for each second, and is ready from `joins` on."""

    def __init__(self, name, claim=None, rate=0.0, joins=0.0, overrun=1.0):
        self.name, self.claim, self.rate = name, claim, rate
        self.joins, self.overrun = joins, overrun

    def ready(self, own, elapsed):
        return elapsed >= self.joins

    def weight(self, own):
        return self.claim

    def run(self, effort):
        spent = effort * self.overrun
        self.spent[self.name] += spent
        self.gains[self.name] += self.rate * spent
        return spent


class Bench:
    def __init__(self, *activities):
        self.spent, gains = Counter(), Counter()
        for activity in activities:
            activity.spent, activity.gains = self.spent, gains
        self.schedule = Schedule(activities, gains, lambda: 1e9)

    def run_for(self, seconds):
        """What each activity spends in the next so many seconds."""
        before, end = self.spent.copy(), self.schedule.spent + seconds
        while self.schedule.spent < end:
            assert self.schedule.step()
        return self.spent - before


@pytest.mark.parametrize("overrun", [1, 5])
def test_time_follows_the_claimed_weights_even_if_slices_run_over(overrun):
    spent = Bench(Fake("a", 1), Fake("b", 0.25, overrun=overrun), Fake("c", 3)).run_for(200)
    assert (spent["b"] / spent["a"], spent["c"] / spent["a"]) == pytest.approx((0.25, 3), rel=0.05)


@pytest.mark.parametrize(("rate", "share"), [(5, 0.5), (30, 3), (10_000, MOST)])
def test_without_a_claim_time_follows_the_rate_of_gain(rate, share):
    spent = Bench(Fake("search", 1, rate=10), Fake("other", rate=rate)).run_for(200)
    assert spent["other"] / spent["search"] == pytest.approx(share, rel=0.1)


def test_an_activity_that_gains_nothing_keeps_a_small_share_and_can_recover():
    other = Fake("other")
    bench = Bench(Fake("search", 1, rate=10), other)
    bench.run_for(100)
    spent = bench.run_for(100)
    assert 0.005 < spent["other"] / spent["search"] < 0.02
    other.rate = 20
    bench.run_for(50)
    spent = bench.run_for(100)
    assert spent["other"] > 1.5 * spent["search"]


def test_the_first_activity_has_a_head_start():
    bench = Bench(Fake("search", 1), Fake("eager", MOST))
    assert set(bench.run_for(HEAD_START - 0.001)) == {"search"}
    assert "eager" in bench.run_for(0.1)


def test_an_activity_that_joins_late_does_not_get_its_wait_back():
    bench = Bench(Fake("a", 1), Fake("late", 1, joins=50))
    assert "late" not in bench.run_for(49.5)
    spent = bench.run_for(10)
    assert spent["late"] == pytest.approx(spent["a"], abs=1)


def test_with_nothing_ready_there_is_no_step():
    assert not Bench(Fake("never", 1, joins=1)).schedule.step()


def test_a_result_says_what_each_activity_spent_and_gained():
    result = agmcc.solve(medium(), threads=1)
    gained = sum(value for key, value in result.statistics.items() if key.startswith("gained."))
    assert result.statistics["spent.search"] > 0
    assert gained >= result.cost - result.first_bound > 0
