"""The settings that all runs of an experiment share."""

from typing import Any

import attrs

import sureopt as so


@attrs.frozen(kw_only=True)
class CRN:
    """Where an experiment uses common random numbers. The defaults are the paper's advice."""

    within_macroreplication: bool = so.option(True, "In the post-replications of one run.")
    between_references: bool = so.option(True, "Between the start and the best setting.")
    across_solvers: bool = so.option(True, "In the search and post-replications of each solver.")
    across_macroreplications: bool = so.option(False, "In the post-replications of all runs.")
    across_problems: bool = so.option(False, "In all that is done on each problem.")


@attrs.frozen(kw_only=True)
class Settings:
    """Runs under different settings cannot be mixed."""

    post_replications: int = so.option(100, "N, at each recommendation.", at_least=2, at_most=10**6)
    reference_replications: int = so.option(200, "L, at x₀ and x*.", at_least=2, at_most=10**6)
    exact: bool = so.option(False, "Use true values, where a problem has them.")
    crn: CRN = so.option(CRN(), "Common random numbers.")
    seed: Any = None
