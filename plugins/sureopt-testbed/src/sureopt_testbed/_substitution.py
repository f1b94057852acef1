"""The inventory problem of section 5.1 of Xu, Nelson and Hong, after Mahajan and van Ryzin."""

import functools

import numpy as np
import scipy
from numpy.typing import NDArray

import sureopt as so
from sureopt_testbed._batched import Batched
from sureopt_testbed._sources import ISC

Floats = NDArray[np.float64]

_STEP = 8.0
"""Of the integral. Its integrand falls like a normal tail over a width of 9 or more, so the
trapezoid rule's error is under 1e-9."""
_FAR = 9
"""Standard deviations of the number of customers, past which a chance counts as 0 or 1."""


def substitution() -> so.Problem:
    """Stock six products for one season, when customers take another if theirs has sold out.

    A Poisson number of customers, 1000 on average, each buy one unit or none by a multinomial
    logit model. Product j has quality 12.25 - 0.5 j, counting from 0, and sells for 8 at a cost of
    3. Buying nothing has utility 4, and the Gumbel scale is 1.5. The true value is exact, by an
    integral.
    """
    from sureopt_testbed._kernels.substitution import profit

    return so.Problem(
        Batched(lambda x, seeds: profit(x["stock"], seeds)),
        {"stock": so.Integer(0, 500, size=6)},
        sense="maximize",
        tolerance=20,
        optimum=[262, 187, 133, 95, 67, 47],
        bad_value=0,
        exact_mean=lambda x: _mean_profit(tuple(x["stock"].tolist())),
        name="substitution",
        specification=so.Specification(
            statement=substitution.__doc__,
            source=f"{ISC}, section 5.1",
            settings={"products": 6, "mean customers": 1000, "price": 8, "cost": 3},
            effort_unit="simulated seasons",
            budgets=(1000, 10_000),
            optimum="3793.708 at (262, 187, 133, 95, 67, 47). Climbs on the true value from random "
            "starts all end there, which is no proof. The paper reports profits near 1875, which "
            "do not follow from its description.",
            levels=(3000, 3500, 3700, 3780),
        ),
    )


@functools.lru_cache(maxsize=4096)
def _mean_profit(stock: tuple[int, ...]) -> float:
    """Under a logit model, the choices are those of a race between independent Poisson clocks.

    Each product's clock ticks at the rate of its appeal, and is ignored once it has sold out. That
    of buying nothing ticks at rate 1. The season ends at the tick of the last customer, so by
    Wald's identity the mean number who buy nothing is the mean time of that tick.
    """
    from sureopt_testbed._kernels.substitution import COST, CUSTOMERS, PRICE, appeals

    rates, spread = appeals(len(stock)), _FAR * np.sqrt(2 * CUSTOMERS)
    times = np.arange(0, CUSTOMERS + spread, _STEP)
    served = times + np.minimum(np.outer(times, rates), stock).sum(axis=1)
    goes_on = (served < CUSTOMERS).astype(float)
    in_doubt = abs(served - CUSTOMERS) < spread
    goes_on[in_doubt] = _chance_of_more_customers(times[in_doubt], rates, stock, CUSTOMERS)
    sales = CUSTOMERS - scipy.integrate.trapezoid(goes_on, times)
    return float(PRICE * sales - COST * sum(stock))


def _chance_of_more_customers(
    times: Floats, rates: Floats, stock: tuple[int, ...], customers: float
) -> Floats:
    """At each time, that the ticks which count are still fewer than the season's customers."""
    ticks = np.arange(2 * int(customers))  # More than can have counted at such a time.
    transform = np.exp(np.outer(times, np.exp(-2j * np.pi * np.fft.rfftfreq(len(ticks))) - 1))
    for rate, units in zip(rates, stock, strict=True):
        means, short = rate * times[:, None], ticks[:units]
        sold = np.exp(short * np.log(means) - means - scipy.special.gammaln(short + 1))
        transform *= np.fft.rfft(np.column_stack([sold, 1 - sold.sum(axis=1)]), len(ticks))
    return np.asarray(np.fft.irfft(transform) @ scipy.special.pdtrc(ticks, customers))
