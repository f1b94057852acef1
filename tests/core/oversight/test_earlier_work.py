"""Starts, tables of past runs, and the reuse of a journal after the question has changed."""

import json

import attrs
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sureopt as so

VARIABLES = {"size": so.Integer(10, 50, step=5), "rule": so.Choice(["a", "b"])}
ROWS = [
    {"size": 20, "rule": "a", "cost": 5.0, "wait": 1.0, "note": "first"},
    {"size": 20, "rule": "a", "cost": 7.0, "wait": 2.0, "note": None},
    {"size": 35, "rule": "b", "cost": 3.0, "wait": 9.0, "note": ""},
]


class Calls:
    made = []  # noqa: RUF012


def model(x, seed):
    Calls.made.append((x["size"], x["rule"], seed))
    noise = np.random.default_rng(seed).normal()
    return {"cost": abs(x["size"] - 30) + (x["rule"] != "b") + noise, "wait": 100 / (x["size"] + 1)}


def problem(variables=VARIABLES, constraints=(), **details):
    return so.Problem(model, variables, constraints, objective="cost", **details)


@attrs.define
class Survey(so.Solver):
    """Simulates every setting, and keeps what it was shown."""

    handles = so.Capabilities(stochastic=True)
    learns: bool = False
    past: dict = attrs.field(factory=dict, repr=False)
    starts: list = attrs.field(factory=list, repr=False)

    def solve(self, sim):
        self.starts = [sim.space.decode(each) for each in sim.space.starts]
        if self.learns:
            self.past = {tuple(sim.space.decode(p).values()): s for p, s in sim.past_runs().items()}
        samples = sim.top_up(sim.space.enumerate(99), 4)
        sim.recommend(min(samples, key=lambda each: each.mean).point)


def calls_of(*arguments, **options):
    Calls.made.clear()
    return so.optimize(*arguments, **{"budget": 400, "seed": 1} | options), list(Calls.made)


@pytest.mark.parametrize(
    ("changed", "new_settings"),
    [
        (problem(VARIABLES | {"size": so.Integer(0, 50, step=5)}), 4),
        (problem(VARIABLES | {"rule": so.Choice(["c", "b", "a"])}), 9),
        (problem(constraints=["size <= 40"]), 0),
        (problem(constraints=[so.StochasticConstraint("wait", at_most=9)]), 0),
    ],
)
def test_only_new_settings_are_simulated_after_a_change(changed, new_settings, tmp_path):
    path = tmp_path / "run.db"
    first, before = calls_of(problem(), Survey(), journal=path)
    second, after = calls_of(changed, Survey(), journal=path)
    new = set(after) - set(before)
    assert len(new) == 4 * new_settings
    assert len(after) <= len(new) + 3  # The list of calls has changed, so a few are checked.
    assert not {seed for *_, seed in new} & {seed for *_, seed in before}
    assert (second.x, second.mean) == (first.x, first.mean)
    assert calls_of(problem(), Survey(), journal=path)[0].to_dict() == first.to_dict()
    assert so.export_journal(path, tmp_path / "runs.csv") == 18 + new_settings


def test_what_steers_a_search_is_never_simulated_for_it_again(tmp_path):
    path, solver = tmp_path / "run.db", Survey(learns=True)
    _, before = calls_of(problem(), solver, journal=path)
    assert not solver.past
    so.evaluate(problem(), [10, "a"], 7, journal=path)
    wider = problem(VARIABLES | {"size": so.Integer(5, 50, step=5)})
    second, after = calls_of(wider, solver, budget=800, journal=path)
    shown = {setting: each.values.tolist() for setting, each in solver.past.items()}
    assert sum(map(len, shown.values())) == len(before) == second.phases["reused"]
    stored = [model({"size": 10, "rule": "a"}, c[2])["cost"] for c in before if c[:2] == (10, "a")]
    assert shown[10, "a"] == stored
    assert not set(second.table("replications")["seed"]) & {seed for *_, seed in before}
    assert len(after) >= second.replications - second.phases["reused"]

    calls_of(problem(), solver, budget=900, journal=path)  # Later work does not change a replay.
    again, calls = calls_of(wider, solver, budget=800, journal=path)
    assert again.to_dict() == second.to_dict()
    assert {setting: each.values.tolist() for setting, each in solver.past.items()} == shown
    assert len(calls) <= 3


