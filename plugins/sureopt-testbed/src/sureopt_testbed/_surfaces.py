"""Noisy formulas from section 5.1 of Xu, Nelson and Hong, Industrial Strength COMPASS."""

import math
from typing import Literal

import sureopt as so
from sureopt_testbed._noisy import noisy_formula
from sureopt_testbed._sources import ISC


def multimodal() -> so.Problem:
    """25 local minima on a 101 by 101 grid, with noise that hides the gap between the best two.

    Each variable adds -sin(0.05 pi x)^6 / 2^(2 ((x - 10) / 80)^2) to the mean. The noise is normal.
    """
    from sureopt_testbed._kernels import surfaces

    variable = so.Integer(0, 100, size=2)
    return noisy_formula(
        "multimodal",
        variable,
        surfaces.multimodal,
        lambda mean: 0.3,
        tolerance=0.08,
        optimum=[10, 10],
        bad_value=0,
        specification=so.Specification(
            statement=multimodal.__doc__,
            source=f"{ISC}, section 5.1",
            settings={"standard deviation": 0.3},
            budgets=(2000, 20_000),
            optimum="-2 at (10, 10). The next best local minima are -1.917.",
            structure="A sum of one term for each variable, with 25 local minima.",
            levels=(-1.92, -1.9, -1.7, -1.4),
        ),
    )


def singular(noise: Literal["constant", "sqrt"] = "constant") -> so.Problem:
    """A steep, curved valley in 4 variables, with three local minima close together.

    The mean is (a + 10 b)^2 + 5 (c - d)^2 + (b - 2 c)^4 + 10 (a - d)^4 + 1. The noise is normal.
    Its standard deviation is 30, or with noise="sqrt" the square root of the mean.
    """
    from sureopt_testbed._kernels import surfaces

    deviation = math.sqrt if noise == "sqrt" else lambda mean: 30.0
    variable = so.Integer(-100, 100, size=4)
    return noisy_formula(
        "singular",
        variable,
        surfaces.singular,
        deviation,
        tolerance=1,
        optimum=[0] * 4,
        bad_value=1e9,
        specification=so.Specification(
            statement=singular.__doc__,
            source=f"{ISC}, section 5.1",
            settings={"noise": noise},
            budgets=(2000, 30_000),
            optimum="1 at the origin. The other two local minima are 7.",
            structure="Convex between the lattice points, with a singular Hessian at the minimum.",
            levels=(1, 7, 30, 1000),
        ),
    )


def high_dimensional(
    dimension: int = 10,
    optimum: int = 0,
    noise: Literal["sqrt", "proportional"] = "sqrt",
    warm_start: bool = True,
) -> so.Problem:
    """One narrow well in a plateau of about 1e20 points, in any dimension from 2 to 50.

    The mean is -10,000 exp(-0.001 sum(i (x[i] - optimum)^2)), counting i from 1. The start is on
    the well's rim. With warm_start=False there is none, as in the paper.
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

    return noisy_formula(
        "high-dimensional",
        so.Integer(-bound, bound, size=dimension),
        lambda x: surfaces.well(x, optimum),
        deviation,
        tolerance=10,
        start=[start] * dimension if warm_start else None,
        optimum=[optimum] * dimension,
        bad_value=0,
        specification=so.Specification(
            statement=high_dimensional.__doc__,
            source=f"{ISC}, section 5.1",
            settings={"dimension": dimension, "noise": noise},
            budgets=(2000, 20_000),
            optimum=f"-10,000, where every variable is {optimum}.",
            structure="One minimum. Far from it, the mean is flat to within the noise.",
            levels=(-9990, -9900, -9000, -5000),
        ),
    )
