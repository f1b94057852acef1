import math
from typing import NamedTuple

import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.gammas import gamma
from sureopt_testbed._kernels.heaps import replace_earliest
from sureopt_testbed._kernels.random import (
    Floats,
    Ints,
    Seeds,
    exponential,
    stream,
    uniform,
)

HOURS = 16
LUNCH = 30.0


class Demand(NamedTuple):
    """Rates are by the hour and times in minutes. Each gamma time has a mean and a shape."""

    rate: float
    swing: float
    handling: float
    handling_shape: float
    patience: float
    patience_shape: float
    in_time: float = 1 / 3


@compiled
def answered_in_time(
    starts: Floats, lunches: Floats, ends: Floats, demand: Demand, trunks: int, seeds: Seeds
) -> tuple[Floats, Floats]:
    """[hour, day] The calls, and those answered in time.

    Calls are served in order, so each one's fate is known when it arrives. Its draws are its own
    whatever the staffing, which keeps settings in step.
    """
    calls, answered = np.zeros((HOURS, len(seeds))), np.zeros((HOURS, len(seeds)))
    for day, seed in enumerate(seeds):
        handling, patience = stream(seed, 1), stream(seed, 2)
        free_at, agents = np.append(starts, np.inf), np.arange(len(starts) + 1)
        line_free_at, lines = np.zeros(trunks), np.arange(trunks)
        for call, now in enumerate(_arrivals(stream(seed, 0), demand)):
            calls[int(now / 60), day] += 1
            if line_free_at[0] > now:
                continue
            begins = _first_chance(now, free_at, agents, lunches, ends)
            leaves = now
            if begins > now:
                leaves += demand.patience * gamma(patience, call, demand.patience_shape)
            if begins <= leaves:
                leaves = begins + demand.handling * gamma(handling, call, demand.handling_shape)
                replace_earliest(free_at, agents, leaves)
                answered[int(now / 60), day] += begins - now <= demand.in_time
            replace_earliest(line_free_at, lines, leaves)
    return calls, answered


@compiled
def _first_chance(
    now: float, free_at: Floats, agents: Ints, lunches: Floats, ends: Floats
) -> float:
    """When the agent at the top of the heap can answer, once those who are away are passed over."""
    while free_at[0] < np.inf:
        agent, begins = agents[0], max(free_at[0], now)
        if begins >= ends[agent]:
            replace_earliest(free_at, agents, np.inf)
        elif lunches[agent] <= begins < lunches[agent] + LUNCH:
            replace_earliest(free_at, agents, lunches[agent] + LUNCH)
        else:
            return float(begins)
    return np.inf


@compiled
def _arrivals(seed: np.uint64, demand: Demand) -> list[float]:
    """Thins a process at each minute's highest rate, so that few calls need the sine."""
    times, draw = [], 0
    margin = demand.swing * 3 * math.pi / 32 / 120  # The most that the rate moves in half a minute.
    for minute in range(60 * HOURS):
        middle = _rate(minute + 0.5, demand)
        now = float(minute)
        while True:
            now += 60 * exponential(seed, draw) / (middle + margin)
            level = (middle + margin) * uniform(seed, draw + 1)
            draw += 2
            if now >= minute + 1:
                break
            if level <= middle - margin or level <= _rate(now, demand):
                times.append(now)
    return times


@compiled
def _rate(minute: float, demand: Demand) -> float:
    return demand.rate + demand.swing * math.sin((3 * minute / 60 - 16) * math.pi / 32)
