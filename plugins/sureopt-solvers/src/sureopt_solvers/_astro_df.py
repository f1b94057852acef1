"""Adaptive sampling trust-region optimization without derivatives.

Shashaani, Hashemi and Pasupathy: ASTRO-DF. The model has a diagonal Hessian, so that 2d + 1 points
fit it. Beside those, a few more steps cost little, so it tries several and takes the best point.
"""

import itertools
import math

import attrs
import numpy as np

import sureopt as so
from sureopt_solvers._box import CLEARANCE, Box, as_points, first_values
from sureopt_solvers._gradient_search import GradientSearch
from sureopt_solvers._quadratic import Floats, Quadratic, design_offsets
from sureopt_solvers._slopes import Slopes

_SMALLEST_RADIUS = 1e-9
_CRITICALITY = 1e-3
"""A model whose slope promises less than this share of the allowed error is not trusted."""


@attrs.frozen(kw_only=True)
class AstroDF(so.Solver):
    """A trust-region method for continuous variables, which samples more as its region shrinks.

    Each iteration fits a quadratic round the incumbent and steps to its minimum within the region.
    Radii are shares of each variable's range, or for an unbounded one of its typical size, so the
    search depends on neither the variables' units nor the objective's offset and scale. If the
    model gives its gradient, an iteration takes one new setting in place of two for each variable.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["r"] - rng.normal(3, 0.05)) ** 2
    >>> problem = so.Problem(cost, {"r": so.Real(0, 10)})
    >>> round(so.optimize(problem, AstroDF(), budget=2000, seed=1).x["r"], 1)
    3.0
    """

    handles = so.Capabilities(
        variables=("real",), constraints=False, unbounded=True, gradient="used"
    )

    radius: float = so.option(0.12, "The first radius.", above=0, at_most=1)
    replications: int = so.option(3, "The fewest replications at a point, at first.", at_least=2)
    precision: float = so.option(
        2.0, "The sampling error allowed, relative to the first model's changes.", above=0
    )
    accept: float = so.option(0.1, "The share of the predicted gain to move on.", above=0, below=1)
    succeed: float = so.option(0.7, "The share at which the region grows.", above=0, below=1)
    grow: float = so.option(2.0, "The radius's factor after a success.", above=1)
    shrink: float = so.option(0.6, "Its factor after a failure.", above=0, below=1)
    crn: bool = so.option(True, "Give all points common random numbers.")
    gradient: bool = so.option(True, "Use the model's derivatives, where it has them.")

    def __repr__(self) -> str:
        """A journal knows a run by this text, and some were written with no option `gradient`."""
        shown = ", ".join(f"{name}={value!r}" for name, value in attrs.asdict(self).items())
        return f"{type(self).__name__}({shown.removesuffix(', gradient=True')})"

    @property
    def name(self) -> str:
        return "astro-df"

    def priority(self, space: so.Space, budget: int | None) -> int:
        return 5

    def solve(self, sim: so.Simulator) -> None:
        with sim.common_random_numbers(self.crn):
            box = Box(sim)
            slopes = Slopes(sim, box, uses_gradient=self.gradient)
            if not slopes.given.any():
                _Search(self, sim, box, box.start, 0).run()
            elif not (search := GradientSearch(self, sim, box, slopes)).run():
                # The gradient may be wrong, so the rest of the budget goes to a search without it.
                _Search(self, sim, box, search.centre, search.count).run()


