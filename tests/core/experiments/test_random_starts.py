import csv
import json

import numpy as np
import pytest
from scipy import stats

import sureopt as so
from support import noisy

SMALL = {"budget": 4, "post_replications": 5, "reference_replications": 8, "seed": 1}


class Halve(so.Solver):
    """Recommends half of its start, halfway through the budget."""

    def solve(self, sim):
        sim.simulate([sim.space.start], sim.budget // 2)
        sim.recommend((sim.space.start[0] / 2,))


def line(sd=0.0, **details):
    details = {"name": "line", "start": [1], "optimum": [0]} | details
    return noisy(lambda x: x["r"], {"r": so.Real(0, 1)}, sd=sd, **details)


def experiment(problem=None, solvers=None, **settings):
    entry = {"name": problem or line(), "start": "random"}
    return so.Experiment([entry], solvers or {"one": Halve()}, **SMALL | settings)


def starts(comparison, solver="one"):
    return [comparison.start_of(run).x["r"] for run in comparison.runs_of("line", solver)]


def series(comparison, metric, **options):
    return so.load_metric(metric, **options).figure(comparison).series


def test_starts_follow_the_sampler_and_are_common_to_solvers_even_without_crn():
    problem = line(sampler=lambda rng: [rng.beta(2, 5)])
    solvers, crn = {"one": Halve(), "two": Halve()}, {"across_solvers": False}
    comparison = experiment(problem, solvers, macroreplications=60, crn=crn).run()
    assert stats.kstest(starts(comparison), stats.beta(2, 5).cdf).pvalue > 0.01
    for solver in solvers:
        ends = [run.steps[0][1].x["r"] for run in comparison.runs_of("line", solver)]
        assert ends == [start / 2 for start in starts(comparison)]
    one, two = series(comparison, "mean-progress", normalize=False)
    assert np.array_equal(one.y_interval, two.y_interval)  # The same runs are picked for both.


def test_each_run_is_normalized_by_its_own_gap_and_the_bootstrap_sees_the_starts_vary():
    comparison = experiment(macroreplications=40).run()
    drawn = np.array(starts(comparison))
    assert comparison.problems["line"].start.mean == pytest.approx(drawn.mean())
    for curve in series(comparison, "progress-runs"):
        assert curve.y == pytest.approx([1, 0.5, 0.5])
    (ranking,) = series(comparison, "ranking")
    assert [ranking.x[0], *np.ravel(ranking.x_interval)] == pytest.approx([0.75] * 3)

    (raw,) = series(comparison, "mean-progress", normalize=False, resamples=2000)
    assert raw.y[[0, -1]] == pytest.approx([drawn.mean(), drawn.mean() / 2])
    low, high = raw.y_interval
    assert high[0] - low[0] == pytest.approx(3.92 * drawn.std() / 40**0.5, rel=0.1)


def test_a_start_at_the_optimum_is_measured_against_the_mean_gap():
    comparison = experiment(line(sampler=lambda rng: [rng.integers(2)])).run()
    drawn = starts(comparison)
    figure = so.load_metric("mean-progress").figure(comparison)
    assert figure.series[0].y[[0, -1]] == pytest.approx([np.mean(drawn), np.mean(drawn) / 2])
    assert np.isfinite(figure.series[0].y_interval).all()
    assert f"{drawn.count(0)} of the 10 random starts" in figure.notes[0]


def test_the_csv_begins_each_run_at_its_own_start(tmp_path):
    comparison = experiment().run()
    comparison.to_csv(tmp_path / "runs.csv")
    with (tmp_path / "runs.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["replications"] == "0"]
    assert [json.loads(row["x"])["r"] for row in rows] == starts(comparison)
    assert [float(row["mean"]) for row in rows] == pytest.approx(starts(comparison))


def test_resuming_keeps_the_starts_and_refuses_others(tmp_path):
    path = tmp_path / "r.sqlite"
    experiment(macroreplications=2).run(path)
    grown = experiment(solvers={"one": Halve(), "two": Halve()}, macroreplications=4).run(path)
    assert starts(grown) == starts(grown, "two") == starts(experiment().run())[:4]
    assert list(experiment(macroreplications=3).run(path).problems["line"].starts) == [0, 1, 2]
    with pytest.raises(so.StorageError, match="sampler of line has changed"):
        experiment(line(sampler=lambda rng: [rng.beta(2, 5)])).run(path)
    with pytest.raises(so.StorageError, match="start was random"):
        so.Experiment([line()], {"one": Halve()}, **SMALL).run(path)


def test_a_start_at_which_the_model_fails_costs_only_its_own_runs():
    def fragile(x, rng):
        return x["r"] if x["r"] < 0.5 else 1 / 0

    comparison = experiment(so.Problem(fragile, {"r": so.Real(0, 1)}, name="line")).run()
    drawn = starts(experiment().run())
    assert starts(comparison) == [start for start in drawn if start < 0.5]
    assert len(comparison.failed) == sum(start >= 0.5 for start in drawn) > 0
    assert "fails at this run's start" in comparison.failed[0].error
    assert comparison.problems["line"].best.x == {"r": min(drawn) / 2}


@pytest.mark.parametrize(
    ("start", "high", "cause"),
    [("randm", 1, 'a setting or "random"'), ("random", None, "bounded region, or else a sampler")],
)
def test_starts_that_cannot_be_drawn_are_refused(start, high, cause):
    problem = so.Problem(lambda x, rng: 0, {"r": so.Real(0, high)}, start=[1])
    with pytest.raises(so.OptionError, match=cause):
        so.Experiment([{"name": problem, "start": start}], ["random-search"], budget=5)
