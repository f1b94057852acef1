"""Adaptive sampling trust-region optimization without derivatives.

Shashaani, Hashemi and Pasupathy: ASTRO-DF. The model has a diagonal Hessian, so that 2d + 1 points
fit it, and a design point may be taken when it beats the model's step.
"""

import itertools
import math

import attrs
import numpy as np

import sureopt as so
from sureopt_solvers._budget import require_budget
from sureopt_solvers._quadratic import Floats, Quadratic, design_offsets

_SMALLEST_RADIUS = 1e-9
_SCALING_DRAWS = 30
_CRITICALITY = 1e-3
"""A model whose slope promises less than this share of the allowed error is not trusted."""


@attrs.frozen(kw_only=True)
class AstroDF(so.Solver):
    """A trust-region method for continuous variables, which samples more as its region shrinks.

    Each iteration fits a quadratic round the incumbent and steps to its minimum within the region.
    Radii are shares of each variable's range, or for an unbounded one of its typical size, so the
    search depends on neither the variables' units nor the objective's offset and scale.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     return (x["r"] - rng.normal(3, 0.05)) ** 2
    >>> problem = so.Problem(cost, {"r": so.Real(0, 10)})
    >>> round(so.optimize(problem, AstroDF(), budget=2000, seed=1).x["r"], 1)
    3.0
    """

    handles = so.Capabilities(variables=("real",), constraints=False, unbounded=True)
    priority = 5

    radius: float = so.option(0.3, "The first radius.", above=0, at_most=1)
    replications: int = so.option(4, "The fewest replications at a point, at first.", at_least=2)
    precision: float = so.option(
        1.0, "The sampling error allowed, relative to the first model's changes.", above=0
    )
    accept: float = so.option(0.1, "The share of the predicted gain to move on.", above=0, below=1)
    succeed: float = so.option(0.7, "The share at which the region grows.", above=0, below=1)
    grow: float = so.option(2.0, "The radius's factor after a success.", above=1)
    shrink: float = so.option(0.6, "Its factor after a failure.", above=0, below=1)
    crn: bool = so.option(True, "Give all points common random numbers.")

    @property
    def name(self) -> str:
        return "astro-df"

    def solve(self, sim: so.Simulator) -> None:
        require_budget(sim, self.name)
        with sim.common_random_numbers(self.crn):
            _Search(self, sim).run()


class _Search:
    def __init__(self, options: AstroDF, sim: so.Simulator) -> None:
        self._options, self._sim, space = options, sim, sim.space
        self._centre = np.array(space.start or space.sample(1, sim.rng)[0], dtype=float)
        self._free = np.flatnonzero(space.upper > space.lower)
        self._scale = self._scales()[self._free]
        self._radius = options.radius
        self._first_error = 0.0
        self._count = 0

    def run(self) -> None:
        options, sim = self._options, self._sim
        sim.recommend(self._centre.tolist())
        for iteration in itertools.count(1):
            fewest = math.ceil(options.replications * max(1, math.log10(iteration)) ** 1.01)
            # Under CRN, fewer replications would lead back to the smaller sample's own optimum.
            self._count = max(fewest, self._count if options.crn else 0)
            affordable = iteration == 1 or sim.remaining >= self._count * (2 * len(self._free) + 2)
            if not (affordable and len(self._free) and self._radius > _SMALLEST_RADIUS):
                return
            self._iterate(fewest)

    def _iterate(self, fewest: int) -> None:
        options, space = self._options, self._sim.space
        back = (self._centre - space.lower)[self._free] / self._scale
        forward = (space.upper - self._centre)[self._free] / self._scale
        offsets = design_offsets(self._radius, back, forward)
        steps = np.concatenate([np.zeros((1, len(back))), np.diag(offsets[0]), np.diag(offsets[1])])
        points = self._points(steps)
        means = self._sample_adaptively(points, fewest)

        model = Quadratic.through(offsets, (means[1:] - means[0]).reshape(2, -1))
        step = model.best_step(self._radius, back, forward)
        (candidate,) = self._points(step[None])
        gain = means[0] - self._values([candidate], self._count).mean()
        predicted = -model.rise(step)
        trusted = predicted > _CRITICALITY * self._allowed_error(fewest)

        runner_up = int(means.argmin())
        if means[0] - means[runner_up] > max(gain, options.accept * self._allowed_error(fewest)):
            self._move(points[runner_up], options.grow**0.5)
        elif trusted and gain >= options.accept * predicted:
            at_edge = step @ step > (0.9 * self._radius) ** 2
            factor = options.grow if gain >= options.succeed * predicted and at_edge else 1.0
            self._move(candidate, factor)
        else:
            self._radius *= options.shrink

    def _move(self, point: so.Point, factor: float) -> None:
        self._centre, self._radius = np.array(point), min(self._radius * factor, 1.0)
        self._sim.recommend(point)
        widths = (self._sim.space.upper - self._sim.space.lower)[self._free]
        sizes = np.maximum(self._scale, abs(self._centre[self._free]))
        self._scale = np.where(np.isinf(widths), sizes, self._scale)  # Keeps up with a far optimum.

    def _sample_adaptively(self, points: list[so.Point], fewest: int) -> Floats:
        """Samples until the differences from the centre err by no more than the radius allows."""
        count = self._count
        most = max(count, int(self._sim.remaining) // (2 * len(points) + 2))
        while True:
            values = self._values(points, count)
            rises = values[1:] - values[0]
            noise = math.sqrt(rises.var(axis=1, ddof=1).mean())
            if not self._first_error:
                typical = math.sqrt((rises.mean(axis=1) ** 2).mean())
                self._first_error = self._options.precision * math.sqrt(fewest) * typical
            allowed = self._allowed_error(fewest)
            if noise <= allowed * math.sqrt(count) or count >= most:
                self._count = count
                return np.asarray(values.mean(axis=1))
            needed = min(noise / allowed, most) ** 2 if allowed else most
            count = min(math.ceil(needed) + 1, 2 * count, most)

    def _allowed_error(self, fewest: int) -> float:
        """The paper's κ Δ² / √λ."""
        return self._first_error * (self._radius / self._options.radius) ** 2 / math.sqrt(fewest)

    def _values(self, points: list[so.Point], count: int) -> Floats:
        """The first `count` at each point, which line up under common random numbers."""
        return np.array([sample.values[:count] for sample in self._sim.top_up(points, count)])

    def _points(self, steps: Floats) -> list[so.Point]:
        points = np.tile(self._centre, (len(steps), 1))
        points[:, self._free] += steps * self._scale
        return list(map(tuple, points.clip(self._sim.space.lower, self._sim.space.upper).tolist()))

    def _scales(self) -> Floats:
        space = self._sim.space
        widths, sizes = space.upper - space.lower, np.abs(self._centre)
        if np.isinf(widths).any() and space.can_sample:
            sizes = np.ptp(
                np.vstack([self._centre, space.sample(_SCALING_DRAWS, self._sim.rng)]), axis=0
            )
        return np.where(np.isfinite(widths), widths, np.where(sizes > 0, sizes, 1.0))
