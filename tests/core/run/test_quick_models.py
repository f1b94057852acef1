"""A quick batch model's requests are run together. Nothing but the time may show it."""

import contextlib

import numpy as np
import pytest

import sureopt as so
from sureopt._guards import ambient


class Model(so.Oracle):
    divisible = True

    def __init__(self, beyond_nine):
        self.beyond_nine, self.batches = beyond_nine, []

    def simulate(self, x, seeds):
        self.batches.append(len(seeds))
        values = (x["r"] - 3) ** 2 + (seeds % np.uint64(1000)) / 500
        return {"cost": self.beyond_nine(values) if x["r"] > 9 else values, "load": values / 2}


def fail(values):
    raise so.ModelError("broke", {}, 1)


ODDITIES = {
    "none": lambda values: values,
    "raises": fail,
    "not a number": lambda values: values * np.nan,
    "too short": lambda values: values[1:],
    "a list": lambda values: values.tolist(),
    "a global generator": lambda values: values + np.random.random(len(values)),  # noqa: NPY002
}


def outcome(solver, oddity, moment, monkeypatch):
    monkeypatch.setattr(ambient, "_MOMENT", moment)
    model = Model(ODDITIES[oddity])
    problem = so.Problem(model, {"r": so.Real(0, 10)}, start={"r": 8.5}, objective="cost")
    sim, error = so.Simulator(problem, seed=2, budget=405), None
    try:
        with contextlib.suppress(so.BudgetExhaustedError):
            so.load_solver(solver).solve(sim)
    except so.ModelError as failure:
        error = failure.cause.partition("array")[0][:20]
    values = {point: sample.values.tolist() for point, sample in sim.samples.items()}
    return values, [(each.replications, each.point) for each in sim.trajectory], sim.spent, error


@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.parametrize("solver", ["random-search", "astro-df"])
def test_a_run_is_the_same_as_with_each_request_guarded_alone(solver, oddity, monkeypatch):
    together, alone = (outcome(solver, oddity, moment, monkeypatch) for moment in (1e9, 0))
    assert (
        bool(together[3]) == bool(alone[3]) == (oddity in ("raises", "not a number", "too short"))
    )
    assert together[1] == alone[1]
    assert alone[3] or together == alone


def test_a_model_that_has_proved_quick_gets_whole_batches(monkeypatch):
    monkeypatch.setattr(ambient, "_MOMENT", 1e9)
    model = Model(ODDITIES["none"])
    problem = so.Problem(model, {"r": so.Real(0, 10)}, objective="cost")
    for _ in range(2):
        so.Simulator(problem, seed=1).simulate([(1,)], 100)
    assert (model.batches[0], model.batches[-1], sum(model.batches)) == (1, 100, 200)
