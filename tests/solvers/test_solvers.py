import itertools

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import sureopt as so
from support import assert_rate_at_least, covers, noisy
from sureopt_solvers import SPSA, AstroDF, NelderMead, RandomSearch, RSpline
from sureopt_solvers._box import Box
from sureopt_solvers._quadratic import Quadratic, design_offsets
from sureopt_solvers._r_spline import _SamplePath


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


@pytest.mark.parametrize("solver", ["random-search", "adam", "astro-df", "nelder-mead", "spsa"])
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
@pytest.mark.parametrize("solver", ["astro-df", "nelder-mead", "spsa", "multistart"])
def test_an_optimum_on_a_bound_is_found_in_any_units(solver, problem, unit):
    result = so.optimize(problem, solver, budget=4000, seed=1)
    slack = 0.25 if solver == "spsa" else 0.06  # The slope into the bound blurs its other slopes.
    assert np.array(result.x["r"]) / unit == pytest.approx([1, -2, 5], abs=slack)


def test_astro_df_samples_more_as_its_region_shrinks():
    sim = so.Simulator(valley(sd=0.5), seed=1, budget=10_000)
    AstroDF(crn=False).solve(sim)
    counts = [sample.count for sample in sim.samples.values()]
    assert max(counts) > 10 * counts[1]


@pytest.mark.parametrize("solver", ["astro-df", "nelder-mead", "multistart"])
def test_they_walk_to_a_far_optimum_with_no_bounds(solver):
    problem = so.Problem(
        lambda x, rng: (x["r"] - rng.normal(5000)) ** 2, {"r": so.Real(None, None)}, start=[1]
    )
    assert so.optimize(problem, solver, budget=2000, seed=1).x["r"] == pytest.approx(5000, abs=2)


def test_with_no_noise_nelder_mead_visits_the_points_that_scipy_does():
    problem = so.Problem.from_formula(
        lambda x: scipy.optimize.rosen(x["r"]),
        {"r": so.Real(-50, 50, size=2)},
        noise=0,
        start=[-1.2, 1],
    )
    sim, theirs = so.Simulator(problem, seed=1, budget=120), []
    NelderMead(size=0.005).solve(sim)
    ours = list(sim.samples)
    scipy.optimize.minimize(
        lambda r: theirs.append(r.copy()) or scipy.optimize.rosen(r),
        ours[0],
        method="Nelder-Mead",
        options={"initial_simplex": ours[:3]},
    )
    assert len(ours) > 30
    assert np.array(ours[:30]) == pytest.approx(np.array(theirs[:30]))


def test_nelder_mead_samples_more_where_noise_hides_the_slope():
    problem = so.Problem.from_formula(
        lambda x: x["r"] @ x["r"], {"r": so.Real(-5, 5, size=2)}, noise=1, start=[4, 4]
    )
    ends = [so.optimize(problem, "nelder-mead", budget=5000, seed=seed).x for seed in range(10)]
    assert np.median([*map(problem.true_value, ends)]) < 0.2  # A fifth of the noise.


def test_the_spsa_gradient_is_unbiased_on_a_quadratic():
    slopes = np.array([3.0, -1.0, 0.5])
    problem = so.Problem.from_formula(
        lambda x: slopes @ x["r"] + x["r"] @ x["r"], {"r": so.Real(-0.5, 0.5, size=3)}, noise=0
    )
    sim = so.Simulator(problem, seed=1)
    drawn = np.array([SPSA()._gradient(sim, Box(sim), np.zeros(3), 0.1, 1) for _ in range(1000)])
    assert (abs(drawn.mean(axis=0) - slopes) < 4 * drawn.std(axis=0) / np.sqrt(1000)).all()


@given(st.lists(st.integers(0, 900), min_size=3, max_size=3))
def test_r_splines_simplex_holds_the_position_and_gives_a_planes_slope(hundredths):
    position = np.array(hundredths) / 100
    problem = so.Problem.from_formula(
        lambda x: x["n"] @ [2, -3, 5], {"n": so.Integer(0, 9, size=3)}, noise=0
    )
    path = _SamplePath(RSpline(), so.Simulator(problem, seed=1), 1, 10)
    vertices, gradient = path._interpolate(position)
    weights = np.linalg.solve(np.vstack([vertices.T, np.ones(4)]), [*position, 1])
    assert (weights.min() > -1e-9, gradient.tolist()) == (True, [2, -3, 5])


@pytest.mark.parametrize("solver", ["astro-df", "nelder-mead", "spsa", "random-search"])
@pytest.mark.slow
def test_any_solver_can_be_the_search_of_a_stack_and_end_in_a_fair_interval(solver):
    problem = so.Problem.from_formula(lambda x: x["r"] ** 2, {"r": so.Real(-1, 1)}, noise=1)
    results = [so.optimize(problem, f"{solver}+cleanup", budget=700, seed=s) for s in range(40)]
    assert {(each.status, *each.phases) for each in results} == {("certified", solver, "cleanup")}
    assert max(each.phases[solver] for each in results) <= 0.8 * 630
    assert_rate_at_least([covers(problem, result) for result in results], 0.95)


def test_a_solver_in_a_stack_starts_from_the_best_candidate_and_takes_its_options():
    options = {"r-spline": {"replications": 7}, "starts": [[40, 80]], "search_share": 0.5}
    sim = so.Simulator(so.load_problem("discrete-inventory"), seed=1, budget=1000)
    so.load_solver("r-spline+cleanup", **options).solve(sim)
    assert ((40, 80) in list(sim.samples)[:3], sim.space.start) == (True, None)
    assert sim.phases["r-spline"] == 500
    assert next(iter(sim.samples.values())).count == 7
