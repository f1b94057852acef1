"""The check of stochastic constraints."""

from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_selection._constants import Floats
from sureopt_selection._slacks import Slacks
from sureopt_selection._staged import error_share, planned_variances, sizes_for, staged_test


@attrs.frozen(kw_only=True)
class Feasibility(so.Phase):
    """Checks the candidates in turn, on fresh replications, until one is shown feasible.

    It hands on that one alone. The chance that it passes a setting which misses some constraint by
    more than its tolerance is at most one minus the confidence, however many it checks. The same
    bounds the chance of calling a feasible setting infeasible. If none passes, it hands on the
    nearest miss, with no guarantee.

    >>> import sureopt as so
    >>> def model(x, rng):
    ...     return {"objective": x["n"], "wait": rng.normal(20 / x["n"])}
    >>> limit = so.StochasticConstraint("wait", at_most=4.5, tolerance=0.1)
    >>> problem = so.Problem(model, {"n": so.Integer(1, 9)}, [limit])
    >>> stack = so.Stack([Feasibility()], starts=[[3], [4], [5], [6]])
    >>> result = so.optimize(problem, stack, tolerance=1, seed=1)
    >>> result.x, result.shown_feasible
    ({'n': 5}, True)
    """

    handles = so.Capabilities(nonlinear=True, stochastic=True, unbounded=True)

    first_stage: int = so.option(20, "The fewest replications to decide on.", at_least=2)
    most: int = so.option(
        100_000, "Replications after which a candidate stays undecided.", at_least=2
    )

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("feasible",)

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        field = list(candidates) or [so.Candidate(sim.space.feasible_point)]
        if not sim.space.stochastic_constraints:
            return field
        floors = -np.array([each.tolerance for each in sim.space.stochastic_constraints])
        error = 1 - sim.confidence
        misses: dict[int, tuple[float, float]] = {}
        for position, candidate in enumerate(field):
            share = error_share(len(misses) + 1) * (len(field) + 1) / len(field)
            planned = self._first_stage(sim.sample(candidate.point), floors, error * share)
            # With a budget, each leaves some for an estimate, and a third for those behind it.
            spare, is_last = sim.remaining - self.first_stage, position == len(field) - 1
            affordable = spare if is_last or spare < 3 * self.first_stage else 2 * spare / 3
            if misses and spare < self.first_stage:
                break
            if planned > max(affordable, self.first_stage) and not is_last:
                continue
            most = int(max(min(self.most, affordable), self.first_stage))
            slacks = Slacks(
                sim, sim.space.stochastic_constraints, candidate.point, min(planned, most), most
            )
            verdict = staged_test(slacks, floors, error * share, error)
            if verdict.outcome == "above":
                return [candidate.claiming(self._guarantee(sim))]
            margins = verdict.means - floors
            misses[position] = np.maximum(-margins, 0).sum(), -margins.min()
            sim.recommend(field[min(misses, key=misses.__getitem__)])
        return [field[min(misses, key=misses.__getitem__)]]

    def _first_stage(self, known: so.Sample, floors: Floats, error: float) -> int:
        """Earlier observations only plan the test. One that they doubt begins small."""
        if known.count < 2 or ((means := known.slacks.mean(axis=1)) <= 0).any():
            return self.first_stage
        variances, planned = (
            known.slacks.var(axis=1, ddof=1),
            planned_variances(error, means - floors),
        )
        return int(sizes_for(variances, planned, self.first_stage).max())

    def _guarantee(self, sim: so.Simulator) -> so.Guarantee:
        constraints = sim.space.stochastic_constraints
        tolerance = max(each.tolerance for each in constraints)
        which = "the" if len(constraints) == 1 else "each"
        forgiven = " to within its tolerance" * bool(tolerance)
        statement = (
            f"It meets {which} stochastic constraint{forgiven}, "
            f"with {100 * sim.confidence:.10g}% confidence."
        )
        return so.Guarantee("feasible", statement, tolerance, sim.confidence)
