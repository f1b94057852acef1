"""Every metric on small step curves with exact values, against figures worked by hand.

On problem p the gap left is
    a: 1, then 0.5 from t = 0.2, then 0.1 from 0.6 | 1, then 0.2 from 0.4 | 1 throughout
    b: 1, then 0 from 0.1, in all three runs.
On problem q, a has 1 and then 0 from 0.5 in all runs, and b never moves.
"""

import math

import numpy as np
import pytest

import sureopt as so

GAPS = {
    ("p", "a"): [[(20, 0.5), (60, 0.1)], [(40, 0.2)], []],
    ("p", "b"): [[(10, 0)]] * 3,
    ("q", "a"): [[(50, 0)]] * 3,
    ("q", "b"): [[]] * 3,
}


def exact(value, slack=None):
    return so.PostReplications({}, [value], slacks=() if slack is None else [[slack]])


def build(sign=1, gaps=GAPS):
    """The objective runs from 30 at the start to 10 at best, and 50 is bad; or all negated."""
    sense = "minimize" if sign > 0 else "maximize"
    reference = so.ProblemReference(
        sense, 100, exact(30 * sign), exact(10 * sign), bad_value=50 * sign
    )
    runs = [
        so.Macroreplication(*pair, index, [(t, exact(sign * (10 + 20 * gap))) for t, gap in steps])
        for pair, all_runs in gaps.items()
        for index, steps in enumerate(all_runs)
    ]
    return so.Comparison({"p": reference, "q": reference}, ("a", "b"), runs)


@pytest.fixture(params=[1, -1], ids=["minimize", "maximize"])
def sign(request):
    return request.param


def series(sign, metric, label="a", **options):
    figure = so.load_metric(metric, **options).figure(build(sign))
    return next(each for each in figure.series if each.label == label)


def at(curve, *times):
    return pytest.approx(curve.y[np.searchsorted(curve.x, times, side="right") - 1].tolist())


def test_each_runs_progress(sign):
    curve = series(sign, "progress-runs", problem="p")
    assert (curve.x.tolist(), curve.y) == ([0, 0.2, 0.6, 1], pytest.approx([1, 0.5, 0.1, 0.1]))


def test_mean_progress(sign):
    assert at(series(sign, "mean-progress", problem="p"), 0.19, 0.2, 0.4, 1) == [
        1,
        2.5 / 3,
        1.7 / 3,
        1.3 / 3,
    ]
    raw = series(sign, "mean-progress", problem="p", normalize=False)
    assert at(raw, 0, 60) == [30 * sign, (12 + 14 + 30) / 3 * sign]


@pytest.mark.parametrize(("beta", "gaps"), [(1 / 3, [0.2, 0.1]), (0.5, [0.5, 0.2]), (0.9, [1, 1])])
def test_quantile_progress_is_an_order_statistic(sign, beta, gaps):
    assert at(series(sign, "quantile-progress", problem="p", beta=beta), 0.4, 1) == gaps
    raw = series(sign, "quantile-progress", problem="p", beta=beta, normalize=False)
    assert at(raw, 40, 100) == [sign * (10 + 20 * gap) for gap in gaps]


def test_areas_and_their_ranking(sign):
    areas = [0.2 + 0.2 + 0.04, 0.4 + 0.12, 1]
    scatter = series(sign, "area-scatter")
    assert scatter.items == ("p", "q")
    assert scatter.x == pytest.approx([np.mean(areas), 0.5])
    assert scatter.y == pytest.approx([np.std(areas, ddof=1), 0])
    ranking = so.load_metric("ranking").figure(build(sign))
    assert ranking.rows == ("b", "a")
    assert [each.x[0] for each in ranking.series] == pytest.approx(
        [0.55, (np.mean(areas) + 0.5) / 2]
    )


def test_solving_includes_reaching_alpha_exactly(sign):
    assert at(series(sign, "solve-time-cdf", problem="p", alpha=0.2), 0.39, 0.4, 0.6, 1) == [
        0,
        1 / 3,
        2 / 3,
        2 / 3,
    ]


@pytest.mark.parametrize(("beta", "time"), [(0.3, 0.4), (0.5, 0.6), (0.7, math.inf)])
def test_solve_time_quantiles_may_be_infinite(sign, beta, time):
    assert series(sign, "solve-time-quantile", problem="p", beta=beta).x.tolist() == [time]


def test_profiles_and_their_differences(sign):
    times, options = (0.1, 0.4, 0.5, 0.6), {"alpha": 0.2}
    cdf, median = np.array([0, 1 / 6, 4 / 6, 5 / 6]), np.array([0, 0, 0.5, 1])
    assert at(series(sign, "cdf-solvability", **options), *times) == cdf.tolist()
    assert at(series(sign, "quantile-solvability", **options), *times) == median.tolist()
    assert (
        at(series(sign, "cdf-difference", benchmark="b", **options), *times) == (cdf - 0.5).tolist()
    )
    assert (
        at(series(sign, "quantile-difference", "b", **options), *times) == (0.5 - median).tolist()
    )


