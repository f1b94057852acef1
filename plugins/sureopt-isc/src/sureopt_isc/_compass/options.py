"""The options of COMPASS, with the defaults of the paper's Table III."""

from typing import Literal

import attrs

import sureopt as so
from sureopt_isc._geometry.sampling import Sampler


@attrs.frozen(kw_only=True)
class CompassOptions:
    replications: int = so.option(5, "Replications at a new point.", at_least=2)
    samples: int = so.option(5, "Points drawn in each iteration.", at_least=1, at_most=1000)
    allocation: Literal["auto", "ocba", "fixed"] = so.option(
        "auto", "ocba adds to the fixed schedule; auto uses it below 10 dimensions."
    )
    placement: Literal["generalized", "halfway"] = so.option(
        "generalized", "Planes lie halfway, or generalized: further out where the gap is unclear."
    )
    placement_confidence: float = so.option(0.9, "Of a clear gap.", above=0.5, below=1)
    prune_every: int | None = so.option(
        None, "Iterations between prunings. By default 5, or above 10 dimensions 50.", at_least=1
    )
    sampler: Sampler = so.option(
        "rmd", "Draws from the area: rmd, mix-d, or coordinate for one step of rmd."
    )
    sampler_steps: int = so.option(10, "The sampler's steps for each point.", at_least=1)
    tolerance: float | None = so.option(None, "Of the local test. By default, the run's.", above=0)
    confidence: float | None = so.option(
        None, "Of the local test. By default, the run's.", above=0.5, below=1
    )
    first_stage: int | None = so.option(
        None,
        "Replications with which a test begins. By default 10, or for Kim's up to 100.",
        at_least=2,
    )
    confirm: bool = so.option(True, "Sample the incumbent's close rivals before paying for a test.")
    probes: int = so.option(10, "Diagonal points to try before a test.", at_least=0, at_most=1000)
    exchanges: bool = so.option(True, "Count trades along a binding constraint as neighbours.")
    crn: bool = so.option(False, "Use common random numbers within each test.")
    published: bool = so.option(False, "End in Kim's test, which assumes normal noise.")
    backtracking: bool = so.option(False, "Test a formerly active point that takes the lead.")
    backtracking_tolerance: float | None = so.option(
        None, "Of that test. By default, the local test's.", above=0
    )
    backtracking_confidence: float = so.option(0.95, "Of that test.", above=0.5, below=1)
    budget: int | None = so.option(
        None, "The most replications for all local searches. The next phase then runs.", at_least=1
    )
