"""The shortest `u` that meets conditions taken in one at a time (Goldfarb and Idnani's method).

After each, `u` is the solution for those that bind. So its square only grows, and is at every
moment a lower bound for all the conditions.
"""

import math
from typing import NamedTuple

import numpy as np

from sureopt_plausible._arrays import Floats, Indices
from sureopt_plausible._kernels.compiling import inlined, step

_DEPENDENT = 1e-22  # The square of what is left of a unit normal that the others span.


class Projection(NamedTuple):
    """The i-th binding normal is `triangle[i] @ axes`, and the axes are orthonormal.

    Attributes:
        binding: How many conditions bind, as its one entry.
        normal: That of the next condition, of unit length.
    """

    u: Floats
    binding: Indices
    multipliers: Floats
    axes: Floats
    triangle: Floats
    normal: Floats
    along: Floats
    shares: Floats


def new_projection(size: int) -> Projection:
    u, multipliers, normal, along, shares = np.zeros((5, size))
    axes, triangle = np.zeros((2, size, size))
    binding = np.zeros(1, dtype=np.intp)
    return Projection(u, binding, multipliers, axes, triangle, normal, along, shares)


@step
def copy_projection(source: Projection, target: Projection) -> None:
    target.binding[0] = source.binding[0]
    for j in range(len(source.u)):
        target.u[j], target.multipliers[j] = source.u[j], source.multipliers[j]
    for i in range(source.binding[0]):
        for j in range(len(source.u)):
            target.axes[i, j], target.triangle[i, j] = source.axes[i, j], source.triangle[i, j]


@step
def take_in(projection: Projection, excess: float) -> bool:
    """Moves `u` until `normal @ u` is lower by `excess`. False if the other conditions forbid."""
    u, binding, multipliers, axes, triangle, rest, along, shares = projection
    size, count, own = len(u), binding[0], 0.0
    for i in range(count):
        along[i] = 0
    square = 1.0
    for _ in range(2):  # A second pass restores what cancellation lost.
        for i in range(count):
            part = 0.0
            for j in range(size):
                part += axes[i, j] * rest[j]
            along[i] += part
            for j in range(size):
                rest[j] -= part * axes[i, j]
        square = 0.0
        for j in range(size):
            square += rest[j] * rest[j]
        if square > 0.01:
            break

    while True:
        for i in range(count):
            shares[i] = along[i]
        leaving, length = -1, math.inf
        for i in range(count - 1, -1, -1):
            share = shares[i] = shares[i] / triangle[i, i]
            for j in range(i):
                shares[j] -= share * triangle[i, j]
            if share > 1e-11 and multipliers[i] < length * share:
                leaving, length = i, multipliers[i] / share
        if square > _DEPENDENT and excess <= length * square:
            leaving, length = -1, excess / square
        if length == math.inf:
            return False

        own, excess = own + length, excess - length * square
        for i in range(count):
            multipliers[i] = max(multipliers[i] - length * shares[i], 0.0)
        for j in range(size):
            u[j] -= length * rest[j]
        if leaving < 0:
            break
        _release(multipliers, axes, triangle, along, leaving, count)
        count -= 1
        square += along[count] ** 2
        for j in range(size):
            rest[j] += along[count] * axes[count, j]

    if count == size:
        return False
    for i in range(count):
        triangle[count, i] = along[i]
    triangle[count, count], multipliers[count], binding[0] = math.sqrt(square), own, count + 1
    for j in range(size):
        axes[count, j] = rest[j] / triangle[count, count]
    return True


@inlined
def _release(
    multipliers: Floats, axes: Floats, triangle: Floats, along: Floats, leaving: int, count: int
) -> None:
    """Drops a condition, and turns the axes so that the last is the one no longer needed."""
    for i in range(leaving, count - 1):
        multipliers[i] = multipliers[i + 1]
        for j in range(i + 2):
            triangle[i, j] = triangle[i + 1, j]
    for i in range(leaving, count - 1):
        length = math.sqrt(triangle[i, i] ** 2 + triangle[i, i + 1] ** 2)
        cos, sin = triangle[i, i] / length, triangle[i, i + 1] / length
        along[i], along[i + 1] = _turned(along[i], along[i + 1], cos, sin)
        for j in range(i, count - 1):
            triangle[j, i], triangle[j, i + 1] = _turned(
                triangle[j, i], triangle[j, i + 1], cos, sin
            )
        for j in range(axes.shape[1]):
            axes[i, j], axes[i + 1, j] = _turned(axes[i, j], axes[i + 1, j], cos, sin)


@step
def _turned(first: float, second: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * first + sin * second, cos * second - sin * first
