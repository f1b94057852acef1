import csv
import json
import sqlite3

import attrs
import numpy as np
import pytest

import sureopt as so
from support import bowl, noisy

SMALL = {"budget": 60, "macroreplications": 2, "post_replications": 5, "reference_replications": 8}
SEARCHES = [{"name": "random-search", "replications": [2, 3]}]
SHIFT = {"by": 0.0}


def drifting(x, rng):
    return x["r"] + SHIFT["by"] + rng.normal()


def experiment(problems=None, solvers=SEARCHES, **settings):
    problems = problems or [so.Problem(drifting, {"r": so.Real(0, 9)}, start=[9])]
    return so.Experiment(problems, solvers, **SMALL | {"seed": 1} | settings)


def contents(comparison):
    return [
        (
            run.problem,
            run.solver,
            run.index,
            [(t, at and (at.x, at.values.tolist())) for t, at in run.steps],
        )
        for run in comparison.runs
    ]


def runs_done(each, path):
    calls = []
    comparison = each.run(path, progress=lambda done, total: calls.append(done))
    return calls[-1], comparison


def test_grids_stacks_and_own_problems_take_part_and_unfit_pairs_are_skipped():
    problems = [
        {"name": "inventory", "demand_mean": [25, 50], "lead_mean": 1},
        bowl([3, 4], name="mine"),
    ]
    solvers = ["astro-df", {"name": "nga+cleanup", "label": "GA", "nga": {"population": [4, 6]}}]
    comparison = experiment(problems, solvers).run()
    assert list(comparison.problems) == [
        *(f"inventory (demand_mean={d}, lead_mean=1)" for d in (25, 50)),
        "mine",
    ]
    assert comparison.solvers == ("astro-df", "GA (nga.population=4)", "GA (nga.population=6)")
    assert "integer variable" in comparison.skipped["mine", "astro-df"]
    assert (len(comparison.skipped), len(comparison.runs), comparison.failed) == (5, 8, [])
    assert max(run.replications for run in comparison.runs) <= 60


@pytest.mark.parametrize(
    "switch",
    [
        None,
        "within_macroreplication",
        "between_references",
        "across_solvers",
        "across_macroreplications",
    ],
)
def test_each_crn_switch_moves_just_its_own_noise(switch):
    crn = {switch: switch == "across_macroreplications"} if switch else {}
    comparison = experiment(crn=crn).run()
    (reference,) = comparison.problems.values()

    def same_noise(first, second):
        return np.allclose(first.values - first.x["r"], second.values - second.x["r"])

    (a0, a1), (b0, _) = (comparison.runs_of("drifting", solver) for solver in comparison.solvers)
    first = a0.steps[0][1]
    assert same_noise(first, a0.steps[1][1]) == (switch != "within_macroreplication")
    assert same_noise(reference.start, reference.best) == (switch != "between_references")
    assert same_noise(first, b0.steps[0][1]) == (switch != "across_solvers")
    assert same_noise(first, a1.steps[0][1]) == (switch == "across_macroreplications")


def test_post_replications_share_no_seed_with_the_search_or_the_references():
    seen = []
    problem = so.Problem(
        lambda x, seed: seen.append(seed) or x["r"], {"r": so.Real(0, 9)}, start=[9]
    )
    experiment([problem], [{"name": "random-search", "replications": 3}], macroreplications=1).run()
    assert len(set(seen)) == 3 + 5 + 8


@pytest.mark.parametrize(
    ("details", "keys", "source", "value"),
    [
        ({"optimum": [3, 4]}, {}, "the known optimum", 0),
        ({"optimum": [3, 4]}, {"best": [3, 5]}, "a given setting", 1),
        ({}, {"best_value": -2}, "a given value or bound", -2),
        ({}, {}, "the best recommendation found", None),
    ],
)
def test_x_star_comes_from_the_stated_source(details, keys, source, value):
    problem = bowl([3, 4], **details)
    comparison = experiment([{"name": problem, **keys}], exact=True, budget=300, seed=2).run()
    (reference,) = comparison.problems.values()
    found = [at for run in comparison.runs for _, at in run.steps]
    assert [at.values.tolist() for at in found] == [[problem.true_value(at.x)] for at in found]
    assert (reference.best_source, "drawn at random" in reference.start_source) == (source, True)
    assert reference.best.mean == (min(at.mean for at in found) if value is None else value)


class Rash(so.Solver):
    handles = so.Capabilities(stochastic=True)

    def solve(self, sim):
        sim.recommend((3.9,))


def test_a_stochastic_constraint_is_stored_and_bars_an_infeasible_x_star(tmp_path):
    def model(x, rng):
        return {"objective": x["r"], "room": x["r"] - 4}

    entry = {
        "name": so.Problem(
            model, {"r": so.Real(0, 9)}, [so.StochasticConstraint("room", at_least=0)], start=[9]
        ),
        "bad_value": 99,
    }
    experiment([entry], {"fair": "random-search", "rash": Rash()}).run(tmp_path / "r.sqlite")
    comparison = so.open_comparison(tmp_path / "r.sqlite")
    assert 4 <= comparison.problems["model"].best.mean < 9
    fair, rash, *_ = so.load_metric("terminal-values").figure(comparison).series
    assert (4 <= fair.x[0] < 9, rash.x[0]) == (True, 99)
    with pytest.raises(so.OptionError, match="set a bad_value"):
        experiment([entry["name"]])


