"""The limit of screening, and the function that attains a candidate's discrepancy."""

import itertools

import numpy as np
import pytest
from scipy import optimize

import sureopt as so
from sureopt_plausible import (
    Arbitrary,
    Convex,
    Holder,
    Lipschitz,
    Observations,
    StronglyConvex,
    discrepancy,
    screen,
    screening_limit,
    subset_selection,
)


def bowl(x):
    return float(((x - 2.3) ** 2 / np.arange(1, len(x) + 1)).sum())


def lattice(dimension):
    """A design, and all the candidates."""
    side = {1: 14, 2: 5, 3: 3}[dimension]
    grid = np.array([*itertools.product(np.linspace(0, 6, side), repeat=dimension)])
    return np.random.default_rng(dimension).permutation(grid)[: 2 + 3 * dimension], grid


def is_an_optimum_of_some_function(row, design, grid, assume):
    """The paper's definitions 5 and 6, on the whole feasible set, as a linear program."""
    size, dimension = grid.shape
    rows, limits = [], []
    for one, other in itertools.permutations(range(size), 2):
        values, slopes, step = np.zeros(size), np.zeros(grid.shape), grid[other] - grid[one]
        values[one], values[other] = 1, -1
        if one == row:
            rows.append(np.append(values, slopes))
            limits.append(0)
        if isinstance(assume, Convex):
            slopes[one] = step
        rows.append(np.append(values, slopes))
        limits.append(0 if isinstance(assume, Convex) else assume.c * np.linalg.norm(step))
    known = {tuple(x): (bowl(x), bowl(x)) for x in design}
    bounds = [known.get(tuple(x), (None, None)) for x in grid] + [(None, None)] * size * dimension
    return optimize.linprog(np.zeros(len(bounds)), rows, limits, bounds=bounds).success


@pytest.mark.parametrize("assume", [Lipschitz(7), Convex()])
@pytest.mark.parametrize("dimension", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_the_limit_is_the_set_of_its_definition(assume, dimension):
    design, grid = lattice(dimension)
    limit = screening_limit(bowl, design, grid, assume)
    kept = [is_an_optimum_of_some_function(row, design, grid, assume) for row in range(len(grid))]
    values = np.array([*map(bowl, grid)])
    assert limit.kept.tolist() == kept
    assert 1 < sum(kept) < len(kept)
    assert limit.epsilon == pytest.approx(values[kept].max() - values.min())


@pytest.mark.parametrize(
    "assume",
    [Lipschitz(7), Holder(12, 0.5), Convex(), StronglyConvex(0.7), Lipschitz(7) & Convex()],
)
@pytest.mark.parametrize("dimension", [1, 2])
def test_screening_shrinks_to_the_limit(assume, dimension):
    design, grid = lattice(dimension)
    means, errors = np.array([*map(bowl, design)]), np.sin(np.arange(len(design)))
    results = [
        screen(Observations.from_summary(design, means + 9 * errors / n**0.5, 81, n), grid, assume)
        for n in (10, 10**10)
    ]
    limit = screening_limit(means, design, grid, assume)
    assert results[0].kept.sum() > limit.kept.sum()
    assert results[1].kept.tolist() == results[1].limit().kept.tolist() == limit.kept.tolist()
    assert limit.epsilon is None


@pytest.mark.parametrize("assume", [Arbitrary(), Lipschitz(9), Convex()])
def test_simulating_everything_leaves_only_the_optimum_in_any_units(assume):
    _, grid = lattice(2)
    limit = screening_limit(lambda x: 1e9 - bowl(x) / 50, grid, grid, assume, sense="maximize")
    assert (grid[limit.kept].tolist(), limit.epsilon) == ([[3, 3]], 0)


def test_the_limit_of_a_problem_and_of_a_flat_mean():
    staffing, servers = so.load_problem("staffing"), np.arange(1020, 1120)
    limit = screening_limit(staffing.true_value, servers[::5], servers, Convex())
    assert {1036} <= set(servers[limit.kept]) <= set(range(1031, 1040))
    assert repr(limit).startswith(f"<ScreeningLimit: {limit.kept.sum()} of 100 kept, the worst")
    assert screening_limit([0, 0], [1, 2], [0, 1, 5], Lipschitz(1)).kept.all()


def test_the_forecast_takes_the_best_fit_for_the_truth():
    data = Observations.from_summary([0, 2, 4, 6], [1, 1.4, 1, 9], 1, 5)
    assert screen(data, range(7), Convex()).limit().kept.tolist() == [True] * 6 + [False]


@pytest.mark.parametrize("assume", [Lipschitz(1.5), Holder(3, 0.5), Convex()])
@pytest.mark.parametrize(("dimension", "norm"), [(1, "squares"), (3, "squares"), (2, "max")])
def test_the_best_fit_has_the_shape_the_optimum_and_the_discrepancy(assume, dimension, norm):
    rng, (design, grid) = np.random.default_rng(1), lattice(dimension)
    means = -np.array([*map(bowl, design)]) + rng.normal(size=len(design))
    data = Observations.from_summary(design, means, rng.uniform(5, 20, len(design)), 10)
    candidates = np.vstack([design[:2], grid[-1] + 1, grid.mean(axis=0) + 0.1])
    result = screen(data, candidates, assume, sense="maximize", norm=norm)
    one, other = rng.uniform(-2, 8, (2, 500, dimension))
    for candidate, value in zip(candidates, result.discrepancy, strict=True):
        function = result.best_fit(candidate)
        errors = abs(function(design) - means) / data.stderrs
        assert (errors.max() if norm == "max" else errors @ errors) == pytest.approx(
            value, abs=1e-4
        )
        assert function(one).max() <= function(candidate)[0] + 1e-6
        if isinstance(assume, Convex):
            assert (2 * function((one + other) / 2) >= function(one) + function(other) - 1e-9).all()
        else:
            reach = assume.c * np.linalg.norm(one - other, axis=1) ** assume.exponent
            assert (abs(function(one) - function(other)) <= reach + 1e-9).all()


def test_the_published_forms_take_skewed_noise_for_normal():
    values = np.random.default_rng(1).exponential(size=(8, 12)) ** 2 + np.arange(8)[:, None]
    data = Observations.from_replications(range(8), values)
    summary = Observations.from_summary(range(8), data.means, data.variances, 12)
    for method in (subset_selection, lambda *given, **more: discrepancy(*given, Convex(), **more)):
        published = method(data, range(8), published=True).tolist()
        assert method(summary, range(8)).tolist() == published != method(data, range(8)).tolist()


def screened(assume, means=(0, 1, 5), variance=1):
    return screen(Observations.from_summary([0, 1, 2], means, variance, 10), [0, 2], assume)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: screening_limit([0, 6], [0, 2], [1], Lipschitz(1)), "constant of at least 3"),
        (lambda: screening_limit([0, 1, 0], [0, 1, 2], [1], Convex()), "convex passes through"),
        (lambda: screening_limit([0], [0, 2], [1], Convex()), "means has shape"),
        (lambda: screening_limit(lambda x: [1, 2], [0, 2], [1], Convex()), "one number"),
        (lambda: screening_limit(lambda x: np.nan, [0, 2], [1], Convex()), "must be finite"),
        (lambda: screened(Convex(), (0, 9, 0)).limit(), "reject the assumption"),
        (lambda: screened(Convex(), variance=0).best_fit(2), "has no variance"),
        (lambda: screened(Convex()).best_fit([0, 1]), "one candidate"),
        (lambda: screened(Arbitrary()).best_fit(0), "Lipschitz, Holder or Convex"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(so.OptionError, match=cause):
        call()
