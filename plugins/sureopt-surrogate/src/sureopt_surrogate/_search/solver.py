"""The model-based phase, and the default solver that stacks it with the certifying ones."""

from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_isc import Certify, Explore, Moves, Race
from sureopt_selection import Cleanup
from sureopt_surrogate._search.search import Search

_MOST_VARIABLES = 30
_AMPLE = 3_000  # Replications from which restarts by quadratic models cost less time than ours.
_EXPLORE_SHARE = 0.6  # Of what is left, for those restarts.
_TELLING_STEP = 0.4  # Of the tolerance.
_RACE_SHARE, _RACE_CONFIDENCE = 0.3, 0.99
_FOR_ESTIMATE, _FOR_A_RIVAL = 20, 14  # The least that a clean-up and a rival's test need.
_MOST_KEPT = 0.1  # Of a bare budget, for those. Where they need more, the search has it all.


def _too_large(name: str, space: so.Space) -> str | None:
    if (space.lower < space.upper).sum() > _MOST_VARIABLES:
        return f"{name} handles up to {_MOST_VARIABLES} variables"
    return None


@attrs.frozen(kw_only=True)
class Surrogate(so.Phase):
    """Searches with a Gaussian process, which makes the most of few replications.

    Each round fits the model near the best point, and observes the batch that best tells that point
    from its rivals. It replicates only where noise calls for it, and uses common random numbers.
    Unless the surface seems a single bowl, it restarts while a budget allows. It claims nothing.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return 9 * (x["a"] - x["b"]) ** 2 + (x["a"] + x["b"] - 60) ** 2 + rng.normal()
    >>> problem = so.Problem(cost, {"a": so.Integer(0, 99), "b": so.Integer(0, 99)})
    >>> so.optimize(problem, Surrogate(share=1), budget=60, seed=1).x
    {'a': 30, 'b': 30}
    """

    handles = so.Capabilities(nonlinear=True, unbounded=True)

    batch: int = so.option(
        4, "The fewest points in a round. More keep more workers busy.", at_least=2, at_most=256
    )
    share: float = so.option(0.8, "Of the budget, the most to spend.", above=0, at_most=1)

    def unfit(self, space: so.Space) -> str | None:
        return so.Phase.unfit(self, space) or _too_large(self.name, space)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        return self._search(sim, candidates, self.share).run()

    def _search(
        self, sim: so.Simulator, candidates: Sequence[so.Candidate], share: float
    ) -> Search:
        if sim.tolerance is None and sim.budget is None:
            raise so.OptionError(f"{self.name} needs a tolerance or a budget.")
        return Search(sim, [each.point for each in candidates], share, self.batch)


@attrs.frozen(kw_only=True)
class SurrogateISC(so.Solver):
    """The default up to 30 variables: a model-based search, a local test and a fresh estimate.

    Where replications are plentiful and the surface is no single bowl, `explore` and `race` look
    for other basins first. A small budget with no tolerance all goes to the search.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["r"] - 3) ** 2 + abs(x["n"] - 7) + (x["rule"] != "b") + rng.normal(0, 0.1)
    >>> variables = {"r": so.Real(0, 9), "n": so.Integer(0, 99), "rule": so.Choice(["a", "b"])}
    >>> x = so.optimize(so.Problem(cost, variables), SurrogateISC(), budget=100, seed=1).x
    >>> round(x["r"]), x["n"], x["rule"]
    (3, 7, 'b')
    """

    handles = so.Capabilities(nonlinear=True, unbounded=True)
    needs_budget = False

    surrogate: Surrogate = so.option(Surrogate(share=1), "The search.")
    explore: Explore | None = so.option(
        Explore(patience=1, share=_EXPLORE_SHARE, thorough=True),
        "The search for other basins, or None.",
    )
    certify: Certify = so.option(Certify(fresh_pilot=True), "The test of the winner.")
    cleanup: Cleanup = so.option(Cleanup(reuse=False), "The final estimate.")
    starts: Sequence[so.Setting] = so.option((), "Known good settings, which it tries first.")

    def __attrs_post_init__(self) -> None:
        self._stack()  # Checks the starts.

    @property
    def name(self) -> str:
        return "surrogate-isc"

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return self._stack().promises

    def priority(self, space: so.Space, budget: int | None) -> int:
        return 45

    def unfit(self, space: so.Space) -> str | None:
        return so.Solver.unfit(self, space) or _too_large(self.name, space)

    def solve(self, sim: so.Simulator) -> None:
        self._stack().solve(sim)

    def _stack(self) -> so.Stack:
        search = _Guided(self.surrogate, self.explore)
        return so.Stack([search, self.certify, self.cleanup], starts=self.starts)


@attrs.frozen
class _Guided(so.Phase):
    """The default's search, which calls on `explore` where that is needed and can be paid for."""

    surrogate: Surrogate
    explore: Explore | None

    @property
    def name(self) -> str:
        return self.surrogate.name

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        search = self.surrogate._search(sim, candidates, self.surrogate.share * _search_share(sim))
        if self.explore is None or search.left < _AMPLE:
            return search.run()
        search.descend_roughly()
        if search.is_bowl() and search.refine():
            return [search.answer()]
        if search.left < _AMPLE:
            return [search.answer()]
        found: Sequence[so.Candidate] = [search.answer(), *candidates]
        for phase in (self.explore, Race(share=_RACE_SHARE, confidence=_RACE_CONFIDENCE)):
            sim.begin_phase(phase.name)
            found = phase.run(sim, found)
        if _is_on_a_coarse_lattice(sim, found[0].point):
            return list(found)
        sim.begin_phase(self.name)
        search.move_to(found[0].point)
        search.refine()
        return [search.answer(), *found]


def _is_on_a_coarse_lattice(sim: so.Simulator, point: so.Point) -> bool:
    """Whether the race has tried single steps, and they matter. Then no model could do better."""
    steps = [sim.sample(each) for each in Moves(sim.space, sim.rng).neighbours(point)]
    if "real" in sim.space.kinds or not all(each.count for each in steps):
        return False
    lags = [each.mean - sim.sample(point).mean for each in steps]
    return not lags or bool(np.median(lags) > _TELLING_STEP * (sim.tolerance or 0))


def _search_share(sim: so.Simulator) -> float:
    """With only a budget, a small part of it is kept for the guarantees, if that buys any."""
    if sim.tolerance or not 0 < sim.remaining < np.inf:
        return 1.0
    space = sim.space
    options = np.where(np.array(space.kinds) == "choice", space.upper, 2)
    rivals = int(options[space.lower < space.upper].sum())
    kept = _FOR_ESTIMATE + _FOR_A_RIVAL * (rivals + 2)
    return 1 - _MOST_KEPT if kept <= _MOST_KEPT * sim.remaining else 1.0
