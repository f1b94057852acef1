"""What a release has made public keeps working, and what it stored keeps opening."""

import contextlib
import csv
import json
import runpy
import shutil
import sqlite3
from pathlib import Path

import pytest

import sureopt as so

HERE = Path(__file__).parent


def test_the_public_surface_is_the_pinned_one():
    pinned = set((HERE / "surface.txt").read_text("utf-8").splitlines())
    current = set(runpy.run_path(str(HERE / "surface.py"))["surface"]())
    assert not pinned - current, "These were released, so they must stay."
    assert not current - pinned, "Make these private, or add them to surface.txt for good."


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the files of format version 1 and of their model. Never make these anew."""
    shutil.copytree(HERE / "version-1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_a_journal_of_version_1_exports_whole(stored):
    so.export_journal("journal.sqlite", "now.csv")
    assert rows("now.csv") == rows("journal.csv")


def test_a_journal_of_version_1_replays_with_no_new_replication(stored):
    evaluation = so.evaluate("model.py", {"n": 3, "rule": "b"}, 6, journal="journal.sqlite")
    so.export_journal("journal.sqlite", "now.csv")
    assert rows("now.csv") == rows("journal.csv")
    assert {repr(value) for value in evaluation.values.tolist()} < {r[-1] for r in rows("now.csv")}


def test_a_journal_of_version_2_replays_its_failures_its_clock_and_its_moved_bounds(tmp_path):
    shutil.copytree(HERE / "version-2", tmp_path, dirs_exist_ok=True)
    model, journal = runpy.run_path(str(tmp_path / "model.py")), tmp_path / "journal.sqlite"
    result = so.optimize(
        model["problem"](0), model["Sweep"](), budget=60, time_limit="1h", journal=journal
    )
    then = json.loads((tmp_path / "result.json").read_text("utf-8"))
    assert [each.seed for each in result.failures] == then.pop("failures")
    assert {name: getattr(result, name) for name in then} == then
    so.export_journal(journal, tmp_path / "now.csv")
    assert rows(tmp_path / "now.csv") == rows(tmp_path / "journal.csv")


def test_a_results_file_of_version_1_opens_whole_and_draws(stored):
    comparison = so.open_comparison("results.sqlite")
    comparison.to_csv("now.csv")
    for now, then in zip(rows("now.csv"), rows("results.csv"), strict=True):
        assert now[:6] == then[:6]
        assert now == then or [*map(float, now[6:9])] == pytest.approx([*map(float, then[6:9])])
    reference = comparison.problems["model.py"]
    assert (reference.bad_value, reference.start.slacks.shape) == (99, (1, 4))
    assert list(comparison.skipped) == [("model.py", "isc")]
    assert not so.load_metric("terminal-values").figure(comparison).is_empty


@pytest.mark.filterwarnings("ignore:.*has runs made with")
def test_a_results_file_of_version_1_takes_more_runs(stored):
    before = so.open_comparison("results.sqlite").runs
    problems = [{"name": "model.py", "bad_value": 99}]
    settings = {"budget": 40, "post_replications": 3, "reference_replications": 4}
    solver = {"name": "random-search", "label": "another"}
    grown = so.Experiment(problems, [solver], macroreplications=2, **settings).run("results.sqlite")
    assert [run.steps[-1][1].x for run in grown.runs] == [run.steps[-1][1].x for run in before]


@pytest.mark.filterwarnings("ignore:.*has runs made with")
def test_a_results_file_of_version_1_is_upgraded_only_by_a_run_that_it_accepts(stored):
    def run(**changes):
        settings = {"budget": 40, "post_replications": 3, "reference_replications": 4} | changes
        problems, done = [{"name": "model.py", "bad_value": 99}], []
        experiment = so.Experiment(problems, ["random-search"], macroreplications=3, **settings)
        return experiment.run("results.sqlite", progress=lambda *counts: done.append(counts)), done

    before = Path("results.sqlite").read_bytes()
    with pytest.raises(so.StorageError, match="crn was"):
        run(crn={"across_problems": True})
    assert Path("results.sqlite").read_bytes() == before

    grown, done = run()
    assert (len(grown.runs), done[-1], grown.crn_across_problems) == (3, (1, 1), False)
    with contextlib.closing(sqlite3.connect("results.sqlite")) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)


@pytest.mark.filterwarnings("ignore:.*has runs made with")
def test_a_results_file_of_version_2_keeps_its_random_starts_and_takes_more_runs(tmp_path):
    shutil.copytree(HERE / "version-2", tmp_path, dirs_exist_ok=True)
    experiment = runpy.run_path(str(tmp_path / "experiment.py"))["experiment"]
    comparison = so.open_comparison(tmp_path)
    assert comparison.crn_across_problems
    comparison.to_csv(tmp_path / "now.csv")
    for now, then in zip(rows(tmp_path / "now.csv"), rows(tmp_path / "results.csv"), strict=True):
        assert now[:6] == then[:6]
        assert now == then or [*map(float, now[6:9])] == pytest.approx([*map(float, then[6:9])])

    done = []
    grown = experiment(3).run(tmp_path / "results.sqlite", progress=lambda n, _: done.append(n))
    assert (done[-1], [len(each.starts) for each in grown.problems.values()]) == (2, [3, 3])
