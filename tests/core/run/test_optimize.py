import itertools
import json

import attrs
import pytest

import sureopt as so
from support import assert_rate_at_least, bowl, covers, systems


@attrs.frozen
class Greedy(so.Solver):
    """Takes the luckiest of single replications, round and round."""

    rounds: int = 10**9
    needs_budget = False

    def solve(self, sim):
        points = sim.space.enumerate(100)
        for point in itertools.islice(itertools.cycle(points), self.rounds * len(points)):
            sim.simulate([point], 1)
            sim.recommend(min(sim.samples.values(), key=lambda sample: sample.mean).point)


def counted(problem, stop_at=None):
    calls = itertools.count(1)
    seen = []

    def model(x, rng):
        seen.append(next(calls))
        if seen[-1] == stop_at:
            raise KeyboardInterrupt
        return problem.true_value(x) + rng.normal()

    return so.Problem(model, dict(problem.space.variables)), seen


@pytest.mark.parametrize(
    "solver",
    ["isc", "kn", "nga", "compass", "cleanup", "nga+cleanup", "adaptive-isc", "r-spline+cleanup"],
)
@pytest.mark.parametrize("tolerance", [None, 0.05])
@pytest.mark.parametrize("budget", [1, 2, 6, 13, 77, 400, 1500])
def test_the_budget_is_a_hard_cap(solver, tolerance, budget):
    problem, calls = counted(bowl([3, 4], high=9))
    result = so.optimize(problem, solver, tolerance=tolerance, budget=budget, seed=budget)
    assert len(calls) == result.replications == sum(result.phases.values()) <= budget
    assert result.interval[0] <= result.mean <= result.interval[1]
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_run_cut_short_says_what_it_did_not_earn():
    result = so.optimize(bowl([30, 40, 50], sd=30), tolerance=0.5, budget=600, seed=1)
    assert (result.status, result.guarantees) == ("budget", ())
    assert result.not_earned == ("local", "selection", "precision")
    assert "did not earn: local optimality" in str(result)
    assert "Guaranteed" not in str(result)


def test_a_local_guarantee_is_not_worded_as_a_global_one():
    local, everywhere = (
        so.optimize(bowl([3], high=9), s, tolerance=1, seed=1) for s in ("isc", "kn")
    )
    assert "global" not in str(local).partition("Not guaranteed")[0]
    assert "global optimum" in str(local).partition("Not guaranteed")[2]
    assert "No other setting is better" in str(everywhere)
    assert "No other setting is better" not in str(local)
    assert local.not_earned == everywhere.not_earned == ()


@pytest.mark.parametrize(
    ("solver", "limits", "status"),
    [(Greedy(), {"budget": 80}, "budget"), (Greedy(2), {"tolerance": 1}, "finished")],
)
@pytest.mark.slow
def test_the_interval_is_fair_even_after_a_lucky_pick(solver, limits, status):
    problem = systems([0.0] * 30)
    results = [so.optimize(problem, solver, seed=seed, **limits) for seed in range(300)]
    assert {result.status for result in results} == {status}
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)


def test_ctrl_c_returns_the_best_so_far():
    problem, _ = counted(bowl([30, 40]), stop_at=500)
    result = so.optimize(problem, tolerance=0.1, seed=1)
    assert (result.status, result.interval_is_valid) == ("interrupted", False)
    assert 400 < result.replications < 500
    assert result.x == result.trajectory[-1].x
    assert "may flatter" in " ".join(str(result).split())


def test_ctrl_c_in_the_first_replication_still_prints():
    problem, _ = counted(bowl([30, 40]), stop_at=1)
    assert "no replication was completed" in str(so.optimize(problem, tolerance=0.1))


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    problem = bowl([30, 40])
    first = so.optimize(problem, tolerance=0.5)
    assert so.optimize(problem, first.solver, tolerance=0.5, seed=first.seed) == first


def test_maximising_reports_in_the_users_own_sign():
    problem = systems([1, 5, 2, 0, 4, 3], sd=0.1, sense="maximize")
    result = so.optimize(
        problem, so.load_solver("compass+cleanup", starts=[[0], [5]]), tolerance=0.1, seed=1
    )
    assert result.x == {"i": 1}
    assert covers(problem, result)
    assert result.local_optima[0].mean == pytest.approx(5, abs=0.1)
    assert result.trajectory[-1].mean == pytest.approx(5, abs=0.3)


