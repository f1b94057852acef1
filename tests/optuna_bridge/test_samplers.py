"""Optuna's samplers as solvers and phases."""

import importlib.util

import numpy as np
import optuna
import pytest

import sureopt as so
from sureopt import testing
from sureopt_optuna import OptunaPhase, OptunaSolver
from sureopt_optuna._repair import repaired

GRID = {"a": so.Integer(0, 20), "b": so.Integer(0, 20)}


def bowl(x, rng):
    return (x["a"] - 13) ** 2 + (x["b"] - 6) ** 2 + rng.normal()


def course(result):
    return result.visited.points.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["cmaes", "qmc"])
def test_the_other_samplers_conform(sampler):
    testing.check_solver(OptunaSolver(sampler=sampler))


@pytest.mark.parametrize("sampler", ["tpe", "cmaes", "qmc"])
def test_a_run_is_silent_and_spends_what_its_options_say(sampler, capfd):
    variables = GRID | {"rule": so.Choice(["fifo", "lifo"]), "r": so.Real(0, 1, size=2)}
    solver = OptunaSolver(sampler=sampler, trials=14, replications=3, batch=4)
    verbosity = optuna.logging.get_verbosity()
    result = so.optimize(so.Problem(bowl, variables), solver, tolerance=1, seed=1)
    assert result.phases["optuna"] == 42
    assert capfd.readouterr() == ("", "")
    assert optuna.logging.get_verbosity() == verbosity


@pytest.mark.parametrize(
    "sampler",
    [optuna.samplers.TPESampler(), optuna.samplers.NSGAIISampler(), optuna.samplers.RandomSampler],
)
def test_a_users_sampler_follows_the_runs_seed(sampler):
    solver, problem = OptunaSolver(sampler=sampler, trials=15), so.Problem(bowl, GRID)
    first, again, other = (so.optimize(problem, solver, tolerance=1, seed=s) for s in (1, 1, 2))
    assert course(first) == course(again) != course(other)


def test_a_sampler_that_has_tried_everything_ends_the_search():
    problem = so.Problem(bowl, {"a": so.Integer(12, 14), "b": so.Integer(5, 6)})
    grid = optuna.samplers.GridSampler({"a": [12, 13, 14], "b": [5, 6]})
    result = so.optimize(problem, OptunaSolver(sampler=grid), budget=1000, seed=1)
    assert (result.x, result.phases["optuna"]) == ({"a": 13, "b": 6}, 60)


@pytest.mark.parametrize("sampler", ["tpe", "cmaes"])
def test_a_stochastic_constraint_steers_the_sampler(sampler):
    def model(x, rng):
        return {"objective": -x["a"] - x["b"], "load": rng.normal(x["a"] + x["b"])}

    problem = so.Problem(model, GRID, [so.StochasticConstraint("load", at_most=15.5)])
    result = so.optimize(problem, OptunaSolver(sampler=sampler), budget=800, seed=1)
    assert sum(result.x.values()) in (14, 15)
    assert np.median(result.visited.points[-20:].sum(axis=1)) < 22  # Unsteered, it nears 40.


def test_a_suggestion_is_moved_to_the_nearest_feasible_point():
    space = so.Space(GRID, ["2*a + 3*b == 31", "a - b <= 9"])
    feasible = np.array(space.enumerate(100))
    for point in np.random.default_rng(1).integers(0, 21, (20, 2)):
        moved = repaired(space, tuple(point.tolist()), [])
        assert np.abs(moved - point).sum() == np.abs(feasible - point).sum(axis=1).min()


def test_the_phase_hands_its_best_trials_to_a_clean_up():
    stack = so.Stack([OptunaPhase(trials=60, replications=2, keep=4), so.load_phase("cleanup")])
    result = so.optimize(so.Problem(bowl, GRID), stack, tolerance=0.5, seed=1)
    assert (result.x["a"] - 13) ** 2 + (result.x["b"] - 6) ** 2 <= 1
    assert "None of the 4 candidates" in result.guarantees[0].statement


def test_a_bad_sampler_is_named(monkeypatch):
    with pytest.raises(so.OptionError, match="'tpe', 'gp', 'cmaes', 'qmc'"):
        OptunaSolver(sampler="TPE!")
    with pytest.raises(so.OptionError, match="returned 3, not a sampler"):
        so.optimize(so.Problem(bowl, GRID), OptunaSolver(sampler=lambda seed: 3), budget=50)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(so.OptionError, match="pip install torch"):
        OptunaSolver(sampler="gp")


@pytest.mark.parametrize("solver", ["optuna", "optuna+cleanup"])
def test_settings_that_fail_are_passed_over(solver):
    def model(x, rng):
        return bowl(x, rng) if x["a"] < 11 else np.nan

    problem = so.Problem(model, GRID, on_failure="infeasible")
    result = so.optimize(problem, solver, budget=800, seed=1)
    assert result.failures
    assert result.x["a"] in (9, 10)


def test_a_log_scale_reaches_the_sampler():
    variables = {"n": so.Integer(1, 10**6, log=True), "r": so.Real(1e-6, 1, log=True)}
    solver = OptunaSolver(sampler="qmc", trials=33, replications=1)
    result = so.optimize(
        so.Problem(lambda x, rng: rng.normal(), variables), solver, budget=99, seed=1
    )
    assert np.median(np.log10(result.visited.points), axis=0) == pytest.approx([3, -3], abs=0.6)
