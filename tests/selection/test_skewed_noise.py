"""A quick cut of the table of guarantees in docs/benchmarks.md, and what lies beyond it."""

import numpy as np
import pytest

import sureopt as so
from hard_cases import CASES, OWN_NOISE
from noises import NOISES, mean_waits, settings_of
from support import assert_rate_at_least

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("case", "noise", "runs"),
    [
        ("kn, steady best of 40", "lognormal", 20),
        ("evaluate, 10", "lognormal", 500),
        ("certify, CRN, 10% beside 5%", None, 60),
        pytest.param("kn, steady best of 40", "exponential", 50, marks=slow),
        pytest.param("kn, 20 M/M/1 queues", None, 80, marks=slow),
        pytest.param("kn, erratic best of 10", "0/1, 10%", 80, marks=slow),
        pytest.param("certify, erratic start", "lognormal", 300, marks=slow),
        pytest.param("certify, continuous, a fresh pilot", "lognormal", 150, marks=slow),
        pytest.param("certify, erratic neighbour", "zero-inflated", 200, marks=slow),
        pytest.param("compass, erratic start", "lognormal", 150, marks=slow),
        pytest.param("cleanup, steady best of 5", "lognormal", 100, marks=slow),
        pytest.param("feasibility, tail outwards", "lognormal", 300, marks=slow),
        pytest.param(
            "limit-proof, a rival on the limit, tail inwards", "lognormal", 60, marks=slow
        ),
        pytest.param("limit-proof, four just too far out", "zero-inflated", 40, marks=slow),
        pytest.param("precision", "lognormal", 500, marks=slow),
        pytest.param("precision", "0/1, 1%", 100, marks=slow),
        pytest.param("estimate, a budget of 200", "zero-inflated", 200, marks=slow),
        pytest.param("screening, steady best", "lognormal", 200, marks=slow),
        pytest.param("screening, erratic best", "zero-inflated", 100, marks=slow),
    ],
)
def test_a_guarantee_holds_and_most_runs_earn_it(case, noise, runs):
    run = (CASES | OWN_NOISE)[case]
    claimed, false, _ = np.array([run(NOISES.get(noise), seed) for seed in range(runs)]).T
    assert_rate_at_least(1 - false, 0.95)
    assert claimed.mean() > 0.9


@pytest.mark.parametrize("noise", ["normal", "exponential", "lognormal"])
@slow
def test_a_tight_budget_does_not_certify_just_the_lucky_runs(noise):
    run = CASES["precision, a tight budget"]
    claimed, false, _ = np.array([run(NOISES[noise], seed) for seed in range(800)], bool).T
    assert_rate_at_least(~false[claimed], 0.95)


def test_the_queue_has_the_mean_wait_that_theory_gives():
    waits = mean_waits(np.arange(20_000), 0.8, stream=0)
    assert waits.mean() == pytest.approx(4, abs=4 * waits.std() / np.sqrt(len(waits)))


def no_mean(u):
    return 1 / (1 - u)


@pytest.mark.parametrize("solver", ["kn", "cleanup"])
@pytest.mark.parametrize("limits", [{"tolerance": 0.5, "budget": 60_000}, {"budget": 20_000}])
@pytest.mark.filterwarnings("ignore:A tolerance of")
def test_a_tail_with_no_mean_earns_no_interval_and_gets_advice(solver, limits):
    problem = settings_of([0, 1], 1, no_mean)
    results = [so.optimize(problem, solver, seed=seed, **limits) for seed in range(20)]
    assert_rate_at_least([each.status != "certified" for each in results], 0.95)
    result = next(each for each in results if each.status == "finished")
    assert "precision" in result.not_earned
    assert "cap the response" in result.doubt
    assert result.doubt in " ".join(str(result).split())


def test_a_constraint_with_such_a_tail_is_not_shown_to_be_met():
    def model(x, rng):
        return {"objective": x["n"], "loss": no_mean(rng.random())}

    limit = so.StochasticConstraint("loss", at_most=1000)
    problem = so.Problem(model, {"n": so.Integer(0, 1)}, [limit])
    result = so.optimize(
        problem, so.load_solver("feasibility", first_stage=500), tolerance=1, seed=1
    )
    assert not result.shown_feasible
    assert "the response 'loss'" in result.doubt


def noiseless(variable):
    return so.Problem(lambda x, rng: (x["n"] - 4) ** 2 + 2, {"n": variable})


@pytest.mark.parametrize("variable", [so.Integer(0, 9), so.Integer(0, 999), so.Real(0, 9)])
def test_a_noiseless_objective_has_no_interval_and_no_clean_up(variable):
    result = so.optimize(noiseless(variable), tolerance=0.01, seed=1)
    assert (result.status, result.phases["cleanup"]) == ("certified", 0)
    assert result.interval == (result.mean, result.mean) == pytest.approx((2, 2), abs=0.01)
    assert "interval" not in str(result)


def test_a_plain_cost_beside_a_random_constraint_costs_no_replications():
    def model(x, rng):
        return {"objective": 3 * x["n"], "wait": rng.exponential(10 / x["n"])}

    limit = so.StochasticConstraint("wait", at_most=3, tolerance=0.2)
    result = so.optimize(so.Problem(model, {"n": so.Integer(1, 9)}, [limit]), tolerance=1, seed=1)
    assert (result.status, result.interval) == ("certified", (result.mean, result.mean))
    assert result.phases["cleanup"] == result.phases["noise check"] == 0
