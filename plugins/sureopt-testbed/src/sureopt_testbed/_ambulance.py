"""Section 7.3 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems."""

import math

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._options import check_range, mean_and_shape
from sureopt_testbed._sources import TESTBED

_MOST_CALLS = 10**8
_SIDE = 30
_APART, _APART_VARIANCE = 0.622, 0.1
"""Of the distance from one call to another, in sides of the city."""


def ambulance(
    ambulances: int = 3,
    calls_per_hour: float = 1.5,
    hours: float = 40,
    warm_up_hours: float = 10,
    scene_mean: float = 45,
    scene_variance: float = 225,
    fast_speed: float = 60,
    slow_speed: float = 40,
) -> so.Problem:
    """Place ambulance bases in a square city, to minimize the mean hours until help arrives.

    The city is the unit square, 30 km a side. Calls are Poisson, with a density proportional to
    1.6 - |x - 0.8| - |y - 0.8|. The nearest free ambulance drives to a call at `fast_speed` km/h,
    first vertically and then horizontally, and stays at the scene for a gamma number of minutes.
    It then takes the call that has waited longest, or heads home at `slow_speed`, free for new
    calls on the way. A replication starts empty, skips the calls of `warm_up_hours`, and averages
    those of the next `hours`. A busy fleet's queue builds up slowly, so it needs a longer run, and
    a warning says how long.
    """
    from sureopt_testbed._kernels import ambulance as kernel

    check_range("fast_speed", fast_speed)
    check_range("slow_speed", slow_speed)
    minutes, shape = mean_and_shape("scene", scene_mean, scene_variance)
    fleet = kernel.Fleet(fast_speed / _SIDE, slow_speed / _SIDE, minutes / 60, shape)
    # When calls queue, each takes the drive from the last one and the time at the scene.
    busy_hours = _APART / fleet.fast + fleet.scene
    variation = (_APART_VARIANCE / fleet.fast**2 + scene_variance / 60**2) / busy_hours**2
    _check_fleet(ambulances, calls_per_hour, busy_hours)
    length = warm_up_hours + hours
    if not (hours > 0 and warm_up_hours >= 0 and length * calls_per_hour <= _MOST_CALLS):
        raise so.OptionError(
            f"hours must be positive and warm_up_hours at least 0, with at most {_MOST_CALLS:,} "
            f"calls in all; got {hours} and {warm_up_hours}."
        )
    load = calls_per_hour * busy_hours / ambulances
    # The queue forgets its empty start on the time scale of its heavy-traffic limit.
    settling = busy_hours * max((1 + variation) * load / ambulances / (1 - load) ** 2, 1)
    _warn_if_short(load, settling, hours, warm_up_hours)
    is_usual = (ambulances, calls_per_hour, fleet) == (3, 1.5, (2, 40 / _SIDE, 0.75, 9))
    warm_up, calls = round(warm_up_hours * calls_per_hour), max(round(hours * calls_per_hour), 1)
    return so.Problem(
        Batched(
            lambda x, seeds: kernel.response_time(
                x["x"], x["y"], fleet, float(calls_per_hour), warm_up, calls, seeds
            )
        ),
        {"x": so.Real(0, 1, size=ambulances), "y": so.Real(0, 1, size=ambulances)},
        start=[0.5] * (2 * ambulances),
        tolerance=0.005,
        name="ambulance",
        bad_value=2 / fleet.fast,
        specification=so.Specification(
            statement=ambulance.__doc__,
            source=f"{TESTBED}, section 7.3",
            settings={
                "ambulances": ambulances,
                "calls an hour": calls_per_hour,
                "time at the scene, minutes": f"mean {scene_mean:g}, variance {scene_variance:g}",
                "speeds, km/h": f"{fast_speed:g} to a call, and else {slow_speed:g}",
                "run length, hours": f"{hours:g}, after {warm_up_hours:g} of warm-up",
            },
            effort_unit="simulated hours",
            effort=(warm_up + calls) / calls_per_hour,
            budgets=(max(10_000, 200 * length),),
            structure="The ambulances are alike, so swapping two bases changes nothing.",
            levels=(0.325, 0.33, 0.335, 0.34) if is_usual else (),
        ),
    )


def _check_fleet(ambulances: int, calls_per_hour: float, busy_hours: float) -> None:
    if not (1 <= ambulances <= 100 and 0 < calls_per_hour < math.inf):
        raise so.OptionError(
            "There must be 1 to 100 ambulances, and calls_per_hour must be positive; got "
            f"{ambulances} and {calls_per_hour}."
        )
    if (needed := math.floor(calls_per_hour * busy_hours) + 1) > ambulances:
        raise so.OptionError(
            f"With {calls_per_hour:g} calls an hour for a fleet of {ambulances}, the queue grows "
            f"for ever, so there is no long-run mean. Use at least {needed} ambulances, or keep "
            f"calls_per_hour under {math.floor(100 * ambulances / busy_hours) / 100:g}."
        )


def _warn_if_short(load: float, settling: float, hours: float, warm_up_hours: float) -> None:
    if warm_up_hours < 4 * settling and hours < 50 * settling:
        enough = math.ceil(4 * settling)
        so.warn(
            f"At a load of {load:.0%}, ambulance's queue has not settled after {warm_up_hours:g} "
            "hours, so a replication is biased for the long-run response time. Set "
            f"warm_up_hours={enough} and hours={max(4 * enough, math.ceil(hours))}, or more."
        )
