"""Guarantees where a first stage is likely to miss the event that decides the matter."""

import numpy as np
import pytest

import sureopt as so
from support import assert_rate_at_least, covers
from sureopt_selection import Cleanup


def accident(x, rng):
    """The best is n = 1. Under CRN the differences are constant until an accident at n = 0."""
    return rng.normal() + 0.3 * x["n"] + 20 * (rng.random() < 0.05) * (x["n"] == 0)


def stockout(x, rng):
    """The same, where rounding blurs the constant differences."""
    return 0.001 * x["n"] + float(rng.random() < 0.5 - 0.05 * x["n"])


def surcharge(x, rng):
    return rng.normal(100, 10) + 10 * (rng.random() < 0.05) * (x["n"] == 0)


@pytest.mark.parametrize(
    ("model", "high", "solver", "tolerance"),
    [
        (accident, 1000, "adaptive-isc", 0.3),
        (stockout, 1, "race+certify", 0.01),
        (surcharge, 1, so.load_solver("kn", crn=True), 0.4),
    ],
)
@pytest.mark.slow
def test_common_random_numbers_do_not_hide_a_rare_difference(model, high, solver, tolerance):
    problem = so.Problem(model, {"n": so.Integer(0, high)}, start=[0])
    results = [so.optimize(problem, solver, tolerance=tolerance, seed=s) for s in range(30)]
    assert_rate_at_least([result.x["n"] > 0 for result in results], 0.95)


@pytest.mark.parametrize("unit", [0.01, 1, 100])
def test_the_check_of_a_chance_holds_in_any_unit(unit):
    def model(x, rng):
        return {"objective": x["n"], "late": unit * (rng.random() < 0.05)}

    limit = so.StochasticConstraint("late", at_most=0.02 * unit, tolerance=0.005 * unit)
    problem = so.Problem(model, {"n": so.Integer(0, 5)}, [limit])
    results = [so.optimize(problem, "feasibility", tolerance=1, seed=s) for s in range(60)]
    assert_rate_at_least([not result.shown_feasible for result in results], 0.95)


def test_points_with_one_replication_do_not_hide_the_size_of_a_jump():
    problem = so.Problem(lambda x, rng: float(rng.random() < 0.05), {"n": so.Integer(0, 99)})
    covered = []
    for seed in range(60):
        sim = so.Simulator(problem, seed=seed, tolerance=0.01)
        sim.simulate([(n,) for n in range(50)], [200] + [1] * 49)
        (winner,) = Cleanup().run(sim, [so.Candidate((99,))])
        covered.append(abs(winner.estimate.mean - 0.05) <= 0.01)
    assert_rate_at_least(covered, 0.95)


def test_a_constant_final_sample_does_not_pass_for_certainty():
    problem = so.Problem(
        lambda x, rng: float(rng.random() < 0.03 + 0.3 * x["r"]), {"r": so.Real(0, 1)}
    )
    results = [so.optimize(problem, "random-search", budget=300, seed=s) for s in range(100)]
    lows, highs = np.array([result.interval for result in results]).T
    truths = [0.03 + 0.3 * result.x["r"] for result in results]
    assert_rate_at_least((lows <= truths) & (truths <= highs), 0.95)


def test_a_bare_budget_ends_in_an_estimate_at_a_setting_with_no_noise():
    problem = so.Problem(lambda x, rng: x["n"] * rng.normal(1, 1), {"n": so.Integer(0, 9)})
    result = so.optimize(problem, budget=5000, seed=1)
    assert (result.x, result.status) == ({"n": 0}, "certified")
    assert 0 < result.interval[1] < 1


@pytest.mark.slow
def test_a_bare_budget_reports_no_false_precision_on_a_chance():
    def chance(x):
        return 0.95 - 1e-4 * ((x["n"] - 20) ** 2).sum()

    variables = {"n": so.Integer(0, 40, size=2)}
    problem = so.Problem(
        lambda x, rng: rng.random() < chance(x), variables, sense="maximize", exact_mean=chance
    )
    results = [so.optimize(problem, "adaptive-isc", budget=1000, seed=seed) for seed in range(40)]
    results += [so.optimize(problem, budget=1000, seed=seed) for seed in range(5)]
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)


def losses(x, rng):
    return 1000.0 * (rng.random() < 0.02 - 0.01 * x["n"])


def jittery_losses(x, rng):
    return (5.1 + (noise := rng.random())) - noise + losses(x, rng)


def rare_gain(x, rng):
    return 1 - 300.0 * (rng.random() < 0.05) if x["n"] else rng.normal()


def hidden_loss(x, rng):
    return rng.normal(5) if x["n"] else 5 + 1000.0 * (rng.random() < 0.01) - 3


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        (losses, {"tolerance": 9.9}),
        (jittery_losses, {"tolerance": 9.9}),
        (rare_gain, {"tolerance": 9.9}),
        (hidden_loss, {"budget": 500}),
    ],
)
@pytest.mark.slow
def test_a_setting_that_has_not_varied_yet_earns_no_false_claim(model, limits):
    """In each, n = 1 is better by more than the tolerance, or with a budget by 7."""
    problem = so.Problem(model, {"n": so.Integer(0, 1)})
    results = [so.optimize(problem, seed=seed, **limits) for seed in range(25)]
    bounds = [
        next((g.tolerance for g in each.guarantees if g.kind == "global"), np.inf)
        for each in results
    ]
    lead = 10 if "tolerance" in limits else 7
    held = [each.x["n"] == 1 or bound >= lead for each, bound in zip(results, bounds, strict=True)]
    assert_rate_at_least(held, 0.95)


def test_other_settings_small_failures_do_not_vouch_for_a_constant_one():
    def model(x, rng):
        size, chance = (100, 0.01) if x["n"] else (0.1, 0.5)
        return {"objective": x["n"], "loss": size * (rng.random() < chance)}

    limit = so.StochasticConstraint("loss", at_most=0.5)
    problem, claims = so.Problem(model, {"n": so.Integer(0, 1)}, [limit]), []
    for seed in range(30):
        sim = so.Simulator(problem, seed=seed, budget=5000)
        sim.simulate([(0,)], 20)
        claims += [so.load_phase("feasibility").run(sim, [so.Candidate((1,))])[0].guarantees]
    assert_rate_at_least([not each for each in claims], 0.95)


def test_a_noiseless_step_is_not_sampled_like_a_chance():
    problem = so.Problem(lambda x, rng: float(x["n"] != 3), {"n": so.Integer(0, 4)})
    result = so.optimize(problem, tolerance=1e-6, seed=1)
    assert (result.x, result.interval, result.status) == ({"n": 3}, (0, 0), "certified")
    assert result.replications < 500
