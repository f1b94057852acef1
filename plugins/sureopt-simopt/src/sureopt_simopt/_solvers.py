"""SimOpt's solvers as ours."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt_simopt._catalogue import SOLVERS, their_class
from sureopt_simopt._factors import explained, names_of, refuse_unknown
from sureopt_simopt._responses import derivative_names
from sureopt_simopt._streams import generators

_CONTINUOUS = so.Capabilities(variables=("real",), constraints=False, unbounded=True)
_SLOPED = attrs.evolve(_CONTINUOUS, gradient="used")
_HANDLES = {
    **dict.fromkeys(("ADAM", "ALOE", "ASTRODF"), _SLOPED),
    "DASSO": so.Capabilities(variables=("integer",), constraints=False),
    "FCSA": attrs.evolve(_SLOPED, stochastic=True),
    "RNDSRCH": so.Capabilities(nonlinear=True, stochastic=True, unbounded=True),
}
_DRAWS_SETTINGS = ("ASTRODF", "NELDMD", "RNDSRCH")
_OWN_GENERATORS = 3


def factory(name: str) -> Callable[..., so.Solver]:
    def build(gradient: bool = True, **factors: Any) -> so.Solver:
        return Bridged(name, factors, gradient)

    build.__doc__ = f"""{SOLVERS[name][1]}

    Its options are the factors of SimOpt's solver. It needs a budget. If it can use a gradient, it
    gets a problem's that covers every variable, unless `gradient` is false.
    """
    return build


@attrs.frozen
class Bridged(so.Solver):
    solver: str
    factors: dict[str, Any]
    gradient: bool = True

    def __attrs_post_init__(self) -> None:
        if self.factors:  # With none, a solver is built without the slow import.
            self._theirs()

    def __repr__(self) -> str:
        """A journal knows a run by this text, and some were written with no option `gradient`."""
        unusual = "" if self.gradient else ", gradient=False"
        return f"Bridged(solver={self.solver!r}, factors={self.factors!r}{unusual})"

    @property
    def name(self) -> str:
        return f"simopt:{self.solver}"

    @property
    def handles(self) -> so.Capabilities:  # type: ignore[override]
        handles = _HANDLES.get(self.solver, _CONTINUOUS)
        return handles if self.gradient else attrs.evolve(handles, gradient="ignored")

    def unfit(self, space: so.Space) -> str | None:
        if reason := so.Solver.unfit(self, space):
            return reason
        if self.solver in _DRAWS_SETTINGS and not space.can_sample:
            return f"{self.name} needs bounds, or a problem with a sampler"
        if self.solver == "FCSA" and not space.stochastic_constraints:
            return f"{self.name} needs a stochastic constraint"
        return None

    def solve(self, sim: so.Simulator) -> None:
        if sim.budget is None:
            raise so.OptionError(f"{self.name} cannot stop at a tolerance, so give it a budget.")
        theirs = self._theirs()
        theirs.attach_rngs(generators(int(sim.rng.integers(2**63)), _OWN_GENERATORS))
        problem = _AsTheirs(sim, theirs, self.handles.gradient == "used")
        try:
            with sim.common_random_numbers(problem.crn), np.errstate(all="ignore"):
                problem.solve()
        except so.SureoptError:
            raise
        except Exception as error:
            raise so.PluginError(f"{self.name} failed with {explained(error)}") from error

    def _theirs(self) -> Any:
        kind = their_class(self.solver)
        refuse_unknown(self.name, self.factors, names_of(kind))
        try:
            return kind(name=self.solver, fixed_factors=self.factors)
        except ValueError as error:
            raise so.OptionError(f"{self.name} refuses its options: {explained(error)}.") from None


class _AsTheirs:
    """A simulator, with the face of a SimOpt problem."""

    minmax = (-1,)
    n_objectives = 1

    def __init__(self, sim: so.Simulator, solver: Any, wants_gradient: bool) -> None:
        self._sim, self._solver, space = sim, solver, sim.space
        self.crn: bool = solver.config.crn_across_solns
        self.dim, self.n_stochastic_constraints = space.dimension, len(space.stochastic_constraints)
        self.lower_bounds, self.upper_bounds = self._typed(space.lower), self._typed(space.upper)
        free = np.flatnonzero(space.upper > space.lower)
        is_whole = bool(space.gradient) and all(space.gradient[at] for at in free)
        self.gradient_available = wants_gradient and is_whole
        start = space.start or space.sample(1, sim.rng)[0]
        self.factors = {"initial_solution": start, "budget": int(sim.remaining)}
        self.model, self.n_rngs = self, 0  # Our seeds stand in for the model's streams.

    def solve(self) -> None:
        from simopt.solver import Budget, BudgetExhaustedError

        self._solver.budget = Budget(self.factors["budget"])
        try:
            self._solver.solve(self)
        except BudgetExhaustedError:
            pass
        finally:
            self._pass_on_recommendation()

    def vector_to_factor_dict(self, vector: Any) -> dict[str, Any]:
        return {}

    def get_random_solution(self, rand_sol_rng: Any) -> so.Point:
        return self._sim.space.sample(1, self._sim.rng)[0]

    def simulate(self, solution: Any, num_macroreps: int = 1) -> None:
        from simopt.problem import Objective, RepResult, StochasticConstraint

        self._pass_on_recommendation()
        point, count = self._point(solution), int(num_macroreps)
        first = solution.n_reps if self.crn else self._sim.sample(point).count
        (sample,) = self._sim.top_up([point], first + count)
        wanted = slice(first, first + count)
        # SimOpt takes NaN for 0, which suits a fixed variable that has no derivative.
        slopes = self._sim.gradients(point).T[wanted] if self.gradient_available else [None] * count
        limit_slopes = self._limit_slopes(sample)[wanted]
        rows = zip(
            sample.values[wanted], slopes, sample.slacks.T[wanted], limit_slopes, strict=True
        )
        for value, slope, slacks, slopes_of_limits in rows:
            limits = [*map(StochasticConstraint, -slacks, slopes_of_limits)] or None
            solution.add_replicate_result(RepResult([Objective(value, slope)], limits))

    def simulate_up_to(self, solutions: Any, n_reps: int) -> None:
        for solution in solutions:
            if solution.n_reps < n_reps:
                self.simulate(solution, n_reps - solution.n_reps)

    def _limit_slopes(self, sample: so.Sample) -> Any:
        """By replication, constraint and variable. NaN where the problem gives none."""
        limits = self._sim.space.stochastic_constraints
        slopes = np.full((sample.count, len(limits), self.dim), np.nan)
        for row, limit in enumerate(limits if self.gradient_available else ()):
            names = derivative_names(self.dim, of=limit.response)
            sign = -1 if limit.at_most is None else 1
            slopes[:, row] = sign * np.transpose([sample.response(name) for name in names])
        return slopes

    def _pass_on_recommendation(self) -> None:
        if self._solver.recommended_solns:
            self._sim.recommend(self._point(self._solver.recommended_solns[-1]))

    def _point(self, solution: Any) -> so.Point:
        """Their finite differences can step just past a bound."""
        return self._typed(np.clip(np.ravel(solution.x), self.lower_bounds, self.upper_bounds))

    def _typed(self, coordinates: Any) -> so.Point:
        pairs = zip(self._sim.space.kinds, coordinates, strict=True)
        return tuple(float(value) if kind == "real" else round(value) for kind, value in pairs)
