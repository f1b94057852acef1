"""The Testbed's problems away from their recommended parameters."""

import math
import re

import numpy as np
import pytest
from scipy import linalg, stats

import sureopt as so


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) < 4 * stats.sem(values)


@pytest.mark.parametrize(
    ("cost", "price", "salvage", "mean"), [(3, 10, -1, 0.7), (80, 90, 5, 23.5), (1, 50, 0.9, 4000)]
)
def test_a_newsvendor_has_the_true_values_and_optimum_of_its_options(cost, price, salvage, mean):
    options = {"cost": cost, "price": price, "salvage": salvage, "demand_mean": mean}
    problem, demands = so.load_problem("newsvendor", **options), np.arange(10_000)

    def profit(order):
        sold = np.minimum(order, demands)
        chances = stats.poisson.pmf(demands, mean)
        return chances @ (price * sold + salvage * (order - sold) - cost * order)

    best = problem.optimum["order"]
    assert profit(best - 1) < profit(best) > profit(best + 1)
    for order in (best, int(problem.space.upper[0])):
        assert problem.true_value([order]) == pytest.approx(profit(order))
        assert_mean(so.evaluate(problem, [order], 20_000, seed=1).values, profit(order))
    assert problem.specification.levels[-1] == pytest.approx((price - cost) * mean)
    assert f"{best}, with a mean profit of {profit(best):.7g}" in problem.specification.optimum


def surplus(agents, hour, days=300, **options):
    """With all agents on the first shift, none is at lunch before hour 4."""
    problem = so.load_problem("call-center", **options)
    return so.evaluate(problem, [agents] + [0] * 16, days, seed=1).responses[f"surplus_{hour}"]


@pytest.mark.parametrize("variance", [0, 0.9, 4, 9])
def test_a_call_center_of_as_many_trunks_as_agents_meets_erlang_b_at_any_variance(variance):
    options = {"calls_per_hour": 150, "swing": 0, "trunks": 6, "service_level": 0.5}
    blocked = stats.poisson.pmf(6, 5) / stats.poisson.cdf(6, 5)
    values = surplus(6, 3, handling_mean=2, handling_variance=variance, **options)
    assert_mean(values, 150 * (1 - blocked - 0.5))


def test_a_call_center_with_exponential_times_meets_erlang_a():
    """The wait of a call that finds n others queued is a passage through a pure death chain."""
    rate, agents, handling, patience, limit, most = 2, 4, 2, 3, 0.75, 60
    leaving = agents / handling + np.arange(most + 1) / patience
    weights = stats.poisson.pmf(np.arange(agents + 1), rate * handling)
    weights = np.append(weights, weights[-1] * np.cumprod(rate / leaving[1:]))
    chain = np.diag(np.append(0, -leaving - 1 / patience)) + np.diag(leaving, -1)
    in_time = np.append(np.ones(agents), linalg.expm(chain * limit)[1:, 0])
    options = {"calls_per_hour": 120, "swing": 0, "answer_seconds": 45}
    options |= {"handling_mean": 2, "handling_variance": 4}
    values = surplus(agents, 3, 1000, patience_mean=3, patience_variance=9, **options)
    assert_mean(values, 120 * (weights @ in_time / weights.sum() - 0.8))


def test_a_call_center_follows_its_rate_and_its_wage():
    def calls_by(t):
        return 200 * (t - 0.5 * 32 / (3 * math.pi) * math.cos((3 * t - 16) * math.pi / 32))

    unanswered = surplus(0, 2, calls_per_hour=200, swing=0.5, service_level=1)
    assert_mean(-unanswered, calls_by(2) - calls_by(1))
    problem = so.load_problem("call-center", wage=20.5, trunks=5)
    assert problem.true_value([2] * 17) == so.evaluate(problem, [2] * 17, 2).mean == 34 * 8 * 20.5
    assert problem.bad_value == 16 * 20.5 * 5
    assert np.max(problem.space.sample(20, np.random.default_rng(1))) == 5


@pytest.mark.parametrize("shape", [0.3, 4.0, 7.5, 40.0])
def test_the_models_times_are_gamma(shape):
    from sureopt_testbed._kernels.gammas import gamma

    draws = [gamma(np.uint64(1), index, shape) for index in range(3000)]
    assert stats.kstest(draws, stats.gamma(shape, scale=1 / shape).cdf).pvalue > 1e-3