def test_the_trajectory_follows_the_phases():
    result = so.optimize(bowl([30, 40, 50]), "isc", tolerance=0.5, seed=1)
    assert list(result.phases) == ["nga", "compass", "cleanup"]
    times = [step.replications for step in result.trajectory]
    assert times == sorted(times)
    assert (result.trajectory[0].phase, result.trajectory[-1].x) == ("nga", result.x)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "Give a tolerance.*a budget"),
        ({"tolerance": 0}, "tolerance must be above 0"),
        ({"tolerance": float("nan")}, "finite number"),
        ({"tolerance": "1"}, "finite number"),
        ({"tolerence": 1}, "Did you mean 'tolerance'"),
        ({"budget": 0}, "budget must be at least 1"),
        ({"budget": 10.5}, "whole number"),
        ({"budget": 10, "confidence": 95}, "below 1"),
        ({"budget": 10, "seed": -1}, "seed must be"),
        ({"budget": 10, "solver": "ics"}, "Did you mean 'isc'"),
        ({"budget": 10, "solver": "nga+compas"}, "Did you mean 'compass'"),
        ({"budget": 10, "solver": Greedy}, "Solver instance"),
    ],
)
def test_bad_arguments_are_refused_before_any_simulation(arguments, cause):
    problem, calls = counted(bowl([1]))
    with pytest.raises(so.OptionError, match=cause):
        so.optimize(problem, **arguments)
    assert not calls


def test_an_unfit_solver_is_refused_with_those_that_fit():
    problem = so.Problem(lambda x, rng: x["c"] == "a", {"c": so.Choice(["a", "b"])})
    with pytest.raises(
        so.UnfitSolverError, match=r"Choice variable c\. These solvers fit: kn, surrogate-isc"
    ):
        so.optimize(problem, "nga+cleanup", tolerance=1)
    assert so.optimize(problem, tolerance=1).solver == "kn"


def test_no_fitting_solver_gives_each_ones_reason():
    problem = so.Problem(
        lambda x, rng: 0, {"r": so.Real(0, None), "n": so.Integer(0, 1)}, start=[1, 1]
    )
    registry = so.Registry(disable=["sureopt-isc", "sureopt-surrogate"])
    with pytest.raises(so.UnfitSolverError, match=r"continuous variable r.*a step"):
        so.optimize(problem, tolerance=1, registry=registry)


def test_a_tolerance_out_of_reach_is_flagged_early():
    with pytest.warns(so.SureoptWarning, match="will need at least") as caught:
        so.optimize(bowl([3, 4]), tolerance=1e-4, budget=1500, seed=1)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("solver", ["isc", "adaptive-isc"])
def test_a_hopeless_tolerance_with_no_budget_ends_with_the_best_so_far(solver):
    with pytest.warns(so.SureoptWarning), pytest.raises(so.OptionError, match="Loosen") as caught:
        so.optimize(bowl([3, 4]), solver, tolerance=1e-9, seed=1)
    assert caught.value.result.x == {"x": [3, 4]}
    assert caught.value.result.replications < 20_000


@pytest.mark.parametrize(
    ("mean", "tolerance", "shown"),
    [(1e9 + 0.25, 0.5, "1000000000.25 ("), (3e-12, 1e-13, "3.00e-12 ("), (1234.6, 200, "1235 (")],
)
def test_the_mean_shows_the_digits_that_matter(mean, tolerance, shown):
    problem = systems([mean], sd=tolerance / 1000)
    assert shown in str(so.optimize(problem, tolerance=tolerance, seed=1))


@pytest.mark.slow
def test_the_interval_of_a_run_cut_short_allows_for_skewed_noise():
    problem = so.Problem.from_formula(
        lambda x: 0, {"i": so.Integer(0, 1)}, noise=lambda x, rng: rng.exponential() - 1
    )
    results = [so.optimize(problem, Greedy(0), budget=300, seed=seed) for seed in range(1500)]
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)