def test_the_specification_gives_the_budget_and_the_plots_their_unit_and_levels():
    comparison = so.Experiment(["ambulance"], ["random-search"], macroreplications=2, seed=1).run()
    assert comparison.problems["ambulance"].budget == 10_000 / 50
    raw = so.load_metric("mean-progress", normalize=False).figure(comparison)
    assert (raw.x_label, raw.series[0].x[-1]) == ("Simulated hours", 10_000)
    assert "10,000 simulated hours" in so.load_metric("mean-progress").figure(comparison).x_label
    reach = so.load_metric("reach-curves").figure(comparison)
    levels = so.load_problem("ambulance").specification.levels
    assert [each.label for each in reach.series] == [f"r = {level:g}" for level in levels]


@attrs.frozen
class Flaky(so.Solver):
    def solve(self, sim):
        if sim.rng.random() < 0.5:
            raise RuntimeError("lost")
        sim.recommend((1,))


def test_a_failing_run_loses_no_other_and_is_tried_again(tmp_path):
    each = experiment(solvers=[Flaky(), "random-search"], macroreplications=8)
    _, comparison = runs_done(each, tmp_path / "r.sqlite")
    assert 0 < len(comparison.failed) < 8
    assert "RuntimeError: lost" in comparison.failed[0].error
    assert len(comparison.runs_of("drifting", "random-search")) == 8
    assert "runs of flaky finished" in so.load_metric("ranking").figure(comparison).notes[0]
    assert runs_done(each, tmp_path / "r.sqlite")[0] == len(comparison.failed)


def test_resuming_runs_only_what_is_new_and_ends_as_an_unbroken_run(tmp_path):
    def stop(done, total):
        if done == 3:
            raise KeyboardInterrupt

    path = tmp_path / "r.sqlite"
    with pytest.raises(KeyboardInterrupt):
        experiment().run(path, progress=stop)
    assert len(so.open_comparison(path).runs) == 3
    assert [runs_done(experiment(seed=None), path)[0] for _ in "12"] == [1, 0]

    larger = experiment(solvers=["astro-df", *SEARCHES], macroreplications=3)
    done, resumed = runs_done(larger, path)
    unbroken = larger.run()
    assert (done, contents(resumed)) == (5, contents(unbroken))
    assert resumed.problems["drifting"].best.x == unbroken.problems["drifting"].best.x
    assert contents(experiment().run(path)) == contents(experiment().run())
    assert (runs_done(larger, path)[0], list(tmp_path.iterdir())) == (0, [path])


def edited():
    def drifting(x, rng):
        return x["r"] + rng.normal() if x["r"] < 99 else 0

    return [so.Problem(drifting, {"r": so.Real(0, 9)}, start=[9])]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"budget": 61}, "budget was 60 and is now 61"),
        ({"seed": 2}, "seed was 1"),
        ({"post_replications": 6}, "post_replications was 5"),
        ({"crn": {"across_solvers": False}}, "crn was"),
        ({"problems": edited()}, "code has been edited"),
        ({"solvers": [SEARCHES[0] | {"label": "random-search", "crn": False}]}, "crn was True"),
        ({}, "gives other values"),
    ],
)
def test_a_changed_specification_is_refused_and_the_file_kept(tmp_path, monkeypatch, change, cause):
    before = experiment().run(tmp_path / "r.sqlite")
    monkeypatch.setitem(SHIFT, "by", 0 if change else 1)
    with pytest.raises(so.StorageError, match=cause):
        experiment(**change).run(tmp_path / "r.sqlite")
    after = so.open_comparison(tmp_path / "r.sqlite")
    assert (contents(after), after.specification) == (contents(before), before.specification)


def test_results_open_without_plugins_and_export_as_text(tmp_path, monkeypatch):
    problem = noisy(lambda x: len(x["c"]), {"c": so.Choice([(1, 2), "=x"])}, name="=HYPERLINK(1)")
    for _ in range(2):
        before = experiment([problem]).run(tmp_path / "results.sqlite")
    monkeypatch.setattr(so.Registry, "components", None)
    comparison = so.open_comparison(tmp_path)
    assert contents(comparison) == contents(before)
    assert (comparison.specification["seed"], comparison.packages["numpy"]) == (1, np.__version__)

    comparison.to_csv(tmp_path / "runs.csv")
    with (tmp_path / "runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == sum(1 + len(run.steps) for run in comparison.runs)
    assert rows[0]["problem"] == "'=HYPERLINK(1)"
    assert json.loads(rows[0]["x"]) == comparison.problems["=HYPERLINK(1)"].start.x


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 3", "format version 3"),
        ("PRAGMA application_id = 7", "does not hold"),
        (None, "not a database"),
    ],
)
def test_a_file_that_is_not_ours_to_write_is_left_as_it_was(tmp_path, statement, cause):
    path = tmp_path / "r.sqlite"
    experiment().run(path)
    if statement:
        connection = sqlite3.connect(path)
        connection.execute(statement)
        connection.close()
    else:
        path.write_bytes(b"notes " * 500)
    before = path.read_bytes()
    for use in (so.open_comparison, experiment().run):
        with pytest.raises(so.StorageError, match=cause):
            use(path)
    assert path.read_bytes() == before


def test_a_second_writer_is_refused(tmp_path):
    def intrude(done, total):
        experiment().run(tmp_path / "r.sqlite")

    with pytest.raises(so.StorageError, match="another process"):
        experiment().run(tmp_path / "r.sqlite", progress=intrude)


def test_a_problem_that_recommends_no_budget_needs_one():
    with pytest.raises(so.OptionError, match="problems, entry 1: It has no budget"):
        so.Experiment([so.Problem(lambda x, rng: 0, {"n": so.Integer(0, 1)})], ["kn"])