def test_a_busy_fleet_warns_of_its_bias_and_the_advised_run_length_removes_it():
    def mean_response(replications, **options):
        problem = so.load_problem("ambulance", calls_per_hour=2.5, **options)
        return so.evaluate(problem, [0.5] * 6, replications, seed=1)

    with pytest.warns(UserWarning, match="load of 88%") as caught:
        short = mean_response(2000)
    advice = {key: int(n) for key, n in re.findall(r"(\w+)=(\d+)", str(caught[0].message))}
    advised, long = mean_response(1000, **advice), mean_response(20, hours=30_000)
    assert short.mean < 0.87 * long.mean
    assert abs(advised.mean - long.mean) < 4 * math.hypot(advised.stderr, long.stderr)


def test_one_fast_ambulance_meets_pollaczek_and_khinchine():
    options = {"scene_mean": 20, "scene_variance": 700, "fast_speed": 1e6, "hours": 2000}
    problem = so.load_problem("ambulance", ambulances=1, warm_up_hours=50, **options)
    wait = 1.5 * (700 + 20**2) / 60**2 / (2 * (1 - 1.5 * 20 / 60))
    assert_mean(so.evaluate(problem, (0.5, 0.5), 200, seed=1).values, wait)
    assert problem.bad_value == pytest.approx(60 / 1e6)


def test_an_ambulance_that_never_gets_home_drives_from_call_to_call():
    options = {"calls_per_hour": 1e-4, "hours": 1e6, "warm_up_hours": 1e4, "slow_speed": 1e-12}
    problem = so.load_problem("ambulance", ambulances=1, fast_speed=90, **options)
    assert_mean(so.evaluate(problem, (0, 0), 300, seed=1).values, 0.622 * 30 / 90)


@pytest.mark.parametrize("true", [(0.3, 2.5), (10, 10)])
def test_parameter_estimation_peaks_at_the_true_parameters_that_it_is_given(true):
    problem = so.load_problem("parameter-estimation", true_ratio=true[0], true_shape=true[1])
    rng = np.random.default_rng(1)
    second = rng.gamma(true[1], size=100_000)
    log_first = stats.loggamma.rvs(true[0] * second, random_state=rng)
    logs = stats.loggamma.logpdf(log_first, second) - log_first + stats.gamma.logpdf(second, 1)
    assert_mean(logs, problem.bad_value)
    assert_mean(so.evaluate(problem, true, 100_000, seed=1).values, problem.true_value(true))
    for step in ((1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99)):
        assert problem.true_value(np.multiply(true, step)) < problem.true_value(problem.optimum)


def test_the_run_length_sets_the_effort():
    stated = so.load_problem("ambulance", hours=180, warm_up_hours=20).specification
    assert (stated.effort, stated.budgets) == (200, (200 * 200,))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("newsvendor", {"price": 50}, "cost under price"),
        ("newsvendor", {"salvage": 50}, "salvage must be under cost"),
        ("newsvendor", {"demand_mean": 0}, "demand_mean must be positive"),
        ("call-center", {"swing": 1.1}, "swing must be at least 0 and at most 1,"),
        ("call-center", {"trunks": 0}, "trunks must be positive"),
        ("call-center", {"patience_variance": -1}, "patience_variance must be at least 0"),
        ("call-center", {"service_level": 80}, "service_level must be positive and at most 1,"),
        ("ambulance", {"calls_per_hour": 5}, "at least 6 ambulances, or keep .* under 2.82"),
        ("ambulance", {"scene_mean": 120}, "at least 4 ambulances"),
        ("ambulance", {"slow_speed": 0}, "slow_speed must be positive"),
        ("parameter-estimation", {"true_shape": 2}, "infinite variance"),
        ("ambulance", {"hours": 0}, "hours must be positive"),
        ("ambulance", {"warm_up_hours": 1e9}, "calls in all"),
    ],
)
def test_impossible_options_are_refused(name, options, cause):
    with pytest.raises(so.OptionError, match=cause):
        so.load_problem(name, **options)
