"""The features that responses are modelled in, which are finest around one setting."""

from typing import NamedTuple

import numpy as np

import sureopt as so
from sureopt_surrogate._arrays import Floats, Mask

BENDS = 6
"""Cosines by which one variable's curve may leave a straight line."""
WAVES = 32
"""Random cosines of all variables at once. They approximate a Gaussian process."""
_NEAR = 0.35
"""The change in a variable's root within which most of those bends lie."""


class Features(NamedTuple):
    """Of some settings, each along the first axis.

    Attributes:
        curves: For each variable a constant, its root and the bends.
        lines: Each variable itself.
        waves: Smooth functions of all variables together.
    """

    curves: Floats
    lines: Floats
    waves: Floats


class Frame:
    """Measures each variable from a centre, in units of the centre's height above its lower bound.

    A queue's wait follows the square root of its servers, so the curves are of that root.
    """

    def __init__(self, space: so.Space, centre: Floats, rng: np.random.Generator) -> None:
        self._lower, self.centre = space.lower, centre
        kinds, widths = np.array(space.kinds), space.upper - space.lower
        self.is_choice: Mask = kinds == "choice"
        heights = centre - space.lower
        usual = widths * max(float(np.mean(heights / np.where(widths, widths, 1))), 1e-6)
        self._foot = np.maximum(0.1 * usual, np.where(kinds == "real", 1e-300, 1))
        self._heights = heights + self._foot
        self.sizes: Floats = (self._heights + usual) / 2
        """What counts as a large change of each variable."""
        self._frequencies = rng.standard_t(5, (space.dimension, WAVES)) * 3 / len(centre) ** 0.5
        self._phases = rng.uniform(0, 2 * np.pi, WAVES)
        self._options = {
            int(column): rng.standard_normal((int(widths[column]) + 1, BENDS + 1))
            for column in np.flatnonzero(self.is_choice)
        }

    def features(self, rows: Floats) -> Features:
        roots = np.sqrt((rows - self._lower + self._foot) / self._heights) - 1
        lines = (rows - self.centre) / self.sizes
        curves = np.ones((*rows.shape, BENDS + 2))
        orders = np.arange(1, BENDS + 1)
        angles = (roots / np.hypot(roots, _NEAR) + 1) * np.pi / 2
        curves[..., 1] = roots
        curves[..., 2:] = (np.cos(angles[..., None] * orders) - np.cos(np.pi / 2 * orders)) / (
            orders**1.5
        )
        places = roots.copy()
        for column, codes in self._options.items():  # Options have no order, so get random codes.
            own = codes[rows[:, column].astype(int)]
            curves[:, column, 1], curves[:, column, 2:] = 0, own[:, 1:]
            lines[:, column], places[:, column] = 0, own[:, 0]
        waves = np.cos(places @ self._frequencies + self._phases) * (2 / WAVES) ** 0.5
        return Features(curves, lines, waves)
