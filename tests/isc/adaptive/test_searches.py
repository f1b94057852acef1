"""The default solvers."""

import itertools

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import sureopt as so
from support import assert_rate_at_least, bowl, covers, small_regions, space_of
from sureopt_isc._adaptive.frame import Frame
from sureopt_isc._adaptive.stencil import Stencil
from sureopt_isc._adaptive.terrain import Terrain

formula = so.Problem.from_formula


def searched(problem, **terms):
    solver = "multistart" if "real" in problem.space.kinds else "adaptive-isc"
    return so.optimize(problem, solver, **terms)


def gap(problem, result):
    return abs(problem.true_value(result.x) - problem.true_value(problem.optimum))


@pytest.mark.parametrize(
    ("name", "options", "most"),
    [
        ("multimodal", {}, 12_900),
        ("singular", {}, 24_300),
        ("singular", {"noise": "sqrt"}, 4000),
        ("flow-line", {}, 900),
        ("high-dimensional", {"dimension": 20}, 10_000),
    ],
)
@pytest.mark.study
def test_it_finds_the_global_optimum_of_the_papers_problems(name, options, most):
    problem = so.load_problem(name, **options)
    results = [searched(problem, seed=seed) for seed in range(10)]
    assert {(each.solver, each.status) for each in results} == {("adaptive-isc", "certified")}
    assert_rate_at_least([gap(problem, each) <= problem.tolerance for each in results], 0.95)
    assert_rate_at_least([covers(problem, each) for each in results], 0.95)
    assert np.mean([each.replications for each in results]) < most


@pytest.mark.parametrize(
    ("variables", "constraints", "budget", "solver"),
    [
        ({"n": so.Integer(1, 20, size=2)}, [], None, "kn"),
        ({"n": so.Integer(1, 20, size=2)}, [], 2000, "surrogate-isc"),
        ({"n": so.Integer(1, 99), "c": so.Choice(range(9))}, [], None, "surrogate-isc"),
        ({"r": so.Real(0, 1, size=2)}, ["sum(r) <= 1"], None, "surrogate-isc"),
        ({"r": so.Real(0, 1), "n": so.Integer(0, 9)}, [], None, "surrogate-isc"),
        (
            {"n": so.Integer(0, 9)},
            [so.StochasticConstraint("objective", at_most=9)],
            None,
            "within-limits",
        ),
    ],
)
def test_each_kind_of_problem_has_its_default(variables, constraints, budget, solver):
    problem = so.Problem(lambda x, rng: rng.normal(), variables, constraints)
    result = so.optimize(problem, tolerance=2, budget=budget, seed=1)
    assert (result.solver, result.status) == (solver, "certified")


def wells(offset=0.0, scale=1.0, shift=0, sense="minimize"):
    def model(x, rng):
        a, b = (int(value) - shift for value in x["n"])
        mean = min((a - 20) ** 2 + (a - b) ** 2, 30 + (a - 70) ** 2 + (b - 10) ** 2)
        return offset + scale * (mean + 5 * rng.standard_normal(101)[(7 * a + b) % 101])

    variables = {"n": so.Integer(shift, shift + 90, size=2)}
    return so.Problem(model, variables, sense=sense, tolerance=2 * abs(scale))


@pytest.mark.parametrize(
    "changes",
    [{"offset": -1e6}, {"scale": 1e-9}, {"scale": -1e7, "sense": "maximize"}, {"shift": 10**9}],
)
def test_the_search_ignores_offset_scale_and_where_the_region_lies(changes):
    def visits(shift=0, **others):
        problem = wells(shift=shift, **others)
        sim = so.Simulator(problem, seed=3, tolerance=problem.tolerance)
        so.load_solver("explore+race").solve(sim)
        return [(a - shift, b - shift, sample.count) for (a, b), sample in sim.samples.items()]

    assert visits(**changes) == visits()


def test_it_trades_along_a_binding_constraint():
    problem = bowl([30, 20, 25], constraints=["x[0] + 2*x[1] + x[2] <= 47"], start=[47, 0, 0])
    best = min(problem.space.enumerate(10**5), key=problem.true_value)
    found = searched(problem, tolerance=0.5, seed=1).x
    assert problem.true_value(found) == problem.true_value(best)


