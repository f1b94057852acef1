import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sureopt as so
from support import noisy
from sureopt_solvers import AstroDF, RandomSearch
from sureopt_solvers._quadratic import Quadratic, design_offsets


def test_random_search_takes_every_kind_of_variable_under_constraints():
    problem = noisy(
        lambda x: (x["c"] != "b") - x["n"] - x["r"],
        {"c": so.Choice(["a", "b"]), "n": so.Integer(0, 3), "r": so.Real(0, 1)},
        ["n + 2*r <= 4"],
        sd=0.1,
    )
    result = so.optimize(problem, "random-search", budget=5000, seed=1)
    assert (result.x["c"], result.x["n"], result.status) == ("b", 3, "finished")
    assert 0.4 < result.x["r"] <= 0.5


def test_random_search_begins_at_the_start_and_then_uses_the_problems_sampler():
    sim = so.Simulator(so.load_problem("inventory"), seed=1, budget=4001)
    RandomSearch(replications=2).solve(sim)
    first, *drawn = sim.samples
    assert (first, len(drawn), {each.count for each in sim.samples.values()}) == (
        (600, 600),
        1999,
        {2},
    )
    assert np.mean(drawn) == pytest.approx(200, abs=4 * 200 / np.sqrt(2 * 1999))
    assert sim.recommended.point == min(sim.samples.values(), key=lambda each: each.mean).point


@pytest.mark.parametrize("solver", ["random-search", "astro-df"])
def test_they_need_a_budget_and_keep_to_any(solver):
    with pytest.raises(so.OptionError, match="give it a budget"):
        so.optimize("inventory", solver, tolerance=1)
    for budget in (1, 7, 23, 100):
        assert so.optimize("inventory", solver, budget=budget, seed=1).replications <= budget


@pytest.mark.parametrize("room", [(9, 9), (0, 9), (9, 0), (0.1, 0.2)])
def test_the_model_recovers_a_quadratic_from_points_within_the_bounds(room):
    offsets = design_offsets(0.5, *np.array(room, float)[:, None])
    assert ((-room[0] <= offsets) & (offsets <= room[1])).all()
    model = Quadratic.through(offsets, 3 * offsets - 2 * offsets**2)
    assert (model.gradient[0], model.curvature[0]) == pytest.approx((3, -4))


PAIRS = st.lists(st.integers(-30, 30), min_size=2, max_size=2).map(lambda pair: np.array(pair) / 10)


@given(PAIRS, PAIRS, PAIRS, PAIRS)
def test_the_step_stays_inside_and_gets_most_of_what_brute_force_gets(
    gradient, curvature, back, forward
):
    model, back, forward = Quadratic(gradient, curvature), abs(back), abs(forward)
    step = model.best_step(1.0, back, forward)
    assert step @ step <= 1 + 1e-9
    assert ((-back <= step) & (step <= forward)).all()
    axes = [np.linspace(-min(b, 1), min(f, 1), 25) for b, f in zip(back, forward, strict=True)]
    best = min(
        model.rise(np.array(s)) for s in [(0, 0), *itertools.product(*axes)] if np.hypot(*s) <= 1
    )
    assert model.rise(step) <= (0.99 if curvature.min() > 0 else 0.5) * best + 1e-9


def valley(offset=0.0, scale=1.0, unit=1.0, sd=0.05, **details):
    def model(x, rng):
        r = x["r"] / unit - rng.normal([1, -2, 7], sd)
        return offset + scale * (r @ r + r[0] * r[1])

    variables = {"r": so.Real(-5 * unit, 5 * unit, size=3), "fixed": so.Real(2, 2)}
    return so.Problem(model, variables, start=[-4 * unit, 4 * unit, 0, 2], **details)


@pytest.mark.parametrize(
    ("problem", "unit"),
    [
        (valley(), 1),
        (valley(sd=0), 1),
        (valley(1e6), 1),
        (valley(scale=-1e-9, sense="maximize"), 1),
        (valley(unit=1e4), 1e4),
    ],
)
def test_astro_df_finds_an_optimum_on_a_bound_in_any_units(problem, unit):
    result = so.optimize(problem, budget=4000, seed=1)
    assert result.solver == "astro-df"
    assert np.array(result.x["r"]) / unit == pytest.approx([1, -2, 5], abs=0.06)


def test_astro_df_samples_more_as_its_region_shrinks():
    sim = so.Simulator(valley(sd=0.5), seed=1, budget=10_000)
    AstroDF(crn=False).solve(sim)
    counts = [sample.count for sample in sim.samples.values()]
    assert max(counts) > 10 * counts[1]


def test_astro_df_walks_to_a_far_optimum_with_no_bounds():
    problem = so.Problem(
        lambda x, rng: (x["r"] - rng.normal(5000)) ** 2, {"r": so.Real(None, None)}, start=[1]
    )
    assert so.optimize(problem, "astro-df", budget=2000, seed=1).x["r"] == pytest.approx(
        5000, abs=2
    )
