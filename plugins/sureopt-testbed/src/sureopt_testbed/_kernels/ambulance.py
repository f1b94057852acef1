import math
from typing import NamedTuple

import numpy as np

from sureopt_testbed._kernels.compiling import compiled
from sureopt_testbed._kernels.gammas import gamma
from sureopt_testbed._kernels.random import (
    Floats,
    Seeds,
    exponential,
    stream,
    uniform,
)


class Fleet(NamedTuple):
    """Distances are in sides of the city, and times in hours."""

    fast: float
    slow: float
    scene: float
    scene_shape: float


@compiled
def response_time(
    base_x: Floats,
    base_y: Floats,
    fleet: Fleet,
    rate: float,
    warm_up: int,
    calls: int,
    seeds: Seeds,
) -> Floats:
    """Calls are answered in order, so each one's ambulance is known when it comes in."""
    results = np.empty(len(seeds))
    free_at, last_x, last_y = np.empty(len(base_x)), base_x.copy(), base_y.copy()
    for row, seed in enumerate(seeds):
        arrivals, places, scenes = stream(seed, 0), stream(seed, 1), stream(seed, 2)
        free_at[:], last_x[:], last_y[:] = 0.0, base_x, base_y
        now = total = 0.0
        for call in range(warm_up + calls):
            now += exponential(arrivals, call) / rate
            x, y = _place(stream(places, call))
            leaves, distance, chosen = np.inf, np.inf, 0
            for each in range(len(base_x)):
                ready = max(now, free_at[each])
                driven = fleet.slow * (ready - free_at[each])
                at_y, driven = _towards(last_y[each], base_y[each], driven)
                at_x, driven = _towards(last_x[each], base_x[each], driven)
                away = abs(x - at_x) + abs(y - at_y)
                if ready < leaves or (ready == leaves and away < distance):
                    leaves, distance, chosen = ready, away, each
            arrives = leaves + distance / fleet.fast
            total += (arrives - now) * (call >= warm_up)
            free_at[chosen] = arrives + fleet.scene * gamma(scenes, call, fleet.scene_shape)
            last_x[chosen], last_y[chosen] = x, y
        results[row] = total / calls
    return results


@compiled
def _towards(start: float, goal: float, distance: float) -> tuple[float, float]:
    """Where a drive along one axis ends, and how much of the distance is left."""
    used = min(abs(goal - start), distance)
    return start + math.copysign(used, goal - start), distance - used


@compiled
def _place(seed: np.uint64) -> tuple[float, float]:
    """The density is a sum of a term in x and one in y, so one of the two is uniform."""
    share = uniform(seed, 0) * 0.46  # The area under 0.8 - |u - 0.8|, of which 0.32 lies below 0.8.
    peaked = math.sqrt(2 * share) if share < 0.32 else 1.6 - math.sqrt(1.28 - 2 * share)
    flat = uniform(seed, 1)
    return (peaked, flat) if uniform(seed, 2) < 0.5 else (flat, peaked)
