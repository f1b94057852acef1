"""An Optuna sampler as a solver, and as a phase."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

import sureopt as so
from sureopt_optuna._samplers import check_sampler, new_sampler

_HANDLES = so.Capabilities(nonlinear=True, stochastic=True)
_TRIALS_WITHOUT_BUDGET = 100


@attrs.frozen(kw_only=True)
class _Sampling:
    sampler: Any = so.option(
        "tpe",
        "tpe, gp (which needs PyTorch), cmaes, qmc, an Optuna sampler, or a function that makes "
        "one from a seed.",
    )
    trials: int | None = so.option(
        None, "The most trials. By default as many as the budget pays for.", at_least=1
    )
    replications: int = so.option(10, "Replications a trial. Optuna sees their mean.", at_least=1)
    batch: int = so.option(1, "Trials at once, for workers or for ask and tell.", at_least=1)
    crn: bool = so.option(True, "Give all settings common random numbers.")

    def __attrs_post_init__(self) -> None:
        check_sampler(self.sampler)

    @property
    def name(self) -> str:
        return "optuna"

    def _search(
        self, sim: so.Simulator, starts: Iterable[so.Point], replications: float
    ) -> list[so.Point]:
        """Spends up to so many replications, and returns the points tried, the best first."""
        from sureopt_optuna._search import Search  # Optuna is slow to import.

        affordable = math.inf if replications == math.inf else replications // self.replications
        left = min(self.trials or math.inf, max(affordable, 1))
        search = Search(sim, new_sampler(self.sampler, int(sim.rng.integers(2**31))), starts)
        with sim.common_random_numbers(self.crn):
            while left and not search.is_exhausted:
                count = int(min(self.batch, left))
                search.run_trials(count, self.replications)
                left -= count
        return search.ranked()


@attrs.frozen(kw_only=True)
class OptunaSolver(_Sampling, so.Solver):
    """Searches with one of Optuna's samplers.

    It recommends the best mean so far. A suggestion outside the feasible region is moved to a
    feasible setting near it. Stochastic constraints become the trials' constraints. It claims no
    guarantee.

    >>> import sureopt as so
    >>> problem = so.Problem(lambda x, rng: rng.normal(x["n"]), {"n": so.Integer(0, 9)})
    >>> so.optimize(problem, OptunaSolver(trials=30), tolerance=1, seed=1).x
    {'n': 0}
    """

    handles = _HANDLES

    @property
    def needs_budget(self) -> bool:
        return self.trials is None

    def solve(self, sim: so.Simulator) -> None:
        self._search(sim, [sim.space.start] if sim.space.start else [], sim.remaining)


@attrs.frozen(kw_only=True)
class OptunaPhase(_Sampling, so.Phase):
    """Searches with one of Optuna's samplers.

    As a phase it begins with the candidates, and hands on its best trials. With neither a budget
    nor a number of trials, it runs 100.
    """

    handles = _HANDLES

    share: float = so.option(0.7, "Of the remaining budget, at most.", above=0, at_most=1)
    keep: int = so.option(10, "How many settings to hand on.", at_least=1)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        allowed = self.share * sim.remaining
        if allowed == math.inf and self.trials is None:
            allowed = _TRIALS_WITHOUT_BUDGET * self.replications
        ranked = self._search(sim, [each.point for each in candidates], allowed)
        return [so.Candidate(point) for point in ranked[: self.keep]]
