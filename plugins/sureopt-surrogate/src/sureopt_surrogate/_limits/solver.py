"""The default solver under stochastic constraints, and its two phases."""

from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_selection import Cleanup
from sureopt_surrogate._limits.beliefs import Beliefs
from sureopt_surrogate._limits.proof import Proof
from sureopt_surrogate._limits.search import Search

_HANDLES = so.Capabilities(nonlinear=True, stochastic=True)
_MOST_VARIABLES, _MOST_CURVES = 20, 400
"""The models' time grows with the variables, and with their number times that of the limits."""


def _search_from(sim: so.Simulator, candidates: Sequence[so.Candidate]) -> Search:
    if sim.tolerance is None and sim.budget is None:
        raise so.OptionError("A search within limits needs a tolerance or a budget.")
    beliefs = Beliefs(sim, sim.space.stochastic_constraints)
    return Search(beliefs, [each.point for each in candidates])


def _needs_limits(name: str, space: so.Space) -> str | None:
    return None if space.stochastic_constraints else f"{name} needs a stochastic constraint"


@attrs.frozen(kw_only=True)
class LimitSearch(so.Phase):
    """A model-based search for the best setting that meets the stochastic constraints.

    It models each constrained response on a log scale, and simulates the settings that are best in
    plausible draws of those models. It hands on the best setting that seems safe, and claims
    nothing.
    """

    handles = _HANDLES

    share: float = so.option(
        0.8, "Of the budget, what it spends before it thinks of a check.", above=0, at_most=1
    )

    @property
    def name(self) -> str:
        return "limit-search"

    def unfit(self, space: so.Space) -> str | None:
        return _needs_limits(self.name, space) or super().unfit(space)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        search = _search_from(sim, candidates)
        whole, began = sim.remaining, sim.spent
        with sim.allowance(self.share * whole):
            search.open()
        search.run_within(self.share * whole - (sim.spent - began))
        return [so.Candidate(search.best)]


@attrs.frozen(kw_only=True)
class LimitProof(so.Phase):
    """Shows that a setting meets the limits, and that its rivals miss one or are no better.

    The rivals are all settings where few enough need a test, as `improves_with` can bring about.
    Else they are those a step or an exchange away. If one stands, it becomes the next candidate. If
    no setting meets the limits, the run ends with the closest, and says what that misses.
    """

    handles = _HANDLES

    most_rivals: int = so.option(
        300, "Compare all settings if at most so many need a test.", at_least=0
    )

    @property
    def name(self) -> str:
        return "limit-proof"

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("feasible", "local")

    def unfit(self, space: so.Space) -> str | None:
        return _needs_limits(self.name, space) or super().unfit(space)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        search = _search_from(sim, candidates)
        search.resume()
        proof = Proof(search, self.most_rivals)
        proof.run()
        if proof.verdict:
            raise so.InconclusiveError(proof.verdict)
        return [proof.answer]


@attrs.frozen(kw_only=True)
class WithinLimits(so.Solver):
    """The default under stochastic constraints: the best setting that meets them, with a guarantee.

    A model-based search finds the setting. Tests on fresh replications then show that it meets the
    limits, and that each rival misses one or is no better.

    >>> import sureopt as so
    >>> def model(x, rng):
    ...     return {"objective": x["n"], "wait": rng.normal(2000 / x["n"], 0.1)}
    >>> limit = so.StochasticConstraint("wait", at_most=45, tolerance=0.1, improves_with=["n"])
    >>> problem = so.Problem(model, {"n": so.Integer(1, 999)}, [limit])
    >>> result = so.optimize(problem, tolerance=0.5, seed=1)
    >>> result.x, [each.kind for each in result.guarantees]
    ({'n': 45}, ['feasible', 'global', 'precision'])
    """

    handles = _HANDLES

    search: LimitSearch = so.option(LimitSearch(), "The search.")
    proof: LimitProof = so.option(LimitProof(), "The tests of its answer.")
    cleanup: Cleanup = so.option(Cleanup(reuse=False), "The final estimate.")
    starts: Sequence[so.Setting] = so.option((), "Known good settings, which it tries first.")

    def __attrs_post_init__(self) -> None:
        self._stack()  # Checks the options.

    @property
    def name(self) -> str:
        return "within-limits"

    @property
    def needs_budget(self) -> bool:
        return False

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return self._stack().promises

    def unfit(self, space: so.Space) -> str | None:
        return _needs_limits(self.name, space) or super().unfit(space)

    def priority(self, space: so.Space, budget: int | None) -> int:
        size = int(np.count_nonzero(space.lower < space.upper))
        curves = size * len(space.stochastic_constraints)
        return 60 if size <= _MOST_VARIABLES and curves <= _MOST_CURVES else 10

    def solve(self, sim: so.Simulator) -> None:
        self._stack().solve(sim)

    def _stack(self) -> so.Stack:
        return so.Stack([self.search, self.proof, self.cleanup], starts=self.starts)