def test_terminal_values(sign):
    mean, _, runs, _ = so.load_metric("terminal-values", problem="p").figure(build(sign)).series
    assert (mean.x[0], runs.x.tolist()) == (
        pytest.approx(56 / 3 * sign),
        [12 * sign, 14 * sign, 30 * sign],
    )


def test_e_v_and_the_performance_profile(sign):
    integrals = [30 * 20 + 20 * 40 + 12 * 40, 30 * 40 + 14 * 60, 3000]
    moments = series(sign, "raw-area", problem="p")
    assert (moments.x[0], moments.y[0]) == pytest.approx(
        (sign * np.mean(integrals), np.var(integrals, ddof=1))
    )
    ratio = (np.mean(integrals) - 1200) / (5000 - 1200)
    assert at(series(sign, "performance-profile"), 0, ratio - 1e-9, ratio + 1e-9) == [0.5, 0.5, 1]
    assert at(series(sign, "performance-profile", "b"), 0.333, 0.334) == [0.5, 1]


def test_the_distribution_of_the_value_over_time(sign):
    curve = series(
        sign, "reach-curves", f"r = {15 * sign}", problem="p", solver="a", levels=[15 * sign]
    )
    assert at(curve, 39, 40, 60) == [0, 1 / 3, 2 / 3]
    surface = so.load_metric("value-surface", problem="p", solver="a").figure(build(sign)).surface
    final = sign * np.array([12, 14, 30])
    assert surface.z[:, -1].tolist() == [np.mean(final <= level) for level in surface.y]
    assert surface.z[:, 0].tolist() == (30 * sign <= surface.y).tolist()


@pytest.mark.parametrize(("slack", "value"), [(-0.5, 12), (-0.6, 50)])
def test_an_answer_outside_the_constraint_tolerance_scores_the_bad_value(slack, value):
    reference = so.ProblemReference(
        "minimize", 10, exact(30), exact(10), bad_value=50, constraint_tolerance=0.5
    )
    comparison = so.Comparison(
        {"p": reference}, ["a"], [so.Macroreplication("p", "a", 0, [(5, exact(12, slack))])]
    )
    assert so.load_metric("terminal-values").figure(comparison).series[0].x.tolist() == [value]


@pytest.mark.parametrize("shift", [0.01, -0.01], ids=["met", "missed"])
def test_a_target_on_its_limit_keeps_the_gap_open(shift):
    on_limit = so.PostReplications({}, [10] * 20, slacks=[np.linspace(-1, 1, 20) + shift])
    reference = so.ProblemReference("minimize", 10, exact(30, 1), on_limit, bad_value=50)
    runs = [so.Macroreplication("p", "a", 0, [(5, exact(20, 1))])]
    (area,) = so.load_metric("ranking").figure(so.Comparison({"p": reference}, ["a"], runs)).series
    assert np.ravel([area.x, *area.x_interval]) == pytest.approx(0.75)


def test_a_cheap_start_that_just_misses_its_limit_stays_bad_in_every_resample():
    start = so.PostReplications({}, [8] * 20, slacks=[np.linspace(-1, 1, 20) - 0.01])
    reference = so.ProblemReference("minimize", 10, start, exact(10, 1), bad_value=50)
    runs = [so.Macroreplication("p", "a", 0, [(5, exact(20, 1))])]
    (area,) = so.load_metric("ranking").figure(so.Comparison({"p": reference}, ["a"], runs)).series
    assert np.ravel([area.x, *area.x_interval]) == pytest.approx(0.625)


def test_a_solver_with_no_run_on_a_problem_has_not_solved_it():
    comparison = build(gaps={pair: runs for pair, runs in GAPS.items() if pair != ("q", "b")})
    figure = so.load_metric("cdf-solvability").figure(comparison)
    assert figure.series[1].y[-1] == 0.5
    assert "count as unsolved" in figure.notes[0]


@pytest.mark.parametrize(
    ("best", "cause"),
    [
        (exact(30), "there is no gap"),
        (exact(31), "the start is clearly the better"),
        (so.PostReplications({}, [90, 91, 89, 90]), "the start is clearly the better"),
        (so.PostReplications({}, [20, 39, 25, 35]), "lost in the noise"),
        (None, "no x\\* yet"),
    ],
)
def test_no_clear_gap_gives_a_message_and_no_infinities(best, cause):
    good = build()
    problems = {**good.problems, "q": so.ProblemReference("minimize", 100, exact(30), best)}
    comparison = so.Comparison(problems, good.solvers, good.runs)
    with pytest.raises(so.MetricError, match=cause):
        so.load_metric("mean-progress", problem="q").figure(comparison)
    assert so.load_metric("mean-progress", problem="q", normalize=False).figure(comparison).series
    ranking = so.load_metric("ranking").figure(comparison)
    assert (ranking.title, ranking.notes[0][:8]) == ("Ranking over 1 problem", "Left out")


def test_an_ambiguous_request_says_what_to_choose():
    with pytest.raises(so.MetricError, match="option problem"):
        so.load_metric("mean-progress").figure(build())
    with pytest.raises(so.OptionError, match="Choose from: a; b"):
        so.load_metric("cdf-difference", benchmark="c").figure(build())
