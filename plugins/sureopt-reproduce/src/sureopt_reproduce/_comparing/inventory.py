"""The experiment of section 6, and what is read off its figures."""

from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sureopt as so
from sureopt_reproduce._frame import Work

ASTRO = "ASTRO-DF"
SEARCHES = {f"Random Search {count}": count for count in (10, 50, 100)}
OTHER_ASTRO = (
    "Our ASTRO-DF follows the same method as the authors', but is not their code: its radii, its "
    "first sample sizes and its steps are our own choices. Chance also plays a part, with so few "
    "runs."
)


def label(demand: int, lead: int) -> str:
    return f"mean demand {demand}, mean lead time {lead}"


def run(work: Work, name: str, **crn: bool) -> so.Comparison:
    printed = (25, 50, 100, 200, 400), (1, 3, 6, 9, 12)
    demands, leads = work.sized(trial=((25, 400), (1, 6)), quick=printed, full=printed)
    problems = {
        label(demand, lead): {"name": "inventory", "demand_mean": demand, "lead_mean": lead}
        for demand in demands
        for lead in leads
    }
    solvers = {ASTRO: {"name": "astro-df"}} | {
        search: {"name": "random-search", "replications": count}
        for search, count in SEARCHES.items()
    }
    return work.run(
        name,
        problems,
        solvers,
        budget=1000,
        macroreplications=work.sized(trial=2, quick=10, full=10),
        post_replications=100,
        reference_replications=200,
        crn=crn,
    )


def sizes(comparison: so.Comparison) -> str:
    given = comparison.specification
    return (
        f"Each solver ran {given['macroreplications']} times from (600, 600), with 1,000 "
        f"replications a run. Each recommendation got {given['post_replications']} "
        f"post-replications, and x₀ and x* got {given['reference_replications']}."
    )


def lettered(panels: list[so.Figure]) -> list[so.Figure]:
    return [
        attrs.evolve(each, title=f"({letter}) {each.title}")
        for letter, each in zip("abcd", panels, strict=True)
    ]


def by_solver(drawn: so.Figure) -> dict[str, so.Series]:
    return {series.label: series for series in drawn.series}


def time_average(times: ArrayLike, heights: ArrayLike) -> float:
    """Of a step curve over the whole budget."""
    return float(np.diff(times) @ np.asarray(heights)[:-1])


def listed(values: Mapping[str, float], form: str = ".2f") -> str:
    return "; ".join(f"{solver}: {value:{form}}" for solver, value in values.items())
