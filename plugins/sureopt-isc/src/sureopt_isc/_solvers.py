"""The solvers, each a stack of phases: the paper's, and three that grew from it."""

import abc
from collections.abc import Sequence

import attrs

import sureopt as so
from sureopt_isc._adaptive.certify import Certify
from sureopt_isc._adaptive.explore import Explore
from sureopt_isc._adaptive.linearize import Linearize
from sureopt_isc._adaptive.polish import Polish
from sureopt_isc._adaptive.race import Race
from sureopt_isc._compass.phase import Compass
from sureopt_isc._nga.phase import NGA
from sureopt_isc._presets import Preset, with_preset
from sureopt_selection import Cleanup, Feasibility

_STARTS = "Known good settings, from each of which a search begins."


class Stacked(so.Solver):
    """A solver whose options are the phases of a stack."""

    __slots__ = ()

    @abc.abstractmethod
    def _stack(self) -> so.Stack: ...

    def __attrs_post_init__(self) -> None:
        self._stack()  # Checks the options.

    @property
    def needs_budget(self) -> bool:
        return False

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return self._stack().promises

    def solve(self, sim: so.Simulator) -> None:
        self._stack().solve(sim)


@attrs.frozen(kw_only=True)
class ISC(Stacked):
    """Industrial Strength COMPASS: a global search, local searches, and a clean-up.

    It finds several local optima, selects the best, and estimates its mean to within the
    tolerance. The method is that of Xu, Nelson and Hong, Industrial Strength COMPASS.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["a"] - 30) ** 2 + (x["b"] - 4) ** 2 + rng.normal()
    >>> problem = so.Problem(cost, {"a": so.Integer(0, 99), "b": so.Integer(0, 99)})
    >>> solver = ISC(nga=None, starts=[{"a": 25, "b": 10}])
    >>> so.optimize(problem, solver, tolerance=0.5, seed=1).x
    {'a': 30, 'b': 4}
    """

    handles = so.Capabilities(variables=("integer",))

    nga: NGA | None = so.option(NGA(), "The global phase. None suits a single basin.")
    compass: Compass | None = so.option(Compass(), "The local phase. None suits a tight budget.")
    cleanup: Cleanup = so.option(Cleanup(), "The selection and estimate at the end.")
    starts: Sequence[so.Setting] = so.option((), "Known good settings, which seed the search.")
    preset: Preset | None = so.option(
        None,
        "paper runs the method as published, with none of our additions. The name of one of the "
        "paper's five problems adds its column of Table IV. An option that you change from its "
        "default still applies. To keep one at its default, spell the others out with no preset.",
    )

    def __attrs_post_init__(self) -> None:
        if self.nga is None and self.compass is None:
            raise so.OptionError("isc needs nga or compass, or it would search nothing.")
        self._stack()

    def priority(self, space: so.Space, budget: int | None) -> int:
        return 20

    def _stack(self) -> so.Stack:
        given = {"nga": self.nga, "compass": self.compass, "cleanup": self.cleanup}
        phases = [with_preset(self.preset, role, phase) for role, phase in given.items() if phase]
        return so.Stack(phases, starts=self.starts)


@attrs.frozen(kw_only=True)
class AdaptiveISC(Stacked):
    """For integers and choices: restarts, a race, a local test and a fresh estimate.

    It follows the plan of Industrial Strength COMPASS, but steps by quadratic models, restarts
    while that finds new basins, and pays for a test only on the winner. It is the default above
    30 variables, and takes far less time of its own than `surrogate-isc`.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return 9 * (x["a"] - x["b"]) ** 2 + (x["a"] + x["b"] - 60) ** 2 / 4 + rng.normal()
    >>> problem = so.Problem(cost, {"a": so.Integer(0, 999), "b": so.Integer(0, 999)})
    >>> so.optimize(problem, AdaptiveISC(), tolerance=0.5, seed=1).x
    {'a': 30, 'b': 30}
    """

    handles = so.Capabilities(variables=("integer", "choice"), nonlinear=True)

    explore: Explore = so.option(Explore(), "The global phase.")
    race: Race = so.option(Race(), "The race on the lattice.")
    certify: Certify = so.option(Certify(), "The test of the winner.")
    cleanup: Cleanup = so.option(Cleanup(reuse=False), "The final estimate.")
    starts: Sequence[so.Setting] = so.option((), _STARTS)

    @property
    def name(self) -> str:
        return "adaptive-isc"

    def priority(self, space: so.Space, budget: int | None) -> int:
        return 40

    def _stack(self) -> so.Stack:
        return so.Stack([self.explore, self.race, self.certify, self.cleanup], starts=self.starts)


