"""The end of Appendix B: common random numbers across problems and across solvers."""

from collections.abc import Collection
from typing import Any

import numpy as np

import sureopt as so
from sureopt_reproduce._comparing import inventory
from sureopt_reproduce._comparing.inventory import ASTRO, SEARCHES
from sureopt_reproduce._frame import Claim, Exhibit, Table, Work, figure

_NO_GAIN = 0.9


def exhibit(work: Work, usual: so.Comparison) -> Exhibit:
    designs = {
        "None": inventory.run(work, "inventory-independent", across_solvers=False),
        "Solvers": usual,
        "Solvers and problems": inventory.run(work, "inventory-common", across_problems=True),
    }
    fewest = next(iter(SEARCHES))
    widths = {
        name: (
            _width(each, "cdf-solvability", each.solvers),
            _width(each, "cdf-difference", SEARCHES, benchmark=ASTRO),
            _width(each, "cdf-difference", SEARCHES, benchmark=fewest),
        )
        for name, each in designs.items()
    }
    apart, solvers, problems = np.array(list(widths.values()))
    by_solvers, by_problems = solvers[1:] / apart[1:], problems[1:] / solvers[1:]
    claims = [
        Claim(
            "Across problems: the width of a solvability profile's band",
            "They are unlikely to reduce its variance.",
            f"{problems[0]:.3f} with them, and {solvers[0]:.3f} without.",
            problems[0] >= _NO_GAIN * solvers[0],
        ),
        Claim(
            "Across solvers: the factor by which they change a difference profile's band",
            "They may do more good than those across problems.",
            f"{by_solvers[0]:.2f} against ASTRO-DF, and {by_solvers[1]:.2f} between random "
            f"searches. Across problems, the factors are {by_problems[0]:.2f} and "
            f"{by_problems[1]:.2f}.",
            by_solvers.mean() < min(by_problems.mean(), 1),
            "Solvers that use their random numbers in different ways are only weakly correlated, "
            "and each width is itself an estimate from one experiment.",
        ),
    ]
    header = (
        "Common random numbers across",
        "Solvability profiles",
        "A random search less ASTRO-DF",
        f"Another random search less {fewest}",
    )
    rows = [[name, *(f"{width:.3f}" for width in row)] for name, row in widths.items()]
    return Exhibit(
        "Appendix B, end",
        "Common random numbers across problems and solvers",
        "The experiment of Figure 4, done twice more: with independent solvers, and with common "
        "random numbers across problems too. The bootstrap keeps together whatever shares them.",
        claims,
        tables=[Table("The mean width of the 95% bands of the cdf profiles", header, rows)],
    )


def _width(
    comparison: so.Comparison, metric: str, solvers: Collection[str], **options: Any
) -> float:
    """Averaged over the budget and over these solvers."""
    widths = [
        inventory.time_average(each.x, each.y_interval[1] - each.y_interval[0])
        for each in figure(comparison, metric, alpha=0.1, **options).series
        if each.label in solvers and each.y_interval
    ]
    return float(np.mean(widths))
