import numpy as np
import pytest
import scipy

import sureopt as so

COUNT = 40_000


def derivatives(name, x, **options):
    problem = so.load_problem(name, gradient=True, **options)
    found = so.evaluate(problem, x, COUNT, seed=1)
    plain = so.evaluate(so.load_problem(name, **options), x, COUNT, seed=1)
    assert (found.values == plain.values).all()
    return np.array([found.responses[each] for each in problem.space.gradient])


def assert_unbiased(rows, truth):
    assert (abs(rows.mean(axis=1) - truth) <= 4 * rows.std(axis=1) / COUNT**0.5 + 1e-9).all()


@pytest.mark.parametrize("order", [0, 92.5, 100, 115.2])
def test_the_newsvendors_slope_is_the_margin_times_the_chance_of_running_out(order):
    rows = derivatives("newsvendor", [order], continuous=True)
    assert_unbiased(rows, 80 * scipy.stats.poisson.sf(order, 100) - 40)


@pytest.mark.parametrize("x", [(1, 1), (2, 5), (6, 0.3)])
def test_the_score_is_the_slope_of_the_exact_likelihood(x):
    mean = so.load_problem("parameter-estimation").true_value
    truth = [(mean(x + step) - mean(x - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert_unbiased(derivatives("parameter-estimation", x), truth)
