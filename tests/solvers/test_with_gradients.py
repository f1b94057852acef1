import contextlib

import numpy as np
import pytest

import sureopt as so
from sureopt_solvers._box import Box
from sureopt_solvers._slopes import Slopes

SOLVERS = ["adam", "astro-df"]
CENTRE = np.array([1, -2, 7, 0.5, -1, 3])
BEST = CENTRE.clip(max=5)


def bowl(scale=1.0, unit=1.0, told=1.0, fails_above=np.inf, gradient="d", **details):
    def model(x, rng):
        miss = x["r"] / unit - rng.normal(CENTRE, 0.1)
        slopes = [*(told * 2 * scale * miss / unit), 0]
        cost = np.nan if x["r"][0] > fails_above else 1e3 * scale + scale * miss @ miss
        return {"objective": cost, "d": slopes, "first": slopes[0]}

    variables = {"r": so.Real(-5 * unit, 5 * unit, size=6), "fixed": so.Real(2, 2)}
    start = [*[-4 * unit] * 6, 2]
    return so.Problem(model, variables, start=start, gradient=gradient, **details)


def answer(problem, solver, budget, seed=1, **options):
    sim = so.Simulator(problem, seed=seed, budget=budget)
    with contextlib.suppress(so.BudgetExhaustedError):
        so.load_solver(solver, **options).solve(sim)
    return np.array(sim.recommended.point[:6])


@pytest.mark.parametrize("gradient", ["d", {"r[0]": "first"}, None])
def test_slopes_are_the_closed_form_whichever_of_them_the_model_gives(gradient):
    sim = so.Simulator(bowl(gradient=gradient), seed=1)
    slopes, centre = Slopes(sim, Box(sim), uses_gradient=True), np.array([0, 1, 2, 3, 4, -5, 0.0])
    found = slopes.fresh(centre, 1e-4, 25, crn=True).mean(axis=1) / 10
    assert found == pytest.approx(2 * (centre[:6] - CENTRE), abs=4 * 0.2 / 5)
    assert sim.spent == 25 * slopes.cost == 25 * {"d": 1, "None": 12}.get(str(gradient), 11)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("terms", "unit"), [({}, 1), ({"scale": -1e-9, "sense": "maximize"}, 1), ({"unit": 1e4}, 1e4)]
)
def test_an_optimum_on_a_bound_is_found_in_any_units(solver, terms, unit):
    assert answer(bowl(**terms), solver, 200) / unit == pytest.approx(BEST, abs=0.1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_gradient_saves_replications_and_can_be_ignored(solver):
    def gaps(**options):
        ends = [answer(bowl(), solver, 100, seed, **options) for seed in range(3)]
        return ((np.array(ends) - BEST) ** 2).sum(axis=1)

    assert 10 * gaps().max() < gaps(gradient=False).min()
    ignored = answer(bowl(told=-1), solver, 100, gradient=False)
    assert ignored.tolist() == answer(bowl(gradient=None), solver, 100).tolist()


@pytest.mark.parametrize("told", [-1, 0, 1000])
def test_astro_df_recovers_from_a_wrong_gradient(told):
    assert answer(bowl(told=told), "astro-df", 2500) == pytest.approx(BEST, abs=0.15)


@pytest.mark.parametrize("solver", SOLVERS)
def test_they_turn_back_where_the_model_fails(solver):
    problem = bowl(fails_above=1.2, on_failure="infeasible")
    assert answer(problem, solver, 300) == pytest.approx(BEST, abs=0.2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_they_walk_to_a_far_optimum_with_no_bounds(solver):
    def model(x, rng):
        miss = x["r"] - rng.normal(5000)
        return {"objective": miss**2, "d": 2 * miss}

    problem = so.Problem(model, {"r": so.Real(None, None)}, start=[1], gradient="d")
    assert answer(problem, solver, 600) == pytest.approx([5000], abs=10)


def test_skewed_slopes_do_not_pull_adam_off_a_high_quantile():
    def model(x, seeds):
        demand = (seeds % np.uint64(10**6)) / 1e6
        short = demand > x["r"]
        return {"objective": x["r"] + 10 * short * (demand - x["r"]), "d": 1 - 10.0 * short}

    problem = so.Problem(model, {"r": so.Real(0, 2)}, start=[0], gradient="d")
    # The average rests on about 400 draws, from which the quantile has a standard error of 0.015.
    assert answer(problem, "adam", 1000) == pytest.approx([0.9], abs=0.05)


@pytest.mark.parametrize("start", [1e-6, 0.9, 8])
def test_a_pole_at_the_bound_does_not_freeze_adam(start):
    def model(x, rng):
        price = rng.normal(1, 0.1)
        return {"objective": price * x["r"] + 0.25 / x["r"], "d": price - 0.25 / x["r"] ** 2}

    problem = so.Problem(model, {"r": so.Real(1e-6, 10)}, start=[start], gradient="d")
    assert answer(problem, "adam", 300) == pytest.approx([0.5], abs=0.1)
