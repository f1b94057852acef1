import csv
import itertools

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sureopt as so
from support import noisy
from sureopt_metrics._additive import main_effects


@attrs.frozen
class Land(so.Solver):
    """Spends `wait` replications, and then recommends `at`."""

    at: float = 0.0
    wait: int = 1

    def solve(self, sim):
        sim.simulate([sim.space.start], self.wait)
        sim.recommend([self.at])


class Plugin:
    @so.hookimpl
    def sureopt_solvers(self):
        return {"land": Land}


def line(a=0.0, b=0.0, c=0.0, sd=0.0):
    """From the start at 1 to the optimum at 0, the objective falls by 1."""

    def mean(x):
        return x["r"] + 2 * a - b**2 + a * c

    return noisy(mean, {"r": so.Real(0, 1)}, sd=sd, start=[1], optimum=[0])


def farm(problem=None, solver=None, seed=1, **terms):
    registry = so.Registry(installed=False)
    registry.register(Plugin(), "land")
    problems, solvers = [{"name": line, **(problem or {})}], [{"name": "land", **(solver or {})}]
    terms = {"budget": 10, "macroreplications": 2, "post_replications": 2} | terms
    return so.Experiment(problems, solvers, seed=seed, registry=registry, **terms).run()


def dots(comparison, **options):
    figure = so.load_metric("effects", resamples=20, **options).figure(comparison)
    return dict(zip(figure.rows, np.concatenate([each.x for each in figure.series]), strict=True))


def test_a_solvers_effects_are_on_the_area_worked_by_hand():
    comparison = farm(solver={"at": [0.0, 0.5], "wait": [2, 6]})
    # The area is wait / 10 + at * (1 - wait / 10): 0.2, 0.6, 0.6 and 0.8.
    expected = {"at = 0.0": 0.4, "at = 0.5": 0.7, "wait = 2": 0.4, "wait = 6": 0.7}
    assert dots(comparison) == pytest.approx(expected)
    assert dots(comparison, outcome="gap")["at = 0.5"] == pytest.approx(0.5)
    assert "95% of the variation" in so.load_metric("effects").figure(comparison).notes[0]


def test_a_hypercube_recovers_a_sum_of_parabolas():
    ranges = {"a": so.Real(0, 6), "b": {"low": -3.0, "high": 3.0}}
    found = dots(farm(ranges, design={"kind": "latin-hypercube", "points": 13}))
    assert found["a = 6.0"] - found["a = 0.0"] == pytest.approx(12)
    assert found["b = 0.0"] - found["b = 3.0"] == pytest.approx(9)
    assert found["b = -3.0"] == pytest.approx(found["b = 3.0"])


@pytest.mark.parametrize("shape", [float, np.log], ids=["linear", "logarithmic"])
def test_an_option_that_is_spread_by_factors_is_fitted_on_the_scale_that_it_acts_on(shape):
    sizes, others = np.geomspace(1, 1000, 12), np.random.default_rng(0).permutation(12)
    cells = [{"a": float(a), "b": int(b)} for a, b in zip(sizes, others, strict=True)]
    effects = main_effects(cells, np.array([[shape(cell["a"]) + cell["b"] for cell in cells]]))
    expected = [shape(value) + 5.5 for _, value in effects.levels[:3]]
    assert effects.means[0, :3] == pytest.approx(expected)


def test_the_bars_cover_the_true_effect():
    covered = []
    for seed in range(40):
        comparison = farm({"a": [0.0, 1.0], "sd": 0.05}, seed=seed, post_replications=30)
        (series,) = so.load_metric("effects", resamples=100).figure(comparison).series
        low, high = series.x_interval
        covered += [*((low <= [0, 2]) & (high >= [0, 2]))]
        assert (high - low).max() < 0.1
    assert np.mean(covered) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(covered))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(2, 4), min_size=1, max_size=3), st.integers(0, 99))
def test_a_full_grid_gives_the_plain_averages(sizes, seed):
    cells = [dict(enumerate(cell)) for cell in itertools.product(*map(range, sizes))]
    outcomes = np.random.default_rng(seed).normal(size=(2, len(cells)))
    effects = main_effects(cells, outcomes)
    for place, (option, value) in enumerate(effects.levels):
        chosen = [cell[option] == value for cell in cells]
        assert effects.means[:, place] == pytest.approx(outcomes[:, chosen].mean(axis=1))


def test_a_report_is_spared_the_effects_where_nothing_varies():
    assert not [*so.load_metric("effects").figures(farm())]
    with pytest.raises(so.MetricError, match="no option that varies"):
        dots(farm())


def test_too_few_points_are_not_fitted():
    ranges = dict.fromkeys("abc", so.Real(0, 1))
    with pytest.raises(so.MetricError, match=r"cannot tell the effects of a, b, c apart.* 7"):
        dots(farm(ranges, design={"kind": "latin-hypercube", "points": 5}))


def test_the_table_has_a_row_for_each_run():
    comparison = farm({"a": [0.0, 3.0]}, {"at": [0.0, 0.5], "wait": 4})
    rows = so.load_metric("effects").table(comparison)
    assert len(rows) == 8
    for row in rows:
        a, at = row["problem.a"], row["solver.at"]
        expected = {"start": 1 + 2 * a, "objective": at + 2 * a, "gap": at, "area": 0.4 + 0.6 * at}
        assert {key: row[key] for key in expected} == pytest.approx(expected)
    with pytest.raises(so.MetricError, match="Set entry to one of: line; land"):
        dots(comparison)
    assert dots(comparison, entry="line") == pytest.approx({"a = 0.0": 0.25, "a = 3.0": 6.25})


def test_the_report_holds_the_table(tmp_path):
    from sureopt_cli import main

    (tmp_path / "e.toml").write_text(
        'design = "factorial"\nbudget = 40\nmacroreplications = 2\nproblems = ["multimodal"]\n'
        '[[solvers]]\nname = "random-search"\nlabel = "=rs"\nreplications = { low = 1, high = 9 }'
    )
    with pytest.raises(SystemExit, match="0"):
        main(["compare", str(tmp_path / "e.toml"), "--out", str(tmp_path)])
    with (tmp_path / "effects.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["solver.replications"] for row in rows] == [*"115599"]
    assert rows[0]["solver"] == "'=rs (replications=1)"
