"""The fresh replications that compare the answer with a baseline and with its neighbours."""

import math

import sureopt as so
from sureopt._findings.observations import Observations
from sureopt._findings.steps import moves_from

FEWEST_PAIRS = 5
_LEAST_BUDGET = 3 * FEWEST_PAIRS
_USUAL_PAIRS, _MOST_PAIRS = 20, 200
_SHARE = 0.2
"""Of the budget, or of what the search spent, for the neighbours. Twice it, at a pinch."""
_WIDENING = 3
"""The search's own pairs need a wider interval, so this many of them are worth one fresh pair."""


class Comparisons:
    """Checks what was asked for before the run starts, and simulates it when the solver is done."""

    def __init__(
        self, problem: so.Problem, budget: int | None, baseline: so.Setting | None, steps: bool
    ) -> None:
        self._problem, self._budget, self._steps = problem, budget, steps
        try:
            self.baseline = None if baseline is None else problem.space.encode(baseline)
        except so.ProblemError as error:
            raise so.ProblemError(
                f"The baseline must be a setting within the bounds and constraints: {error}"
            ) from None
        if self.baseline and budget is not None and budget < _LEAST_BUDGET:
            raise so.OptionError(
                f"A budget of {budget} leaves nothing to compare with the baseline. "
                f"Give at least {_LEAST_BUDGET}, or no baseline."
            )

    def reserve(self, estimate: int) -> int:
        """What to hold back from the solver, on top of the answer's own `estimate`."""
        space = self._problem.space
        widths = zip(space.kinds, space.upper - space.lower, strict=True)
        settings = 1 + sum(int(width if kind == "choice" else 2) for kind, width in widths)
        pairs = _USUAL_PAIRS
        if self._budget:
            affordable = int(_SHARE * self._budget) // settings
            pairs = min(max(affordable, FEWEST_PAIRS), _MOST_PAIRS)
        fits = settings * pairs <= 2 * _SHARE * (self._budget or math.inf)
        for_steps = settings * pairs if self._steps and fits else 0
        return for_steps + estimate * (self.baseline is not None)

    def run(self, sim: so.Simulator, answer: so.Point, estimate: int) -> None:
        """Its replications with the baseline serve the answer's own estimate too."""
        searched = sim.spent
        if self.baseline is not None:
            sim.begin_phase("baseline")
            pairs = min(estimate, _MOST_PAIRS)
            own = estimate if sim.space.stochastic_constraints else pairs
            counts = {answer: own} | ({} if answer == self.baseline else {self.baseline: pairs})
            sim.simulate(counts, counts.values(), crn=True)
        if self._steps:
            sim.begin_phase("sensitivity")
            self._try_neighbours(sim, answer, searched)

    def _try_neighbours(self, sim: so.Simulator, answer: so.Point, searched: int) -> None:
        points = [move.point for move in moves_from(sim.space, answer) if move.point]
        points = [point for point in points if point not in sim.failed]
        share = _SHARE * min(self._budget or searched, 2 * searched)
        pairs = min(max(int(share) // (len(points) + 1), _USUAL_PAIRS), _MOST_PAIRS)
        seen = Observations(self._problem, sim.samples)
        lacking = [
            point
            for point in points
            if not (seen.count(point) and seen.count(answer))
            or len(seen.pairs(point, answer)[0]) < _WIDENING * pairs
        ]
        pairs = int(min(pairs, sim.remaining / (len(lacking) + 1)))
        if lacking and pairs >= FEWEST_PAIRS:
            sim.simulate([answer, *lacking], pairs, crn=True)
