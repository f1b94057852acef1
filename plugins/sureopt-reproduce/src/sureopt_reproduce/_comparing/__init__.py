"""Eckman, Henderson and Shashaani: Evaluating and Comparing Simulation-Optimization Algorithms."""

from collections.abc import Iterator

from sureopt_reproduce._comparing import across, common_numbers, instances, inventory, theorem
from sureopt_reproduce._frame import Exhibit, Paper, Work


def _exhibits(work: Work) -> Iterator[Exhibit]:
    comparison = inventory.run(work, "inventory")
    yield instances.easy(comparison)
    yield instances.hard(comparison)
    yield across.areas(comparison)
    yield across.profiles(comparison)
    yield from theorem.exhibits(work)
    yield common_numbers.exhibit(work, comparison)


PAPER = Paper(
    "Evaluating and Comparing Simulation-Optimization Algorithms",
    "Eckman, Henderson and Shashaani",
    _exhibits,
    eased="Figures 1 to 4 have the paper's sizes. The checks of section 7 have fewer repeats.",
    left_out="The paper has no tables, and its figures' curves are not given as numbers. So ours "
    "stand beside what its text says of them, and each row names the measure by which we judge "
    "that. Section 7 and Appendix B have no experiment in the paper: we try what they predict.",
)
