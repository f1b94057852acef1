"""Projected stochastic gradient descent with the moments of Kingma and Ba's Adam."""

import attrs
import numpy as np

import sureopt as so
from sureopt_solvers._box import Box
from sureopt_solvers._quadratic import Floats
from sureopt_solvers._slopes import Slopes

_MOST_ITERATIONS = 1000
_REPORT_GROWTH = 1.2
_FORGETTING = 8
"""Iteration k has the weight 8 / (k + 7) in the second moment. So a steep start is soon forgotten,
and later a slope hardly shortens its own step, which would bias the search under skewed noise."""
_STEEPEST = 100
"""A slope counts for at most this many times the recent ones. One from beside a pole, as a cost of
1 / x has at its bound, would otherwise shorten every step for the rest of the run."""
_WIDTH_DECAY = 1 / 6
"""Kiefer and Wolfowitz's rate for central differences."""


@attrs.frozen(kw_only=True)
class Adam(so.Solver):
    """Stochastic gradient descent within bounds, on the model's gradient or finite differences.

    Steps are shares of each variable's range. Each is divided by the recent size of that
    variable's slopes, so neither its unit nor the objective's matters. It recommends the average
    of its recent iterates. A variable with no derivative costs two more settings an iteration.

    >>> import sureopt as so
    >>> def cost(x, rng):
    ...     miss = x["r"] - rng.normal(3, 0.5, 5)
    ...     return {"cost": miss @ miss, "slopes": 2 * miss}
    >>> variables = {"r": so.Real(0, 10, size=5)}
    >>> problem = so.Problem(cost, variables, objective="cost", gradient="slopes")
    >>> [round(r) for r in so.optimize(problem, Adam(), budget=300, seed=1).x["r"]]
    [3, 3, 3, 3, 3]
    """

    handles = so.Capabilities(
        variables=("real",), constraints=False, unbounded=True, gradient="used"
    )

    step: float = so.option(0.1, "The first step's length, as a share of each range.", above=0)
    step_decay: float = so.option(
        0.5, "A step is shorter by the number of turns so far to this power.", at_least=0, at_most=1
    )
    momentum: float = so.option(0.5, "The weight of the earlier slopes.", at_least=0, below=1)
    perturbation: float = so.option(
        0.05, "The first finite difference, as a share of each range.", above=0, below=0.5
    )
    replications: int | None = so.option(
        None, "At each point. By default, as few as keep to 1,000 iterations.", at_least=1
    )
    gradient: bool = so.option(True, "Use the model's derivatives, where it has them.")
    crn: bool = so.option(True, "Give the points of an iteration common random numbers.")

    def solve(self, sim: so.Simulator) -> None:
        box = Box(sim)
        slopes = Slopes(sim, box, uses_gradient=self.gradient)
        sim.recommend(box.start.tolist())
        if not slopes.cost:
            return
        count = self.replications or 1 + int(sim.remaining) // (slopes.cost * _MOST_ITERATIONS + 50)
        centre = working = box.start
        moments, recent = _Moments(self, len(box.free)), list[Floats]()
        iteration, next_report = 0, 1.0
        while sim.remaining > slopes.cost * count:
            iteration += 1
            width = self.perturbation / iteration**_WIDTH_DECAY
            slope = slopes.fresh(centre, width, count, crn=self.crn).mean(axis=1)
            if tuple(centre.tolist()) in sim.failed:  # It has no slope there to lead it back.
                centre = working
                moments.turn_back()
            else:
                working = centre
                (centre,) = box.moved(centre, moments.step(slope)[None])
                box.keep_up_with(centre)
                recent.append(working if sim.failed else centre)
            is_last = sim.remaining <= slopes.cost * count + 1
            if recent and (iteration >= next_report or is_last):
                average = box.clip(np.mean(recent, axis=0)).tolist()
                sim.simulate([average], 1)
                sim.recommend(average)
                next_report, recent = _REPORT_GROWTH * iteration, recent[len(recent) // 3 :]


class _Moments:
    """Adam's running means of the slopes and their squares.

    By Kesten's rule, a variable's steps shorten only when its slope changes sign. So one that is
    still far from its best keeps its pace.
    """

    def __init__(self, options: Adam, size: int) -> None:
        self._options, self._count = options, 0
        self._mean, self._square, self._last = np.zeros((3, size))
        self._turns = np.ones(size)

    def step(self, slope: Floats) -> Floats:
        options = self._options
        if self._count == 1:  # The first slope had no other to be held against.
            self._mean = _held(self._mean, beside=abs(slope))
            self._square = _held(np.sqrt(self._square), beside=abs(slope)) ** 2
        slope = _held(slope, beside=np.sqrt(self._square))
        self._count += 1
        self._turns += np.sign(slope) * self._last < 0
        self._last = np.where(slope, np.sign(slope), self._last)
        self._square += _FORGETTING / (self._count + _FORGETTING - 1) * (slope**2 - self._square)
        self._mean += (1 - options.momentum) * (slope - self._mean)
        mean, size = self._mean / (1 - options.momentum**self._count), np.sqrt(self._square)
        direction: Floats = -mean / np.where(size > 0, size, 1)
        return options.step * direction / self._turns**options.step_decay

    def turn_back(self) -> None:
        self._turns += 1


def _held(slope: Floats, beside: Floats) -> Floats:
    most = np.where(beside, _STEEPEST * beside, np.inf)
    return np.asarray(np.clip(slope, -most, most))
