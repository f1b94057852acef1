"""Markov chains whose limit is the uniform distribution on a polytope's lattice points."""

from typing import Literal

import numpy as np

from sureopt_isc._arrays import Ints, all_in_row, as_rows, nearest_whole
from sureopt_isc._geometry.region import Polytope, Region, reach

Sampler = Literal["rmd", "mix-d", "coordinate"]

_TRIES_ON_A_CHORD = 16
_TRIES_IN_THE_BOX = 30


def random_starts(
    region: Region, sampler: Sampler, count: int, steps: int, rng: np.random.Generator
) -> Ints:
    """From the problem's own sampler, which knows where good settings lie, or else uniform."""
    if region.space.has_sampler:
        return as_rows(region.space.sample(count, rng))
    return sample_region(region, sampler, count, steps, rng)


def sample_region(
    region: Region, sampler: Sampler, count: int, steps: int, rng: np.random.Generator
) -> Ints:
    """Uniform points of the whole region: exactly, if it fills enough of its box, or by walks."""
    everywhere = region.around(region.origin)
    low, high = region.basis_box()
    found = np.empty((0, len(region.origin)), dtype=np.int64)
    for _ in range(_TRIES_IN_THE_BOX):
        multiples = rng.integers(low, high, size=(count, region.dimension), endpoint=True)
        tries = region.origin + multiples @ region.basis
        found = np.concatenate([found, tries[everywhere.holds(tries)]])
        if len(found) >= count:
            return found[:count]
    steps = max(steps, steps * region.dimension // 100)
    sampler = "rmd" if sampler == "coordinate" else sampler  # One step would stay by the origin.
    return sample(region, everywhere, sampler, count, steps, rng)


def sample(
    region: Region,
    area: Polytope,
    sampler: Sampler,
    count: int,
    steps: int,
    rng: np.random.Generator,
) -> Ints:
    """The ends of `count` independent walks from the area's centre."""
    if not region.dimension:
        return np.tile(area.centre, (count, 1))
    walk = _hit_and_run if sampler == "mix-d" else _coordinate_walk
    steps = 1 if sampler == "coordinate" else steps
    points = area.centre + walk(region, area, count, steps, rng)
    # Rounding in a region some 1e12 wide could end a walk one step outside.
    return np.where(area.holds(points)[:, None], points, area.centre)


def _coordinate_walk(
    region: Region, area: Polytope, count: int, steps: int, rng: np.random.Generator
) -> Ints:
    """RMD (Hong and Nelson): redraws one random coordinate over its feasible interval."""
    slack = np.tile(area.slack[:, None], count)
    by_row = np.ascontiguousarray(area.rates.T)
    moves = rng.integers(len(region.moves), size=(steps, count))
    lengths = rng.random((steps, count))
    for move, length in zip(moves, lengths, strict=True):
        rates = by_row.take(move, axis=1)
        back, forward = reach(rates, slack)
        back = np.ceil(back)
        np.floor(back + length * (np.ceil(forward) - back), out=length)
        slack -= length * rates
    taken = np.zeros((count, len(region.moves)))
    np.add.at(taken, (np.arange(count), moves), lengths)
    return taken.astype(np.int64) @ region.moves


def _hit_and_run(
    region: Region, area: Polytope, count: int, steps: int, rng: np.random.Generator
) -> Ints:
    """MIX-D (Pichitlamken and Nelson): moves along random lines, so it reaches every point.

    The walk lives in the union of the unit cubes around the feasible points, whose equal volumes
    make the rounded position uniform. Each step draws on a chord of a polytope that holds them all.
    """
    rates = region.basis @ area.rows.T
    varying = rates.any(axis=0)
    rates, slack = rates[:, varying], area.slack[varying]
    widened = slack + np.abs(rates).sum(axis=0) / 2
    walks = np.arange(count)
    position = rng.random((count, region.dimension)) - 0.5
    for _ in range(steps):
        direction = rng.standard_normal(position.shape)
        back, forward = reach((direction @ rates).T, (widened - position @ rates).T)
        lengths = back + (forward - back) * rng.random((_TRIES_ON_A_CHORD, count))
        tries = position + lengths[..., None] * direction
        feasible = all_in_row(np.floor(tries + 0.5) @ rates < slack)
        first = feasible.argmax(axis=0)
        position = np.where(feasible[first, walks, None], tries[first, walks], position)
    return nearest_whole(position) @ region.basis


def diagonal_points(region: Region, centre: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` feasible points that are one step from the centre in each of two moves."""
    moves = len(region.moves)
    if moves < 2:
        return np.empty((0, len(centre)), dtype=np.int64)
    first = rng.integers(moves, size=count)
    second = (first + rng.integers(1, moves, size=count)) % moves
    signs = rng.choice([-1, 1], size=(2, count, 1))
    points: Ints = centre + signs[0] * region.moves[first] + signs[1] * region.moves[second]
    return points[region.around(centre).holds(points)]
