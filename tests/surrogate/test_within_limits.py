import itertools

import numpy as np
import pytest

import sureopt as so
from service_lines import is_feasible
from support import assert_rate_at_least

slow = pytest.mark.slow


def kinds(result):
    return {each.kind: each.statement for each in result.guarantees}


def text(result):
    return " ".join(str(result).split())


def mean_wait(a, b):
    return 8 / a**2 + 30 / b**2


def desks(at_most=0.9, high=40, cost=lambda a, b: 3 * a + 5 * b, constraints=(), **limit):
    def model(x, rng):
        return {"objective": cost(**x), "wait": mean_wait(**x) * rng.gamma(25, 1 / 25)}

    wait = so.StochasticConstraint("wait", at_most=at_most, tolerance=0.02, **limit)
    variables = {"a": so.Integer(1, high), "b": so.Integer(1, high)}
    return so.Problem(model, variables, [wait, *constraints])


def assert_is_best(problem, result, cost=lambda a, b: 3 * a + 5 * b):
    limit = problem.space.stochastic_constraints[0]
    meets = [x for x in problem.space.enumerate(10**4) if mean_wait(*x) <= limit.at_most]
    assert mean_wait(**result.x) <= limit.at_most + limit.tolerance
    assert cost(**result.x) <= min(itertools.starmap(cost, meets)) + result.tolerance
    assert result.status == "certified"


def test_a_small_region_is_compared_in_full_and_nothing_is_assumed_of_its_costs():
    problem = desks(high=10)
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert_is_best(problem, result)
    assert result.solver == "within-limits"
    assert "linear" not in kinds(result)["global"]
    assert len(result.visited.means) == 100


def test_a_large_region_is_compared_by_steps_and_exchanges():
    problem = desks(at_most=0.1, high=60)
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert_is_best(problem, result)
    assert "a step or an exchange away" in kinds(result)["local"]
    visited, (a, b) = set(map(tuple, result.visited.points.tolist())), result.x.values()
    assert {(a - 1, b), (a + 1, b - 1), (a - 2, b + 1), (a + 2, b - 1)} <= visited


def test_improves_with_makes_the_claim_global():
    problem = desks(at_most=0.1, high=60, improves_with=["a", "b"])
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert_is_best(problem, result)
    assert "improves_with is true" in kinds(result)["global"]
    assert len(result.visited.means) < 400


def test_a_false_improves_with_is_reported_and_not_relied_on():
    def model(x, rng):
        crowding = max(x["n"] - 500, 0) / 10
        return {"objective": x["n"], "wait": 900 / x["n"] + crowding + rng.normal(0, 0.01)}

    limit = so.StochasticConstraint("wait", at_most=2.5, tolerance=0.01, improves_with="n")
    with pytest.warns(so.SureoptWarning, match="contradict that wait improves with n"):
        result = so.optimize(
            so.Problem(model, {"n": so.Integer(1, 999)}, [limit]), tolerance=2, seed=1
        )
    assert 359 <= result.x["n"] <= 362
    assert "contradict" in kinds(result)["local"]


@pytest.mark.parametrize(
    ("given", "message"),
    [(["nurse"], "nurses"), (["rule"], "no order"), ([1], "list of variables"), (3, "list of")],
)
def test_improves_with_must_name_ordered_variables(given, message):
    variables = {"nurses": so.Integer(1, 5), "rule": so.Choice(["a", "b"])}
    with pytest.raises(so.ProblemError, match=message):
        so.Problem(
            lambda x, rng: 0,
            variables,
            so.StochasticConstraint("w", at_most=1, improves_with=given),
        )


@pytest.mark.parametrize(
    ("options", "limits", "found"),
    [
        ({"high": 4}, {"tolerance": 1}, "no setting meets the limits, with 95% confidence."),
        (
            {"at_most": 0.001, "high": 30, "improves_with": ["a", "b"]},
            {"tolerance": 1},
            "no setting meets the limits, with 95% confidence, if improves_with is true",
        ),
        ({"at_most": 0.001, "high": 30}, {"budget": 200}, "no setting was found"),
    ],
)
def test_with_no_feasible_setting_it_names_the_closest_and_its_miss(options, limits, found):
    result = so.optimize(desks(**options), seed=1, **limits)
    assert mean_wait(**result.x) < 1.15 * mean_wait(options["high"], options["high"])
    assert (result.status, result.shown_feasible) == ("finished", False)
    assert found in text(result)
    assert "misses the mean of wait <=" in text(result)


def test_a_cost_that_is_not_linear_is_observed():
    def cost(a, b):
        return 3 * a + 5 * b - 20 * (a == 9)

    problem = desks(high=10, cost=cost)
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert_is_best(problem, result, cost)


