import math

import numpy as np
import pytest

import sureopt as so
from sureopt_reproduce._compass import PAPER
from sureopt_reproduce._compass.authors import AuthorsRuns
from sureopt_reproduce._compass.dimensions import share_off_plateau
from sureopt_reproduce._compass.landscapes import local_minima
from sureopt_reproduce._frame import Work


def test_local_minima_count_ties_and_edges():
    values = {(x,): value for x, value in enumerate([3, 4, 1, 1, 5, 2])}
    assert local_minima(values, [[1]]) == [(2,), (3,), (5,), (0,)]


def test_the_share_off_the_plateau_is_that_of_random_points():
    points = np.random.default_rng(1).integers(-50, 51, (300_000, 10))
    hits = (10_000 * np.exp(-0.001 * points**2 @ np.arange(1, 11)) > 10).sum()
    expected = len(points) * share_off_plateau(so.load_problem("high-dimensional"))
    assert abs(hits - expected) < 4 * math.sqrt(expected)


def test_a_gap_to_the_authors_code_shows():
    def verdicts(replications, found):
        checks = AuthorsRuns(50, 1000, 45).beside("", replications, found)
        return [check.agrees for check in checks]

    assert verdicts([900, 1120] * 10, [True] * 20) == [True, True]
    assert verdicts([1900, 2120] * 10, [True, False] * 10) == [False, False]


@pytest.mark.slow
def test_the_page_has_every_computed_exhibit(tmp_path):
    exhibits = {each.name: each for each in PAPER.exhibits(Work(tmp_path, "trial"))}
    assert {"Figure 2", "Figure 3", "Figure 4", "Figure 5", "Table I"} < set(exhibits)
    assert all(check.agrees for check in exhibits["Figure 2"].checks)
    assert exhibits["Figure 2"].figures[0].surface.z[10, 10] == pytest.approx(-2)
    wrong = [check.what for check in exhibits["Section 5.1"].checks if not check.agrees]
    assert wrong == ["Its local optima"]

    # A curve runs in thousands of replications, from the random starts towards the optimum.
    for name, budget, best in (("Figure 3", 3, -2), ("Figure 4", 2, 0), ("Figure 5", 0.5, 5.7762)):
        (curve,) = exhibits[name].figures[0].series
        assert (curve.x[0], curve.x[-1]) == (0, budget)
        assert 0 <= (curve.y[-1] - best) / (curve.y[0] - best) < 0.7

    level = exhibits["Table I"].checks[0]
    assert (round(level.published.estimate), level.agrees) == (1872, False)
    assert 3000 < level.ours.estimate < 3793.71
    assert round(exhibits["Table I"].checks[2].published.estimate) == 16

    interval, plateau, *_ = exhibits["Section 5.3"].checks
    assert int(interval.ours.split()[-1].replace(",", "")) == pytest.approx(588**2, rel=0.02)
    assert (interval.agrees, plateau.agrees) == (False, False)
    assert "plateau" in plateau.note
