"""Candidates of a region, and a space-filling design among them. All are in its coordinates."""

import math
from collections.abc import Sequence

import numpy as np

import sureopt as so
from sureopt_plausible._arrays import (
    MAX_CANDIDATES,
    MAX_CELLS,
    Floats,
    Indices,
    Mask,
    check_candidate_count,
)

GRID_POINTS = 10_000
_MOST_CLUSTERED = 20_000
_ROUNDS = 15
_REPLICATIONS = 10
_MOST_DESIGN_POINTS = 50


def unfit(space: so.Space) -> str | None:
    for label, kind, width in zip(
        space.labels, space.kinds, space.upper - space.lower, strict=True
    ):
        if kind == "choice":
            return f"screening needs distances, which the Choice variable {label} lacks"
        if width == math.inf:
            return f"screening needs bounds on {label}"
    return None


def product(axes: Sequence[Floats]) -> Floats:
    check_candidate_count(math.prod(map(len, axes)), len(axes))
    grid = np.empty((1, 0))
    for axis in axes:
        grid = np.column_stack([grid.repeat(len(axis), axis=0), np.tile(axis, len(grid))])
    return grid


def default_levels(continuous: int) -> int:
    return max(2, min(int(GRID_POINTS ** (1 / continuous) + 1e-9) + 1, 1001))


def feasible(space: so.Space, points: Floats) -> Mask:
    mask = np.ones(len(points), dtype=bool)
    rules = space.constraints
    for row, low, high in zip(rules.matrix, rules.lower, rules.upper, strict=True):
        level = points @ row
        mask &= (low <= level) & (level <= high)
    return mask


def grid_of(space: so.Space, levels: int | None) -> Floats:
    """The whole lattice, with this many levels of each continuous variable."""
    continuous, limit = space.kinds.count("real"), min(MAX_CANDIDATES, MAX_CELLS // space.dimension)
    sizes = [
        (levels or default_levels(continuous)) if kind == "real" else int(width) + 1
        for kind, width in zip(space.kinds, space.upper - space.lower, strict=True)
    ]
    if math.prod(sizes) > limit and len(space.constraints) and (points := space.enumerate(limit)):
        return np.array(points, dtype=float)
    check_candidate_count(math.prod(sizes), space.dimension)
    grid = product(
        [np.linspace(*each) for each in zip(space.lower, space.upper, sizes, strict=True)]
    )
    grid = grid[feasible(space, grid)]
    if not len(grid):
        raise so.OptionError("No point of the grid meets the constraints. Give the candidates.")
    return grid


def design_size(budget: int, crn: bool) -> int:
    """About 10 replications a point, as in the paper. CRN needs more of them than points."""
    size = min(budget // _REPLICATIONS, _MOST_DESIGN_POINTS)
    return max(2, min(size, math.isqrt(budget // 2)) if crn else size)


def spread_out(points: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Up to `count` of the points, such that none of the rest is far from one: their k-means."""
    pool = rng.permutation(len(points))[:_MOST_CLUSTERED]
    spans = np.ptp(points[pool], axis=0)
    places = (points[pool] - points[pool].min(axis=0)) / np.where(spans, spans, 1)

    def squares(centres: Floats) -> Floats:
        table: Floats = (
            (places**2).sum(axis=1)[:, None] - 2 * places @ centres.T + (centres**2).sum(axis=1)
        )
        return table

    chosen: list[int] = []
    nearest = np.full(len(places), np.inf)
    while len(chosen) < count and nearest.max() > 0:
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, ((places - places[chosen[-1]]) ** 2).sum(axis=1))
    centres = places[chosen]
    for _ in range(_ROUNDS):
        members = squares(centres).argmin(axis=1)[:, None] == np.arange(len(centres))
        sizes = members.sum(axis=0)[:, None]
        centres = np.where(sizes, members.T @ places / np.maximum(sizes, 1), centres)
    return np.unique(pool[squares(centres).argmin(axis=0)])


def simulate_design(sim: so.Simulator, design: Floats, budget: int, crn: bool) -> list[Floats]:
    """Fresh replications, as evenly as the budget divides."""
    each, left = divmod(budget, len(design))
    if each < 2:
        raise so.OptionError(
            f"{len(design)} design points need a budget of at least {2 * len(design)}."
        )
    counts = [each + (index < left and not crn) for index in range(len(design))]
    return sim.simulate(design.tolist(), counts, crn=crn)
