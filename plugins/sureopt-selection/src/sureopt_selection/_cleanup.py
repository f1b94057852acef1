"""The clean-up phase: Algorithm 9 of Xu, Nelson and Hong, Industrial Strength COMPASS."""

from collections.abc import Sequence

import attrs

import sureopt as so
from sureopt_selection._entrants import Entrant, best_of
from sureopt_selection._noise import has_varied, look_for_rare_events, objective_tails
from sureopt_selection._rinott import two_stages
from sureopt_selection._rounding import by_more_than
from sureopt_selection._sharpening import sharpen


@attrs.frozen(kw_only=True)
class Cleanup(so.Phase):
    """Selects the best of the candidates, and estimates its mean to within the tolerance.

    It screens out candidates that are plainly worse, samples the rest until each mean is sharp
    enough, and takes the best. Given only a budget, it reports the tolerance that it reached.
    Under stochastic constraints it takes those that were shown feasible, or else just the first.

    >>> import sureopt as so
    >>> problem = so.Problem(lambda x, rng: rng.normal(x["n"]), {"n": so.Integer(0, 9)})
    >>> stack = so.Stack([Cleanup()], starts=[{"n": 5}, {"n": 2}, {"n": 3}])
    >>> so.optimize(problem, stack, tolerance=0.5, seed=1).x
    {'n': 2}
    """

    handles = so.Capabilities(nonlinear=True, stochastic=True, unbounded=True)

    first_stage: int = so.option(20, "The fewest replications to screen on.", at_least=2)
    reuse: bool | None = so.option(
        None,
        "Count the search's observations, which flatter a lucky candidate. By default only the "
        "published clean-up does, and only for optima that compass or hyperbox tested as finely.",
    )
    published: bool = so.option(False, "Run Rinott's two stages, which assume normal noise.")

    @property
    def promises(self) -> tuple[so.Claim, ...]:
        return ("selection", "precision")

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        distinct: dict[so.Point, so.Candidate] = {}
        for candidate in candidates or [so.Candidate(sim.space.feasible_point)]:
            distinct.setdefault(candidate.point, candidate)
        field = _admissible(sim, list(distinct.values()))
        if sim.tolerance is None:
            if sim.budget is None:
                raise so.OptionError("The clean-up needs a tolerance or a budget.")
            # It compares as many as it can pay for.
            field = field[: max(int(sim.remaining) // self.first_stage, 1)]
        entrants = [Entrant(sim, each, self._reuses(each, sim.tolerance)) for each in field]
        if not self.published and self._finds_no_noise(sim, field):
            exact = min(field, key=lambda each: sim.sample(each.point).mean)
            return [self._answer(exact, sim.sample(exact.point).mean, len(field), 0.0, sim)]

        procedure = two_stages if self.published else sharpen
        survivors, tolerance = procedure(sim, entrants, self.first_stage)
        best = best_of(survivors)
        return [self._answer(best.candidate, best.mean, len(entrants), tolerance, sim)]

    def _finds_no_noise(self, sim: so.Simulator, field: list[so.Candidate]) -> bool:
        """An objective that has never varied needs no clean-up, once a rare event is ruled out."""
        if all(has_varied(sim.sample(each.point).values) for each in field):
            return False
        samples = sim.top_up([each.point for each in field], 2)
        first, *others = (each.point for each in sorted(samples, key=lambda each: each.mean))
        if not objective_tails(sim).usual_jump:
            sim.begin_phase("noise check")
        look_for_rare_events(sim, first, others)
        sim.begin_phase(self.name)
        return not objective_tails(sim).usual_jump

    def _reuses(self, candidate: so.Candidate, tolerance: float | None) -> bool:
        if self.reuse is None:
            # Only Kim's test outweighs the search's luck, and it hands on the neighbours it beat.
            # A test that is coarser than the clean-up takes too few replications for that.
            is_local = any(
                each.kind == "local" and each.tolerance <= (tolerance or each.tolerance)
                for each in candidate.guarantees
            )
            return self.published and is_local and bool(candidate.nearby)
        return self.reuse

    def _answer(
        self, best: so.Candidate, mean: float, entrants: int, tolerance: float, sim: so.Simulator
    ) -> so.Candidate:
        sure = f"with {100 * sim.confidence:.10g}% confidence"
        sure += ", if the noise is normal" * self.published
        statements: dict[so.Claim, str] = {}
        if entrants > 1:
            statements["selection"] = (
                f"None of the {entrants} candidates compared is better{by_more_than(tolerance)}, "
                f"{sure}."
            )
        statements["precision"] = (
            f"Its true mean is within {tolerance:g} of the estimate, {sure}."
            if tolerance
            else "Its value is exact, if the objective has no noise."
        )
        earned = (so.Guarantee(*each, tolerance, sim.confidence) for each in statements.items())
        estimate = so.Estimate(mean, tolerance, sim.confidence)
        return attrs.evolve(best.claiming(*earned), estimate=estimate)


def _admissible(sim: so.Simulator, field: list[so.Candidate]) -> list[so.Candidate]:
    """The best mean is often infeasible, so only those that were shown feasible may compete."""
    if not sim.space.stochastic_constraints:
        return field
    shown = [each for each in field if any(g.kind == "feasible" for g in each.guarantees)]
    return shown or field[:1]
