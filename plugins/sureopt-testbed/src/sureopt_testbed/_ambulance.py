"""Section 7.3 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems."""

import math

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._sources import TESTBED

_MOST_CALLS = 10**8
_BUSY_VARIATION = 0.085
"""The squared coefficient of variation of the time for which a call keeps an ambulance busy."""


def ambulance(
    ambulances: int = 3, calls_per_hour: float = 1.5, hours: float = 40, warm_up_hours: float = 10
) -> so.Problem:
    """Place ambulance bases in a square city, to minimize the mean hours until help arrives.

    The city is the unit square, 30 km a side. Calls are Poisson, with a density proportional to
    1.6 - |x - 0.8| - |y - 0.8|. The nearest free ambulance drives to a call at 60 km/h, first
    vertically and then horizontally, and stays for a gamma time. It then takes the call that has
    waited longest, or heads home at 40 km/h, free for new calls on the way. A replication starts
    empty, skips the calls of `warm_up_hours`, and averages those of the next `hours`. A busy
    fleet's queue builds up slowly, so it needs a longer run, and a warning says how long.
    """
    from sureopt_testbed._kernels import ambulance as kernel

    _check_fleet(ambulances, calls_per_hour, kernel.BUSY_HOURS)
    length = warm_up_hours + hours
    if not (hours > 0 and warm_up_hours >= 0 and length * calls_per_hour <= _MOST_CALLS):
        raise so.OptionError(
            f"hours must be positive and warm_up_hours at least 0, with at most {_MOST_CALLS:,} "
            f"calls in all; got {hours} and {warm_up_hours}."
        )
    _warn_if_short(ambulances, calls_per_hour, kernel.BUSY_HOURS, hours, warm_up_hours)
    warm_up, calls = round(warm_up_hours * calls_per_hour), max(round(hours * calls_per_hour), 1)
    return so.Problem(
        Batched(
            lambda x, seeds: kernel.response_time(
                x["x"], x["y"], float(calls_per_hour), warm_up, calls, seeds
            )
        ),
        {"x": so.Real(0, 1, size=ambulances), "y": so.Real(0, 1, size=ambulances)},
        start=[0.5] * (2 * ambulances),
        tolerance=0.005,
        name="ambulance",
        bad_value=1,
        specification=so.Specification(
            statement=ambulance.__doc__,
            source=f"{TESTBED}, section 7.3",
            settings={
                "ambulances": ambulances,
                "calls an hour": calls_per_hour,
                "time at the scene, minutes": "mean 45, standard deviation 15",
                "run length, hours": f"{hours:g}, after {warm_up_hours:g} of warm-up",
            },
            effort_unit="simulated hours",
            effort=(warm_up + calls) / calls_per_hour,
            budgets=(max(10_000, 200 * length),),
            structure="The ambulances are alike, so swapping two bases changes nothing.",
            levels=(0.3, 0.31, 0.32, 0.34),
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


def _warn_if_short(
    ambulances: int, calls_per_hour: float, busy_hours: float, hours: float, warm_up_hours: float
) -> None:
    """The queue forgets its empty start on the time scale of its heavy-traffic limit."""
    load = calls_per_hour * busy_hours / ambulances
    settling = busy_hours * max((1 + _BUSY_VARIATION) * load / ambulances / (1 - load) ** 2, 1)
    if warm_up_hours < 4 * settling and hours < 50 * settling:
        enough = math.ceil(4 * settling)
        so.warn(
            f"At a load of {load:.0%}, ambulance's queue has not settled after {warm_up_hours:g} "
            "hours, so a replication is biased for the long-run response time. Set "
            f"warm_up_hours={enough} and hours={max(4 * enough, math.ceil(hours))}, or more."
        )
