"""The search under stochastic constraints."""

import numpy as np
import pytest

import sureopt as so


@pytest.mark.study
def test_it_staffs_the_call_center_far_better_than_random_search():
    problem = so.load_problem("call-center")
    found = so.optimize(problem, "constrained-search", budget=1000, seed=2)
    responses = so.evaluate(problem, found.x, 200, seed=1).responses
    assert found.shown_feasible
    assert min(values.mean() for values in responses.values()) > -0.5
    assert found.mean < 0.6 * problem.bad_value
    assert "too far out" in " ".join(
        str(so.optimize(problem, "random-search", budget=300, seed=2)).split()
    )


def test_under_a_stochastic_constraint_it_nears_the_lagrange_point():
    def model(x, rng):
        return {"objective": x["r"] @ [1, 4], "risk": (1 / x["r"]).sum() + rng.normal(0, 0.1)}

    limit = so.StochasticConstraint("risk", at_most=1, tolerance=0.01)
    problem = so.Problem(model, {"r": so.Real(0.1, 20, size=2)}, [limit], start=[1, 1])
    result = so.optimize(problem, "constrained-search", tolerance=0.1, seed=1)
    assert (result.shown_feasible, result.mean) == (True, pytest.approx(9, abs=0.3))


def test_it_slides_along_a_curved_wall_to_where_a_stochastic_constraint_meets_it():
    def model(x, rng):
        return {"objective": -x["r"] @ [2, 1], "wear": x["r"][0] + rng.normal(0, 0.1)}

    limits = [
        so.StochasticConstraint("wear", at_most=3, tolerance=0.01),
        lambda x: 25 - x["r"] @ x["r"],
    ]
    problem = so.Problem(model, {"r": so.Real(0, 6, size=2)}, limits, start=[0.1, 4.9])
    result = so.optimize(problem, "constrained-search", tolerance=0.05, seed=1)
    assert result.shown_feasible
    assert result.x["r"] == pytest.approx([3, 4], abs=0.1)
    assert "That this is an optimum" in str(result)


def test_a_small_budget_ends_near_a_stochastic_constraint_and_not_far_inside():
    def model(x, rng):
        return {"objective": x["r"] @ [1, 2], "service": x["r"].prod() + rng.normal()}

    limit = so.StochasticConstraint("service", at_least=8, tolerance=0.1)
    problem = so.Problem(model, {"r": so.Real(0, 10, size=2)}, [limit])
    costs = [
        so.optimize(problem, "constrained-search", budget=300, seed=seed).mean for seed in range(5)
    ]
    assert np.mean(costs) == pytest.approx(8, abs=1)  # The Lagrange point is (4, 2).
