"""The local guarantee of certify."""

import numpy as np
import pytest

import sureopt as so
from support import assert_rate_at_least, bowl, covers
from sureopt_selection import RivalTest


def line(means):
    return so.Problem.from_formula(
        lambda x: means[x["i"]], {"i": so.Integer(0, len(means) - 1)}, noise=1
    )


def passes(means, seed, lags):
    sim = so.Simulator(line(means), seed=seed, tolerance=0.5)
    rivals = [(index,) for index in range(1, len(means))]
    return RivalTest().run(sim, (0,), rivals, lags, [1.4] * len(rivals))[1] is not None


@pytest.mark.parametrize("lags", [[0, 0, 0], [9, 9, 9]], ids=["planned", "misled"])
@pytest.mark.slow
def test_the_rival_test_keeps_its_error_rate_however_it_was_planned(lags):
    # The first attempt has half of the 5%.
    assert_rate_at_least([not passes([0, -0.5, 0, 3], seed, lags) for seed in range(600)], 0.975)
    assert_rate_at_least([passes([0, 0, 0, 0], seed, lags) for seed in range(100)], 0.9)


def test_the_local_guarantee_holds_over_all_attempts_on_a_long_slope():
    problem, stack = line(0.505 * np.arange(12)), so.load_solver("certify", starts=[[11]])
    results = [so.optimize(problem, stack, tolerance=0.5, seed=seed) for seed in range(60)]
    assert_rate_at_least([result.x == {"i": 0} for result in results], 0.95)


@pytest.mark.slow
def test_with_only_a_budget_it_reports_tolerances_that_hold():
    problem, held = line(np.abs(np.arange(600) - 200) / 20), []
    for seed in range(40):
        result = so.optimize(problem, "adaptive-isc", budget=1500, seed=seed)
        local, *_, precision = result.guarantees
        assert (local.kind, precision.kind, result.status) == ("local", "precision", "certified")
        held += [result.x["i"] == 200 or local.tolerance >= 0.05, covers(problem, result)]
    assert_rate_at_least(held, 0.95)


def test_the_test_uses_common_random_numbers_only_where_they_help(monkeypatch):
    chosen, run = [], RivalTest.run
    monkeypatch.setattr(RivalTest, "run", lambda test, *a: chosen.append(test.crn) or run(test, *a))
    so.optimize("discrete-inventory", "adaptive-isc", seed=1)
    so.optimize("singular", "adaptive-isc", seed=1)
    assert (chosen[0], chosen[-1]) == (True, False)


def test_a_budget_too_small_for_the_local_test_certifies_nothing():
    result = so.optimize(bowl([7] * 8, high=99), "adaptive-isc", budget=600, seed=1)
    assert (result.status, result.not_earned) == ("finished", ("local",))


@pytest.mark.slow
def test_long_tests_of_many_rivals_share_the_leaders_replications():
    means, passed = [0, -0.2] + [0] * 14, []
    for seed in range(300):
        sim = so.Simulator(line(means), seed=seed, tolerance=0.2)
        rivals = [(index,) for index in range(1, 16)]
        passed.append(RivalTest().run(sim, (0,), rivals, [0] * 15, [1.4] * 15)[1] is not None)
    assert sim.sample((0,)).count >= 3 * np.median([each.count for each in sim.samples.values()])
    assert_rate_at_least(np.logical_not(passed), 0.975)
