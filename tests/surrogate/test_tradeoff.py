import csv
import json

import pytest

import sureopt as so
from sureopt_cli import main
from sureopt_surrogate import tradeoff

MODEL = """
import sureopt as so

def model(x, rng):
    wait = 60 / x["n"] * rng.gamma(400, 1 / 400)
    return {"wages": 10 * x["n"], "profit": -10 * x["n"], "wait": wait, "speed": 100 - wait}

variables = {"n": so.Integer(1, 30)}
limit = so.StochasticConstraint("wait", at_most=5.2, tolerance=0.02)
problem = so.Problem(model, variables, [limit], objective="wages", tolerance=1)
"""
OWN = {}
exec(MODEL, OWN)


def test_each_row_has_the_least_cost_under_its_limit():
    found = tradeoff(OWN["problem"], "wait", [13, 1, 4.1, 6.3], seed=1, confidence=0.999)
    assert [(row.limit, row.shown) for row in found.rows] == [
        (1, "none found"),
        *((limit, "best of all") for limit in (4.1, 6.3, 13)),
    ]
    assert [row.mean for row in found.rows[1:]] == [150, 100, 50]
    for row in found.rows:
        assert row.response_interval[0] < 60 / row.x["n"] < row.response_interval[1]
    steps, points = found.figure().series
    assert (steps.x.tolist(), steps.y.tolist()) == ([4.1, 6.3, 13], [150, 100, 50])
    assert points.x_interval[0].tolist() == [row.response_interval[0] for row in found.rows[1:]]


def test_a_level_to_reach_and_an_objective_to_maximize():
    limit = so.StochasticConstraint("speed", at_least=90, tolerance=0.02)
    problem = so.Problem(
        OWN["model"], OWN["variables"], [limit], objective="profit", sense="maximize"
    )
    found = tradeoff(problem, "speed", [87, 95.9], tolerance=1, seed=1)
    assert [row.mean for row in found.rows] == [-50, -150]
    assert [row.response_mean for row in found.rows] == pytest.approx([88, 96], abs=0.2)
    steps = found.figure().series[0]
    assert (steps.x.tolist(), steps.y.tolist()) == ([87, 87, 95.9], [-50, -150, -150])


def test_a_budget_is_for_all_limits():
    found = tradeoff(OWN["problem"], "wait", [4.1, 6.3, 13], budget=150, seed=1)
    assert found.replications <= 150
    assert [row.x["n"] for row in found.rows] == [15, 10, 5]


def run(*words):
    with pytest.raises(SystemExit) as stop:
        main(["tradeoff", "model.py", "--seed", "1", *words])
    return stop.value.code


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "notes.csv").write_text("mine")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_command_writes_a_table_and_a_plot_and_resumes(folder, capsys):
    words = ["--limits", "6.3:12.3:6", "--out", "t.csv", "--journal", "j.db", "--json"]
    assert run(*words, "--plot", "t.svg") == 0
    first = json.loads(capsys.readouterr().out)
    assert [row["x"] for row in first["rows"]] == [{"n": 10}, {"n": 5}]
    rows = csv.DictReader((folder / "t.csv").read_text().splitlines())
    assert [(row["limit"], row["n"]) for row in rows] == [("6.3", "10"), ("12.3", "5")]
    assert "<svg" in (folder / "t.svg").read_text()
    assert run(*words) == 0
    assert json.loads(capsys.readouterr().out) == first


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--limits 5:1", "LOW:HIGH:STEP"),
        ("--limits 1:9:1e-9", "up to 100"),
        ("--limits 1,nan", "cannot be"),
        ("--response delay", "It has limits on wait"),
        ("--budget 30", "at least 100"),
        ("--out notes.csv", "would overwrite"),
    ],
)
def test_a_mistake_is_named(folder, capsys, words, message):
    assert run(*words.split()) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert (folder / "notes.csv").read_text() == "mine"
