"""What a result tells beyond its answer, against models whose means are known."""

import json
import math
import pickle

import numpy as np
import pytest

import sureopt as so
from noises import NOISES, draws

LIMIT = so.StochasticConstraint("wait", at_most=3, tolerance=0.1)


def shop(x, rng):
    shared, own = rng.normal(), np.random.default_rng([x["n"], rng.integers(2**60)]).normal()
    cost = (x["n"] - 4) ** 2 + 2 * x["m"] + shared + 0.2 * own
    return {"cost": cost, "wait": 10 - 2 * x["n"] + 0.3 * own, "note": "text"}


def problem_of(model=shop, *constraints, **details):
    variables = {"n": so.Integer(1, 7), "m": so.Integer(1, 3)}
    return so.Problem(model, variables, constraints, objective="cost", **details)


def holds(found, truth):
    return found.interval[0] <= truth <= found.interval[1]


@pytest.fixture(scope="module")
def result():
    problem = problem_of(shop, LIMIT, lambda x: x["n"] != 5)
    asked = {"baseline": {"n": 2, "m": 2}, "sensitivity": True}
    return so.optimize(problem, "constrained-search", tolerance=0.3, budget=2000, seed=1, **asked)


def test_responses_gain_steps_and_bounds_match_the_model(result):
    assert result.x == {"n": 4, "m": 1}
    assert list(result.responses) == ["cost", "wait"]
    assert result.responses["cost"].interval == result.interval
    assert holds(result.responses["wait"], 2)
    assert holds(result.gain, 6)
    assert np.ptp(result.gain.interval) < 0.2  # Unpaired, it would be 0.4 wide.
    assert [each.verdict for each in result.gain.constraints] == ["broken"]
    fewer, more, bound, up = result.sensitivity
    assert (fewer.value, fewer.breaks, holds(fewer.effect, 1)) == (3, (str(LIMIT),), True)
    assert (more.effect, len(more.breaks), bound.breaks) == (None, 1, ("its lower bound",))
    assert (up.effect.mean, up.breaks) == (pytest.approx(2), ())
    assert result.on_bounds == {"m": "lower"}


def test_a_result_pickles_though_its_problem_cannot(result):
    again = pickle.loads(pickle.dumps(result))
    assert json.dumps(again.to_dict(), allow_nan=False) == json.dumps(result.to_dict())


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_tables_hold_every_replication_and_its_seed(result, library):
    frame = pytest.importorskip(library).DataFrame
    rows, settings = frame(result.table("replications")), frame(result.table())
    assert len(rows) == settings["replications"].sum() == result.replications
    assert len(frame(result.table("sensitivity"))) == 4
    for at in (0, len(rows) // 2, len(rows) - 1):
        again = problem_of().simulate([rows["n"][at], rows["m"][at]], [int(rows["seed"][at])])
        assert (again["cost"][0], again["wait"][0]) == (rows["cost"][at], rows["wait"][at])


def test_tables_lose_no_column_to_a_clash_of_names():
    problem = so.Problem(lambda x, rng: rng.random(), {"seed": so.Choice([1, "a", None])})
    table = so.optimize(problem, "kn", tolerance=1, seed=1).table("replications")
    assert (list(table), set(table["seed"])) == (["seed", "objective", "seed_"], {"1", "a", "None"})


@pytest.mark.parametrize("budget", [15, 16, 40, 101, 400])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_comparisons_stay_in_the_budget_and_a_gain_is_positive_in_either_sense(budget, sense):
    calls = []

    def model(x, rng):
        calls.append(x)
        return (x["a"] + 0.01 * rng.normal()) * (1 if sense == "minimize" else -1)

    problem = so.Problem(model, {"a": so.Real(0, 10)}, sense=sense)
    asked = {"baseline": [10], "sensitivity": True}
    result = so.optimize(problem, "random-search", budget=budget, seed=1, **asked)
    assert len(calls) == result.replications <= budget
    assert result.gain.mean == pytest.approx(10 - result.x["a"])
    assert budget < 40 or all(each.effect or each.barred for each in result.sensitivity)


def test_a_bad_baseline_is_refused_before_anything_runs():
    with pytest.raises(so.ProblemError, match=r"baseline.*n = 9 lies outside"):
        so.optimize(problem_of(None), "kn", tolerance=1, baseline={"n": 9, "m": 1})


def test_a_neighbour_or_baseline_that_fails_is_named():
    problem = problem_of(lambda x, rng: shop(x, rng) if x["n"] != 3 else {"cost": math.nan})
    problem.on_failure = "infeasible"
    result = so.optimize(problem, "kn", tolerance=0.5, seed=1, baseline=[3, 1], sensitivity=True)
    assert (result.gain, result.sensitivity[0].breaks) == (None, ("the model, which fails there",))
    assert "Unknown: the model failed there" in str(result)


def test_retried_replications_keep_their_own_seeds():
    def flaky(x, rng):
        return {"cost": math.nan if (u := rng.random()) < 0.05 else u + x["n"], "u": u}

    problem = problem_of(flaky, on_failure="retry")
    result = so.optimize(problem, "kn", tolerance=0.5, seed=1, baseline=[3, 1])
    table = result.table("replications")
    assert result.failures
    assert result.gain.mean == pytest.approx(2)
    assert np.array_equal(problem.simulate([1, 1], table["seed"].tolist())["u"], table["u"])


def test_runners_up_are_the_ties_and_a_cut_run_says_what_is_missing():
    means = [0, 0, 0, 9, 9]
    problem = so.Problem.from_formula(lambda x: means[x["i"]], {"i": so.Integer(0, 4)}, noise=1)
    whole = so.optimize(problem, "kn", tolerance=0.2, seed=2)
    cut = so.optimize(problem, "kn", tolerance=0.2, budget=200, seed=2)
    assert {each.x["i"] for each in cut.runners_up} == {0, 1, 2} - {cut.x["i"]}
    assert whole.to_finish is None
    assert 1 / 3 < (cut.replications + cut.to_finish) / whole.replications < 3


@pytest.mark.parametrize(("n", "verdict"), [(4, "met"), (3, "broken")])
def test_an_evaluation_judges_each_limit_and_keeps_its_arrays(n, verdict):
    found = so.evaluate(problem_of(shop, LIMIT), [n, 1], seed=1)
    assert found.responses["wait"].mean() == pytest.approx(found.estimates["wait"].mean)
    assert holds(found.estimates["wait"], 10 - 2 * n)
    assert [each.verdict for each in found.constraints] == [verdict]


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["lognormal", "zero-inflated"])
def test_intervals_cover_on_skewed_and_lumpy_noise(noise):
    def model(x, seeds):
        error = (1 + x["i"] / 4) * draws(NOISES[noise], seeds, x["i"], 0.5)
        return {"y": 0.02 * x["i"] + error, "z": 5 + error}

    problem, covered, runs = so.Problem(model, {"i": so.Integer(0, 7)}, objective="y"), [], 150
    for seed in range(runs):
        asked = {"baseline": [7], "sensitivity": True}
        result = so.optimize(problem, "kn", tolerance=0.5, budget=600, seed=seed, **asked)
        i, step = result.x["i"], next(each for each in result.sensitivity if each.effect)
        gain, effect = holds(result.gain, 0.02 * (7 - i)), holds(step.effect, (step.value - i) / 50)
        covered.append([holds(result.responses["z"], 5), gain, effect])
    assert np.mean(covered, axis=0).min() > 0.95 - 2 * math.sqrt(0.95 * 0.05 / runs)
