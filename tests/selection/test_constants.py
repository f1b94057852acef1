import numpy as np
import pytest
from scipy import stats

import sureopt as so
from support import assert_rate_at_least, assert_rate_near
from sureopt_selection import rinott_constant, select_subset, studentized_range_quantile


@pytest.mark.parametrize(
    ("arguments", "published"),
    [
        ((2, 0.95, 20), 2.452),
        ((2, 0.975, 10), 3.18),
        ((5, 0.9, 20), 2.916),
        ((10, 0.95, 20), 3.875),
    ],
)
def test_rinotts_constant_matches_the_tables(arguments, published):
    assert rinott_constant(*arguments) == pytest.approx(published, abs=2e-3)


@pytest.mark.parametrize(("confidence", "first_stage"), [(0.9, 2), (0.99, 3), (0.95, 10**6)])
def test_rinotts_constant_solves_its_equation_at_the_extremes(confidence, first_stage):
    rng, freedom = np.random.default_rng(1), first_stage - 1
    spread = np.sqrt((freedom / rng.chisquare(freedom, (2, 200_000))).sum(axis=0))
    right = rng.standard_normal(200_000) * spread <= rinott_constant(2, confidence, first_stage)
    assert_rate_near(right, confidence)


@pytest.mark.parametrize(("groups", "freedom"), [(2, 2), (5, 20), (50, 200), (500, 5000)])
def test_the_studentized_range_matches_scipy(groups, freedom):
    quantile = studentized_range_quantile(0.9, groups, freedom)
    assert stats.studentized_range.cdf(quantile, groups, freedom) == pytest.approx(0.9, abs=2e-4)


def test_the_subset_keeps_the_best_when_all_tie_and_sizes_differ():
    rng, counts, sds = np.random.default_rng(1), np.array([5, 40, 8, 15]), np.array([3, 1, 2, 5])
    means = rng.normal(0, sds / np.sqrt(counts), (3000, 4))
    variances = sds**2 * rng.chisquare(counts - 1, (3000, 4)) / (counts - 1)
    kept = [select_subset(*each, counts, 0.9)[0] for each in zip(means, variances, strict=True)]
    assert_rate_at_least(kept, 0.9)
    assert not all(kept)


def test_the_subset_cuts_where_the_formula_says():
    width = np.sqrt(stats.t.ppf(0.95, 9) ** 2 * 4 / 10 + stats.t.ppf(0.95, 4) ** 2 / 5)
    assert select_subset([0, width - 1e-6], [4, 1], [10, 5]).all()
    assert select_subset([0, width + 1e-6], [4, 1], [10, 5]).tolist() == [True, False]


@pytest.mark.parametrize(
    "call",
    [
        lambda: rinott_constant(1, 0.95, 20),
        lambda: studentized_range_quantile(0.9, 1, 5),
        lambda: select_subset([1, 2], [1], [5, 5]),
        lambda: select_subset([1, 2], [1, 1], [5, 1]),
    ],
)
def test_impossible_arguments_are_refused(call):
    with pytest.raises(so.OptionError):
        call()
