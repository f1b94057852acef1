import itertools
import math

import numpy as np
import pytest
from scipy import stats

import sureopt as so


@pytest.mark.parametrize(
    ("name", "x", "value", "digits"),
    [
        ("multimodal", (10, 10), -2, 9),
        ("multimodal", (10, 30), -1.917, 3),
        ("singular", (0, 0, 0, 0), 1, 9),
        ("singular", (100, 0, 0, -100), 10**4 + 5 * 10**4 + 16 * 10**9 + 1, 9),
        ("flow-line", (6, 7, 7, 12, 8), 5.776122, 6),
        ("flow-line", (7, 7, 6, 8, 12), 5.776122, 6),
        ("flow-line", (7, 6, 7, 10, 10), 5.710098, 6),
        ("high-dimensional", [0] * 9 + [1], -10_000 * math.exp(-0.01), 9),
    ],
)
def test_reference_values(name, x, value, digits):
    assert round(so.load_problem(name).true_value(x) - value, digits) == 0


def test_default_tolerances_are_those_of_table_iv():
    names = ["multimodal", "singular", "flow-line", "substitution", "high-dimensional"]
    assert [so.load_problem(name).tolerance for name in names] == [0.08, 1, 0.05, 20, 10]


def local_minima(problem, values):
    size = problem.space.dimension
    grid = {x: problem.true_value(x) for x in itertools.product(values, repeat=size)}
    steps = np.concatenate([np.eye(size, dtype=int), -np.eye(size, dtype=int)])
    return [
        value
        for x, value in grid.items()
        if all(value <= grid.get(tuple(other), math.inf) for other in (x + steps).tolist())
    ]


def test_the_surfaces_have_the_papers_local_minima():
    assert sorted(local_minima(so.load_problem("singular"), range(-4, 5))) == [1, 7, 7]
    assert len(local_minima(so.load_problem("multimodal"), range(101))) == 25


@pytest.mark.parametrize(
    ("name", "options", "x", "sd"),
    [
        ("multimodal", {}, (12, 50), 0.3),
        ("singular", {}, (1, 0, 0, 1), 30),
        ("singular", {"noise": "sqrt"}, (1, 0, 0, 1), math.sqrt(7)),
        ("high-dimensional", {}, [0] * 10, 30),
        ("high-dimensional", {}, [50] * 10, 1),
        ("high-dimensional", {"noise": "proportional", "optimum": 2}, [2] * 10, 3000),
    ],
)
def test_the_noise_is_normal_and_survives_common_random_numbers(name, options, x, sd):
    problem = so.load_problem(name, **options)
    values, beside = (
        so.evaluate(problem, at, 5000, seed=1).values for at in (x, (x[0] - 1, *x[1:]))
    )
    assert stats.kstest((values - problem.true_value(x)) / sd, stats.norm.cdf).pvalue > 1e-3
    assert abs(np.corrcoef(values, beside)[0, 1]) < 4 / math.sqrt(5000)


@pytest.mark.parametrize(
    ("dimension", "bound", "start"), [(5, 5000, 18), (10, 50, 10), (15, 11, 6), (20, 5, 5)]
)
def test_the_high_dimensional_box_and_start(dimension, bound, start):
    space = so.load_problem("high-dimensional", dimension=dimension).space
    assert (set(space.upper), set(space.lower), space.start) == (
        {bound},
        {-bound},
        (start,) * dimension,
    )


@pytest.mark.parametrize("x", [(6, 7, 7, 12, 8), (9, 5, 6, 1, 19), (4, 10, 3, 19, 1)])
def test_the_flow_line_simulation_agrees_with_its_markov_chain(x):
    problem = so.load_problem("flow-line")
    evaluation = so.evaluate(problem, x, 2000, seed=1)
    assert abs(evaluation.mean - problem.true_value(x)) < 4 * evaluation.stderr


def test_the_flow_line_has_21660_points():
    assert len(so.load_problem("flow-line").space.enumerate(10**5)) == 21_660


def test_substitution_matches_its_reference_value():
    evaluation = so.evaluate("substitution", (260, 186, 133, 95, 68, 48), 20_000, seed=1)
    assert abs(evaluation.mean - 3793.0) < 4 * math.hypot(evaluation.stderr, 0.7)


def test_substitution_matches_a_plain_model_with_gumbel_utilities():
    def plain(x, rng):
        left = np.append(x["stock"], 10**6)
        worth = np.append(12.25 - 0.5 * np.arange(6) - 8, 4)
        for utility in worth + rng.gumbel(0, 1.5, (rng.poisson(1000), 7)):
            left[np.where(left > 0, utility, -np.inf).argmax()] -= 1
        return 8 * (x["stock"] - left[:6]).sum() - 3 * x["stock"].sum()

    compiled, stock = so.load_problem("substitution"), (50, 0, 400, 20, 300, 5)
    ours = so.evaluate(compiled, stock, 5000, seed=1)
    theirs = so.evaluate(so.Problem(plain, dict(compiled.space.variables)), stock, 300, seed=1)
    assert abs(ours.mean - theirs.mean) < 4 * math.hypot(ours.stderr, theirs.stderr)
    assert stats.levene(ours.values, theirs.values).pvalue > 1e-3


@pytest.mark.parametrize(
    ("means", "x", "value", "error"),
    [((100, 6), (600, 600), 620.7, 0.1), ((25, 1), (40, 50), 120.18, 0.02)],
)
def test_inventory_matches_its_reference_values(means, x, value, error):
    problem = so.load_problem("inventory", demand_mean=means[0], lead_mean=means[1])
    evaluation = so.evaluate(problem, x, 50_000, seed=1)
    assert abs(evaluation.mean - value) < 4 * math.hypot(evaluation.stderr, error)


def test_inventory_with_no_lead_time_or_batch_is_a_newsvendor():
    short = 25 * math.exp(-40 / 25)
    expected = 36 + 2 * 25 + (40 - 25 + short) + 4 * short
    problem = so.load_problem("inventory", demand_mean=25, lead_mean=0)
    evaluation = so.evaluate(problem, (40, 0), 20_000, seed=1)
    assert abs(evaluation.mean - expected) < 4 * evaluation.stderr


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("staffing", [1036], 38.503643),
        ("staffing", [1020], 38.701648),
        ("staffing", [1119], 39.214983),
        ("discrete-inventory", (17, 53), 109.7476),
        ("discrete-inventory", (40, 80), 131.0061),
    ],
)
@pytest.mark.slow
def test_simulations_agree_with_their_exact_values(name, x, value):
    problem = so.load_problem(name)
    assert problem.true_value(x) == pytest.approx(value, rel=5e-7)
    evaluation = so.evaluate(problem, x, 1000, seed=1)
    assert abs(evaluation.mean - value) < 4 * evaluation.stderr


@pytest.mark.parametrize(("name", "size"), [("staffing", 100), ("discrete-inventory", 2911)])
@pytest.mark.slow
def test_the_stated_optimum_is_the_best_of_all(name, size):
    problem = so.load_problem(name)
    points = problem.space.enumerate(size)
    assert len(points) == size
    assert problem.space.decode(min(points, key=problem.true_value)) == problem.optimum


def test_the_vectorised_logarithm_is_accurate():
    from sureopt_testbed._kernels.random import exponential, fill_exponential

    draws = np.empty(5000)
    fill_exponential(np.uint64(7), draws)
    assert draws == pytest.approx(
        [exponential(np.uint64(7), i) for i in range(5000)], rel=1e-13, abs=0
    )
