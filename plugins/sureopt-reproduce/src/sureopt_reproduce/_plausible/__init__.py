"""Plumlee and Nelson, Plausible Optima."""

from collections.abc import Iterator

from sureopt_reproduce._frame import Exhibit, Paper, Work
from sureopt_reproduce._plausible.consistency import consistency
from sureopt_reproduce._plausible.examples import inventory_example, staffing_example
from sureopt_reproduce._plausible.illustration import illustration
from sureopt_reproduce._plausible.inventory import inventory_exhibits
from sureopt_reproduce._plausible.staffing import staffing_exhibit


def _exhibits(work: Work) -> Iterator[Exhibit]:
    yield illustration()
    staffing, inventory = staffing_example(), inventory_example(work)
    yield consistency(work, staffing, inventory)
    yield staffing_exhibit(work, staffing)
    yield from inventory_exhibits(work, inventory)


PAPER = Paper(
    title="Plausible Optima",
    authors="Plumlee and Nelson",
    exhibits=_exhibits,
    eased="Figures 2 and 3 and section 8 rest on 40 macroreplications, where the paper has 100.",
)
