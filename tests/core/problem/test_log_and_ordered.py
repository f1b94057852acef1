"""Log scales, ordered choices, and regions too small to hit by chance."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sureopt as so

RATE, SIZES = so.Real(1e-6, 1, log=True), so.Choice([1, 2, 5, 10], ordered=True)


@given(st.floats(-6, 0))
def test_a_setting_on_a_log_scale_survives_its_coordinate(exponent):
    space = so.Space({"r": RATE})
    x = space.decode([exponent])
    assert 1e-6 <= x["r"] <= 1
    assert x["r"] == pytest.approx(10**exponent, rel=1e-11)
    assert space.decode(space.encode(x)) == x


@pytest.mark.parametrize(
    "variable",
    [so.Real(1, 9999, log=True), so.Integer(1, 9999, log=True), so.Real(1, 9999, 0.5, log=True)],
)
def test_each_factor_of_ten_is_drawn_as_often(variable):
    space = so.Space({"v": variable})
    values = space.as_values(space.sample(2000, np.random.default_rng(1)))
    counts, _ = np.histogram(values, [1, 10, 100, 1000, 10_000])
    assert np.abs(counts - 500).max() < 4 * np.sqrt(2000 * 3 / 16)


@pytest.mark.parametrize("solver", ["multistart", "nelder-mead", "random-search"])
def test_a_solver_finds_a_tiny_rate(solver):
    problem = so.Problem(
        lambda x, rng: abs(np.log10(x["r"]) + 5) + rng.normal(0, 0.01), {"r": RATE}
    )
    assert 0.5e-5 < so.optimize(problem, solver, budget=600, seed=1).x["r"] < 2e-5


@pytest.mark.parametrize(
    ("text", "low"), [("<= 0.01", 0), ("== 0.01", 0.01), (">= 1.9999", 1.9999)]
)
def test_a_linear_constraint_holds_on_the_values(text, low):
    space = so.Space({"a": RATE, "b": RATE}, [f"a + b {text}"])
    points = space.sample(20, np.random.default_rng(1))
    sums = space.as_values(points).sum(axis=1)
    assert len(set(points)) > 10
    assert low - 1e-8 <= sums.min() <= sums.max() <= (2 if low > 1 else 0.01 + 1e-8)


@pytest.mark.parametrize("options", [[1, 2, 5, 10], [9, 6, 3], [0.5, 1.0, 1.5]])
@pytest.mark.parametrize("relation", ["<=", "<", "=="])
def test_a_constraint_weighs_an_ordered_choice_by_its_numbers(options, relation):
    variables = {"s": so.Choice(options, ordered=True), "n": so.Integer(0, 12)}
    space = so.Space(variables, [f"2*s + n {relation} 12"])
    signs = {"<=": (-1, 0), "<": (-1,), "==": (0,)}[relation]
    truth = [
        p for p in itertools.product(options, range(13)) if np.sign(2 * p[0] + p[1] - 12) in signs
    ]
    assert [*map(tuple, space.as_values(space.enumerate(99)).tolist())] == truth


def test_an_integer_solver_takes_an_ordered_choice():
    problem = so.Problem(lambda x, rng: abs(x["s"] - 5) + rng.normal(0, 0.1), {"s": SIZES})
    assert so.optimize(problem, "isc", tolerance=0.5, seed=1).x == {"s": 5}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: so.Real(0, 1, log=True), "above zero"),
        (lambda: so.Integer(1, None, log=True), "finite bounds"),
        (lambda: so.Space({"r": RATE}, start=[0]), "r = 0 lies outside"),
        (lambda: so.Space({"s": so.Choice(["s", "m"], ordered=True)}, ["s <= 1"]), "no numeric"),
    ],
)
def test_what_has_no_scale_is_refused(make, cause):
    with pytest.raises(so.ProblemError, match=cause):
        make()


@pytest.mark.parametrize("solver", ["multistart", "random-search"])
def test_a_region_that_is_tiny_around_its_start_is_searched(solver):
    problem = so.Problem(
        lambda x, rng: 1000 * (x["v"][0] - 50),
        {"v": so.Real(0, 100, size=3)},
        [lambda x: np.linalg.norm(x["v"] - 50) <= 1e-3],
        start=[50, 50, 50],
    )
    assert -1.001 < so.optimize(problem, solver, budget=400, seed=1).mean < -0.5
