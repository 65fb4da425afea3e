import math

import pytest

from agmcc.running.clock import Clock


@pytest.mark.parametrize(
    ("limit", "kept", "left"), [(1000, 30, 970), (1000, 500, 900), (0, 1, 0), (None, 1, math.inf)]
)
def test_it_keeps_time_back_but_no_more_than_a_tenth(limit, kept, left):
    clock = Clock(limit)
    clock.keep_back(kept)
    assert clock.begin_pass() == (left > 0)
    assert clock.deadline.remaining() == pytest.approx(left, abs=5)