class _Search:
    def __init__(
        self, options: AstroDF, sim: so.Simulator, box: Box, centre: Floats, count: int
    ) -> None:
        self._options, self._sim, self._box = options, sim, box
        self._centre = centre
        self._radius = options.radius
        self._first_error = 0.0
        self._count = count
        size = max(len(self._box.free), 1)
        self._reaches = np.geomspace(math.sqrt(size), 0.5, min(size, 3)).tolist()
        self._stencil = np.arange(1, 1 + 2 * size), np.arange(2 * size) % size

    def run(self) -> None:
        options, sim = self._options, self._sim
        sim.recommend(self._centre.tolist())
        for iteration in itertools.count(1):
            fewest = math.ceil(options.replications * max(1, math.log10(iteration)) ** 1.01)
            # Under CRN, fewer replications would lead back to the smaller sample's own optimum.
            self._count = max(fewest, self._count if options.crn else 0)
            affordable = iteration == 1 or sim.remaining >= self._count * (
                2 * len(self._box.free) + 2
            )
            if not (affordable and len(self._box.free) and self._radius > _SMALLEST_RADIUS):
                return
            self._iterate(fewest)

    def _iterate(self, fewest: int) -> None:
        options, box = self._options, self._box
        back, forward = box.room(self._centre)
        offsets = design_offsets(self._radius, CLEARANCE * back, CLEARANCE * forward)
        steps = np.zeros((1 + offsets.size, len(back)))
        steps[self._stencil] = offsets.ravel()
        points = as_points(box.moved(self._centre, steps))
        means = self._sample_adaptively(points, fewest)

        rises = (means[1:] - means[0]).reshape(2, -1)
        model = Quadratic.through(offsets, rises)
        room = np.minimum(back, self._radius), np.minimum(forward, self._radius)
        tries = [model.best_step(self._radius * reach, *room) for reach in self._reaches]
        if len(back) > 1:  # Each variable's best design offset, all at once.
            lower = np.where(rises[1] < rises[0], offsets[1], offsets[0])
            tries.append(np.where(np.minimum(rises[0], rises[1]) < 0, lower, 0.0))
        candidates = as_points(box.moved(self._centre, np.array(tries)))
        gains = means[0] - _row_means(first_values(self._sim, candidates, self._count))
        best = int(gains.argmax())
        step, candidate, gain = tries[best], candidates[best], gains[best]
        predicted = -model.rise(step)
        trusted = predicted > _CRITICALITY * self._allowed_error(fewest)
        runner_up = int(means.argmin())
        if means[0] - means[runner_up] > max(gain, options.accept * self._allowed_error(fewest)):
            self._move(points[runner_up], options.grow**0.5)
        elif trusted and gain >= options.accept * predicted:
            at_edge = max(map(abs, step.tolist())) > 0.9 * self._radius
            factor = options.grow if gain >= options.succeed * predicted and at_edge else 1.0
            self._move(candidate, factor)
        else:
            self._radius *= options.shrink

    def _move(self, point: so.Point, factor: float) -> None:
        self._centre, self._radius = np.array(point), min(self._radius * factor, 1.0)
        self._sim.recommend(point)
        self._box.keep_up_with(self._centre)

    def _sample_adaptively(self, points: list[so.Point], fewest: int) -> Floats:
        """Samples until the differences from the centre err by no more than the radius allows."""
        count = self._count
        most = max(count, int(self._sim.remaining) // (2 * len(points) + 2))
        while True:
            values = first_values(self._sim, points, count)
            rises = values[1:] - values[0]
            deviations = rises - _row_means(rises)[:, None]
            noise = math.sqrt(_row_means(np.add.reduce(deviations * deviations, 1) / (count - 1)))
            if not self._first_error:
                typical = math.sqrt((rises.mean(axis=1) ** 2).mean())
                self._first_error = self._options.precision * math.sqrt(fewest) * typical
            allowed = self._allowed_error(fewest)
            if noise <= allowed * math.sqrt(count) or count >= most:
                self._count = count
                return _row_means(values)
            needed = min(noise / allowed, most) ** 2 if allowed else most
            count = min(math.ceil(needed) + 1, 2 * count, most)

    def _allowed_error(self, fewest: int) -> float:
        """The paper's κ Δ² / √λ."""
        return self._first_error * (self._radius / self._options.radius) ** 2 / math.sqrt(fewest)


def _row_means(rows: Floats) -> Floats:
    """The same as `mean`, whose checks take longer than a short row's sum."""
    means: Floats = np.add.reduce(rows, axis=-1) / rows.shape[-1]
    return means