@pytest.mark.parametrize("rule", ["a + b == 30", "a >= 2*b", lambda x: x["a"] * x["b"] >= 90])
def test_it_keeps_to_other_constraints(rule):
    problem = desks(constraints=[rule], improves_with=["a", "b"])
    assert_is_best(problem, so.optimize(problem, tolerance=0.5, seed=1))


def test_a_limit_on_a_chance():
    def model(x, rng):
        return {"objective": x["beds"], "served": float(rng.poisson(10) <= x["beds"])}

    # Poisson(10) is at most 13 with the chance 0.864, and at most 14 with 0.917.
    limit = so.StochasticConstraint("served", at_least=0.89, tolerance=0.02)
    problem = so.Problem(model, {"beds": so.Integer(0, 60)}, [limit])
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert (result.x, result.status) == ({"beds": 14}, "certified")


def test_continuous_and_mixed_variables():
    def model(x, rng):
        wait = (4 if x["rule"] == "fifo" else 1) / x["rate"] + 9 / x["n"]
        return {"objective": x["rate"] + x["n"], "wait": wait * rng.gamma(400, 1 / 400)}

    variables = {
        "rate": so.Real(0.1, 30),
        "n": so.Integer(1, 40),
        "rule": so.Choice(["fifo", "spt"]),
    }
    limit = so.StochasticConstraint("wait", at_most=1, tolerance=0.02)
    result = so.optimize(so.Problem(model, variables, [limit]), tolerance=0.1, seed=1)
    assert result.x["rule"] == "spt"
    assert 16 / 1.02 <= result.mean <= 16.3  # By Cauchy and Schwarz, (1 + 3) ** 2 is the least.
    assert "a step is 0.15 in rate" in kinds(result)["local"]


@pytest.mark.parametrize("at_most", [9, 0.35])
def test_a_noisy_objective_to_maximize(at_most):
    def model(x, rng):
        profit = -((x["a"] - 12) ** 2) - (x["b"] - 9) ** 2 + rng.normal(0, 0.5)
        return {"objective": profit, "wait": mean_wait(**x) * rng.gamma(100, 1 / 100)}

    limit = so.StochasticConstraint("wait", at_most=at_most, tolerance=0.001)
    variables = {"a": so.Integer(1, 30), "b": so.Integer(1, 30)}
    problem = so.Problem(model, variables, [limit], sense="maximize")
    result = so.optimize(problem, tolerance=0.5, seed=1)
    truly = max(
        -((a - 12) ** 2) - (b - 9) ** 2
        for a, b in problem.space.enumerate(1000)
        if mean_wait(a, b) <= at_most + 0.001
    )
    assert -((result.x["a"] - 12) ** 2) - (result.x["b"] - 9) ** 2 == truly
    assert {"feasible", "local", "precision"} <= set(kinds(result))
    assert result.interval[0] <= truly <= result.interval[1]


def test_a_model_with_no_noise():
    def model(x, rng):
        return {"objective": 3 * x["a"] + 5 * x["b"], "wait": mean_wait(**x)}

    problem = desks()
    exact = so.Problem(model, problem.space.variables, problem.space.stochastic_constraints)
    assert_is_best(exact, so.optimize(exact, tolerance=0.5, seed=1))


def test_too_many_variables_go_to_the_local_search():
    limit = so.StochasticConstraint("objective", at_most=9)
    problem = so.Problem(lambda x, rng: rng.normal(), {"n": so.Integer(0, 9, size=30)}, [limit])
    assert so.optimize(problem, budget=20, seed=1).solver == "constrained-search"


@slow
def test_150_replications_staff_a_line_well():
    problems = [so.load_problem("service-line", instance=each) for each in range(100, 132, 2)]
    answers = [so.optimize(problem, budget=150, seed=1).x["staff"] for problem in problems]
    pairs = list(zip(problems, answers, strict=True))
    assert (
        np.median([each.true_value(x) / each.true_value(each.optimum) for each, x in pairs]) < 1.04
    )
    assert_rate_at_least(list(itertools.starmap(is_feasible, pairs)), 0.9)


def test_it_finds_the_best_beside_a_region_where_the_model_fails():
    def model(x, rng):
        if x["a"] < 9:
            raise OverflowError("The queue is unstable.")
        return {"objective": 3 * x["a"] + 5 * x["b"], "wait": mean_wait(**x) * rng.gamma(25, 0.04)}

    space = desks().space
    problem = so.Problem(
        model, space.variables, space.stochastic_constraints, on_failure="infeasible"
    )
    result = so.optimize(problem, tolerance=0.5, seed=1)
    assert (result.x, result.status) == ({"a": 9, "b": 7}, "certified")


def test_a_second_call_starts_from_the_journals_work(tmp_path):
    problem, journal = desks(), tmp_path / "journal.db"
    so.optimize(problem, budget=150, seed=1, journal=journal)
    assert_is_best(problem, so.optimize(problem, tolerance=0.5, seed=1, journal=journal))
