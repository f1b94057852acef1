"""Time limits, on a clock that only the model and the solver move."""

import datetime

import attrs
import pytest

import sureopt as so
from sureopt._oversight import clock


class Time:
    now, calls, pace, stop_at = 0.0, 0, None, None


def model(x, rng):
    Time.calls += 1
    if Time.calls == Time.stop_at:
        raise KeyboardInterrupt
    Time.now += Time.pace(x)
    return (x["a"] - 8) ** 2 / 4 + (x["b"] - 12) ** 2 / 4 + rng.normal()


PROBLEM = so.Problem(model, {"a": so.Integer(0, 30), "b": so.Integer(0, 30)}, start=[25, 25])
PACES = {
    "even": lambda x: 1.0,
    "slower near the best": lambda x: 0.2 if x["a"] > 15 else 2.0,
    "faster near the best": lambda x: 5.0 if x["a"] > 15 else 0.5,
    "slowing down": lambda x: 0.5 + Time.now / 400,
}


@pytest.fixture(autouse=True)
def _own_clock(monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: Time.now)
    monkeypatch.setattr("sureopt._run.dispatch._SECONDS_HERE", 0)  # As for a model that is slow.
    Time.now, Time.calls, Time.pace, Time.stop_at = 0.0, 0, PACES["even"], None


@attrs.frozen
class Pensive(so.Solver):
    def solve(self, sim):
        while sim.remaining:
            Time.now += 10
            sim.simulate(sim.space.sample(1, sim.rng), 1)


@attrs.frozen
class Greedy(so.Solver):
    def solve(self, sim):
        sim.recommend((8, 12))
        sim.simulate([(8, 12)], int(sim.remaining))


@pytest.mark.parametrize("pace", PACES)
@pytest.mark.parametrize("solver", ["adaptive-isc", "isc", "random-search", Pensive(), Greedy()])
def test_a_run_uses_its_time_and_ends_within_it_with_a_fair_interval(solver, pace):
    Time.pace = PACES[pace]
    result = so.optimize(PROBLEM, solver, time_limit="20m", seed=1)
    assert (0 if solver == Greedy() else 700) < Time.now <= 1200
    assert result.interval_is_valid
    assert (result.time_limit, result.budget) == (1200, None)


def test_a_tolerance_or_a_budget_may_end_it_sooner():
    assert so.optimize(PROBLEM, "adaptive-isc", tolerance=1, time_limit="1d", seed=1).guarantees
    assert Time.now < 5000
    assert so.optimize(PROBLEM, "random-search", budget=200, time_limit="1d").replications <= 200


@pytest.mark.parametrize("solver", ["adaptive-isc", Greedy()])
@pytest.mark.parametrize("stop_at", [None, 150])
def test_a_resumed_run_has_the_time_that_is_left_and_then_replays(solver, stop_at, tmp_path):
    def solve():
        return so.optimize(PROBLEM, solver, time_limit=1000, seed=1, journal=tmp_path / "run.db")

    Time.pace, Time.stop_at = PACES["slower near the best"], stop_at
    first = solve()
    assert (first.status == "interrupted") == bool(stop_at)
    whole = solve()
    assert 600 < Time.now <= 1000 + 10  # Three replications are checked on reopening.
    assert str(whole.trajectory[: len(first.trajectory)]) == str(first.trajectory)
    Time.pace, calls = PACES["even"], Time.calls
    assert solve().to_dict() == whole.to_dict()
    assert Time.calls <= calls + 3


@pytest.mark.parametrize(
    "limit", ["1h30m", "90 min", "1.5H", "5400", 5400, datetime.timedelta(0, 5400)]
)
def test_the_ways_to_write_a_time(limit):
    assert clock.seconds_of(limit) == 5400


@pytest.mark.parametrize(
    "limit", ["soon", "2 weeks", "1h30", "", "-1s", 0, True, float("inf"), [1]]
)
def test_what_is_no_time_is_refused(limit):
    with pytest.raises(so.OptionError, match="time_limit must be"):
        so.optimize(PROBLEM, time_limit=limit)
