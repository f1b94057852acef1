"""A family of staffing problems under limits on waits, whose optima are known."""

from typing import Any

import numpy as np

import sureopt as so
from sureopt_testbed._batched import Batched

_MOST_STAFF = 20
_FORGIVEN = 0.05
_SHIFT = 25
"""In service times. A queue that cannot keep up grows only until the shift ends."""

_Plans = dict[int, tuple[float, tuple[int, ...]]]
"""For each wage bill, the shortest mean wait that it can buy, and the staff that give it."""


def service_line(instance: int = 0, monotone: bool = False) -> so.Problem:
    """One of an endless family: the cheapest staffing of a line that keeps its waits short.

    An instance has 3 to 10 stations in a row, each with 1 to 20 servers, a load of 1 to 10 and a
    wage of 5 to 40. A station's mean wait is Erlang's delay, levelled off as in a shift of finite
    length. A replication multiplies it by gamma or lognormal luck, whose deviation is 30% to 70%.
    In half of the instances common random numbers do not cancel that luck. There are 1 to 4 limits,
    on the mean wait along the whole line or along parts of it, and each forgives 5%. With
    `monotone`, the limits state that more staff never lengthen a wait.
    """
    from sureopt_testbed._kernels.service_line import luck

    if instance < 0:
        raise so.OptionError(f"instance must not be negative, not {instance}.")
    rng = np.random.default_rng([instance, 1])
    size = 3 + instance // 2 % 8  # So the even and the odd instances have the same sizes.
    wages, loads, times = rng.integers(5, 41, size), *rng.uniform((1, 0.5), (10, 2), (size, 2)).T
    waits = times[:, None] * np.array([_delays(load) for load in loads])
    parts = np.array_split(np.arange(size), rng.integers(1, min(size // 2, 3) + 1))
    limits = [float(f"{rng.uniform(0.05, 0.3) * times[part].sum():.3g}") for part in parts]
    whole = float(f"{0.8 * sum(limits):.3g}") if len(parts) > 1 and rng.random() < 0.5 else None
    variation, (is_lognormal, is_common) = rng.uniform(0.3, 0.7), rng.random(2) < 0.5

    names = [f"wait_{number + 1}" for number in range(len(parts))] if parts[1:] else ["wait"]
    stations = dict(zip(names, parts, strict=True)) | ({"wait": np.arange(size)} if whole else {})
    at_most = dict(zip(stations, [*limits, whole], strict=False))

    def model(x: dict[str, Any], seeds: Any) -> dict[str, Any]:
        staff = x["staff"]
        salt = 0 if is_common else staff @ (_MOST_STAFF + 1) ** np.arange(size, dtype=np.int64)
        factors = luck(np.full(size, salt, np.int64), variation, is_lognormal, seeds)
        each = factors * waits[np.arange(size), staff - 1]
        totals = {name: sum(each.T[part]) for name, part in stations.items()}
        return {"wages": np.full(len(seeds), float(wages @ staff)), **totals}

    best = _cheapest(wages, waits, parts, limits, whole or np.inf)
    least, helps = float(wages @ best), ["staff"] if monotone else []
    return so.Problem(
        Batched(model),
        {"staff": so.Integer(1, _MOST_STAFF, size=size)},
        [
            so.StochasticConstraint(
                name, at_most=limit, tolerance=round(_FORGIVEN * limit, 9), improves_with=helps
            )
            for name, limit in at_most.items()
            if limit
        ],
        objective="wages",
        tolerance=0.5,
        name="service-line",
        optimum=best,
        bad_value=float(_MOST_STAFF * wages.sum()),
        exact_mean=lambda x: float(wages @ x["staff"]),
        specification=so.Specification(
            statement=service_line.__doc__,
            source="sureopt",
            settings={
                "instance": instance,
                "wages": wages.tolist(),
                "loads": loads.tolist(),
                "service times": times.tolist(),
                "stations of each wait": {name: part.tolist() for name, part in stations.items()},
            },
            budgets=(150, 1000),
            optimum="By dynamic programming. A cheaper setting may lie within what is forgiven.",
            structure="The cost is linear. Each wait is a sum of terms that fall in one variable.",
            levels=[least * factor for factor in (1, 1.01, 1.08, 1.25)],
        ),
    )


def _delays(load: float) -> list[float]:
    """The mean wait, in service times, for 1, 2, ... servers."""
    delays, lost = [], 1.0
    for servers in range(1, _MOST_STAFF + 1):
        lost = load * lost / (servers + load * lost)  # Erlang's recursion for his loss formula.
        if servers <= load:
            delays.append(_SHIFT * load / servers)
        else:
            steady = servers * lost / (servers - load * (1 - lost)) / (servers - load)
            delays.append(1 / (1 / steady + 1 / _SHIFT))
    return delays


def _cheapest(wages: Any, waits: Any, parts: Any, limits: list[float], whole: float) -> list[int]:
    line: _Plans = {0: (0.0, ())}
    for part, limit in zip(parts, limits, strict=True):
        plans: _Plans = {0: (0.0, ())}
        for station in part:
            own = enumerate(waits[station].tolist(), start=1)
            choices: _Plans = {int(wages[station]) * n: (wait, (n,)) for n, wait in own}
            plans = _joined(plans, choices, limit)
        line = _joined(line, plans, whole)
    return list(line[min(line)][1])


def _joined(first: _Plans, second: _Plans, limit: float) -> _Plans:
    """The plans for both that keep the limit, less those that a cheaper one beats."""
    both = sorted(
        (bill + more, wait + longer, staff + others)
        for bill, (wait, staff) in first.items()
        for more, (longer, others) in second.items()
    )
    plans: _Plans = {}
    for bill, wait, staff in both:
        if wait <= limit:
            plans[bill], limit = (wait, staff), np.nextafter(wait, 0)
    return plans
