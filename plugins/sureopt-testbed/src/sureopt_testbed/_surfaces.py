"""Noisy formulas from section 5.1 of Xu, Nelson and Hong, Industrial Strength COMPASS."""

import math
from collections.abc import Callable
from typing import Any, Literal

import sureopt as so


def multimodal() -> so.Problem:
    """25 local minima on a 101 by 101 grid, with noise that hides the gap between the best two.

    The minimum is -2 at (10, 10), and the next is -1.917. The noise's standard deviation is 0.3.
    """
    from sureopt_testbed._kernels import surfaces

    variable = so.Integer(0, 100, size=2)
    return _noisy(
        "multimodal",
        variable,
        surfaces.multimodal,
        lambda mean: 0.3,
        tolerance=0.08,
        optimum=[10, 10],
        bad_value=0,
    )


def singular(noise: Literal["constant", "sqrt"] = "constant") -> so.Problem:
    """A steep, curved valley in 4 variables, with three local minima close together.

    The minimum is 1 at the origin, and the other two are 7. The noise's standard deviation is 30,
    or with noise="sqrt" the square root of the mean.
    """
    from sureopt_testbed._kernels import surfaces

    deviation = math.sqrt if noise == "sqrt" else lambda mean: 30.0
    variable = so.Integer(-100, 100, size=4)
    return _noisy("singular", variable, surfaces.singular, deviation, tolerance=1, optimum=[0] * 4)


def high_dimensional(
    dimension: int = 10, optimum: int = 0, noise: Literal["sqrt", "proportional"] = "sqrt"
) -> so.Problem:
    """One narrow well in a plateau of about 1e20 points, in any dimension from 2 to 50.

    The minimum is -10,000, where every variable equals `optimum`. The start is on the well's rim.
    The noise's variance is max(0.09 |mean|, 1), as in the authors' code. With
    noise="proportional" its standard deviation is 0.3 |mean|, as printed in their paper; the final
    interval alone then needs over 300,000 replications.
    """
    from sureopt_testbed._kernels import surfaces

    if not 2 <= dimension <= 50:
        raise so.OptionError(f"dimension must be from 2 to 50, not {dimension}.")
    bound = round(10 ** (20 / dimension) / 2)
    if abs(optimum) > bound:
        raise so.OptionError(f"optimum must be within ±{bound} in this dimension, not {optimum}.")
    distance = round(100 / math.sqrt(dimension * (dimension + 1)))
    start = min(optimum + distance, bound) if optimum <= 0 else max(optimum - distance, -bound)

    def deviation(mean: float) -> float:
        return math.sqrt(max(0.09 * abs(mean), 1)) if noise == "sqrt" else 0.3 * abs(mean)

    return _noisy(
        "high-dimensional",
        so.Integer(-bound, bound, size=dimension),
        lambda x: surfaces.well(x, optimum),
        deviation,
        tolerance=10,
        start=[start] * dimension,
        optimum=[optimum] * dimension,
        bad_value=0,
    )


def _noisy(
    name: str,
    variable: so.Integer,
    formula: Callable[[Any], float],
    deviation: Callable[[float], float],
    **details: Any,
) -> so.Problem:
    from sureopt_testbed._kernels.random import independent_noise

    def model(x: dict[str, Any], seeds: Any) -> Any:
        mean = formula(x["x"])
        return independent_noise(mean, deviation(mean), x["x"], seeds)

    return so.Problem(
        model, {"x": variable}, name=name, exact_mean=lambda x: formula(x["x"]), **details
    )