@attrs.frozen(kw_only=True)
class Multistart(Stacked):
    """For continuous and mixed variables: multi-start local search and a clean-up.

    It selects the best of the basins that it finds, and estimates its mean to within the tolerance.
    Before that it polishes the best, and it is certified only if the polish has come to rest. It is
    the default above 30 variables.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["r"] - 3) ** 2 + abs(x["n"] - 7) + (x["rule"] != "b") + rng.normal(0, 0.1)
    >>> variables = {"r": so.Real(0, 9), "n": so.Integer(0, 99), "rule": so.Choice(["a", "b"])}
    >>> x = so.optimize(so.Problem(cost, variables), Multistart(), tolerance=0.05, seed=1).x
    >>> round(x["r"]), x["n"], x["rule"]
    (3, 7, 'b')
    """

    handles = so.Capabilities(nonlinear=True, unbounded=True)

    explore: Explore = so.option(Explore(), "The search.")
    polish: bool = so.option(True, "Look near the best basin for a better point, as along a ridge.")
    race: Race = so.option(Race(), "The race among the basins and their discrete neighbours.")
    cleanup: Cleanup = so.option(Cleanup(reuse=False), "The selection and final estimate.")
    starts: Sequence[so.Setting] = so.option((), _STARTS)

    def priority(self, space: so.Space, budget: int | None) -> int:
        return 30

    def _stack(self) -> so.Stack:
        return so.Stack([self.explore, self.race, self.cleanup], starts=self.starts)

    def solve(self, sim: so.Simulator) -> None:
        if not (self.polish and Polish.suits(sim.space)):
            self._stack().solve(sim)
            return
        # The polish's part of a budget comes out of the last descents, and not the restarts.
        polish, kept = Polish(self.explore.crn), 1 - Polish.reserve(sim)
        share, restart_share = kept * self.explore.share, min(self.explore.restart_share / kept, 1)
        explore = attrs.evolve(self.explore, share=share, restart_share=restart_share)
        so.Stack([explore, polish, self.race, self.cleanup], starts=self.starts).solve(sim)
        if polish.ending == "cut short":
            raise so.BudgetExhaustedError("The budget was too small to finish the polish.")
        if polish.ending == "still moving" and sim.recommended:
            sim.recommend(attrs.evolve(sim.recommended, guarantees=()))


@attrs.frozen(kw_only=True)
class ConstrainedSearch(Stacked):
    """For stochastic constraints: a local search, a check and an estimate.

    It earns no claim of optimality, but says whether its answer was shown feasible. It is the
    default where `within-limits` does not fit.

    >>> import sureopt as so
    >>> def model(x, rng):
    ...     return {"objective": x["n"], "wait": rng.normal(2000 / x["n"], 0.1)}
    >>> limit = so.StochasticConstraint("wait", at_most=45, tolerance=0.1)
    >>> problem = so.Problem(model, {"n": so.Integer(1, 999)}, [limit])
    >>> result = so.optimize(problem, ConstrainedSearch(), tolerance=1, seed=1)
    >>> result.x, result.shown_feasible
    ({'n': 45}, True)
    """

    handles = so.Capabilities(nonlinear=True, stochastic=True, unbounded=True)

    linearize: Linearize = so.option(Linearize(), "The search.")
    feasibility: Feasibility = so.option(Feasibility(), "The check.")
    cleanup: Cleanup = so.option(Cleanup(reuse=False), "The final estimate.")
    starts: Sequence[so.Setting] = so.option((), "Known good settings. It begins at the best.")

    @property
    def name(self) -> str:
        return "constrained-search"

    def priority(self, space: so.Space, budget: int | None) -> int:
        return 25

    def _stack(self) -> so.Stack:
        return so.Stack([self.linearize, self.feasibility, self.cleanup], starts=self.starts)
