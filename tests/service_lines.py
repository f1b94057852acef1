"""The true mean waits of a `service-line` problem, worked out from its specification alone."""

import functools
import math


@functools.cache
def delay(servers, load, shift=25):
    if servers <= load:
        return shift * load / servers
    waiting = load**servers / math.factorial(servers) / (1 - load / servers)
    served = sum(load**n / math.factorial(n) for n in range(servers))
    steady = waiting / (waiting + served) / (servers - load)
    return steady * shift / (steady + shift)


def mean_waits(problem, staff):
    facts = problem.specification.settings
    stations = zip(staff, facts["loads"], facts["service times"], strict=True)
    each = [time * delay(int(servers), load) for servers, load, time in stations]
    return {
        name: sum(each[station] for station in part)
        for name, part in facts["stations of each wait"].items()
    }


def is_feasible(problem, staff, forgiving=True):
    waits = mean_waits(problem, staff)
    return all(
        waits[limit.response] <= limit.at_most + forgiving * limit.tolerance
        for limit in problem.space.stochastic_constraints
    )
