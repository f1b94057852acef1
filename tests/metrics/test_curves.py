"""The quick ways of reading step curves, beside plain loops."""

import math

import numpy as np
import pytest

from sureopt_metrics._curves import Curves, quantile

RNG = np.random.default_rng(1)


@pytest.mark.parametrize("count", [1, 2, 3, 10, 21])
@pytest.mark.parametrize("percent", [10, 50, 80, 90, 100])
def test_a_quantile_is_the_order_statistic_with_ties_and_infinities(count, percent):
    values = RNG.choice([-np.inf, 0, 1, 2, 3.5, np.inf], (4, 5, count))
    rank = math.ceil(count * percent / 100)
    expected = [[sorted(row)[rank - 1] for row in table] for table in values]
    assert quantile(values, percent / 100).tolist() == expected


def test_values_and_solve_times_follow_each_picked_run():
    times = np.array([[0, 0.2, 0.7], [0, 0.5, np.inf], [0, np.inf, np.inf]])
    curves = Curves(times, RNG.integers(3, size=(30, 3)), RNG.random((30, 3, 3)))
    grid = np.array([0, 0.2, 0.6, 1])
    heights, solved = curves.at(grid), curves.solve_times(0.3)
    for (row, slot), run in np.ndenumerate(curves.picks):
        steps = list(zip(times[run], curves.values[row, slot], strict=True))
        assert solved[row, slot] == min((t for t, v in steps if v <= 0.3), default=np.inf)
        expected = [[v for t, v in steps if t <= time][-1] for time in grid]
        assert heights[row, :, slot].tolist() == expected