@settings(max_examples=25)
@given(small_regions(), st.integers(0, 100), st.sampled_from(["adaptive-isc", "hyperbox"]))
def test_with_no_noise_no_neighbour_beats_the_answer_in_any_region(region, seed, solver):
    space, target = space_of(region), np.random.default_rng(seed).uniform(0, 5, region[1])
    problem = formula(
        lambda x: ((x["x"] - target) ** 2).sum(), dict(space.variables), region[2], noise=0
    )
    found = tuple(so.optimize(problem, solver, tolerance=1e-3, seed=seed).x["x"])
    near = [point for point in region[3] if np.abs(np.subtract(point, found)).sum() == 1]
    assert found in region[3]
    assert all(problem.true_value(found) <= problem.true_value(point) + 1e-3 for point in near)


def test_the_model_of_a_quadratic_steps_to_its_minimum():
    hessian, best = np.array([[4, 1.5, 0], [1.5, 2, -0.5], [0, -0.5, 1]]), np.array([0.5, -1, 0.7])
    terrain = Terrain(so.Space({"r": so.Real(-5, 5, size=3)}), rng := np.random.default_rng(1))
    frame = Frame.spanning(terrain, 0.1, np.zeros(3))
    stencil = Stencil(terrain, (0.0,) * 3, frame, 3, rng)
    away = np.array(stencil.points) - best
    model = stencil.model(np.einsum("pi,ij,pj->p", away, hessian, away), 0)
    assert model.lowest(terrain, np.zeros(3), frame) @ frame.directions == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_under_linear_constraints_it_reaches_what_quadratic_programming_does(seed):
    rng = np.random.default_rng(seed)
    root, target = rng.normal(size=(4, 4)) + 2 * np.eye(4), rng.normal(0, 2, 4)
    limits = scipy.optimize.LinearConstraint(
        rng.normal(size=(3, 4)), [-np.inf, -np.inf, 0], [1, 1, 0]
    )

    def mean(r):
        return float(((root @ (r - target)) ** 2).sum())

    problem = formula(lambda x: mean(x["r"]), {"r": so.Real(-2, 2, size=4)}, limits, noise=0.01)
    rows = [
        scipy.optimize.LinearConstraint(*each)
        for each in zip(limits.A, limits.lb, limits.ub, strict=True)
    ]
    best = scipy.optimize.minimize(mean, np.zeros(4), bounds=[(-2, 2)] * 4, constraints=rows).fun
    assert problem.true_value(searched(problem, tolerance=0.01, seed=1).x) < best + 0.03


def test_restarts_find_the_deeper_of_two_continuous_basins():
    def mean(x):
        return min(((x["r"] - 0.2) ** 2).sum(), 3 * ((x["r"] - 0.85) ** 2).sum() - 0.1)

    problem = formula(mean, {"r": so.Real(0, 1, size=2)}, noise=0.02, start=[0.2, 0.2])
    ends = [searched(problem, tolerance=0.01, seed=seed).x for seed in range(10)]
    assert_rate_at_least([problem.true_value(x) < -0.09 for x in ends], 0.95)


@pytest.mark.slow
def test_mixed_variables_under_a_shared_equality():
    def mean(x):
        centre, level = {"a": (1, 0.5), "b": (8, 0.0), "c": (4, 0.8)}[x["rule"]]
        return (x["r"] - centre) ** 2 + (x["n"] - 12.3) ** 2 / 4 + x["s"] / 10 + level

    variables = {
        "rule": so.Choice(["a", "b", "c"]),
        "n": so.Integer(0, 40),
        "r": so.Real(0, 10),
        "s": so.Real(0, 30),
    }
    problem = formula(mean, variables, ["n + 0.7*r + s == 25"], noise=0.05)
    options = itertools.product("abc", range(18), np.linspace(0, 10, 201))
    best = min(mean({"rule": c, "n": n, "r": r, "s": 25 - n - 0.7 * r}) for c, n, r in options)
    ends = [searched(problem, tolerance=0.02, seed=seed).x for seed in range(8)]
    assert_rate_at_least([problem.true_value(x) < best + 0.04 for x in ends], 0.95)


def test_many_choices_are_searched_one_flip_at_a_time():
    variables = {f"c{n}": so.Choice(list("wxyz")) for n in range(8)}
    problem = formula(lambda x: sum(value != "y" for value in x.values()), variables, noise=0.5)
    result = searched(problem, tolerance=0.3, seed=1)
    assert set(result.x.values()) == {"y"}
    assert "24 neighbours" in result.guarantees[0].statement


def test_a_mean_with_no_lower_limit_ends_in_advice():
    problem = formula(lambda x: -x["r"], {"r": so.Real(0, None)}, noise=0.01, start=[1])
    with pytest.raises(so.ProblemError, match=r"keeps improving as r goes .* a bound"):
        searched(problem, tolerance=0.1, seed=1)
