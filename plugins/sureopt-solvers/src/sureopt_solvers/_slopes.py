"""Estimates of the gradient: the model's own, and finite differences where it has none."""

import numpy as np

import sureopt as so
from sureopt_solvers._box import CLEARANCE, Box, as_points
from sureopt_solvers._quadratic import Floats


class Slopes:
    """Slopes are in the box's units, with a row for each of its free coordinates.

    Attributes:
        given: For each of those, whether the model's own derivative is used.
        cost: The settings that one estimate takes.
    """

    def __init__(self, sim: so.Simulator, box: Box, *, uses_gradient: bool) -> None:
        self._sim, self._box = sim, box
        names = sim.space.gradient if uses_gradient else ()
        self.given = np.array([bool(names and names[at]) for at in box.free], dtype=bool)
        self.cost = int(self.given.any()) + 2 * int((~self.given).sum())

    def fresh(self, centre: Floats, width: float, count: int, *, crn: bool) -> Floats:
        """From new replications, with a column for each."""
        points, spans = self._design(centre, width)
        values = np.array(self._sim.simulate(points, count, crn=crn))
        return self._joined(points, spans, values, slice(-count, None))

    def first(self, centre: Floats, width: float, count: int) -> Floats:
        """From the first `count` at each point, which line up under common random numbers."""
        points, spans = self._design(centre, width)
        values = np.array([each.values[:count] for each in self._sim.top_up(points, count)])
        return self._joined(points, spans, values, slice(count))

    def _design(self, centre: Floats, width: float) -> tuple[list[so.Point], Floats]:
        """The centre if it is needed, the forward ends, and the backward ends."""
        if self.given.all():
            return [tuple(centre.tolist())], np.empty(0)
        back, forward = (np.minimum(CLEARANCE * each, width) for each in self._box.room(centre))
        steps = [
            np.zeros((int(self.given.any()), len(back))),
            np.diag(forward)[~self.given],
            np.diag(-back)[~self.given],
        ]
        ends = self._box.moved(centre, np.concatenate(steps))
        return as_points(ends), (back + forward)[~self.given]

    def _joined(
        self, points: list[so.Point], spans: Floats, values: Floats, wanted: slice
    ) -> Floats:
        slopes = np.empty((len(self.given), values.shape[1]))
        if self.given.any():
            own = self._sim.gradients(points[0])[self._box.free, wanted]
            slopes[:], values = own * self._box.scale[:, None], values[1:]
        if len(spans):
            slopes[~self.given] = (values[: len(spans)] - values[len(spans) :]) / spans[:, None]
        return slopes
