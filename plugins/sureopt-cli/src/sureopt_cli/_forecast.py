"""Foretells a run's cost by running its own solver on cheap stand-ins for the model."""

import copy
import math
import statistics
import time
import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

import sureopt as so
from sureopt_cli._pilot import Floats, Pilot, observations, widths_of
from sureopt_cli._surface import Surfaces

_STAND_INS = 5
_SECONDS = 20
"""No further stand-in is begun after this, and one that lasts so long is cut off."""
_MOST_REPLICATIONS = 5_000_000
_NEAREST, _OTHERS = 80, 80
_DOUBT = 3


@attrs.frozen
class Forecast:
    """If `is_a_floor`, the runs had not ended after `likely` replications."""

    likely: int
    low: int
    high: int
    is_a_floor: bool


def forecast(pilot: Pilot, solver: so.Solver) -> Forecast | None:
    """Each stand-in has other means that the pilot leaves possible, and the noise of its best.

    It has no gradient, so there is no forecast for a solver that needs one.
    """
    space = copy.copy(pilot.problem.space)
    space.gradient = ()
    if solver.unfit(space):
        return None
    sim, began = pilot.sim, time.monotonic()
    surfaces, runs = _surfaces(pilot), list[tuple[int, bool]]()
    while len(runs) < _STAND_INS and (not runs or time.monotonic() < began + _SECONDS):
        twin = copy.copy(pilot.problem)
        twin.oracle = stand_in = _StandIn(pilot, surfaces)
        twin.space = space
        seed = int(sim.rng.integers(2**31))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", so.SureoptWarning)
                so.optimize(
                    twin, solver, tolerance=sim.tolerance, confidence=sim.confidence, seed=seed
                )
            runs.append((stand_in.spent, False))
        except (_TooLong, so.OptionError):  # The second is how a run gives up on its tolerance.
            runs.append((max(stand_in.spent, _final_interval(pilot)), True))
    counts = [count for count, _ in runs]
    likely = statistics.geometric_mean(
        [statistics.median_low(counts), statistics.median_high(counts)]
    )
    low, high = min(likely / _DOUBT, *counts), max(likely * _DOUBT, *counts)
    is_a_floor = 2 * sum(was_cut for _, was_cut in runs) > len(runs)
    return Forecast(_rounded(likely), _rounded(low), _rounded(high), is_a_floor)


def _rounded(count: float) -> int:
    return math.ceil(float(f"{count:.2g}"))


def _final_interval(pilot: Pilot) -> int:
    """What Student's interval alone would take."""
    quantile = statistics.NormalDist().inv_cdf((1 + pilot.sim.confidence) / 2)
    return int(min(quantile * pilot.here[0].std() / (pilot.sim.tolerance or 1), 1e50) ** 2)


def _surfaces(pilot: Pilot) -> list[Surfaces]:
    """For each row of the observations, from the points nearest to the best and some others."""
    widths, samples = widths_of(pilot.sim.space, pilot.point), pilot.sim.samples
    nearest = sorted(samples, key=lambda each: math.hypot(*np.subtract(each, pilot.point) / widths))
    rest = nearest[_NEAREST:]
    kept = nearest[:_NEAREST] + rest[:: len(rest) // _OTHERS + 1]
    seen = [observations(samples[point]) for point in kept]
    means = np.array([each.mean(axis=1) for each in seen])
    counts = np.array([[each.shape[1]] for each in seen])
    squares = np.array([each.var(axis=1) for each in seen]) * counts
    # A short sample borrows the variance at the best, as if from two more replications.
    variances = (squares + 2 * pilot.here.var(axis=1)) / (counts + 1) / counts
    points = np.array(kept) / widths
    return [Surfaces(points, mean, variances[:, row], not row) for row, mean in enumerate(means.T)]


class _TooLong(BaseException):
    """Not an Exception, which a run would take for the model's failure."""


class _StandIn(so.Oracle):
    """A mean from each surface, plus one of the pilot's own errors, so skew and lumps are kept."""

    divisible = True

    def __init__(self, pilot: Pilot, surfaces: list[Surfaces]) -> None:
        self.spent = 0
        self._pilot, self._deadline = pilot, time.monotonic() + _SECONDS
        self._means = [each.draw(pilot.sim.rng) for each in surfaces]
        self._known: dict[so.Point, list[float]] = {}
        self._widths = widths_of(pilot.sim.space, pilot.point)
        shifted = pilot.here - pilot.here[:, :1]  # So that no noise stays exactly none.
        self._errors = np.sort(shifted - shifted.mean(axis=1, keepdims=True))
        self._shared = [max(pilot.crn_saving(row) or 0, 0) for row in range(len(surfaces))]

    def simulate(self, x: dict[str, Any], seeds: NDArray[np.uint64]) -> Mapping[str, Floats]:
        self.spent += len(seeds)
        if self.spent > _MOST_REPLICATIONS or time.monotonic() > self._deadline:
            raise _TooLong
        point = self._pilot.sim.space.encode(x)
        if point not in self._known:
            self._known[point] = [mean(np.array(point) / self._widths) for mean in self._means]
        responses: dict[str, Floats] = {}
        for row, (mean, shared) in enumerate(zip(self._known[point], self._shared, strict=True)):
            # Settings that get the same seed share as much of their noise as the real ones did.
            common, own = _normals(seeds, (row,)), _normals(seeds, (row, *point))
            ranks = scipy.special.ndtr(math.sqrt(shared) * common + math.sqrt(1 - shared) * own)
            errors = self._errors[row]
            picks = np.minimum(ranks * len(errors), len(errors) - 1).astype(int)
            responses.setdefault(*self._pilot.response(row, mean + errors[picks]))
        return responses


def _normals(seeds: NDArray[np.uint64], salt: tuple[float, ...]) -> Floats:
    """One for each seed, which is already well mixed, and unrelated between salts."""
    words = seeds ^ np.uint64(hash(salt) % 2**64)
    for _ in range(2):
        words = (words ^ (words >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.asarray(scipy.special.ndtri(((words >> np.uint64(12)) + 0.5) * 2.0**-52), float)