@pytest.mark.parametrize("form", [list, pd.DataFrame, pl.DataFrame])
def test_past_runs_steer_and_count_for_nothing(form):
    solver, limit = Survey(learns=True), so.StochasticConstraint("wait", at_most=5)
    result, _ = calls_of(problem(constraints=[limit]), solver, past_runs=form(ROWS))
    assert solver.past[20, "a"].values.tolist() == [5, 7]
    assert solver.past[35, "b"].slacks.tolist() == [[-4]]
    assert solver.starts == [{"size": 20, "rule": "a"}, {"size": 35, "rule": "b"}]
    assert result.to_dict() == calls_of(problem(constraints=[limit]), Survey())[0].to_dict()


def test_rows_that_cannot_serve_are_left_out_with_a_warning():
    rows = [*ROWS, ROWS[0] | {"size": 21}, ROWS[0] | {"cost": None}]
    with pytest.warns(so.SureoptWarning, match="2 of the 5 past runs are left out. In row 4, size"):
        calls_of(problem(), Survey(), past_runs=rows)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"past_runs": "runs.csv"}, "Read a file first"),
        ({"past_runs": [{"sise": 20, "rule": "a", "cost": 1}]}, "no 'size'. Did you mean 'sise'"),
        ({"past_runs": {"size": [20], "rule": [], "cost": [1]}}, "one length"),
        ({"past_runs": [ROWS[0] | {"size": 99}]}, "None of the past runs"),
        ({"starts": {"size": 20, "rule": "a"}}, "list of settings"),
        ({"starts": [[21, "a"]]}, "One of the starts"),
    ],
)
def test_bad_starts_and_tables_are_refused(options, cause):
    with pytest.raises(so.SureoptError, match=cause):
        calls_of(problem(), Survey(), **options)


def test_a_search_finds_the_needle_beside_any_of_its_starts():
    def needle(x, rng):
        return min(abs(x["n"] - 777_777), 9) + rng.normal(0, 0.1)

    haystack = so.Problem(needle, {"n": so.Integer(0, 10**6)}, start=[{"n": 5}, {"n": 777_775}])
    assert so.optimize(haystack, "adaptive-isc", tolerance=0.5, seed=1).x == {"n": 777_777}


@pytest.mark.filterwarnings("ignore:1 of the 3 past runs")
def test_the_command_takes_starts_and_a_table(run, tmp_path):
    (tmp_path / "needle.py").write_text(
        "import sureopt as so\n"
        "def cost(x, rng):\n    return min(abs(x['n'] - 7777), 9) + 0 / (x['n'] - 5)\n"
        "problem = so.Problem(cost, {'n': so.Integer(0, 10**6)})"
    )
    (tmp_path / "past.csv").write_text("N;cost\n7775;2,5\n90;9,0\n91;failed\n")
    solve = f"solve {tmp_path / 'needle.py'} --solver adaptive-isc --tolerance 0.5 --seed 1 --json"
    for help in (f"--past-runs {tmp_path / 'past.csv'}", "--start n=5 --start n=7775"):
        status, out, _ = run(f"{solve} {help} --on-failure infeasible")
        assert (status, json.loads(out)["x"]) == (0, {"n": 7777})
    assert json.loads(out)["failures"][0]["x"] == {"n": 5}
    assert run(f"{solve} --time-limit soon")[0] == run(f"{solve} --on-failure shrug")[0] == 2
