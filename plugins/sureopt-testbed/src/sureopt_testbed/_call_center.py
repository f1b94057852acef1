"""Section 7.2 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems."""

from typing import Any

import numpy as np

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._options import check_range, mean_and_shape
from sureopt_testbed._sources import TESTBED

_SHIFTS, _HOURS = 17, 16
_PAID_HOURS = 8
_MOST_CALLS, _MOST_TRUNKS = 100_000, 100_000
_RESPONSES = [f"surplus_{hour}" for hour in range(1, _HOURS + 1)]


def call_center(
    calls_per_hour: float = 500,
    swing: float = 1,
    handling_mean: float = 6,
    handling_variance: float = 2,
    patience_mean: float = 2,
    patience_variance: float = 1,
    trunks: int = 150,
    wage: float = 18,
    service_level: float = 0.8,
    answer_seconds: float = 20,
) -> so.Problem:
    """Staff a call center at the least cost that answers 80% of each hour's calls in 20 seconds.

    `agents[j]` start work j half-hours into a 16-hour day. They stay for 8.5 hours, are paid for 8,
    and in turn take half an hour for lunch after 3, 3.5, 4 and 4.5 hours. An agent finishes a call
    before leaving, and the last shift clears the queue. Calls arrive at the rate
    `calls_per_hour` (1 + `swing` sin((3 pi t - 16 pi) / 32)), and go in order to the agent who has
    been free longest. Handling and patience are gamma, in minutes. A call that finds all `trunks`
    lines busy is lost. The response `surplus_i` is hour i's calls answered within
    `answer_seconds`, less the share `service_level` of all its calls.
    """
    from sureopt_testbed._kernels.call_center import Demand, answered_in_time

    check_range("calls_per_hour", calls_per_hour, most=_MOST_CALLS)
    check_range("swing", swing, most=1, may_be_zero=True)
    check_range("trunks", trunks, most=_MOST_TRUNKS)
    check_range("wage", wage)
    check_range("service_level", service_level, most=1)
    check_range("answer_seconds", answer_seconds, may_be_zero=True)
    demand = Demand(
        float(calls_per_hour),
        float(calls_per_hour * swing),
        *mean_and_shape("handling", handling_mean, handling_variance),
        *mean_and_shape("patience", patience_mean, patience_variance),
        answer_seconds / 60,
    )
    bad_value = _HOURS * wage * trunks
    hourly_work = wage * calls_per_hour * handling_mean / 60
    levels = [level * hourly_work / 900 for level in (21_000, 22_000, 24_000, 30_000)]

    def cost(x: dict[str, Any]) -> float:
        return float(wage * _PAID_HOURS * x["agents"].sum())

    def model(x: dict[str, Any], seeds: Any) -> dict[str, Any]:
        calls, answered = answered_in_time(*roster(x["agents"]), demand, trunks, seeds)
        surplus = dict(zip(_RESPONSES, answered - service_level * calls, strict=True))
        return {"cost": np.full(len(seeds), cost(x)), **surplus}

    return so.Problem(
        Batched(model),
        {"agents": so.Integer(0, trunks, size=_SHIFTS)},
        [so.StochasticConstraint(name, at_least=0, tolerance=0.5) for name in _RESPONSES],
        objective="cost",
        start=[min(8, trunks)] * _SHIFTS,
        sampler=lambda rng: rng.integers(0, min(10, trunks) + 1, _SHIFTS).tolist(),
        tolerance=wage * _PAID_HOURS,
        name="call-center",
        bad_value=bad_value,
        exact_mean=cost,
        specification=so.Specification(
            statement=call_center.__doc__,
            source=f"{TESTBED}, section 7.2",
            settings={
                "handling, minutes": f"mean {handling_mean:g}, variance {handling_variance:g}",
                "patience, minutes": f"mean {patience_mean:g}, variance {patience_variance:g}",
                "trunk lines": trunks,
                "hourly wage": wage,
                "calls an hour": f"{calls_per_hour:g}, swinging by {calls_per_hour * swing:g}",
                "service level": f"{100 * service_level:g}% in {answer_seconds:g} seconds",
            },
            effort_unit="simulated days",
            budgets=(1000, 10_000),
            random_starts=f"Each shift is uniform from 0 to {min(10, trunks)}.",
            structure="The cost is linear. With the default options, the start and all random "
            "starts are infeasible, as only the last two shifts cover the day's end.",
            levels=[level for level in levels if level < bad_value],
        ),
    )


def roster(agents: Any) -> tuple[Any, Any, Any]:
    """Each agent's minutes of starting, going to lunch and leaving, the earliest first."""
    shifts = np.repeat(np.arange(len(agents)), agents)
    turns = np.arange(len(shifts)) - np.repeat(np.cumsum(agents) - agents, agents)
    starts = 30.0 * shifts
    ends = np.where(shifts == _SHIFTS - 1, np.inf, starts + 510)
    return starts, starts + 180 + 30 * (turns % 4), ends
