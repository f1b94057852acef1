"""Ranking and selection: choosing the best of a few settings, with a guarantee."""

from sureopt_selection._cleanup import Cleanup
from sureopt_selection._constants import rinott_constant, studentized_range_quantile
from sureopt_selection._feasibility import Feasibility
from sureopt_selection._kn import KN
from sureopt_selection._limits import LimitTest
from sureopt_selection._rivals import RivalTest
from sureopt_selection._sequential import SequentialTest
from sureopt_selection._subset import select_subset

__all__ = [
    "KN",
    "Cleanup",
    "Feasibility",
    "LimitTest",
    "RivalTest",
    "SequentialTest",
    "rinott_constant",
    "select_subset",
    "studentized_range_quantile",
]
