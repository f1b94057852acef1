"""The two fast methods for convex functions, against Theorem 6 as printed."""

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from printed_programs import PRECISE, printed_discrepancies
from sureopt_plausible import Arbitrary, Convex, Observations, discrepancy, screen
from sureopt_plausible._kernels import compiling
from sureopt_plausible._program import Solution

LAYOUTS = {
    "scattered": lambda points: points,
    "lattice": lambda points: np.rint(4 * points) / 4,
    "in a plane": lambda points: np.column_stack([points[:, :-1], 0.3 * points[:, 0]]),
}
SHAPES = {
    "bowl": lambda points: 30 * ((points - 0.4) ** 2).sum(axis=1),
    "crease": lambda points: 9 * abs(points - 0.5).sum(axis=1),
    "slope": lambda points: 5 * points.sum(axis=1),
    "waves": lambda points: np.sin(5 * points).sum(axis=1),
}


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 2, 3, 6]),
    st.sampled_from(list(LAYOUTS)),
    st.sampled_from(list(SHAPES)),
    st.sampled_from(["unequal", "crn", "pinned"]),
)
@pytest.mark.slow
def test_any_design_gives_the_printed_programs_values(seed, dimension, layout, shape, noise):
    rng = np.random.default_rng(seed)
    points = np.unique(LAYOUTS[layout](rng.random((rng.integers(5, 16), dimension))), axis=0)
    size = len(points)
    spreads = np.exp(rng.normal(size=size)) * (np.arange(size) >= (noise == "pinned"))
    errors = spreads[:, None] * rng.normal(size=(size, 20)) + (noise == "crn") * rng.normal(size=20)
    values = SHAPES[shape](points)[:, None] + errors
    data = Observations.from_replications(points, values, crn=noise == "crn")
    special = [points[0], points[-1], points[:2].mean(axis=0), np.full(dimension, 40)]
    candidates = np.vstack([special, rng.uniform(-0.2, 1.2, (200, dimension))])

    result = screen(data, candidates, Convex(), published=True)
    assert result.kept.tolist() == (result.discrepancy <= result.cutoff).tolist()
    expected = printed_discrepancies(data, candidates[:8], modulus=0, **PRECISE)
    assert result.discrepancy[:8] == pytest.approx(expected, rel=1e-5, abs=1e-5)


def test_on_a_line_bisection_finds_the_set_of_each_candidates_own_program():
    rng = np.random.default_rng(1)
    points = rng.permutation(20) + rng.random(20) / 2
    data = Observations.from_summary(points, (points - 8) ** 2 / 9 + rng.normal(size=20), 9, 10)
    candidates = rng.permutation(np.concatenate([points, points, rng.uniform(-5, 25, 60)]))
    alone = np.concatenate([discrepancy(data, [each], Convex()) for each in candidates])
    result = screen(data, candidates, Convex())
    assert 20 < result.kept.sum() < 80
    assert result.kept.tolist() == (alone <= result.cutoff).tolist()
    assert result.discrepancy == pytest.approx(alone, abs=1e-8)


@pytest.mark.parametrize("dimension", [1, 2])
def test_one_setting_rules_nothing_out(dimension):
    data = Observations.from_summary(np.ones((1, dimension)), [3], 1, 5)
    assert not discrepancy(data, np.arange(3)[:, None] * np.ones(dimension), Convex()).any()


def test_a_search_that_fails_falls_back_on_the_printed_program(monkeypatch):
    points = np.random.default_rng(1).random((8, 2))
    data = Observations.from_summary(points, SHAPES["bowl"](points), 1, 10)
    expected = printed_discrepancies(data, points, modulus=0, **PRECISE)
    monkeypatch.setattr("sureopt_plausible._convex.weigh_all", lambda *all: all[-1].fill(np.nan))
    assert discrepancy(data, points, Convex()) == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("confidence", [0.51, 0.95, 0.9999])
def test_the_cutoff_is_where_the_p_value_passes_the_error_rate(confidence):
    data = Observations.from_summary(range(4), np.zeros(4), 1, [4, 4, 9, 30])
    result = screen(data, [0], Arbitrary(), confidence, seed=3)
    around = np.array([result.cutoff, np.nextafter(result.cutoff, np.inf)])
    at, past = attrs.evolve(result, solve_all=lambda: around).p_values
    assert (at, past) == pytest.approx((1 - confidence + 1e-5, 1 - confidence), abs=1e-9)


@pytest.mark.slow
def test_a_cache_that_was_cut_short_is_written_afresh(monkeypatch, tmp_path):
    def double(x):
        return 2 * x

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert compiling.entry(double)(1) == 2
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(whole := index.read_bytes()[:40])
    assert [compiling.entry(double)(2), compiling.entry(double)(3)] == [4, 6]
    assert len(index.read_bytes()) > len(whole)


@pytest.mark.parametrize("held", [0, 1e-12, 1e9])
def test_a_variable_that_the_design_holds_fixed_may_have_any_unit(held):
    data = Observations.from_summary([[0, held], [1, held], [2, held]], [0, 5, 10], 1, 20)
    candidates = [[2, 2 * held or 1e-12], [2, held], [2, held * (1 + 1e-15)]]
    assert discrepancy(data, candidates, Convex()) == pytest.approx([0, 1000, 1000])


def test_a_design_in_a_thin_slab_gives_the_values_of_the_same_design_stretched(monkeypatch):
    monkeypatch.setattr("sureopt_plausible._convex._LARGEST_PRINTED", 0)
    rng = np.random.default_rng(1)
    wide = rng.random((22, 3))
    thin = np.column_stack([wide[:, :2], 1 - wide[:, :2].sum(axis=1) + 1e-8 * wide[:, 2]])
    data = Observations.from_summary(wide[:16], SHAPES["bowl"](wide[:16]), 1, 10)
    expected = printed_discrepancies(data, wide[12:], modulus=0, **PRECISE)
    found = discrepancy(attrs.evolve(data, points=thin[:16]), thin[12:], Convex())
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_a_printed_program_that_fails_too_is_soon_given_up(monkeypatch):
    points, tries = np.random.default_rng(1).random((8, 2)), []
    data = Observations.from_summary(points, SHAPES["bowl"](points), 1, 10)
    monkeypatch.setattr("sureopt_plausible._convex.weigh_all", lambda *all: all[-1].fill(np.nan))
    monkeypatch.setattr(
        "sureopt_plausible._fit.minimize", lambda *_: tries.append(1) or Solution(np.nan)
    )
    result = screen(data, points, Convex())
    assert (result.kept.sum(), result.unsolved, len(tries)) == (8, 8, 3)
