"""Xu, Nelson and Hong: Industrial Strength COMPASS."""

from collections.abc import Iterator

from sureopt_reproduce._compass.dimensions import high_dimensions
from sureopt_reproduce._compass.inventory import table_i
from sureopt_reproduce._compass.landscapes import figure_2, other_problems
from sureopt_reproduce._compass.performance import figure_3, figure_4, figure_5
from sureopt_reproduce._frame import Exhibit, Paper, Work


def _exhibits(work: Work) -> Iterator[Exhibit]:
    for exhibit in (figure_2, other_problems, figure_3, figure_4, figure_5, table_i):
        yield exhibit(work)
    yield from high_dimensions(work)


PAPER = Paper(
    title="Industrial Strength COMPASS",
    authors="Xu, Nelson and Hong",
    exhibits=_exhibits,
    eased="It has 6 to 10 trials for a figure in place of 25 or 50, 4 for Table I in place of 10, "
    "and 1 or 2 in each dimension in place of 5. The problems and settings are not eased.",
    left_out="Figure 1 is a sketch of the method, with no data. Tables II to IV list settings: the "
    "first two are the defaults of isc, and the last is its option preset. OptQuest is commercial, "
    "so its curves, columns and running times are not run again. Figures for the authors' "
    "code come from earlier runs of a later research copy of their C++, reset to the paper's "
    "settings.",
)
