import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import sureopt as so
from support import small_regions
from sureopt_surrogate._model.domain import Domain
from sureopt_surrogate._model.kernel import Metric, Sites, matern
from sureopt_surrogate._model.likelihood import Likelihood
from sureopt_surrogate._model.observations import Observations, Warp
from sureopt_surrogate._model.process import Process
from sureopt_surrogate._search.acquisition import Outlook


def observed(rows, means, batch=1):
    ones = np.ones(len(rows))
    return Observations(rows, means, 0 * ones, ones, np.arange(len(rows)) // batch)


def square(size=2):
    rng = np.random.default_rng(1)
    return Domain(so.Space({"x": so.Real(-1, 1, size=size)}), rng), rng


def test_the_kernel_is_materns_by_its_bessel_form():
    reach = np.sqrt(5) * np.array([0.1, 0.7, 2.0])
    bessel = 2**-1.5 / scipy.special.gamma(2.5) * reach**2.5 * scipy.special.kv(2.5, reach)
    assert matern(reach**2 / 5)[0] == pytest.approx(bessel)


def test_the_metric_is_the_exponential_of_its_matrix():
    matrix = np.array([[0.3, 0.5, -0.2], [0.5, -1.0, 0.1], [-0.2, 0.1, 0.0]])
    metric = Metric.of(np.array([0.3, -1.0, 0.0, 0.5, -0.2, 0.1]), 3)
    assert metric.stretch == pytest.approx(scipy.linalg.expm(matrix))


def test_the_likelihoods_gradient_matches_finite_differences():
    rng = np.random.default_rng(2)
    places, options = rng.normal(size=(30, 3)), rng.integers(3, size=(30, 1)) * 1.0
    means, batches = np.exp(places[:, 0]) + options[:, 0], np.arange(30) // 5
    data = Observations(places, means, rng.chisquare(1, 30) / 9, batches % 3 + 1.0, batches)
    likelihood = Likelihood(Sites.of(places, options), data, 1.0, None, means)
    vector = likelihood.mode(2) + rng.normal(0, 0.1, 21)
    nudges = 1e-5 * np.eye(len(vector))
    slopes = [(likelihood(vector + h)[0] - likelihood(vector - h)[0]) / 2e-5 for h in nudges]
    assert likelihood(vector)[1] == pytest.approx(slopes, abs=2e-3)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(0, 999), st.floats(-5, 5), st.floats(-100, 100))
def test_a_warp_keeps_order_and_can_be_undone_in_any_unit(seed, straightness, exponent):
    values = np.sort(np.random.default_rng(seed).lognormal(0, 2, 20)) * 10**exponent
    warp = Warp.of(values, values[4], straightness)
    assert (np.diff(warp(values)) > 0).all()
    assert warp.inverse(warp(values)) / values == pytest.approx(1, rel=1e-6)
    assert np.ptp(np.diff(warp(values[:5])) / np.diff(values[:5]) * warp.unit) < 1e-6


def test_its_doubt_covers_the_truth_between_noisy_points():
    domain, rng = square()
    rows, others = rng.uniform(-1, 1, (2, 120, 2))

    def mean(x):
        return np.sin(3 * x[:, 0]) + x[:, 1] ** 2

    means = mean(rows) + rng.normal(0, 0.2, len(rows))
    process = Process(domain, observed(rows, means), rows[0], means.max())
    belief, unit = process.belief(others), process.warp.unit
    errors = process.warp.inverse(belief.means) - mean(others)
    assert np.sqrt(np.mean(errors**2)) < 0.1  # Half the noise of one observation.
    assert np.mean(abs(errors) < 2.5 * unit * np.sqrt(belief.covariance.diagonal())) > 0.9


def test_it_sees_through_noise_that_a_batch_shares():
    domain, rng = square()
    rows = rng.uniform(-1, 1, (60, 2))
    means = rows[:, 0] + np.repeat(rng.normal(0, 10, 12), 5) + rng.normal(0, 0.01, 60)
    process = Process(domain, observed(rows, means, batch=5), rows[0], means.max())
    ends = process.warp.inverse(process.means(np.array([[-0.5, 0], [0.5, 0]])))
    assert ends[1] - ends[0] == pytest.approx(1, abs=0.05)


def test_the_regret_between_two_rows_is_that_of_a_normal_difference():
    domain, rng = square(1)
    rows = rng.uniform(-1, 1, (12, 1))
    process = Process(domain, observed(rows, rng.normal(size=12)), rows[0], 9.0)
    belief = process.belief(np.array([[-0.8], [0.8]]))
    lead, weights = belief.means[0] - belief.means[1], np.array([1, -1])
    law = scipy.stats.norm(lead, np.sqrt(weights @ belief.covariance @ weights))
    regrets = [Outlook(belief, rng).regret for _ in range(50)]
    assert np.mean(regrets) == pytest.approx(law.expect(lb=0), abs=4 * scipy.stats.sem(regrets))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(small_regions())
def test_repaired_rows_lie_in_the_region_and_feasible_ones_stay(region):
    high, size, texts, points = region
    rng = np.random.default_rng(0)
    domain = Domain(so.Space({"x": so.Integer(0, high, size=size)}, texts), rng)
    feasible = np.array(sorted(map(tuple, points)), float)
    repaired = domain.repaired(rng.normal(high / 2, high, (50, size)), feasible[0])
    assert set(map(tuple, repaired)) <= set(map(tuple, feasible))
    assert np.array_equal(domain.repaired(feasible, feasible[0]), feasible)


def test_a_row_beyond_a_wall_lands_on_its_nearest_point():
    space = so.Space({"x": so.Real(0, 1, size=2)}, ["x[0] + x[1] <= 1"])
    domain = Domain(space, np.random.default_rng(0))
    assert domain.repaired(np.array([[1.0, 0.6]]), np.zeros(2))[0] == pytest.approx([0.7, 0.3])


def test_whole_numbers_on_a_log_scale_are_evenly_spaced_by_their_ratios():
    domain = Domain(so.Space({"n": so.Integer(1, 1000, log=True)}), np.random.default_rng(0))
    places = domain.places(np.array([[1.0], [10], [100], [1000]]))
    assert np.diff(places[:, 0]) == pytest.approx(1 / 3)
    assert domain.moved(np.array([10.0]), np.array([[1 / 3]]))[0] == pytest.approx([100])
