"""A short trial of a model: a brief search, then a close look at the best setting found."""

import contextlib
import math
import time
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import sureopt as so

Floats = NDArray[np.float64]

_FEWEST, _SHORTEST_SEARCH = 5, 40
_SECONDS = 60
"""For the search, and again for the close look."""
_REPEATS = 3
_MOST_NEIGHBOURS = 12
_WORTHWHILE_SAVING = 0.2


@attrs.frozen
class Pilot:
    """Observations have a row for the objective, to be minimised, then one for each limit's slack.

    Attributes:
        here: Fresh observations at the `point`.
        nearby: Those of its neighbours, on the first of the same seeds.
    """

    problem: so.Problem
    sim: so.Simulator
    point: so.Point
    here: Floats
    nearby: list[Floats]
    searched: int
    seconds_each: float

    def response(self, row: int, values: Floats) -> tuple[str, Floats]:
        """The name of a row's response, and these values as the model would return them."""
        if not row:
            sign = -1 if self.problem.sense == "maximize" else 1
            return self.problem.objective, sign * values
        limit = self.sim.space.stochastic_constraints[row - 1]
        at_zero, at_one = limit.slack(np.array([0.0, 1.0]))
        return limit.response, (values - at_zero) * np.sign(at_one - at_zero)

    def crn_saving(self, row: int) -> float | None:
        """The share of a difference's variance that common random numbers remove, as a rule."""
        savings = []
        for others in (each[row] for each in self.nearby):
            values = self.here[row, : len(others)]
            if apart := (values - values[0]).var() + (others - others[0]).var():
                savings.append(1 - (values - others).var() / apart)
        return float(np.median(savings)) if savings else None

    def facts(self) -> dict[str, Any]:
        limits = [
            {"limit": str(limit), **self._noise(row), "seems_met": bool(slack >= -limit.tolerance)}
            for row, limit in enumerate(self.sim.space.stochastic_constraints, 1)
            for slack in [self.here[row].mean()]
        ]
        return {
            "x": self.sim.space.decode(self.point),
            "seed": self.sim.seed,
            "replications": self.here.shape[1],
            "search_replications": self.searched,
            "seconds_each": self.seconds_each,
            "honours_seed": self._honours_seed(),
            **self._noise(0),
            "constraints": limits,
        }

    def _noise(self, row: int) -> dict[str, Any]:
        name, values = self.response(row, self.here[row])
        noise = float((values - values[0]).std(ddof=1))
        centred = (values - values.mean()) / (noise or 1)
        skewness, kurtosis = (float(np.mean(centred**power)) * bool(noise) for power in (3, 4))
        commonest = int(np.unique(values, return_counts=True)[1].max()) / len(values)
        saving, pairs = self.crn_saving(row), sum(each.shape[1] for each in self.nearby)
        return {
            "response": name,
            "mean": float(values.mean()),
            "standard_deviation": noise,
            "crn_saving": saving,
            "crn_helps": saving is not None
            and saving > max(_WORTHWHILE_SAVING, 2.5 / math.sqrt(pairs)),
            "skewness": skewness,
            "commonest_share": commonest,
            "far_from_normal": bool(noise)
            and (abs(skewness) > 1.5 or kurtosis > 8 or commonest > 0.5),
        }

    def _honours_seed(self) -> bool:
        x, seed = self.sim.space.decode(self.point), int(self.sim.rng.integers(1, 2**31))
        names = [self.response(row, values)[0] for row, values in enumerate(self.here)]
        outcomes = set()
        for _ in range(_REPEATS + 1):
            try:
                responses = self.problem.simulate(x, [seed])
                outcomes.add(tuple(responses[name][0] for name in names))
            except so.ModelError:
                if self.problem.on_failure == "stop":
                    raise
                outcomes.add(())
        return len(outcomes) == 1


def pilot(
    problem: so.Problem, sim: so.Simulator, solver: so.Solver | None, search: int, replications: int
) -> Pilot:
    """With no solver it looks at the start, or a random setting. A slow model gets fewer runs."""
    space = sim.space
    point = space.start or (
        space.sample(1, sim.rng)[0] if space.can_sample else space.feasible_point
    )
    sim.simulate([point], 1)  # Not timed, as it may compile or start something.
    began = time.perf_counter()
    sim.simulate([point], 1)
    affordable = int(_SECONDS / (time.perf_counter() - began + 1e-9))

    before = sim.spent
    if solver and search:
        length = min(search, max(affordable, _SHORTEST_SEARCH))
        scattered = length // 8 * space.can_sample  # They show what the search passed over.
        with sim.allowance(length - scattered), contextlib.suppress(so.BudgetExhaustedError):
            solver.solve(sim)
        sim.simulate(space.sample(scattered, sim.rng) if scattered else [], 1)
        point = sim.recommended.point if sim.recommended else point
        point = _descended(sim, point, length // 2)
    searched = sim.spent - before
    if point in sim.failed:
        point = min(sim.samples.values(), key=lambda each: each.mean).point

    near = _neighbours(space, point, sim.rng)[: _MOST_NEIGHBOURS if searched else 1]
    count = min(replications, max(affordable // 3, _FEWEST))
    each = min(count, max(2 * count // max(len(near), 1), _FEWEST))
    points, counts = [point, *near], [count, *[each] * len(near)]
    began = time.perf_counter()
    sim.simulate(points, counts, crn=True)
    seconds = (time.perf_counter() - began) / sum(counts)
    if point in sim.failed:
        raise so.ProblemError(
            f"The model fails now and then at {space.decode(point)}. "
            "For such a model, use on_failure='retry'."
        )
    here, *nearby = (
        observations(sim.samples[each])[:, -count:]
        for each, count in zip(points, counts, strict=True)
        if each not in sim.failed
    )
    return Pilot(problem, sim, point, here, nearby, searched, seconds)


def _descended(sim: so.Simulator, point: so.Point, most: int) -> so.Point:
    """A search that was cut off may be some steps short, where the noise is quite different."""

    def standing(each: so.Point) -> tuple[float, float]:
        sample = sim.sample(each)
        return -sample.slacks.mean(axis=1).min(initial=0), sample.mean + sample.stderr

    with sim.allowance(most):
        while True:
            near = [point, *_neighbours(sim.space, point, sim.rng)[:_MOST_NEIGHBOURS]]
            sim.simulate(near, _FEWEST, crn=True)
            if (best := min(near, key=standing)) == point:
                break
            point = best
    return point


def observations(sample: so.Sample) -> Floats:
    return np.vstack([sample.values, sample.slacks])


def widths_of(space: so.Space, point: so.Point) -> Floats:
    """Each coordinate's range, or its size where it has no bound."""
    widths = space.upper - space.lower
    return np.where(np.isfinite(widths) & (widths > 0), widths, np.abs(point) + 1)


def _neighbours(space: so.Space, point: so.Point, rng: np.random.Generator) -> list[so.Point]:
    """Feasible settings close by: a step away, or else the nearest of some random ones."""
    steps = np.diag(np.where(np.array(space.kinds) == "real", widths_of(space, point) / 50, 1))
    rows = (point + np.concatenate([steps, -steps])).tolist()
    near = [space.check(row) for row in rows if not space.violation(row)]
    if not near and space.can_sample:
        others = sorted({*space.sample(50, rng)} - {point})
        near = sorted(others, key=lambda each: math.dist(each, point))[: space.dimension]
    return near
