import concurrent.futures

import numpy as np
import pytest

import sureopt as so
from support import assert_rate_at_least, noisy


def gap(problem, result, best=0.0):
    return problem.true_value(result.x) - best


def valley(x):
    """No step in one variable gains anywhere along its floor."""
    a, b, c = x["x"]
    return 30.0 * (a + b - 15) ** 2 + (a - 9) ** 2 + 5 * (c - 11) ** 2


def test_it_is_the_default_up_to_thirty_variables_and_hands_on_larger_problems():
    def solver_for(variable):
        problem = so.Problem(lambda x, rng: rng.normal(x["x"].sum()), {"x": variable})
        return so.optimize(problem, budget=10, seed=1).solver

    assert solver_for(so.Real(0, 9, size=30)) == "surrogate-isc"
    assert solver_for(so.Real(0, 9, size=31)) == "multistart"
    assert solver_for(so.Integer(0, 9, size=31)) == "adaptive-isc"


def test_it_follows_a_diagonal_valley():
    problem = noisy(valley, {"x": so.Integer(0, 40, size=3)}, sd=0.3, start={"x": [14, 1, 12]})
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert (result.x["x"], result.status) == ([9, 6, 11], "certified")
    assert result.replications < 700


def test_it_finds_the_foot_of_a_cliff():
    def cost(x):
        spare = x["rate"] - [2, 5]
        return (x["rate"] + 1 / np.maximum(spare, 1e-3)).sum()

    def model(x, rng):
        return x["rate"].sum() + (cost(x) - x["rate"].sum()) * rng.gamma(25, 1 / 25)

    problem = so.Problem(model, {"rate": so.Real(0, 20, size=2)}, exact_mean=cost)
    assert gap(problem, so.optimize(problem, budget=150, seed=1), best=11) < 0.3


@pytest.mark.slow
def test_it_seeks_the_least_mean_and_not_the_least_median():
    def model(x, rng):
        """A rare loss makes the mean least at 6, and a usual day is best at 3."""
        return (x["r"] - 3) ** 2 + (rng.random() < 0.2) * 5 * (9 - x["r"]) ** 2

    problem = so.Problem(model, {"r": so.Real(0, 9)})
    answers = [so.optimize(problem, budget=1500, seed=seed).x["r"] for seed in range(4)]
    assert np.mean(answers) == pytest.approx(6, abs=0.6)


def test_common_random_numbers_let_it_see_through_a_far_larger_noise():
    def model(x, rng):
        return ((x["x"] - 0.3) ** 2).sum() + rng.normal(0, 20)

    problem = so.Problem(model, {"x": so.Real(-1, 1, size=2)})
    assert so.optimize(problem, budget=100, seed=1).x["x"] == pytest.approx([0.3, 0.3], abs=0.1)


@pytest.mark.parametrize(
    ("variable", "constraints", "best"),
    [
        (so.Real(0, 9, size=3), ["sum(x) == 6"], [1, 2, 3]),
        (so.Integer(0, 99, size=3), ["sum(x) == 6"], [1, 2, 3]),
        (so.Real(0, 9, size=3), ["sum(x) <= 6"], [1, 2, 3]),
        (so.Real(0, 9, size=3), [lambda x: x["x"] @ x["x"] <= 29 / 4], [1, 1.5, 2]),
        (so.Real(0, float("inf"), size=3), [], [2, 3, 4]),
    ],
)
def test_it_reaches_the_optimum_of_each_kind_of_region(variable, constraints, best):
    def mean(x):
        return float(((x["x"] - [2, 3, 4]) ** 2).sum())

    problem = noisy(
        mean,
        {"x": variable},
        constraints,
        sd=0.02,
        start={"x": [0, 2, 4]} if not constraints else None,
    )
    result = so.optimize(problem, budget=100, seed=1)
    assert gap(problem, result, mean({"x": np.array(best)})) < 0.1


