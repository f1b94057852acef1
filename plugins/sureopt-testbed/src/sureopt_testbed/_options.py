"""Checks of the options that the queueing models take."""

import math

import sureopt as so


def mean_and_shape(name: str, mean: float, variance: float) -> tuple[float, float]:
    """Of a gamma time."""
    check_range(f"{name}_mean", mean)
    check_range(f"{name}_variance", variance, most=(1000 * mean) ** 2, may_be_zero=True)
    return float(mean), mean**2 / variance if variance else math.inf


def check_range(name: str, value: float, most: float = 1e12, may_be_zero: bool = False) -> None:
    if not (0 < value <= most or (may_be_zero and value == 0)):
        least = "at least 0" if may_be_zero else "positive"
        raise so.OptionError(f"{name} must be {least} and at most {most:,.10g}, not {value}.")
