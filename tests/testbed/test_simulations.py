"""The problems of Pasupathy and Henderson, against truths that do not come from their code."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import sureopt as so
from plain_models import CASES
from sureopt_testbed._kernels.call_center import Demand, answered_in_time
from sureopt_testbed._kernels.random import log_of_gamma

TESTBED = [c.name for c in so.Registry().components("problem") if c.plugin == "sureopt-testbed"]
SEEDS = np.random.default_rng(1).integers(2**63, size=4000, dtype=np.uint64)


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) < 4 * stats.sem(values)


@pytest.mark.parametrize("name", TESTBED)
def test_every_problem_has_a_whole_specification(name):
    problem = so.load_problem(name)
    stated = problem.specification
    assert all([stated.statement, stated.source, stated.settings, stated.budgets, stated.levels])
    assert problem.space.can_sample
    sign = -1 if problem.sense == "maximize" else 1
    assert (sign * np.array(stated.levels) < sign * problem.bad_value).all()


@pytest.mark.parametrize(
    ("name", "taxonomy"),
    [
        ("newsvendor", ("integer-ordered", "unconstrained")),
        ("call-center", ("integer-ordered", "constrained")),
        ("ambulance", ("continuous", "constrained", "non-smooth")),
        ("parameter-estimation", ("continuous", "unconstrained", "non-smooth")),
        ("rosenbrock", ("continuous", "constrained", "smooth")),
    ],
)
def test_the_derived_class_is_the_papers(name, taxonomy):
    assert so.load_problem(name).taxonomy == taxonomy


@pytest.mark.parametrize(
    ("name", "options", "x", "value"),
    [
        ("newsvendor", {}, [100], 3681.112),
        ("newsvendor", {}, [99], 3680.048),
        ("newsvendor", {"continuous": True}, [99.5], 3680.580),
        ("parameter-estimation", {}, (1, 1), -9.111111),
        ("parameter-estimation", {}, (2, 5), -4.628714),
        ("rosenbrock", {"pairs": 2}, (1, 1, 0, 2), 401),
    ],
)
def test_reference_values(name, options, x, value):
    problem = so.load_problem(name, **options)
    assert problem.true_value(x) == pytest.approx(value, rel=2e-7)
    assert_mean(so.evaluate(problem, x, 100_000, seed=1).values, value)


def test_bad_values_and_the_far_corner():
    assert so.load_problem("rosenbrock", pairs=3).bad_value == pytest.approx(3 * 203_367.67)
    problem = so.load_problem("parameter-estimation")
    assert_mean(so.evaluate(problem, (10, 10), 5000, seed=1).values, problem.true_value((10, 10)))


@pytest.mark.parametrize(
    ("name", "count"), [("call-center", 16), *((name, 2500) for name in list(CASES)[1:])]
)
@pytest.mark.slow
def test_each_simulation_agrees_with_a_plain_model(name, count):
    compiled, (model, x) = so.load_problem(name), CASES[name]
    plain = so.Problem(model, dict(compiled.space.variables), objective=compiled.objective, start=x)
    theirs = so.evaluate(plain, x, count, seed=1).responses
    for response, ours in so.evaluate(compiled, x, 15 * count, seed=2).responses.items():
        error = ours.std() * math.sqrt(1 / count + 1 / len(ours))
        assert abs(ours.mean() - theirs[response].mean()) <= 4 * error, response
        if count > 100:
            assert stats.ks_2samp(ours, theirs[response]).pvalue > 1e-3


def steady_share(agents, trunks, patience):
    """The share answered within 20 seconds in each day, at a load of 10 with no breaks."""
    demand = Demand(100.0, 0.0, 6.0, 1.0, patience, 1.0)
    never = np.full(agents, np.inf)
    calls, answered = answered_in_time(np.zeros(agents), never, never, demand, trunks, SEEDS[:600])
    return answered[3:].sum(axis=0) / (13 * 100), calls[3:].sum(axis=0)


def erlang_b(agents, load=10):
    return stats.poisson.pmf(agents, load) / stats.poisson.cdf(agents, load)


def test_a_call_center_with_no_queue_meets_erlang_b():
    shares, calls = steady_share(11, 11, 1e9)
    assert_mean(shares, 1 - erlang_b(11))
    assert_mean(calls, 1300)


def test_a_call_center_with_endless_patience_meets_erlang_c():
    waits = erlang_b(13) / (1 - 10 / 13 * (1 - erlang_b(13)))
    assert_mean(steady_share(13, 500, 1e9)[0], 1 - waits * math.exp(-(13 - 10) / 6 / 3))


def test_a_call_center_with_no_patience_loses_what_erlang_b_blocks():
    assert_mean(steady_share(11, 500, 1e-9)[0], 1 - erlang_b(11))


def test_the_papers_start_is_infeasible_late_in_the_day():
    responses = so.evaluate("call-center", [8] * 17, 20, seed=1).responses
    assert responses["surplus_2"].mean() > 0 > responses["surplus_16"].max()
    assert set(responses["cost"]) == {17 * 8 * 8 * 18}


def marginal(u):
    return (0.8 - abs(u - 0.8) + 0.46) / 0.92


def test_in_an_empty_city_the_response_time_is_the_drive_from_the_base():
    problem = so.load_problem("ambulance", ambulances=1, calls_per_hour=1e-6)
    drives = [integrate.quad(lambda u, b=b: abs(u - b) * marginal(u), 0, 1)[0] for b in (0.3, 0.9)]
    assert_mean(so.evaluate(problem, (0.3, 0.9), 100_000, seed=1).values, sum(drives) * 30 / 60)


def test_the_limit_of_stability_is_the_scene_plus_the_drive_between_calls():
    u = (np.arange(1000) + 0.5) / 1000
    apart = marginal(u) @ abs(u[:, None] - u) @ marginal(u) / 1e6
    limit = 3 / (0.75 + 2 * apart * 30 / 60)
    with pytest.warns(UserWarning, match="load of 100%"):
        so.load_problem("ambulance", calls_per_hour=0.999 * limit)
    with pytest.raises(so.OptionError, match="grows for ever"):
        so.load_problem("ambulance", calls_per_hour=1.001 * limit)


@pytest.mark.parametrize("shape", [0.05, 0.9, 1.0, 7.5])
def test_the_gamma_sampler(shape):
    logs = [log_of_gamma(seed, shape) for seed in SEEDS]
    assert stats.kstest(logs, stats.loggamma(shape).cdf).pvalue > 1e-3


def test_random_lattices_differ_and_have_the_optimum_that_they_state():
    problems = [so.load_problem("random-lattice", instance=n) for n in range(60)]
    assert len({problem.space.dimension for problem in problems}) == 7
    assert 15 < sum(len(problem.space.constraints) for problem in problems) < 45
    small = [(each, each.space.enumerate(5000)) for each in problems]
    small = [(problem, points) for problem, points in small if points]
    assert len(small) >= 3
    for problem, points in small:
        assert problem.space.decode(min(points, key=problem.true_value)) == problem.optimum