@pytest.mark.slow
def test_two_hundred_options_beside_a_real_cost_thousands_of_replications():
    effects = np.random.default_rng(3).permutation(200) / 20
    variables = {"option": so.Choice(range(200)), "r": so.Real(0, 1)}
    problem = noisy(lambda x: effects[x["option"]] + 9 * (x["r"] - 0.4) ** 2, variables, sd=0.3)
    result = so.optimize(problem, tolerance=0.2, seed=1)
    assert gap(problem, result) <= 0.2
    assert result.status == "certified"
    assert result.replications < 15_000


def test_a_tolerance_earns_a_local_guarantee_in_continuous_variables():
    problem = noisy(lambda x: (x["r"] - 3) ** 2, {"r": so.Real(0, 10)}, sd=0.1)
    result = so.optimize(problem, tolerance=0.05, seed=1)
    (local,) = (each for each in result.guarantees if each.kind == "local")
    assert "a step of 2% of the range" in local.statement
    assert gap(problem, result) < 0.05


def test_the_continuous_guarantee_walks_on_while_a_step_gains():
    problem = noisy(lambda x: -x["r"], {"r": so.Real(0, 10)}, sd=0.05)
    certify = so.load_solver("certify", resolution=0.1, starts=[{"r": 6.5}])
    assert so.optimize(problem, certify, tolerance=0.1, seed=1).x["r"] == pytest.approx(10)


def test_it_asks_in_batches_and_gives_the_same_result_with_any_workers():
    problem, asked = noisy(valley, {"x": so.Integer(0, 40, size=3)}), []

    class Watched(so.Simulator):
        def simulate(self, points, replications, **terms):
            asked.append(len(points := list(points)))
            return super().simulate(points, replications, **terms)

    so.load_phase("surrogate", batch=8, share=1).run(Watched(problem, budget=60, seed=1), [])
    assert min(asked[:-2]) >= 8
    alone = so.optimize(problem, budget=40, seed=1)
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        assert so.optimize(problem, budget=40, seed=1, executor=pool).to_dict() == alone.to_dict()


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_objectives_unit_and_offset_do_not_matter(unit):
    problem = noisy(lambda x: unit * (1e6 + (x["r"] - 3) ** 2), {"r": so.Real(0, 9)}, sd=unit / 20)
    assert so.optimize(problem, budget=50, seed=1).x["r"] == pytest.approx(3, abs=0.3)


def test_it_keeps_away_from_where_the_model_fails():
    def model(x, rng):
        return np.nan if x["x"][0] < 4 else rng.normal(((x["x"] - 5) ** 2).sum(), 0.1)

    problem = so.Problem(model, {"x": so.Real(0, 10, size=2)}, on_failure="infeasible")
    result = so.optimize(problem, budget=100, seed=1)
    assert result.x["x"] == pytest.approx([5, 5], abs=0.3)
    assert len(result.failures) < 30


def test_a_mean_that_falls_for_ever_is_an_error_that_names_the_variable():
    problem = noisy(lambda x: -x["r"], {"r": so.Real(0, float("inf"))}, start={"r": 1})
    with pytest.raises(so.ProblemError, match="keeps improving as r goes"):
        so.optimize(problem, tolerance=0.1, seed=1)


@pytest.mark.slow
def test_restarts_find_the_deeper_of_two_wells():
    def mean(x):
        wide, deep = ((x["x"] - 0.3) ** 2).sum() / 0.05, ((x["x"] - 0.85) ** 2).sum() / 0.02
        return -max(0.7 / (1 + wide), 1 / (1 + deep))

    problem = noisy(mean, {"x": so.Real(0, 1, size=2)}, sd=0.02)
    results = [so.optimize(problem, budget=500, seed=seed) for seed in range(8)]
    assert_rate_at_least([gap(problem, each, -1) < 0.1 for each in results], 0.95)


def test_cma_es_solves_a_rotated_ellipsoid_on_a_wall():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0] * [1, 3, 10, 30]
    variables = {"x": so.Real(-5, 5, size=4)}
    problem = noisy(lambda x: (((x["x"] - 1) @ turn) ** 2).sum(), variables, ["sum(x) <= 2"], sd=0)
    least = 2**2 / (np.linalg.solve(turn, np.ones(4)) ** 2).sum()
    result = so.optimize(problem, "cma-es", budget=2000, seed=1)
    assert result.mean == pytest.approx(least, rel=0.02)
