"""Screening as the first phase of a stack."""

import contextlib
from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_plausible import _designs
from sureopt_plausible._arrays import MAX_DESIGN_POINTS, Floats, Mask, matches
from sureopt_plausible._evidence import steepest_change
from sureopt_plausible._observations import Observations
from sureopt_plausible._screen import screen, subset_selection
from sureopt_plausible._spaces import Convex, FunctionSpace, Lipschitz

_MOST_LISTED = 50_000
_SHARE_OF_BUDGET = 0.3
_DEFAULT_BUDGET = 250


@attrs.frozen(kw_only=True)
class Plausible(so.Phase):
    """Simulates a space-filling design, and hands on settings that could still be optimal.

    Candidates that it is given join the design. In a region too large to list, it screens 10,000
    random settings. If the data reject the assumption, it falls back on classical subset
    selection. It claims nothing, as it may hand on only some of the survivors.
    """

    handles = so.Capabilities(variables=("integer", "real"))

    lipschitz: float | None = so.option(
        None,
        "The most that the mean changes per unit of distance. With no assumption given, twice the "
        "steepest change seen: a guess.",
        at_least=0,
    )
    convex: bool = so.option(False, "Assume a convex mean, or when maximizing a concave one.")
    assume: FunctionSpace | None = so.option(None, "Any other function space, from Python.")
    budget: int | None = so.option(
        None, "Replications to spend. By default 250, or 30% of a smaller run.", at_least=4
    )
    points: int | None = so.option(
        None, "Design points. By default a tenth of that, up to 50.", at_least=2, at_most=100
    )
    crn: bool = so.option(False, "Use common random numbers.")
    survivors: int | None = so.option(
        5, "The most to hand on: the best simulated, then a spread. None hands on all.", at_least=1
    )

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.assume, FunctionSpace | None):
            raise so.OptionError(f"assume must be a FunctionSpace, not {self.assume!r}.")

    def run(self, sim: so.Simulator, candidates: Sequence[so.Candidate]) -> list[so.Candidate]:
        space, known = sim.space, [candidate.point for candidate in candidates]
        budget = self.budget or max(4, int(min(_DEFAULT_BUDGET, _SHARE_OF_BUDGET * sim.remaining)))
        size = self.points or _designs.design_size(budget, self.crn)
        grid = _candidates(sim)
        spread = grid[_designs.spread_out(grid, size, sim.rng)].tolist()
        points = list(dict.fromkeys([*known, *map(tuple, spread)]))
        design = np.array(points[: min(max(size, len(known)), MAX_DESIGN_POINTS)], dtype=float)
        grid = np.concatenate([design, grid[matches(grid, design) < 0]])

        replications = _designs.simulate_design(sim, design, max(budget, 2 * len(design)), self.crn)
        data = Observations.from_replications(space.as_values(design), replications, crn=self.crn)
        kept = self._kept(sim, data, space.as_values(grid))

        simulated = np.flatnonzero(kept[: len(design)])
        chosen = simulated[np.argsort(data.means[simulated])][: self.survivors]
        rest = len(design) + np.flatnonzero(kept[len(design) :])
        room = len(rest) if self.survivors is None else self.survivors - len(chosen)
        if room < len(rest):
            rest = rest[_designs.spread_out(grid[rest], room, sim.rng)] if room else rest[:0]
        return [so.Candidate(space.check(grid[row].tolist())) for row in (*chosen, *rest)]

    def _kept(self, sim: so.Simulator, data: Observations, values: Floats) -> Mask:
        spaces = [self.assume] if self.assume else []
        spaces += [Convex()] * self.convex
        if self.lipschitz is not None or not spaces:
            spaces.append(
                Lipschitz(2 * steepest_change(data) if self.lipschitz is None else self.lipschitz)
            )
        assume = spaces[0]
        for other in spaces[1:]:
            assume &= other
        few = self.crn and data.counts[0] <= len(data.means)
        result = screen(data, values, assume, sim.confidence, norm="max" if few else "squares")
        if result.kept.any():
            return result.kept
        so.warn(
            f"The data reject the assumption ({assume}), so only simulated settings are ruled out."
        )
        return subset_selection(data, values, sim.confidence)


def _candidates(sim: so.Simulator) -> Floats:
    space = sim.space
    if listed := space.enumerate(_MOST_LISTED):
        return np.array(listed, dtype=float)
    if set(space.kinds) == {"real"} and space.dimension <= 3:
        with contextlib.suppress(so.OptionError):  # A grid can miss a thin region.
            return _designs.grid_of(space, None)
    return np.unique(np.array(space.sample(_designs.GRID_POINTS, sim.rng), dtype=float), axis=0)
