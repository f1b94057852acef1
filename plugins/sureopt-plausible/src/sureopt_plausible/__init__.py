"""Plausible optima (Plumlee and Nelson): rules out settings without simulating them."""

from sureopt_plausible._from_problem import screen_problem
from sureopt_plausible._limit import ScreeningLimit, screening_limit
from sureopt_plausible._observations import Observations
from sureopt_plausible._phase import Plausible
from sureopt_plausible._reading import read_observations
from sureopt_plausible._result import Screening
from sureopt_plausible._screen import discrepancy, screen, subset_selection
from sureopt_plausible._spaces import (
    Arbitrary,
    Convex,
    FunctionSpace,
    Holder,
    Lipschitz,
    StronglyConvex,
)

__all__ = [
    "Arbitrary",
    "Convex",
    "FunctionSpace",
    "Holder",
    "Lipschitz",
    "Observations",
    "Plausible",
    "Screening",
    "ScreeningLimit",
    "StronglyConvex",
    "discrepancy",
    "read_observations",
    "screen",
    "screen_problem",
    "screening_limit",
    "subset_selection",
]
